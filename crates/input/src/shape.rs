//! What bytes look like, for choosing between two readings of an input.

use cbor_pointer_profile::{Profile, Rule, check};
pub(crate) use cbor_pointer_wire::has_structure;
use cbor_pointer_wire::{FaultKind, Tier, Walker, skip, skip_document};

pub(crate) fn is_item(bytes: &[u8]) -> bool {
    skip_document(bytes).is_ok()
}

pub(crate) fn is_sequence(bytes: &[u8]) -> bool {
    Walker::new(Tier::best()).skip_rest(bytes, 0).is_ok()
}

/// Whether the bytes are a sequence of valid items; `None` if they end inside one.
pub(crate) fn is_valid(bytes: &[u8]) -> Option<bool> {
    let mut pos = 0;
    while pos < bytes.len() {
        match check(bytes, pos, Profile::Valid) {
            Ok(end) => pos = end,
            Err(violation) => {
                return (violation.rule != Rule::Readable(FaultKind::Truncated)).then_some(false);
            }
        }
    }
    Some(true)
}

/// Whether they are exactly one array, map or tag.
pub(crate) fn is_structure(bytes: &[u8]) -> bool {
    has_structure(bytes) && is_item(bytes)
}

/// Whether they begin with a whole array, map or tag.
pub(crate) fn begins_with_structure(bytes: &[u8]) -> bool {
    has_structure(bytes) && skip(bytes, 0).is_ok()
}

pub(crate) fn is_text_byte(byte: u8) -> bool {
    !byte.is_ascii_control() || matches!(byte, b'\t' | b'\n' | b'\r')
}

/// How many of the bytes are whole characters of text, unless some cannot be text.
pub(crate) fn text_size(bytes: &[u8]) -> Option<usize> {
    bytes.iter().all(|&byte| is_text_byte(byte)).then_some(())?;
    match str::from_utf8(bytes) {
        Ok(text) => Some(text.len()),
        Err(error) => error.error_len().is_none().then_some(error.valid_up_to()),
    }
}

/// The bytes as text, if that is all they are.
pub(crate) fn as_text(bytes: &[u8]) -> Option<&str> {
    bytes.iter().all(|&byte| is_text_byte(byte)).then(|| str::from_utf8(bytes).ok())?
}
