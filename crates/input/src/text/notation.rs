//! Diagnostic notation and JSON.

use cbor_pointer_parse::{Cause, Items, Notation, SyntaxError};
use cbor_pointer_scan::{Flaw, Unreadable};

pub(super) type Read = fn(&str) -> Result<Vec<u8>, Unreadable>;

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
    let flaw = match error.cause() {
        Cause::Grammar => Flaw::Notation,
        Cause::Unfinished => Flaw::Truncated,
        Cause::Limit(limit) => Flaw::Limit(limit),
    };
    Unreadable::new(flaw, error.to_string())
}
