//! `show`, `paths`, `links` and `explain`: seeing what is there.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;

use cbor_pointer::{Cid, Format, Item, PathRoot};

use super::each::cid_needs_car;
use super::records::{Run, by_row, no_pointers};
use crate::args::{Explain, Links, Paths, Show};
use crate::failure::{Failure, Result, Status, tell};
use crate::input::Input;
use crate::output::print;
use crate::pointers::{Column, Reader};

/// Lines are gathered up to this size before they are written.
const BLOCK: usize = 64 << 10;

pub(crate) fn show(args: &Show) -> Result {
    let colors_by_itself =
        anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
    let format = Format::DIAG
        .indented(args.indent.holds(io::stdout().is_terminal()))
        .colored(args.color.holds(colors_by_itself))
        .embedded(args.embedded);
    let (set, mut run) = (no_pointers(), Run::new(None, true));
    run.scan(
        set.scan().threads(args.threads.threads),
        Input::open(args.file.as_deref(), &args.reading)?,
        by_row(|stretch, row| match row.record().write(&mut stretch.text, format) {
            Ok(()) => stretch.text.push(b'\n'),
            Err(error) => stretch
                .tally
                .report(format!("cannot print the item: {}", error.offset_by(args.reading.offset))),
        }),
    )?;
    Ok(run.finish(Status::Success))
}

pub(crate) fn paths(args: &Paths) -> Result {
    let (data, label) =
        Input::open(args.file.as_deref(), &args.reading)?.refuse_car("paths")?.read_all()?;
    let root = match Item::split_first(&data) {
        _ if args.seq => PathRoot::Sequence,
        Ok((_, [_, ..])) => PathRoot::DeclaredSequence,
        _ => PathRoot::Document,
    };
    let (mut text, mut printed, mut unprintable) = (Vec::new(), Ok(()), None);
    let listed = cbor_pointer::paths(&data, root, |pointer, leaf| {
        let start = text.len();
        let _ = write!(text, "{pointer}\t");
        match leaf.write(&mut text, Format::DIAG) {
            Ok(()) => text.push(b'\n'),
            Err(error) => {
                text.truncate(start);
                unprintable.get_or_insert(error);
            }
        }
        if text.len() >= BLOCK {
            printed = print(&text);
            text.clear();
        }
        if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    printed.and_then(|()| print(&text))?;
    let unreachable = listed.map_err(|error| label.error(error))?;
    if unreachable > 0 {
        tell(
            "note",
            format!(
                "{unreachable} values are left out: their keys are duplicates, or cannot be written in a pointer"
            ),
        );
    }
    if root == PathRoot::DeclaredSequence {
        tell(
            "note",
            "the input is a sequence, so each pointer begins with TBD5; --seq prints shorter ones, for get --seq",
        );
    }
    unprintable.map_or(Ok(Status::Success), |error| {
        Err(label.error(error).help("values that cannot be printed are left out"))
    })
}

pub(crate) fn links(args: &Links) -> Result {
    let input = Input::open(args.file.as_deref(), &args.reading)?;
    if args.cid && !input.is_car {
        return Err(cid_needs_car());
    }
    let (set, mut run) = (no_pointers(), Run::new(None, true));
    run.scan(
        set.scan().threads(args.threads.threads),
        input,
        by_row(|stretch, row| {
            let record = row.record();
            let block =
                row.cid().filter(|_| args.cid).map(|cid| format!("{cid}\t")).unwrap_or_default();
            let mut write = |pointer: &str, cid: Cid<'_>| {
                let _ = writeln!(
                    stretch.text,
                    "{block}{pointer}{}{cid}",
                    if args.paths { "\t" } else { "" }
                );
            };
            let listed = match args.paths {
                true => record.links_with_paths(&mut write),
                // One bad link does not hide the others.
                false => record
                    .links()
                    .map(|link| link.map(|cid| write("", cid)))
                    .fold(Ok(()), std::result::Result::and),
            };
            if let Err(error) = listed {
                stretch.tally.report(error.offset_by(args.reading.offset).to_string());
            }
        }),
    )?;
    Ok(run.finish(Status::Success))
}

pub(crate) fn explain(args: &Explain) -> Result {
    let reader = Reader::new(&args.pointers.dialect)?;
    let operands =
        args.operands.iter().map(|text| Ok(Column { name: None, pointer: reader.pointer(text)? }));
    let mut columns = operands.collect::<Result<Vec<_>>>()?;
    columns.extend(reader.listed(&args.pointers)?);
    if columns.is_empty() {
        return Err(Failure::usage("no pointer is given"));
    }
    print(format!("{}\n", reader.set(&columns, &args.conditions)?.plan()).as_bytes())?;
    Ok(Status::Success)
}
