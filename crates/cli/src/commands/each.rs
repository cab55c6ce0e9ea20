//! `each`: pointers over every record.

use std::path::PathBuf;

use cbor_pointer::Batch;
use cbor_pointer_render::quick::Output;
use cbor_pointer_scan::Row;

use super::records::{Run, Stretch, Tally};
use crate::args::Each;
use crate::failure::{Failure, Result, Status};
use crate::input::{self, Input};
use crate::output::{Table, print};
use crate::pointers::Reader;

/// What the lines of one chunk of input may take, beyond the size of their matches.
const MOST_TEXT: usize = 32 << 20;

pub(crate) fn each(args: &Each) -> Result {
    let reader = Reader::new(&args.pointers.dialect)?;
    let (columns, first_file) = reader.columns(&args.pointers, args.pointer.as_ref())?;
    let set = reader.set(&columns, &args.conditions)?;
    let at = args
        .at
        .as_deref()
        .map(|text| reader.absolute(text))
        .transpose()?
        .map(|pointer| reader.query(pointer));
    let settings = input::settings(&args.reading, &reader)?;
    let table = (!args.count)
        .then(|| Table::new(&columns, &set, args.cid, &args.printing, 0))
        .transpose()?;

    let mut scan = set.scan().threads(args.threads.threads);
    scan = at.as_ref().map_or(scan, |at| scan.at(at));
    scan = args.profile.map_or(scan, |name| scan.profile(name.profile()));
    // A record of one byte still prints a whole line, and a chunk's lines are held until its turn.
    if let Some(size) = table
        .as_ref()
        .map(|table| MOST_TEXT / table.least_line_size())
        .filter(|&size| size < 256 << 10)
    {
        scan = scan.chunk_size(size);
    }
    let mut files: Vec<PathBuf> =
        first_file.into_iter().chain(args.files.iter().cloned()).collect();
    if files.is_empty() {
        files.push("-".into());
    }

    let mut run = Run::new(args.limit, !args.count);
    let lines = Lines {
        table: table.as_ref(),
        has_conditions: !args.conditions.is_empty(),
        needs_match: args.matches || args.count,
    };
    table.iter().try_for_each(|table| print(table.header()))?;
    for path in &files {
        if run.is_at_limit() {
            break;
        }
        match Input::open_with(Some(path), &settings) {
            Err(failure) => run.fail(failure),
            Ok(input) if args.cid && !input.opened.is_car => return Err(cid_needs_car()),
            Ok(input) => run.scan(scan, input, |stretch, batch| lines.write(stretch, batch))?,
        }
    }
    if args.count {
        print(format!("{}\n", run.results).as_bytes())?;
    }
    let status = Status::of_match(run.matched);
    Ok(run.finish(status))
}

/// Which records get a line, and what it looks like.
struct Lines<'a> {
    /// `None` when they are only counted.
    table: Option<&'a Table>,
    has_conditions: bool,
    needs_match: bool,
}

impl Lines<'_> {
    fn write(&self, Stretch { text, tally }: &mut Stretch, batch: Option<Batch<'_>>) {
        let Some(batch) = batch else { return self.write_failed(text, tally) };
        let mut out = Output::new(text);
        let cells = batch.__cells();
        let is_wanted = |row: &Row<'_>| {
            (!self.has_conditions || row.passes()) && (!self.needs_match || row.has_match())
        };
        if !self.has_conditions && !self.needs_match && !tally.keeps_ends() {
            return self.write_all(&mut out, tally, batch);
        }
        // Neighbours that are wanted are written together, unless a limit may cut between them.
        let mut first = 0;
        for (index, row) in cells.rows().enumerate() {
            let is_wanted = is_wanted(&row);
            if is_wanted && !tally.keeps_ends() {
                continue;
            }
            let end = index + usize::from(is_wanted);
            if first < end {
                self.write_all(&mut out, tally, batch.__part(first..end));
            }
            if !is_wanted {
                tally.leave_out();
            }
            first = index + 1;
        }
        self.write_all(&mut out, tally, batch.__part(first..cells.len()));
    }

    /// Gives every row its line.
    fn write_all(&self, out: &mut Output<'_>, tally: &mut Tally, batch: Batch<'_>) {
        let count = batch.rows().len();
        let mut done = 0;
        while done < count {
            let rest = batch.__part(done..count);
            let mut lines =
                self.table.map_or(count, |table| table.write_quickly(out, &rest.__cells()));
            if let (0, Some(table), Some(row)) = (lines, self.table, rest.rows().next()) {
                let report = |problem| tally.report(problem);
                out.with_vec(|text| {
                    table.write_line(text, |column| row.get(column), row.cid().as_ref(), report)
                });
                lines = 1;
            }
            tally.results(lines, out.size(), || {
                rest.__cells().rows().take(lines).position(|row| row.has_match())
            });
            done += lines;
        }
    }

    /// A record that failed alone is all misses.
    fn write_failed(&self, text: &mut Vec<u8>, tally: &mut Tally) {
        match self.table.filter(|_| !self.has_conditions && !self.needs_match) {
            Some(table) => {
                table.write_line(text, |_| None, None, drop);
                tally.results(1, text.len(), || None);
            }
            None => tally.leave_out(),
        }
    }
}

pub(super) fn cid_needs_car() -> Failure {
    Failure::usage("--cid needs a CAR file, and the input is not one")
}
