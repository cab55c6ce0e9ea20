//! Records out of bytes that arrive in pieces.

use alloc::vec::Vec;

use cbor_pointer_compile::Plan;
use cbor_pointer_vm::Sink;
use cbor_pointer_wire::{Fault, FaultKind, Tier, Walker};

use crate::failure::try_append;
use crate::{Failure, Problem, Record, Records};

/// Buffers pushed bytes, and searches each record as it completes.
#[derive(Clone)]
pub struct Stream<'p, S> {
    /// Holds the answers for the last record.
    pub records: Records<'p, S>,
    /// The largest record accepted.
    pub max_record: usize,
    buffer: Vec<u8>,
    /// The offset of the buffer in the input.
    base: usize,
    /// The first record in the buffer that has not been given out, and its number.
    start: usize,
    index: u64,
    /// Follows a record that was cut short, so that it is not read from its start again.
    unfinished: Option<Walker>,
    out_of_memory: bool,
    tier: Tier,
}

impl<'p, S: Sink> Stream<'p, S> {
    /// An empty stream.
    pub fn new(plan: &'p Plan, tier: Tier) -> Self {
        Self {
            records: Records::new(plan, tier),
            max_record: crate::DEFAULT_MAX_RECORD,
            buffer: Vec::new(),
            base: 0,
            start: 0,
            index: 0,
            unfinished: None,
            out_of_memory: false,
            tier,
        }
    }

    /// Adds the next bytes of the input.
    pub fn push(&mut self, bytes: &[u8]) {
        // Moving no more than was consumed keeps the total linear.
        if self.start >= self.buffer.len() - self.start {
            self.buffer.drain(..self.start);
            (self.base, self.start) = (self.base.saturating_add(self.start), 0);
        }
        self.records.restart();
        self.out_of_memory = self.out_of_memory || try_append(&mut self.buffer, bytes).is_err();
    }

    /// The bytes that ranges refer to, and their offset in the input.
    pub fn buffer(&self) -> (&[u8], usize) {
        (&self.buffer, self.base)
    }

    /// How many records have been given out.
    pub fn count(&self) -> u64 {
        self.index
    }

    /// Searches the next record, or gives `None` if more bytes are needed. An error repeats.
    pub fn next_record(&mut self) -> Result<Option<Record>, Failure> {
        let window =
            &self.buffer[..self.buffer.len().min(self.start.saturating_add(self.max_record))];
        let searched = match &mut self.unfinished {
            None if self.start == self.buffer.len() => Ok(None),
            None => match self.records.search(window, self.start) {
                Err(fault) if fault.kind == FaultKind::Truncated => {
                    self.unfinished = Some(Walker::new(self.tier));
                    Ok(None)
                }
                searched => searched.map(Some),
            },
            Some(walker) => match walker.measure(&window[self.start..]) {
                Ok(size) => Ok(size.map(|size| {
                    self.records.search_checked(window, self.start..self.start + size)
                })),
                Err(fault) => Err(fault.shifted(self.start)),
            },
        };
        match searched.map_err(|fault| self.failure(Problem::Cbor(fault.shifted(self.base))))? {
            Some(record) => {
                (self.start, self.index, self.unfinished) =
                    (record.range.end, self.index + 1, None);
                Ok(Some(record))
            }
            None if window.len() < self.buffer.len() => {
                Err(self.failure(Problem::TooLarge(self.max_record)))
            }
            None if self.out_of_memory => Err(self.failure(Problem::NoMemory)),
            None => Ok(None),
        }
    }

    /// Passes the records not yet taken, and checks that the input ends between two.
    pub fn finish(&mut self) -> Result<(), Failure> {
        while self.next_record()?.is_some() {}
        match self.start < self.buffer.len() {
            true => {
                Err(self.failure(Problem::Cbor(Fault::truncated(&self.buffer).shifted(self.base))))
            }
            false => Ok(()),
        }
    }

    fn failure(&self, problem: Problem) -> Failure {
        problem.in_record(self.index, self.base.saturating_add(self.start))
    }
}
