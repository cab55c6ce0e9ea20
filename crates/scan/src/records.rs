//! Searching each record of a sequence in memory.

use core::ops::Range;

use cbor_pointer_compile::Plan;
use cbor_pointer_vm::{Machine, Sink};
use cbor_pointer_wire::{Fault, Tier, Walker};

/// A well-formed record that has been searched.
#[derive(Clone, Debug)]
pub struct Record {
    /// Where it lies.
    pub range: Range<usize>,
    /// A limit that the search met in a byte string. It costs this record alone.
    pub fault: Option<Fault>,
}

/// Runs a plan on one record after another.
#[derive(Clone)]
pub struct Records<'p, S> {
    /// Holds the answers for the last record.
    pub machine: Machine<'p, S>,
    tier: Tier,
}

impl<'p, S: Sink> Records<'p, S> {
    /// Ready to run `plan`, skipping with the instructions of `tier`.
    #[inline]
    pub fn new(plan: &'p Plan, tier: Tier) -> Self {
        Self { machine: Machine::new(plan, tier), tier }
    }

    /// Must be called before records are taken from other bytes, or from another place in them.
    #[inline]
    pub fn restart(&mut self) {}

    /// Searches the record at `start`. An error means that its end cannot be found.
    #[inline]
    pub fn search(&mut self, data: &[u8], start: usize) -> Result<Record, Fault> {
        match self.machine.record(data, start) {
            Ok(end) => Ok(Record { range: start..end, fault: None }),
            Err(fault) => self.recover(data, start, fault),
        }
    }

    /// Searches a record whose end is known, and which is known to be well-formed.
    #[inline]
    pub fn search_checked(&mut self, data: &[u8], range: Range<usize>) -> Record {
        let fault = self.machine.checked_record(data, range.clone()).err();
        Record { range, fault }
    }

    /// The fault of a malformed record is that of a plain skip, whichever pointers ran.
    #[cold]
    fn recover(&mut self, data: &[u8], start: usize, fault: Fault) -> Result<Record, Fault> {
        let end = Walker::new(self.tier).skip_one(data, start)?;
        Ok(Record { range: start..end, fault: Some(fault) })
    }
}
