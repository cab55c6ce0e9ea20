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
//! | index a sequence as one array | [`Query::search`] with [`Scope::Sequence`] |
//! | find every match of a JSONPath query | [`Query::all`] |
//! | read many fields in one pass, with conditions | [`QuerySet`] |
//! | read those fields by column, as integers, floats or text | [`Batch`] |
//! | take records from a reader or as bytes arrive | [`Query::each_from`], [`QuerySet::stream`] |
//! | query, check or print one document that is larger than memory | [`DocumentReader`], [`Scan::at`] |
//! | use every core, on files and CAR files | [`QuerySet::scan`] |
//! | open hex, base64, dumps, compressed or framed input | `Opener` |
//! | write a pointer as JSON Pointer, or from typed steps | [`Pointer`] |
//! | ask by name, where a format has numbers for keys | `Schema` |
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
//! - `schema`: `Schema`, which reads CDDL.
//! - `serde`: `Item::deserialize`.
//!
//! [CBOR Pointer]: https://datatracker.ietf.org/doc/draft-mahy-cbor-pointer/

#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_debug_implementations)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod convert;
mod error;
#[cfg(feature = "front")]
#[doc(hidden)]
pub mod front;
mod ipld;
mod item;
mod pointers;
mod query;
mod records;
#[cfg(feature = "schema")]
mod schema;

#[cfg(feature = "input")]
pub use cbor_pointer_input::{Form, Framing};
pub use cbor_pointer_parse::Operator;
pub use cbor_pointer_profile::Profile;
pub use cbor_pointer_render::ByteStrings;
pub use cbor_pointer_wire::limits::Limit;
/// The version of minicbor whose traits [`Item::decode`] and [`PointerBuilder`] take.
pub use minicbor;

pub use crate::convert::conform::{
    canonicalize, check, check_sequence, from_notation, from_notation_in,
};
pub use crate::convert::format::Format;
pub use crate::convert::paths::{PathRoot, paths};
pub use crate::convert::resolve::resolve;
pub use crate::error::{Error, ErrorKind};
#[cfg(feature = "std")]
pub use crate::ipld::car::Car;
pub use crate::ipld::cid::Cid;
pub use crate::item::{BigInt, Item, Kind, Timestamp};
pub use crate::pointers::builder::PointerBuilder;
#[cfg(feature = "macros")]
#[doc(hidden)]
pub use crate::pointers::macros::__private;
pub use crate::pointers::options::{CodePoints, Options, Scope, Syntax, Tags};
pub use crate::pointers::plan::Plan;
pub use crate::pointers::pointer::{Condition, Pointer};
pub use crate::query::batch::{Batch, Column};
pub use crate::query::edit::Edit;
pub use crate::query::miss::Miss;
pub use crate::query::row::{Answers, Row};
pub use crate::query::set::{QuerySet, Rows, Searcher};
pub use crate::query::single::Query;
#[cfg(feature = "input")]
pub use crate::records::opener::Opener;
#[cfg(feature = "std")]
pub use crate::records::{document::DocumentReader, each_from::EachFrom, input::Input, scan::Scan};
pub use crate::records::{each::Each, stream::Stream};
#[cfg(feature = "schema")]
pub use crate::schema::Schema;

type Result<T, E = Error> = core::result::Result<T, E>;
