//! One dump with offsets: every way to read it that they agree with, and the best of those.

use cbor_pointer_scan::Unreadable;

use super::digits::{Digits, may_be_bits};
use super::row::Row;
use super::{bases, is_rival, unreadable_row};
use crate::refusal::{too_large, wrong};
use crate::text::reading::{REMAKE, Reading, Remark};
use crate::{evidence, memory};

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
    /// The error is the first line that is no row.
    fn read(lines: &[(u64, &'a str)], digits: Digits) -> Result<Self, u64> {
        let first = Row::read(lines[0].1, digits).filter(|row| row.size() > 0).ok_or(lines[0].0)?;
        let width = first.offset.digits.len();
        let mut dump = Self {
            lines: Vec::new(),
            orders: Default::default(),
            first,
            shown: [false; 2],
            is_text_wrong: false,
        };
        for &(number, line) in lines {
            let start = dump.orders[0].len();
            // For a second type, `od` prints lines that have no offset.
            let read = || Row::read(line, digits).filter(|row| row.offset.digits.len() >= width);
            let row = (line != "*").then(|| read().ok_or(number)).transpose()?;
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
                offset: row.map(|row| row.offset.digits),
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

    /// `None` if the last offset cuts off anything but zeros.
    fn expand(&self, layout: &Layout, order: usize) -> Result<Option<Vec<u8>>, Unreadable> {
        let mut out = Vec::new();
        let size = layout.size as usize;
        memory::reserve(&mut out, size.saturating_add(self.first.group_width))?;
        for (line, &times) in self.lines.iter().zip(&layout.times) {
            (0..times).for_each(|_| out.extend_from_slice(&self.orders[order][line.bytes.clone()]));
        }
        let is_padding = out.drain(size.min(out.len())..).all(|byte| byte == 0);
        Ok(is_padding.then_some(out))
    }

    /// The orders that the words may be in, the likelier first, and whether each may be taken
    /// for what it spells alone.
    fn orders(&self) -> &'static [(usize, bool)] {
        let Row { offset, group_width, .. } = self.first;
        match self.shown {
            _ if self.orders[0] == self.orders[1] => &[(0, true)],
            [false, true] => &[(1, true)],
            [true, _] => &[(0, true)],
            // `hexdump` and `od` print words as the machine holds them, and `xxd` only with -e.
            _ if offset.is_like_od() => &[(1, true), (0, false)],
            _ if group_width >= 8 || group_width == 2 * self.orders[0].len() => {
                &[(0, true), (1, true)]
            }
            _ if offset.is_like_xxd() => &[(0, true), (1, false)],
            _ => &[(0, true)],
        }
    }
}

/// One way to read a dump.
struct Way {
    digits: Digits,
    base: &'static str,
    order: usize,
    is_text_right: bool,
    is_usual: bool,
    bytes: Vec<u8>,
}

impl Way {
    fn score(&self) -> (bool, bool, u8) {
        (self.is_text_right, self.is_usual, evidence::rank(&self.bytes, 2))
    }

    fn doubt(&self, other: &Self) -> Remark {
        if self.digits != other.digits {
            Remark::DigitsMayBe { taken: self.digits.name(), other: other.digits.name() }
        } else if self.order != other.order {
            Remark::WordOrder { is_reversed: self.order == 1 }
        } else {
            Remark::OffsetsMayBe(other.base)
        }
    }
}

/// Every way to read the lines, the likeliest first. Together they grow by no more than `room`.
fn ways(lines: &[(u64, &str)], limit: usize, room: &mut usize) -> Result<Vec<Way>, Unreadable> {
    let mut ways = Vec::new();
    // The last line that some way came to, and whether only its offset was wrong.
    let mut fault = (lines[0].0, false);
    for &digits in Digits::of(lines[0].1) {
        let Ok(dump) = Dump::read(lines, digits).map_err(|line| fault = fault.max((line, false)))
        else {
            continue;
        };
        let mut sizes = Vec::new();
        for &(radix, base) in bases(&dump.first, digits) {
            let Ok(layout) = dump.lay_out(radix).map_err(|line| fault = fault.max((line, true)))
            else {
                continue;
            };
            if sizes.contains(&layout.size) {
                continue;
            }
            sizes.push(layout.size);
            for &(order, is_usual) in dump.orders() {
                let growth = layout.size.saturating_sub(dump.orders[order].len() as u64);
                match usize::try_from(growth).ok().and_then(|growth| room.checked_sub(growth)) {
                    Some(left) => *room = left,
                    None if ways.is_empty() => return Err(too_large(limit)),
                    None => continue,
                }
                let is_text_right = !dump.is_text_wrong;
                match dump.expand(&layout, order)? {
                    Some(bytes) => {
                        ways.push(Way { digits, base, order, is_text_right, is_usual, bytes })
                    }
                    None => fault = (lines[lines.len() - 1].0, true),
                }
            }
        }
    }
    match fault {
        _ if !ways.is_empty() => Ok(ways),
        (line, false) => Err(unreadable_row(line)),
        (line, true) => Err(wrong(format!(
            "the offset on line {line} of the dump does not agree with the bytes before it; a line may be lost or damaged"
        ))),
    }
}

/// Reads at least one line. What `*` stands for is taken from `room`, which began as `limit`.
pub(super) fn read(
    lines: &[(u64, &str)],
    limit: usize,
    room: &mut usize,
) -> Result<Reading, Unreadable> {
    let unread = |what: &str| {
        wrong(format!(
            "the dump from line {} is in {what}, which are not read; {REMAKE}",
            lines[0].0
        ))
    };
    if lines.iter().all(|&(_, line)| line == "*" || may_be_bits(line)) {
        return Err(unread("bits"));
    }
    if Digits::of(lines[0].1).is_empty() {
        return Err(unread("numbers of several bytes that are not hex"));
    }
    let mut ways = ways(lines, limit, room)?;
    let best = (0..ways.len()).rev().max_by_key(|&index| ways[index].score()).unwrap_or(0);
    let taken = ways.remove(best);
    if taken.digits == Digits::Characters {
        return Err(unread("characters"));
    }
    let rank = evidence::rank(&taken.bytes, 2);
    let rival = ways
        .iter()
        .find(|way| way.is_text_right && way.bytes != taken.bytes && is_rival(&way.bytes, rank));
    let remark = rival.map(|rival| taken.doubt(rival));
    let remark = remark.or((!taken.is_text_right).then_some(Remark::TextColumnDiffers));
    Ok(Reading { bytes: taken.bytes, remark })
}
