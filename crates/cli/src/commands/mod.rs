//! Each command, with its arguments.

mod check;
mod each;
mod edit;
mod encode;
mod explain;
mod get;
mod line;
mod links;
mod locate;
mod manual;
mod paths;
mod show;

pub(crate) use self::check::check;
pub(crate) use self::each::each;
pub(crate) use self::edit::{insert, remove, set};
pub(crate) use self::encode::encode;
pub(crate) use self::explain::explain;
pub(crate) use self::get::get;
pub(crate) use self::line::{Cli, Command};
pub(crate) use self::links::links;
pub(crate) use self::locate::locate;
pub(crate) use self::manual::{completions, man};
pub(crate) use self::paths::paths;
pub(crate) use self::show::show;
