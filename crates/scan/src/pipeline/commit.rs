//! Takes chunks in order, and keeps guessed work only where the true walk confirms it.

use alloc::vec::Vec;
use core::ops::ControlFlow::{self, Break, Continue};

use cbor_pointer_wire::{Starts, Walker};

use super::chunk::Chunk;
use super::{Emit, Ended, Guessed, Ledgers, Progress, Shape, Work, lock};
use crate::car::{empty_section, is_padding};
use crate::document::LARGE;
use crate::failure::try_append;
use crate::{Failure, Problem};

/// Records looked at to learn how records begin.
const SAMPLES: usize = 64;
/// After this many guesses in a row are wrong or not found, only every eighth chunk is tried.
const PATIENCE: u32 = 4;

/// Breaks with how the scan ends.
pub(super) type Flow<T = ()> = ControlFlow<Ended, T>;

pub(super) struct Committer<'s, 'e, W: Work> {
    /// The whole input, when it is in memory, and its offset.
    contiguous: Option<&'s [u8]>,
    base: usize,
    shape: Shape,
    pub(super) emit: &'e mut Emit<'e, W::Out>,
    pub(super) ledgers: Ledgers,
    /// The offset and number of the first record not yet done.
    start: usize,
    index: u64,
    /// How many of its bytes have come, and those bytes unless the input is contiguous.
    held: usize,
    carry: Vec<u8>,
    measure: Walker,
    starts: Starts,
    wrong_guesses: u32,
    /// How many zeros have come after the last record.
    padding: usize,
}

impl<'s, 'e, W: Work> Committer<'s, 'e, W> {
    pub(super) fn new(
        contiguous: Option<&'s [u8]>,
        base: usize,
        shape: Shape,
        measure: Walker,
        ledgers: Ledgers,
        emit: &'e mut Emit<'_, W::Out>,
    ) -> Self {
        let starts = Starts::default();
        let carry = Vec::new();
        Self {
            contiguous,
            base,
            shape,
            emit,
            ledgers,
            start: base,
            index: 0,
            held: 0,
            carry,
            measure,
            starts,
            wrong_guesses: 0,
            padding: 0,
        }
    }

    pub(super) fn offset(&self) -> usize {
        self.start.saturating_add(self.padding)
    }

    /// Learns how many threads there are by now.
    pub(super) fn serve(&mut self, threads: usize) {
        if core::mem::replace(&mut self.shape.threads, threads) != threads {
            self.wrong_guesses = 0;
        }
    }

    /// What to guess with, after the chunk `index`.
    pub(super) fn starts_for(&self, index: u64) -> Option<Starts> {
        let pays = self.wrong_guesses < PATIENCE + 2 * self.shape.threads as u32
            || index.is_multiple_of(8);
        (pays && self.shape.threads > 1 && !self.starts.is_empty()).then_some(self.starts)
    }

    pub(super) fn commit(
        &mut self,
        work: &W,
        worker: &mut W::Worker,
        chunk: &Chunk<'_>,
        guessed: Option<Guessed<W::Out>>,
    ) -> Flow {
        let bytes = chunk.bytes();
        match &chunk.frames {
            Some(frames) => {
                let (progress, output) = match guessed {
                    Some(done) => (done.progress, done.output),
                    None => work.run_frames(worker, bytes, frames, chunk.offset),
                };
                self.start = chunk.offset;
                self.accept(progress, output).map_continue(drop)
            }
            _ if bytes.is_empty() => Continue(()),
            _ if self.padding > 0 && is_padding(bytes) => {
                self.padding = self.padding.saturating_add(bytes.len());
                Continue(())
            }
            _ if self.padding > 0 => self.fail(empty_section(self.start).into()),
            _ => {
                let flow = self.walk(work, worker, bytes, guessed);
                if matches!(&flow, Break(Err(failure)) if matches!(*failure.problem, Problem::Cbor(_)))
                {
                    let in_chunk =
                        self.start.checked_sub(chunk.offset).and_then(|start| bytes.get(start..));
                    self.leave_damaged(work, in_chunk);
                }
                flow
            }
        }
    }

    /// If a commit has ended at a record that is to be streamed, its bytes up to the end of `chunk`.
    pub(super) fn large_record(&mut self, committed: &Flow, chunk: &Chunk<'_>) -> Option<Vec<u8>> {
        let is_too_large = matches!(committed, Break(Err(failure)) if matches!(*failure.problem, Problem::TooLarge(_)));
        (is_too_large && self.shape.large.is_some() && chunk.frames.is_none()).then_some(())?;
        let earlier = chunk.offset.saturating_sub(self.start);
        let mut bytes = match self.contiguous {
            Some(input) => input[self.start - self.base..][..earlier].to_vec(),
            None => core::mem::take(&mut self.carry),
        };
        bytes.truncate(earlier);
        bytes.extend_from_slice(&chunk.bytes()[self.start.saturating_sub(chunk.offset)..]);
        Some(bytes)
    }

    /// Goes on after a record that has been streamed, and ends at `end`.
    pub(super) fn pass_large_record(&mut self, work: &W, end: usize) {
        self.start = end;
        self.index += 1;
        self.held = 0;
        self.measure = work.new_measure();
    }

    pub(super) fn failure(&self, problem: Problem) -> Failure {
        match problem {
            Problem::Io(_) => problem.into(),
            _ => problem.in_record(self.index, self.start),
        }
    }

    /// Hands over the record that failed, which is held unless it began in the last chunk.
    fn leave_damaged(&mut self, work: &W, in_chunk: Option<&[u8]>) {
        let Some(damaged) = work.damaged() else { return };
        let in_memory = self.contiguous.map(|input| &input[self.start - self.base..][..self.held]);
        *lock(damaged) =
            in_chunk.or(in_memory).map_or_else(|| core::mem::take(&mut self.carry), <[u8]>::to_vec);
    }

    fn walk(
        &mut self,
        work: &W,
        worker: &mut W::Worker,
        chunk: &[u8],
        guessed: Option<Guessed<W::Out>>,
    ) -> Flow {
        self.wrong_guesses = self.wrong_guesses.saturating_add(1);
        let mut output = W::Out::default();
        let Some(mut pos) = self.complete_held(work, worker, chunk, &mut output)? else {
            return Continue(());
        };
        if let Some(guessed) = guessed.filter(|guessed| guessed.from >= pos) {
            let progress = work.run(worker, &chunk[pos..guessed.from], self.start, &mut output);
            pos += self.accept(progress, core::mem::take(&mut output))?;
            if pos == guessed.from {
                self.wrong_guesses = 0;
                pos += self.accept(guessed.progress, guessed.output)?;
                return self.hold(work, &chunk[pos..]);
            }
        }
        self.learn(work, &chunk[pos..]);
        let progress = work.run(worker, &chunk[pos..], self.start, &mut output);
        pos += self.accept(progress, output)?;
        self.hold(work, &chunk[pos..])
    }

    /// Does the record that the last chunk cut, and gives its end in `chunk` if that is there.
    fn complete_held(
        &mut self,
        work: &W,
        worker: &mut W::Worker,
        chunk: &[u8],
        output: &mut W::Out,
    ) -> Flow<Option<usize>> {
        let before = self.held;
        if before == 0 {
            return Continue(Some(0));
        }
        let size = loop {
            // Growing by steps copies little more than the record itself.
            let rest = &chunk[self.held - before..];
            if rest.is_empty() {
                return Continue(None);
            }
            if let Some(size) = self.extend(work, &rest[..rest.len().min(self.held.max(256))])? {
                break size;
            }
        };
        let carry = core::mem::take(&mut self.carry);
        let record =
            &self.contiguous.map_or(&carry[..], |input| &input[self.start - self.base..])[..size];
        self.starts.learn(record);
        let is_large = size > self.shape.chunk_size;
        let large =
            is_large.then(|| work.run_large(worker, record, self.start, self.emit)).flatten();
        let (progress, flow) =
            large.unwrap_or_else(|| (work.run(worker, record, self.start, output), Continue(())));
        flow.map_break(|()| Ok(Break(())))?;
        self.held = 0;
        self.carry = carry;
        self.carry.clear();
        self.advance(progress)?;
        Continue(Some(size - before))
    }

    /// Keeps the beginning of a record for the next chunk.
    fn hold(&mut self, work: &W, rest: &[u8]) -> Flow {
        if work.allows_padding() && is_padding(rest) {
            self.padding = rest.len();
        } else if !rest.is_empty() {
            let size = self.extend(work, rest)?;
            debug_assert!(size.is_none(), "work stops only before an incomplete record");
        }
        Continue(())
    }

    /// Adds bytes to the held record, and gives its size once it is complete.
    fn extend(&mut self, work: &W, bytes: &[u8]) -> Flow<Option<usize>> {
        let max_record = self.shape.large.unwrap_or(self.shape.max_record);
        let allowed = &bytes[..bytes.len().min(max_record - self.held)];
        self.held += allowed.len();
        if self.held > LARGE {
            work.wait_for_turn().map_break(|()| Ok(Break(())))?;
        }
        let held = match self.contiguous {
            Some(input) => Ok(&input[self.start - self.base..][..self.held]),
            None => try_append(&mut self.carry, allowed).map(|()| &self.carry[..]),
        };
        match held.and_then(|held| work.measure(&mut self.measure, held, self.start)) {
            Ok(None) if allowed.len() < bytes.len() => self.fail(Problem::TooLarge(max_record)),
            Ok(size) => Continue(size),
            Err(problem) => self.fail(problem),
        }
    }

    fn learn(&mut self, work: &W, mut records: &[u8]) {
        if self.shape.threads == 1
            || !self.starts.is_empty() && !self.wrong_guesses.is_multiple_of(PATIENCE)
        {
            return;
        }
        self.starts = Starts::default();
        for _ in 0..SAMPLES {
            let Ok(Some(size)) = work.measure(&mut work.new_measure(), records, 0) else { break };
            self.starts.learn(&records[..size]);
            records = &records[size..];
        }
    }

    /// Hands over confirmed output, and gives how many bytes it covers.
    fn accept(&mut self, progress: Progress, output: W::Out) -> Flow<usize> {
        (self.emit)(output).map_break(|()| Ok(Break(())))?;
        self.advance(progress)
    }

    fn advance(&mut self, progress: Progress) -> Flow<usize> {
        self.start = self.start.saturating_add(progress.pos);
        self.index += progress.records;
        progress.problem.map_or(Continue(progress.pos), |problem| self.fail(problem))
    }

    /// Ends the run because no more input can be read.
    pub(super) fn abandon(&mut self, work: &W, problem: Problem) -> Ended {
        self.leave_damaged(work, None);
        Err(problem.into())
    }

    pub(super) fn finish(&mut self, work: &W) -> Ended {
        self.leave_damaged(work, None);
        if self.held == 0 {
            return Ok(Continue(()));
        }
        Err(work.truncated(self.start.saturating_add(self.held)).in_record(self.index, self.start))
    }

    fn fail<T>(&self, problem: Problem) -> Flow<T> {
        Break(Err(problem.in_record(self.index, self.start)))
    }
}
