//! Validation and deterministic encoding under a profile, and the links in an item.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod c42;
mod encode;
mod keys;
mod links;
mod outline;
mod preferred;
mod rule;
mod valid;

use core::fmt;

use cbor_pointer_wire::KeyOrder;

pub use encode::encode;
pub use links::Links;
pub use outline::{KeySet, LargeMap, head_rule};
pub use rule::{Rule, Violation};

/// A set of rules that CBOR can be held to. Up to [`Self::Drisl`], each includes those before it.
/// The last two include [`Self::Valid`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// Well-formed by RFC 8949.
    WellFormed,
    /// UTF-8 text, no equivalent keys in a map, and the right content type in the standard tags.
    Valid,
    /// CBOR/c-42: one encoding for each value, text keys, 64-bit floats, no tags but 42 and bignums.
    C42,
    /// DAG-CBOR: no bignums, no `-0.0`, and every CID parses.
    DagCbor,
    /// DRISL: CIDs of version 1, raw or DAG-CBOR, with a 32-byte SHA-256 digest.
    Drisl,
    /// RFC 8949, section 4.2.1: the shortest heads, floats and bignums, definite lengths, and keys of
    /// any type in the bytewise order of their encodings, as in CTAP2.
    Deterministic,
    /// RFC 8949, section 4.2.3: as [`Self::Deterministic`], but shorter keys come first. RFC 7049 calls it canonical.
    LengthFirst,
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::WellFormed => "wellformed",
            Self::Valid => "valid",
            Self::C42 => "c42",
            Self::DagCbor => "dag-cbor",
            Self::Drisl => "drisl",
            Self::Deterministic => "deterministic",
            Self::LengthFirst => "length-first",
        })
    }
}

/// Whether the profile allows only one encoding of each value.
pub fn is_deterministic(profile: Profile) -> bool {
    !matches!(profile, Profile::WellFormed | Profile::Valid)
}

/// Whether the profile is CBOR/c-42, or includes it.
fn includes_c42(profile: Profile) -> bool {
    matches!(profile, Profile::C42 | Profile::DagCbor | Profile::Drisl)
}

/// The order in which the profile writes keys. For text keys, both orders are the same.
pub fn key_order(profile: Profile) -> KeyOrder {
    if profile == Profile::LengthFirst { KeyOrder::LengthFirst } else { KeyOrder::Bytewise }
}

/// Checks the item at `pos` in one pass, and returns its end.
pub fn check(data: &[u8], pos: usize, profile: Profile) -> Result<usize, Violation> {
    match profile {
        Profile::WellFormed => Ok(cbor_pointer_wire::skip(data, pos)?),
        Profile::Valid => valid::check(data, pos),
        Profile::C42 | Profile::DagCbor | Profile::Drisl => c42::check(data, pos, profile),
        Profile::Deterministic | Profile::LengthFirst => {
            preferred::check(data, pos, key_order(profile))
        }
    }
}
