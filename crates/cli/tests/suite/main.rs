//! The command, run as its users run it.

mod cases;
#[cfg(unix)]
mod faults;
mod input_forms;
#[cfg(unix)]
mod manual;
mod run;
