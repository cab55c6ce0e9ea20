//! One pass over a binary column, shared among threads.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, GenericBinaryArray, OffsetSizeTrait, RecordBatch};
use arrow_schema::DataType;
use cbor_pointer::front::{Doubts, as_one_run};
use cbor_pointer::{Batch, QuerySet, front};
use pyo3::prelude::*;

use crate::arrow::BinaryColumn;
use crate::failure::Failure;
use crate::interpreter::attach;
use crate::notes::Notes;
use crate::table::{Builder, Layout, SAMPLE_RECORDS, Sample, Seen};

/// The rows that a thread takes at a time: a few milliseconds of work, and one run for the limits.
const PIECE_ROWS: usize = 8 << 10;
/// Rows that lie apart are copied together up to this mean size, to be searched as a sequence.
const LARGEST_COPIED_ROW: usize = 1 << 10;
/// A stream is taken in waves of about this size, so that it need not fit in memory. Ctrl-C is
/// looked for after as much on each thread.
const WAVE_BYTES: usize = 64 << 20;

/// Looks at the first rows, and leaves them in `column`. Malformed ones say nothing.
pub fn sample(set: &QuerySet, column: &mut BinaryColumn) -> Result<Sample, Failure> {
    let mut sample = Sample::new(set.plan());
    let mut searcher = set.searcher();
    let mut left = SAMPLE_RECORDS;
    let mut index = 0;
    while left > 0
        && !sample.is_full()
        && let Some(chunk) = column.peek(index)?
    {
        let piece = chunk.slice(0, chunk.len().min(left));
        for row in rows_of(&piece).0.into_iter().flatten() {
            if !sample.is_full()
                && let Ok(answers) = front::search_next(&mut searcher, row)
            {
                sample.add(Seen::new(&answers, row.len()));
            }
        }
        left -= piece.len();
        index += 1;
    }
    Ok(sample)
}

/// The notes on the comparisons that cannot work in the first rows, which stay in `column`.
pub fn notes_on(doubts: &Doubts, column: &mut BinaryColumn) -> Result<Vec<String>, Failure> {
    let mut notes = Vec::new();
    let (mut left, mut index) = (SAMPLE_RECORDS, 0);
    while left > 0
        && doubts.is_open()
        && let Some(chunk) = column.peek(index)?
    {
        let piece = chunk.slice(0, chunk.len().min(left));
        let rows = rows_of(&piece).0.into_iter().flatten().take_while(|_| doubts.is_open());
        notes.extend(rows.flat_map(|row| doubts.notes_after(row)));
        (left, index) = (left - piece.len(), index + 1);
    }
    Ok([notes, doubts.last_notes()].concat())
}

/// With 0 `threads`, uses one for each core.
pub fn extract(
    set: &QuerySet,
    mut column: BinaryColumn,
    layout: &Layout,
    threads: usize,
) -> PyResult<Vec<RecordBatch>> {
    let mut output = Builder::new(layout);
    loop {
        let (pieces, bytes) = next_wave(&mut column)?;
        if pieces.is_empty() {
            let notes = Notes::default();
            if let Some(text) = output.alike_keys.take() {
                notes.add(text);
                attach(|py| notes.warn(py)).transpose()?;
            }
            return Ok(output.finish()?);
        }
        let rows = pieces.iter().map(Array::len).sum();
        if !layout.has_conditions {
            output.reserve(rows);
        }
        let threads = threads_for(rows, threads);
        let waves = bytes.div_ceil(WAVE_BYTES).max(1);
        for stretch in pieces.chunks(threads * pieces.len().div_ceil(waves)) {
            let searched = match threads {
                1 => stretch.iter().try_for_each(|piece| search(set, piece, &mut output)),
                _ => search_on_threads(set, stretch, layout, &mut output, threads),
            };
            searched.map_err(|failure| failure.in_row(output.next_record()))?;
            if bytes >= WAVE_BYTES {
                attach(|py| py.check_signals()).transpose()?;
            }
        }
    }
}

/// The next pieces and their size. Only the calling thread reads the column, since its producer
/// may be tied to that thread.
fn next_wave(column: &mut BinaryColumn) -> Result<(Vec<ArrayRef>, usize), Failure> {
    let mut pieces = Vec::new();
    let mut bytes = 0;
    while (bytes < WAVE_BYTES || pieces.is_empty())
        && let Some(chunk) = column.next().transpose()?
    {
        bytes += chunk.get_array_memory_size();
        let starts = (0..chunk.len()).step_by(PIECE_ROWS);
        pieces.extend(starts.map(|start| chunk.slice(start, PIECE_ROWS.min(chunk.len() - start))));
    }
    Ok((pieces, bytes))
}

fn threads_for(rows: usize, asked: usize) -> usize {
    let useful = rows.div_ceil(PIECE_ROWS);
    match asked {
        0 if useful > 1 => thread::available_parallelism().map_or(1, NonZero::get).min(useful),
        _ => asked.clamp(1, useful),
    }
}

/// Joins searched pieces in their order, up to the first failure.
struct Joiner<'o, 'l> {
    output: &'o mut Builder<'l>,
    outcome: Result<(), Failure>,
    due: usize,
    early: BTreeMap<usize, (Builder<'l>, Result<(), Failure>)>,
}

impl<'l> Joiner<'_, 'l> {
    /// Gives whether later pieces can still matter.
    fn add(&mut self, index: usize, rows: Builder<'l>, outcome: Result<(), Failure>) -> bool {
        self.early.insert(index, (rows, outcome));
        while self.outcome.is_ok()
            && let Some((rows, outcome)) = self.early.remove(&self.due)
        {
            self.output.append(&rows);
            self.outcome = outcome;
            self.due += 1;
        }
        self.outcome.is_ok()
    }
}

fn search_on_threads<'l>(
    set: &QuerySet,
    pieces: &[ArrayRef],
    layout: &'l Layout,
    output: &mut Builder<'l>,
    threads: usize,
) -> Result<(), Failure> {
    let mut record = output.next_record();
    let mut first_record = |piece: &ArrayRef| {
        record += piece.len() as u64;
        record - piece.len() as u64
    };
    let first_records: Vec<_> = pieces.iter().map(&mut first_record).collect();
    let joiner = Mutex::new(Joiner { output, outcome: Ok(()), due: 0, early: BTreeMap::new() });
    let next = AtomicUsize::new(0);
    // The scope passes on any panic, so a poisoned lock has nothing to add.
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(piece) = pieces.get(index) else { return };
            let mut rows = Builder::starting_at(layout, first_records[index]);
            rows.reserve(piece.len());
            let outcome = search(set, piece, &mut rows);
            if !joiner.lock().unwrap_or_else(PoisonError::into_inner).add(index, rows, outcome) {
                return;
            }
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads {
            // If no thread can be had, the others do its share.
            _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    joiner.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
}

/// The rows, and the bytes in which they stand one after another if they do.
fn rows_of(piece: &dyn Array) -> (Vec<Option<&[u8]>>, Option<&[u8]>) {
    match piece.data_type() {
        DataType::Binary => with_offsets(piece.as_binary::<i32>()),
        DataType::LargeBinary => with_offsets(piece.as_binary::<i64>()),
        DataType::BinaryView => (piece.as_binary_view().iter().collect(), None),
        DataType::FixedSizeBinary(_) => (piece.as_fixed_size_binary().iter().collect(), None),
        // The only other type that is imported is `Null`.
        _ => (vec![None; piece.len()], None),
    }
}

fn search(set: &QuerySet, piece: &dyn Array, output: &mut Builder<'_>) -> Result<(), Failure> {
    let (rows, stored) = rows_of(piece);
    let size: usize = rows.iter().flatten().map(|row| row.len()).sum();
    // Null rows may hide bytes between the others.
    let sequence = match stored.filter(|stored| stored.len() == size) {
        Some(stored) => Cow::Borrowed(stored),
        None if size / rows.len().max(1) <= LARGEST_COPIED_ROW => {
            Cow::Owned(rows.iter().flatten().copied().collect::<Vec<_>>().concat())
        }
        None => Cow::default(),
    };
    let searched = as_one_run(|| {
        let done = search_together(set, &sequence, &rows, output)?;
        search_rows(set, &rows[done..], output)
    });
    output.ask_printers();
    searched
}

fn with_offsets<O: OffsetSizeTrait>(
    piece: &GenericBinaryArray<O>,
) -> (Vec<Option<&[u8]>>, Option<&[u8]>) {
    let offsets = piece.value_offsets();
    let stored = &piece.value_data()[offsets[0].as_usize()..offsets[piece.len()].as_usize()];
    (piece.iter().collect(), Some(stored))
}

/// Searches the rows as one sequence, for as long as its records are the rows. Gives how many it did.
fn search_together(
    set: &QuerySet,
    sequence: &[u8],
    rows: &[Option<&[u8]>],
    output: &mut Builder<'_>,
) -> Result<usize, Failure> {
    // A sequence would carry the definitions of records from row to row.
    if front::carries_definitions(set.plan()) {
        return Ok(0);
    }
    let mut batches = set.each(sequence);
    let mut done = 0;
    while let Ok(Some(batch)) = batches.next_batch() {
        let mut present =
            (done..).zip(&rows[done..]).filter_map(|(index, row)| Some((index, (*row)?)));
        let mut end = done;
        for record in batch.rows() {
            let size = record.record().encoded().len();
            match present.next() {
                Some((index, row)) if row.len() == size => end = index + 1,
                _ => return Ok(done),
            }
        }
        push_around_nulls(set, &batch, &rows[done..end], output)?;
        done = end;
    }
    Ok(done)
}

/// Adds `rows`, of which `batch` has those that are not null.
fn push_around_nulls(
    set: &QuerySet,
    batch: &Batch<'_>,
    rows: &[Option<&[u8]>],
    output: &mut Builder<'_>,
) -> Result<(), Failure> {
    let mut taken = 0;
    for stretch in rows.chunk_by(|a, b| a.is_some() == b.is_some()) {
        if stretch[0].is_none() {
            stretch.iter().for_each(|_| output.push_absent());
            continue;
        }
        // An error gives its offset within the row, so rows that have one are searched apart.
        if !output.push_columns(&front::part_of(batch, taken..taken + stretch.len())) {
            search_rows(set, stretch, output)?;
        }
        taken += stretch.len();
    }
    Ok(())
}

fn search_rows(
    set: &QuerySet,
    rows: &[Option<&[u8]>],
    output: &mut Builder<'_>,
) -> Result<(), Failure> {
    let mut searcher = set.searcher();
    for row in rows {
        match row.map(|bytes| front::search_next(&mut searcher, bytes)) {
            Some(Ok(answers)) => output.push_answers(&answers, None)?,
            Some(Err(error)) => output.push_malformed(error.into())?,
            None => output.push_absent(),
        }
    }
    Ok(())
}
