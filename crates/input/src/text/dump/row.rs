//! One line of a dump: an offset, groups of digits, and perhaps a column of text.

use crate::text::unicode::is_blank;

/// A longer line is not searched for where its text column begins.
const MOST_GROUPS: usize = 256;

/// How the bytes are written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Digits {
    Hex,
    /// One byte to a group, in this base.
    Bytes(u32),
}

pub(super) struct Row<'a> {
    pub(super) offset: &'a str,
    pub(super) has_colon: bool,
    /// The bytes as they stand, and with those of each group reversed.
    pub(super) orders: [Vec<u8>; 2],
    /// How many digits the first group has.
    pub(super) group_width: usize,
    /// Which of the orders the text column shows, if there is one.
    pub(super) text: Option<[bool; 2]>,
}

/// The offset, whether a colon follows it, and the rest of the line.
fn split_offset(line: &str) -> Option<(&str, bool, &str)> {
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
        .then(|| (offset, has_colon, rest.trim_start_matches(|c| is_blank(c) || c == '|')))
}

impl Digits {
    /// Judged by the first line, since `od` can print bytes in decimal and in octal.
    pub(super) fn of(line: &str) -> Self {
        let words = split_offset(line)
            .map_or("", |(.., rest)| rest)
            .split_whitespace()
            .take_while(|word| !word.starts_with('>'));
        let is_number =
            |word: &str| word.len() <= 3 && word.bytes().all(|digit| digit.is_ascii_digit());
        let is_octal = |word: &str| word.len() == 3 && u8::from_str_radix(word, 8).is_ok();
        let is_no_decimal = |word: &str| word.starts_with('0') || word.parse::<u8>().is_err();
        let are_threes = words.clone().all(is_number) && words.clone().any(|word| word.len() == 3);
        if !are_threes || line.contains(':') {
            return Self::Hex;
        }
        let are_octal = words.clone().all(is_octal) && words.clone().any(is_no_decimal);
        Self::Bytes(if are_octal { 8 } else { 10 })
    }

    fn group(self, word: &str, out: &mut Vec<u8>) -> bool {
        let word = word.strip_prefix("0x").unwrap_or(word);
        let radix = match self {
            Self::Hex if word.len() > 1 => {
                return crate::text::hex::decode_plain(word.as_bytes(), out);
            }
            Self::Hex => 16,
            Self::Bytes(radix) => radix,
        };
        u8::from_str_radix(word, radix).map(|byte| out.push(byte)).is_ok() && !word.starts_with('+')
    }
}

impl<'a> Row<'a> {
    pub(super) fn read(line: &'a str, digits: Digits) -> Option<Self> {
        let (offset, has_colon, data) = split_offset(line)?;
        let is_gap = |c: char| is_blank(c) || c == '-';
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
            let row = Self { offset, has_colon, orders, group_width, text: None };
            return rest.is_empty().then_some(row);
        }
        // Text can look like digits, so the column is known by showing the bytes before it.
        let is_all_groups = rest.is_empty();
        let shown = |&(size, after): &(usize, &str)| {
            let shows = if is_all_groups { shows_exactly } else { shows };
            let shown = [0, 1].map(|order| shows(after, &orders[order][..size]));
            shown.contains(&true).then_some((size, Some(shown)))
        };
        let by_gap = || match is_all_groups {
            true => (orders[0].len(), None),
            false => (
                ends.iter()
                    .rfind(|(_, after)| after.starts_with("  "))
                    .map_or(orders[0].len(), |end| end.0),
                Some([false; 2]),
            ),
        };
        let (size, text) = ends.iter().take(MOST_GROUPS).find_map(shown).unwrap_or_else(by_gap);
        orders.iter_mut().for_each(|bytes| bytes.truncate(size));
        Some(Self { offset, has_colon, orders, group_width, text })
    }

    pub(super) fn size(&self) -> usize {
        self.orders[0].len()
    }
}

/// Whether the column has the visible characters of `bytes`, whatever stands for the others.
fn shows(column: &str, bytes: &[u8]) -> bool {
    let visible = |byte: &&u8| byte.is_ascii_graphic() && **byte != b'.';
    let column = column.trim();
    let framed = [("|", "|"), (">", "<"), ("|", ""), (";", ""), ("#", "")].into_iter();
    let mut texts = framed
        .filter_map(|(open, close)| column.strip_prefix(open)?.strip_suffix(close))
        .chain([column]);
    texts.any(|text| text.as_bytes().iter().filter(visible).eq(bytes.iter().filter(visible)))
}

/// The same for a column that could be more groups: it stands apart, and is the bytes themselves.
fn shows_exactly(column: &str, bytes: &[u8]) -> bool {
    column.starts_with("  ") && column.trim().as_bytes() == bytes.trim_ascii()
}
