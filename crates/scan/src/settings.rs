//! The settings of a scan, and how it is started on a sequence or a CAR file.

use alloc::{boxed::Box, vec::Vec};
use core::ops::ControlFlow;
use std::io::Read;
use std::sync::Mutex;

use cbor_pointer_compile::{Plan, Via};
use cbor_pointer_parse::Pointer;
use cbor_pointer_profile::Profile;
use cbor_pointer_wire::Fault;

use crate::document::{Document, Halting, LARGE, Supply};
use crate::job::{Job, Worker};
use crate::pipeline::{self, Input, Ledgers, Shape, Work};
use crate::{Batch, Company, Failure, Frame, Kept, Paths, Problem, car};

/// A record that fails alone: its end is known, so the scan can go on.
pub struct Rejected<'a> {
    /// What is wrong, in bytes that begin at `base`.
    pub fault: Fault,
    /// Where the record begins in those bytes.
    pub start: usize,
    /// Their offset in the input, unless they were assembled.
    pub base: Option<usize>,
    /// The binary CID of its block, in a CAR file.
    pub cid: Option<&'a [u8]>,
    /// Its frame, in framed input. A refusal there goes before `fault`.
    pub frame: Option<&'a Frame>,
}

/// Selects, in each item, the records or the array of them.
#[derive(Clone, Copy, Debug)]
pub struct At<'p> {
    /// The pointer.
    pub pointer: &'p Pointer,
    /// Its plan.
    pub plan: &'p Plan,
    /// The tags that it passes, around the array too.
    pub tags: Via,
}

/// What a [`Streamer`] has done with a large record.
#[derive(Clone, Copy, Debug)]
pub enum Streamed {
    /// It has passed it.
    Whole,
    /// Nothing: the record must be held for this reason, and done as any other.
    Declined(&'static str),
}

/// Does a record that is too large to hold, and emits what it gives.
pub type Streamer<'a, T> = dyn Fn(&mut Document<dyn Supply + '_>, &mut dyn FnMut(T) -> ControlFlow<()>) -> Halting<Streamed>
    + Sync
    + 'a;

/// The settings of a scan.
#[derive(Clone, Copy, Debug)]
pub struct Scan<'p> {
    /// Runs on each record.
    pub plan: &'p Plan,
    /// Where in each item the records are.
    pub at: Option<At<'p>>,
    /// What each item must conform to.
    pub profile: Option<Profile>,
    /// The input is a CAR file, and the items are its CBOR blocks.
    pub car: bool,
    /// Every block's hash is checked.
    pub verify_hashes: bool,
    /// Threads that do the work.
    pub threads: usize,
    /// Bytes that a thread takes at a time.
    pub chunk_size: usize,
    /// The largest item accepted.
    pub max_record: usize,
    /// Beyond this size an item is streamed, where that is possible.
    pub large: usize,
    /// The ways that may be taken.
    pub paths: Paths,
    /// An array that `at` leaves out because of a tag gives a batch that says so.
    pub reports_left_out: bool,
    /// The offset of the input's first byte.
    pub base: usize,
    /// Takes what there is of a record that ends the scan by being malformed or cut short.
    pub damaged: Option<&'p Mutex<Vec<u8>>>,
}

impl<'p> Scan<'p> {
    /// A scan of a plain sequence on one thread.
    pub fn new(plan: &'p Plan) -> Self {
        Self {
            plan,
            at: None,
            profile: None,
            car: false,
            verify_hashes: false,
            threads: 1,
            // Stays in the second-level cache between being read and being searched. What a chunk gives is
            // held until its turn, so it is smaller where matches can overlap.
            chunk_size: (256 << 10) >> (2 * plan.repetition().min(2)),
            max_record: usize::MAX,
            large: LARGE,
            paths: Paths::all(),
            reports_left_out: false,
            base: 0,
            damaged: None,
        }
    }

    /// Calls `map` on every batch, on any thread, and `emit` on what is confirmed, in order.
    pub fn run<T, F>(
        &self,
        input: Input<'_>,
        map: &F,
        streamer: Option<&Streamer<'_, T>>,
        emit: &mut (dyn FnMut(T) -> ControlFlow<()> + Send),
    ) -> Result<(), Failure>
    where
        T: Default + Send,
        F: Fn(&mut T, Result<Batch<'_>, Rejected<'_>>) + Sync,
    {
        self.run_among(input, &mut Kept::default(), None, map, streamer, emit)
    }

    /// As [`Self::run`], for one input of many. Each is a run of its own.
    pub fn run_among<T, F>(
        &self,
        mut input: Input<'_>,
        Kept(tools): &mut Kept<'p>,
        company: Option<&dyn Company>,
        map: &F,
        streamer: Option<&Streamer<'_, T>>,
        emit: &mut (dyn FnMut(T) -> ControlFlow<()> + Send),
    ) -> Result<(), Failure>
    where
        T: Default + Send,
        F: Fn(&mut T, Result<Batch<'_>, Rejected<'_>>) + Sync,
    {
        let job = Job::new(*self, map, streamer, company);
        tools.worker.iter_mut().for_each(Worker::forget);
        let ledgers = &mut Ledgers::full();
        if !self.car {
            // Input in memory gains nothing from being streamed, but the limit means the same for it.
            let large = if matches!(input, Input::Slice(_)) { usize::MAX } else { self.large };
            let large =
                (self.at.is_some() || streamer.is_some()).then_some(large.min(self.max_record));
            let shape = Shape { large, ..self.shape() };
            return pipeline::run(&job, input, self.base, shape, ledgers, tools, emit).map(drop);
        }
        let header = match &mut input {
            Input::Slice(bytes) => car::Header::read(bytes),
            Input::File(file, _) => car::Header::read(file),
            Input::Staged(staged) => car::Header::read(staged),
            Input::Reader(reader) => car::Header::read(reader),
        }
        .map_err(|problem| match problem {
            Problem::Car(error) => Problem::Car(error.shifted(self.base)),
            problem => problem,
        })?;
        let most = header.end.map_or(u64::MAX, |end| end - header.start);
        let blocks = match input {
            Input::Slice(bytes) => Input::Slice(&bytes[..(bytes.len() as u64).min(most) as usize]),
            Input::File(file, size) => {
                Input::File(file, size.saturating_sub(header.start).min(most))
            }
            Input::Staged(staged) => Input::Reader(Box::new(staged.take(most))),
            Input::Reader(reader) => Input::Reader(Box::new(reader.take(most))),
        };
        let base = self.base.saturating_add(header.start as usize);
        match pipeline::run(&job, blocks, base, self.shape(), ledgers, tools, emit)? {
            (ControlFlow::Continue(()), end)
                if header.end.is_some_and(|declared| ((end - self.base) as u64) < declared) =>
            {
                Err(job.truncated(end).into())
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn shape(&self) -> Shape {
        // Rewriting carries definitions from each item to the next.
        let is_serial = self.at.map_or(self.plan, |at| at.plan).rewrites();
        let threads = if is_serial { 1 } else { self.threads };
        Shape { threads, chunk_size: self.chunk_size, max_record: self.max_record, large: None }
    }
}
