//! Dumps without offsets: those that a text column gives away, and those that only raise a doubt.

use cbor_pointer_scan::Unreadable;

use super::digits::is_octal;
use super::row::shows_each;
use super::{STAR, is_rival, lines, may_be_heading};
use crate::refusal::wrong;
use crate::text::hex::decode_plain;
use crate::text::reading::Remark;
use crate::text::unicode::{is_blank, numbered_lines};

const LONGEST_ROW: usize = 64;

/// The bytes of a row, and the column that shows each of them.
fn row(line: &str) -> Option<(Vec<u8>, &str)> {
    let mut bytes = Vec::new();
    let mut rest = line;
    while bytes.len() < LONGEST_ROW {
        let (pair, after) = rest.trim_start().split_at_checked(2)?;
        let is_apart = after.is_empty() || after.starts_with([' ', '\t', '|']);
        (is_apart && decode_plain(pair.as_bytes(), &mut bytes)).then_some(())?;
        if shows_each(after, &bytes) {
            return Some((bytes, after));
        }
        rest = after;
    }
    None
}

/// Whether a line is such a row, and neither plain hex nor hex with a comment.
pub(super) fn begins(line: &str) -> bool {
    row(line).is_some_and(|(_, column)| {
        let text = column.trim_start();
        (column.starts_with("  ") || text.starts_with(['|', '>']))
            && !text.starts_with('#')
            && !text.chars().all(|c| c.is_ascii_hexdigit() || is_blank(c))
    })
}

/// Where the first dump has a heading, the others may have one too.
pub(super) fn read(text: &str, has_heading: bool) -> Result<Vec<u8>, Unreadable> {
    let mut bytes = Vec::new();
    for (number, line) in lines(text) {
        match row(line) {
            Some((row, _)) => bytes.extend(row),
            None if line == "*" => {
                return Err(wrong(format!("line {number} of the dump has {STAR}")));
            }
            None if line.starts_with('#') || has_heading && may_be_heading(line, None) => {}
            None => {
                return Err(wrong(format!(
                    "line {number} of the dump is not bytes and the text that shows them"
                )));
            }
        }
    }
    Ok(bytes)
}

/// The doubt about words of one width that `od -An` may have printed.
pub(in crate::text) fn doubt_without_offsets(text: &str) -> Option<Remark> {
    let words = || text.split_ascii_whitespace();
    let width = words().next()?.len();
    let is_indented =
        || numbered_lines(text).all(|(_, line)| line.is_empty() || line.starts_with(' '));
    if matches!(width, 3 | 6 | 11 | 22) && words().all(|word| is_octal(word, width)) {
        let is_padded = width == 3 && words().any(|word| word.starts_with('0'));
        return (is_padded || is_indented()).then_some(Remark::MayBeOctal);
    }
    // `od` indents by one space, and hex in an indented block has more.
    let is_like_od = matches!(width, 4 | 8 | 16) && !text.starts_with("  ") && is_indented();
    let mut bytes = Vec::new();
    (is_like_od
        && words().all(|word| word.len() == width && decode_plain(word.as_bytes(), &mut bytes)))
    .then_some(())?;
    let reversed: Vec<_> =
        bytes.chunks(width / 2).flat_map(|word| word.iter().rev()).copied().collect();
    let rank = crate::evidence::rank(&bytes, 2);
    (reversed != bytes && is_rival(&reversed, rank))
        .then_some(Remark::WordOrder { is_reversed: false })
}
