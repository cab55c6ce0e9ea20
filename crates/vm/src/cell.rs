//! Answers as pairs of 32-bit offsets, a row of them for each record.

use core::ops::Range;

use cbor_pointer_compile::Plan;
use cbor_pointer_resolve::Gate;

use crate::Found;

/// Where a record or an answer lies, counted from the start of its batch.
///
/// Cells are ordered by their starts, with [`Cell::MISS`] last. So the least of two is the earlier
/// match, which lets the first of duplicate keys win without a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell(u64);

/// The start of a cell whose end is an index among the answers set aside.
const ASIDE: u32 = u32::MAX - 1;

impl Cell {
    /// No match.
    pub const MISS: Self = Self(u64::MAX);
    /// The last offset that a cell holds. It leaves room for a string that claims to run past it.
    pub const REACH: usize = u32::MAX as usize - 1024;

    /// The cell for these bytes, which end within [`Self::REACH`].
    #[inline(always)]
    pub fn at(start: usize, end: usize) -> Self {
        Self((start as u64) << 32 | end as u64)
    }

    /// The cell whose start and end lie this much further on, and still within [`Self::REACH`].
    #[inline(always)]
    pub fn moved(self, start: usize, end: usize) -> Self {
        Self(self.0 + ((start as u64) << 32) + end as u64)
    }

    #[inline(always)]
    pub(crate) fn aside(index: usize) -> Self {
        Self::at(ASIDE as usize, index)
    }

    /// The bytes, unless this is a miss or the answer has been set aside.
    #[inline(always)]
    pub fn range(self) -> Option<Range<usize>> {
        (self < Self::aside(0)).then_some((self.0 >> 32) as usize..self.0 as u32 as usize)
    }

    /// The answer among `aside`, if it is there: it was assembled, or lies out of reach.
    #[inline]
    pub fn among(self, aside: &[Found]) -> Option<&Found> {
        (self.0 >> 32 == ASIDE.into()).then(|| &aside[self.0 as u32 as usize])
    }

    /// The encoding of the answer, which lies in `data` or among `aside`.
    #[inline]
    pub fn bytes<'a>(self, data: &'a [u8], aside: &'a [Found]) -> Option<&'a [u8]> {
        match self.range() {
            Some(range) => Some(&data[range]),
            None => Some(self.among(aside)?.bytes(data)),
        }
    }
}

/// The place of the record's own cell in a row.
pub const RECORD: usize = 0;

/// The place of an answer's cell in a row.
#[inline(always)]
pub const fn column(slot: usize) -> usize {
    slot + 1
}

/// The matches of a query that is not singular, given the cell in the slot of its list.
#[inline]
pub fn matches(list: Cell, aside: &[Found]) -> &[Found] {
    list.range().map_or(&[], |range| &aside[range])
}

/// Whether the cells of a row pass the gate, where they are of singular pointers that address the data.
#[inline(always)]
pub fn is_admitted(plan: &Plan, row: &[Cell], aside: &[Found], gate: &mut Gate<'_>) -> bool {
    // As a closure, this would not be inlined into a kernel's loop.
    for query in plan.data_queries() {
        if query.list.is_some() {
            continue;
        }
        let cell = row[column(query.slot)];
        let passes = match cell.range() {
            Some(range) => gate.admits(range),
            None => cell.among(aside).is_none_or(|found| found.is_admitted(gate)),
        };
        if !passes {
            return false;
        }
    }
    true
}
