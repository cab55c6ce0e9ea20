//! Telling the form of an input from its beginning, so that it can be read as it arrives.

use std::io;

use cbor_pointer_scan::Flaw;
use cbor_pointer_wire::skip;

use super::annotated::is_annotated;
use super::spelling::Spelling;
use super::unicode::{is_blank, is_utf16, numbered_lines, split_lines};
use super::{choose, dump, fence, token};
use crate::Source;
use crate::settings::Context;
use crate::shape::{self, is_text_byte};

/// UTF-16 without a mark is believed only after this many bytes of it.
const UNMARKED_UTF16: usize = 16;
const LONGEST_FIRST_LINE: usize = 1 << 20;
/// Lines that are looked at to tell the form, since the first may be damaged.
const SAMPLES: usize = 16;

pub(super) enum Beginning {
    Binary,
    /// Text that must be seen whole.
    Text,
    Lines(Spelling),
}

/// Reads no more than it takes to tell the form.
///
/// What stands before an offset may be anything, so then only the whole input can show it is text.
pub(super) fn by_beginning(source: &mut Source, context: &Context) -> io::Result<Beginning> {
    if matches!(source.peek(1, context)?, [0xff | 0xfe | 0xef]) {
        source.peek(3, context)?;
    }
    let mut checked = 0;
    let mut may_stream = context.offset == 0;
    loop {
        let seen = source.seen();
        if is_surely_utf16(seen) {
            return Ok(Beginning::Text);
        }
        if context.offset == 0 && context.framing.is_none() && is_json(seen) {
            return Ok(Beginning::Lines(Spelling::Notation));
        }
        if is_annotated(seen) {
            return Ok(Beginning::Lines(Spelling::Hex));
        }
        let Some(size) = shape::text_size(&seen[checked..]) else { return Ok(Beginning::Binary) };
        if let Some(end) = may_stream.then(|| memchr::memchr(b'\n', seen)).flatten() {
            if let Some(spelling) = spelling_of_first_line(seen, end, context) {
                return Ok(Beginning::Lines(spelling));
            }
            may_stream = false;
        }
        checked += size;
        may_stream &= checked < LONGEST_FIRST_LINE;
        if !source.read_more(context)? {
            let is_text = checked == source.seen().len() && checked > 0;
            return Ok(if is_text { Beginning::Text } else { Beginning::Binary });
        }
    }
}

/// Hex or base64, if the first line is a whole array, map or tag in that form and in no other.
fn spelling_of_first_line(beginning: &[u8], end: usize, context: &Context) -> Option<Spelling> {
    let line = str::from_utf8(&beginning[..end]).ok()?;
    // A base64 line can be the beginning of a short binary text string.
    if skip(beginning, 0).is_ok_and(|size| size > end)
        || dump::may_begin(line)
        || dump::doubt_without_offsets(line).is_some()
    {
        return None;
    }
    let read = |spelling: Spelling| spelling.read(line, context).ok().map(|reading| reading.bytes);
    match [Spelling::Hex, Spelling::Notation, Spelling::Base64].map(read) {
        [Some(hex), None, _] => shape::is_structure(&hex).then_some(Spelling::Hex),
        [None, None, Some(base64)] => shape::is_structure(&base64).then_some(Spelling::Base64),
        _ => None,
    }
}

/// The form of the best of the first lines, unless the input is binary.
pub(super) fn by_first_lines(
    source: &mut Source,
    context: &Context,
) -> io::Result<Option<Spelling>> {
    let mut searched = 0;
    loop {
        let seen = source.seen();
        let has_ended = source.has_ended();
        let new = &seen[std::mem::replace(&mut searched, seen.len())..];
        let is_text = new.iter().all(|&byte| is_text_byte(byte));
        if has_ended || !is_text || new.contains(&b'\n') {
            let whole = if has_ended || !is_text {
                seen.len()
            } else {
                memchr::memrchr(b'\n', seen).unwrap_or(0)
            };
            let lines = split_lines(&seen[..whole]).filter(|line| !line.is_empty()).take(SAMPLES);
            let texts: Vec<_> = lines.map(shape::as_text).collect();
            let fits: Vec<_> =
                texts.iter().flatten().filter_map(|line| choose::of_line(line, context)).collect();
            let best = fits.iter().rev().max_by_key(|fit| fit.rank);
            // A binary record can hold text between line breaks, but it does not begin with any.
            let begins_as_text = texts.first().is_some_and(Option::is_some);
            let is_binary = !texts.is_empty() && !begins_as_text
                || split_lines(seen).next().is_some_and(shape::is_item);
            let is_structure =
                begins_as_text && best.is_some_and(|best| best.rank == choose::STRUCTURE);
            if !is_structure && (is_binary || texts.contains(&None)) {
                return Ok(None);
            }
            let is_item = best.is_some_and(|best| best.rank == choose::ITEM);
            if is_structure || is_item || has_ended || texts.len() == SAMPLES {
                if let Some(&choose::Fit { spelling, runner_up: Some(other), .. }) = best
                    && fits
                        .iter()
                        .all(|fit| fit.runner_up == Some(other) || fit.spelling.form() == other)
                {
                    context.note(choose::rival(spelling.form(), other));
                }
                return Ok(best.map(|best| best.spelling));
            }
        }
        source.read_more(context)?;
    }
}

/// Whether text in a form that the caller named can be read a line at a time.
pub(super) fn can_stream(
    source: &mut Source,
    spelling: Spelling,
    context: &Context,
) -> io::Result<bool> {
    let beginning = source.peek(2, context)?;
    if is_utf16(beginning)
        || fence::begins(beginning)
        || matches!(spelling, Spelling::ByteList | Spelling::Base45)
    {
        return Ok(false);
    }
    if matches!(spelling, Spelling::Notation | Spelling::DagJson) {
        return Ok(true);
    }
    let is_heading = |line: &str| {
        Spelling::Hex.read_line(line, context).is_err_and(|refusal| refusal.flaw != Flaw::Truncated)
    };
    loop {
        let seen = source.seen();
        let is_all = source.has_ended() || source.seen().len() >= LONGEST_FIRST_LINE;
        let whole = if is_all {
            seen.len().min(LONGEST_FIRST_LINE)
        } else {
            memchr::memrchr(b'\n', seen).unwrap_or(0)
        };
        let text = String::from_utf8_lossy(&seen[..whole]);
        let mut lines =
            numbered_lines(&text).map(|(_, line)| line).filter(|line| !line.chars().all(is_blank));
        let wanted = match lines.next() {
            None => 1,
            Some(_) if spelling == Spelling::Base64 => return Ok(!token::has_prefix(&text)),
            Some(first) if fence::begins(first.as_bytes()) => return Ok(false),
            Some(first) if dump::may_be_od(first) => dump::MOST_HEADING,
            Some(first) if dump::may_begin(first) => 1,
            // A dump may come under a heading.
            Some(first) if is_heading(first) => dump::MOST_HEADING,
            Some(_) => 0,
        };
        if is_all || lines.take(wanted).count() == wanted {
            return Ok(spelling.or_as_marked(&text) == spelling);
        }
        source.read_more(context)?;
    }
}

/// As CBOR, a bracket and a character would begin a string of more than 2^56 bytes.
fn is_json(beginning: &[u8]) -> bool {
    let text = beginning.strip_prefix("\u{feff}".as_bytes()).unwrap_or(beginning);
    let blanks = text.iter().take(64).take_while(|byte| byte.is_ascii_whitespace()).count();
    matches!(text[blanks..], [b'{' | b'[', next, ..] if next.is_ascii() && is_text_byte(next))
        && !dump::has_timestamp(&text[blanks..])
}

/// Whether there is a byte-order mark, or enough characters with their zeros.
pub(super) fn is_surely_utf16(beginning: &[u8]) -> bool {
    let is_character = |unit: &[u8]| matches!(*unit, [0, byte] | [byte, 0] if byte.is_ascii() && is_text_byte(byte));
    let is_unmarked = |first: &[u8; UNMARKED_UTF16]| {
        first.chunks(2).all(|unit| is_character(unit) && (unit[0] == 0) == (first[0] == 0))
    };
    matches!(beginning, [0xff, 0xfe, ..] | [0xfe, 0xff, ..])
        || beginning.first_chunk().is_some_and(is_unmarked)
}
