//! Writing results.

mod destination;
mod file;
mod progress;
mod quick;
mod spool;
mod table;

use std::io::{self, IsTerminal, Write};

pub(crate) use self::destination::{Destination, Writer};
pub(crate) use self::progress::Progress;
pub(crate) use self::spool::Spool;
pub(crate) use self::table::{MISREAD, Table};

use crate::failure::{Failure, Result};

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
