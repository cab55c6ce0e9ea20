//! A line for each record that passes.

use alloc::{borrow::Cow, boxed::Box, string::ToString, vec::Vec};
use core::iter;

use cbor_pointer_render::quick::Output;
use cbor_pointer_scan::Streamer;

use super::names::Record;
use super::run::{Stretch, Tally, printer};
use super::selection::note_wildcards;
use super::table::{FileCell, Located};
use super::{Host, Opened, Run, Selection, Table, doubts, remarks};
use crate::{Batch, Profile, Query, Result, Scan, Scope};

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
        let streamer = self.prints_whole().then(|| self.streamer(None)).flatten();
        let scan = self.with_chunk_size(self.scan(), None);
        let write =
            |stretch: &mut Stretch, batch: Option<Batch<'_>>| self.write(stretch, batch, None);
        run.scan(scan, input, streamer.as_deref(), write, host)
    }

    pub(super) fn scan(&self) -> Scan<'_> {
        let mut scan = self.selection.set.scan().threads(self.threads);
        scan = self.at.as_ref().map_or(scan, |at| scan.at(at));
        scan.settings.reports_left_out = self.at.is_some();
        scan.settings.profile = self.profile;
        scan
    }

    /// A record of one byte still prints a whole line, and a chunk's lines are held until its turn.
    pub(super) fn with_chunk_size<'q>(&self, scan: Scan<'q>, file: Option<&FileCell>) -> Scan<'q> {
        let size = self.table.as_ref().map(|table| MOST_TEXT / table.least_line_size(file));
        size.filter(|&size| size < 256 << 10).map_or(scan, |size| scan.chunk_size(size))
    }

    /// Whether every record is printed as it stands.
    pub(super) fn prints_whole(&self) -> bool {
        let Selection { columns, conditions, options, .. } = self.selection;
        self.at.is_none()
            && conditions.is_empty()
            && self.profile.is_none()
            && !options.resolve
            && matches!(&columns[..], [only] if ["", "[]", "$"].contains(&&*only.pointer.to_string()))
    }

    /// What prints a whole record that is too large to hold, if the format allows that.
    pub(super) fn streamer(
        &self,
        file: Option<&FileCell>,
    ) -> Option<Box<Streamer<'static, Stretch>>> {
        let table = self.table.as_ref().filter(|table| table.located.is_none())?;
        table.outline(file).map(|(syntax, around)| printer(syntax, around))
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

    pub(super) fn write(
        &self,
        stretch: &mut Stretch,
        batch: Option<Batch<'_>>,
        file: Option<&FileCell>,
    ) {
        let Stretch { text, tally, remarks, evidence } = stretch;
        let Some(batch) = batch else { return self.write_failed(text, tally, file) };
        if let Some(tag) = batch.0.left_out {
            return remarks.leave_out(tag, 1);
        }
        self.selection.doubts.look(&batch, evidence);
        if self.explains {
            remarks::watch(self.selection, &batch, remarks);
        }
        let start = text.len();
        self.write_wanted(&mut Output::new(text), tally, batch, file);
        if let Some(table) = self.table.as_ref().filter(|_| !remarks.is_misread) {
            let columns = self.selection.columns.len();
            let rows = batch.rows().filter(|row| row.passes());
            let answers = rows.flat_map(|row| (0..columns).flat_map(move |column| row.all(column)));
            let name = file.map(FileCell::item);
            remarks.is_misread = table.is_misread(&text[start..], answers.chain(name));
        }
    }

    fn wants_all(&self) -> bool {
        self.selection.conditions.is_empty() && !self.needs_match
    }

    fn write_wanted(
        &self,
        out: &mut Output<'_>,
        tally: &mut Tally,
        batch: Batch<'_>,
        file: Option<&FileCell>,
    ) {
        if self.wants_all() && !tally.keeps_ends() {
            return self.write_all(out, tally, batch, file);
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
                self.write_all(out, tally, Batch(batch.0.part(first..end)), file);
            }
            if !is_wanted {
                tally.leave_out();
            }
            first = index + 1;
        }
        self.write_all(out, tally, Batch(batch.0.part(first..batch.0.len())), file);
    }

    /// Gives every row its line.
    fn write_all(
        &self,
        out: &mut Output<'_>,
        tally: &mut Tally,
        batch: Batch<'_>,
        file: Option<&FileCell>,
    ) {
        let first_match = || batch.0.rows().position(|row| row.has_match());
        match &self.table {
            _ if batch.0.is_empty() => {}
            None => tally.results(batch.0.len(), out.size(), first_match),
            Some(table @ Table { located: Some(query), .. }) => {
                write_located(table, query, out, tally, batch, file)
            }
            Some(table) => table.write_rows(out, batch, file, tally),
        }
    }

    /// A record that failed alone is all misses.
    fn write_failed(&self, text: &mut Vec<u8>, tally: &mut Tally, file: Option<&FileCell>) {
        let table = self.table.as_ref().filter(|_| self.wants_all());
        let Some(table) = table else { return tally.leave_out() };
        if table.located.is_none() {
            table.plain_in(file).write_record(text, |_| iter::empty(), None, drop);
        }
        tally.results(1, text.len(), || None);
    }
}

/// The rows have the matches, with their places in the input. Where those do not tell the paths, `query` does.
fn write_located(
    table: &Table,
    query: &Query,
    out: &mut Output<'_>,
    tally: &mut Tally,
    batch: Batch<'_>,
    file: Option<&FileCell>,
) {
    let mut quick = Located::new(table);
    for (row, cells) in batch.rows().zip(batch.0.rows()) {
        let is_located = quick.locate(&row).is_some();
        if cells.has_match() && !(is_located && quick.write(out, &row, file)) {
            let record = row.record();
            let offset = record.offset().unwrap_or(0);
            let paths = match is_located {
                true => Ok(quick.paths()),
                false => {
                    query.all_with_paths_in(record.encoded(), Scope::Document, offset).map(|all| {
                        all.into_iter().map(|(path, _)| Cow::Owned(path.into_bytes())).collect()
                    })
                }
            };
            match paths {
                Ok(paths) => out.with_vec(|text| {
                    let matches = paths.into_iter().zip(row.all(0));
                    let plain =
                        table.plain_in(file).within(Record::new(record.encoded(), record.offset()));
                    plain.write_lines(text, matches, None, |problem| tally.report(problem));
                }),
                Err(error) => tally.report((&error.offset_by(offset)).into()),
            }
        }
        tally.results(1, out.size(), || cells.has_match().then_some(0));
    }
}
