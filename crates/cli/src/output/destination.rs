//! Where a command puts the CBOR that it makes.

use std::io;
use std::path::Path;

use cbor_pointer::front::{Host, Note, misfit, write_named};
use cbor_pointer::{Format, Item, Schema};

use super::file::Replacement;
use super::{Console, print, refuse_binary_on_terminal};
use crate::args::Encoding;
use crate::failure::{Failure, Result, worded};

#[derive(Clone, Copy)]
pub(crate) struct Destination<'a> {
    path: Option<&'a Path>,
    encoding: Encoding,
    schema: Option<&'a Schema>,
}

/// Takes a sequence in pieces. A file stays as it was until all of them have come.
pub(crate) struct Writer<'a> {
    file: Option<(&'a Path, Replacement)>,
    encoding: Encoding,
    schema: Option<&'a Schema>,
    misfit: Option<Note>,
}

fn failure(path: &Path, error: io::Error) -> Failure {
    Failure::input(format!("cannot write {}", path.display()), error)
}

impl<'a> Destination<'a> {
    pub(crate) fn new(path: Option<&'a Path>, encoding: Encoding) -> Result<Self> {
        let path = path.filter(|&path| path != Path::new("-"));
        if path.is_none() && encoding == Encoding::Cbor {
            refuse_binary_on_terminal()?;
        }
        Ok(Self { path, encoding, schema: None })
    }

    /// Has notation printed with the names of a schema.
    pub(crate) fn named_by(self, schema: Option<&'a Schema>) -> Self {
        Self { schema, ..self }
    }

    pub(crate) fn open(self) -> Result<Writer<'a>> {
        let begin = |path| {
            Replacement::begin(path).map(|file| (path, file)).map_err(|error| failure(path, error))
        };
        Ok(Writer {
            file: self.path.map(begin).transpose()?,
            encoding: self.encoding,
            schema: self.schema,
            misfit: None,
        })
    }

    /// Writes `sequence`, after `prefix` unless the output is notation or annotated.
    pub(crate) fn write(self, prefix: &[u8], sequence: &[u8]) -> Result<()> {
        let mut writer = self.open()?;
        writer.write_prefix(prefix)?;
        writer.write(sequence)?;
        writer.finish(Ok(()))
    }
}

impl Writer<'_> {
    /// Writes bytes that are no CBOR, unless the output is notation or annotated.
    pub(crate) fn write_prefix(&mut self, prefix: &[u8]) -> Result<()> {
        match self.encoding {
            Encoding::Cbor | Encoding::Hex => self.write(prefix),
            Encoding::Diag | Encoding::Annotated => Ok(()),
        }
    }

    /// Writes whole items.
    pub(crate) fn write(&mut self, mut sequence: &[u8]) -> Result<()> {
        match self.encoding {
            Encoding::Cbor => self.put(sequence),
            Encoding::Hex => sequence
                .chunks(1 << 20)
                .try_for_each(|part| self.put(data_encoding::HEXLOWER.encode(part).as_bytes())),
            Encoding::Diag | Encoding::Annotated => {
                let format =
                    if self.encoding == Encoding::Diag { Format::DIAG } else { Format::ANNOTATED };
                let mut text = Vec::new();
                while !sequence.is_empty() {
                    let failure = |error| Failure::input("cannot print the result", worded(&error));
                    let (item, rest) = Item::split_first(sequence).map_err(failure)?;
                    write_named(&mut text, &item, self.schema, format).map_err(failure)?;
                    text.push(b'\n');
                    sequence = rest;
                }
                self.misfit = self.misfit.take().or(misfit());
                self.put(&text)
            }
        }
    }

    /// Ends the output. If the work has failed, a file is left as it was.
    pub(crate) fn finish<T>(mut self, outcome: Result<T>) -> Result<T> {
        let ended = if self.encoding == Encoding::Hex { self.put(b"\n") } else { Ok(()) };
        self.misfit.into_iter().for_each(|note| Console::default().tell(note));
        let outcome = outcome?;
        ended?;
        self.file
            .map_or(Ok(()), |(path, file)| file.finish().map_err(|error| failure(path, error)))?;
        Ok(outcome)
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.file {
            Some((path, file)) => file.write(bytes).map_err(|error| failure(path, error)),
            None => print(bytes),
        }
    }
}
