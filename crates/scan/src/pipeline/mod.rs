//! Splits input among threads without knowing where its records begin.
//!
//! The input is cut into chunks anywhere. A thread guesses where a record begins in its chunk, and
//! works from there. Chunks are then committed in order: the record cut by the boundary is
//! completed, the walk goes on up to the guess, and the guessed work is kept only if the walk ends
//! exactly there. Otherwise it is thrown away, errors included, and done again from the true
//! boundary. So the result is that of one thread, whatever the bytes look like. Framed input
//! comes in chunks of whole records, and needs no guess. Work that needed more than its records'
//! share of a limit is done again in its turn too, since what is left depends on all before it.
//!
//! Among the scans of other inputs, it starts on one thread, and adds those that they leave idle.

mod chunk;
mod commit;
mod feed;
mod large;
mod ledgers;
mod source;
mod start;
mod turns;

use alloc::{collections::BTreeMap, vec::Vec};
use core::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use cbor_pointer_wire::{Starts, Walker};

use self::chunk::Chunk;
use self::commit::Committer;
pub(crate) use self::large::Shared;
pub(crate) use self::ledgers::Ledgers;
pub use self::source::Input;
use self::source::Source;
pub(crate) use self::start::{Tools, run};
use crate::document::{Document, Halting};
use crate::{Company, Failure, Frame, Problem, Result};

/// Takes each batch of output, in order, and says whether to go on.
pub(crate) type Emit<'a, T> = dyn FnMut(T) -> ControlFlow<()> + Send + 'a;

/// How a run ended: at the end of the input, at a break of the consumer, or in a failure.
type Ended = Result<ControlFlow<()>, Failure>;

/// How far some work got.
#[derive(Default)]
pub(crate) struct Progress {
    /// The end of the last record done.
    pub(crate) pos: usize,
    /// How many were done.
    pub(crate) records: u64,
    /// What is wrong with the record at `pos`, unless it is merely incomplete.
    pub(crate) problem: Option<Problem>,
}

/// How far some records were done, and what they gave.
pub(crate) type Done<T> = (Progress, T);

/// What is done with records, and how they are framed.
pub(crate) trait Work: Sync {
    /// What each thread keeps between records.
    type Worker;
    /// What a batch of records produces.
    type Out: Default + Send;

    fn worker(&self) -> Self::Worker;
    fn new_measure(&self) -> Walker;
    fn company(&self) -> Option<&dyn Company>;

    /// Comes before holding much of the input.
    fn wait_for_turn(&self) -> ControlFlow<()> {
        self.company().map_or(ControlFlow::Continue(()), Company::wait_for_turn)
    }

    /// Has a worker on this thread draw on `ledgers`, and gives those that it had.
    fn replace_ledgers(worker: &mut Self::Worker, ledgers: Ledgers) -> Ledgers;

    /// The size of the record at the front of `data`, which begins at `base` in the input.
    ///
    /// After `Ok(None)` it may be called again with more bytes. Otherwise `state` is as new.
    fn measure(&self, state: &mut Walker, data: &[u8], base: usize) -> Result<Option<usize>>;

    /// The problem of an input that ends at `end`, inside a record.
    fn truncated(&self, end: usize) -> Problem;

    /// Does the complete records in `data`, which begins at `base` in the input.
    fn run(
        &self,
        worker: &mut Self::Worker,
        data: &[u8],
        base: usize,
        out: &mut Self::Out,
    ) -> Progress;

    /// Does the records at `frames` in `data`, which begins at `base` in the input.
    fn run_frames(
        &self,
        worker: &mut Self::Worker,
        data: &[u8],
        frames: &[Frame],
        base: usize,
    ) -> Done<Self::Out>;

    /// Whether zeros may follow the last record.
    fn allows_padding(&self) -> bool;

    /// Where to leave what there is of a record that ends the run by being damaged.
    fn damaged(&self) -> Option<&Mutex<Vec<u8>>>;

    /// Does whole elements of a large array from the front of `data`. A problem means only that they end there.
    fn run_elements(&self, worker: &mut Self::Worker, data: &[u8], base: usize) -> Done<Self::Out>;

    /// Does the record at the cursor, which is over [`Shape::large`], and passes it.
    fn stream(
        &self,
        worker: &mut Self::Worker,
        document: &mut Document<dyn Shared<Self::Out> + '_>,
        emit: &mut Emit<'_, Self::Out>,
    ) -> Halting;

    /// Does one record too large for a chunk, if the work has a better way for that than `run`.
    fn run_large(
        &self,
        worker: &mut Self::Worker,
        record: &[u8],
        base: usize,
        emit: &mut Emit<'_, Self::Out>,
    ) -> Option<(Progress, ControlFlow<()>)>;
}

/// How input is cut up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub(crate) threads: usize,
    pub(crate) chunk_size: usize,
    pub(crate) max_record: usize,
    /// A record over this size is streamed, if the work can do that.
    pub(crate) large: Option<usize>,
}

/// Work done from a guessed boundary.
struct Guessed<T> {
    /// Whether it took the bytes for elements of a large array, rather than for records.
    is_of_elements: bool,
    from: usize,
    progress: Progress,
    output: T,
}

/// A chunk that waits for its turn: `None` after the last.
type Parked<'s, T> = Result<Option<(Chunk<'s>, Option<Guessed<T>>)>>;

struct Queue<'s, 'e, W: Work> {
    parked: BTreeMap<u64, Parked<'s, W::Out>>,
    /// How many threads have been started, the caller's included.
    serving: usize,
    /// Chunks handed to threads, and chunks committed.
    issued: u64,
    committed: u64,
    /// Taken by the thread that is committing.
    committer: Option<Committer<'s, 'e, W>>,
    /// What records begin with, while guessing pays.
    starts: Option<Starts>,
    /// Whether those are the elements of a large array.
    are_elements: bool,
    ended: Option<Ended>,
}

/// The right to read one chunk, and what to guess with.
struct Ticket {
    index: u64,
    /// Whether no other thread works, so that nothing is gained by working ahead.
    is_alone: bool,
    starts: Option<Starts>,
    are_elements: bool,
}

impl<W: Work> Queue<'_, '_, W> {
    /// Whether few enough chunks are under way to keep memory bounded.
    fn has_room(&self) -> bool {
        self.issued - self.committed <= 2 * self.serving as u64
    }

    /// Whether another thread may wait. Waking nobody still takes a system call.
    fn has_others(&self) -> bool {
        self.serving > 1
    }

    fn issue(&mut self) -> Ticket {
        self.issued += 1;
        Ticket {
            index: self.issued - 1,
            is_alone: !self.has_others(),
            starts: self.starts,
            are_elements: self.are_elements,
        }
    }
}

struct Pipeline<'s, 'e, 'r, W: Work> {
    work: &'r W,
    source: &'r Source<'s>,
    queue: Mutex<Queue<'s, 'e, W>>,
    has_room: Condvar,
    has_parked: Condvar,
    shape: Shape,
}

/// A panic in a callback ends the scan and is raised again, so poison adds nothing.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'s, W: Work> Pipeline<'s, '_, '_, W> {
    /// Works until the input ends. Between chunks it calls `hire`, which may add threads.
    fn serve(&self, worker: &mut W::Worker, hire: &dyn Fn()) {
        let _wake_others = OnPanic(|| self.end(Ok(ControlFlow::Break(()))));
        while let Some(ticket) = self.next_ticket() {
            let parked = self.prepare(worker, &ticket);
            let is_last = matches!(parked, Ok(None));
            self.park(worker, ticket.index, parked, hire);
            if is_last {
                return;
            }
            hire();
        }
    }

    /// Reads a chunk, and does what can be done before its turn.
    fn prepare(&self, worker: &mut W::Worker, ticket: &Ticket) -> Parked<'s, W::Out> {
        let Some(chunk) = self.source.read(ticket.index)? else { return Ok(None) };
        let outer = W::replace_ledgers(worker, Ledgers::EMPTY);
        let guessed = match &chunk.frames {
            _ if ticket.is_alone => None,
            Some(frames) => {
                let (progress, output) =
                    self.work.run_frames(worker, chunk.bytes(), frames, chunk.offset);
                Some(Guessed { is_of_elements: false, from: 0, progress, output })
            }
            None => self.guess(worker, &chunk, ticket),
        };
        let is_within_shares = W::replace_ledgers(worker, outer) == Ledgers::EMPTY;
        Ok(Some((chunk, guessed.filter(|_| is_within_shares))))
    }

    fn next_ticket(&self) -> Option<Ticket> {
        let is_full = |queue: &mut Queue<'_, '_, W>| queue.ended.is_none() && !queue.has_room();
        let queue = self.has_room.wait_while(lock(&self.queue), is_full);
        let mut queue = queue.unwrap_or_else(PoisonError::into_inner);
        queue.ended.is_none().then(|| queue.issue())
    }

    fn guess(
        &self,
        worker: &mut W::Worker,
        chunk: &Chunk<'_>,
        ticket: &Ticket,
    ) -> Option<Guessed<W::Out>> {
        let data = chunk.bytes();
        let from = ticket.starts?.guess(data, |bytes| {
            self.work.measure(&mut self.work.new_measure(), bytes, 0).ok()?
        })?;
        let (data, base) = (&data[from..], chunk.offset.saturating_add(from));
        let (progress, output) = if ticket.are_elements {
            self.work.run_elements(worker, data, base)
        } else {
            let mut output = W::Out::default();
            (self.work.run(worker, data, base, &mut output), output)
        };
        Some(Guessed { is_of_elements: ticket.are_elements, from, progress, output })
    }

    /// Leaves a chunk for its turn, and commits every chunk that is due unless another thread is.
    fn park(
        &self,
        worker: &mut W::Worker,
        index: u64,
        parked: Parked<'s, W::Out>,
        hire: &dyn Fn(),
    ) {
        let mut queue = lock(&self.queue);
        queue.parked.insert(index, parked);
        let Some(mut committer) = queue.committer.take() else {
            return self.has_parked.notify_one();
        };
        let outer = W::replace_ledgers(worker, committer.ledgers);
        while queue.ended.is_none() {
            let due = queue.committed;
            let Some(parked) = queue.parked.remove(&due) else { break };
            committer.serve(queue.serving);
            drop(queue);
            let ended = match parked {
                Ok(Some((mut chunk, guessed))) => {
                    let guessed = guessed.filter(|guessed| !guessed.is_of_elements);
                    let committed = committer.commit(self.work, worker, &chunk, guessed);
                    if let Some(beginning) = committer.large_record(&committed, &chunk) {
                        self.stream(&mut committer, worker, beginning, chunk, hire);
                        queue = lock(&self.queue);
                        continue;
                    }
                    let failed = chunk.error.take();
                    self.source.recycle(chunk);
                    let abandon = || Some(committer.abandon(self.work, Problem::Io(failed?)));
                    committed.break_value().or_else(abandon)
                }
                Ok(None) => Some(committer.finish(self.work)),
                Err(problem) => Some(committer.abandon(self.work, problem)),
            };
            if let Some(ended) = ended {
                self.end(ended);
            }
            queue = lock(&self.queue);
            queue.committed = due + 1;
            queue.starts = committer.starts_for(due);
            if queue.has_others() {
                self.has_room.notify_one();
            }
        }
        committer.ledgers = W::replace_ledgers(worker, outer);
        queue.committer = Some(committer);
    }

    fn end(&self, ended: Ended) {
        let mut queue = lock(&self.queue);
        queue.ended.get_or_insert(ended);
        if queue.has_others() {
            self.has_room.notify_all();
            self.has_parked.notify_all();
        }
        drop(queue);
        self.source.stop();
    }
}

struct OnPanic<F: Fn()>(F);

impl<F: Fn()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0();
        }
    }
}
