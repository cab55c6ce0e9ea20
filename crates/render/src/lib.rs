//! CBOR as text: diagnostic notation, JSON, DAG-JSON, table cells, and pointers to its parts.
//!
//! Writers append UTF-8 to a byte vector. One that fails may leave a part of its output behind.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod cell;
mod dag_json;
mod diag;
mod json;
mod number;
pub mod quick;
mod route;
mod text;
mod tour;

pub use cell::{Table, write_cell};
pub use dag_json::{DagJsonError, write_dag_json};
pub use diag::{Style, describe, write_diag};
pub use json::write_json;
pub use number::write_bignum;
pub use route::{Root, Route};
pub use text::{into_string, write_hex};
pub use tour::{Stop, pointer_to, tour};

use cbor_pointer_wire::deeper;
