//! Going over the records of inputs on threads, and printing what they give in order.

use std::ops::ControlFlow;

use cbor_pointer::{Error, Options, QuerySet, Row, Scan};

use crate::failure::{Failure, Result, Status, tell};
use crate::input::{Bytes, Input, Label};
use crate::output::{Progress, print};

/// Records that fail alone are reported up to this many, and then only counted.
const MOST_REPORTS: u64 = 100;

/// A set that asks nothing, for commands that look at whole records.
pub(super) fn no_pointers() -> QuerySet {
    QuerySet::compile(&[], &[], &Options::new())
}

/// What a run of neighbouring records gave.
#[derive(Default)]
pub(super) struct Batch {
    pub(super) text: Vec<u8>,
    records: u64,
    /// How many results there are, and which of them is the first match.
    results: u64,
    first_match: Option<u64>,
    /// The end of each result's text, when a limit may cut between them.
    ends: Vec<usize>,
    /// The number of results before it, the record, and the message.
    reports: Vec<(u64, u64, String)>,
    /// The offset of the first record.
    offset: Option<usize>,
}

impl Batch {
    /// Reports a problem that costs only the current record.
    pub(super) fn report(&mut self, message: String) {
        let is_shown = (self.reports.len() as u64) < MOST_REPORTS;
        self.reports.push((
            self.results,
            self.records,
            if is_shown { message } else { String::new() },
        ));
    }
}

/// The running totals of a command over records.
pub(super) struct Run {
    limit: Option<u64>,
    /// Whether results go to standard output while the run lasts.
    prints: bool,
    pub(super) results: u64,
    pub(super) matched: bool,
    reports: u64,
    failed: bool,
}

impl Run {
    pub(super) fn new(limit: Option<u64>, prints: bool) -> Self {
        Self { limit, prints, results: 0, matched: false, reports: 0, failed: false }
    }

    pub(super) fn is_at_limit(&self) -> bool {
        self.limit == Some(self.results)
    }

    /// Reports an input that failed. The run goes on with the next.
    pub(super) fn fail(&mut self, failure: Failure) {
        failure.report();
        self.failed = true;
    }

    /// Calls `write` on each record of `input`, with `None` for one that failed alone. It gives `None`
    /// if the record is left out, and otherwise whether it matched.
    /// Only a failure of the output is an error here.
    pub(super) fn scan(
        &mut self,
        scan: Scan<'_>,
        input: Input,
        write: impl Fn(&mut Batch, Option<&Row<'_>>) -> Option<bool> + Sync,
    ) -> Result<()> {
        let Input { bytes, label, is_car, max_record } = input;
        let scan = max_record.map_or(scan, |bytes| scan.max_record(bytes)).car(is_car);
        let (file, memory);
        let (source, total) = match bytes {
            Bytes::Stream(reader) => (Ok(cbor_pointer::Input::reader(reader)), None),
            Bytes::File(opened, size) => {
                file = opened;
                (cbor_pointer::Input::file(&file), Some(size))
            }
            Bytes::Memory(data) => {
                memory = data;
                (Ok(cbor_pointer::Input::slice(&memory)), Some(memory.len() as u64))
            }
        };
        let source = source.map_err(|error| label.failure(error))?;
        let is_limited = self.limit.is_some();
        let fold = |batch: &mut Batch, row: std::result::Result<Row<'_>, Error>| {
            match &row {
                Ok(row) if batch.records == 0 => {
                    batch.offset = row.record().span().map(|span| span.start)
                }
                Ok(_) => {}
                Err(error) => batch.report(error.clone().offset_by(label.offset).to_string()),
            }
            if let Some(matched) = write(batch, row.as_ref().ok()) {
                batch.first_match = batch.first_match.or(matched.then_some(batch.results));
                batch.results += 1;
                batch.ends.extend(is_limited.then_some(batch.text.len()));
            }
            batch.records += 1;
        };
        let (mut progress, mut records, mut printed) =
            (Progress::new(total, self.prints), 0, Ok(()));
        let scanned = scan.run_lenient(source, fold, |batch| {
            batch.offset.into_iter().for_each(|offset| progress.reach(offset as u64));
            printed = self.take(&batch, records, &label, &progress);
            records += batch.records;
            if printed.is_err() || self.is_at_limit() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        drop(progress);
        if let Err(error) = scanned {
            self.fail(label.error(error));
        }
        match printed {
            Err(Failure::OutputClosed) if self.failed || self.reports > 0 => Err(Failure::Reported),
            printed => printed,
        }
    }

    fn take(
        &mut self,
        batch: &Batch,
        first_record: u64,
        label: &Label,
        progress: &Progress,
    ) -> Result<()> {
        // The results still allowed, if this batch uses them up.
        let cut = self
            .limit
            .map(|limit| limit - self.results)
            .filter(|&allowed| allowed <= batch.results);
        let is_kept = |result: u64| cut.is_none_or(|allowed| result < allowed);
        let size = cut.map_or(batch.text.len(), |allowed| {
            allowed.checked_sub(1).map_or(0, |last| batch.ends[last as usize])
        });
        print(&batch.text[..size])?;
        self.results += cut.unwrap_or(batch.results);
        self.matched |= batch.first_match.is_some_and(is_kept);
        for (_, record, message) in batch.reports.iter().filter(|report| is_kept(report.0)) {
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
