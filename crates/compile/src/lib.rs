//! One or many pointers into a [`Plan`]: a flat list of typed instructions, and its listing.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod fixed;
mod fork;
mod key_table;
mod layout;
mod listing;
mod lower;
mod path_instr;
mod path_layout;
mod plan;

pub use fixed::Fixed;
pub use fork::Fork;
pub use key_table::{KeyTable, Wanted};
pub use layout::compile;
pub use path_instr::{JsonPath, PathInstr};
pub use plan::{Cases, Comparison, Constant, Instr, Key, Pc, Plan, RootUse, Select, Test, Via};
