//! What can be wrong with input bytes.

use alloc::format;
use core::fmt;

use crate::limits::{self, EXPANSION_RATIO, EXPONENT, Limit, PATTERN};
use crate::{Message, Setting};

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
    /// Packed CBOR that refers to its tables.
    Packed,
    /// A string that lies in a bundle of cbor-x.
    Bundled,
    /// A shared value whose number depends on whether tag 296 is heeded.
    SharedScope,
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
    /// [`limits::PATTERN_GROUPS`] was exceeded.
    PatternTooDeep,
    /// [`limits::PATTERN_MEMORY`] or [`limits::PATTERN_TEXT`] was exceeded.
    PatternTooCostly,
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
            Self::PatternTooLarge | Self::PatternTooDeep | Self::PatternTooCostly => {
                Some(Limit::Pattern)
            }
            _ => None,
        }
    }

    /// Whether reading gave up, so that the bytes may yet be well-formed.
    pub fn is_inconclusive(self) -> bool {
        self.limit().is_some() || self.is_of_reference() || self == Self::BrokenLink
    }

    /// Whether a reference cannot be resolved.
    pub fn is_of_reference(self) -> bool {
        use FaultKind::*;
        matches!(self, Dangling | UndefinedRecord | BadRecord | Cycle | Unresolved)
            || self.is_of_unsupported_scheme()
    }

    /// Whether the reference is of a scheme that is never resolved.
    pub fn is_of_unsupported_scheme(self) -> bool {
        matches!(self, Self::Packed | Self::Bundled | Self::SharedScope)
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

impl From<FaultKind> for Message {
    fn from(kind: FaultKind) -> Self {
        use FaultKind::*;
        let unsupported =
            |what| Self::new(format!("{what}; a CBOR Pointer and notation show the encoding"));
        match kind {
            Truncated => Self::new("truncated CBOR: the input ends before the item does"),
            Reserved => Self::new("malformed CBOR: reserved additional information"),
            StrayBreak => Self::new("malformed CBOR: a break (ff) where an item is due"),
            ShortSimple => Self::new("malformed CBOR: a two-byte simple value under 32"),
            WrongChunk => Self::new("malformed CBOR: a string chunk of the wrong type"),
            Trailing => Self::new("more bytes follow the first item"),
            Utf8 => Self::new("text that is not valid UTF-8"),
            BrokenLink => Self::new("a link cannot be followed"),
            Dangling => Self::new("a dangling reference: no string or shared value has its number"),
            UndefinedRecord => {
                Self::new("a dangling reference: the item does not define this record")
                    .hint("; {} takes definitions from earlier items", Setting::Resolve)
            }
            BadRecord => Self::new("a record whose names or values are not as its tag demands"),
            Cycle => Self::new("a cycle of shared values, which has no plain form"),
            Unresolved => Self::new("a reference that only the whole record can resolve")
                .hint("; use {}, and no steps for its tags", Setting::Resolve),
            Packed => unsupported("Packed CBOR (tag 113 or 51), which is not unpacked"),
            Bundled => unsupported("the bundled strings of cbor-x (tag 57337), which are not read"),
            SharedScope => unsupported("shared values that tag 296 numbers apart from the others"),
            TooExpanded => Self::new(format!(
                "the limit on what references expand to is exceeded: {EXPANSION_RATIO} times each item, and {} MiB for the run",
                limits::EXPANSION >> 20
            )),
            TooManyDigits => Self::new(format!(
                "the limit on the digits of a number is exceeded: an exponent of {EXPONENT}, or a mantissa of {} KiB",
                limits::DECIMAL_BIGNUM >> 10
            )),
            TooManyMatches => Self::new(
                "the limit on the number or the total size of a query's matches is exceeded",
            ),
            TooMuchWork => Self::new(
                "the limit on the work of a query is exceeded; descendants within descendants or filters multiply it",
            ),
            PatternTooLarge => Self::new(format!(
                "the limit on a regular expression is exceeded: {PATTERN} positions, which are its characters and classes with its repetitions written out"
            )),
            PatternTooDeep => Self::new(format!(
                "the limit on the depth of groups in a regular expression is exceeded: {}",
                limits::PATTERN_GROUPS
            )),
            PatternTooCostly => Self::new(format!(
                "the limit on the memory of a regular expression is exceeded: {} MiB once it is compiled, and {} KiB for the members of its classes",
                limits::PATTERN_MEMORY >> 20,
                limits::PATTERN_TEXT >> 10
            )),
            TooDeep => Self::new(format!("the nesting limit of {} is exceeded", limits::NESTING)),
            TooManyChunks => Self::new(format!(
                "the limit of {} MiB on nested chunked byte strings is exceeded",
                limits::NESTED_CHUNKS >> 20
            )),
        }
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Message::from(*self).fmt(f)
    }
}
