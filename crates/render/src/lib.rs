//! CBOR as text: diagnostic notation, JSON, DAG-JSON, table cells, and pointers to its parts.
//!
//! Writers append UTF-8 to a byte vector. One that fails may leave a part of its output behind.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(feature = "notes")]
extern crate std;

mod alike;
mod annotated;
mod bare;
mod cell;
mod dag_json;
mod diag;
mod embedded_json;
mod indent;
mod json;
mod labels;
mod number;
mod outline;
pub mod quick;
mod readable;
mod route;
mod text;
mod traversal;

#[cfg(feature = "notes")]
pub use alike::take_alike_key;
pub use annotated::write_annotated;
pub use cell::{Table, is_misread, quote, write_cell, write_cell_as, write_raw};
pub use dag_json::{DagJsonError, write_dag_json};
pub use diag::{ByteStrings, Style, describe, describe_key, write_commented, write_diag};
pub use json::{write_json, write_json_as};
pub use labels::{Label, Labels, Role};
pub use number::write_bignum;
pub use outline::{Outline, OutlineSyntax};
pub use readable::Wording;
pub use route::{Root, Route};
pub use text::{into_string, write_hex};
pub use traversal::{
    Event, Offer, pointer_below, pointer_to, traverse, traverse_below, traverse_offering,
};

use cbor_pointer_wire::deeper;

type Result<T, E = cbor_pointer_wire::Fault> = core::result::Result<T, E>;
