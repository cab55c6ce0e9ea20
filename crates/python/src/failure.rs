//! Errors on their way to Python. They are made without the GIL, on any thread.

use std::error::Error as _;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use arrow_schema::ArrowError;
use cbor_pointer::ErrorKind;
use cbor_pointer::front::{Message, Setting, message_of};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;

#[derive(Debug)]
pub struct Failure(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: Kind,
    /// Without the offset.
    message: String,
    offset: Option<usize>,
    /// Unless the message underlines the place.
    shows_offset: bool,
    row: Option<u64>,
    column: Option<String>,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// Becomes `cbor_pointer.Error` with this `kind`.
    Named(&'static str),
    /// Becomes the matching `OSError`.
    Io(io::ErrorKind),
}

impl Failure {
    fn of(kind: Kind, message: String, offset: Option<usize>) -> Self {
        let details =
            Details { kind, message, offset, shows_offset: true, row: None, column: None };
        Self(Box::new(details))
    }

    /// A fault that this package finds itself, worded as the library words its own.
    #[cold]
    pub fn new(kind: ErrorKind, message: &str, offset: Option<usize>) -> Self {
        Self::of(Kind::Named(name_of(kind)), message.to_owned(), offset)
    }

    #[cold]
    pub fn internal(message: &str) -> Self {
        Self::of(Kind::Named("internal"), format!("internal error: {message}"), None)
    }

    pub fn message(&self) -> String {
        match self.0.offset.filter(|_| self.0.shows_offset) {
            Some(offset) => format!("{}, at offset {offset}", self.0.message),
            None => self.0.message.clone(),
        }
    }

    /// Counts the offset from `base` bytes earlier. Bytes with no place in the input have none.
    pub fn shifted(mut self, base: Option<usize>) -> Self {
        self.0.offset = self.0.offset.zip(base).map(|(offset, base)| offset + base);
        self
    }

    pub fn in_column(mut self, name: &str) -> Self {
        self.0.column = Some(name.to_owned());
        self.prefixed(&format!("column {name:?}"))
    }

    pub fn in_row(mut self, row: u64) -> Self {
        self.0.row = Some(row);
        self.prefixed(&format!("row {row}"))
    }

    pub fn in_file(self, name: &str) -> Self {
        self.prefixed(name)
    }

    /// Adds what to do about it, which stands after the offset.
    pub fn with_hint(mut self, hint: &str) -> Self {
        self.0.message = format!("{}; {hint}", self.message());
        self.0.shows_offset = false;
        self
    }

    fn prefixed(mut self, prefix: &str) -> Self {
        self.0.message = format!("{prefix}: {}", self.0.message);
        self
    }
}

/// Runs `work` so that a panic, ours or a dependency's, is an ordinary error. Left alone, it
/// would be a `BaseException` in Python, and would abort the process in an Arrow callback.
pub fn guarded<T, E: From<Failure>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| panic.downcast_ref::<&str>().copied());
        Err(Failure::internal(message.unwrap_or("a panic")).into())
    })
}

/// What the library has to say, with keywords for the settings that this package has.
pub fn worded(message: &Message) -> String {
    message.worded(|setting| {
        Some(match setting {
            Setting::Resolve => "resolve=True".into(),
            Setting::AnyTags => r#"tags="any""#.into(),
            Setting::Embedded => "embedded=True".into(),
            Setting::MaxRecord => "max_record=".into(),
            Setting::Form(form) => format!("format={:?}", form.word),
            Setting::AnyForm => "format=".into(),
            Setting::Framing(framing) => format!("frame={:?}", framing.word),
            Setting::Offset(offset) => format!("offset={offset}"),
            Setting::Inside => "inside=".into(),
            Setting::ResolveFirst | Setting::Each | Setting::Summary => return None,
        })
    })
}

/// Spelled out, so that renaming a variant in Rust cannot change what Python code compares with.
fn name_of(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::Pointer => "pointer",
        ErrorKind::Notation => "notation",
        ErrorKind::Malformed => "malformed",
        ErrorKind::Truncated => "truncated",
        ErrorKind::Trailing => "trailing",
        ErrorKind::Limit => "limit",
        ErrorKind::Utf8 => "utf8",
        ErrorKind::Type => "type",
        ErrorKind::Range => "range",
        ErrorKind::Reference => "reference",
        ErrorKind::CarFraming => "car",
        ErrorKind::Nonconforming => "nonconforming",
        ErrorKind::Edit => "edit",
        ErrorKind::WrongHash | ErrorKind::UnsupportedHash => "hash",
        _ => "other",
    }
}

impl From<cbor_pointer::Error> for Failure {
    #[cold]
    fn from(error: cbor_pointer::Error) -> Self {
        let kind = match error.source().and_then(|source| source.downcast_ref::<io::Error>()) {
            Some(source) => Kind::Io(source.kind()),
            None => Kind::Named(name_of(error.kind())),
        };
        let (message, shows_offset) = message_of(&error);
        let mut failure = Self::of(kind, worded(&message), error.offset());
        failure.0.row = error.record();
        failure.0.shows_offset = shows_offset;
        failure
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::of(Kind::Io(error.kind()), error.to_string(), None)
    }
}

impl From<ArrowError> for Failure {
    fn from(error: ArrowError) -> Self {
        Self::of(Kind::Named("arrow"), error.to_string(), None)
    }
}

impl From<Failure> for ArrowError {
    fn from(failure: Failure) -> Self {
        // The message becomes a C string, in a callback that aborts on a NUL.
        let message = failure.message().replace('\0', "\\0");
        match failure.0.kind {
            Kind::Io(kind) => Self::IoError(message, kind.into()),
            Kind::Named(_) => Self::ParseError(message),
        }
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        static ERROR: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let message = failure.message();
        let Details { kind, offset, row, column, .. } = *failure.0;
        let kind = match kind {
            Kind::Io(kind) => return io::Error::new(kind, message).into(),
            Kind::Named(kind) => kind,
        };
        Python::attach(|py| {
            let error = ERROR.import(py, "cbor_pointer._error", "Error")?.call1((message,))?;
            error.setattr("kind", kind)?;
            error.setattr("offset", offset)?;
            error.setattr("row", row)?;
            error.setattr("column", column)?;
            Ok(Self::from_value(error))
        })
        .unwrap_or_else(|error| error)
    }
}

#[cold]
pub fn does_not_fit(item: &cbor_pointer::Item<'_>, wanted: &str) -> Failure {
    let message = format!("the value does not fit {wanted}");
    Failure::new(ErrorKind::Range, &message, item.span().map(|span| span.start))
}

pub fn wrong_type(expected: &str, found: &Bound<'_, PyAny>) -> PyErr {
    let refusal = |name| PyTypeError::new_err(format!("expected {expected}, not {name}"));
    found.get_type().name().map_or_else(|error| error, refusal)
}
