//! Whole items: checking, rewriting, printing and listing them.

pub(crate) mod conform;
pub(crate) mod format;
pub(crate) mod paths;
pub(crate) mod resolve;
