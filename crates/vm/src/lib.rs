//! Runs a plan over raw CBOR, with no tree, checking whatever it passes.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod answers;
mod cell;
mod chain;
mod compare;
mod condition;
mod cursor;
mod direct;
mod elements;
mod embedded;
mod exact;
mod fork;
mod instant;
mod keys;
mod machine;
mod many;
mod nodes;
mod paths;
mod references;
mod relative;
mod sequence;
mod step;
mod trace;

pub use answers::{Found, One, Sink};
pub use cell::{Cell, RECORD, column, is_admitted, matches};
pub use compare::{compare, wrapper};
pub use condition::{compares_plain_values, has_order, holds, passes, passes_test};
pub use direct::{Followed, follow};
pub use instant::{is_time, may_be_time};
pub use machine::{Extent, Links, Machine, Root};
pub use many::Many;
pub use nodes::{Buffer, Copies, Emptied, Location, Node, Nodes, node_limit};
pub use trace::{Child, Hop, Miss, Outcome, Place, Trace};

type Result<T, E = cbor_pointer_wire::Fault> = core::result::Result<T, E>;
