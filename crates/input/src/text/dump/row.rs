//! One line of a dump: an offset, groups of digits, and perhaps a column of text.

use super::digits::Digits;
use crate::text::unicode::is_blank;

/// A longer line is not searched for where its text column begins.
const MOST_GROUPS: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Offset<'a> {
    pub(super) digits: &'a str,
    pub(super) has_colon: bool,
}

impl Offset<'_> {
    pub(super) fn is_zero(self) -> bool {
        self.digits.bytes().all(|digit| digit == b'0')
    }

    /// Whether `od` or `hexdump` writes offsets so.
    pub(super) fn is_like_od(self) -> bool {
        !self.has_colon && matches!(self.digits.len(), 6 | 7)
    }

    pub(super) fn is_like_xxd(self) -> bool {
        self.has_colon && self.digits.len() >= 8
    }
}

pub(super) struct Row<'a> {
    pub(super) offset: Offset<'a>,
    /// The bytes as they stand, and with those of each group reversed.
    pub(super) orders: [Vec<u8>; 2],
    /// How many digits the first group has.
    pub(super) group_width: usize,
    /// Which of the orders the text column shows, if there is one.
    pub(super) text: Option<[bool; 2]>,
}

/// The offset, and the rest of the line.
pub(super) fn split_offset(line: &str) -> Option<(Offset<'_>, &str)> {
    let line = line.trim_matches(is_blank);
    let line = line.strip_prefix("0x").unwrap_or(line);
    let (offset, mut rest) =
        line.split_at(line.find(|c: char| !c.is_ascii_hexdigit()).unwrap_or(line.len()));
    // A debugger names the place too.
    if rest.starts_with(" <") {
        rest = rest.split_once('>')?.1;
    }
    let (has_colon, rest) = rest.strip_prefix(':').map_or((false, rest), |rest| (true, rest));
    let is_apart = rest.is_empty() || rest.starts_with(is_blank);
    ((1..=16).contains(&offset.len()) && is_apart)
        .then_some((Offset { digits: offset, has_colon }, rest))
}

impl<'a> Row<'a> {
    pub(super) fn read(line: &'a str, digits: Digits) -> Option<Self> {
        let (offset, data) = split_offset(line)?;
        let data = data.trim_start_matches(|c| is_blank(c) || c == '|');
        let is_gap = |c: char| is_blank(c) || c == '-' && digits == Digits::Hex;
        // For each group that could be the last, how many bytes it ends, and what follows it.
        let mut orders = [Vec::new(), Vec::new()];
        let mut ends = Vec::new();
        let mut rest = data;
        let mut group_width = 0;
        loop {
            let from = rest.trim_start_matches(is_gap);
            let (word, after) = from.split_at(from.find(is_gap).unwrap_or(from.len()));
            let start = orders[0].len();
            if word.is_empty() || !digits.group(word, &mut orders[0]) {
                orders[0].truncate(start);
                break;
            }
            let [forward, reversed] = &mut orders;
            reversed.extend(forward[start..].iter().rev());
            if start == 0 {
                group_width = 2 * forward.len();
            }
            ends.push((forward.len(), after));
            rest = after;
        }
        if ends.is_empty() {
            let row = Self { offset, orders, group_width, text: None };
            return rest.is_empty().then_some(row);
        }
        // Text can look like digits, so the column is known by showing the bytes before it.
        let is_all_groups = rest.is_empty();
        let shown = |&(size, after): &(usize, &str)| {
            let by = |shows: fn(&str, &[u8]) -> bool| {
                [0, 1].map(|order| shows(after, &orders[order][..size]))
            };
            let shown = match by(if is_all_groups { shows_exactly } else { shows }) {
                [false, false] if is_all_groups && by(shows_in_ebcdic).contains(&true) => {
                    [false; 2]
                }
                [false, false] => return None,
                // Then only the places of the dots can tell the order.
                [true, true] if by(shows_each).contains(&true) => by(shows_each),
                shown => shown,
            };
            Some((size, Some(shown)))
        };
        let by_gap = || {
            if is_all_groups {
                return Some((orders[0].len(), None));
            }
            let is_apart = |after: &str| {
                after.starts_with("  ") || after.trim_start().starts_with(['|', '>', '#', ';'])
            };
            let &(size, after) = ends.iter().rfind(|(_, after)| is_apart(after))?;
            // What is too long for a text column, and begins like a group, is groups with damage.
            let word = after.split_whitespace().next().unwrap_or_default();
            let is_damage = after.trim().chars().count() > size + 2
                && word.len() <= group_width + 1
                && word.starts_with(char::is_alphanumeric);
            (!is_damage).then_some((size, Some([false; 2])))
        };
        let (size, text) = ends.iter().take(MOST_GROUPS).find_map(shown).or_else(by_gap)?;
        orders.iter_mut().for_each(|bytes| bytes.truncate(size));
        Some(Self { offset, orders, group_width, text })
    }

    pub(super) fn size(&self) -> usize {
        self.orders[0].len()
    }
}

/// What a text column may hold, with and without each frame that tools put around it.
fn unframed(column: &str) -> impl Iterator<Item = &[u8]> {
    let column = column.trim();
    let frames = [("|", "|"), (">", "<"), ("|", ""), (";", ""), ("#", ""), ("", "")].into_iter();
    frames
        .filter_map(move |(open, close)| column.strip_prefix(open)?.strip_suffix(close))
        .map(str::as_bytes)
}

/// Whether the column has the visible characters of `bytes`, whatever stands for the others.
fn shows(column: &str, bytes: &[u8]) -> bool {
    let visible = |byte: &&u8| byte.is_ascii_graphic() && **byte != b'.';
    unframed(column).any(|text| text.iter().filter(visible).eq(bytes.iter().filter(visible)))
}

/// Whether the column has a character or a dot for each byte. Spaces do not count.
pub(super) fn shows_each(column: &str, bytes: &[u8]) -> bool {
    let counts = |byte: &u8| *byte != b' ';
    let shown = bytes
        .iter()
        .copied()
        .filter(counts)
        .map(|byte| if byte.is_ascii_graphic() { byte } else { b'.' });
    unframed(column).any(|text| text.iter().copied().filter(counts).eq(shown.clone()))
}

/// Whether a column that could be more groups stands apart, and is the bytes themselves.
fn shows_exactly(column: &str, bytes: &[u8]) -> bool {
    column.starts_with("  ") && column.trim().as_bytes() == bytes.trim_ascii()
}

/// Whether a column that could be more groups is what `xxd -E` shows for the bytes.
fn shows_in_ebcdic(column: &str, bytes: &[u8]) -> bool {
    let character = |&byte: &u8| match byte {
        0x40 => b' ',
        0x60 => b'-',
        0x81..=0x86 => byte - 0x81 + b'a',
        0xc1..=0xc6 => byte - 0xc1 + b'A',
        0xf0..=0xf9 => byte - 0xf0 + b'0',
        _ => b'.',
    };
    column.starts_with("  ")
        && shows_exactly(column, &bytes.iter().map(character).collect::<Vec<_>>())
}
