//! Input as people have it, turned into CBOR by layers: a source, wrappers, text forms, framing.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![forbid(unsafe_code)]

mod car;
mod cgroup;
mod compression;
mod evidence;
mod form;
mod framing;
mod inside;
mod intact;
mod layers;
mod locate;
mod memory;
mod open;
mod refusal;
mod sample;
mod settings;
mod shape;
mod source;
mod text;
mod whole;

pub use crate::form::{Form, Framing, forms, framings};
pub use crate::inside::holds_input;
pub use crate::intact::intact_part;
pub use crate::locate::{Located, locate, offset_of_last_item, offset_of_records};
pub use crate::open::{Opened, decompressed, open, read_text};
pub use crate::sample::Sampler;
pub use crate::settings::{Notes, Settings};
pub use crate::source::{Bytes, Source};
pub use crate::text::{decode_text, from_annotated, looks_like_dag_json};
pub use crate::whole::{Beginning, Whole};
