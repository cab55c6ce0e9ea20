//! The type of an item.

use cbor_pointer_wire::Major;

use crate::Item;

/// The type of an [`Item`], by its first head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// An integer from -2^64 to 2^64 - 1.
    Integer,
    /// A float of any width.
    Float,
    /// A byte string.
    Bytes,
    /// A text string.
    Text,
    /// An array.
    Array,
    /// A map.
    Map,
    /// A tag. Bignums, times and CIDs are tags.
    Tag,
    /// `true` or `false`.
    Bool,
    /// `null`.
    Null,
    /// `undefined`.
    Undefined,
    /// Any other simple value.
    Simple,
}

impl Kind {
    #[inline]
    pub(super) fn of(initial: u8) -> Self {
        match (Major::of(initial), initial & 31) {
            (Major::Unsigned | Major::Negative, _) => Self::Integer,
            (Major::Bytes, _) => Self::Bytes,
            (Major::Text, _) => Self::Text,
            (Major::Array, _) => Self::Array,
            (Major::Map, _) => Self::Map,
            (Major::Tag, _) => Self::Tag,
            (Major::Simple, 20 | 21) => Self::Bool,
            (Major::Simple, 22) => Self::Null,
            (Major::Simple, 23) => Self::Undefined,
            (Major::Simple, 25..) => Self::Float,
            (Major::Simple, _) => Self::Simple,
        }
    }

    pub(crate) fn described(self) -> &'static str {
        match self {
            Self::Integer => "an integer",
            Self::Float => "a float",
            Self::Bytes => "a byte string",
            Self::Text => "a text string",
            Self::Array => "an array",
            Self::Map => "a map",
            Self::Tag => "a tag",
            Self::Bool => "a boolean",
            Self::Null => "null",
            Self::Undefined => "undefined",
            Self::Simple => "a simple value",
        }
    }
}

impl Item<'_> {
    /// The item's type.
    #[inline]
    pub fn kind(&self) -> Kind {
        Kind::of(self.bytes[0])
    }
}
