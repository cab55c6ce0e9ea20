//! Runs a plan over raw CBOR, with no tree, checking whatever it passes.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod answers;
mod chain;
mod condition;
mod cursor;
mod elements;
mod embedded;
mod fork;
mod keys;
mod machine;
mod relative;
mod sequence;
mod step;
mod trail;

pub use answers::{Found, Many, One, Sink};
pub use machine::{Extent, Links, Machine, Root};
pub use trail::{Child, Hop, Miss, Outcome, Place, Trail};
