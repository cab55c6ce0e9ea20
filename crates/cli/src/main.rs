//! `cborptr`: arguments, files and messages around the `cbor-pointer` library.

#![forbid(unsafe_code)]

mod args;
mod commands;
mod failure;
mod input;
mod output;
mod pointers;
mod source;

use std::process::ExitCode;

use commands::Cli;
use failure::{Failure, Status};

fn main() -> ExitCode {
    let result = match Cli::from_process() {
        Ok(cli) => commands::run(cli.command),
        Err(message) if message.use_stderr() => message.exit(),
        Err(help) => help.print().map(|()| Status::Success).map_err(output::write_failure),
    };
    ExitCode::from(result.unwrap_or_else(Failure::report) as u8)
}
