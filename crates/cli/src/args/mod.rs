//! The command line.

mod shared;
mod values;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

pub(crate) use self::shared::*;
pub(crate) use self::values::*;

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
  cborptr get '$..sku' order.cbor         get every match of a JSONPath query
  cborptr each /user/id logs.cborseq      get one value from every record

Input is CBOR, hex, a dump, a list of bytes, base64, JSON, diagnostic notation or a CAR file,
plain or in gzip, zlib or zstd.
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
        let matches = Self::command().try_get_matches()?;
        let mut cli = Self::from_arg_matches(&matches)?;
        if let (Some((_, matches)), Some(pointers)) = (matches.subcommand(), cli.command.pointers())
        {
            pointers.note_order(matches);
        }
        Ok(cli)
    }
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Query one document
    #[command(after_help = r#"Examples:
  cborptr get '["user", "id"]' order.cbor
  cborptr get /items/0/sku order.cbor --to raw
  cborptr get '$.items[?@.count < 30].sku' order.cbor --paths
  cborptr get '["items", TBD6([["sku"], ["nut"]]), "count"]' order.cbor
  echo a1616101 | cborptr get '["a"]'"#)]
    Get(Get),
    /// Query every record of a sequence, one line for each
    #[command(after_help = r#"Examples:
  cborptr each '["user", "id"]' logs.cborseq
  cborptr each -p ts=/ts -p path=/path --where '/ms > 300' --to csv logs.cborseq
  cborptr each /sku --at /items order.cbor"#)]
    Each(Each),
    /// Print the plan that pointers compile to
    #[command(after_help = r#"Examples:
  cborptr explain '["user", "id"]' '["user", "name"]'"#)]
    Explain(Explain),
    /// Print each item in diagnostic notation
    #[command(after_help = "Examples:\n  cborptr show token.cbor --embedded")]
    Show(Show),
    /// Print the pointer to every leaf, a tab, and its value
    #[command(
        after_help = "Examples:\n  cborptr paths token.cbor\n  cborptr paths logs.cborseq --summary"
    )]
    Paths(Paths),
    /// Find CBOR inside other bytes: print its offset, its length and a preview
    #[command(
        after_help = "Examples:\n  echo 6080604052fea164736f6c6343000813000a | cborptr locate"
    )]
    Locate(Locate),
    /// Turn diagnostic notation or JSON into CBOR
    #[command(after_help = r#"Examples:
  echo '{"b": 1.5, "a": [true]}' | cborptr encode --profile dag-cbor --to hex
  cborptr encode order.cbor --from cbor --profile valid -o sorted.cbor"#)]
    Encode(Encode),
    /// Validate against a profile, and the hashes of a CAR file
    #[command(
        after_help = "Examples:\n  cborptr check logs.cborseq --seq\n  cborptr check linked.car --profile dag-cbor"
    )]
    Check(Check),
    /// Replace a value, or add a missing last map key
    #[command(after_help = r#"Examples:
  cborptr set /user/name '"grace"' order.cbor --in-place"#)]
    Set(Change),
    /// Add an array element before an index or at the end, or a new map key
    #[command(after_help = r#"Examples:
  cborptr insert /items/- '{"sku": "washer"}' order.cbor -o larger.cbor"#)]
    Insert(Change),
    /// Delete an array element or a map entry
    #[command(
        after_help = "Examples:\n  cborptr remove /receipt order.cbor --to diag\n  cborptr remove '$..user' --each logs.cborseq -o anonymous.cborseq"
    )]
    Remove(Remove),
    /// Print every CID, one a line
    #[command(after_help = "Examples:\n  cborptr links linked.car --paths --cid")]
    Links(Links),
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
            Self::Get(Get { pointers, .. })
            | Self::Each(Each { pointers, .. })
            | Self::Explain(Explain { pointers, .. }) => Some(pointers),
            _ => None,
        }
    }
}

#[derive(Args)]
pub(crate) struct Get {
    /// A CBOR Pointer such as '["a", 0]', a JSON Pointer such as /a/0, or JSONPath such as '$.a[*]'; left out with -p or -f
    pub(crate) pointer: Option<OsString>,
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Make the root a sequence, whose items the first step picks from
    #[arg(long)]
    pub(crate) seq: bool,
    /// Stop at the answer, leaving later bytes unchecked
    #[arg(long)]
    pub(crate) lazy: bool,
    /// Explain a miss, even when standard error is not a terminal
    #[arg(long)]
    pub(crate) why: bool,
    /// With JSONPath, print a line for each match: its normalized path, a tab, and the value
    #[arg(long)]
    pub(crate) paths: bool,
    /// In a CAR file, start at this block instead of the first root
    #[arg(long, value_name = "CID")]
    pub(crate) root: Option<String>,
    /// Refuse input that does not conform
    #[arg(long)]
    pub(crate) profile: Option<ProfileName>,
    #[command(flatten)]
    pub(crate) pointers: Pointers,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) printing: Printing,
}

#[derive(Args)]
pub(crate) struct Each {
    /// A CBOR Pointer such as '["a", 0]', a JSON Pointer such as /a/0, or JSONPath such as '$.a[*]'; left out with -p or -f, or for whole records
    pub(crate) pointer: Option<OsString>,
    /// The inputs
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// Take as records the elements of this array, or the matches of this query, in each item of the input
    #[arg(long, value_name = "POINTER")]
    pub(crate) at: Option<String>,
    /// Keep only records where POINTER matches, or POINTER OP VALUE holds (== != < <= > >=); repeatable
    #[arg(long = "where", value_name = "CONDITION")]
    pub(crate) conditions: Vec<String>,
    /// Leave out records in which nothing matched
    #[arg(long)]
    pub(crate) matches: bool,
    /// Explain a pointer or a condition that no record meets, even when standard error is not a terminal
    #[arg(long)]
    pub(crate) why: bool,
    /// With JSONPath, print a line for each match: its normalized path, a tab, and the value
    #[arg(long, conflicts_with_all = ["count", "cid"])]
    pub(crate) paths: bool,
    /// Print only how many records pass and match
    #[arg(long)]
    pub(crate) count: bool,
    /// Stop after printing or counting N records
    #[arg(long, value_name = "N")]
    pub(crate) limit: Option<u64>,
    /// In a CAR file, add the block's CID as the first column
    #[arg(long)]
    pub(crate) cid: bool,
    /// Refuse input that does not conform
    #[arg(long)]
    pub(crate) profile: Option<ProfileName>,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) pointers: Pointers,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) printing: Printing,
}

#[derive(Args)]
pub(crate) struct Explain {
    /// The pointers, which compile into one plan
    #[arg(value_name = "POINTER")]
    pub(crate) operands: Vec<String>,
    /// A condition to compile with them; repeatable
    #[arg(long = "where", value_name = "CONDITION")]
    pub(crate) conditions: Vec<String>,
    #[command(flatten)]
    pub(crate) pointers: Pointers,
}

#[derive(Args)]
#[command(mut_arg("to", |to| to.default_value("diag").help("How to print items")))]
pub(crate) struct Show {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Show byte strings that hold CBOR as <<…>>
    #[arg(long)]
    pub(crate) embedded: bool,
    /// When to spread items over indented lines
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub(crate) indent: When,
    /// When to use colours; auto honours NO_COLOR
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub(crate) color: When,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) printing: Printing,
}

#[derive(Args)]
pub(crate) struct Paths {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Make the root a sequence, and print pointers for get --seq
    #[arg(long)]
    pub(crate) seq: bool,
    /// Describe input of any size: each distinct path, its types, the share of records with it, and an example
    #[arg(long, conflicts_with = "lazy")]
    pub(crate) summary: bool,
    /// How to print byte strings, keys too
    #[arg(long, value_name = "HOW")]
    pub(crate) bytes: Option<BytesName>,
    /// List the first item only, leaving later bytes unchecked
    #[arg(long)]
    pub(crate) lazy: bool,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
pub(crate) struct Locate {
    /// The input
    pub(crate) file: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
#[command(mut_arg("from", |from| from.default_value("diag")))]
pub(crate) struct Encode {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Encode deterministically, refusing what has no encoding in the profile
    #[arg(long)]
    pub(crate) profile: Option<ProfileName>,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) writing: Writing,
}

#[derive(Args)]
pub(crate) struct Check {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// The rules to check
    #[arg(long, default_value = "valid")]
    pub(crate) profile: ProfileName,
    /// Check a sequence of any number of items
    #[arg(long)]
    pub(crate) seq: bool,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
pub(crate) struct Change {
    /// Where to make the change
    pub(crate) pointer: String,
    /// The new value, in diagnostic notation or JSON
    #[arg(allow_hyphen_values = true)]
    pub(crate) value: String,
    #[command(flatten)]
    pub(crate) editing: Editing,
}

#[derive(Args)]
pub(crate) struct Remove {
    /// What to delete
    pub(crate) pointer: String,
    #[command(flatten)]
    pub(crate) editing: Editing,
}

#[derive(Args)]
pub(crate) struct Links {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Put the pointer to the link within its item, and a tab, before each CID
    #[arg(long)]
    pub(crate) paths: bool,
    /// In a CAR file, begin each line with the CID of the block that holds the link
    #[arg(long)]
    pub(crate) cid: bool,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) reading: Reading,
}
