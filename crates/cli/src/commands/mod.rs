//! Each command, with its arguments.

mod check;
mod each;
mod edit;
mod encode;
mod explain;
mod get;
mod idle;
mod line;
mod links;
mod locate;
mod manual;
mod paths;
mod schema;
mod show;

pub(crate) use self::line::Cli;
use self::line::Command;

pub(crate) fn run(command: Command) -> crate::failure::Result {
    match command {
        Command::Get(args) => get::get(&args),
        Command::Each(args) => each::each(&args),
        Command::Explain(args) => explain::explain(&args),
        Command::Show(args) => show::show(&args),
        Command::Paths(args) => paths::paths(&args),
        Command::Locate(args) => locate::locate(&args),
        Command::Encode(args) => encode::encode(&args),
        Command::Check(args) => check::check(&args),
        Command::Set(args) => edit::set(&args),
        Command::Insert(args) => edit::insert(&args),
        Command::Remove(args) => edit::remove(&args),
        Command::Links(args) => links::links(&args),
        Command::Schema(args) => schema::schema(&args),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man(),
    }
}
