//! Dumps of `xxd`, `hexdump`, `od` and the like, known by offsets that agree with their bytes.

mod bare;
mod digits;
mod layout;
mod row;

use cbor_pointer_scan::Unreadable;

pub(super) use self::bare::doubt_without_offsets;
use self::digits::Digits;
use self::row::{Row, split_offset};
use super::reading::{REMAKE, Reading};
use super::unicode::{is_blank, numbered_lines};
use crate::refusal::wrong;
use crate::settings::Context;
use crate::{evidence, memory, shape};

/// Lines that may stand before a dump, such as the command that made it.
pub(super) const MOST_HEADING: usize = 8;
/// Bytes on a line, as tools print them. Other lines agree with the next too easily by chance.
const USUAL_SIZES: [usize; 7] = [8, 10, 16, 20, 24, 32, 64];

const HEX: (u32, &str) = (16, "hexadecimal");
const DECIMAL: (u32, &str) = (10, "decimal");
const OCTAL: (u32, &str) = (8, "octal");

const STAR: &str =
    "a `*`, which without offsets stands for any number of lines; make the dump with -v";

fn lines(text: &str) -> impl Iterator<Item = (u64, &str)> {
    numbered_lines(text)
        .map(|(number, line)| (number, line.trim_matches(is_blank)))
        .filter(|(_, line)| !line.is_empty())
}

/// The bases that the offsets may be in, the likeliest first.
///
/// Only `od` counts in octal. Elsewhere that reading would hide a lost line, as 20 follows 0 in it.
fn bases(first: &Row<'_>, digits: Digits) -> &'static [(u32, &'static str)] {
    let group_width = if digits == Digits::Hex { first.group_width } else { 2 };
    match (first.offset.digits.len() == 7 && !first.offset.has_colon, group_width) {
        (true, 2) => &[OCTAL, DECIMAL, HEX],
        (true, _) => &[HEX, OCTAL, DECIMAL],
        (false, _) => &[HEX, DECIMAL],
    }
}

/// Whether another reading is worth a note, beside one of this rank.
fn is_rival(bytes: &[u8], rank: u8) -> bool {
    evidence::rank(bytes, 2) >= rank || shape::is_valid(bytes) == Some(true)
}

/// Whether a first line is a dump's by itself.
fn is_marked(row: &Row<'_>) -> bool {
    let width = row.offset.digits.len();
    let has_colon = row.offset.has_colon;
    let is_shown = row.text.is_some_and(|shown| shown.contains(&true));
    let stands_out = width >= 4 && width != row.group_width && (width >= 6 || row.group_width == 2);
    let is_column = if row.offset.is_zero() {
        has_colon || stands_out && row.group_width <= 8
    } else {
        has_colon && (stands_out || width >= 8)
    };
    row.size() > 0
        && (is_column || is_shown && width >= 4 && (has_colon || stands_out || width >= 7))
}

/// Whether a first line is a dump's if the next agrees.
fn is_possible(row: &Row<'_>) -> bool {
    let (width, is_zero) = (row.offset.digits.len(), row.offset.is_zero());
    row.size() > 0 && (row.offset.has_colon || width >= 6 && is_zero)
        || USUAL_SIZES.contains(&row.size()) && (width >= 4 || is_zero)
}

fn first_row(line: &str) -> Option<(Row<'_>, Digits)> {
    (line.len() <= 1 << 12).then_some(())?;
    let mut rows =
        Digits::of(line).iter().filter_map(|&digits| Some((Row::read(line, digits)?, digits)));
    rows.find(|(row, _)| is_marked(row) || is_possible(row))
}

/// Whether a line begins as the rows of `od` do, whatever follows.
pub(super) fn may_be_od(line: &str) -> bool {
    split_offset(line).is_some_and(|(offset, rest)| {
        offset.is_like_od() && line.starts_with('0') && !line.starts_with("0x") && !rest.is_empty()
    })
}

pub(super) fn may_begin(line: &str) -> bool {
    first_row(line).is_some() || may_be_od(line)
}

/// Whether a line begins as those of a device's log do, and as no JSON does.
pub(super) fn has_timestamp(line: &[u8]) -> bool {
    matches!(line, [b'[', b'0', b'0', ..] | [b'[', b'0'..=b'9', b'0'..=b'9', b':', ..])
}

/// What makes a line a part of some dump, although plain hex could have its characters.
pub(super) fn refusal_as_hex(line: &str) -> Option<&'static str> {
    let ends_in_offset = |before: &[u8]| {
        let word = before.rsplit(u8::is_ascii_whitespace).next().unwrap_or_default();
        word.len() == 8 && word.starts_with(b"000") && word.iter().all(u8::is_ascii_hexdigit)
    };
    let line = line.as_bytes();
    let mut colons = memchr::memchr_iter(b':', line).filter(|&at| line.get(at + 1) == Some(&b' '));
    if colons.next().is_some_and(|at| ends_in_offset(&line[..at]) && !line[..at].contains(&b'#')) {
        return Some("the offset of a dump, but the lines are no dump that can be read");
    }
    (line.trim_ascii() == b"*").then_some(STAR)
}

/// Whether the second line has the offset that follows the first row.
fn agrees(row: &Row<'_>, digits: Digits, next: &str) -> bool {
    let follows = |next: Row<'_>| {
        bases(row, digits).iter().any(|&(radix, _)| {
            let [first, second] = [row, &next].map(|row| u64::from_str_radix(row.offset.digits, radix));
            // The last word may have been filled up with zeros.
            let slack = if next.size() == 0 { row.group_width / 2 } else { 1 };
            matches!((first, second), (Ok(first), Ok(second)) if second > first && (row.size() as u64).wrapping_sub(second - first) < slack as u64)
        })
    };
    next == "*" || Row::read(next, digits).is_some_and(follows)
}

/// Whether the lines begin with the offsets of `xxd` or `od`, even if nothing after those can be read.
fn has_offsets(lines: &[&str]) -> bool {
    /// A row is no longer, even with its offsets in octal taken for hex.
    const LONGEST_STEP: u64 = 0x1000;
    let Some((first, rest)) = split_offset(lines[0]) else { return false };
    let value = |digits| u64::from_str_radix(digits, 16).unwrap_or(0);
    let follows = |line: &&str| {
        *line == "*"
            || line.get(..first.digits.len()).is_some_and(|next| {
                split_offset(line).is_some_and(|(offset, _)| offset.digits == next)
                    && u64::from_str_radix(next, 16).is_ok_and(|next| {
                        (1..=LONGEST_STEP).contains(&next.wrapping_sub(value(first.digits)))
                    })
            })
    };
    first.is_like_xxd() && first.digits.starts_with("000") && !rest.is_empty()
        || may_be_od(lines[0])
            && (first.is_zero() && first.digits.len() == 7 || lines[1..].iter().any(follows))
}

fn is_ruler(line: &str) -> bool {
    ["00 01 02 03", "0  1  2  3"].iter().any(|ruler| line.contains(ruler))
}

/// Whether a line can be passed over: it has no row, no run of hex, and no offset as wide as the dump's.
fn may_be_heading(line: &str, offset_width: Option<usize>) -> bool {
    const RUN: usize = 4;
    let is_hex = |word: &str| {
        word.len().is_multiple_of(2) && word.bytes().all(|digit| digit.is_ascii_hexdigit())
    };
    let words: Vec<_> =
        line.split(|c| is_blank(c) || c == '|').filter(|word| !word.is_empty()).collect();
    let has_offset = words.windows(2).any(|pair| {
        split_offset(pair[0]).is_some_and(|(offset, _)| {
            Some(offset.digits.len()) == offset_width && offset.digits.starts_with("00")
        }) && (is_hex(pair[1]) || line.starts_with(pair[0]))
    });
    let has_run = words.split(|word| !is_hex(word)).any(|run| run.len() >= RUN)
        || words.first().is_some_and(|word| is_hex(word)) && line.contains('|')
        || words.iter().all(|word| is_hex(word));
    let ends_in_row = line.match_indices(' ').any(|(at, _)| {
        line[at + 1..].starts_with(|c: char| c.is_ascii_hexdigit()) && bare::begins(&line[at + 1..])
    });
    line.starts_with('#')
        || !has_offset && !ends_in_row && (!has_run || is_ruler(line) && offset_width.is_some())
}

/// Where a dump begins.
struct Start {
    /// How many lines stand before it.
    heading: usize,
    /// `None` if it has no offsets.
    offset_width: Option<usize>,
}

fn start(text: &str) -> Option<Start> {
    // A row of `od -c` that has only spaces would pass for plain hex.
    let width = text.bytes().take(8).take_while(u8::is_ascii_hexdigit).count();
    let is_blank_row = || {
        text[width..].starts_with("    ")
            && text[width..].trim_start_matches(' ').starts_with(['\n', '\r'])
    };
    if matches!(width, 6 | 7) && text.starts_with("0000") && is_blank_row() {
        return Some(Start { heading: 0, offset_width: Some(width) });
    }
    let lines: Vec<_> = lines(text).take(MOST_HEADING + 1).map(|(_, line)| line).collect();
    for (heading, &line) in lines.iter().enumerate() {
        let is_row = first_row(line).is_some_and(|(row, digits)| {
            let next = lines.get(heading + 1);
            // Under a heading, a line that merely looks like it is no proof.
            (is_marked(&row) || next.is_some_and(|next| agrees(&row, digits, next)))
                && (heading == 0 || row.offset.digits.len() >= 4)
        });
        if is_row || has_offsets(&lines[heading..]) {
            return Some(Start {
                heading,
                offset_width: split_offset(line).map(|(offset, _)| offset.digits.len()),
            });
        }
        if bare::begins(line) {
            return Some(Start { heading, offset_width: None });
        }
        let is_data =
            line.chars().all(|c| c.is_ascii_hexdigit() || is_blank(c) || ",:x".contains(c));
        let is_json = line.starts_with(['[', '{', '"']) && !has_timestamp(line.as_bytes());
        if is_data && !(line.starts_with('0') && is_ruler(line)) || is_json {
            break;
        }
    }
    None
}

pub(super) fn is_dump(text: &str) -> bool {
    start(text).is_some()
}

fn unreadable_row(number: u64) -> Unreadable {
    wrong(format!(
        "line {number} of the dump is not an offset and bytes; if it is not damaged, {REMAKE}"
    ))
}

/// Reads dumps in a row, of which all but the first begin at offset 0.
pub(super) fn read(text: &str, context: &Context) -> Result<Reading, Unreadable> {
    let Start { heading, offset_width } = start(text).ok_or_else(|| wrong("not a dump"))?;
    if offset_width.is_none() {
        return bare::read(text, heading > 0).map(Reading::from);
    }
    let is_heading = |line| may_be_heading(line, offset_width);
    if let Some((number, _)) = lines(text).take(heading).find(|(_, line)| !is_heading(line)) {
        return Err(unreadable_row(number));
    }
    let rows: Vec<_> =
        lines(text).skip(heading).filter(|(_, line)| !line.starts_with('#')).collect();
    let begins_anew = |line| {
        split_offset(line).is_some_and(|(offset, rest)| {
            offset.is_zero() && Some(offset.digits.len()) == offset_width && !rest.is_empty()
        })
    };
    let mut context = context.clone();
    context.expect_growth();
    let mut room = context.room();
    let mut all = Reading::from(Vec::new());
    let mut dumps = rows.chunk_by(|_, next| !begins_anew(next.1)).peekable();
    while let Some(mut dump) = dumps.next() {
        // Where the first dump has a heading, the others may have one too.
        while let [before @ .., (_, last)] = dump
            && heading > 0
            && dumps.peek().is_some()
            && !before.is_empty()
            && *last != "*"
            && split_offset(last).is_none_or(|(offset, _)| Some(offset.digits.len()) < offset_width)
            && is_heading(last)
        {
            dump = before;
        }
        let Reading { bytes, remark } = layout::read(dump, context.room(), &mut room)?;
        memory::reserve(&mut all.bytes, bytes.len())?;
        all.bytes.extend(bytes);
        all.remark = all.remark.or(remark);
    }
    Ok(all)
}
