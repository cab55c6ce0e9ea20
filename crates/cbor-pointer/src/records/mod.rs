//! Input of many records, or of any size.

#[cfg(feature = "std")]
pub(crate) mod document;
pub(crate) mod each;
#[cfg(feature = "std")]
pub(crate) mod each_from;
#[cfg(feature = "std")]
pub(crate) mod input;
#[cfg(feature = "input")]
pub(crate) mod opener;
#[cfg(feature = "std")]
pub(crate) mod scan;
pub(crate) mod stream;
