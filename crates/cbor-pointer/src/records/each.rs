//! One pointer's answers in a sequence in memory.

use alloc::boxed::Box;
use core::{fmt, iter::FusedIterator};

use cbor_pointer_compile::Plan;
use cbor_pointer_scan::{Paths, Sequence};
use cbor_pointer_vm::column;

use crate::{Error, Item, Result};

/// One answer for each record of a sequence in memory. See [`Query::each`](crate::Query::each).
///
/// After a malformed or truncated record there is no telling where the next begins, so that error
/// is the last thing yielded. A limit met inside a byte string costs only its own record.
#[derive(Clone)]
#[must_use]
pub struct Each<'q, 'a> {
    /// In a box, so that the calls that refill it do not keep the other fields out of registers.
    sequence: Box<Sequence<'q, 'a>>,
    /// The input from the start of the current batch on, and the offset of that.
    batch: &'a [u8],
    base: usize,
    /// The next answer's cell in the batch, and how many cells that has.
    next: usize,
    cells: usize,
    /// The cells in a row.
    width: usize,
}

impl<'q, 'a> Each<'q, 'a> {
    #[inline]
    pub(crate) fn new(plan: &'q Plan, data: &'a [u8]) -> Self {
        let sequence = Box::new(Sequence::new(plan, data, Paths::all()));
        Self { sequence, batch: data, base: 0, next: 0, cells: 0, width: column(plan.slot_count()) }
    }
}

impl<'a> Iterator for Each<'_, 'a> {
    type Item = Result<Option<Item<'a>>>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.next >= self.cells {
            let batch = match self.sequence.next_rows(true).transpose()? {
                Ok(batch) => batch,
                Err(failure) => return Some(Err(Error::failure(failure))),
            };
            self.batch = &self.batch[self.batch.len() - batch.data.len()..];
            self.base = batch.base.unwrap_or(0);
            self.next = column(0);
            self.cells = batch.cells.len();
        }
        let (cell, aside) = self.sequence.cell(self.next);
        self.next += self.width;
        Some(Ok(Item::out_of_cell(cell, aside, self.batch, self.base)))
    }
}

impl FusedIterator for Each<'_, '_> {}

impl fmt::Debug for Each<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pending = self.cells.saturating_sub(self.next).div_ceil(self.width) as u64;
        let records = self.sequence.count() - pending;
        f.debug_struct("Each").field("records", &records).finish_non_exhaustive()
    }
}
