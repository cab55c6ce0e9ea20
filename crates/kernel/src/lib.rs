//! A plan lowered to tables, and the loops that run them over many records.
//!
//! A kernel either gives exactly the answers that the general machine would, or declines the
//! record. So the machine stays the definition of every answer and every error.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod array;
mod descend;
mod filter;
mod flat;
mod graph;
mod key_index;
mod label;
mod lists;
mod loops;
mod lower;
mod map;
mod search;

pub use search::{Kernel, Stop};
