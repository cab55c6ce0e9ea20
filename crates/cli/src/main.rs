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

use commands::{Cli, Command};
use failure::{Failure, Status};

fn main() -> ExitCode {
    let result = match Cli::from_process() {
        Ok(cli) => run(cli.command),
        Err(message) if message.use_stderr() => message.exit(),
        Err(help) => help.print().map(|()| Status::Success).map_err(output::write_failure),
    };
    ExitCode::from(result.unwrap_or_else(Failure::report) as u8)
}

fn run(command: Command) -> failure::Result {
    match command {
        Command::Get(args) => commands::get(&args),
        Command::Each(args) => commands::each(&args),
        Command::Explain(args) => commands::explain(&args),
        Command::Show(args) => commands::show(&args),
        Command::Paths(args) => commands::paths(&args),
        Command::Locate(args) => commands::locate(&args),
        Command::Encode(args) => commands::encode(&args),
        Command::Check(args) => commands::check(&args),
        Command::Set(args) => commands::set(&args),
        Command::Insert(args) => commands::insert(&args),
        Command::Remove(args) => commands::remove(&args),
        Command::Links(args) => commands::links(&args),
        Command::Completions { shell } => commands::completions(shell),
        Command::Man => commands::man(),
    }
}
