//! Setting a run up, with no more than its input needs.

use alloc::{collections::BTreeMap, sync::Arc};
use core::ops::ControlFlow;
use std::sync::{Condvar, Mutex};
use std::thread;

use super::chunk::{Buffers, Chunk};
use super::commit::Committer;
use super::source::{Input, Source};
use super::{Emit, Ledgers, Pipeline, Queue, Shape, Work, lock};
use crate::{Failure, Problem, printing};

/// In company, an input gets more threads only once it has proved to have so many chunks.
const FEW_CHUNKS: u64 = 4;

/// How a run ended, and the offset that it reached.
type Reached = Result<(ControlFlow<()>, usize), Failure>;

/// What the caller's thread works with. It is made when it is first needed.
pub(crate) struct Tools<Worker> {
    pub(crate) worker: Option<Worker>,
    buffers: Option<Arc<Buffers>>,
}

impl<Worker> Default for Tools<Worker> {
    fn default() -> Self {
        Self { worker: None, buffers: None }
    }
}

/// Does `work` on every record of `input`, which begins at `base`.
pub(crate) fn run<W: Work>(
    work: &W,
    input: Input<'_>,
    base: usize,
    shape: Shape,
    ledgers: &mut Ledgers,
    tools: &mut Tools<W::Worker>,
    emit: &mut Emit<'_, W::Out>,
) -> Reached {
    let worker = tools.worker.get_or_insert_with(|| work.worker());
    if let Input::Slice(bytes) = input
        && bytes.len() <= shape.chunk_size.min(shape.large.unwrap_or(usize::MAX))
    {
        let shape = Shape { threads: 1, ..shape };
        let committer =
            Committer::new(Some(bytes), base, shape, work.new_measure(), *ledgers, emit);
        let chunk = Chunk::borrowed(base, bytes);
        return printing::as_one_run(|| one_chunk(work, worker, committer, &chunk, ledgers));
    }
    let buffers = tools.buffers.take().filter(|buffers| buffers.size == shape.chunk_size);
    let buffers = buffers.unwrap_or_else(|| Arc::new(Buffers::new(shape.chunk_size)));
    let reads_aside = shape.threads > 1 && work.company().is_none();
    let source = Source::new(input, base, buffers.clone(), reads_aside).map_err(Problem::Io)?;
    let reached = on_threads(work, worker, &source, base, shape, ledgers, emit);
    buffers.keep_one();
    tools.buffers = Some(buffers);
    reached
}

/// A whole input that is one chunk needs no queue and no lock.
fn one_chunk<W: Work>(
    work: &W,
    worker: &mut W::Worker,
    mut committer: Committer<'_, '_, W>,
    chunk: &Chunk<'_>,
    ledgers: &mut Ledgers,
) -> Reached {
    let outer = W::replace_ledgers(worker, *ledgers);
    let ended = committer.commit(work, worker, chunk, None).break_value();
    let ended = ended.unwrap_or_else(|| committer.finish(work));
    *ledgers = W::replace_ledgers(worker, outer);
    Ok((ended?, committer.offset()))
}

fn on_threads<W: Work>(
    work: &W,
    worker: &mut W::Worker,
    source: &Source<'_>,
    base: usize,
    shape: Shape,
    ledgers: &mut Ledgers,
    emit: &mut Emit<'_, W::Out>,
) -> Reached {
    let threads = shape.threads.min(source.most_chunks());
    let shape = Shape { threads, ..shape };
    let measure = work.new_measure();
    let committer = Some(Committer::new(source.contiguous(), base, shape, measure, *ledgers, emit));
    let queue = Queue {
        parked: BTreeMap::new(),
        serving: 1,
        issued: 0,
        committed: 0,
        committer,
        starts: None,
        are_elements: false,
        ended: None,
    };
    let (queue, has_room, has_parked) = (Mutex::new(queue), Condvar::new(), Condvar::new());
    let pipeline = Pipeline { work, source, queue, has_room, has_parked, shape };
    let help = || pipeline.serve(&mut work.worker(), &|| {});
    thread::scope(|scope| {
        // Where no more threads can be had, those that did start do the work.
        let grow_to = |wanted: usize| {
            let queue = &mut *lock(&pipeline.queue);
            while queue.serving < wanted.min(threads)
                && queue.ended.is_none()
                && thread::Builder::new().spawn_scoped(scope, help).is_ok()
            {
                queue.serving += 1;
            }
        };
        let hire = || {
            if let Some(company) = work.company()
                && lock(&pipeline.queue).issued >= FEW_CHUNKS
            {
                grow_to(company.threads());
            }
        };
        if work.company().is_none() {
            grow_to(threads);
        }
        printing::as_one_run(|| pipeline.serve(worker, &hire));
    });
    let mut queue = lock(&pipeline.queue);
    *ledgers = queue.committer.as_ref().map_or(*ledgers, |committer| committer.ledgers);
    let flow = queue.ended.take().unwrap_or(Ok(ControlFlow::Break(())))?;
    Ok((flow, queue.committer.as_ref().map_or(base, Committer::offset)))
}
