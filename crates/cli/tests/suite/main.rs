//! The command, run as its users run it.

mod cases;
#[cfg(unix)]
mod dumps;
#[cfg(unix)]
mod faults;
mod input_forms;
#[cfg(unix)]
mod large;
mod locate;
#[cfg(unix)]
mod manual;
mod query_hints;
mod run;
