//! Diagnostic notation (RFC 8949 section 8, RFC 8610 appendix G, CBOR/c-42 section 2.3.3).

mod assembler;
mod json;
mod lexer;
mod number;
mod string;
mod structure;

use alloc::vec::Vec;
use core::ops::Range;

use cbor_pointer_wire::limits;

pub use self::json::{JsonStop, encode_json};
pub(crate) use self::lexer::Lexer;
use self::{assembler::Assembler, structure::Parser};
use crate::{Cause, CodePoints, Parsed};

/// How many items a text holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Items {
    /// Exactly one.
    One,
    /// One, and then anything.
    First,
    /// Any number, apart by commas or line breaks.
    Sequence,
}

/// A text in diagnostic notation, and how to read it.
#[derive(Clone, Copy, Debug)]
pub struct Notation<'a> {
    pub(crate) text: &'a str,
    pub(crate) items: Items,
    pub(crate) code_points: CodePoints,
    pub(crate) nesting: usize,
}

impl<'a> Notation<'a> {
    /// A text that holds data.
    pub fn new(text: &'a str, items: Items) -> Self {
        Self { text, items, code_points: CodePoints::default(), nesting: limits::NESTING }
    }

    /// The CBOR that the text spells, in the preferred encoding unless it says otherwise.
    pub fn encode(self) -> Parsed<Vec<u8>> {
        self.encode_as_json().or_else(|_| self.encode_by_definition())
    }

    /// As [`Self::encode`], telling only what kind of fault there is.
    pub fn try_encode(self) -> Result<Vec<u8>, Cause> {
        self.encode_as_json().or_else(|stop| match stop {
            JsonStop::Unfinished => Err(Cause::Unfinished),
            JsonStop::Declined => {
                self.encode_prefix().map(|(bytes, _)| bytes).map_err(|error| error.cause())
            }
        })
    }

    fn encode_as_json(self) -> Result<Vec<u8>, JsonStop> {
        let is_data = self.items == Items::Sequence && self.nesting == limits::NESTING;
        if is_data { encode_json(self.text) } else { Err(JsonStop::Declined) }
    }

    /// As [`Self::encode`], without the loop for JSON.
    pub fn encode_by_definition(self) -> Parsed<Vec<u8>> {
        self.encode_prefix().map(|(bytes, _)| bytes).map_err(|error| error.within(self.text))
    }

    /// The CBOR, and the length of the text it came from.
    pub(crate) fn encode_prefix(self) -> Parsed<(Vec<u8>, usize)> {
        let (assembler, end) = Parser::new(self, Assembler::default()).run()?;
        Ok((assembler.finish(), end))
    }

    /// The text of the innermost item that begins at or before `offset` in the encoding.
    pub fn locate(self, offset: usize) -> Range<usize> {
        let parsed = Parser::new(self, Assembler::with_spans()).run();
        parsed.ok().and_then(|(assembler, _)| assembler.span_at(offset)).unwrap_or(0..0)
    }
}
