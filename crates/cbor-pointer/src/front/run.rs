//! Going over the records of inputs on threads, and printing what they give in order.

use alloc::{boxed::Box, vec::Vec};
use core::ops::{ControlFlow, Range};

use cbor_pointer_render::OutlineSyntax;
use cbor_pointer_scan::document::{self, Halt, REFERENCES};
use cbor_pointer_scan::{Kept, Streamed, Streamer};

use super::remarks::Remarks;
use super::{Evidence, Host, MOST_REPORTS, Message, Note, Opened, Spares, doubts};
use crate::{Batch, Result, Scan};

/// The sizes of the buffers of text that are kept for reuse.
const SPARE_SIZES: Range<usize> = 4 << 10..8 << 20;

/// What a stretch of neighbouring records gave.
#[derive(Default)]
pub(super) struct Stretch {
    pub(super) text: Vec<u8>,
    pub(super) tally: Tally,
    pub(super) remarks: Remarks,
    pub(super) evidence: Evidence,
}

impl Stretch {
    /// About how much memory it holds.
    pub(super) fn size(&self) -> usize {
        let Tally { ends, reports, .. } = &self.tally;
        let ends = ends.as_deref().unwrap_or_default();
        self.text.capacity() + size_of_val(ends) + 4 * size_of_val(&reports[..])
    }
}

/// What the threads of a run need to fill stretches.
pub(super) struct Texts {
    spares: Spares<Vec<u8>>,
    is_limited: bool,
}

impl Texts {
    /// The fold of a scan, out of `write` as in [`Run::scan`]. Only a long input repays spare buffers.
    pub(super) fn fold(
        &self,
        is_long: bool,
        write: impl Fn(&mut Stretch, Option<Batch<'_>>) + Sync,
    ) -> impl Fn(&mut Stretch, Result<Batch<'_>>) + Sync {
        move |stretch, batch| {
            let tally = &mut stretch.tally;
            if tally.records == 0 && stretch.text.capacity() == 0 {
                stretch.text = is_long.then(|| self.spares.take()).flatten().unwrap_or_default();
                tally.ends = self.is_limited.then(Vec::new);
                tally.offset = batch.as_ref().ok().and_then(|batch| batch.0.base);
            }
            let batch = batch.map_err(|error| tally.report((&error).into()));
            write(stretch, batch.ok());
            stretch.remarks.ask_printers();
        }
    }
}

#[derive(Default)]
pub struct Tally {
    records: u64,
    /// How many results there are, and which of them is the first match.
    results: u64,
    first_match: Option<u64>,
    /// The end of each result's text, when a limit may cut between them.
    ends: Option<Vec<usize>>,
    /// The number of results before it, the record, and the message.
    reports: Vec<(u64, u64, Message)>,
    /// The offset of the first record.
    offset: Option<usize>,
}

impl Tally {
    /// Reports a problem that costs only the current record.
    pub(super) fn report(&mut self, message: Message) {
        let kept = if self.reports.len() < MOST_REPORTS { message } else { Message::default() };
        self.reports.push((self.results, self.records, kept));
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

/// Prints a record that is too large to hold, between two texts.
pub(super) fn printer(
    syntax: OutlineSyntax,
    [before, after]: [Vec<u8>; 2],
) -> Box<Streamer<'static, Stretch>> {
    Box::new(move |document, emit| {
        if matches!(syntax, OutlineSyntax::Json(_)) && document.begins_with_references()? {
            return Ok(Streamed::Declined(REFERENCES));
        }
        let mut send = |text, tally| {
            let mut stretch = Stretch { text, tally, ..Stretch::default() };
            stretch.remarks.ask_printers();
            emit(stretch).continue_value().ok_or(Halt::Stopped)
        };
        let mut text = before.clone();
        let mut has_printed = false;
        let printed = document::print(document, syntax, &mut text, &mut |text| {
            has_printed = true;
            let room = Vec::with_capacity(text.capacity().min(SPARE_SIZES.end));
            send(core::mem::replace(text, room), Tally::default())
        });
        match printed {
            Ok(()) => {
                text.extend(&after);
                let mut tally = Tally { ends: Some(Vec::new()), ..Tally::default() };
                tally.results(1, text.len(), || Some(0));
                send(text, tally)?;
            }
            Err(Halt::Problem(_)) if has_printed || text.len() > before.len() => {
                text.push(b'\n');
                send(text, Tally::default())?;
            }
            Err(_) => {}
        }
        printed.map(|()| Streamed::Whole)
    })
}

/// The running totals of work on the records of several inputs.
#[derive(Default)]
pub struct Run {
    limit: Option<u64>,
    /// How many records were printed or counted, and whether any pointer matched in them.
    pub results: u64,
    pub matched: bool,
    pub(super) remarks: Remarks,
    pub(super) has_reports: bool,
}

impl Run {
    /// A run that ends after `limit` results.
    pub fn new(limit: Option<u64>) -> Self {
        Self { limit, ..Self::default() }
    }

    pub fn is_at_limit(&self) -> bool {
        self.limit == Some(self.results)
    }

    /// Calls `write` on each batch of `input`, with `None` for a record that failed alone. It must
    /// end every record in the tally. `streamer` does the records that are too large to hold.
    pub(super) fn scan(
        &mut self,
        scan: Scan<'_>,
        input: Opened,
        streamer: Option<&Streamer<'_, Stretch>>,
        write: impl Fn(&mut Stretch, Option<Batch<'_>>) + Sync,
        host: &mut dyn Host,
    ) -> Result<()> {
        let (texts, mut records) = (self.texts(), 0);
        let take = |stretch| self.take(stretch, &mut records, &texts, host);
        let fold = texts.fold(true, write);
        scan.run_among(input.into(), &mut Kept::default(), None, fold, streamer, take)
    }

    pub(super) fn texts(&self) -> Texts {
        Texts { spares: Spares::default(), is_limited: self.limit.is_some() }
    }

    /// Prints and tells what the next stretch gave, and adds to the `records` of its input.
    pub(super) fn take(
        &mut self,
        Stretch { mut text, tally, mut remarks, evidence }: Stretch,
        records: &mut u64,
        texts: &Texts,
        host: &mut dyn Host,
    ) -> ControlFlow<()> {
        remarks.place_in(host.input());
        self.remarks.add(remarks);
        doubts::tell(evidence.hand_in(), host);
        tally.offset.into_iter().for_each(|offset| host.reach(offset));
        let first_record = *records;
        *records += tally.records;
        self.print(&text, tally, first_record, host)?;
        if SPARE_SIZES.contains(&text.capacity()) {
            text.clear();
            texts.spares.keep(text);
        }
        if self.is_at_limit() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn print(
        &mut self,
        text: &[u8],
        tally: Tally,
        first_record: u64,
        host: &mut dyn Host,
    ) -> ControlFlow<()> {
        // The results still allowed, if this stretch uses them up.
        let allowed = self.limit.map(|limit| limit - self.results);
        let cut = allowed.filter(|&allowed| allowed <= tally.results);
        let is_kept = |result: u64| cut.is_none_or(|allowed| result < allowed);
        let ends = tally.ends.unwrap_or_default();
        let end_of = |allowed: u64| allowed.checked_sub(1).map_or(0, |last| ends[last as usize]);
        let size = cut.map_or(text.len(), end_of);
        host.print(&text[..size])?;
        self.results += cut.unwrap_or(tally.results);
        self.matched |= tally.first_match.is_some_and(is_kept);
        for (_, record, message) in tally.reports.into_iter().filter(|report| is_kept(report.0)) {
            self.has_reports = true;
            host.tell(Note::Failed(first_record + record, message));
        }
        ControlFlow::Continue(())
    }
}
