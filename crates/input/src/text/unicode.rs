//! Text as people save it.

use cbor_pointer_scan::Unreadable;
use cbor_pointer_wire::{Message, Setting};

use crate::Form;
use crate::refusal::wrong;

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
pub fn decode_text(bytes: Vec<u8>) -> Result<String, Unreadable> {
    let mut text = match (utf16_order(&bytes), bytes.as_chunks()) {
        (Some(unit), (units, [])) => char::decode_utf16(units.iter().copied().map(unit))
            .collect::<Result<_, _>>()
            .map_err(|_| not_text("UTF-16", "; for binary input, use {}"))?,
        _ => {
            String::from_utf8(bytes).map_err(|error| not_utf8(error.utf8_error().valid_up_to()))?
        }
    };
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    Ok(text)
}

pub(super) fn not_utf8(offset: usize) -> Unreadable {
    let wanted = format!("UTF-8, at offset {offset}; save it as UTF-8");
    not_text(&wanted, ", or for binary input use {}")
}

fn not_text(wanted: &str, clause: &'static str) -> Unreadable {
    let message = Message::new(format!("the text is not valid {wanted}"));
    wrong(message.hint(clause, Setting::Form(Form::Cbor.name())))
}

pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

/// The lines of `text` without their breaks, which may be LF, CRLF or CR.
pub(super) fn split_lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let end =
            memchr::memchr2(b'\n', b'\r', text).or((!text.is_empty()).then_some(text.len()))?;
        let (line, rest) = text.split_at(end);
        text = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
        Some(line)
    })
}

/// The same for text that is known to be UTF-8, with the number of each line.
pub(super) fn numbered_lines(text: &str) -> impl Iterator<Item = (u64, &str)> {
    (1..).zip(split_lines(text.as_bytes()).map(|line| str::from_utf8(line).unwrap_or_default()))
}
