//! Dumps of `xxd`, `hexdump`, `od` and the like, known by offsets that agree with their bytes.

mod row;

use cbor_pointer_scan::Unreadable;

use self::row::{Digits, Row};
use super::reading::{Reading, Remark};
use super::unicode::{is_blank, numbered_lines};
use crate::refusal::{too_large, wrong};
use crate::settings::Context;
use crate::{evidence, memory};

/// Lines that may stand before a dump, such as the command that made it.
pub(super) const MOST_HEADING: usize = 8;
/// Bytes on a line, as tools print them. Other lines agree with the next too easily by chance.
const USUAL_SIZES: [usize; 7] = [8, 10, 16, 20, 24, 32, 64];

const HEX: (u32, &str) = (16, "hexadecimal");
const DECIMAL: (u32, &str) = (10, "decimal");
const OCTAL: (u32, &str) = (8, "octal");

fn lines(text: &str) -> impl Iterator<Item = (u64, &str)> {
    numbered_lines(text)
        .map(|(number, line)| (number, line.trim_matches(is_blank)))
        .filter(|(_, line)| !line.is_empty())
}

fn is_zero(row: &Row<'_>) -> bool {
    row.offset.bytes().all(|digit| digit == b'0')
}

/// The bases that the offsets may be in, the likeliest first.
///
/// Only `od` counts in octal. Elsewhere that reading would hide a lost line, as 20 follows 0 in it.
fn bases(first: &Row<'_>) -> &'static [(u32, &'static str)] {
    match (first.offset.len() == 7 && !first.has_colon, first.group_width) {
        (true, 2) => &[OCTAL, DECIMAL, HEX],
        (true, _) => &[HEX, OCTAL, DECIMAL],
        (false, _) => &[HEX, DECIMAL],
    }
}

/// Whether a first line is a dump's by itself.
fn is_marked(row: &Row<'_>) -> bool {
    let width = row.offset.len();
    let is_shown = row.text.is_some_and(|shown| shown.contains(&true));
    let stands_out = width >= 4 && width != row.group_width && (width >= 6 || row.group_width == 2);
    let is_column = if is_zero(row) {
        row.has_colon || stands_out && row.group_width <= 8
    } else {
        row.has_colon && (stands_out || width >= 8)
    };
    row.size() > 0
        && (is_column || is_shown && width >= 4 && (row.has_colon || stands_out || width >= 7))
}

/// Whether a first line is a dump's if the next agrees.
fn is_possible(row: &Row<'_>) -> bool {
    row.has_colon && row.size() > 0
        || USUAL_SIZES.contains(&row.size()) && (row.offset.len() >= 4 || is_zero(row))
        || row.size() > 0 && row.offset.len() >= 6 && is_zero(row)
}

pub(super) fn may_begin(line: &str) -> bool {
    line.len() <= 1 << 12
        && Row::read(line, Digits::of(line)).is_some_and(|row| is_marked(&row) || is_possible(&row))
}

/// How many lines of heading stand before the dump, if the text is one.
fn heading(text: &str) -> Option<usize> {
    let lines: Vec<_> = lines(text).take(MOST_HEADING + 1).map(|(_, line)| line).collect();
    for (index, &line) in lines.iter().enumerate() {
        let digits = Digits::of(line);
        if let Some(row) = may_begin(line).then(|| Row::read(line, digits)).flatten() {
            let agrees = |next: &&str| {
                let follows = |next: Row<'_>| {
                    bases(&row).iter().any(|&(radix, _)| {
                        let first = u64::from_str_radix(row.offset, radix);
                        let second = u64::from_str_radix(next.offset, radix);
                        // The last word may have been filled up with zeros.
                        let slack = if next.size() == 0 { row.group_width / 2 } else { 1 };
                        matches!((first, second), (Ok(first), Ok(second)) if second > first && (row.size() as u64).wrapping_sub(second - first) < slack as u64)
                    })
                };
                *next == "*" || Row::read(next, digits).is_some_and(follows)
            };
            // Under a heading, a line that merely looks like it is no proof.
            let is_dump = (is_marked(&row) || lines.get(index + 1).is_some_and(agrees))
                && (index == 0 || row.offset.len() >= 4);
            if is_dump {
                return Some(index);
            }
        }
        let is_ruler = line.starts_with("00 01 02 03") || line.starts_with("0  1  2  3");
        let is_data =
            line.chars().all(|c| c.is_ascii_hexdigit() || is_blank(c) || ",:x".contains(c));
        if is_data && !is_ruler || line.starts_with(['[', '{', '"']) {
            break;
        }
    }
    None
}

pub(super) fn is_dump(text: &str) -> bool {
    heading(text).is_some()
}

/// A line of the dump. Its bytes lie in the buffers of the whole.
struct Line<'a> {
    number: u64,
    /// `None` for `*`.
    offset: Option<&'a str>,
    bytes: std::ops::Range<usize>,
}

struct Dump<'a> {
    lines: Vec<Line<'a>>,
    orders: [Vec<u8>; 2],
    first: Row<'a>,
    /// Whether any text column shows that order and not the other.
    shown: [bool; 2],
    is_text_wrong: bool,
}

/// How often each line stands, and the size of the whole.
struct Layout {
    times: Vec<u64>,
    size: u64,
}

impl<'a> Dump<'a> {
    fn read(text: &'a str) -> Result<Self, Unreadable> {
        let mut lines = lines(text)
            .skip(heading(text).unwrap_or(0))
            .filter(|(_, line)| !line.starts_with('#'))
            .peekable();
        let first = lines.peek().map_or("", |&(_, line)| line);
        let digits = Digits::of(first);
        let first = Row::read(first, digits).ok_or_else(|| wrong("not a dump"))?;
        let mut dump = Self {
            lines: Vec::new(),
            orders: Default::default(),
            first,
            shown: [false; 2],
            is_text_wrong: false,
        };
        for (number, line) in lines {
            let start = dump.orders[0].len();
            let row = (line != "*")
                .then(|| {
                    Row::read(line, digits).ok_or_else(|| {
                        wrong(format!("line {number} of the dump is not an offset and bytes"))
                    })
                })
                .transpose()?;
            if let Some(row) = &row {
                (0..2).for_each(|order| dump.orders[order].extend(&row.orders[order]));
                match row.text {
                    Some([false, false]) => dump.is_text_wrong = true,
                    Some([forward, reversed]) if forward != reversed => {
                        dump.shown[usize::from(reversed)] = true
                    }
                    _ => {}
                }
            }
            dump.lines.push(Line {
                number,
                offset: row.map(|row| row.offset),
                bytes: start..dump.orders[0].len(),
            });
        }
        Ok(dump)
    }

    /// The error is the first line whose offset does not agree in this base.
    fn lay_out(&self, radix: u32) -> Result<Layout, u64> {
        let mut times = vec![1; self.lines.len()];
        let mut origin = None;
        let mut size = 0u64;
        let mut repeated = None;
        for (index, line) in self.lines.iter().enumerate() {
            let Some(offset) = line.offset else {
                repeated = index.checked_sub(1).filter(|&before| {
                    !self.lines[before].bytes.is_empty() && index + 1 < self.lines.len()
                });
                repeated.ok_or(line.number)?;
                continue;
            };
            let offset = u64::from_str_radix(offset, radix).map_err(|_| line.number)?;
            let offset = offset.checked_sub(*origin.get_or_insert(offset)).ok_or(line.number)?;
            let is_end = line.bytes.is_empty() && index + 1 == self.lines.len();
            match (repeated.take(), offset.checked_sub(size)) {
                (None, Some(0)) => {}
                (Some(before), Some(gap)) if gap % self.lines[before].bytes.len() as u64 == 0 => {
                    times[before] += gap / self.lines[before].bytes.len() as u64
                }
                // The last word was filled up with zeros.
                (None, None) if is_end && size - offset < self.first.group_width as u64 / 2 => {}
                _ => return Err(line.number),
            }
            size = offset.checked_add(line.bytes.len() as u64).ok_or(line.number)?;
        }
        Ok(Layout { times, size })
    }

    fn expand(&self, layout: &Layout, order: usize, limit: usize) -> Result<Vec<u8>, Unreadable> {
        let mut out = Vec::new();
        let bytes = &self.orders[order];
        let size = usize::try_from(layout.size)
            .ok()
            .filter(|&size| size <= limit.max(bytes.len()))
            .ok_or_else(|| too_large(limit))?;
        memory::reserve(&mut out, size)?;
        for (line, &times) in self.lines.iter().zip(&layout.times) {
            (0..times).for_each(|_| out.extend_from_slice(&bytes[line.bytes.clone()]));
        }
        out.truncate(size);
        Ok(out)
    }

    /// The orders that the words may be in, the likelier first.
    fn orders(&self) -> &'static [usize] {
        match self.shown {
            _ if self.orders[0] == self.orders[1] => &[0],
            [false, true] => &[1],
            [true, _] => &[0],
            // `hexdump` and `od` print words as the machine holds them, and `xxd` only with -e.
            _ if !self.first.has_colon && matches!(self.first.offset.len(), 6 | 7) => &[1],
            _ if self.first.group_width >= 8
                || self.first.group_width == 2 * self.orders[0].len() =>
            {
                &[0, 1]
            }
            _ => &[0],
        }
    }
}

pub(super) fn read(text: &str, context: &Context) -> Result<Reading, Unreadable> {
    let dump = Dump::read(text)?;
    let mut context = context.clone();
    context.expect_growth();
    let mut layouts = Vec::<(Layout, &str)>::new();
    let mut last_line = 0;
    for &(radix, name) in bases(&dump.first) {
        match dump.lay_out(radix) {
            Ok(layout) if layouts.iter().all(|(other, _)| other.size != layout.size) => {
                layouts.push((layout, name))
            }
            Ok(_) => {}
            Err(line) => last_line = last_line.max(line),
        }
    }
    let mut best = None::<(u8, Reading)>;
    for (layout, base) in &layouts {
        for &order in dump.orders() {
            let bytes = match dump.expand(layout, order, context.room()) {
                Err(_) if best.is_some() => continue,
                bytes => bytes?,
            };
            let rank = evidence::rank(&bytes, 2);
            match &mut best {
                Some((most, taken)) if rank == *most && taken.bytes.len() != bytes.len() => {
                    taken.remark = Some(Remark::OffsetsMayBe(base))
                }
                Some((most, _)) if rank <= *most => {}
                _ => {
                    let remark = dump.is_text_wrong.then_some(Remark::TextColumnDiffers);
                    best = Some((rank, Reading { bytes, remark }));
                }
            }
        }
    }
    best.map(|(_, reading)| reading).ok_or_else(|| {
        wrong(format!("the offset on line {last_line} of the dump does not agree with the bytes before it; a line may be lost or damaged"))
    })
}
