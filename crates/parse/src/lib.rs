//! Diagnostic notation into CBOR, and CBOR Pointers, JSON Pointers, relative pointers,
//! JSONPath and conditions into typed values.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod cbor_form;
mod cbor_pointer;
mod condition;
mod error;
mod json_path;
mod json_pointer;
mod near;
mod notation;
mod pointer;
mod print;
mod relative;
mod text_form;

pub use cbor_form::check_literal;
pub use condition::{Condition, Operator, holds};
pub use error::{Cause, SyntaxError};
pub use json_path::{
    Expression, Function, Pattern, Segment, Selector, Slice, exact_time, is_json_path, is_singular,
    write_key,
};
pub use near::distance;
pub use notation::{Items, JsonStop, Notation, encode_json};
pub use pointer::{CodePoints, Filter, Form, Literal, Path, Pointer, Relative, Step, Tail};
pub use text_form::Syntax;

type Parsed<T> = Result<T, SyntaxError>;
