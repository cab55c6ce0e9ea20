//! `each`: pointers over every record.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use cbor_pointer::front::{self, Column, Host, Note, Run, note_patterns};
use cbor_pointer::{Profile, Query};

use crate::args::{Pointers, Printing, Reading, Threads, profiles};
use crate::failure::{Failure, Result, Status, explains, quoted, tell};
use crate::input;
use crate::output::{Console, Extras, Inputs, print, table};
use crate::pointers::{Reader, Start};
use crate::source::{files_of, names_input};

#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  cborptr each '["user", "id"]' logs.cborseq
  cborptr each -p ts=/ts -p path=/path --where '/ms > 300' --to csv logs.cborseq
  cborptr each /sku --at /items order.cbor
  cborptr each /user/id --filename --matches fixtures/"#)]
pub(crate) struct Each {
    /// A CBOR Pointer such as '["a", 0]', a JSON Pointer such as /a/0, or JSONPath such as '$.a[*]'; left out with -p or -f, or for whole records
    pub(crate) pointer: Option<OsString>,
    /// The inputs; a folder stands for all files under it, in sorted order, without hidden ones
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// Keep only records where POINTER matches, or POINTER OP VALUE holds (== != < <= > >=); repeatable
    #[arg(long = "where", value_name = "CONDITION")]
    pub(crate) conditions: Vec<String>,
    /// Take as records the elements of this array, or the matches of this query, in each item of the input
    #[arg(long, value_name = "POINTER")]
    pub(crate) at: Option<String>,
    /// Stop after printing or counting N records
    #[arg(long, value_name = "N")]
    pub(crate) limit: Option<u64>,
    /// Print only how many records pass and match
    #[arg(long)]
    pub(crate) count: bool,
    /// Leave out records in which nothing matched
    #[arg(long)]
    pub(crate) matches: bool,
    /// Explain a pointer or a condition that no record meets, even when standard error is not a terminal
    #[arg(long)]
    pub(crate) why: bool,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) printing: Printing,
    /// With JSONPath, print a line for each match: its normalized path, a tab, and the value
    #[arg(help_heading = "Output", long, conflicts_with_all = ["count", "cid"])]
    pub(crate) paths: bool,
    /// Add the name of the record's file as the first column
    #[arg(help_heading = "Output", long)]
    pub(crate) filename: bool,
    #[command(flatten)]
    pub(crate) pointers: Pointers,
    #[command(flatten)]
    pub(crate) reading: Reading,
    /// Refuse input that does not conform
    #[arg(help_heading = "Input", long, value_parser = profiles())]
    pub(crate) profile: Option<Profile>,
    /// In a CAR file, add the block's CID as the first column
    #[arg(help_heading = "CAR files", long)]
    pub(crate) cid: bool,
}

pub(crate) fn each(args: &Each) -> Result {
    let start = args.at.as_deref().map_or(Start::Item, Start::At);
    let reader = Reader::new(&args.pointers.dialect, args.reading.resolve, start)?;
    let (columns, first_file) = columns(args, &reader)?;
    let selection = &reader.select(columns, &args.conditions)?;
    let mut console = Console::default();
    selection.note_flaws(&mut console);
    if args.count {
        selection.note_counted(&mut console);
    }
    let at = reader.at.clone();
    at.iter().try_for_each(front::check_at).map_err(Failure::usage)?;
    at.iter().for_each(|at| note_patterns(at.plan(), &mut console));
    let settings = input::settings(&args.reading, &reader)?;
    let extras = Extras { with_file: args.filename, with_cid: args.cid, with_paths: args.paths };
    let table = (!args.count).then(|| table(selection, &args.printing, extras));
    let table = table.transpose()?;
    table.iter().try_for_each(|table| print(&table.header))?;
    let each = front::Each {
        selection,
        table: table
            .map(|table| if at.is_none() { table.of_whole_items(selection) } else { table }),
        needs_match: args.matches || args.count,
        explains: explains(args.why),
        at,
        profile: args.profile,
        threads: args.threads.threads,
    };
    let mut files: Vec<_> = first_file.into_iter().chain(args.files.iter().cloned()).collect();
    if files.is_empty() {
        files.push("-".into());
    }

    let mut run = Run::new(args.limit);
    let inputs = Inputs::new(&mut console, &args.reading, !args.count);
    let mut inputs = inputs.needs_car(args.cid).explains(each.explains);
    each.over_files(files.iter().flat_map(|path| files_of(path)), &settings, &mut run, &mut inputs);
    let first_sample = inputs.finish()?;
    if args.count {
        print(format!("{}\n", run.results).as_bytes())?;
    }
    each.conclude(&run, &mut console);
    if !run.matched && !run.is_at_limit() {
        if let Some(schema) = first_sample.as_ref().and_then(|sample| sample.schema_for(&each)) {
            console.tell(Note::SchemaFits(schema));
        }
        if first_sample.is_some_and(|sample| sample.matches_embedded(&each)) {
            console.tell(Note::FoundEmbedded);
        }
        if let (Some(at), Some(inside)) = (&each.at, args.reading.inside.first())
            && (console.has_failed() || args.conditions.is_empty())
            && files.iter().all(|path| names_input(path) || path.is_dir())
        {
            tell_order(at, &reader.absolute(inside)?);
        }
    }
    console.finish(Ok(Status::of_match(run.matched)))
}

/// For a run that found nothing, since the flags read as well in the other order.
fn tell_order(at: &Query, inside: &Query) {
    let order =
        "--inside comes first, in whole records, and --at then looks in what the strings hold";
    let both =
        front::joined(at.pointer(), inside.pointer()).filter(|_| inside.pointer().is_singular());
    let both = both
        .map_or("--inside a query with [*]".into(), |both| format!("--inside {}", quoted(&both)));
    tell("help", format!("{order}; for a string in each element, leave out --at and give {both}"));
}

/// The columns, and the first operand if that is a file. Without a pointer, records are taken whole.
fn columns(args: &Each, reader: &Reader) -> Result<(Vec<Column>, Option<PathBuf>)> {
    let operand = args.pointer.as_ref().map(PathBuf::from);
    let is_input = args.pointers.order.is_empty() && operand.as_deref().is_none_or(names_input);
    // A script's pointer may come from anyone, and must not choose a file for it to print.
    let is_typed = io::stdin().is_terminal();
    let may_be_pointer = operand.as_ref().is_some_and(|path| path.starts_with("/"));
    let name = args.pointer.as_ref().map_or(&[][..], |name| name.as_encoded_bytes());
    // `.` and `..` are more likely queries that lack their end.
    let is_folder = args.pointers.order.is_empty()
        && !matches!(name, b"." | b"..")
        && operand.as_ref().is_some_and(|path| path.is_dir());
    let note_pointer = |what: &str| {
        let note = format!("the operand is read as a pointer, although it names a {what} too");
        tell("note", format!("{note}; for whole records, put '' before it"));
    };
    match reader.columns(&args.pointers, args.pointer.as_ref()) {
        Err(_) if (is_input || is_folder) && (is_typed || !may_be_pointer) => {
            if is_folder && !is_typed && !name.contains(&b'/') {
                let note = "the operand is no pointer, so the folder of that name is read";
                tell("note", format!("{note}; for a key, put / before it"));
            }
            Ok((vec![Column::whole()], operand))
        }
        Ok(_) if is_input && is_typed && args.files.is_empty() => {
            Ok((vec![Column::whole()], operand))
        }
        Ok((columns, None)) if is_input => {
            note_pointer("file");
            Ok((columns, None))
        }
        // Many a key is also a folder at the root, so this is said only where input may be awaited in vain.
        Ok((columns, None)) if is_folder && is_typed && args.files.is_empty() => {
            note_pointer("folder");
            Ok((columns, None))
        }
        columns => columns,
    }
}
