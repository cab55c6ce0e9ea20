//! One function for each command.

mod conform;
mod each;
mod edit;
mod get;
mod look;
mod manual;
mod records;

pub(crate) use self::conform::{check, encode};
pub(crate) use self::each::each;
pub(crate) use self::edit::{insert, remove, set};
pub(crate) use self::get::get;
pub(crate) use self::look::{explain, links, paths, show};
pub(crate) use self::manual::{completions, man};
