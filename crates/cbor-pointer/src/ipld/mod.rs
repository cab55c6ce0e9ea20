//! Content-addressed data.

#[cfg(feature = "std")]
pub(crate) mod car;
pub(crate) mod cid;
