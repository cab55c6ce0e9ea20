//! What a scan does with each record, whatever it comes from.

mod at;
mod framed;
mod large;

use alloc::vec::Vec;

use core::ops::{ControlFlow, Range};
use std::sync::Mutex;

use cbor_pointer_vm::{Machine, Many};
use cbor_pointer_wire::{Fault, FaultKind, Walker};

use self::at::Elements;
use self::framed::{Framed, State};
use crate::car::{CarError, Section};
use crate::document::{Document, Halting};
use crate::pipeline::{Done, Emit, Ledgers, Progress, Shared, Work};
use crate::{Batch, Company, Frame, Problem, Records, Rejected, Result, Scan, Streamer};

/// Adds a batch, or a record that is rejected, to an output.
pub(crate) trait Fold<T>: Fn(&mut T, Result<Batch<'_>, Rejected<'_>>) + Sync {}

impl<T, F: Fn(&mut T, Result<Batch<'_>, Rejected<'_>>) + Sync> Fold<T> for F {}

/// What the records in some bytes have in common.
#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    /// The offset of the bytes in the input, unless they were assembled.
    base: Option<usize>,
    /// How far the run has come there, whether they were or not.
    now: usize,
    cid: Option<&'a [u8]>,
}

impl Origin<'_> {
    fn at(base: usize) -> Self {
        Self { base: Some(base), now: base, cid: None }
    }
}

pub(crate) struct Job<'p, 'a, T, F> {
    scan: Scan<'p>,
    map: &'a F,
    streamer: Option<&'a Streamer<'a, T>>,
    company: Option<&'a dyn Company>,
    /// Set when the input is the elements of one large item.
    within: Option<Origin<'a>>,
}

pub(crate) struct Worker<'p> {
    records: Records<'p>,
    at: Option<Machine<'p, Many>>,
    walker: Walker,
    /// The CID of each row in a batch of blocks.
    cids: Vec<Range<usize>>,
}

impl Worker<'_> {
    /// Drops what the records of an earlier input have defined.
    pub(crate) fn forget(&mut self) {
        self.records.machine.definitions = Default::default();
        self.at.iter_mut().for_each(|at| at.definitions = Default::default());
    }
}

impl<'p, 'a, T: Default + Send, F: Fold<T>> Job<'p, 'a, T, F> {
    pub(crate) fn new(
        scan: Scan<'p>,
        map: &'a F,
        streamer: Option<&'a Streamer<'a, T>>,
        company: Option<&'a dyn Company>,
    ) -> Self {
        Self { scan, map, streamer, company, within: None }
    }

    /// Searches and checks records in one pass. Gives the offset and the count that it reached,
    /// and breaks at a record that needs a closer look.
    fn unframed(
        &self,
        records: &mut Records<'_>,
        data: &[u8],
        mut pos: usize,
        origin: Origin<'_>,
        out: &mut T,
    ) -> ControlFlow<(usize, u64), (usize, u64)> {
        let cid_data = origin.cid.unwrap_or_default();
        let cid = origin.cid.map(|cid| 0..cid.len());
        let mut count = 0;
        records.base = origin.now;
        records.restart();
        while pos < data.len() {
            // No record in this window is too large. One that it cuts is at the front of the next.
            let window = &data[..data.len().min(pos.saturating_add(self.scan.max_record))];
            let is_last = window.len() == data.len();
            let searched = match (pos < window.len()).then(|| records.search(window, pos)) {
                Some(Ok(searched)) => searched,
                Some(Err(fault)) if fault.kind == FaultKind::Truncated && is_last => break,
                _ => return ControlFlow::Break((pos, count)),
            };
            if let Some(fault) = searched.fault {
                count += 1;
                let Origin { base, cid, .. } = origin;
                (self.map)(out, Err(Rejected { fault, start: pos, base, cid, frame: None }));
            } else {
                let batch =
                    records.batch(&data[pos..], origin.base.map(|base| base.saturating_add(pos)));
                count += batch.len() as u64;
                (self.map)(out, Ok(Batch { cids: cid.as_slice(), cid_data, ..batch }));
            }
            pos = searched.end;
        }
        ControlFlow::Continue((pos, count))
    }

    /// Does every item that `next` finds in `data` after `progress`. It gets the bytes of the
    /// current batch, the place to go on from in them, and their offset in `data`.
    fn all_framed<'f>(
        &self,
        worker: &mut Worker<'p>,
        data: &[u8],
        base: usize,
        mut progress: Progress,
        out: &mut T,
        mut next: impl FnMut(&mut Walker, &[u8], usize, usize) -> Result<Option<Framed<'f>>>,
    ) -> Progress {
        loop {
            let start = progress.pos;
            let rest = &data[start..];
            let base = base.saturating_add(start);
            let next = |walker: &mut Walker, pos| next(walker, rest, pos, start);
            match self.framed(worker, rest, base, &mut progress, out, next) {
                Ok(true) => {}
                ended => return Progress { problem: ended.err(), ..progress },
            }
        }
    }

    /// Does one batch of items whose ends are found first, from the front of `data`. Says whether
    /// more may follow.
    fn framed<'f>(
        &self,
        worker: &mut Worker<'p>,
        data: &[u8],
        base: usize,
        progress: &mut Progress,
        out: &mut T,
        mut next: impl FnMut(&mut Walker, usize) -> Result<Option<Framed<'f>>>,
    ) -> Result<bool> {
        let mut pos = 0;
        let mut rejected = None;
        worker.records.base = base;
        worker.records.begin_batch();
        worker.cids.clear();
        let goes_on = loop {
            if worker.records.is_full(pos) {
                break Ok(true);
            }
            let framed = match next(&mut worker.walker, pos) {
                Ok(Some(framed)) => framed,
                other => break other.map(|_| false),
            };
            pos = framed.item.end;
            if framed.state == State::NotCbor {
                continue;
            }
            progress.records += 1;
            let done = match (&mut worker.at, framed.state) {
                (_, State::Bad(fault)) => Err(fault),
                (Some(at), _) => self
                    .select_records(at, &mut worker.records, data, &framed, base, out)
                    .map(|selected| {
                        for Elements { data, start, origin } in selected {
                            _ = self.unframed(&mut worker.records, data, start, origin, out);
                        }
                        worker.records.begin_batch();
                    }),
                (None, State::WellFormed) => worker.records.push_checked(data, framed.item.clone()),
                (None, _) => worker.records.push(data, framed.item.clone()),
            };
            if let Err(fault) = done {
                rejected = Some(framed.rejected(fault, data, base));
                break Ok(true);
            }
            worker.cids.extend(framed.cid);
        };
        progress.pos += pos;
        let batch = worker.records.batch(data, Some(base));
        if !batch.is_empty() {
            (self.map)(out, Ok(Batch { cids: &worker.cids, cid_data: data, ..batch }));
        }
        rejected.into_iter().for_each(|rejected| (self.map)(out, Err(rejected)));
        goes_on
    }
}

impl<'p, T: Default + Send, F: Fold<T>> Work for Job<'p, '_, T, F> {
    type Worker = Worker<'p>;
    type Out = T;

    fn worker(&self) -> Worker<'p> {
        let Scan { plan, at, paths, .. } = self.scan;
        let records = Records::new(plan, paths, usize::MAX);
        let at = at.map(|at| Machine::new(at.plan, paths.tier));
        Worker { records, at, walker: Walker::new(paths.tier), cids: Vec::new() }
    }

    fn replace_ledgers(worker: &mut Worker<'p>, ledgers: Ledgers) -> Ledgers {
        ledgers.lend_to(&mut worker.records)
    }

    fn company(&self) -> Option<&dyn Company> {
        self.company
    }

    fn new_measure(&self) -> Walker {
        Walker::new(self.scan.paths.tier)
    }

    fn measure(&self, walker: &mut Walker, data: &[u8], base: usize) -> Result<Option<usize>> {
        match self.scan.car {
            true => Ok(Section::measure(data, base)?),
            false => walker.measure(data).map_err(|fault| Problem::Cbor(fault.shifted(base))),
        }
    }

    fn truncated(&self, end: usize) -> Problem {
        match self.scan.car {
            true => CarError::Truncated(end).into(),
            false => Problem::Cbor(Fault { kind: FaultKind::Truncated, offset: end }),
        }
    }

    fn run(&self, worker: &mut Worker<'p>, data: &[u8], base: usize, out: &mut T) -> Progress {
        let mut progress = Progress::default();
        if !self.scan.car && self.scan.at.is_none() && self.scan.profile.is_none() {
            let within = self.within.unwrap_or(Origin::at(0));
            let origin = Origin { base: within.base.map(|_| base), now: base, ..within };
            let searched = self.unframed(&mut worker.records, data, 0, origin, out);
            let (ControlFlow::Continue(reached) | ControlFlow::Break(reached)) = searched;
            (progress.pos, progress.records) = reached;
            if searched.is_continue() {
                return progress;
            }
        }
        self.all_framed(worker, data, base, progress, out, |walker, data, pos, start| {
            self.frame(walker, data, pos, base.saturating_add(start))
        })
    }

    fn run_frames(
        &self,
        worker: &mut Worker<'p>,
        data: &[u8],
        frames: &[Frame],
        base: usize,
    ) -> Done<T> {
        let mut frames = frames.iter();
        let next = |_: &mut Walker, data: &[u8], _, start| {
            let base = base.saturating_add(start);
            frames.next().map(|frame| self.admit(frame, data, start, base)).transpose()
        };
        let mut out = T::default();
        (self.all_framed(worker, data, base, Progress::default(), &mut out, next), out)
    }

    fn allows_padding(&self) -> bool {
        self.scan.car
    }

    fn damaged(&self) -> Option<&Mutex<Vec<u8>>> {
        self.scan.damaged.filter(|_| !self.scan.car)
    }

    fn run_elements(&self, worker: &mut Worker<'p>, data: &[u8], base: usize) -> Done<T> {
        self.elements(&mut worker.records, data, base)
    }

    fn stream(
        &self,
        worker: &mut Worker<'p>,
        document: &mut Document<dyn Shared<T> + '_>,
        emit: &mut Emit<'_, T>,
    ) -> Halting {
        self.stream_item(worker, document, emit)
    }

    /// Spreads the elements of one large item over the threads, and emits as it goes.
    fn run_large(
        &self,
        worker: &mut Worker<'p>,
        item: &[u8],
        base: usize,
        emit: &mut Emit<'_, T>,
    ) -> Option<(Progress, ControlFlow<()>)> {
        let at = worker.at.as_mut()?;
        let framed = match self.examine(item, 0..item.len(), base) {
            Ok(framed) => framed,
            Err(problem) => {
                let progress = Progress { pos: 0, records: 0, problem: Some(problem) };
                return Some((progress, ControlFlow::Continue(())));
            }
        };
        let is_record = framed.state != State::NotCbor;
        let mut out = T::default();
        let flow = match is_record
            .then(|| self.select_records(at, &mut worker.records, item, &framed, base, &mut out))
        {
            None => emit(out),
            Some(Err(fault)) => {
                (self.map)(&mut out, Err(framed.rejected(fault, item, base)));
                emit(out)
            }
            Some(Ok(selected)) => self.spread(&mut worker.records, selected, out, emit),
        };
        Some((Progress { pos: item.len(), records: is_record.into(), problem: None }, flow))
    }
}
