//! The library's scan of one file, gathered into batches.

use std::ops::ControlFlow;
use std::path::PathBuf;

use arrow_array::RecordBatch;
use cbor_pointer::{Input, QuerySet, Row};

use super::source::{Bytes, FileFormat, Source};
use crate::failure::Failure;
use crate::table::{Builder, Layout};

/// A batch ends with the chunk that brings it to either size.
const BATCH_ROWS: usize = 64 << 10;
const BATCH_BYTES: usize = 16 << 20;

pub struct Job {
    pub set: QuerySet,
    pub layout: Layout,
    pub path: PathBuf,
    pub format: FileFormat,
    pub threads: usize,
    pub max_record: usize,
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
    #[inline]
    fn push(&mut self, row: Result<Row<'_>, cbor_pointer::Error>, layout: &'l Layout) {
        if self.failure.is_some() {
            return;
        }
        let rows = self.rows.get_or_insert_with(|| Builder::new(layout));
        let pushed = match row {
            Ok(row) => rows.push_answers(&row),
            Err(error) => rows.push_malformed(error.into()),
        };
        self.failure = pushed.err();
    }
}

/// Joins confirmed chunks into batches.
struct Gatherer<'l, F> {
    layout: &'l Layout,
    pending: Builder<'l>,
    rows_seen: u64,
    send: F,
}

impl<'l, F: FnMut(RecordBatch)> Gatherer<'l, F> {
    fn take(&mut self, chunk: Chunk<'l>) -> Result<(), Failure> {
        if let Some(rows) = &chunk.rows {
            self.pending.append(rows);
            self.rows_seen += rows.rows() as u64;
        }
        if let Some(failure) = chunk.failure {
            return Err(failure.in_row(self.rows_seen));
        }
        if self.pending.rows() >= BATCH_ROWS || self.pending.size() >= BATCH_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Failure> {
        let full = std::mem::replace(&mut self.pending, Builder::new(self.layout));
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
    ) -> Result<(), Failure> {
        let Source { bytes, is_car } = Source::open(&self.path, self.format)?;
        let input = match bytes {
            Bytes::File(ref file) => Input::file(file)?,
            Bytes::Reader(reader) => Input::reader(reader),
        };
        let layout = &self.layout;
        let mut gatherer = Gatherer { layout, pending: Builder::new(layout), rows_seen: 0, send };
        let mut taken = Ok(());
        let scan = self.set.scan().car(is_car).threads(self.threads).max_record(self.max_record);
        let scanned = scan.run_lenient(
            input,
            |chunk: &mut Chunk<'_>, row| chunk.push(row, layout),
            |chunk| {
                taken = gatherer.take(chunk);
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
