//! Inputs as the command line names them, and what messages say about them.

use std::fmt::Display;
use std::io;
use std::path::Path;
use std::sync::Arc;

use cbor_pointer::front::{self, Beginning, Opened, Settings, Source, Whole};
use cbor_pointer::{Error, ErrorKind, Limit, Opener};

use crate::args::Reading;
use crate::failure::{Failure, Result, tell, worded};
use crate::pointers::Reader;
use crate::source::{name_of, source};

/// An opened input.
pub(crate) struct Input {
    pub(crate) opened: Opened,
    pub(crate) label: Label,
}

/// What messages about an input need to know.
#[derive(Clone)]
pub(crate) struct Label {
    pub(crate) name: String,
    /// Where the bytes begin that were taken into memory.
    pub(crate) offset: usize,
    /// What the input was read as, when that was a guess.
    pub(crate) guess: Option<&'static str>,
    /// The flag for which all of it is held.
    held_for: Option<&'static str>,
}

impl Label {
    pub(crate) fn of(path: Option<&Path>) -> Self {
        Self::named(name_of(path))
    }

    pub(crate) fn named(name: String) -> Self {
        Self { name, offset: 0, guess: None, held_for: None }
    }

    pub(crate) fn failure(&self, message: impl Display) -> Failure {
        Failure::input(&self.name, message)
    }

    pub(crate) fn note(&self, note: impl Display) {
        tell("note", format!("{}: {note}", self.name));
    }

    /// A fault in the bytes, with the flags that may help.
    pub(crate) fn error(&self, error: Error) -> Failure {
        self.placed_error(error.offset_by(self.offset))
    }

    /// A failure to read, or a fault in a layer around the bytes.
    pub(crate) fn io_error(&self, error: io::Error) -> Failure {
        self.placed_error(front::io_error(error))
    }

    /// As [`Self::error`], where the offset already counts from the start of the input.
    pub(crate) fn placed_error(&self, error: Error) -> Failure {
        let failure = self.failure(worded(&error));
        match (error.kind(), &self.guess) {
            _ if error.limit() == Some(Limit::Record) => {
                let why =
                    self.held_for.map(|flag| format!("{flag} needs the whole input in memory"));
                why.into_iter().fold(failure, Failure::help)
            }
            (ErrorKind::Malformed | ErrorKind::Truncated | ErrorKind::Trailing, Some(guess))
                if error.offset().is_some() =>
            {
                failure.help(format!("the input was read as {guess}; --from cbor, hex, base64, bytes or diag sets its form"))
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

pub(crate) fn not_a_car(label: &Label) -> Failure {
    Failure::usage(format!("--cid needs a CAR file, and {} is not one", label.name))
}

/// How the flags say to open inputs. `pointers` reads those of `--inside`.
pub(crate) fn settings(reading: &Reading, pointers: &Reader) -> Result<Settings> {
    let mut opener = Opener::new();
    for text in &reading.inside {
        opener = opener.inside(&pointers.absolute(text)?);
    }
    Ok(Settings {
        form: reading.from,
        framing: reading.frame,
        offset: reading.offset,
        max_record: reading.max_record,
        ..front::settings_of(&mut opener).clone()
    })
}

impl Input {
    /// Opens `path`, or standard input for none or `-`, for a command that takes no other pointers.
    pub(crate) fn open(path: Option<&Path>, reading: &Reading) -> Result<Self> {
        Self::open_with(path, &settings(reading, &Reader::default())?)
    }

    pub(crate) fn open_with(path: Option<&Path>, settings: &Settings) -> Result<Self> {
        let label = Label::of(path);
        let noting = label.clone();
        let note = move |note: &front::Message| noting.note(worded(note.clone()));
        let settings = Settings { notes: Some(Arc::new(note)), ..settings.clone() };
        let mut opened =
            front::open(source(path), &settings).map_err(|error| label.error(error))?;
        Ok(Self { label: Label { guess: opened.guess.take(), ..label }, opened })
    }

    pub(crate) fn refuse_car(self, command: &str) -> Result<Self> {
        if !self.opened.is_car {
            return Ok(self);
        }
        let failure = self.label.failure(format!("{command} does not take a CAR file"));
        Err(failure.help("take a block out with: get '[]' --to cbor"))
    }

    pub(crate) fn require_car_if(self, with_cid: bool) -> Result<Self> {
        match with_cid && !self.opened.is_car {
            true => Err(not_a_car(&self.label)),
            false => Ok(self),
        }
    }

    /// What can be read of the input, or a beginning for which `suffices` holds.
    pub(crate) fn read_some(self, suffices: impl FnMut(&mut Vec<u8>) -> bool) -> (Whole, Label) {
        let whole = self.opened.read_until(false, suffices);
        let label = Label { offset: whole.offset, ..self.label };
        (whole, label)
    }

    /// As [`Self::read_some`], or a cursor in a large input unless a flag needs it `held_for` itself.
    ///
    /// A cursor counts its offsets from the start of the input.
    pub(crate) fn read_unless_large(
        self,
        held_for: Option<&'static str>,
        lazy: bool,
        suffices: impl FnMut(&mut Vec<u8>) -> bool,
    ) -> (Beginning, Label) {
        let beginning = match held_for {
            Some(_) => Beginning::Whole(self.opened.read_until(lazy, suffices)),
            None => self.opened.read_unless_large(lazy, suffices),
        };
        let offset = if let Beginning::Whole(whole) = &beginning { whole.offset } else { 0 };
        (beginning, Label { offset, held_for, ..self.label })
    }

    /// As [`Self::read_some`], unless reading fails.
    pub(crate) fn read_until(self, suffices: impl Fn(&[u8]) -> bool) -> Result<(Vec<u8>, Label)> {
        match self.read_some(|data| suffices(data)) {
            (Whole { error: Some(error), .. }, label) => Err(label.io_error(error)),
            (whole, label) => Ok((whole.data, label)),
        }
    }

    pub(crate) fn read_all(self) -> Result<(Vec<u8>, Label)> {
        self.read_until(|_| false)
    }
}

/// The whole of a text input, as `read` takes it.
pub(crate) fn read_text<T>(
    path: Option<&Path>,
    max_record: Option<usize>,
    read: impl FnOnce(Source, &Settings) -> io::Result<T>,
) -> Result<T> {
    let settings = Settings { max_record, ..Settings::default() };
    let text = source(path).and_then(|source| read(source, &settings));
    text.map_err(|error| Label::of(path).io_error(error))
}
