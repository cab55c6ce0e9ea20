//! A record too large to hold. The thread that commits reads it as a document, pulling chunks in
//! order, while the others go on reading ahead and guessing.

use alloc::vec::Vec;
use core::ops::ControlFlow;
use std::io::{self, Read};
use std::sync::PoisonError;

use cbor_pointer_wire::Starts;

use super::chunk::Chunk;
use super::commit::Committer;
use super::{Guessed, Pipeline, Progress, Work, lock};
use crate::document::{Document, FileSupply, Halt, Supply};
use crate::{Piece, Problem};

/// A supply whose other threads can work on the elements of an array.
pub(crate) trait Shared<T>: Supply {
    /// Has them guess where elements begin, or stop that.
    fn guess_with(&mut self, starts: Option<Starts>);

    /// Passes the next bytes, if they have been done as no more than `most` elements.
    fn take_guessed(&mut self, most: u64) -> Option<(Progress, T)>;
}

struct Pulled<'a, 's, 'e, 'r, W: Work> {
    pipeline: &'a Pipeline<'s, 'e, 'r, W>,
    hire: &'a dyn Fn(),
    worker: Option<W::Worker>,
    /// The last chunk taken, its number, and how much of it has been read.
    chunk: Chunk<'s>,
    index: u64,
    pos: usize,
    guessed: Option<Guessed<W::Out>>,
}

impl<'s, 'e, W: Work> Pipeline<'s, 'e, '_, W> {
    /// Streams the record that `beginning` is of, and which goes on after `chunk`. What follows it
    /// is left as the next chunk to commit.
    pub(super) fn stream(
        &self,
        committer: &mut Committer<'s, 'e, W>,
        worker: &mut W::Worker,
        beginning: Vec<u8>,
        chunk: Chunk<'s>,
        hire: &dyn Fn(),
    ) {
        let index = lock(&self.queue).committed;
        let pos = chunk.bytes().len();
        let mut pulled =
            Pulled { pipeline: self, hire, worker: None, pos, chunk, index, guessed: None };
        pulled.guess_with(None);
        let mut document =
            Document::new(beginning, committer.offset(), self.shape.max_record, pulled);
        document.piece_size = document.piece_size.min(self.shape.chunk_size);
        match self.work.stream(worker, &mut document, committer.emit) {
            Ok(()) => committer.pass_large_record(self.work, document.offset()),
            Err(Halt::Stopped) => return self.end(Ok(ControlFlow::Break(()))),
            Err(Halt::Problem(problem)) => return self.end(Err(committer.failure(problem))),
        }
        let bytes = [document.ahead(), document.supply.unread()].concat();
        let piece = Piece { bytes, frames: Vec::new() };
        let rest =
            Chunk::decoded(document.offset(), piece, false, document.supply.chunk.error.take());
        let mut queue = lock(&self.queue);
        queue.committed = document.supply.index;
        queue.are_elements = false;
        queue.starts = None;
        queue.parked.insert(document.supply.index, Ok(Some((rest, None))));
    }
}

impl<W: Work> Pulled<'_, '_, '_, '_, W> {
    fn unread(&self) -> &[u8] {
        &self.chunk.bytes()[self.pos..]
    }

    /// Takes the next chunk, and says whether there is one. While it waits, it prepares others.
    fn pull(&mut self) -> io::Result<bool> {
        self.chunk.error.take().map_or(Ok(()), Err)?;
        (self.hire)();
        let pipeline = self.pipeline;
        let wanted = self.index + 1;
        let mut queue = lock(&pipeline.queue);
        queue.committed = wanted;
        pipeline.has_room.notify_one();
        while !queue.parked.contains_key(&wanted) {
            if queue.ended.is_some() {
                return Err(io::Error::other("another thread has failed"));
            }
            // Waiting for a later chunk to be written would hold this one up.
            if queue.issued == wanted || queue.has_room() && pipeline.source.is_ready(queue.issued)
            {
                let ticket = queue.issue();
                drop(queue);
                let parked = pipeline
                    .prepare(self.worker.get_or_insert_with(|| pipeline.work.worker()), &ticket);
                queue = lock(&pipeline.queue);
                queue.parked.insert(ticket.index, parked);
            } else {
                queue = pipeline.has_parked.wait(queue).unwrap_or_else(PoisonError::into_inner);
            }
        }
        match queue.parked.remove(&wanted).unwrap_or(Ok(None)) {
            Ok(Some((chunk, guessed))) => {
                pipeline.source.recycle(core::mem::replace(&mut self.chunk, chunk));
                self.guessed = guessed.filter(|guessed| guessed.is_of_elements);
                self.index = wanted;
                self.pos = 0;
                Ok(true)
            }
            // The end stays where the committer will find it.
            Ok(None) => {
                queue.parked.insert(wanted, Ok(None));
                Ok(false)
            }
            Err(Problem::Io(error)) => Err(error),
            Err(_) => Err(io::ErrorKind::Other.into()),
        }
    }
}

impl<W: Work> Read for Pulled<'_, '_, '_, '_, W> {
    /// Stops at a guessed boundary, so that the work from there can be taken.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread().is_empty() {
            if !self.pull()? {
                return Ok(0);
            }
        }
        self.guessed.take_if(|guessed| guessed.from <= self.pos);
        let end = self.guessed.as_ref().map_or(self.chunk.bytes().len(), |guessed| guessed.from);
        let size = (&self.chunk.bytes()[self.pos..end]).read(buffer)?;
        self.pos += size;
        Ok(size)
    }
}

impl<W: Work> Supply for Pulled<'_, '_, '_, '_, W> {
    fn again(&self, distance: usize) -> Option<FileSupply> {
        self.pipeline.source.again(self.chunk.offset + self.pos - distance)
    }
}

impl<W: Work> Shared<W::Out> for Pulled<'_, '_, '_, '_, W> {
    fn guess_with(&mut self, starts: Option<Starts>) {
        let mut queue = lock(&self.pipeline.queue);
        queue.starts = starts.filter(|_| self.pipeline.shape.threads > 1);
        queue.are_elements = true;
    }

    fn take_guessed(&mut self, most: u64) -> Option<(Progress, W::Out)> {
        let fits = |it: &mut Guessed<_>| it.from == self.pos && it.progress.records <= most;
        let Guessed { progress, output, .. } = self.guessed.take_if(fits)?;
        self.pos += progress.pos;
        Some((progress, output))
    }
}
