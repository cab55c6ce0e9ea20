//! Why records stopped coming.

use alloc::{boxed::Box, string::String};

use cbor_pointer_profile::{Profile, Violation};
use cbor_pointer_wire::Fault;

use crate::Result;

/// What went wrong. Offsets count from the start of the input.
#[derive(Debug)]
pub enum Problem {
    /// The bytes are malformed, truncated or beyond a limit.
    Cbor(Fault),
    /// A record breaks a profile, at the place with this pointer.
    Nonconforming(Profile, Violation, String),
    /// A record is larger than this limit.
    TooLarge(usize),
    /// A part of a large item is larger than this limit, and must be held for this reason.
    Held(usize, &'static str),
    /// Memory ran out for a record.
    NoMemory,
    /// A CAR file is damaged or incomplete.
    #[cfg(feature = "std")]
    Car(crate::car::CarError),
    /// The block with this CID has this problem.
    #[cfg(feature = "std")]
    InBlock(String, Box<Problem>),
    /// Reading failed.
    #[cfg(feature = "std")]
    Io(std::io::Error),
}

/// A problem, with the number and offset of the record that has it.
#[derive(Debug)]
pub struct Failure {
    /// The problem.
    pub problem: Box<Problem>,
    /// The record, if the problem lies in one.
    pub record: Option<(u64, usize)>,
}

impl Problem {
    /// This problem in the record `index`, which begins at `start`.
    #[cold]
    pub fn in_record(self, index: u64, start: usize) -> Failure {
        Failure { problem: Box::new(self), record: Some((index, start)) }
    }
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        Self::Cbor(fault)
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self { problem: Box::new(problem), record: None }
    }
}

#[cfg(feature = "std")]
impl From<std::io::Error> for Problem {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error)
    }
}

/// Appends to a buffer of records, reporting a lack of memory instead of aborting.
pub(crate) fn try_append(buffer: &mut alloc::vec::Vec<u8>, bytes: &[u8]) -> Result<()> {
    let doubled = buffer.try_reserve(bytes.len());
    let reserved = doubled.or_else(|_| buffer.try_reserve_exact(bytes.len() + buffer.len() / 8));
    reserved.map_err(|_| Problem::NoMemory)?;
    buffer.extend_from_slice(bytes);
    Ok(())
}
