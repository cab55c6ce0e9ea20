//! Records out of slices, pushed bytes, readers, files and CAR files, on one thread or many.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "std")]
pub mod car;
mod failure;
#[cfg(feature = "std")]
mod job;
mod pace;
#[cfg(feature = "std")]
mod pipeline;
mod records;
mod sequence;
#[cfg(feature = "std")]
mod settings;
mod stream;

pub use failure::{Failure, Problem};
#[cfg(feature = "std")]
pub use pipeline::Input;
pub use records::{Record, Records};
pub use sequence::Sequence;
#[cfg(feature = "std")]
pub use settings::{Row, Scan};
pub use stream::Stream;

/// The default for the largest record taken from a reader or from pushed bytes.
pub const DEFAULT_MAX_RECORD: usize = 1 << 30;
