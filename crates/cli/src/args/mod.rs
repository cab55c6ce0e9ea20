//! What the arguments of several commands have in common.

mod shared;
mod values;

pub(crate) use self::shared::*;
pub(crate) use self::values::*;
