//! Names from CDDL (RFC 8610): in queries they become numbers, and in output they label items.
//!
//! Text is parsed (`cddl`) and resolved (`resolve`) into a [`Schema`], a graph of types (`model`).
//! `query` follows a pointer through the graph without data, and `label` follows data through it.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod builtin;
mod cddl;
mod label;
mod load;
mod model;
mod query;
mod resolve;

pub use builtin::{BUILT_IN, built_in};
pub use label::{Labeller, Unlabelled};
pub use load::{SchemaError, Source};
pub use model::Schema;
pub use query::{Child, Guide, Place, Spelling, Spot};
