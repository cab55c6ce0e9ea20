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
    /// A reference to a string or a shared value that there is none of.
    Dangling,
    /// A record that the item does not define.
    UndefinedRecord,
    /// A record or a definition of the wrong shape.
    BadRecord,
    /// A shared value that holds itself.
    Cycle,
    /// A reference to something outside the bytes at hand.
    Unresolved,
    /// [`limits::EXPANSION`] was exceeded.
    TooExpanded,
    /// [`limits::EXPONENT`] or [`limits::DECIMAL_BIGNUM`] was exceeded.
    TooManyDigits,
    /// [`limits::NODES`] or [`limits::MATCH_BYTES`] was exceeded.
    TooManyMatches,
    /// [`limits::STEPS`] was exceeded.
    TooMuchWork,
    /// [`limits::PATTERN`] was exceeded.
    PatternTooLarge,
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
            Self::TooExpanded => Some(Limit::Expansion),
            Self::TooManyDigits => Some(Limit::Bignum),
            Self::TooManyMatches => Some(Limit::Matches),
            Self::TooMuchWork => Some(Limit::Work),
            Self::PatternTooLarge => Some(Limit::Pattern),
            _ => None,
        }
    }

    /// Whether reading gave up, so that the bytes may yet be well-formed.
    pub fn is_inconclusive(self) -> bool {
        self.limit().is_some() || self.is_of_reference() || self == Self::BrokenLink
    }

    /// Whether a reference cannot be resolved.
    pub fn is_of_reference(self) -> bool {
        matches!(
            self,
            Self::Dangling
                | Self::UndefinedRecord
                | Self::BadRecord
                | Self::Cycle
                | Self::Unresolved
        )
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
            Self::Dangling => f.write_str("a dangling reference: no string or shared value has its number"),
            Self::UndefinedRecord => f.write_str(
                "a dangling reference: the item does not define this record; `--resolve` (Options::resolve) takes definitions from earlier items",
            ),
            Self::BadRecord => f.write_str("a record whose names or values are not as its tag demands"),
            Self::Cycle => f.write_str("a cycle of shared values, which has no plain form"),
            Self::Unresolved => f.write_str(
                "a reference that only the whole record can resolve; use `--resolve` (Options::resolve), and no steps for its tags",
            ),
            Self::TooExpanded => write!(
                f,
                "the limit on what references expand to is exceeded: {} MiB, and {} times the item",
                limits::EXPANSION >> 20,
                limits::EXPANSION_RATIO
            ),
            Self::TooManyDigits => write!(
                f,
                "the limit on the digits of a number is exceeded: an exponent of {}, or a mantissa of {} KiB",
                limits::EXPONENT,
                limits::DECIMAL_BIGNUM >> 10
            ),
            Self::TooManyMatches => f.write_str(
                "the limit on the number or the total size of a query's matches is exceeded",
            ),
            Self::TooMuchWork => f.write_str(
                "the limit on the work of a query is exceeded; descendants within descendants or filters multiply it",
            ),
            Self::PatternTooLarge => write!(
                f,
                "the limit on a regular expression is exceeded: {} characters, with its repetitions written out",
                limits::PATTERN
            ),
Self::TooDeep => write!(f, "the nesting limit of {} is exceeded", limits::NESTING),
            Self::TooManyChunks => write!(
                f,
                "the limit of {} MiB on nested chunked byte strings is exceeded",
                limits::NESTED_CHUNKS >> 20
            ),
        }
    }
}
