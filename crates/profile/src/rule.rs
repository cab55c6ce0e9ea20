//! The rules that a profile can find broken.

use core::fmt;

use cbor_pointer_wire::{Fault, FaultKind};

/// A broken rule, and the offset of the item that breaks it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Violation {
    /// The rule.
    pub rule: Rule,
    /// The offset.
    pub offset: usize,
}

/// A rule of some profile. Its text says what was found and what is required.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the messages below describe them")]
pub enum Rule {
    Readable(FaultKind),
    UniqueKeys,
    TagContent,
    ShortestHead,
    DefiniteLength,
    ShortestFloat,
    WideFloat,
    FiniteFloat,
    NoNegativeZero,
    TextKeys,
    SortedKeys,
    BytewiseKeys,
    KnownSimple,
    KnownTag,
    MinimalBignum,
    NoBignum,
    LinkPrefix,
    LinkParses,
    DrislLink,
}

impl Rule {
    #[cold]
    pub(crate) fn at(self, offset: usize) -> Violation {
        Violation { rule: self, offset }
    }
}

impl From<Fault> for Violation {
    #[cold]
    fn from(fault: Fault) -> Self {
        Rule::Readable(fault.kind).at(fault.offset)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Readable(kind) => return kind.fmt(f),
            Self::UniqueKeys => "a duplicate map key",
            Self::TagContent => "a tag whose content has the wrong type",
            Self::ShortestHead => "a head that is not the shortest for its value",
            Self::DefiniteLength => "an indefinite length, where lengths must be definite",
            Self::ShortestFloat => "a float that is not the shortest for its value",
            Self::WideFloat => "a float that is not 64 bits wide",
            Self::FiniteFloat => "NaN or an infinity, where floats must be finite",
            Self::NoNegativeZero => "the float -0.0",
            Self::TextKeys => "a map key that is not text",
            Self::SortedKeys => "a map key out of order: keys are sorted by length, then bytewise",
            Self::BytewiseKeys => {
                "a map key out of order: keys are sorted bytewise, by their encodings"
            }
            Self::KnownSimple => "a simple value other than true, false and null",
            Self::KnownTag => "a tag other than 42",
            Self::MinimalBignum => "a bignum that fits 64 bits or has leading zeros",
            Self::NoBignum => "a bignum, where integers must fit 64 bits",
            Self::LinkPrefix => "tag 42 on something other than bytes that start with 00",
            Self::LinkParses => "tag 42 on bytes that are not a CID",
            Self::DrislLink => {
                "a CID that is not version 1, raw or dag-cbor, with a 32-byte SHA-256 digest"
            }
        })
    }
}
