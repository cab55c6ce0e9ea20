//! Options that several commands have.

use std::path::PathBuf;

use cbor_pointer::{ByteStrings, Form, Framing, Profile, Syntax, Tags, front};
use clap::{ArgMatches, Args};

use super::{Encoding, To, byte_strings, forms, one_of, parse_size, profiles, syntaxes};

#[derive(Args)]
#[command(next_help_heading = "Pointers")]
pub(crate) struct Pointers {
    /// A pointer, with a name for its column; repeatable
    #[arg(short = 'p', long = "pointer", value_name = "[NAME=]POINTER")]
    pub(crate) named: Vec<String>,
    /// A file of pointers; repeatable
    #[arg(short = 'f', long = "pointer-file", value_name = "FILE")]
    pub(crate) pointer_files: Vec<PathBuf>,
    /// For each -p and -f in the order given, whether it is a file.
    #[arg(skip)]
    pub(crate) order: Vec<bool>,
    #[command(flatten)]
    pub(crate) dialect: Dialect,
}

impl Pointers {
    pub(crate) fn note_order(&mut self, matches: &ArgMatches) {
        let places = |id, is_file| {
            matches.indices_of(id).into_iter().flatten().map(move |place| (place, is_file))
        };
        let mut places: Vec<_> =
            places("named", false).chain(places("pointer_files", true)).collect();
        places.sort_unstable();
        self.order = places.into_iter().map(|(_, is_file)| is_file).collect();
    }
}

#[derive(Args)]
#[command(next_help_heading = "Pointers")]
pub(crate) struct Dialect {
    /// Which tags a step passes through without naming them
    #[arg(long, value_name = "MODE", default_value = "self-described", value_parser = one_of(front::TAGS))]
    pub(crate) tags: Tags,
    /// Have JSONPath's .. open every byte string that holds a structure, not only those in tag 24
    #[arg(long)]
    pub(crate) embedded: bool,
    /// The pointer syntax [default: json if empty or starting with /, jsonpath if with $ or ., otherwise cbor]
    #[arg(long, value_parser = syntaxes())]
    pub(crate) syntax: Option<Syntax>,
    /// Make the pointers relative, starting from what this one selects
    #[arg(long, value_name = "POINTER")]
    pub(crate) origin: Option<String>,
    #[command(flatten)]
    pub(crate) naming: Naming,
}

#[derive(Args)]
pub(crate) struct Naming {
    /// Use the names of cose, cose-key, cwt, senml, ctap2 or a CDDL file; #RULE after it picks the root; repeatable
    #[arg(long, value_name = "SCHEMA[#RULE]")]
    pub(crate) schema: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(crate) struct Reading {
    /// The form of the input
    #[arg(long, value_name = "FORM", default_value = "auto", value_parser = forms())]
    pub(crate) from: Form,
    /// Records each follow their length (big-endian unless le), or stand one to a line
    #[arg(long, value_name = "FRAMING", value_parser = one_of(front::framings()))]
    pub(crate) frame: Option<Framing>,
    /// Take as the input what the strings at POINTER hold, in each record: bytes, hex or base64; repeatable
    #[arg(long, value_name = "POINTER")]
    pub(crate) inside: Vec<String>,
    /// Start N bytes into the CBOR
    #[arg(long, value_name = "N", default_value = "0", value_parser = parse_size, hide_default_value = true)]
    pub(crate) offset: usize,
    /// First rewrite each record as plain CBOR: no string references, shared values, records or typed arrays
    #[arg(long)]
    pub(crate) resolve: bool,
    /// The most that is held of a record or a document, such as 64M [default: 1G from a pipe or a decompressor]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub(crate) max_record: Option<usize>,
}

#[derive(Args)]
pub(crate) struct Threads {
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", default_value = "0", hide_default_value = true)]
    pub(crate) threads: usize,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Printing {
    /// How to print matches
    #[arg(long, value_name = "FORMAT", default_value = "result")]
    pub(crate) to: To,
    /// In json, csv, tsv and raw, print times, decimals and other tagged values as what they mean, and tables for data frames
    #[arg(long)]
    pub(crate) readable: bool,
    /// How to print byte strings, keys too
    #[arg(long, value_name = "HOW", value_parser = byte_strings())]
    pub(crate) bytes: Option<ByteStrings>,
    /// In csv and tsv, put no ' before text that a spreadsheet would run as a formula
    #[arg(long)]
    pub(crate) verbatim: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Writing {
    /// How to write the result
    #[arg(long, value_name = "FORMAT", default_value = "cbor")]
    pub(crate) to: Encoding,
    /// Write to this file, replacing it atomically
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Editing {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Replace the input file atomically
    #[arg(long, requires = "file", conflicts_with_all = ["output", "to"])]
    pub(crate) in_place: bool,
    /// Edit every record of a sequence, streamed; those without a match pass unchanged
    #[arg(long, conflicts_with = "seq")]
    pub(crate) each: bool,
    /// Make the root a sequence
    #[arg(long)]
    pub(crate) seq: bool,
    /// Explain a miss, even when standard error is not a terminal
    #[arg(long)]
    pub(crate) why: bool,
    /// Require the input to conform, and keep it so
    #[arg(long, value_parser = profiles())]
    pub(crate) profile: Option<Profile>,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) writing: Writing,
    #[command(flatten)]
    pub(crate) dialect: Dialect,
    #[command(flatten)]
    pub(crate) reading: Reading,
}
