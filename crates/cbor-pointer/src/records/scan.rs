//! Searching a sequence of any size on many threads.

use core::{num::NonZero, ops::ControlFlow};

use cbor_pointer_compile::Plan;
use cbor_pointer_parse::Form;
use cbor_pointer_scan::{
    self as scan, Company, DEFAULT_MAX_RECORD, Flaw, Frame, Kept, Rejected, Unreadable,
};

use crate::{Batch, Cid, Error, Input, Profile, Query, Result, Row};

/// The settings for a run over many records. See [`QuerySet::scan`](crate::QuerySet::scan).
///
/// Memory is bounded by the largest record. Results, their order and any error are the same for
/// every number of threads.
///
/// ```
/// use std::ops::ControlFlow;
/// use cbor_pointer::{Input, QuerySet};
///
/// let records = cbor_pointer::from_notation(r#"{"n": 1}, {"n": 2}, {"m": 3}"#)?;
/// let mut total = 0;
/// QuerySet::new([r#"["n"]"#])?.scan().run(
///     Input::slice(&records),
///     |sum: &mut u64, row| *sum += row.get(0).and_then(|n| n.as_u64().ok()).unwrap_or(0),
///     |sum| {
///         total += sum;
///         ControlFlow::Continue(())
///     },
/// )?;
/// assert_eq!(total, 3);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Scan<'q> {
    pub(crate) settings: scan::Scan<'q>,
    /// `None` leaves these to their defaults, which are worked out when the scan runs.
    threads: Option<usize>,
    max_record: Option<usize>,
    at: Option<&'q Query>,
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

impl<'q> Scan<'q> {
    pub(crate) fn new(plan: &'q Plan) -> Self {
        Self { settings: scan::Scan::new(plan), threads: None, max_record: None, at: None }
    }

    /// Sets how many threads search. The default, and 0, mean one for each core.
    ///
    /// Beyond eight, no more than two for each core are started: they would only cost memory.
    pub fn threads(self, threads: usize) -> Self {
        let threads = match threads {
            0 => cores(),
            1..=8 => threads,
            _ => threads.min(8.max(2 * cores())),
        };
        Self { threads: Some(threads), ..self }
    }

    /// Sets how many bytes a thread takes at a time. It changes speed and memory, never results.
    pub fn chunk_size(mut self, bytes: usize) -> Self {
        self.settings.chunk_size = bytes.clamp(1, 64 << 20);
        self
    }

    /// Sets the size of the largest record accepted: by default 1 GiB from a reader, and otherwise any.
    pub fn max_record(self, bytes: usize) -> Self {
        Self { max_record: Some(bytes), ..self }
    }

    /// Makes the records the elements of the array that `array` selects in each item.
    ///
    /// An item in which it selects no array has no records. With a JSONPath query that is not
    /// singular, each match is a record.
    ///
    /// An item of over 4 MiB from a file or a reader is streamed, as by a [`DocumentReader`](crate::DocumentReader),
    /// and the limit on a record then holds for each element.
    pub fn at(mut self, array: &'q Query) -> Self {
        self.at = Some(array);
        let path = array.pointer().absolute("");
        let is_json = path.is_ok_and(|path| matches!(path.form, Form::Json | Form::JsonPath));
        let tags = if is_json { crate::Tags::Any } else { array.tags }.via();
        self.settings.at =
            Some(scan::At { pointer: &array.pointer().parsed, plan: &array.plan.0, tags });
        self
    }

    /// Stops with an error at the first item that does not conform to `profile`.
    pub fn profile(mut self, profile: Profile) -> Self {
        self.settings.profile = Some(profile);
        self
    }

    /// Reads the input as a CAR file, version 1 or 2, whose CBOR blocks are the items.
    pub fn car(mut self, car: bool) -> Self {
        self.settings.car = car;
        self
    }

    /// In a CAR file, stops with an error at the first block that does not hash to its CID.
    pub fn verify_hashes(mut self, verify: bool) -> Self {
        self.settings.verify_hashes = verify;
        self
    }

    /// Folds each stretch of neighbouring records into a `T` with `fold`, and passes these to
    /// `take`, in order, until that breaks. Every record before an error has been passed on.
    ///
    /// `fold` runs on all the threads, and may run ahead from a wrongly guessed record boundary.
    /// That `T` is dropped unseen, so **`fold` must have no effect outside its `T`**, and
    /// must not panic on rows that it does not expect.
    pub fn run<T: Default + Send>(
        &self,
        input: Input<'_>,
        fold: impl Fn(&mut T, Row<'_>) + Sync,
        mut take: impl FnMut(T) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        // What was folded, from how many rows, and the error after them with its record's offset.
        type Strict<T> = (T, u64, Option<(Error, usize)>);
        let fold = |(folded, rows, failed): &mut Strict<T>,
                    batch: Result<Batch<'_>, Rejected<'_>>| match batch {
            _ if failed.is_some() => {}
            Ok(batch) => {
                batch.rows().for_each(|row| fold(folded, row));
                *rows += batch.rows().len() as u64;
            }
            Err(rejected) => {
                let start = rejected.base.unwrap_or(0).saturating_add(rejected.start);
                *failed = Some((error(rejected), start));
            }
        };
        let mut rows_taken = 0;
        let mut end = Ok(());
        self.start(input, &mut Kept::default(), None, fold, None, |(folded, rows, failed)| {
            take(folded)?;
            rows_taken += rows;
            end = failed.map_or(Ok(()), |(error, start)| Err(error.in_record(rows_taken, start)));
            if end.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        end
    }

    /// As [`Self::run`], but a record that fails alone goes to `fold` as an error, and the scan goes on.
    ///
    /// A record fails alone when its end is known all the same: a limit was met inside one of its
    /// byte strings, or it is a malformed block of a CAR file, or a bad frame.
    pub fn run_lenient<T: Default + Send>(
        &self,
        input: Input<'_>,
        fold: impl Fn(&mut T, Result<Row<'_>>) + Sync,
        take: impl FnMut(T) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        let fold = |folded: &mut T, batch: Result<Batch<'_>>| match batch {
            Ok(batch) => batch.rows().for_each(|row| fold(folded, Ok(row))),
            Err(error) => fold(folded, Err(error)),
        };
        self.run_batches(input, fold, take)
    }

    /// As [`Self::run_lenient`], but `fold` gets a [`Batch`] of rows at a time, to read by column.
    pub fn run_batches<T: Default + Send>(
        &self,
        input: Input<'_>,
        fold: impl Fn(&mut T, Result<Batch<'_>>) + Sync,
        take: impl FnMut(T) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        self.run_among(input, &mut Kept::default(), None, fold, None, take)
    }

    /// As [`Self::run_batches`], for one input of many. `streamer` does records too large to hold.
    pub(crate) fn run_among<T: Default + Send>(
        &self,
        input: Input<'_>,
        kept: &mut Kept<'q>,
        company: Option<&dyn Company>,
        fold: impl Fn(&mut T, Result<Batch<'_>>) + Sync,
        streamer: Option<&scan::Streamer<'_, T>>,
        take: impl FnMut(T) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        self.start(
            input,
            kept,
            company,
            |folded, batch| fold(folded, batch.map_err(error)),
            streamer,
            take,
        )
    }

    /// For tests: sets the size from which an item is streamed.
    #[doc(hidden)]
    pub fn __large(mut self, bytes: usize) -> Self {
        self.settings.large = bytes;
        self
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(cores)
    }

    fn start<T: Default + Send>(
        &self,
        input: Input<'_>,
        kept: &mut Kept<'q>,
        company: Option<&dyn Company>,
        fold: impl Fn(&mut T, Result<Batch<'_>, Rejected<'_>>) + Sync,
        streamer: Option<&scan::Streamer<'_, T>>,
        mut take: impl FnMut(T) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        self.at.map_or(Ok(()), |at| at.pointer().require_place("taking records"))?;
        let map = |folded: &mut T, batch: Result<scan::Batch<'_>, Rejected<'_>>| {
            fold(folded, batch.map(Batch))
        };
        let settings = scan::Scan {
            threads: self.thread_count(),
            car: self.settings.car || input.is_car,
            base: input.offset,
            ..self.settings
        };
        let max_record = self.max_record.or(input.max_record);
        input.lend(|input| {
            let is_stream = matches!(input, scan::Input::Reader(_) | scan::Input::Staged(_));
            let max_record =
                max_record.unwrap_or(if is_stream { DEFAULT_MAX_RECORD } else { usize::MAX });
            let scan = scan::Scan { max_record, ..settings };
            scan.run_among(input, kept, company, &map, streamer, &mut take).map_err(Error::failure)
        })
    }
}

#[cold]
fn error(rejected: Rejected<'_>) -> Error {
    if let Some(Frame { line, refusal, .. }) = rejected.frame {
        let unreadable = match (refusal, rejected.base) {
            (Some(reason), _) => Unreadable::new(Flaw::Malformed, (**reason).clone()),
            (None, base) => Unreadable::in_frame(rejected.fault.shifted(base.unwrap_or(0))),
        };
        return Error::unreadable(&unreadable.on_line(*line));
    }
    let error = Error::cbor_from(rejected.fault, rejected.base);
    match rejected.cid {
        Some(cid) => error.in_block(Cid::checked(cid.into())),
        None => error,
    }
}
