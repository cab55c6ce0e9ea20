//! The records of a sequence that is all in memory.

use cbor_pointer_compile::Plan;
use cbor_pointer_vm::{Cell, Found};
use cbor_pointer_wire::Fault;

use crate::{Batch, Failure, Paths, Problem, Records, Searched};

/// Which records have been searched, and which of their rows given out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Position {
    /// The offset of the last batch, and of the first record after it.
    pub(crate) start: usize,
    pub(crate) end: usize,
    /// The records before `end`.
    pub(crate) records: u64,
    /// How many of the batch's cells have been given out, and how many it has.
    taken: usize,
    cells: usize,
}

impl Position {
    #[inline(always)]
    pub(crate) fn has_rows(&self) -> bool {
        self.taken < self.cells
    }

    /// Moves past what has been searched. A record that failed alone is the error.
    pub(crate) fn advance(
        &mut self,
        records: &Records<'_>,
        searched: Searched,
        base: usize,
    ) -> Result<(), Failure> {
        let sink = &records.machine.sink;
        self.start = core::mem::replace(&mut self.end, searched.end);
        self.taken = 0;
        self.cells = sink.finished().len();
        self.records += (self.cells / sink.width()) as u64;
        let Some(fault) = searched.fault else { return Ok(()) };
        self.records += 1;
        Err(Problem::Cbor(fault.shifted(base))
            .in_record(self.records - 1, base.saturating_add(self.start)))
    }

    /// Gives out the next row of the batch, or with `all` the rest of them.
    #[inline(always)]
    pub(crate) fn take<'a>(
        &mut self,
        records: &'a Records<'_>,
        data: &'a [u8],
        base: usize,
        all: bool,
    ) -> Batch<'a> {
        let batch = records.batch(&data[self.start..], Some(base.saturating_add(self.start)));
        let first = self.taken;
        self.taken = if all { self.cells } else { first + batch.width };
        Batch { cells: &batch.cells[first..self.taken], ..batch }
    }

    pub(crate) fn given_out(&self, records: &Records<'_>) -> u64 {
        self.records - ((self.cells - self.taken) / records.machine.sink.width()) as u64
    }
}

/// Searches one batch after another, up to the first record whose end cannot be found.
#[derive(Clone)]
pub struct Sequence<'p, 'a> {
    records: Records<'p>,
    data: &'a [u8],
    position: Position,
}

impl<'p, 'a> Sequence<'p, 'a> {
    /// Stands before the first record.
    #[inline]
    pub fn new(plan: &'p Plan, data: &'a [u8], paths: Paths) -> Self {
        Self { records: Records::new(plan, paths, data.len()), data, position: Position::default() }
    }

    /// How many records have been given out.
    pub fn count(&self) -> u64 {
        self.position.given_out(&self.records)
    }

    /// A cell of the last batch, counted through all its rows, and what it may refer to.
    #[inline(always)]
    pub fn cell(&self, index: usize) -> (Cell, &[Found]) {
        let sink = &self.records.machine.sink;
        (sink.cell(index), sink.aside())
    }

    /// The next row as a batch of its own, or with `all` as many as have been searched together.
    #[inline(always)]
    pub fn next_rows(&mut self, all: bool) -> Result<Option<Batch<'_>>, Failure> {
        if !self.position.has_rows() && !self.search()? {
            return Ok(None);
        }
        Ok(Some(self.position.take(&self.records, self.data, 0, all)))
    }

    #[inline(never)]
    fn search(&mut self) -> Result<bool, Failure> {
        let start = self.position.end;
        if start == self.data.len() {
            return Ok(false);
        }
        let searched = self.records.search(self.data, start).map_err(|fault| self.end(fault))?;
        self.position.advance(&self.records, searched, 0).map(|()| true)
    }

    #[cold]
    fn end(&mut self, fault: Fault) -> Failure {
        let start = core::mem::replace(&mut self.position.end, self.data.len());
        Problem::Cbor(fault).in_record(self.position.records, start)
    }
}
