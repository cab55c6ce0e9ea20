//! CBOR at the level of bytes: heads, checked skipping, key equivalence, times and CIDs.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod cid;
mod depth;
mod equivalence;
mod fault;
mod head;
mod ledger;
pub mod limits;
mod meaning;
mod message;
mod number;
mod pass;
mod rewrite;
mod setting;
mod starts;
mod steps;
mod string;
pub mod tag;
mod tags;
mod time;
mod tuned;
mod walker;
mod window;

pub use cid::{Cid, Varint, read_varint};
pub use depth::{check_depth, deeper};
pub use equivalence::{
    equivalent, normalize, normalize_by_value, normalize_within, plain_key_size,
};
pub use fault::{Fault, FaultKind};
pub use head::{
    BREAK, Children, Head, Major, has_structure, type_name, write_head, write_sized_head,
    write_string,
};
pub use ledger::{Allowance, Budget, Ledger};
pub use meaning::{Mark, Meaning, Reference, Scheme};
pub use message::Message;
pub use number::{Integer, Number, write_float, write_sized_float};
pub use pass::{pass, pass_one};
pub use rewrite::{KeyOrder, rewrite_container};
pub use setting::{Name, Setting};
pub use starts::Starts;
pub use steps::{is_short_text, is_small_integer};
pub use string::{Chunks, read_string, read_text};
pub use tags::Tags;
pub use time::{Moment, civil_time, parse_rfc3339};
pub use tuned::{
    EntrySizes, Landmark, Landmarks, Lanes, Tier, WantedKeys, control_or, prefetch, prefetch_front,
    unprintable_or,
};
pub use walker::{Walker, skip, skip_document};
pub use window::{argument, integer, leaf_size, window};
