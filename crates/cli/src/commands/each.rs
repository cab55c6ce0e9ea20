//! `each`: pointers over every record.

use std::path::PathBuf;

use super::records::Run;
use crate::args::Each;
use crate::failure::{Failure, Result, Status};
use crate::input::Input;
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
    let table = (!args.count)
        .then(|| Table::new(&columns, args.cid, &args.printing, args.reading.offset))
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

    let (mut run, needs_match) = (Run::new(args.limit, !args.count), args.matches || args.count);
    table.iter().try_for_each(|table| print(table.header()))?;
    for path in &files {
        if run.is_at_limit() {
            break;
        }
        match Input::open(Some(path), &args.reading) {
            Err(failure) => run.fail(failure),
            Ok(input) if args.cid && !input.is_car => return Err(cid_needs_car()),
            Ok(input) => run.scan(scan, input, |batch, row| {
                let matched = row.is_some_and(|row| row.iter().any(|answer| answer.is_some()));
                let passes = args.conditions.is_empty() || row.is_some_and(|row| row.passes());
                if !passes || needs_match && !matched {
                    return None;
                }
                if let Some(table) = &table {
                    let mut problems = Vec::new();
                    let cid = if args.cid { row.and_then(|row| row.cid()) } else { None };
                    table.write_line(
                        &mut batch.text,
                        |column| row?.get(column),
                        cid.as_ref(),
                        |problem| problems.push(problem),
                    );
                    problems.into_iter().for_each(|problem| batch.report(problem));
                }
                Some(matched)
            })?,
        }
    }
    if args.count {
        print(format!("{}\n", run.results).as_bytes())?;
    }
    let status = Status::of_match(run.matched);
    Ok(run.finish(status))
}

pub(super) fn cid_needs_car() -> Failure {
    Failure::usage("--cid needs a CAR file, and the input is not one")
}
