//! Finding where records end, with six cursors interleaved on one thread.
//!
//! One cursor waits for each head before it can load the next, and stumbles wherever it cannot
//! foresee a head's type. Cursors in different places keep the processor busy, which leaves
//! time for a step without branches. All but the first start at a guessed boundary, and count only
//! from the boundary on which the cursor before them ends.

use alloc::vec::Vec;

use super::{prefetch, prefetch_gap};
use crate::steps::{EXTRA_ITEMS, SIZES, has_length_byte};
use crate::{Head, Major, Starts, Walker};

const LANES: usize = 6;
/// The most bytes that one call looks at, so that no count overflows its half of a [`Cursor`].
const REACH: usize = 2 << 20;

/// An offset in the low half, and in the high half how many items are due after the one there.
///
/// One addition then passes a head, and one test of the sign finds both the end of a record and a
/// head that the tables do not know.
#[derive(Clone, Copy, Debug, Default)]
struct Cursor(i64);

/// One item in the high half of a [`Cursor`].
const ITEM: i64 = 1 << 32;
const UNKNOWN_HEAD: i64 = i64::MIN;

/// For each initial byte, what its head adds to a cursor, and the half in which the next byte counts.
static STRIDES: [[i64; 256]; 2] = {
    let mut table = [[0; 256]; 2];
    let mut initial = 0;
    while initial < 256 {
        (table[0][initial], table[1][initial]) = match SIZES[initial] {
            0 if has_length_byte(initial as u8) => (2 - ITEM, ITEM - 1),
            0 if initial == 0xb8 => (2 - ITEM, -ITEM),
            0 => (UNKNOWN_HEAD, 0),
            size => (size as i64 + EXTRA_ITEMS[initial] as i64 * ITEM, 0),
        };
        initial += 1;
    }
    table
};

impl Cursor {
    fn new(pos: usize, pending: u64) -> Self {
        Self(pos as i64 + (pending as i64 - 1) * ITEM)
    }

    #[inline(always)]
    fn pos(self) -> usize {
        self.0 as u32 as usize
    }

    fn pending(self) -> u64 {
        ((self.0 >> 32) + 1) as u64
    }
}

/// A cursor's share of a window.
#[derive(Clone, Debug, Default)]
struct Lane {
    cursor: Cursor,
    /// It stops at the first boundary from here on.
    bound: usize,
    ends: Vec<usize>,
}

/// The ends of the well-formed records in a window, in order.
#[derive(Clone, Debug, Default)]
pub struct Lanes {
    /// The first holds all confirmed ends, once a window is framed.
    lanes: [Lane; LANES],
}

impl Lanes {
    /// Finds the ends of records from `start` on, aiming for `size` bytes of them.
    ///
    /// It may find fewer, or none: it stops before any fault, or a record that runs far past. The work is a
    /// few passes over twice `size` bytes at most.
    pub fn frame(
        &mut self,
        data: &[u8],
        start: usize,
        size: usize,
        starts: &Starts,
        walker: &mut Walker,
    ) -> &[usize] {
        let size = size.min(REACH / 2);
        // Offsets are about to count from the window.
        walker.wake();
        let data = &data[start..data.len().min(start.saturating_add(2 * size))];
        let share = size / LANES;
        let mut from = 0;
        for (number, lane) in (1..).zip(&mut self.lanes) {
            let to = data.len().min((number + 1) * share);
            lane.cursor = Cursor::new(from, 1);
            lane.bound = match number {
                LANES => size,
                _ => starts.candidate(&data[..to], number * share).unwrap_or(to),
            };
            lane.ends.clear();
            from = lane.bound;
        }

        // Whenever one stops, the others go on without it.
        let mut going = self.lanes.each_mut();
        interleave::<6>(data, &mut going, walker);
        interleave::<5>(data, &mut going, walker);
        interleave::<4>(data, &mut going, walker);
        interleave::<3>(data, &mut going, walker);
        interleave::<2>(data, &mut going, walker);

        let [first, later @ ..] = &mut self.lanes;
        let confirmed = &mut first.ends;
        finish(data, first.cursor, first.bound, confirmed, walker);
        let mut from = first.bound;
        for lane in later {
            let Some(&reached) = confirmed.last().filter(|&&end| end >= from) else { break };
            // A cursor that began inside a record is right from the first true boundary it meets.
            let agreed = if reached == from {
                Ok(0)
            } else {
                lane.ends.binary_search(&reached).map(|index| index + 1)
            };
            confirmed.extend(agreed.map_or(&[][..], |index| &lane.ends[index..]));
            let cursor = agreed.map_or(Cursor::new(reached, 1), |_| lane.cursor);
            finish(data, cursor, lane.bound, confirmed, walker);
            from = lane.bound;
        }
        confirmed.iter_mut().for_each(|end| *end += start);
        confirmed
    }

    /// The ends found by the last call to [`Self::frame`].
    #[inline]
    pub fn ends(&self) -> &[usize] {
        &self.lanes[0].ends
    }
}

/// Steps the first `N` lanes in turn until one reaches its bound or cannot go on, and puts that one last.
#[inline(never)]
fn interleave<const N: usize>(data: &[u8], lanes: &mut [&mut Lane; LANES], walker: &mut Walker) {
    let mut cursors: [Cursor; N] = core::array::from_fn(|number| lanes[number].cursor);
    let stopped = loop {
        let number = step_in_turn(data, &mut cursors);
        if cursors[number].0 >= 0 || !lanes[number].attend(data, &mut cursors[number], walker) {
            break number;
        }
    };
    for (lane, cursor) in lanes.iter_mut().zip(cursors) {
        lane.cursor = cursor;
    }
    lanes.swap(stopped, N - 1);
}

/// Gives the number of the first cursor that sets its sign or comes to the last byte. It calls
/// nothing, so that the cursors stay in registers.
#[inline(never)]
fn step_in_turn<const N: usize>(data: &[u8], cursors: &mut [Cursor; N]) -> usize {
    let Some(limit) = data.len().checked_sub(1) else { return 0 };
    let initials = &data[..limit];
    let nexts = &data[1..];
    let mut moving = *cursors;
    let stopped = 'rounds: loop {
        for (number, cursor) in moving.iter_mut().enumerate() {
            let pos = cursor.pos();
            if pos >= limit {
                break 'rounds number;
            }
            prefetch(data, pos);
            let initial = usize::from(initials[pos]);
            // As a length in the low half, and as a number of entries in the high one.
            let next = i64::from(nexts[pos]) * (1 + 2 * ITEM);
            cursor.0 += STRIDES[0][initial] + (STRIDES[1][initial] & next);
            if cursor.0 < 0 {
                break 'rounds number;
            }
        }
    };
    *cursors = moving;
    stopped
}

impl Lane {
    /// Takes a cursor whose sign is set past its head or its record's end, and says whether to go on.
    #[inline(never)]
    fn attend(&mut self, data: &[u8], cursor: &mut Cursor, walker: &mut Walker) -> bool {
        if cursor.0 < -ITEM {
            cursor.0 -= UNKNOWN_HEAD;
            let Some(next) = pass_head(data, *cursor, walker) else { return false };
            *cursor = next;
            if next.pending() > 0 {
                return true;
            }
        }
        let end = cursor.pos();
        if end > data.len() {
            return false;
        }
        self.ends.push(end);
        *cursor = Cursor::new(end, 1);
        end < self.bound
    }
}

/// Passes any head, or its whole item, unless that is malformed or cannot end within `data`.
#[inline(always)]
fn pass_head(data: &[u8], cursor: Cursor, walker: &mut Walker) -> Option<Cursor> {
    let pos = cursor.pos();
    let others = cursor.pending() - 1;
    let (end, pending) = match data[pos..] {
        [0x59 | 0x79, high, low, ..] => {
            let length = u16::from_be_bytes([high, low]);
            let end = pos + 3 + usize::from(length);
            prefetch_gap(data, end, length.into());
            (end, others)
        }
        _ => match Head::read(data, pos).ok()? {
            head if head.major == Major::Map && !head.is_indefinite() => {
                (head.end, Walker::add(others, head.arg.saturating_mul(2)))
            }
            _ => (skip(data, pos, 1, walker)?, others),
        },
    };
    (pending <= data.len() as u64).then(|| Cursor::new(end, pending))
}

/// Goes on with one cursor alone, to the first boundary at or after `bound`.
fn finish(
    data: &[u8],
    mut cursor: Cursor,
    bound: usize,
    ends: &mut Vec<usize>,
    walker: &mut Walker,
) {
    while ends.last().is_none_or(|&end| end < bound)
        && let Some(end) = skip(data, cursor.pos(), cursor.pending(), walker)
    {
        ends.push(end);
        cursor = Cursor::new(end, 1);
    }
}

fn skip(data: &[u8], pos: usize, count: u64, walker: &mut Walker) -> Option<usize> {
    walker.skip(data, pos, count).inspect_err(|_| walker.unwind(0)).ok()
}
