//! The library's scan of each file, gathered into batches.

use std::ops::ControlFlow;
use std::sync::Arc;

use arrow_array::RecordBatch;
use cbor_pointer::front::{Desk, Doubts, Evidence, Message, Settings, Spares, side_by_side};
use cbor_pointer::{Batch, Input, Scan};

use super::Records;
use super::opener::noting;
use super::source::Single;
use crate::failure::{Failure, worded};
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

/// What reading an input gives.
enum Event<'l> {
    Begin(String),
    Note(Message),
    Chunk(Chunk<'l>),
    End(Result<(), Failure>),
}

impl From<Message> for Event<'_> {
    fn from(note: Message) -> Self {
        Self::Note(note)
    }
}

/// What the threads of one use share.
struct Reading<'l> {
    job: &'l Job,
    scan: Scan<'l>,
    settings: Settings,
    spares: Spares<Builder<'l>>,
    notes: &'l Notes,
    caller: &'l Caller,
}

impl<'l> Reading<'l> {
    fn read(&self, single: Single<'_>, desk: &mut Desk<'_, 'l, Event<'l>>) {
        let name = single.name();
        if desk.send(Event::Begin(name.clone()), name.len()).is_break() {
            return;
        }
        let scanned = match single {
            Single::File(file) => match desk.open(file, &self.settings) {
                Ok(Some(input)) => self.search(self.scan, input.into(), &name, desk),
                Ok(None) => Ok(()),
                Err(error) => Err(error.into()),
            },
            Single::Other(source) => {
                let Records { opener, max_record, .. } = &*self.job.records;
                let scan = if source.may_stall_caller() { self.scan.threads(1) } else { self.scan };
                // Nothing is read beside it, so its notes are in their turn.
                let (notes, noted) = (self.notes.clone(), name.clone());
                let opener = noting(opener, move |note| notes.add(format!("{noted}: {note}")));
                let mut search = || {
                    let input = source.open(&opener, *max_record, false, self.caller)?;
                    self.search(scan, input, &name, desk).map(|()| desk.is_wanted())
                };
                match source.turn() {
                    Some(turn) => turn.take(search).map(drop),
                    None => search().map(drop),
                }
            }
        };
        _ = desk.send(Event::End(scanned), 0);
    }

    fn search(
        &self,
        scan: Scan<'l>,
        input: Input<'static>,
        name: &str,
        desk: &mut Desk<'_, 'l, Event<'l>>,
    ) -> Result<(), Failure> {
        let Job { records, layout, doubts, .. } = self.job;
        let new = || self.spares.take().unwrap_or_else(|| Builder::new(layout)).in_file(name);
        let fold = |chunk: &mut Chunk<'l>, batch: Result<Batch<'_>, _>| {
            batch.iter().for_each(|batch| doubts.look(batch, &mut chunk.evidence));
            chunk.push(batch, new)
        };
        let event = |chunk: Chunk<'l>| {
            let size = chunk.rows.as_ref().map_or(0, Builder::footprint);
            (Event::Chunk(chunk), size)
        };
        Ok(desk.scan(scan, records.admit(input)?, fold, None, event)?)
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
        let (scan, settings) = (self.records.scan().threads(self.threads), self.records.settings());
        let reading =
            Reading { job: self, scan, settings, spares: Spares::default(), notes, caller };
        let mut gatherer =
            Gatherer { pending: Builder::new(&self.layout), earlier_records: 0, send };
        let (mut name, mut has_noted_keys) = (String::new(), false);
        let mut take = |event| {
            match event {
                Event::Begin(next) => {
                    (name, has_noted_keys) = (next, false);
                    gatherer.earlier_records = gatherer.pending.next_record();
                    Ok(())
                }
                Event::Note(note) => {
                    notes.add(format!("{name}: {}", worded(&note)));
                    Ok(())
                }
                Event::Chunk(Chunk { rows, failure, evidence }) => {
                    notes.add_all(evidence.hand_in());
                    if let Some(text) = rows.as_ref().and_then(|rows| rows.alike_keys.as_ref())
                        && !std::mem::replace(&mut has_noted_keys, true)
                    {
                        notes.add(format!("{name}: {text}"));
                    }
                    let taken = gatherer.take(rows.as_ref(), failure);
                    if let Some(mut rows) = rows {
                        rows.clear();
                        reading.spares.keep(rows);
                    }
                    taken
                }
                Event::End(scanned) => scanned,
            }
            .map_err(|failure| failure.in_file(&name))
        };
        let mut scanned = Ok(());
        side_by_side(
            scan,
            self.records.inputs(),
            Single::is_stream,
            |single, desk| reading.read(single, desk),
            |events| {
                if scanned.is_ok() {
                    scanned = events.drain(..).try_for_each(&mut take);
                }
                let goes_on = scanned.is_ok() && is_wanted();
                if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
        notes.add_all(self.doubts.last_notes());
        gatherer.flush()?;
        scanned
    }
}
