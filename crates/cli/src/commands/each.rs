//! `each`: pointers over every record.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::iter;
use std::path::{Path, PathBuf};

use cbor_pointer::{Batch, Query};
use cbor_pointer_render::quick::Output;
use cbor_pointer_scan::Row;

use super::hints;
use super::records::{Run, Stretch, Tally, printer};
use super::remarks::{Explainer, note_unordered};
use crate::args::{Pointers, Printing, ProfileName, Reading, Threads};
use crate::failure::{Failure, Result, Status, tell, worded};
use crate::input::{self, Input};
use crate::output::{Table, print};
use crate::pointers::{Column, Reader, located_query, note_patterns};

#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  cborptr each '["user", "id"]' logs.cborseq
  cborptr each -p ts=/ts -p path=/path --where '/ms > 300' --to csv logs.cborseq
  cborptr each /sku --at /items order.cbor"#)]
pub(crate) struct Each {
    /// A CBOR Pointer such as '["a", 0]', a JSON Pointer such as /a/0, or JSONPath such as '$.a[*]'; left out with -p or -f, or for whole records
    pub(crate) pointer: Option<OsString>,
    /// The inputs
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// Keep only records where POINTER matches, or POINTER OP VALUE holds (== != < <= > >=); repeatable
    #[arg(long = "where", value_name = "CONDITION")]
    pub(crate) conditions: Vec<String>,
    /// Take as records the elements of this array, or the matches of this query, in each item of the input
    #[arg(long, value_name = "POINTER")]
    pub(crate) at: Option<String>,
    /// Stop after printing or counting N records
    #[arg(long, value_name = "N")]
    pub(crate) limit: Option<u64>,
    /// Print only how many records pass and match
    #[arg(long)]
    pub(crate) count: bool,
    /// Leave out records in which nothing matched
    #[arg(long)]
    pub(crate) matches: bool,
    /// Explain a pointer or a condition that no record meets, even when standard error is not a terminal
    #[arg(long)]
    pub(crate) why: bool,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) printing: Printing,
    /// With JSONPath, print a line for each match: its normalized path, a tab, and the value
    #[arg(help_heading = "Output", long, conflicts_with_all = ["count", "cid"])]
    pub(crate) paths: bool,
    #[command(flatten)]
    pub(crate) pointers: Pointers,
    #[command(flatten)]
    pub(crate) reading: Reading,
    /// Refuse input that does not conform
    #[arg(help_heading = "Input", long)]
    pub(crate) profile: Option<ProfileName>,
    /// In a CAR file, add the block's CID as the first column
    #[arg(help_heading = "CAR files", long)]
    pub(crate) cid: bool,
}

/// What the lines of one chunk of input may take, beyond the size of their matches.
const MOST_TEXT: usize = 32 << 20;

pub(crate) fn each(args: &Each) -> Result {
    let reader = Reader::new(&args.pointers.dialect)?.resolving(args.reading.resolve);
    let (columns, first_file) = columns(args, &reader)?;
    let set = reader.set(&columns, &args.conditions)?;
    note_unordered(&set, &args.conditions);
    note_patterns(set.plan());
    let located = args.paths.then(|| located_query(&reader, &columns)).transpose()?;
    let explainer = (args.why || io::stderr().is_terminal())
        .then(|| Explainer::new(&reader, &columns, &args.conditions))
        .transpose()?;
    let at = args
        .at
        .as_deref()
        .map(|text| reader.absolute(text))
        .transpose()?
        .map(|pointer| reader.query(pointer));
    at.iter().for_each(|at| note_patterns(at.plan()));
    let settings = input::settings(&args.reading, &reader)?;
    let table = (!args.count)
        .then(|| {
            Table::new(&columns, &set, args.cid, &args.printing, 0)
                .and_then(|table| if args.paths { table.after_paths() } else { Ok(table) })
        })
        .transpose()?
        .map(|table| if at.is_none() { table.of_whole_items(&columns) } else { table });

    let mut scan = set.scan().threads(args.threads.threads);
    scan = at.as_ref().map_or(scan, |at| scan.at(at).__report_left_out());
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
    let is_plain = at.is_none()
        && args.conditions.is_empty()
        && args.profile.is_none()
        && !args.paths
        && !args.reading.resolve;
    let is_whole = is_plain
        && matches!(&columns[..], [only] if ["", "[]", "$"].contains(&&*only.pointer.to_string()));
    let streamer = table
        .as_ref()
        .filter(|_| is_whole)
        .and_then(Table::outline)
        .map(|(syntax, around)| printer(syntax, around));
    run.streamer = streamer.as_deref();
    let lines = Lines {
        table: table.as_ref(),
        located: located.as_ref(),
        explainer: explainer.as_ref(),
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
    run.remarks.tell();
    explainer
        .iter()
        .for_each(|explainer| explainer.tell(&run.remarks, at.is_some() && !run.is_at_limit()));
    if explainer.is_none() && !run.matched {
        hints::note_wildcards(&columns);
    }
    let status = Status::of_match(run.matched);
    Ok(run.finish(status))
}

/// The columns, and the first operand if that is a file. Without a pointer, records are taken whole.
fn columns(args: &Each, reader: &Reader) -> Result<(Vec<Column>, Option<PathBuf>)> {
    let operand = args.pointer.as_ref().map(PathBuf::from);
    let is_input = operand
        .as_ref()
        .is_none_or(|path| path == Path::new("-") || path.exists() && !path.is_dir());
    match reader.columns(&args.pointers, args.pointer.as_ref()) {
        Err(_) if is_input && args.pointers.order.is_empty() => {
            Ok((vec![Reader::whole()], operand))
        }
        Ok((columns, None))
            if is_input && args.pointers.order.is_empty() && args.files.is_empty() =>
        {
            tell(
                "note",
                "the operand is read as a pointer, although it names a file too; for whole records, put '' before it",
            );
            Ok((columns, None))
        }
        columns => columns,
    }
}

/// Which records get a line, and what it looks like.
struct Lines<'a> {
    /// `None` when they are only counted.
    table: Option<&'a Table>,
    /// For `--paths`.
    located: Option<&'a Query>,
    explainer: Option<&'a Explainer>,
    has_conditions: bool,
    needs_match: bool,
}

impl Lines<'_> {
    fn write(&self, Stretch { text, tally, remarks }: &mut Stretch, batch: Option<Batch<'_>>) {
        let Some(batch) = batch else { return self.write_failed(text, tally) };
        if let Some(tag) = batch.__cells().left_out {
            return remarks.leave_out(tag, 1);
        }
        self.explainer.iter().for_each(|explainer| explainer.watch(&batch, remarks));
        let start = text.len();
        self.write_wanted(text, tally, batch);
        if let Some(table) = self.table.filter(|_| !remarks.is_misread) {
            let columns = batch.__cells().plan.outputs().len();
            let answers = batch
                .rows()
                .filter(|row| row.passes())
                .flat_map(|row| (0..columns).flat_map(move |column| row.all(column)));
            remarks.is_misread = table.is_misread(&text[start..], answers);
        }
    }

    fn write_wanted(&self, text: &mut Vec<u8>, tally: &mut Tally, batch: Batch<'_>) {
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
                out.with_vec(|text| self.write_plainly(table, text, &row, report));
                lines = 1;
            }
            tally.results(lines, out.size(), || {
                rest.__cells().rows().take(lines).position(|row| row.has_match())
            });
            done += lines;
        }
    }

    fn write_plainly(
        &self,
        table: &Table,
        text: &mut Vec<u8>,
        row: &cbor_pointer::Row<'_>,
        mut report: impl FnMut(String),
    ) {
        let Some(query) = self.located else {
            return table.write_record(text, |column| row.all(column), row.cid().as_ref(), report);
        };
        // The row has the matches themselves, with their places in the input.
        let record = row.record();
        match row.get(0).map(|_| query.all_with_paths(record.encoded())) {
            Some(Ok(located)) => {
                let paths = located.into_iter().map(|(path, _)| path);
                table.write_located(text, paths.zip(row.all(0)).collect(), report);
            }
            Some(Err(error)) => {
                report(worded(&error.offset_by(record.span().map_or(0, |span| span.start))))
            }
            None => {}
        }
    }

    /// A record that failed alone is all misses.
    fn write_failed(&self, text: &mut Vec<u8>, tally: &mut Tally) {
        match self.table.filter(|_| !self.has_conditions && !self.needs_match) {
            Some(table) => {
                if self.located.is_none() {
                    table.write_record(text, |_| iter::empty(), None, drop);
                }
                tally.results(1, text.len(), || None);
            }
            None => tally.leave_out(),
        }
    }
}

/// Prints every record of one input whole, for `show` in another format than notation.
pub(super) fn whole(input: Input, printing: &Printing, threads: usize, resolve: bool) -> Result {
    let columns = [Reader::whole()];
    let reader = Reader::default().resolving(resolve);
    let set = reader.set(&columns, &[])?;
    let mut run = Run::new(None, true);
    let table = Table::new(&columns, &set, false, printing, 0)?;
    let streamer =
        table.outline().filter(|_| !resolve).map(|(syntax, around)| printer(syntax, around));
    run.streamer = streamer.as_deref();
    let lines = Lines {
        table: Some(&table),
        located: None,
        explainer: None,
        has_conditions: false,
        needs_match: false,
    };
    run.scan(set.scan().threads(threads), input, |stretch, batch| lines.write(stretch, batch))?;
    run.remarks.tell();
    Ok(run.finish(Status::Success))
}

pub(super) fn cid_needs_car() -> Failure {
    Failure::usage("--cid needs a CAR file, and the input is not one")
}
