//! Searching each record of a sequence in memory.

use core::ops::Range;

use cbor_pointer_compile::Plan;
use cbor_pointer_vm::{Machine, Sink};
use cbor_pointer_wire::{Fault, Lanes, Starts, Tier};

use crate::pace::{Pace, Way};

/// Bytes framed at a time. They are still in the second-level cache when they are searched.
const WINDOW: usize = 448 << 10;
const SMALLEST_WINDOW: usize = 32 << 10;
/// Records looked at to learn how records begin.
const SAMPLES: usize = 32;

/// A well-formed record that has been searched.
#[derive(Clone, Debug)]
pub struct Record {
    /// Where it lies.
    pub range: Range<usize>,
    /// A limit that the search met in a byte string. It costs this record alone.
    pub fault: Option<Fault>,
}

/// Runs a plan on one record after another.
///
/// It either checks a record while it searches it, or has the ends of a window of records found
/// first and then reads each only as far as its answer. The results are the same.
#[derive(Clone)]
pub struct Records<'p, S> {
    /// Holds the answers for the last record.
    pub machine: Machine<'p, S>,
    lanes: Lanes,
    starts: Starts,
    /// The ends in `lanes` that are still to be given out.
    framed: Range<usize>,
    /// Where the way of working is chosen again.
    window_end: usize,
    /// `None` if lanes are never to be tried.
    pace: Option<Pace>,
}

impl<'p, S: Sink> Records<'p, S> {
    /// Ready to run `plan` with the paths of `tier`.
    #[inline]
    pub fn new(plan: &'p Plan, tier: Tier) -> Self {
        let (machine, pace) =
            (Machine::new(plan, tier), Pace::new().filter(|_| tier != Tier::PORTABLE));
        Self {
            machine,
            lanes: Lanes::default(),
            starts: Starts::default(),
            framed: 0..0,
            window_end: 0,
            pace,
        }
    }

    /// Must be called before records are taken from other bytes, or from another place in them.
    #[inline]
    pub fn restart(&mut self) {
        (self.framed, self.window_end) = (0..0, 0);
        self.machine.walker.wake();
        self.pace.iter_mut().for_each(Pace::abandon);
    }

    /// Searches the record at `start`, which follows the last. An error means that its end cannot be found.
    #[inline(always)]
    pub fn search(&mut self, data: &[u8], start: usize) -> Result<Record, Fault> {
        if start >= self.window_end {
            self.next_window(data, start);
        }
        // The record is built in one place, so that its fields stay in registers.
        let (end, fault) = match self.framed.next() {
            Some(index) => {
                let end = self.lanes.ends()[index];
                (end, self.machine.checked_record(data, start..end).err())
            }
            None => match self.machine.record(data, start) {
                Ok(end) => (end, None),
                Err(fault) => (self.end_despite(data, start, fault)?, Some(fault)),
            },
        };
        Ok(Record { range: start..end, fault })
    }

    #[cold]
    fn next_window(&mut self, data: &[u8], start: usize) {
        (self.framed, self.window_end) = (0..0, usize::MAX);
        let Some(pace) = &mut self.pace else { return };
        pace.end_window(start);
        // A little is left over, so that a record follows the window and ends its timing.
        let size = WINDOW.min((data.len() - start) / 16 * 15);
        if size < SMALLEST_WINDOW {
            return;
        }
        self.window_end = start + size;
        if pace.begin_window(start) == Way::Lanes {
            let (walker, mut pos) = (&mut self.machine.walker, start);
            walker.unwind(0);
            for _ in 0..if self.starts.is_empty() { SAMPLES } else { 1 } {
                let Ok(end) = walker.skip_one(&data[..start + size / 4], pos) else { break };
                self.starts.learn(&data[pos..end]);
                pos = end;
            }
            walker.unwind(0);
            self.framed.end = self.lanes.frame(data, start, size, &self.starts, walker).len();
            walker.wake();
        }
    }

    /// Searches a record whose end is known, and which is known to be well-formed.
    #[inline(always)]
    pub fn search_checked(&mut self, data: &[u8], range: Range<usize>) -> Record {
        let fault = self.machine.checked_record(data, range.clone()).err();
        Record { range, fault }
    }

    /// A limit may have been met inside a byte string, in a record whose end can be found.
    #[cold]
    fn end_despite(&mut self, data: &[u8], start: usize, fault: Fault) -> Result<usize, Fault> {
        if !fault.kind.is_inconclusive() {
            return Err(fault);
        }
        self.machine.walker.unwind(0);
        self.machine.walker.skip_one(data, start)
    }
}
