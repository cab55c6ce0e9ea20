//! The library's scan of one file, gathered into batches.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Mutex;

use arrow_array::RecordBatch;
use cbor_pointer::{Batch, Opener, QuerySet};

use crate::failure::Failure;
use crate::table::{Builder, Layout};

/// A batch ends with the chunk that brings it to either size.
const BATCH_ROWS: usize = 64 << 10;
const BATCH_BYTES: usize = 16 << 20;

pub struct Job {
    pub set: QuerySet,
    pub layout: Layout,
    pub path: PathBuf,
    pub opener: Opener,
    pub threads: usize,
}

/// The rows of one chunk, up to the first that fails.
///
/// The chunk may have begun at a wrongly guessed boundary, so its failure is kept here, and
/// counts only once the library hands the chunk over.
#[derive(Default)]
struct Chunk<'l> {
    rows: Option<Builder<'l>>,
    failure: Option<Failure>,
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
            Ok(batch) => batch.rows().try_for_each(|row| rows.push_answers(&row)),
            Err(error) => rows.push_malformed(error.into()),
        };
        self.failure = pushed.err();
    }
}

/// Joins confirmed chunks into batches.
struct Gatherer<'l, F> {
    pending: Builder<'l>,
    rows_seen: u64,
    send: F,
}

impl<'l, F: FnMut(RecordBatch)> Gatherer<'l, F> {
    fn take(
        &mut self,
        rows: Option<&Builder<'l>>,
        failure: Option<Failure>,
    ) -> Result<(), Failure> {
        if let Some(rows) = rows {
            self.pending.append(rows);
            self.rows_seen += rows.rows() as u64;
        }
        if let Some(failure) = failure {
            return Err(failure.in_row(self.rows_seen));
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
        note: impl Fn(&str) + Send + Sync + 'static,
    ) -> Result<(), Failure> {
        let input = self.opener.clone().on_note(note).open(&self.path)?;
        let layout = &self.layout;
        let mut gatherer = Gatherer { pending: Builder::new(layout), rows_seen: 0, send };
        let mut taken = Ok(());
        // Fresh columns for each chunk would grow, and be faulted in, again and again.
        let spare = Mutex::new(Vec::new());
        let new_builder = || {
            spare
                .lock()
                .ok()
                .and_then(|mut spare| spare.pop())
                .unwrap_or_else(|| Builder::new(layout))
        };
        let scan = self.set.scan().threads(self.threads);
        let scanned = scan.run_batches(
            input,
            |chunk: &mut Chunk<'_>, batch| chunk.push(batch, new_builder),
            |Chunk { rows, failure }| {
                taken = gatherer.take(rows.as_ref(), failure);
                if let (Some(mut rows), Ok(mut spare)) = (rows, spare.lock()) {
                    rows.clear();
                    spare.push(rows);
                }
                match taken.is_ok() && is_wanted() {
                    true => ControlFlow::Continue(()),
                    false => ControlFlow::Break(()),
                }
            },
        );
        gatherer.flush()?;
        taken?;
        Ok(scanned?)
    }
}
