//! Faults in the layers around CBOR.

use alloc::{format, string::ToString};
use core::fmt;
use std::io;

use cbor_pointer_wire::limits::Limit;
use cbor_pointer_wire::{Fault, FaultKind, Message};

/// Input that a decoder refuses. It travels inside an [`io::Error`], through any readers above it.
#[derive(Debug)]
pub struct Unreadable {
    /// What kind of fault it is.
    pub flaw: Flaw,
    /// What is wrong, and on which line.
    pub message: Message,
    /// Where in the decoded bytes.
    pub offset: Option<usize>,
}

/// Why input is [`Unreadable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// It is not in the form that it was read in.
    Malformed,
    /// It ends too soon.
    Truncated,
    /// It is wrong as diagnostic notation or JSON.
    Notation,
    /// It is too large to go back in, and a pointer has proved to mean something else in it.
    Ambiguous,
    /// It exceeds a limit.
    Limit(Limit),
}

impl Flaw {
    /// Whether it ends even input whose other records could be read.
    pub fn ends_input(self) -> bool {
        matches!(self, Self::Limit(Limit::Record | Limit::Layers))
    }
}

impl Unreadable {
    /// A fault without an offset.
    pub fn new(flaw: Flaw, message: impl Into<Message>) -> Self {
        Self { flaw, message: message.into(), offset: None }
    }

    /// A fault of the CBOR in a frame.
    pub fn in_frame(fault: Fault) -> Self {
        let (flaw, message) = match fault.kind {
            FaultKind::Truncated => {
                (Flaw::Truncated, "truncated CBOR: the frame ends before the item does".into())
            }
            kind => (kind.limit().map_or(Flaw::Malformed, Flaw::Limit), kind.into()),
        };
        Self { flaw, message, offset: Some(fault.offset) }
    }

    /// The same, naming the line if there is one.
    pub fn on_line(self, line: Option<u64>) -> Self {
        let Some(line) = line else { return self };
        Self { message: Message::new(format!("line {line}: ")).then(self.message), ..self }
    }

    /// The fault that `error` carries, if it is one of these.
    pub fn within(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }

    /// What any failure to read says, with its hints.
    pub fn message_of(error: &io::Error) -> Message {
        let carried = || error.get_ref()?.downcast_ref().cloned();
        let message = Self::within(error).map(Self::placed).or_else(carried);
        message.unwrap_or_else(|| error.to_string().into())
    }

    fn placed(&self) -> Message {
        let place = self.offset.map(|offset| format!(", at offset {offset}"));
        self.message.clone().then(place.unwrap_or_default())
    }
}

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.placed().fmt(f)
    }
}

impl core::error::Error for Unreadable {}

impl From<Unreadable> for io::Error {
    fn from(unreadable: Unreadable) -> Self {
        Self::new(io::ErrorKind::InvalidData, unreadable)
    }
}
