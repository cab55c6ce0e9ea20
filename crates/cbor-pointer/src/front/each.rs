//! A line for each record that passes.

use alloc::{string::ToString, vec::Vec};
use core::{iter, mem};

use cbor_pointer_render::quick::Output;

use super::names::Record;
use super::run::{Stretch, Tally, printer};
use super::selection::note_wildcards;
use super::{Doubts, Host, Opened, Run, Sample, Selection, Table, doubts, remarks};
use crate::{Batch, Profile, Query, Result, Scope};

/// What the lines of one chunk of input may take, beyond the size of their matches.
const MOST_TEXT: usize = 32 << 20;

/// Which records get a line, and what it looks like.
pub struct Each<'a> {
    pub selection: &'a Selection,
    /// `None` when they are only counted.
    pub table: Option<Table>,
    /// Whether records in which nothing matched are left out.
    pub needs_match: bool,
    /// Whether to explain the pointers and conditions that no record meets.
    pub explains: bool,
    /// These three are as in [`Scan`](crate::Scan).
    pub at: Option<Query>,
    pub profile: Option<Profile>,
    pub threads: usize,
}

impl Each<'_> {
    /// Prints the lines of one input.
    pub fn over(&self, input: Opened, run: &mut Run, host: &mut dyn Host) -> Result<()> {
        // The filters of `at` are tried on the first item of the run.
        let at = self.at.as_ref().filter(|_| !mem::replace(&mut run.has_begun, true));
        let Some(doubts) = at.map(Doubts::of_query).filter(Doubts::is_open) else {
            return self.scan(input, run, host);
        };
        let mut sample = None;
        let scanned = Sample::taken(&mut sample, input, |input| self.scan(input, run, host));
        sample.iter().for_each(|sample| doubts.tell_of(&sample.bytes, Scope::LazyDocument, host));
        scanned
    }

    fn scan(&self, input: Opened, run: &mut Run, host: &mut dyn Host) -> Result<()> {
        let Selection { set, columns, conditions, options, .. } = self.selection;
        let mut scan = set.scan().threads(self.threads);
        scan = self.at.as_ref().map_or(scan, |at| scan.at(at));
        scan.settings.reports_left_out = self.at.is_some();
        scan.settings.profile = self.profile;
        // A record of one byte still prints a whole line, and a chunk's lines are held until its turn.
        let size = self.table.as_ref().map(|table| MOST_TEXT / table.least_line_size());
        scan = size.filter(|&size| size < 256 << 10).map_or(scan, |size| scan.chunk_size(size));

        let is_whole = self.at.is_none()
            && conditions.is_empty()
            && self.profile.is_none()
            && !options.resolve
            && matches!(&columns[..], [only] if ["", "[]", "$"].contains(&&*only.pointer.to_string()));
        let table = self.table.as_ref().filter(|table| is_whole && table.located.is_none());
        let streamer =
            table.and_then(Table::outline).map(|(syntax, around)| printer(syntax, around));
        let streamer = streamer.as_deref();
        run.scan(scan, input, streamer, |stretch, batch| self.write(stretch, batch), host)
    }

    /// Tells what there is to say after the last input.
    pub fn conclude(&self, run: &Run, host: &mut dyn Host) {
        doubts::tell(self.selection.doubts.last_notes(), host);
        run.remarks.tell(host);
        if self.explains {
            run.remarks.explain(self.selection, self.at.is_some() && !run.is_at_limit(), host);
        } else if !run.matched {
            note_wildcards(self.selection.columns.iter(), host);
        }
    }

    fn write(&self, stretch: &mut Stretch, batch: Option<Batch<'_>>) {
        let Stretch { text, tally, remarks, evidence } = stretch;
        let Some(batch) = batch else { return self.write_failed(text, tally) };
        if let Some(tag) = batch.0.left_out {
            return remarks.leave_out(tag, 1);
        }
        self.selection.doubts.look(&batch, evidence);
        if self.explains {
            remarks::watch(self.selection, &batch, remarks);
        }
        let start = text.len();
        self.write_wanted(&mut Output::new(text), tally, batch);
        if let Some(table) = self.table.as_ref().filter(|_| !remarks.is_misread) {
            let columns = self.selection.columns.len();
            let rows = batch.rows().filter(|row| row.passes());
            let answers = rows.flat_map(|row| (0..columns).flat_map(move |column| row.all(column)));
            remarks.is_misread = table.is_misread(&text[start..], answers);
        }
    }

    fn wants_all(&self) -> bool {
        self.selection.conditions.is_empty() && !self.needs_match
    }

    fn write_wanted(&self, out: &mut Output<'_>, tally: &mut Tally, batch: Batch<'_>) {
        if self.wants_all() && !tally.keeps_ends() {
            return self.write_all(out, tally, batch);
        }
        let has_conditions = !self.selection.conditions.is_empty();
        // Neighbours that are wanted are written together, unless a limit may cut between them.
        let mut first = 0;
        for (index, row) in batch.0.rows().enumerate() {
            let is_wanted =
                (!has_conditions || row.passes()) && (!self.needs_match || row.has_match());
            if is_wanted && !tally.keeps_ends() {
                continue;
            }
            let end = index + usize::from(is_wanted);
            if first < end {
                self.write_all(out, tally, Batch(batch.0.part(first..end)));
            }
            if !is_wanted {
                tally.leave_out();
            }
            first = index + 1;
        }
        self.write_all(out, tally, Batch(batch.0.part(first..batch.0.len())));
    }

    /// Gives every row its line.
    fn write_all(&self, out: &mut Output<'_>, tally: &mut Tally, batch: Batch<'_>) {
        let first_match = || batch.0.rows().position(|row| row.has_match());
        match &self.table {
            _ if batch.0.is_empty() => {}
            None => tally.results(batch.0.len(), out.size(), first_match),
            Some(table @ Table { located: Some(query), .. }) => {
                out.with_vec(|text| write_located(table, query, text, tally, batch))
            }
            Some(table) => table.write_rows(out, batch, tally),
        }
    }

    /// A record that failed alone is all misses.
    fn write_failed(&self, text: &mut Vec<u8>, tally: &mut Tally) {
        let table = self.table.as_ref().filter(|_| self.wants_all());
        let Some(table) = table else { return tally.leave_out() };
        if table.located.is_none() {
            table.plain().write_record(text, |_| iter::empty(), None, drop);
        }
        tally.results(1, text.len(), || None);
    }
}

/// Only the paths come from `query`. The rows have the matches, with their places in the input.
fn write_located(
    table: &Table,
    query: &Query,
    text: &mut Vec<u8>,
    tally: &mut Tally,
    batch: Batch<'_>,
) {
    for row in batch.rows() {
        let record = row.record();
        let offset = record.offset().unwrap_or(0);
        match row.get(0).map(|_| query.all_with_paths_in(record.encoded(), Scope::Document, offset))
        {
            Some(Ok(located)) => {
                let matches = located.into_iter().map(|(path, _)| path).zip(row.all(0));
                let plain = table.plain_in(Record::new(record.encoded(), record.offset()));
                plain.write_lines(text, matches, None, |problem| tally.report(problem));
            }
            Some(Err(error)) => tally.report((&error.offset_by(offset)).into()),
            None => {}
        }
        tally.results(1, text.len(), || row.get(0).map(|_| 0));
    }
}
