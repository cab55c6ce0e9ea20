//! Writing results.

mod console;
mod destination;
mod file;
mod inputs;
mod progress;

use std::io::{self, IsTerminal, Write};

use cbor_pointer::front::{self, Conflict, Selection, Table, printers};

pub(crate) use self::console::Console;
pub(crate) use self::destination::Destination;
pub(crate) use self::inputs::Inputs;
use crate::args::{Printing, To};
use crate::failure::{Failure, Result};

/// What a line shows besides the matches.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extras {
    pub(crate) with_file: bool,
    pub(crate) with_cid: bool,
    pub(crate) with_paths: bool,
}

/// The lines for `selection`, as the flags ask for them.
pub(crate) fn table(selection: &Selection, printing: &Printing, extras: Extras) -> Result<Table> {
    const BINARY: &str =
        "binary is not written to a terminal; redirect the output, or use --to hex";
    let Printing { to, readable, bytes, verbatim } = *printing;
    let printer: &dyn printers::Printer = match to {
        To::Result => &printers::Results,
        To::Diag => &printers::Diag,
        To::Json => &printers::Json,
        To::DagJson => &printers::DagJson,
        To::Csv => &printers::Csv,
        To::Tsv => &printers::Tsv,
        To::Hex => &printers::Hex,
        To::Annotated => &printers::Annotated,
        To::Cbor => refuse_binary_on_terminal().map(|()| &printers::Cbor)?,
        To::Raw if io::stdout().is_terminal() => &printers::Raw { refusal: Some(BINARY) },
        To::Raw => &printers::Raw { refusal: None },
        To::Span => &printers::Span,
    };
    let Extras { with_file, with_cid, with_paths } = extras;
    let printing =
        front::Printing { printer, readable, bytes, verbatim, with_file, with_cid, with_paths };
    Table::new(selection, printing).map_err(|conflict| match conflict {
        Conflict::NotReadable => Failure::usage("--readable needs --to json, csv, tsv or raw"),
        Conflict::SameName(name) => Failure::usage(format!(
            "two columns are named {name:?}, and a JSON object holds only one"
        )),
        Conflict::NoPaths => Failure::usage("--paths needs one JSONPath query, such as '$..name'")
            .help("`paths` lists the pointer to every value"),
        Conflict::NoLines => {
            Failure::usage("--paths prints lines of text").help("use --to hex for the bytes")
        }
    })
}

/// Writes to standard output at once, so that nothing is held back when a later error ends the run.
pub(crate) fn print(bytes: &[u8]) -> Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(bytes).and_then(|()| stdout.flush()).map_err(write_failure)
}

pub(crate) fn write_failure(error: io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::OutputClosed,
        _ => Failure::input("cannot write to standard output", error),
    }
}

pub(crate) fn refuse_binary_on_terminal() -> Result<()> {
    match io::stdout().is_terminal() {
        true => Err(Failure::usage("binary is not written to a terminal")
            .help("redirect the output, or use --to hex or --to diag")),
        false => Ok(()),
    }
}
