//! Writing results.

mod file;
mod progress;
mod quick;
mod table;

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use cbor_pointer::{Format, Item};

pub(crate) use self::progress::Progress;
pub(crate) use self::table::{MISREAD, Table};
use crate::args::Encoding;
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

/// Where a command puts the CBOR that it makes.
pub(crate) struct Destination<'a> {
    path: Option<&'a Path>,
    encoding: Encoding,
}

impl<'a> Destination<'a> {
    pub(crate) fn new(path: Option<&'a Path>, encoding: Encoding) -> Result<Self> {
        let path = path.filter(|&path| path != Path::new("-"));
        if path.is_none() && encoding == Encoding::Cbor {
            refuse_binary_on_terminal()?;
        }
        Ok(Self { path, encoding })
    }

    /// Writes `sequence`, after `prefix` if the output is binary.
    pub(crate) fn write(&self, prefix: &[u8], mut sequence: &[u8]) -> Result<()> {
        let mut text = Vec::new();
        let parts = match self.encoding {
            Encoding::Cbor => [prefix, sequence],
            Encoding::Hex => {
                text = [prefix, sequence]
                    .map(|part| data_encoding::HEXLOWER.encode(part))
                    .concat()
                    .into_bytes();
                [&text[..], b"\n"]
            }
            Encoding::Diag => {
                while !sequence.is_empty() {
                    let printed = Item::split_first(sequence).and_then(|(item, rest)| {
                        item.write(&mut text, Format::DIAG).map(|()| rest)
                    });
                    sequence = printed
                        .map_err(|error| Failure::input("cannot print the result", error))?;
                    text.push(b'\n');
                }
                [&text[..], b""]
            }
        };
        match self.path {
            Some(path) => file::replace(path, &parts)
                .map_err(|error| Failure::input(format!("cannot write {}", path.display()), error)),
            None => parts.into_iter().try_for_each(print),
        }
    }
}
