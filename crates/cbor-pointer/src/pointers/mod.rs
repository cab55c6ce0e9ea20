//! Pointers, and how they become plans.

pub(crate) mod builder;
#[cfg(feature = "macros")]
pub(crate) mod macros;
pub(crate) mod options;
pub(crate) mod plan;
pub(crate) mod pointer;
