//! One function for each command.

mod conform;
mod each;
mod edit;
mod edit_each;
mod get;
mod hints;
mod locate;
mod look;
mod manual;
mod paths;
mod records;
mod remarks;
mod summary;

pub(crate) use self::conform::{check, encode};
pub(crate) use self::each::each;
pub(crate) use self::edit::{insert, remove, set};
pub(crate) use self::get::get;
pub(crate) use self::locate::locate;
pub(crate) use self::look::{explain, links, show};
pub(crate) use self::manual::{completions, man};
pub(crate) use self::paths::paths;
