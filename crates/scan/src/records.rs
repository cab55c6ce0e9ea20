//! Searching the records of a sequence in memory, a batch at a time.

use core::ops::Range;

use cbor_pointer_compile::Plan;
use cbor_pointer_kernel::{Kernel, Stop};
use cbor_pointer_vm::{Machine, Many, Sink, column};
use cbor_pointer_wire::{Fault, FaultKind, Lanes, Starts, prefetch_front};

use crate::clock::Instant;
use crate::strategy::{Cost, Strategy, Window};
use crate::{Batch, Paths, Way};

/// A batch ends at any of these sizes, so that it is still in the cache when it is read.
const MOST_ROWS: usize = 512;
const MOST_CELLS: usize = 2048;
const MOST_BYTES: usize = 32 << 10;
/// Batches grow from this size, for callers who want only the first few records.
const FIRST_BYTES: usize = 128;
/// Records looked at to learn how records begin.
const SAMPLES: usize = 32;

/// How far a search got.
#[derive(Clone, Copy, Debug)]
pub struct Searched {
    /// The end of the last record.
    pub end: usize,
    /// A limit met in a byte string. Then there is one record and no row, and it costs no other.
    pub fault: Option<Fault>,
}

/// Runs a plan on one batch of records after another, in the way that the strategy chooses.
#[derive(Clone)]
pub struct Records<'p> {
    /// Holds the rows of the last batch.
    pub machine: Machine<'p, Many>,
    /// How far the run had come before the bytes that are given.
    pub base: usize,
    kernel: Option<Kernel<'p>>,
    strategy: Strategy,
    window: Window,
    window_end: usize,
    cost: Cost,
    batch_bytes: usize,
    lanes: Lanes,
    starts: Starts,
    /// The ends in `lanes` that are still to come.
    framed: Range<usize>,
    /// The outcome for the record that ended the last batch, if the bytes are as long as this.
    deferred: Option<(usize, Result<Searched, Fault>)>,
}

impl<'p> Records<'p> {
    /// Ready to run `plan` over `size` bytes, which is `usize::MAX` for a stream.
    pub fn new(plan: &'p Plan, paths: Paths, size: usize) -> Self {
        let rows = (MOST_CELLS / column(plan.slot_count())).min(size.max(2)).clamp(1, MOST_ROWS);
        Self::with_rows(plan, paths, size, rows)
    }

    /// The same, for [`Self::search_first`] alone.
    pub fn for_one(plan: &'p Plan, paths: Paths, size: usize) -> Self {
        // A kernel fills only rows that are not alone.
        Self::with_rows(plan, paths, size, 2)
    }

    /// Searches and checks the first record of `data`, as a batch of its own. Gives its end.
    pub fn search_first(&mut self, data: &[u8]) -> Result<usize, Fault> {
        self.begin_batch();
        let mut end = 0;
        if let Some(kernel) = &mut self.kernel {
            let sink = &mut self.machine.sink;
            sink.fill_rows(|rows, aside| kernel.run::<false>(data, &mut end, 1, rows, aside).0);
        }
        if end == 0 {
            self.machine.base = self.base;
            end = self.machine.record(data, 0)?;
            self.machine.sink.finish_row(0..end);
        }
        Ok(end)
    }

    fn with_rows(plan: &'p Plan, paths: Paths, size: usize, rows: usize) -> Self {
        let wants_kernel = rows > 1 && paths.wants_kernel(plan, size);
        let kernel = wants_kernel.then(|| Kernel::new(plan, paths.tier)).flatten();
        Self {
            machine: Machine::with_sink(plan, paths.tier, Many::new(plan, rows)),
            strategy: Strategy::new(paths, kernel.is_some()).for_plan(plan),
            base: 0,
            kernel,
            window: Window { way: Way::Machine, size: 0, is_timed: false },
            window_end: 0,
            cost: Cost::default(),
            batch_bytes: FIRST_BYTES,
            lanes: Lanes::default(),
            starts: Starts::default(),
            framed: 0..0,
            deferred: None,
        }
    }

    /// Must be called before records are taken from other bytes, or from another place in them.
    #[inline]
    pub fn restart(&mut self) {
        self.window_end = 0;
        self.deferred = None;
    }

    /// The rows of the last batch, whose first record is at the front of `data`.
    #[inline]
    pub fn batch<'a>(&'a self, data: &'a [u8], base: Option<usize>) -> Batch<'a> {
        Batch::new(self.machine.plan(), &self.machine.sink, data, base)
    }

    /// Searches one or more records from `start`, where the last batch ended. Their cells count
    /// from there. An error means that the end of the first cannot be found.
    #[inline(never)]
    pub fn search(&mut self, data: &[u8], start: usize) -> Result<Searched, Fault> {
        self.begin_batch();
        match self.deferred.take() {
            Some((size, outcome)) if size == data.len() || outcome.is_ok() => return outcome,
            Some(_) => self.restart(),
            None => {}
        }
        let is_new_window = start >= self.window_end;
        if is_new_window {
            self.next_window(data, start);
        }
        let began = self.window.is_timed.then(Instant::now);
        if is_new_window && self.window.way == Way::Lanes {
            self.frame(data, start);
        }
        let mut end = start;
        let odd = self.fill(data, start, &mut end);
        if let Some(began) = began {
            self.cost.seconds += began.elapsed().as_secs_f32();
            self.cost.bytes += end - start;
            self.cost.records += self.machine.sink.finished().len() / self.machine.sink.width();
        }
        match odd {
            Some(outcome) if end == start => outcome,
            _ => {
                self.deferred = odd.map(|outcome| (data.len(), outcome));
                Ok(Searched { end, fault: None })
            }
        }
    }

    /// Starts a batch of records whose ends are known, for [`Self::push`].
    #[inline]
    pub fn begin_batch(&mut self) {
        self.machine.sink.clear();
        self.machine.walker.wake();
        self.kernel.iter_mut().for_each(Kernel::wake);
    }

    /// Whether the batch must end, now that it spans `size` bytes.
    #[inline]
    pub fn is_full(&self, size: usize) -> bool {
        self.machine.sink.is_full() || size >= MOST_BYTES
    }

    /// Adds a row for the bytes at `record`, unless they are not exactly one item or meet a limit.
    #[inline]
    pub fn push(&mut self, data: &[u8], record: Range<usize>) -> Result<(), Fault> {
        if let Some(kernel) = &mut self.kernel {
            let sink = &mut self.machine.sink;
            let rows = sink.finished().len();
            sink.fill_rows(|rows, aside| kernel.run_one(data, record.clone(), rows, aside).into());
            if sink.finished().len() > rows {
                return Ok(());
            }
        }
        let walker = &mut self.machine.walker;
        walker.unwind(0);
        match walker.skip_one(&data[..record.end], record.start)? {
            end if end < record.end => Err(FaultKind::Trailing.at(end)),
            _ => self.push_checked(data, record),
        }
    }

    /// Adds a row for a record that is known to be one well-formed item, unless it meets a limit.
    #[inline(always)]
    pub fn push_checked(&mut self, data: &[u8], record: Range<usize>) -> Result<(), Fault> {
        self.machine.base = self.base;
        self.machine
            .checked_record(data, record.clone())
            .inspect_err(|_| self.machine.sink.keep(0))?;
        self.machine.sink.finish_row(record);
        Ok(())
    }

    /// Fills the batch, moving `end`. Gives the outcome for a record that has no row, if one ends it.
    #[inline(always)]
    fn fill(
        &mut self,
        data: &[u8],
        start: usize,
        end: &mut usize,
    ) -> Option<Result<Searched, Fault>> {
        let bytes = &data[start..];
        self.machine.base = self.base.saturating_add(start);
        let bound = self.batch_bytes.min(self.window_end - start);
        self.batch_bytes = MOST_BYTES.min(4 * self.batch_bytes);
        let uses_kernel =
            matches!(self.window.way, Way::Kernel | Way::DenseKernel | Way::KernelWithoutRuns);
        if let (Way::KernelWithoutRuns, Some(kernel)) = (self.window.way, &mut self.kernel) {
            kernel.ignore_runs();
        }
        let mut pos = 0;
        let mut odd = None;
        while pos < bound && !self.machine.sink.is_full() {
            if let Some(kernel) = self.kernel.as_mut().filter(|_| uses_kernel) {
                let mut stop = None;
                self.machine.sink.fill_rows(|rows, aside| {
                    let done;
                    (done, stop) = match self.window.way {
                        Way::DenseKernel => kernel.run::<true>(bytes, &mut pos, bound, rows, aside),
                        _ => kernel.run::<false>(bytes, &mut pos, bound, rows, aside),
                    };
                    done
                });
                match stop {
                    None => break,
                    Some(Stop::Declined) => {}
                    Some(Stop::Truncated) => {
                        odd = Some(Err(Fault::truncated(data)));
                        break;
                    }
                }
            }
            let searched = match self.framed.next() {
                Some(index) => {
                    let end = self.lanes.ends()[index] - start;
                    prefetch_front(bytes, end);
                    self.machine.checked_record(bytes, pos..end).map(|()| end)
                }
                None => self.machine.record(bytes, pos),
            };
            match searched {
                Ok(end) => {
                    self.machine.sink.finish_row(pos..end);
                    pos = end;
                }
                Err(fault) => {
                    odd = Some(self.end_despite(data, start + pos, fault.shifted(start)));
                    break;
                }
            }
        }
        *end = start + pos;
        odd
    }

    #[cold]
    fn next_window(&mut self, data: &[u8], start: usize) {
        if self.window.is_timed {
            self.strategy.record(self.window.way, core::mem::take(&mut self.cost));
        }
        self.window = self.strategy.next_window(data.len() - start);
        self.window_end = start + self.window.size;
        self.framed = 0..0;
    }

    #[cold]
    fn frame(&mut self, data: &[u8], start: usize) {
        let size = self.window.size;
        let walker = &mut self.machine.walker;
        let mut pos = start;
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

    /// A limit may have been met inside a byte string, in a record whose end can be found.
    #[cold]
    fn end_despite(&mut self, data: &[u8], start: usize, fault: Fault) -> Result<Searched, Fault> {
        self.machine.sink.keep(0);
        if !fault.kind.is_inconclusive() {
            return Err(fault);
        }
        self.machine.walker.unwind(0);
        Ok(Searched { end: self.machine.walker.skip_one(data, start)?, fault: Some(fault) })
    }
}
