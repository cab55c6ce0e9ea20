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
mod typed;

pub use detect::{Gate, has_references, is_plain, uses_schemes};
pub use expand::{Expansion, map_items, plain, plain_part, rewrite, rewrite_all};
pub use index::{Definitions, Followed, Index, Referent};
pub use record::Elements;
pub use typed::TypedArray;

type Result<T, E = cbor_pointer_wire::Fault> = core::result::Result<T, E>;
