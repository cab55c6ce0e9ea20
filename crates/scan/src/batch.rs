//! The answers for neighbouring records.

use core::ops::Range;

use cbor_pointer_compile::Plan;
use cbor_pointer_vm::{Cell, Found, Many, column, matches, passes};

/// Rows of cells, and what they refer to.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    /// The plan that was run.
    pub plan: &'a Plan,
    /// One row after another.
    pub cells: &'a [Cell],
    /// The number of cells in a row.
    pub width: usize,
    /// The answers that no cell can hold.
    pub aside: &'a [Found],
    /// The bytes that cells refer to. They go on past the last record, as far as the input is at hand.
    pub data: &'a [u8],
    /// Their offset in the input, unless they were assembled.
    pub base: Option<usize>,
    /// In a CAR file, where the binary CID of each row lies in `cid_data`, or one for them all.
    pub cids: &'a [Range<usize>],
    /// The bytes that hold the CIDs.
    pub cid_data: &'a [u8],
    /// In a batch without rows, the tag that kept the elements of an array from being records.
    pub left_out: Option<u64>,
}

impl<'a> Batch<'a> {
    /// The rows that `sink` has finished.
    #[inline]
    pub fn new(plan: &'a Plan, sink: &'a Many, data: &'a [u8], base: Option<usize>) -> Self {
        let (width, aside) = (sink.width(), sink.aside());
        Self { cells: sink.finished(), width, aside, data, base, ..Self::empty(plan) }
    }

    /// No rows.
    #[inline]
    pub fn empty(plan: &'a Plan) -> Self {
        Self {
            plan,
            cells: &[],
            width: 1,
            aside: &[],
            data: &[],
            base: None,
            cids: &[],
            cid_data: &[],
            left_out: None,
        }
    }

    /// The number of rows.
    #[inline]
    pub fn len(&self) -> usize {
        self.cells.len() / self.width
    }

    /// Whether there are no rows.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Some of the rows.
    #[inline]
    pub fn part(&self, rows: Range<usize>) -> Self {
        let cells = &self.cells[rows.start * self.width..rows.end * self.width];
        Self {
            cells,
            cids: if self.cids.len() > 1 { &self.cids[rows] } else { self.cids },
            ..*self
        }
    }

    /// The row with these cells.
    #[inline(always)]
    pub fn row_of(&self, cells: &'a [Cell]) -> Row<'a> {
        Row { plan: self.plan, cells, aside: self.aside, data: self.data, base: self.base }
    }

    /// Every row.
    #[inline]
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'a>> + use<'a> {
        let batch = *self;
        self.cells.chunks_exact(self.width).map(move |cells| batch.row_of(cells))
    }

    /// The binary CID of a row's block, in a CAR file.
    #[inline]
    pub fn cid(&self, row: usize) -> Option<&'a [u8]> {
        Some(&self.cid_data[self.cids.get(row).or(self.cids.first())?.clone()])
    }

    /// The cells of the pointer with this number, a row at a time.
    #[inline]
    pub fn column(&self, pointer: usize) -> impl ExactSizeIterator<Item = Cell> + Clone + use<'a> {
        let place = column(self.plan.outputs()[pointer]);
        self.cells.chunks_exact(self.width).map(move |row| row[place])
    }
}

/// The cells of one record, and what they refer to.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// The plan that was run.
    pub plan: &'a Plan,
    /// The record's own cell, and one for each slot.
    pub cells: &'a [Cell],
    /// As in [`Batch`].
    pub aside: &'a [Found],
    /// As in [`Batch`].
    pub data: &'a [u8],
    /// As in [`Batch`].
    pub base: Option<usize>,
}

impl<'a> Row<'a> {
    /// The matches of the pointer with this number, unless it is singular.
    #[inline]
    pub fn matches(&self, pointer: usize) -> Option<&'a [Found]> {
        Some(matches(self.cells[column(self.plan.list_of(pointer)?)], self.aside))
    }

    /// Whether every condition holds.
    #[inline]
    pub fn passes(&self) -> bool {
        passes(self.plan, self.cells, self.data, self.aside)
    }

    /// Whether any pointer matched.
    #[inline]
    pub fn has_match(&self) -> bool {
        self.plan.outputs().iter().any(|&slot| self.cells[column(slot)] != Cell::MISS)
    }
}
