//! The errors that several layers give.

use std::io;

use cbor_pointer_scan::{Flaw, Unreadable};
use cbor_pointer_wire::limits::{self, Limit};
use cbor_pointer_wire::{Message, Setting};

pub(crate) fn wrong(message: impl Into<Message>) -> Unreadable {
    Unreadable::new(Flaw::Malformed, message)
}

/// Bytes in memory fail to be read only if they are malformed, unless the error names another flaw.
pub(crate) fn from_io(error: io::Error) -> Unreadable {
    error.downcast().unwrap_or_else(|error| wrong(Unreadable::message_of(&error)))
}

pub(crate) fn too_large(limit: usize) -> Unreadable {
    Unreadable::new(Flaw::Limit(Limit::Record), limits::record_too_large(limit, None))
}

/// The error for an offset into something that has only `size` bytes.
pub(crate) fn past_the_end(offset: usize, what: &str, size: u64) -> Unreadable {
    let rest = format!(" is past the end of the {what}, which has {size} bytes");
    let message = Message::default().hint("{}", Setting::Offset(offset)).then(rest);
    Unreadable::new(Flaw::Truncated, message)
}
