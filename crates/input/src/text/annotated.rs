//! Telling annotated hex, whose lines would also pass for numbers in notation.

use std::io;

use cbor_pointer_wire::type_name;

/// What a text spells, if it is annotated hex.
pub fn from_annotated(text: &str) -> Option<io::Result<Vec<u8>>> {
    is_annotated(text.as_bytes()).then(|| Ok(super::hex::read_from(text, 1)?.bytes))
}

/// Whether the first line is a head in hex, with a comment that names its type: `82  # array(2)`.
pub(super) fn is_annotated(beginning: &[u8]) -> bool {
    let text = beginning[..beginning.len().min(1 << 20)].trim_ascii_start();
    let size =
        text.iter().take(128).take_while(|&&byte| byte.is_ascii_hexdigit() || byte == b' ').count();
    let mut initial = [0];
    size >= 2
        && const_hex::decode_to_slice(&text[..2], &mut initial).is_ok()
        && (text[size..].strip_prefix(b"# "))
            .and_then(|comment| comment.strip_prefix(type_name(initial[0]).as_bytes()))
            .is_some_and(|rest| rest.starts_with(b"("))
}
