//! Running compiled pointers: one or a set, to read or to edit.

pub(crate) mod all;
pub(crate) mod batch;
pub(crate) mod edit;
pub(crate) mod miss;
pub(crate) mod row;
pub(crate) mod set;
pub(crate) mod single;
