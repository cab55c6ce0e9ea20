//! Telling the form of an input from its bytes.

use std::io;

use cbor_pointer::{Item, Kind};

use super::raw::Raw;
use super::text::{Refusal, decode, decode_text, is_sequence, is_utf16};
use crate::args::From;

/// What follows the length at the start of a CAR file, with either key first, and in version 2.
const CAR_HEADERS: [&[u8]; 3] =
    [b"\xa2\x65roots", b"\xa2\x67version\x01\x65roots", b"\xa1\x67version\x02"];
/// UTF-16 without a mark is believed only after this many bytes of it.
const UNMARKED_UTF16: usize = 16;
const LONGEST_FIRST_LINE: usize = 1 << 20;
/// In the order they are tried.
const TEXT_FORMS: [From; 3] = [From::Hex, From::Diag, From::Base64];

/// The name of a textual form, and its value for `--from`.
fn names(from: From) -> (&'static str, &'static str) {
    match from {
        From::Hex => ("hex", "hex"),
        From::Base64 => ("base64", "base64"),
        From::Diag => ("diagnostic notation or JSON", "diag"),
        _ => ("binary CBOR", "cbor"),
    }
}

/// The hint for when bytes that were guessed to be in this form turn out to be malformed.
pub(super) fn guess(from: From) -> String {
    format!(
        "the input was read as {}; --from cbor, hex, base64 or diag sets its form",
        names(from).0
    )
}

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
///
/// What stands before `offset` may be anything, so then only the whole input can show it is text.
pub(super) fn by_beginning(raw: &mut Raw, limit: Option<usize>, offset: usize) -> io::Result<From> {
    if matches!(raw.peek(1)?, [0xff | 0xfe | 0xef]) {
        raw.peek(3)?;
    }
    let mut checked = 0;
    loop {
        let seen = raw.seen();
        let is_marked_utf16 = seen.starts_with(&[0xff, 0xfe]) || seen.starts_with(&[0xfe, 0xff]);
        match if offset == 0 { is_car(seen) } else { Some(false) } {
            Some(true) => return Ok(From::Car),
            None => {}
            Some(false) if is_marked_utf16 || is_unmarked_utf16(seen) => return Ok(From::Auto),
            Some(false) if offset == 0 && is_json(seen) => return Ok(From::Diag),
            Some(false) => {
                let Some(size) = text_size(&seen[checked..]) else { return Ok(From::Cbor) };
                if let Some(from) = (offset == 0 && checked < LONGEST_FIRST_LINE)
                    .then(|| form_of_first_line(seen))
                    .flatten()
                {
                    return Ok(from);
                }
                checked += size;
            }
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

/// Hex or base64, if the first line is a whole array, map or tag in that form and in no other.
fn form_of_first_line(beginning: &[u8]) -> Option<From> {
    let line =
        str::from_utf8(&beginning[..beginning.iter().position(|&byte| byte == b'\n')?]).ok()?;
    let has_structure = |bytes: &[u8]| {
        Item::new(bytes)
            .is_ok_and(|item| matches!(item.kind(), Kind::Array | Kind::Map | Kind::Tag))
    };
    match TEXT_FORMS.map(|from| decode(from, line).ok()) {
        // A base64 line can be the whole of a short binary text string, line break included.
        _ if Item::split_first(beginning)
            .is_ok_and(|(item, _)| item.encoded().len() > line.len()) =>
        {
            None
        }
        [Some(hex), None, _] => has_structure(&hex).then_some(From::Hex),
        [None, None, Some(base64)] => has_structure(&base64).then_some(From::Base64),
        _ => None,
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
    /// `None` for binary.
    pub(super) text_form: Option<From>,
    /// Tells of another reading that is as good.
    pub(super) note: Option<String>,
}

/// Reads text in the first form whose syntax it has.
///
/// Hex that spells malformed CBOR, or has lost a digit, stays hex: taking `8201` for a number, or
/// `a16` for binary, would turn truncated input into a quiet miss.
pub(super) fn choose(original: Vec<u8>, offset: usize) -> io::Result<Choice> {
    let is_item = |data: &[u8]| data.get(offset..).is_some_and(|data| Item::new(data).is_ok());
    let may_be_binary = offset > 0 || is_sequence(&original);
    let binary = |bytes, note| Ok(Choice { bytes, text_form: None, note });
    let rival = |taken: From, other: From| {
        let ((taken, _), (name, flag)) = (names(taken), names(other));
        format!("read as {taken}, but it is valid as {name} too; --from {flag} takes it so")
    };
    let text = match decode_text(original.clone()) {
        Err(_) if may_be_binary => return binary(original, None),
        text => text?,
    };
    let [mut hex, notation, mut base64] = TEXT_FORMS.map(|from| decode(from, &text));
    // Bytes in hex are never written as lone digits, but a list of small numbers is.
    if notation.is_ok()
        && text.split(|c: char| c == ',' || c.is_whitespace()).any(|word| word.len() == 1)
    {
        hex = Err(Refusal { message: String::new(), is_unfinished: false });
    }
    let has_lost_a_digit = hex.as_ref().is_err_and(|refusal| refusal.is_unfinished);
    if has_lost_a_digit && !base64.as_deref().is_ok_and(is_item) {
        base64 = Err(Refusal {
            message: "not base64: it has only the digits of hex".into(),
            is_unfinished: false,
        });
    }
    let refusals = [&hex, &base64, &notation].map(|reading| {
        reading.as_ref().err().map_or(String::new(), |refusal| refusal.message.clone())
    });
    let mut readings = TEXT_FORMS
        .into_iter()
        .zip([hex, notation, base64])
        .filter_map(|(from, bytes)| Some((from, bytes.ok()?)))
        .peekable();

    if Item::new(&original).is_ok() && !is_utf16(&original) {
        return binary(
            original,
            readings.find(|(_, bytes)| is_item(bytes)).map(|(other, _)| rival(From::Cbor, other)),
        );
    }
    // Text that spells nothing is only blanks and comments.
    let spells_nothing =
        readings.peek().is_none_or(|(_, bytes)| bytes.is_empty() && !text.trim().is_empty());
    if spells_nothing && may_be_binary && !has_lost_a_digit {
        let note = "read as binary CBOR, although it looks like text; --from sets its form";
        return binary(original, (offset == 0).then(|| note.into()));
    }
    let Some((from, bytes)) = readings.next() else {
        let [hex, base64, notation] = refusals;
        return Err(io::Error::other(format!(
            "the input is text, but in none of the forms that --from names (hex, diag, base64; cbor for binary)\n\
             - {hex}\n- {base64}\n- not diagnostic notation or JSON: {notation}"
        )));
    };
    let other =
        readings.find(|(from, other)| *other != bytes && (*from == From::Diag || is_item(other)));
    Ok(Choice { note: other.map(|(other, _)| rival(from, other)), bytes, text_form: Some(from) })
}
