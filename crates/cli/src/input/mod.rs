//! Opening input in whatever form it comes, as binary CBOR or a CAR file.

mod auto;
mod lines;
mod memory;
mod raw;
mod text;
mod whole;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use cbor_pointer::{Error, ErrorKind};

use self::lines::Lines;
use self::raw::Raw;
use crate::args::{From, Reading};
use crate::failure::{Failure, Result, tell};

const DEFAULT_MAX_RECORD: usize = 1 << 30;
const MAX_RECORD_HELP: &str = "--max-record SIZE sets that limit";

/// The bytes of an input, once decompressed and decoded.
pub(crate) enum Bytes {
    /// A regular file, positioned at the first byte, and how many are left.
    File(File, u64),
    Stream(Box<dyn Read + Send>),
    Memory(Vec<u8>),
}

/// An opened input.
pub(crate) struct Input {
    pub(crate) bytes: Bytes,
    pub(crate) label: Label,
    pub(crate) is_car: bool,
    /// The limit on a record, unless that is the default.
    pub(crate) max_record: Option<usize>,
}

/// What messages about an input need to know.
#[derive(Clone)]
pub(crate) struct Label {
    pub(crate) name: String,
    /// Bytes passed by `--offset`.
    pub(crate) offset: usize,
    /// How the input was read, when that was a guess.
    guess: Option<String>,
}

impl Label {
    pub(crate) fn failure(&self, message: impl Display) -> Failure {
        Failure::input(&self.name, message)
    }

    /// A fault in the input, with the flags that may help.
    pub(crate) fn error(&self, error: Error) -> Failure {
        let (kind, message) = (error.kind(), error.offset_by(self.offset).to_string());
        let failure = self.failure(&message);
        match (kind, &self.guess) {
            (ErrorKind::Limit | ErrorKind::Io, _) if message.contains("max-record") => {
                failure.help(MAX_RECORD_HELP)
            }
            (ErrorKind::Malformed | ErrorKind::Truncated | ErrorKind::Trailing, Some(guess)) => {
                failure.help(guess)
            }
            _ => failure,
        }
    }

    /// As [`Self::error`], for a command that wanted one item. `instead` is what takes more.
    pub(crate) fn document_error(&self, error: Error, instead: &str) -> Failure {
        match error.kind() {
            ErrorKind::Trailing => {
                self.error(error).help(format!("if the input is a sequence of items, {instead}"))
            }
            _ => self.error(error),
        }
    }
}

impl Input {
    /// Opens `path`, or standard input for none or `-`.
    pub(crate) fn open(path: Option<&Path>, reading: &Reading) -> Result<Self> {
        let mut label = Label { name: name(path), offset: reading.offset, guess: None };
        let opened = Raw::open(path).and_then(|raw| {
            let max_record = raw.max_record(reading.max_record);
            let (bytes, is_car) =
                decode(raw, path, &Reading { max_record, ..*reading }, &mut label)?;
            Ok((skip(bytes, reading.offset)?, is_car, max_record))
        });
        let (bytes, is_car, max_record) =
            opened.map_err(|error| io_failure(&label.name, &error))?;
        Ok(Self { bytes, label, is_car, max_record })
    }

    pub(crate) fn refuse_car(self, command: &str) -> Result<Self> {
        match self.is_car {
            true => Err(self
                .label
                .failure(format!("{command} does not take a CAR file"))
                .help("take a block out with: get '[]' --to cbor")),
            false => Ok(self),
        }
    }
}

pub(crate) fn name(path: Option<&Path>) -> String {
    raw::file_path(path).map_or("standard input".into(), |path| path.display().to_string())
}

fn io_failure(name: &str, error: &io::Error) -> Failure {
    match Failure::input(name, error) {
        failure if error.kind() == io::ErrorKind::FileTooLarge => failure.help(MAX_RECORD_HELP),
        failure => failure,
    }
}

/// The whole of a text input.
pub(crate) fn read_text(path: Option<&Path>, max_record: Option<usize>) -> Result<String> {
    let text = Raw::open(path).and_then(|raw| {
        let limit = raw.max_record(max_record);
        text::decode_text(raw.read_all(limit)?)
    });
    text.map_err(|error| io_failure(&name(path), &error))
}

pub(crate) fn read_pointer_file(path: &Path) -> Result<String> {
    /// Holds the longest pointer text even in UTF-16, and a little more so that the parser refuses it.
    const MOST: u64 = (2 << 20) + 16;
    let mut bytes = Vec::new();
    let read =
        Raw::open(Some(path)).and_then(|raw| raw.into_reader().take(MOST).read_to_end(&mut bytes));
    read.map_err(|error| Failure::input(name(Some(path)), error))?;
    let text = if bytes.len() as u64 == MOST {
        Ok(String::from_utf8_lossy(&bytes).into())
    } else {
        text::decode_text(bytes)
    };
    text.map_err(|error| Failure::usage(format!("{}: {error}", path.display())))
}

fn decode(
    mut raw: Raw,
    path: Option<&Path>,
    reading: &Reading,
    label: &mut Label,
) -> io::Result<(Bytes, bool)> {
    let limit = reading.max_record;
    let from = match reading.from {
        From::Auto => auto::by_beginning(&mut raw, limit, reading.offset)?,
        from => from,
    };
    let decoded = match from {
        From::Cbor | From::Car => return Ok((raw.into_bytes()?, from == From::Car)),
        From::Auto => {
            let (is_file, text) = (raw.is_file(), raw.read_all(limit)?);
            let choice = auto::choose(text, reading.offset)?;
            choice.note.iter().for_each(|note| tell("note", format!("{}: {note}", label.name)));
            label.guess = choice.text_form.map(auto::guess);
            if let Some(path) =
                raw::file_path(path).filter(|_| is_file && choice.text_form.is_none())
            {
                // Edits in place need to see that this is a plain file after all.
                return Ok((Raw::open(Some(path))?.into_bytes()?, false));
            }
            choice.bytes
        }
        _ if text::is_utf16(raw.peek(2)?) => {
            text::decode(from, &text::decode_text(raw.read_all(limit)?)?)
                .map_err(|refusal| io::Error::other(refusal.message))?
        }
        _ => {
            label.guess = (reading.from == From::Auto).then(|| auto::guess(from));
            let lines = Lines::new(raw.into_reader(), from, limit.unwrap_or(DEFAULT_MAX_RECORD));
            let mut decoded = Raw::stream(Box::new(lines));
            let is_car = reading.offset == 0 && decoded.is_car()?;
            return Ok((decoded.into_bytes()?, is_car));
        }
    };
    let is_car = reading.offset == 0 && auto::is_car(&decoded) == Some(true);
    Ok((Bytes::Memory(decoded), is_car))
}

fn skip(mut bytes: Bytes, offset: usize) -> io::Result<Bytes> {
    let wanted = offset as u64;
    let skipped = match &mut bytes {
        _ if offset == 0 => 0,
        Bytes::File(file, size) => {
            let skipped = wanted.min(*size);
            file.seek_relative(skipped as i64)?;
            *size -= skipped;
            skipped
        }
        Bytes::Stream(reader) => io::copy(&mut reader.take(wanted), &mut io::sink())?,
        Bytes::Memory(data) => data.drain(..offset.min(data.len())).len() as u64,
    };
    match skipped < wanted {
        true => Err(io::Error::other(format!(
            "--offset {offset} is past the end of the input, which has {skipped} bytes"
        ))),
        false => Ok(bytes),
    }
}
