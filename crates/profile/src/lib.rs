//! Validation and deterministic encoding under a profile, and the links in an item.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod deterministic;
mod encode;
mod keys;
mod links;
mod outline;
mod rule;
mod valid;

use core::fmt;

pub use encode::encode;
pub use links::Links;
pub use outline::{KeySet, LargeMap, head_rule};
pub use rule::{Rule, Violation};

/// A set of rules that CBOR can be held to. Each includes those before it.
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
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::WellFormed => "wellformed",
            Self::Valid => "valid",
            Self::C42 => "c42",
            Self::DagCbor => "dag-cbor",
            Self::Drisl => "drisl",
        })
    }
}

/// Whether the profile allows only one encoding of each value.
pub fn is_deterministic(profile: Profile) -> bool {
    !matches!(profile, Profile::WellFormed | Profile::Valid)
}

/// Checks the item at `pos` in one pass, and returns its end.
pub fn check(data: &[u8], pos: usize, profile: Profile) -> Result<usize, Violation> {
    match profile {
        Profile::WellFormed => Ok(cbor_pointer_wire::skip(data, pos)?),
        Profile::Valid => valid::check(data, pos),
        _ => deterministic::check(data, pos, profile),
    }
}
