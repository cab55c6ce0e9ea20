//! `show`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::Mutex;

use cbor_pointer::{Format, Item};
use cbor_pointer_input::intact_part;

use super::each::{self};
use super::records::{Run, by_row, printer, whole_records};
use crate::args::{Printing, Reading, Threads, To, When};
use crate::failure::{Result, Status, worded};
use crate::input::Input;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cborptr show token.cbor --embedded")]
#[command(mut_arg("to", |to| to.default_value("diag").help("How to print items")))]
pub(crate) struct Show {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Show byte strings that hold CBOR as <<…>>
    #[arg(long)]
    pub(crate) embedded: bool,
    /// When to spread items over indented lines
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub(crate) indent: When,
    /// When to use colours; auto honours NO_COLOR
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub(crate) color: When,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) printing: Printing,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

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
        let part = damaged.lock().ok().and_then(|record| intact_part(&record));
        let mut text = Vec::new();
        let written = part.is_some_and(|part| {
            Item::new(&part).and_then(|item| item.write(&mut text, format)).is_ok()
        });
        if written { [&text, &b" / only what is intact /\n"[..]].concat() } else { Vec::new() }
    };
    let set = whole_records(args.reading.resolve);
    let mut run = Run::new(None, true);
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
            Err(error) => {
                stretch.tally.report(format!("cannot print the item: {}", worded(&error)))
            }
        }),
    )?;
    Ok(run.finish(Status::Success))
}
