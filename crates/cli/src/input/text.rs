//! Text as people save it, and the CBOR that it spells.

use std::io;

use cbor_pointer::{ErrorKind, Item};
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

/// Why text is not in some form.
pub(super) struct Refusal {
    pub(super) message: String,
    /// Whether more text could put it right.
    pub(super) is_unfinished: bool,
}

fn wrong(message: String) -> Refusal {
    Refusal { message, is_unfinished: false }
}

/// The CBOR that `text` spells in a textual form.
pub(super) fn decode(from: From, text: &str) -> Result<Vec<u8>, Refusal> {
    match from {
        From::Hex => hex(text),
        From::Base64 => base64_tokens(text).map_or_else(|| base64(text), Ok),
        _ => cbor_pointer::from_notation(text).map_err(|error| Refusal {
            message: error.to_string(),
            is_unfinished: error.kind() == ErrorKind::Truncated,
        }),
    }
}

pub(super) fn is_sequence(mut data: &[u8]) -> bool {
    while let Ok((_, rest)) = Item::split_first(data) {
        data = rest;
    }
    data.is_empty()
}

fn hex(text: &str) -> Result<Vec<u8>, Refusal> {
    let mut digits = Vec::with_capacity(text.len());
    for (number, line) in text.split('\n').enumerate() {
        let parts = line.split('\r').map(|part| part.split('#').next().unwrap_or_default());
        for word in parts.flat_map(|part| {
            part.split(|c: char| c.is_whitespace() || matches!(c, ',' | ':' | '\u{feff}'))
        }) {
            let bare = word.strip_prefix("0x").or_else(|| word.strip_prefix("0X")).unwrap_or(word);
            if let Some(stray) = bare.chars().find(|c| !c.is_ascii_hexdigit()) {
                return Err(wrong(format!(
                    "not hex: line {} has the character {stray:?}",
                    number + 1
                )));
            }
            // Arrays in source code write 0x1 for 0x01.
            digits.extend((bare.len() == 1 && bare != word).then_some(b'0'));
            digits.extend(bare.bytes());
        }
    }
    HEXLOWER_PERMISSIVE.decode(&digits).map_err(|_| Refusal {
        message: "not hex: the number of digits is odd".into(),
        is_unfinished: true,
    })
}

/// The items, if each line that is not blank is the base64 of exactly one.
///
/// Unpadded tokens cannot be joined as wrapped text is.
pub(super) fn base64_tokens(text: &str) -> Option<Vec<u8>> {
    let tokens = text
        .split(['\n', '\r'])
        .map(|line| base64(line).ok().filter(|token| token.is_empty() || Item::new(token).is_ok()));
    Some(tokens.collect::<Option<Vec<_>>>()?.concat())
}

fn base64(text: &str) -> Result<Vec<u8>, Refusal> {
    let mut digits = Vec::with_capacity(text.len());
    for c in text.chars().filter(|&c| !c.is_whitespace() && c != '\u{feff}') {
        digits.push(match c {
            '-' => b'+',
            '_' => b'/',
            _ if c.is_ascii_alphanumeric() || matches!(c, '+' | '/' | '=') => c as u8,
            _ => return Err(wrong(format!("not base64: it has the character {c:?}"))),
        });
    }
    let encoding = if digits.contains(&b'=') { BASE64 } else { BASE64_NOPAD };
    encoding.decode(&digits).map_err(|error| wrong(format!("not base64: {error}")))
}
