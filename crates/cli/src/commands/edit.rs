//! `set`, `insert` and `remove`.

use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use cbor_pointer::front::{Bytes, Doubts, EachEdit, Host, Note, note_patterns, schema_for_miss};
use cbor_pointer::{Edit, ErrorKind, Item, Scope};

use super::check::is_no_document;
use crate::args::Editing;
use crate::failure::{Failure, Result, Status, explains, tell, worded};
use crate::input::{self, Input};
use crate::output::{Console, Destination};
use crate::pointers::{Reader, Start};

const PAST_END: &str = "--offset is past the end of the input";

#[derive(clap::Args)]
pub(crate) struct Change {
    /// Where to make the change
    pub(crate) pointer: String,
    /// The new value, in diagnostic notation or JSON
    #[arg(allow_hyphen_values = true)]
    pub(crate) value: String,
    #[command(flatten)]
    pub(crate) editing: Editing,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cborptr remove /receipt order.cbor --to diag\n  cborptr remove '$..user' --each logs.cborseq -o anonymous.cborseq"
)]
pub(crate) struct Remove {
    /// What to delete
    pub(crate) pointer: String,
    #[command(flatten)]
    pub(crate) editing: Editing,
}

pub(crate) fn set(args: &Change) -> Result {
    edit(&args.pointer, Edit::set(&value(&args.value)?), &args.editing)
}

pub(crate) fn insert(args: &Change) -> Result {
    edit(&args.pointer, Edit::insert(&value(&args.value)?), &args.editing)
}

pub(crate) fn remove(args: &Remove) -> Result {
    edit(&args.pointer, Edit::remove(), &args.editing)
}

fn value(text: &str) -> Result<Vec<u8>> {
    let encoded = cbor_pointer::from_notation(text)
        .map_err(|error| Failure::usage(format!("in the value: {}", worded(&error))))?;
    Item::new(&encoded).map_err(|_| Failure::usage("the value must be exactly one item"))?;
    Ok(encoded)
}

fn edit(pointer: &str, change: Edit<'_>, args: &Editing) -> Result {
    let start = if args.seq { Start::Sequence } else { Start::Item };
    let reader = Reader::new(&args.dialect, args.reading.resolve, start)?;
    let query = reader.query(pointer)?;
    let change = args.profile.map_or(change, |profile| change.profile(profile)).sequence(args.seq);
    if args.in_place && args.file.as_deref() == Some(Path::new("-")) {
        return Err(Failure::usage("--in-place needs a file, not standard input"));
    }
    let output = if args.in_place { &args.file } else { &args.writing.output };
    let destination =
        Destination::new(output.as_deref(), args.writing.to)?.named_by(reader.schema.as_ref());

    // The bytes before the offset are kept in the result, unless that is only a part of the input.
    let mut settings = input::settings(&args.reading, &reader)?;
    let is_part = settings.framing.is_some() || !settings.inside.is_empty();
    let offset = if is_part { 0 } else { std::mem::take(&mut settings.offset) };
    if args.in_place && is_part {
        let failure = Failure::usage("--in-place would lose what --frame and --inside take off");
        return Err(failure.help("write the bare result with -o FILE"));
    }
    note_patterns(query.plan(), &mut Console::default());
    let is_sequence = args.seq || query.plan().declares_sequence();
    let input = Input::open_with(args.file.as_deref(), &settings)?.refuse_car("an edit")?;
    let is_file = matches!(input.opened.bytes, Bytes::File(..));
    if args.in_place && !is_file && !args.file.as_deref().is_some_and(is_empty_file) {
        let failure = Failure::usage(
            "--in-place needs a plain binary file, and this one is text, compressed or not a regular file",
        );
        return Err(failure.help("write the result with -o FILE"));
    }
    let explains = explains(args.why);
    if args.each {
        let edit = EachEdit { query: &query, change, explains, threads: args.threads.threads };
        return edit_each(&edit, input, offset, destination);
    }
    let (data, mut label) =
        input.read_until(|data| !is_sequence && data.get(offset..).is_some_and(is_no_document))?;
    let (prefix, document) =
        data.split_at_checked(offset).ok_or_else(|| label.failure(PAST_END))?;
    label.offset += offset;

    let edited = query.edit(document, change).map_err(|error| match error.kind() {
        ErrorKind::Pointer => Failure::usage(error),
        _ => label.document_error(error, "use --each to edit every one, or --seq to index them"),
    })?;
    let scope = if args.seq { Scope::Sequence } else { Scope::Document };
    Doubts::of_query(&query).tell_of(document, scope, &mut Console::default());
    let Some(edited) = edited else {
        if let Some(Ok(Some(miss))) = explains.then(|| query.explain_miss(document, scope)) {
            tell("no match", worded(&miss.offset_by(label.offset)));
        }
        if let Some(schema) =
            reader.schema.is_none().then(|| schema_for_miss(document, query.pointer())).flatten()
        {
            Console::default().tell(Note::SchemaFits(schema));
        }
        return Ok(Status::NoMatch);
    };
    destination.write(prefix, &edited)?;
    Ok(Status::Success)
}

/// Writes the first `offset` bytes of `input` as they are, and then its records.
fn edit_each(edit: &EachEdit<'_>, mut input: Input, offset: usize, to: Destination<'_>) -> Result {
    let mut writer = to.open()?;
    writer.write_prefix(&take_prefix(&mut input, offset)?)?;
    let mut written = Ok(());
    let edited = edit.over(input.opened, |records| {
        written = writer.write(records);
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let edited = edited.map_err(|error| match error.kind() {
        ErrorKind::Pointer => Failure::usage(error),
        _ => input.label.error(error),
    });
    let (is_changed, notes) = writer.finish(written.and(edited))?;
    notes.into_iter().for_each(|note| Console::default().tell(note));
    Ok(Status::of_match(is_changed))
}

fn take_prefix(input: &mut Input, size: usize) -> Result<Vec<u8>> {
    let mut prefix = Vec::new();
    let read = match &mut input.opened.bytes {
        Bytes::File(file, left) => file
            .take(size as u64)
            .read_to_end(&mut prefix)
            .inspect(|&read| *left = left.saturating_sub(read as u64)),
        Bytes::Stream(reader) => reader.take(size as u64).read_to_end(&mut prefix),
        // A scan would decode again what has been read, unless that is dropped.
        Bytes::Staged(staged) => {
            staged.take(size as u64).read_to_end(&mut prefix).inspect(|_| staged.unread(&[]))
        }
        Bytes::Memory(data) => {
            prefix.extend(data.drain(..size.min(data.len())));
            Ok(prefix.len())
        }
    };
    if read.map_err(|error| input.label.io_error(error))? < size {
        return Err(input.label.failure(PAST_END));
    }
    input.opened.offset += size;
    Ok(prefix)
}

fn is_empty_file(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() == 0)
}
