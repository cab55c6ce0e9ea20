//! The records of a sequence that is all in memory.

use cbor_pointer_compile::Plan;
use cbor_pointer_vm::Sink;
use cbor_pointer_wire::Tier;

use crate::{Failure, Problem, Record, Records};

/// Searches one record after another, up to the first whose end cannot be found.
#[derive(Clone)]
pub struct Sequence<'p, 'a, S> {
    /// Holds the answers for the last record.
    pub records: Records<'p, S>,
    /// The sequence.
    pub data: &'a [u8],
    start: usize,
    count: u64,
}

impl<'p, 'a, S: Sink> Sequence<'p, 'a, S> {
    /// Stands before the first record.
    #[inline]
    pub fn new(plan: &'p Plan, data: &'a [u8], tier: Tier) -> Self {
        Self { records: Records::new(plan, tier), data, start: 0, count: 0 }
    }

    /// How many records have been given out.
    #[inline]
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Searches the next record.
    #[inline(always)]
    pub fn next_record(&mut self) -> Option<Result<Record, Failure>> {
        let start = Some(self.start).filter(|&start| start < self.data.len())?;
        Some(match self.records.search(self.data, start) {
            Ok(record) => {
                (self.start, self.count) = (record.range.end, self.count + 1);
                Ok(record)
            }
            Err(fault) => {
                self.start = self.data.len();
                Err(Problem::Cbor(fault).in_record(self.count, start))
            }
        })
    }
}
