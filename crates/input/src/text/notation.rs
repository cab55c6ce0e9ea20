//! Diagnostic notation and JSON.

use cbor_pointer_parse::{Cause, Items, Notation, SyntaxError};
use cbor_pointer_scan::{Flaw, Unreadable};

/// The two ways to read a form that is built on the notation.
#[derive(Clone, Copy)]
pub(super) struct Read {
    pub(super) worded: fn(&str) -> Result<Vec<u8>, Unreadable>,
    /// Says only what kind of fault there is, which is far quicker for JSON that is not finished.
    pub(super) tried: fn(&str) -> Result<Vec<u8>, Flaw>,
}

pub(super) const READ: Read = Read { worded: read, tried: try_read };

pub(super) fn try_read(text: &str) -> Result<Vec<u8>, Flaw> {
    Notation::new(text, Items::Sequence).try_encode().map_err(flaw)
}

pub(super) fn read(text: &str) -> Result<Vec<u8>, Unreadable> {
    Notation::new(text, Items::Sequence).encode().map_err(|error| refusal(&error))
}

/// The error takes one line too.
pub(super) fn read_line(line: &str) -> Result<Vec<u8>, Unreadable> {
    Notation::new(line, Items::Sequence).encode().map_err(|error| {
        let before = line.char_indices().take_while(|&(index, _)| index < error.offset()).count();
        Unreadable::new(
            refusal(&error).flaw,
            format!("{}, in column {}", error.message(), before + 1),
        )
    })
}

pub(super) fn refusal(error: &SyntaxError) -> Unreadable {
    Unreadable::new(flaw(error.cause()), error.to_string())
}

fn flaw(cause: Cause) -> Flaw {
    match cause {
        Cause::Grammar => Flaw::Notation,
        Cause::Unfinished => Flaw::Truncated,
        Cause::Limit(limit) => Flaw::Limit(limit),
    }
}
