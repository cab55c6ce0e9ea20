//! The answers of any plan, for one record or a batch of them.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use cbor_pointer_compile::{Pc, Plan};
use cbor_pointer_resolve::Gate;

use crate::{Cell, Found, RECORD, Sink, column, is_admitted};

/// Rows of cells that are reused from batch to batch. A run writes to the first open row.
#[derive(Clone, Debug)]
pub struct Many {
    /// Open rows hold only misses, but for what the current run has found.
    cells: Vec<Cell>,
    width: usize,
    /// Where the first open row begins.
    open: usize,
    aside: Vec<Found>,
    /// The size of what has been assembled.
    assembled: usize,
    /// The cells that the current run has filled, so that undoing it costs only what was written.
    filled: Vec<usize>,
    /// For each instruction, the last run in which a fork took it.
    taken: Vec<u64>,
    run: u64,
}

impl Many {
    /// Storage for the answers of `plan` in `rows` records.
    pub fn new(plan: &Plan, rows: usize) -> Self {
        let width = column(plan.slot_count());
        Self {
            cells: vec![Cell::MISS; rows * width],
            width,
            open: 0,
            aside: Vec::new(),
            assembled: 0,
            filled: Vec::with_capacity(plan.answers()),
            taken: vec![0; plan.instr_count()],
            run: 0,
        }
    }

    /// The number of cells in a row.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The rows that are finished.
    #[inline]
    pub fn finished(&self) -> &[Cell] {
        &self.cells[..self.open]
    }

    /// One cell, counted through all the rows.
    #[inline(always)]
    pub fn cell(&self, index: usize) -> Cell {
        self.cells[index]
    }

    /// The row of the last run, until it is finished.
    #[inline]
    pub fn current(&self) -> &[Cell] {
        &self.cells[self.open..][..self.width]
    }

    /// The answers that no cell can hold, and the matches in lists.
    #[inline]
    pub fn aside(&self) -> &[Found] {
        &self.aside
    }

    /// Whether the batch must end: its rows are used up, or it holds much that was assembled.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.open == self.cells.len() || self.assembled > 1 << 20
    }

    /// Finishes the row of the last run, which searched `record`.
    #[inline]
    pub fn finish_row(&mut self, record: Range<usize>) {
        self.cells[self.open + RECORD] = self.cell_for(Found::At(record));
        self.open += self.width;
        // A lone row may be very wide and hold few answers, so it is cleared by this list.
        if self.cells.len() > self.width {
            self.filled.clear();
        }
    }

    /// Lends the open rows and the room for lists to `fill`, which gives how many it finished and leaves the rest as they were.
    #[inline]
    pub fn fill_rows(&mut self, fill: impl FnOnce(&mut [Cell], &mut Vec<Found>) -> usize) {
        debug_assert!(self.filled.is_empty() && self.cells.len() > self.width);
        self.open += self.width * fill(&mut self.cells[self.open..], &mut self.aside);
    }

    /// Opens every row again.
    #[inline]
    pub fn clear(&mut self) {
        self.keep(0);
        if self.cells.len() > self.width {
            self.cells[..self.open].fill(Cell::MISS);
        }
        self.open = 0;
        self.forget_aside();
    }

    #[inline]
    fn forget_aside(&mut self) {
        if !self.aside.is_empty() {
            self.aside.clear();
            self.assembled = 0;
        }
    }

    #[inline(always)]
    fn cell_for(&mut self, found: Found) -> Cell {
        match found {
            Found::At(range) if range.end <= Cell::REACH => Cell::at(range.start, range.end),
            found => self.set_aside(found),
        }
    }

    #[cold]
    fn set_aside(&mut self, found: Found) -> Cell {
        if let Found::Assembled(bytes) = &found {
            self.assembled += bytes.len();
        }
        self.aside.push(found);
        Cell::aside(self.aside.len() - 1)
    }
}

impl Sink for Many {
    fn for_plan(plan: &Plan) -> Self {
        Self::new(plan, 1)
    }

    #[inline]
    fn reset(&mut self) {
        self.keep(0);
        if self.open == 0 {
            self.forget_aside();
        }
        self.run += 1;
    }

    #[inline(always)]
    fn put(&mut self, slot: usize, found: Found) {
        let index = self.open + column(slot);
        self.cells[index] = self.cell_for(found);
        self.filled.push(index);
    }

    fn put_all(&mut self, slot: usize, list: usize, mut matches: Vec<Found>) {
        let Some(first) = matches.first() else { return };
        self.put(slot, first.clone());
        let index = self.open + column(list);
        self.cells[index] = Cell::at(self.aside.len(), self.aside.len() + matches.len());
        self.filled.push(index);
        for found in &matches {
            self.assembled +=
                if let Found::Assembled(bytes) = found { bytes.len() } else { size_of::<Found>() };
        }
        match self.aside.is_empty() {
            true => self.aside = matches,
            false => self.aside.append(&mut matches),
        }
    }

    #[inline]
    fn count(&self) -> usize {
        self.filled.len()
    }

    #[inline]
    fn keep(&mut self, count: usize) {
        for &index in &self.filled[count..] {
            self.cells[index] = Cell::MISS;
        }
        self.filled.truncate(count);
    }

    fn withdraw(&mut self, slots: impl Iterator<Item = usize>) {
        slots.for_each(|slot| self.cells[self.open + column(slot)] = Cell::MISS);
        self.filled.retain(|&index| self.cells[index] != Cell::MISS);
    }

    #[inline(always)]
    fn is_admitted(&self, plan: &Plan, gate: &mut Gate<'_>) -> bool {
        is_admitted(plan, self.current(), &self.aside, gate)
    }

    #[inline]
    fn row(&self) -> Option<(&[Cell], &[Found])> {
        Some((self.current(), &self.aside))
    }

    #[inline]
    fn is_open(&self, branch: Pc) -> bool {
        self.taken[branch.0] != self.run
    }

    #[inline]
    fn take(&mut self, branch: Pc) {
        self.taken[branch.0] = self.run;
    }
}
