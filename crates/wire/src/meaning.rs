//! What a tag means to whoever reads the data rather than the encoding.

use crate::{FaultKind, Head, Major, tag};

/// The one table of tags. Match it without a catch-all, so that a new meaning finds all its readers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// Its content is the data.
    Plain,
    /// Its content is the data, and references count by it.
    Mark(Mark),
    /// It stands for something other than its content.
    Reference(Reference),
    /// Its bytes are a bignum or a typed array, and no document.
    Opaque,
    /// It belongs to a scheme that is refused wherever it changes the data.
    Unsupported(Scheme),
}

/// What references count by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// Starts an empty table of strings.
    Strings,
    /// A value that may be referred to.
    Shareable,
}

/// What stands for something else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    /// The number of a string in the current table.
    String,
    /// The number of a shareable value.
    Shared,
    /// Definitions of records, and the item that they hold in.
    Definitions,
    /// A record with its own definition.
    InlineRecord,
    /// The values of the record that was defined with this number, from 0.
    Record(usize),
}

/// The tags that are not resolved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// The tables of Packed CBOR, and then the item that they hold in.
    Packed,
    /// Tells where cbor-x has put the strings that follow.
    Bundle,
    /// The length of such a string, if a bundle has come before. Otherwise it is plain.
    BundledString,
    /// Numbers the shareable values in it apart from the others.
    SharedScope,
}

impl Meaning {
    /// The meaning of the item with this head. Around content of another type than its own, a tag is plain.
    #[inline]
    pub fn of(data: &[u8], head: Head) -> Self {
        let holds = |major| data.get(head.end).is_none_or(|&initial| Major::of(initial) == major);
        match head.arg {
            _ if head.major != Major::Tag => Self::Plain,
            256 => Self::Mark(Mark::Strings),
            28 => Self::Mark(Mark::Shareable),
            25 if holds(Major::Unsigned) => Self::Reference(Reference::String),
            29 if holds(Major::Unsigned) => Self::Reference(Reference::Shared),
            57342 if holds(Major::Array) => Self::Reference(Reference::Definitions),
            57343 if holds(Major::Array) => Self::Reference(Reference::InlineRecord),
            number @ tag::FIRST_RECORD..=tag::LAST_RECORD if holds(Major::Array) => {
                Self::Reference(Reference::Record((number - tag::FIRST_RECORD) as usize))
            }
            number if Self::is_opaque(number) && holds(Major::Bytes) => Self::Opaque,
            51 | 113 | 1113 if holds(Major::Array) => Self::Unsupported(Scheme::Packed),
            57337 if holds(Major::Array) => Self::Unsupported(Scheme::Bundle),
            14 | 15 if head.info < 24 && holds(Major::Unsigned) => {
                Self::Unsupported(Scheme::BundledString)
            }
            296 => Self::Unsupported(Scheme::SharedScope),
            _ => Self::Plain,
        }
    }

    /// Whether bytes in this tag are [`Self::Opaque`], even where a reference stands for them.
    #[inline]
    pub fn is_opaque(number: u64) -> bool {
        matches!(number, tag::BIGNUM | tag::NEGATIVE_BIGNUM | 64..=75 | 77..=87)
    }

    /// Whether only the resolver can tell what data stands here.
    #[inline]
    pub fn needs_resolver(self) -> bool {
        match self {
            Self::Plain | Self::Opaque => false,
            Self::Mark(_) | Self::Reference(_) | Self::Unsupported(_) => true,
        }
    }

    /// Whether the data here lies elsewhere, as far as the tag itself can tell.
    #[inline]
    pub fn refers(self) -> bool {
        match self {
            Self::Reference(_) | Self::Unsupported(Scheme::Bundle) => true,
            Self::Plain | Self::Opaque | Self::Mark(_) => false,
            Self::Unsupported(Scheme::Packed | Scheme::BundledString | Scheme::SharedScope) => {
                false
            }
        }
    }

    /// Whether it would be wrong to take the content for the data.
    #[inline]
    pub fn hides_data(self) -> bool {
        self.refers() || self == Self::Unsupported(Scheme::Packed)
    }
}

impl Scheme {
    /// The refusal that names it.
    pub fn refusal(self) -> FaultKind {
        match self {
            Self::Packed => FaultKind::Packed,
            Self::Bundle | Self::BundledString => FaultKind::Bundled,
            Self::SharedScope => FaultKind::SharedScope,
        }
    }
}
