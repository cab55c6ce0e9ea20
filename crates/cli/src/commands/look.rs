//! `show`, `links` and `explain`: seeing what is there.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;

use cbor_pointer::{Cid, Format, Item};
use cbor_pointer_input::intact_part;

use super::each::{self, cid_needs_car};
use super::records::{Run, by_row, printer, whole_records};
use crate::args::{Explain, Links, Show, To};
use crate::failure::{Failure, Result, Status};
use crate::input::Input;
use crate::output::print;
use crate::pointers::{Column, Reader};

pub(crate) fn show(args: &Show) -> Result {
    if args.printing.to != To::Diag || args.printing.readable {
        let input = Input::open(args.file.as_deref(), &args.reading)?;
        return each::whole(input, &args.printing, args.threads.threads, args.reading.resolve);
    }
    let colors_by_itself =
        anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
    let format = Format::DIAG
        .indented(args.indent.holds(io::stdout().is_terminal()))
        .colored(args.color.holds(colors_by_itself))
        .embedded(args.embedded);
    let format = args.printing.bytes.map_or(format, |bytes| format.bytes(bytes.byte_strings()));
    let damaged = Mutex::new(Vec::new());
    let intact = || {
        let (part, mut text) =
            (damaged.lock().ok().and_then(|record| intact_part(&record)), Vec::new());
        let written = part.is_some_and(|part| {
            Item::new(&part).and_then(|item| item.write(&mut text, format)).is_ok()
        });
        if written { [&text, &b" / only what is intact /\n"[..]].concat() } else { Vec::new() }
    };
    let (set, mut run) = (whole_records(args.reading.resolve), Run::new(None, true));
    run.last_words = Some(&intact);
    let streamer = format
        .__outline()
        .filter(|_| !args.reading.resolve)
        .map(|syntax| printer(syntax, [Vec::new(), b"\n".into()]));
    run.streamer = streamer.as_deref();
    run.scan(
        set.scan().threads(args.threads.threads).__keep_damaged(&damaged),
        Input::open(args.file.as_deref(), &args.reading)?,
        by_row(|stretch, _, record| match record.write(&mut stretch.text, format) {
            Ok(()) => stretch.text.push(b'\n'),
            Err(error) => stretch.tally.report(format!("cannot print the item: {error}")),
        }),
    )?;
    Ok(run.finish(Status::Success))
}

pub(crate) fn links(args: &Links) -> Result {
    let input = Input::open(args.file.as_deref(), &args.reading)?;
    if args.cid && !input.opened.is_car {
        return Err(cid_needs_car());
    }
    let (set, mut run) = (whole_records(args.reading.resolve), Run::new(None, true));
    run.scan(
        set.scan().threads(args.threads.threads),
        input,
        by_row(|stretch, row, record| {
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
                stretch.tally.report(error.to_string());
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
