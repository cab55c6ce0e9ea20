//! Going over the records of inputs on threads, and printing what they give in order.

use std::ops::ControlFlow;
use std::sync::Mutex;

use cbor_pointer::{Batch, Error, Item, Options, QuerySet, Row, Scan};
use cbor_pointer_input::Bytes;
use cbor_pointer_render::OutlineSyntax;
use cbor_pointer_scan::document::{self, Document, Halt, REFERENCES, Supply};
use cbor_pointer_scan::{Streamed, Streamer};

use super::remarks::Remarks;
use crate::failure::{Failure, Result, Status, tell, worded};
use crate::input::{Input, Label};
use crate::output::{Progress, print};
use crate::pointers::Reader;

/// Records that fail alone are reported up to this many, and then only counted.
pub(super) const MOST_REPORTS: u64 = 100;

/// Larger buffers of text are not kept for reuse.
const LARGEST_SPARE: usize = 8 << 20;
const MOST_SPARES: usize = 32;

/// A set for commands that look at whole records. With `resolve`, its one answer is the plain record.
pub(super) fn whole_records(resolve: bool) -> QuerySet {
    let pointers: Vec<_> = resolve.then(|| Reader::whole().pointer).into_iter().collect();
    QuerySet::compile(&pointers, &[], &Options::new().resolve(resolve))
}

/// What a stretch of neighbouring records gave.
#[derive(Default)]
pub(super) struct Stretch {
    pub(super) text: Vec<u8>,
    pub(super) tally: Tally,
    pub(super) remarks: Remarks,
}

#[derive(Default)]
pub(super) struct Tally {
    records: u64,
    /// How many results there are, and which of them is the first match.
    results: u64,
    first_match: Option<u64>,
    /// The end of each result's text, when a limit may cut between them.
    ends: Option<Vec<usize>>,
    /// The number of results before it, the record, and the message.
    reports: Vec<(u64, u64, String)>,
    /// The offset of the first record.
    offset: Option<usize>,
}

impl Tally {
    /// Reports a problem that costs only the current record.
    pub(super) fn report(&mut self, message: String) {
        let is_shown = (self.reports.len() as u64) < MOST_REPORTS;
        self.reports.push((
            self.results,
            self.records,
            if is_shown { message } else { String::new() },
        ));
    }

    /// Ends a record that gave no result.
    #[inline]
    pub(super) fn leave_out(&mut self) {
        self.records += 1;
    }

    /// Whether results must come one at a time, so that a limit can cut between them.
    #[inline]
    pub(super) fn keeps_ends(&self) -> bool {
        self.ends.is_some()
    }

    /// Ends `count` records whose results brought the text to `size` bytes. `first_match` finds the
    /// first of them that is a match.
    #[inline]
    pub(super) fn results(
        &mut self,
        count: usize,
        size: usize,
        first_match: impl FnOnce() -> Option<usize>,
    ) {
        self.first_match = self.first_match.or_else(|| Some(self.results + first_match()? as u64));
        if let Some(ends) = &mut self.ends {
            ends.push(size);
        }
        self.results += count as u64;
        self.records += count as u64;
    }
}

/// Adapts `write` to [`Run::scan`], for a command that looks at whole records.
pub(super) fn by_row(
    write: impl Fn(&mut Stretch, &Row<'_>, Item<'_>) + Sync,
) -> impl Fn(&mut Stretch, Option<Batch<'_>>) + Sync {
    move |stretch, batch| {
        let Some(batch) = batch else { return stretch.tally.leave_out() };
        for row in batch.rows() {
            write(stretch, &row, row.get(0).unwrap_or_else(|| row.record()));
            stretch.tally.results(1, stretch.text.len(), || Some(0));
        }
    }
}

impl Stretch {
    /// The end of a record that has been streamed.
    pub(super) fn of_one(text: Vec<u8>) -> Self {
        let mut tally = Tally { ends: Some(Vec::new()), ..Tally::default() };
        tally.results(1, text.len(), || Some(0));
        Self { text, tally, ..Self::default() }
    }
}

/// Prints a record that is too large to hold, between the two texts of `around`.
pub(super) fn printer(
    syntax: OutlineSyntax,
    around: [Vec<u8>; 2],
) -> Box<Streamer<'static, Stretch>> {
    Box::new(move |document, emit| print_large(document, emit, syntax, [&around[0], &around[1]]))
}

fn print_large(
    document: &mut Document<dyn Supply + '_>,
    emit: &mut dyn FnMut(Stretch) -> ControlFlow<()>,
    syntax: OutlineSyntax,
    [before, after]: [&[u8]; 2],
) -> std::result::Result<Streamed, Halt> {
    if matches!(syntax, OutlineSyntax::Json(_)) && document.begins_with_references()? {
        return Ok(Streamed::Declined(REFERENCES));
    }
    let mut send = |stretch| if emit(stretch).is_break() { Err(Halt::Stopped) } else { Ok(()) };
    let mut text = before.to_vec();
    let mut has_printed = false;
    let printed = document::print(document, syntax, &mut text, &mut |text| {
        has_printed = true;
        let room = Vec::with_capacity(text.capacity().min(LARGEST_SPARE));
        send(Stretch { text: std::mem::replace(text, room), ..Stretch::default() })
    });
    match printed {
        Ok(()) => send(Stretch::of_one([&text, after].concat()))?,
        Err(Halt::Problem(_)) if has_printed || text.len() > before.len() => {
            send(Stretch { text: [&text, &b"\n"[..]].concat(), ..Stretch::default() })?;
        }
        Err(_) => {}
    }
    printed.map(|()| Streamed::Whole)
}

/// The running totals of a command over records.
pub(super) struct Run<'a> {
    limit: Option<u64>,
    /// Whether results go to standard output while the run lasts.
    prints: bool,
    pub(super) results: u64,
    pub(super) matched: bool,
    pub(super) remarks: Remarks,
    reports: u64,
    failed: bool,
    /// Gives the text to print before an error that ends an input.
    pub(super) last_words: Option<&'a (dyn Fn() -> Vec<u8> + Sync)>,
    /// Does a record that is too large to hold.
    pub(super) streamer: Option<&'a Streamer<'a, Stretch>>,
}

impl Run<'_> {
    pub(super) fn new(limit: Option<u64>, prints: bool) -> Self {
        Self {
            limit,
            prints,
            results: 0,
            matched: false,
            remarks: Remarks::default(),
            reports: 0,
            failed: false,
            last_words: None,
            streamer: None,
        }
    }

    pub(super) fn is_at_limit(&self) -> bool {
        self.limit == Some(self.results)
    }

    /// Reports an input that failed. The run goes on with the next.
    pub(super) fn fail(&mut self, failure: Failure) {
        failure.report();
        self.failed = true;
    }

    /// Calls `write` on each batch of `input`, with `None` for a record that failed alone. It must
    /// end every record in the tally. Only a failure of the output is an error here.
    pub(super) fn scan(
        &mut self,
        scan: Scan<'_>,
        input: Input,
        write: impl Fn(&mut Stretch, Option<Batch<'_>>) + Sync,
    ) -> Result<()> {
        let Input { opened, label } = input;
        let total = match &opened.bytes {
            Bytes::File(_, size) => Some(size + opened.offset as u64),
            Bytes::Memory(data) => Some((data.len() + opened.offset) as u64),
            Bytes::Stream(_) | Bytes::Staged(_) => None,
        };
        let source = cbor_pointer::Input::__opened(opened);
        let is_limited = self.limit.is_some();
        // Fresh memory for the text of each stretch would be faulted in again and again.
        let spare_texts = Mutex::new(Vec::new());
        let fold = |stretch: &mut Stretch, batch: std::result::Result<Batch<'_>, Error>| {
            let tally = &mut stretch.tally;
            if tally.records == 0 && stretch.text.capacity() == 0 {
                stretch.text =
                    spare_texts.lock().ok().and_then(|mut spare| spare.pop()).unwrap_or_default();
                tally.ends = is_limited.then(Vec::new);
                tally.offset = batch.as_ref().ok().and_then(|batch| batch.__cells().base);
            }
            let batch = batch.map_err(|error| tally.report(worded(&error)));
            write(stretch, batch.ok());
        };
        let mut progress = Progress::new(total, self.prints);
        let mut records = 0;
        let mut printed = Ok(());
        let scanned = scan.__run_streaming(
            source,
            fold,
            self.streamer,
            |Stretch { mut text, tally, remarks }| {
                self.remarks.add(remarks);
                tally.offset.into_iter().for_each(|offset| progress.reach(offset as u64));
                printed = self.take(&text, &tally, records, &label, &progress);
                records += tally.records;
                text.clear();
                if let (1..LARGEST_SPARE, Ok(mut spare)) = (text.capacity(), spare_texts.lock())
                    && spare.len() < MOST_SPARES
                {
                    spare.push(text);
                }
                if printed.is_err() || self.is_at_limit() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            },
        );
        drop(progress);
        if let Err(error) = scanned {
            printed = printed
                .and_then(|()| print(&self.last_words.take().map_or(Vec::new(), |words| words())));
            self.fail(label.error(error));
        }
        match printed {
            Err(Failure::OutputClosed) if self.failed || self.reports > 0 => Err(Failure::Reported),
            printed => printed,
        }
    }

    fn take(
        &mut self,
        text: &[u8],
        tally: &Tally,
        first_record: u64,
        label: &Label,
        progress: &Progress,
    ) -> Result<()> {
        // The results still allowed, if this stretch uses them up.
        let cut = self
            .limit
            .map(|limit| limit - self.results)
            .filter(|&allowed| allowed <= tally.results);
        let is_kept = |result: u64| cut.is_none_or(|allowed| result < allowed);
        let ends = tally.ends.as_deref().unwrap_or_default();
        let size = cut.map_or(text.len(), |allowed| {
            allowed.checked_sub(1).map_or(0, |last| ends[last as usize])
        });
        print(&text[..size])?;
        self.results += cut.unwrap_or(tally.results);
        self.matched |= tally.first_match.is_some_and(is_kept);
        for (_, record, message) in tally.reports.iter().filter(|report| is_kept(report.0)) {
            self.reports += 1;
            if self.reports <= MOST_REPORTS {
                progress.suspend(|| {
                    tell(
                        "error",
                        format!("{}: record {}: {message}", label.name, first_record + record),
                    )
                });
            }
        }
        Ok(())
    }

    /// The exit status, which is `otherwise` if nothing failed.
    pub(super) fn finish(self, otherwise: Status) -> Status {
        if self.reports > MOST_REPORTS {
            tell(
                "error",
                format!("{} more such errors are not shown", self.reports - MOST_REPORTS),
            );
        }
        if self.failed || self.reports > 0 { Status::BadInput } else { otherwise }
    }
}
