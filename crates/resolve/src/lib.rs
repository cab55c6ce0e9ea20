//! What references stand for: string references, shared values and records; and typed arrays.
//!
//! The machine and the printers come here only once they have met such a tag.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod detect;
mod expand;
mod index;
mod record;
mod route;
mod typed;

pub use detect::{has_references, has_references_in, is_reference, is_scheme_tag, uses_schemes};
pub use expand::{Expansion, expansion_limit, plain, rewrite};
pub use index::{Definitions, Followed, Index, Referent};
pub use record::Elements;
pub use route::{Landing, Route, Token};
pub use typed::TypedArray;
