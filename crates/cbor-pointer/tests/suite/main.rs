//! The library, tested through its public interface. One binary keeps the build short.

mod accessors;
mod against_reference;
mod batches;
mod cars;
mod columns;
mod common;
mod conditions;
mod corpus;
mod edits;
mod encodings;
mod json;
mod limits;
#[cfg(feature = "front")]
mod names;
mod notation;
mod pointers;
mod printing;
mod profiles;
mod snapshots;
