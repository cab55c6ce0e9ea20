//! Records out of slices, pushed bytes, readers, files and CAR files, on one thread or many.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod batch;
#[cfg(feature = "std")]
pub mod car;
mod clock;
#[cfg(feature = "std")]
mod company;
#[cfg(feature = "std")]
pub mod document;
mod failure;
#[cfg(feature = "std")]
mod file;
#[cfg(feature = "std")]
mod job;
#[cfg(feature = "std")]
mod pipeline;
pub mod printing;
mod records;
mod sequence;
#[cfg(feature = "std")]
mod settings;
#[cfg(feature = "std")]
mod staged;
mod strategy;
mod stream;
#[cfg(feature = "std")]
mod unreadable;

pub use batch::{Batch, Row};
pub use failure::{Failure, Problem};
pub use records::{Records, Searched};
pub use sequence::Sequence;
pub use strategy::{Paths, Way};
pub use stream::Stream;
#[cfg(feature = "std")]
pub use {
    company::{Company, Kept},
    file::known_size,
    pipeline::Input,
    settings::{At, Rejected, Scan, Streamed, Streamer},
    staged::{Ahead, Decoder, Frame, Piece, Staged, WorkAhead},
    unreadable::{Flaw, Unreadable},
};

/// The default for the largest record taken from a reader or from pushed bytes.
pub const DEFAULT_MAX_RECORD: usize = 1 << 30;

type Result<T, E = Problem> = core::result::Result<T, E>;
