//! Text as people save it, and the CBOR that it spells.

use std::io;

use data_encoding::{BASE64, BASE64_NOPAD, HEXLOWER_PERMISSIVE};

use crate::args::From;

/// The byte order, if the text is UTF-16: by its mark, or else by the zero in its first character.
fn utf16_order(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

pub(super) fn is_utf16(beginning: &[u8]) -> bool {
    utf16_order(beginning).is_some()
}

/// UTF-8 or UTF-16, without its byte-order mark.
pub(super) fn decode_text(bytes: Vec<u8>) -> io::Result<String> {
    let mut text = match (utf16_order(&bytes), bytes.as_chunks()) {
        (Some(unit), (units, [])) => char::decode_utf16(units.iter().copied().map(unit))
            .collect::<Result<_, _>>()
            .map_err(|_| {
                io::Error::other("the text is not valid UTF-16; for binary input, use --from cbor")
            })?,
        _ => {
            String::from_utf8(bytes).map_err(|error| not_utf8(error.utf8_error().valid_up_to()))?
        }
    };
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    Ok(text)
}

pub(super) fn not_utf8(offset: usize) -> io::Error {
    io::Error::other(format!(
        "the text is not valid UTF-8, at offset {offset}; save it as UTF-8, or for binary input use --from cbor"
    ))
}

/// The CBOR that `text` spells in a textual form, or why it is not in that form.
pub(super) fn decode(from: From, text: &str) -> Result<Vec<u8>, String> {
    match from {
        From::Hex => hex(text),
        From::Base64 => base64(text),
        _ => cbor_pointer::from_notation(text).map_err(|error| error.to_string()),
    }
}

pub(super) fn is_sequence(mut data: &[u8]) -> bool {
    while let Ok((_, rest)) = cbor_pointer::Item::split_first(data) {
        data = rest;
    }
    data.is_empty()
}

fn hex(text: &str) -> Result<Vec<u8>, String> {
    let mut digits = Vec::with_capacity(text.len());
    for (number, line) in text.split('\n').enumerate() {
        let parts = line.split('\r').map(|part| part.split('#').next().unwrap_or_default());
        for word in parts.flat_map(|part| {
            part.split(|c: char| c.is_whitespace() || matches!(c, ',' | ':' | '\u{feff}'))
        }) {
            let bare = word.strip_prefix("0x").or_else(|| word.strip_prefix("0X")).unwrap_or(word);
            if let Some(stray) = bare.chars().find(|c| !c.is_ascii_hexdigit()) {
                return Err(format!("not hex: line {} has the character {stray:?}", number + 1));
            }
            // Arrays in source code write 0x1 for 0x01.
            digits.extend((bare.len() == 1 && bare != word).then_some(b'0'));
            digits.extend(bare.bytes());
        }
    }
    HEXLOWER_PERMISSIVE.decode(&digits).map_err(|_| "not hex: the number of digits is odd".into())
}

fn base64(text: &str) -> Result<Vec<u8>, String> {
    let wrapped = base64_run(text);
    if wrapped.as_deref().is_ok_and(is_sequence) {
        return wrapped;
    }
    // Unpadded tokens, one to a line, do not join up as wrapped text does.
    let tokens =
        text.lines().map(base64_run).collect::<Result<Vec<_>, _>>().map(|tokens| tokens.concat());
    if tokens.as_deref().is_ok_and(is_sequence) { tokens } else { wrapped }
}

fn base64_run(text: &str) -> Result<Vec<u8>, String> {
    let mut digits = Vec::with_capacity(text.len());
    for c in text.chars().filter(|c| !c.is_whitespace()) {
        digits.push(match c {
            '-' => b'+',
            '_' => b'/',
            _ if c.is_ascii_alphanumeric() || matches!(c, '+' | '/' | '=') => c as u8,
            _ => return Err(format!("not base64: it has the character {c:?}")),
        });
    }
    let encoding = if digits.contains(&b'=') { BASE64 } else { BASE64_NOPAD };
    encoding.decode(&digits).map_err(|error| format!("not base64: {error}"))
}
