//! The command, run as its users run it.

mod cases;
#[cfg(unix)]
mod dumps;
#[cfg(unix)]
mod faults;
#[cfg(unix)]
mod files;
#[cfg(unix)]
mod hints;
mod input_forms;
#[cfg(unix)]
mod large;
mod locate;
#[cfg(unix)]
mod manual;
mod names;
mod query_hints;
mod run;
#[cfg(target_os = "linux")]
mod terminal;
#[cfg(unix)]
mod text_forms;
