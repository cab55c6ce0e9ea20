//! What can be wrong with input bytes.

use core::fmt;

use crate::limits::{self, Limit};

/// A fault in the input and where it lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// What is wrong.
    pub kind: FaultKind,
    /// The offending head; for truncation, the end of the input.
    pub offset: usize,
}

/// The ways in which bytes fail to be readable CBOR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// A whole word: results that mix bytes with words are copied in pieces that stall the processor.
#[repr(usize)]
pub enum FaultKind {
    /// The input ends inside an item.
    Truncated,
    /// Additional information 28 to 30, or 31 on an integer or a tag.
    Reserved,
    /// A break where an item must stand.
    StrayBreak,
    /// `f8` followed by a value under 32.
    ShortSimple,
    /// A chunk that is not a definite string of its parent's type.
    WrongChunk,
    /// Bytes follow what should be the only item.
    Trailing,
    /// Text that is not UTF-8. Skipping never looks for this.
    Utf8,
    /// [`limits::NESTING`] was exceeded.
    TooDeep,
    /// [`limits::NESTED_CHUNKS`] was exceeded.
    TooManyChunks,
    /// A link could not be followed. Whoever was asked for the block knows why.
    BrokenLink,
}

impl FaultKind {
    /// This kind of fault at `offset`.
    #[cold]
    pub fn at(self, offset: usize) -> Fault {
        Fault { kind: self, offset }
    }

    /// The limit that was exceeded, if that is the fault.
    pub fn limit(self) -> Option<Limit> {
        match self {
            Self::TooDeep => Some(Limit::Nesting),
            Self::TooManyChunks => Some(Limit::Chunks),
            _ => None,
        }
    }

    /// Whether reading gave up, so that the bytes may yet be well-formed.
    pub fn is_inconclusive(self) -> bool {
        matches!(self, Self::TooDeep | Self::TooManyChunks | Self::BrokenLink)
    }
}

impl Fault {
    /// The fault of `data` ending too soon.
    #[cold]
    pub fn truncated(data: &[u8]) -> Self {
        FaultKind::Truncated.at(data.len())
    }

    /// The same fault, seen from a buffer that begins `base` bytes earlier.
    pub fn shifted(self, base: usize) -> Self {
        self.kind.at(self.offset.saturating_add(base))
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truncated => f.write_str("truncated CBOR: the input ends before the item does"),
            Self::Reserved => f.write_str("malformed CBOR: reserved additional information"),
            Self::StrayBreak => f.write_str("malformed CBOR: a break (ff) where an item is due"),
            Self::ShortSimple => f.write_str("malformed CBOR: a two-byte simple value under 32"),
            Self::WrongChunk => f.write_str("malformed CBOR: a string chunk of the wrong type"),
            Self::Trailing => f.write_str("more bytes follow the first item"),
            Self::Utf8 => f.write_str("text that is not valid UTF-8"),
            Self::BrokenLink => f.write_str("a link cannot be followed"),
            Self::TooDeep => write!(f, "the nesting limit of {} is exceeded", limits::NESTING),
            Self::TooManyChunks => write!(
                f,
                "the limit of {} MiB on nested chunked byte strings is exceeded",
                limits::NESTED_CHUNKS >> 20
            ),
        }
    }
}
