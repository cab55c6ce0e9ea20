//! Records out of bytes that arrive in pieces.

use alloc::vec::Vec;

use cbor_pointer_compile::Plan;
use cbor_pointer_wire::{Fault, FaultKind, Tier, Walker};

use crate::failure::try_append;
use crate::sequence::Position;
use crate::{Batch, Failure, Paths, Problem, Records};

/// Buffers pushed bytes, and searches the records that they complete.
#[derive(Clone)]
pub struct Stream<'p> {
    /// The largest record accepted.
    pub max_record: usize,
    records: Records<'p>,
    buffer: Vec<u8>,
    /// The offset of the buffer in the input.
    base: usize,
    position: Position,
    /// Follows a record that was cut short, so that it is not read from its start again.
    unfinished: Option<Walker>,
    out_of_memory: bool,
    tier: Tier,
}

impl<'p> Stream<'p> {
    /// An empty stream.
    pub fn new(plan: &'p Plan, paths: Paths) -> Self {
        Self {
            max_record: crate::DEFAULT_MAX_RECORD,
            records: Records::new(plan, paths, usize::MAX),
            buffer: Vec::new(),
            base: 0,
            position: Position::default(),
            unfinished: None,
            out_of_memory: false,
            tier: paths.tier,
        }
    }

    /// Adds the next bytes of the input.
    pub fn push(&mut self, bytes: &[u8]) {
        let position = &mut self.position;
        if !position.has_rows() {
            position.start = position.end;
        }
        // Moving no more than was consumed keeps the total linear.
        let consumed = position.start;
        if consumed >= self.buffer.len() - consumed {
            self.buffer.drain(..consumed);
            self.base = self.base.saturating_add(consumed);
            position.start = 0;
            position.end -= consumed;
        }
        self.records.base = self.base;
        self.records.restart();
        self.out_of_memory = self.out_of_memory || try_append(&mut self.buffer, bytes).is_err();
    }

    /// How many records have been given out.
    pub fn count(&self) -> u64 {
        self.position.given_out(&self.records)
    }

    /// As [`Sequence::next_rows`](crate::Sequence::next_rows), with `None` if more bytes are needed.
    ///
    /// The inner error costs only its record. The outer one repeats.
    #[inline(always)]
    pub fn next_rows(&mut self, all: bool) -> Result<Option<Result<Batch<'_>, Failure>>, Failure> {
        if !self.position.has_rows() {
            match self.search()? {
                None => return Ok(None),
                Some(Err(failure)) => return Ok(Some(Err(failure))),
                Some(Ok(())) => {}
            }
        }
        Ok(Some(Ok(self.position.take(&self.records, &self.buffer, self.base, all))))
    }

    #[inline(never)]
    fn search(&mut self) -> Result<Option<Result<(), Failure>>, Failure> {
        let start = self.position.end;
        let window = &self.buffer[..self.buffer.len().min(start.saturating_add(self.max_record))];
        let is_complete = match &mut self.unfinished {
            None => Ok(start < window.len()),
            Some(walker) => walker.measure(&window[start..]).map(|size| size.is_some()),
        };
        let is_complete = is_complete.map_err(|fault| self.fault(fault.shifted(start)))?;
        if is_complete {
            self.unfinished = None;
            match self.records.search(window, start) {
                Ok(searched) => {
                    return Ok(Some(self.position.advance(&self.records, searched, self.base)));
                }
                Err(fault) if fault.kind != FaultKind::Truncated => return Err(self.fault(fault)),
                Err(_) => self.unfinished = Some(Walker::new(self.tier)),
            }
        }
        if window.len() < self.buffer.len() {
            Err(self.failure(Problem::TooLarge(self.max_record)))
        } else if self.out_of_memory {
            Err(self.failure(Problem::NoMemory))
        } else {
            Ok(None)
        }
    }

    /// Passes the records not yet taken, and checks that the input ends between two.
    pub fn finish(&mut self) -> Result<(), Failure> {
        while self.next_rows(true)?.is_some() {}
        match self.position.end < self.buffer.len() {
            true => Err(self.fault(Fault::truncated(&self.buffer))),
            false => Ok(()),
        }
    }

    fn fault(&self, fault: Fault) -> Failure {
        self.failure(Problem::Cbor(fault.shifted(self.base)))
    }

    fn failure(&self, problem: Problem) -> Failure {
        problem.in_record(self.position.records, self.base.saturating_add(self.position.end))
    }
}
