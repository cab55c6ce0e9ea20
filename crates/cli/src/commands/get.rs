//! `get`: pointers into one document.

use std::ffi::OsString;
use std::io::{Cursor, Read, Seek};
use std::path::PathBuf;

use cbor_pointer::front::{Beginning, Bytes, Lookup, Major, Opened, Settings, offset_of_last_item};
use cbor_pointer::{Car, Cid, ErrorKind, Profile, Scope};

use crate::args::{Pointers, Printing, Reading, To, profiles};
use crate::failure::{Failure, Result, Status, explains};
use crate::input::{self, Input, Label};
use crate::output::{Console, Extras, table};
use crate::pointers::{Reader, Start};

#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  cborptr get '["user", "id"]' order.cbor
  cborptr get /items/0/sku order.cbor --to raw
  cborptr get '$.items[?@.count < 30].sku' order.cbor --paths
  cborptr get '["items", TBD6([["sku"], ["nut"]]), "count"]' order.cbor
  echo a1616101 | cborptr get '["a"]'"#)]
pub(crate) struct Get {
    /// A CBOR Pointer such as '["a", 0]', a JSON Pointer such as /a/0, or JSONPath such as '$.a[*]'; left out with -p or -f
    pub(crate) pointer: Option<OsString>,
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Make the root a sequence, whose items the first step picks from
    #[arg(long)]
    pub(crate) seq: bool,
    /// Explain a miss, even when standard error is not a terminal
    #[arg(long)]
    pub(crate) why: bool,
    #[command(flatten)]
    pub(crate) printing: Printing,
    /// With JSONPath, print a line for each match: its normalized path, a tab, and the value
    #[arg(help_heading = "Output", long)]
    pub(crate) paths: bool,
    #[command(flatten)]
    pub(crate) pointers: Pointers,
    #[command(flatten)]
    pub(crate) reading: Reading,
    /// Stop at the answer, leaving later bytes unchecked
    #[arg(help_heading = "Input", long)]
    pub(crate) lazy: bool,
    /// Refuse input that does not conform
    #[arg(help_heading = "Input", long, value_parser = profiles())]
    pub(crate) profile: Option<Profile>,
    /// In a CAR file, start at this block instead of the first root
    #[arg(help_heading = "CAR files", long, value_name = "CID")]
    pub(crate) root: Option<String>,
}

const FOR_SEQUENCES: &str =
    "use `each` to query every one or --seq to index them; --lazy ignores what follows the answer";

pub(crate) fn get(args: &Get) -> Result {
    let start = if args.seq { Start::Sequence } else { Start::Item };
    let reader = Reader::new(&args.pointers.dialect, args.reading.resolve, start)?;
    let (columns, first_file) = reader.columns(&args.pointers, args.pointer.as_ref())?;
    if first_file.is_some() && args.file.is_some() {
        return Err(Failure::usage("with -p or -f the only operand is the file")
            .help("`each` takes several files"));
    }
    let root = args.root.as_deref().map(str::parse::<Cid<'_>>).transpose();
    let root = root.map_err(|error| Failure::usage(format!("--root: {error}")))?;
    let selection = &reader.select(columns, &[])?;
    let is_sequence = args.seq || selection.set.plan().declares_sequence();
    let settings =
        Settings { may_be_empty: is_sequence, ..input::settings(&args.reading, &reader)? };
    let path = first_file.as_deref().or(args.file.as_deref());
    let mut console = Console::about(&Label::of(path).name);
    selection.note_flaws(&mut console);
    let scope = match (args.seq, args.lazy) {
        (false, false) => Scope::Document,
        (false, true) => Scope::LazyDocument,
        (true, false) => Scope::Sequence,
        (true, true) => Scope::LazySequence,
    };
    // A wrong command line is told before any input is waited for.
    let table =
        table(selection, &args.printing, Extras { with_paths: args.paths, ..Extras::default() })?;
    let lookup =
        Lookup { selection, table, scope, profile: args.profile, explains: explains(args.why) };

    let mut input = Input::open_with(path, &settings)?;
    let is_found = match input.opened {
        Opened { is_car: false, .. } if root.is_some() => {
            Err(Failure::usage("--root needs a CAR file, and the input is not one"))
        }
        Opened { is_car: false, .. } => in_document(args, lookup, input, is_sequence, &mut console),
        _ if args.seq => Err(Failure::usage("--seq does not apply to a CAR file")
            .help("`each` goes over its blocks")),
        Opened { bytes: Bytes::File(file, _), offset, .. } => {
            input.label.offset = offset;
            in_car(lookup, file, root, &input.label, &mut console)
        }
        _ => {
            let (data, label) = input.read_all()?;
            in_car(lookup, Cursor::new(data), root, &label, &mut console)
        }
    };
    console.finish(is_found.map(Status::of_match))
}

fn in_document(
    args: &Get,
    lookup: Lookup<'_>,
    input: Input,
    is_sequence: bool,
    console: &mut Console,
) -> Result<bool> {
    let held_for =
        args.profile.map(|_| "--profile").or(args.reading.resolve.then_some("--resolve"));
    let held_for = held_for.or(args.paths.then_some("--paths"));
    let (beginning, label) =
        input.read_unless_large(held_for, args.lazy, |data| lookup.is_settled(data));
    let whole = match beginning {
        Beginning::Whole(whole) => whole,
        Beginning::Large(document) => {
            let is_found = lookup.in_large(document.into(), console);
            return is_found.map_err(|error| label.document_error(error, FOR_SEQUENCES));
        }
    };
    whole.error.map_or(Ok(()), |error| Err(label.io_error(error)))?;
    if whole.has_gaps && is_sequence && args.printing.to == To::Span {
        let message = "--to span cannot tell places in framed records that are joined";
        return Err(Failure::usage(message).help("`each` gives them"));
    }
    lookup.in_bytes(&whole.data, label.offset, console).map_err(|error| {
        let has_foreign_bytes = matches!(error.kind(), ErrorKind::Trailing | ErrorKind::Malformed);
        let may_be_joined = !args.reading.inside.is_empty()
            && error.kind() == ErrorKind::Trailing
            && whole.data.first().is_some_and(|&initial| Major::of(initial).has_children());
        let failure = label.document_error(error, FOR_SEQUENCES);
        // An offset counts from the start of a frame's input, and anew in each string.
        if !has_foreign_bytes || may_be_joined || args.reading.frame.is_some() || whole.has_gaps {
            return failure;
        }
        match offset_of_last_item(&whole.data).map(|more| args.reading.offset + more) {
            Some(start) => failure.help(format!(
                "one item runs from offset {start} to the end; --offset {start} starts there"
            )),
            None => failure.help("if the CBOR lies inside other bytes, `locate` finds it"),
        }
    })
}

fn in_car(
    lookup: Lookup<'_>,
    file: impl Read + Seek + Send,
    root: Option<Cid<'_>>,
    label: &Label,
    console: &mut Console,
) -> Result<bool> {
    let car = Car::open(file).map_err(|error| label.error(error))?;
    let no_root =
        || label.failure("the CAR file names no root").help("choose a block with --root CID");
    let root = root.or_else(|| car.roots().first().cloned()).ok_or_else(no_root)?;
    lookup.in_car(car, &root, label.offset, console).map_err(|error| label.error(error))
}
