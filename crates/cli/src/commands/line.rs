//! The command line: which commands there are.

use std::path::Path;

use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use super::{check, each, edit, encode, explain, get, idle, links, locate, paths, schema, show};
use crate::args::Pointers;
use crate::failure::quoted;
use crate::source::names_input;

/// Get values out of CBOR without decoding it
#[derive(Parser)]
#[command(
    name = "cborptr",
    version,
    max_term_width = 100,
    after_help = r#"Examples:
  cborptr show token.cbor --embedded      see what is there
  cborptr paths token.cbor                list the pointer to every value
  cborptr get '[18, 2, 4]' token.cbor     get one value
  cborptr show token.cbor --schema cwt    see it with names for its numbers
  cborptr get '$..sku' order.cbor         get every match of a JSONPath query
  cborptr each /user/id logs.cborseq      get one value from every record

Input is CBOR, hex, a dump, a list of bytes, base64, base45, JSON, diagnostic notation or a CAR file,
plain or in gzip, zlib, zstd or xz.
Without FILE, or with -, it is standard input.

Exit status: 0 success; 1 nothing matched; 2 bad command line or pointer; 3 bad input or I/O failure."#
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

impl Cli {
    /// Parses the process's arguments. Help and the version come as an error.
    pub(crate) fn from_process() -> Result<Self, clap::Error> {
        let matches = Self::command().try_get_matches().map_err(with_show_for_file)?;
        let mut cli = Self::from_arg_matches(&matches)?;
        if let Some((name, matches)) = matches.subcommand() {
            idle::note_flags(name, matches);
            cli.command.pointers().into_iter().for_each(|pointers| pointers.note_order(matches));
        }
        Ok(cli)
    }
}

/// Names `show`, in place of a command that sounds alike, if a file stands where the command should.
fn with_show_for_file(mut error: clap::Error) -> clap::Error {
    if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
        && names_input(Path::new(word))
    {
        let tip = format!("that is a file; to see what it holds: cborptr show {}", quoted(word));
        error.remove(ContextKind::SuggestedSubcommand);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Query one document
    Get(get::Get),
    /// Query every record of a sequence, one line for each
    Each(each::Each),
    /// Print the plan that pointers compile to
    Explain(explain::Explain),
    /// Print each item in diagnostic notation
    Show(show::Show),
    /// Print the pointer to every leaf, a tab, and its value
    Paths(paths::Paths),
    /// Find CBOR inside other bytes: print its offset, its length and a preview
    Locate(locate::Locate),
    /// Turn diagnostic notation or JSON into CBOR
    Encode(encode::Encode),
    /// Validate against a profile, and the hashes of a CAR file
    Check(check::Check),
    /// Replace a value, or add a missing last map key
    #[command(after_help = r#"Examples:
  cborptr set /user/name '"grace"' order.cbor --in-place"#)]
    Set(edit::Change),
    /// Add an array element before an index or at the end, or a new map key
    #[command(after_help = r#"Examples:
  cborptr insert /items/- '{"sku": "washer"}' order.cbor -o larger.cbor"#)]
    Insert(edit::Change),
    /// Delete an array element or a map entry
    Remove(edit::Remove),
    /// Print every CID, one a line
    Links(links::Links),
    /// Print a built-in schema, as a start for your own
    Schema(schema::Schema),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  cborptr completions bash > cborptr.bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Examples:\n  cborptr man > cborptr.1")]
    Man,
}

impl Command {
    fn pointers(&mut self) -> Option<&mut Pointers> {
        match self {
            Self::Get(args) => Some(&mut args.pointers),
            Self::Each(args) => Some(&mut args.pointers),
            Self::Explain(args) => Some(&mut args.pointers),
            _ => None,
        }
    }
}
