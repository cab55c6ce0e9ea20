//! The library's scan of each file, gathered into batches.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use arrow_array::RecordBatch;
use cbor_pointer::Batch;
use cbor_pointer::front::{Doubts, Evidence};

use super::Records;
use super::source::Source;
use crate::failure::Failure;
use crate::notes::Notes;
use crate::table::{Builder, Layout};
use crate::waiting::Caller;

/// A batch ends with the chunk that brings it to either size.
const BATCH_ROWS: usize = 64 << 10;
const BATCH_BYTES: usize = 16 << 20;

pub struct Job {
    pub records: Arc<Records>,
    pub layout: Layout,
    pub threads: usize,
    pub doubts: Doubts,
}

/// The rows of one chunk, up to the first that fails.
///
/// The chunk may have begun at a wrongly guessed boundary, so its failure is kept here, and
/// counts only once the library hands the chunk over.
#[derive(Default)]
struct Chunk<'l> {
    rows: Option<Builder<'l>>,
    failure: Option<Failure>,
    evidence: Evidence,
}

impl<'l> Chunk<'l> {
    fn push(
        &mut self,
        batch: Result<Batch<'_>, cbor_pointer::Error>,
        new: impl FnOnce() -> Builder<'l>,
    ) {
        if self.failure.is_some() {
            return;
        }
        let rows = self.rows.get_or_insert_with(new);
        let pushed = match batch {
            Ok(batch) if rows.push_columns(&batch) => Ok(()),
            Ok(batch) => batch.rows().try_for_each(|row| rows.push_answers(&row, row.cid())),
            Err(error) => rows.push_malformed(error.into()),
        };
        rows.ask_printers();
        self.failure = pushed.err();
    }
}

/// Joins confirmed chunks into batches.
struct Gatherer<'l, F> {
    pending: Builder<'l>,
    /// How many records the files before this one had.
    earlier_records: u64,
    send: F,
}

impl<'l, F: FnMut(RecordBatch)> Gatherer<'l, F> {
    fn take(
        &mut self,
        rows: Option<&Builder<'l>>,
        failure: Option<Failure>,
    ) -> Result<(), Failure> {
        rows.into_iter().for_each(|rows| self.pending.append(rows));
        if let Some(failure) = failure {
            return Err(failure.in_row(self.pending.next_record() - self.earlier_records));
        }
        if self.pending.rows() >= BATCH_ROWS || self.pending.size() >= BATCH_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Failure> {
        let next = self.pending.empty_like();
        let full = std::mem::replace(&mut self.pending, next);
        if full.rows() > 0 {
            full.finish()?.into_iter().for_each(&mut self.send);
        }
        Ok(())
    }
}

impl Job {
    /// Sends every row before the end or the first failure, for as long as they are wanted.
    pub fn run(
        &self,
        send: impl FnMut(RecordBatch) + Send,
        is_wanted: impl Fn() -> bool + Sync,
        notes: &Notes,
        caller: &Caller,
    ) -> Result<(), Failure> {
        let mut gatherer =
            Gatherer { pending: Builder::new(&self.layout), earlier_records: 0, send };
        let scanned =
            self.records.sources.iter().take_while(|_| is_wanted()).try_for_each(|source| {
                gatherer.earlier_records = gatherer.pending.next_record();
                let mut scan = || {
                    self.run_one(source, &mut gatherer, &is_wanted, notes, caller)?;
                    Ok(is_wanted())
                };
                let scanned = match source.turn() {
                    Some(turn) => turn.take(scan),
                    None => scan(),
                };
                scanned.map(drop).map_err(|failure| failure.in_file(&source.name))
            });
        notes.add_all(self.doubts.last_notes());
        gatherer.flush()?;
        scanned
    }

    fn run_one<'l>(
        &'l self,
        source: &Source,
        gatherer: &mut Gatherer<'l, impl FnMut(RecordBatch) + Send>,
        is_wanted: &(impl Fn() -> bool + Sync),
        notes: &Notes,
        caller: &Caller,
    ) -> Result<(), Failure> {
        let (name, of_input) = (source.name.clone(), notes.clone());
        let note = move |note: &str| of_input.add(format!("{name}: {note}"));
        let input = self.records.open(source, note.clone(), caller)?;
        let mut has_noted_keys = false;
        let layout = &self.layout;
        let mut taken = Ok(());
        // Fresh columns for each chunk would grow, and be faulted in, again and again.
        let spare = Mutex::new(Vec::new());
        let reused = || spare.lock().ok()?.pop();
        let new_builder = || reused().unwrap_or_else(|| Builder::new(layout));
        let threads = if source.may_stall_caller() { 1 } else { self.threads };
        let scanned = self.records.scan().threads(threads).run_batches(
            input,
            |chunk: &mut Chunk<'_>, batch| {
                batch.iter().for_each(|batch| self.doubts.look(batch, &mut chunk.evidence));
                chunk.push(batch, new_builder)
            },
            |Chunk { rows, failure, evidence }| {
                notes.add_all(evidence.hand_in());
                if let Some(text) = rows.as_ref().and_then(|rows| rows.alike_keys.as_ref())
                    && !std::mem::replace(&mut has_noted_keys, true)
                {
                    note(text);
                }
                taken = gatherer.take(rows.as_ref(), failure);
                if let (Some(mut rows), Ok(mut spare)) = (rows, spare.lock()) {
                    rows.clear();
                    spare.push(rows);
                }
                let goes_on = taken.is_ok() && is_wanted();
                if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
        taken?;
        Ok(scanned?)
    }
}
