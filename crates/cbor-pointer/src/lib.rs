//! Get a value out of CBOR without decoding the rest.
//!
//! A [CBOR Pointer] names one item. [`Query`] compiles it once into a plan, which then runs over
//! raw bytes, skipping and checking what is not needed.
//!
//! ```
//! use cbor_pointer::Query;
//!
//! let document = cbor_pointer::from_notation(r#"{"user": {"name": "ada", "id": 7}}"#)?;
//! let query = Query::new(r#"["user", "id"]"#)?;
//! let item = query.get(&document)?.expect("the document has an id");
//! assert_eq!(item.as_u64()?, 7);
//! assert_eq!(item.encoded(), [0x07]);
//! # Ok::<(), cbor_pointer::Error>(())
//! ```
//!
//! Every query has three outcomes: a match, which is an [`Item`] of the original bytes; no match;
//! or an [`Error`]. Malformed input never reads as no match.
//!
//! | To | Use |
//! |---|---|
//! | read one field of a document, or of each record | [`Query::get`], [`Query::each`] |
//! | find every match of a JSONPath query | [`Query::all`] |
//! | read many fields in one pass, with conditions | [`QuerySet`] |
//! | read those fields by column, as integers, floats or text | [`Batch`] |
//! | take records from a reader or as bytes arrive | [`Query::each_from`], [`QuerySet::stream`] |
//! | query, check or print one document that is larger than memory | [`DocumentReader`], [`Scan::at`] |
//! | use every core, on files and CAR files | [`QuerySet::scan`] |
//! | open hex, base64, dumps, compressed or framed input | `Opener` |
//! | write a pointer as JSON Pointer, or from typed steps | [`Pointer`] |
//! | find the way | [`Query::explain_miss`], [`paths`] |
//! | validate, encode deterministically, edit | [`check`], [`canonicalize`], [`Query::edit`] |
//! | make string references, shared values, records and typed arrays plain | [`resolve`], [`Options::resolve`] |
//! | follow links between blocks | [`Car`] |
//!
//! # Features
//!
//! - `std` (default): readers, files, threads, CAR files, and vector instructions chosen at run
//!   time. Without it the crate is `no_std` and needs `alloc`.
//! - `macros` (default): [`pointer!`].
//! - `input`: `Opener`, which reads whatever `cborptr` does.
//! - `portable-atomic`: for targets without atomics, such as the Cortex-M0.
//! - `regex`: the functions `match` and `search` of JSONPath.
//! - `serde`: `Item::deserialize`.
//!
//! [CBOR Pointer]: https://datatracker.ietf.org/doc/draft-mahy-cbor-pointer/

#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_debug_implementations)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod all;
mod batch;
mod builder;
#[cfg(feature = "std")]
mod car;
mod cid;
mod conform;
#[cfg(feature = "std")]
mod document;
mod each;
#[cfg(feature = "std")]
mod each_from;
mod edit;
mod error;
mod format;
#[cfg(feature = "std")]
mod input;
mod item;
#[cfg(feature = "macros")]
mod macros;
mod miss;
#[cfg(feature = "input")]
mod opener;
mod options;
mod paths;
mod plan;
mod pointer;
mod query;
mod resolve;
mod row;
#[cfg(feature = "std")]
mod scan;
mod set;
mod stream;

#[cfg(feature = "input")]
pub use cbor_pointer_input::{Form, Framing};
pub use cbor_pointer_parse::Operator;
pub use cbor_pointer_profile::Profile;
pub use cbor_pointer_render::ByteStrings;
pub use cbor_pointer_wire::limits::Limit;
/// The version of minicbor whose traits [`Item::decode`] and [`PointerBuilder`] take.
pub use minicbor;

pub use crate::batch::{Batch, Column};
pub use crate::builder::PointerBuilder;
#[cfg(feature = "std")]
pub use crate::car::Car;
pub use crate::cid::Cid;
pub use crate::conform::{canonicalize, check, check_sequence, from_notation, from_notation_in};
#[cfg(feature = "std")]
pub use crate::document::DocumentReader;
pub use crate::each::Each;
#[cfg(feature = "std")]
pub use crate::each_from::EachFrom;
pub use crate::edit::Edit;
pub use crate::error::{Error, ErrorKind};
pub use crate::format::Format;
#[cfg(feature = "std")]
pub use crate::input::Input;
pub use crate::item::{BigInt, Item, Kind, Timestamp};
#[cfg(feature = "macros")]
#[doc(hidden)]
pub use crate::macros::__private;
pub use crate::miss::Miss;
#[cfg(feature = "input")]
pub use crate::opener::Opener;
pub use crate::options::{CodePoints, Options, Scope, Syntax, Tags};
pub use crate::paths::{__paths_as, PathRoot, paths};
pub use crate::plan::Plan;
pub use crate::pointer::{Condition, Pointer};
pub use crate::query::Query;
pub use crate::resolve::resolve;
pub use crate::row::{Answers, Row};
#[cfg(feature = "std")]
pub use crate::scan::Scan;
pub use crate::set::{QuerySet, Rows, Searcher};
pub use crate::stream::Stream;
