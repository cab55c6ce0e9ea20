//! Telling the form of an input from its bytes.

use std::io;

use cbor_pointer::Item;

use super::raw::Raw;
use super::text::{decode, decode_text, is_sequence, is_utf16};
use crate::args::From;

/// What follows the length at the start of a CAR file, with either key first, and in version 2.
const CAR_HEADERS: [&[u8]; 3] =
    [b"\xa2\x65roots", b"\xa2\x67version\x01\x65roots", b"\xa1\x67version\x02"];
/// UTF-16 without a mark is believed only after this many bytes of it.
const UNMARKED_UTF16: usize = 16;

const TEXT_FORMS: [(From, &str, &str); 3] = [
    (From::Hex, "hex", "hex"),
    (From::Diag, "diagnostic notation or JSON", "diag"),
    (From::Base64, "base64", "base64"),
];

/// Whether a CAR header begins here; `None` if that takes more bytes to tell.
pub(super) fn is_car(beginning: &[u8]) -> Option<bool> {
    let Some(last) = beginning.iter().take(3).position(|&byte| byte < 0x80) else {
        return Some(false);
    };
    let (length, header) = beginning.split_at(last + 1);
    // A header has its exact length in version 2, and room for both keys in version 1.
    let fits = |form: &&&[u8]| {
        if form[0] == 0xa1 { length == [10] } else { length.len() > 1 || length[0] >= 17 }
    };
    let mut forms = CAR_HEADERS.iter().filter(fits);
    if forms.clone().any(|form| header.starts_with(form)) {
        return Some(true);
    }
    (header.is_empty() || !forms.any(|form| form.starts_with(header))).then_some(false)
}

fn is_text_byte(byte: u8) -> bool {
    !byte.is_ascii_control() || matches!(byte, b'\t' | b'\n' | b'\r')
}

/// How many of the bytes are whole characters of text, unless some cannot be text.
fn text_size(bytes: &[u8]) -> Option<usize> {
    bytes.iter().all(|&byte| is_text_byte(byte)).then_some(())?;
    match str::from_utf8(bytes) {
        Ok(text) => Some(text.len()),
        Err(error) => error.error_len().is_none().then_some(error.valid_up_to()),
    }
}

/// Reads no more than it takes to tell the form. Gives `Auto` for text that must be seen whole.
pub(super) fn by_beginning(raw: &mut Raw, limit: Option<usize>) -> io::Result<From> {
    raw.peek(1)?;
    if matches!(raw.seen(), [0xff | 0xfe | 0xef]) {
        raw.peek(3)?;
    }
    let mut checked = 0;
    loop {
        let seen = raw.seen();
        match is_car(seen) {
            Some(true) => return Ok(From::Car),
            None => {}
            Some(false)
                if seen.starts_with(&[0xff, 0xfe])
                    || seen.starts_with(&[0xfe, 0xff])
                    || is_unmarked_utf16(seen) =>
            {
                return Ok(From::Auto);
            }
            Some(false) if is_json(seen) => return Ok(From::Diag),
            Some(false) => match text_size(&seen[checked..]) {
                Some(size) => checked += size,
                None => return Ok(From::Cbor),
            },
        }
        if !raw.read_more(limit)? {
            return Ok(if checked == raw.seen().len() && checked > 0 {
                From::Auto
            } else {
                From::Cbor
            });
        }
    }
}

/// As CBOR, a bracket and a character would begin a string of more than 2^56 bytes.
fn is_json(beginning: &[u8]) -> bool {
    let text = beginning.strip_prefix("\u{feff}".as_bytes()).unwrap_or(beginning);
    let blanks = text.iter().take(64).take_while(|byte| byte.is_ascii_whitespace()).count();
    matches!(text[blanks..], [b'{' | b'[', next, ..] if next.is_ascii() && is_text_byte(next))
}

fn is_unmarked_utf16(beginning: &[u8]) -> bool {
    let Some(first) = beginning.first_chunk::<UNMARKED_UTF16>() else { return false };
    let is_character = |unit: &[u8]| matches!(*unit, [0, byte] | [byte, 0] if byte.is_ascii() && is_text_byte(byte));
    first.chunks(2).all(|unit| is_character(unit) && (unit[0] == 0) == (first[0] == 0))
}

/// The reading that was taken.
pub(super) struct Choice {
    pub(super) bytes: Vec<u8>,
    /// Names the reading if it is textual, for when the bytes turn out to be malformed.
    pub(super) guess: Option<String>,
    /// Tells of another reading that is as good.
    pub(super) rival: Option<String>,
}

/// Reads text in the first form whose syntax it has.
///
/// Hex that spells malformed CBOR stays hex: taking `8201` for a number would turn a truncated
/// array into a quiet miss.
pub(super) fn choose(original: Vec<u8>, offset: usize) -> io::Result<Choice> {
    let is_item = |data: &[u8]| data.get(offset..).is_some_and(|data| Item::new(data).is_ok());
    let may_be_binary = offset > 0 || is_sequence(&original);
    let binary = |bytes, rival| Ok(Choice { bytes, guess: None, rival });
    let text = match decode_text(original.clone()) {
        Err(_) if may_be_binary => return binary(original, None),
        text => text?,
    };
    let (mut readings, mut refusals) = (Vec::new(), Vec::new());
    for (from, name, flag) in TEXT_FORMS {
        match decode(from, &text) {
            Ok(bytes) => readings.push((bytes, name, flag)),
            Err(refusal) => refusals.push(refusal),
        }
    }
    let rival = |taken: &str, (_, name, flag): &(Vec<u8>, &str, &str)| {
        format!("read as {taken}, but it is valid as {name} too; --from {flag} takes it so")
    };
    if Item::new(&original).is_ok() && !is_utf16(&original) {
        let rival = readings
            .iter()
            .find(|(bytes, ..)| is_item(bytes))
            .map(|other| rival("binary CBOR", other));
        return binary(original, rival);
    }
    if readings.is_empty() {
        if may_be_binary {
            return binary(original, None);
        }
        let [hex, notation, base64] = [0, 1, 2].map(|form| &refusals[form]);
        return Err(io::Error::other(format!(
            "the input is text, but in none of the forms that --from names (hex, diag, base64; cbor for binary)\n\
             - {hex}\n- {base64}\n- not diagnostic notation or JSON: {notation}"
        )));
    }
    let (bytes, name, _) = readings.remove(0);
    let is_as_good = |(other, _, flag): &&(Vec<u8>, &str, &str)| {
        *other != bytes && (*flag == "diag" || is_item(other))
    };
    let rival = readings.iter().find(is_as_good).map(|other| rival(name, other));
    let guess =
        format!("the input was read as {name}; --from cbor, hex, base64 or diag sets its form");
    Ok(Choice { bytes, guess: Some(guess), rival })
}
