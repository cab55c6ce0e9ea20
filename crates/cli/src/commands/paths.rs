//! `paths`: the pointer to every leaf, as far as the input is intact.

use std::path::PathBuf;

use cbor_pointer::front::{self, Beginning, Listed, summarize};
use cbor_pointer::{ByteStrings, ErrorKind, Item, Limit, Schema};

use crate::args::{Naming, Reading, byte_strings};
use crate::failure::{Result, Status};
use crate::input::Input;
use crate::output::Console;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cborptr paths token.cbor\n  cborptr paths logs.cborseq --summary"
)]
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
    #[arg(long, value_name = "HOW", value_parser = byte_strings())]
    pub(crate) bytes: Option<ByteStrings>,
    /// List the first item only, leaving later bytes unchecked
    #[arg(long)]
    pub(crate) lazy: bool,
    #[command(flatten)]
    pub(crate) naming: Naming,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

pub(crate) fn paths(args: &Paths) -> Result {
    let schema = crate::pointers::schema(&args.naming)?;
    let input = Input::open(args.file.as_deref(), &args.reading)?;
    let mut console = Console::default();
    let outcome = if args.summary {
        let summed = summarize(
            input.opened,
            args.reading.resolve,
            args.bytes,
            schema.as_ref(),
            &mut console,
        );
        summed.map_err(|error| input.label.error(error))
    } else {
        list(args, schema, input.refuse_car("paths")?, &mut console)
    };
    console.finish(outcome.map(|()| Status::Success))
}

fn list(args: &Paths, schema: Option<Schema>, input: Input, console: &mut Console) -> Result<()> {
    let resolve = args.reading.resolve;
    let held_for = resolve.then_some("--resolve").or(schema.as_ref().map(|_| "--schema"));
    let paths = front::Paths {
        is_sequence: args.seq,
        is_lazy: args.lazy,
        resolve,
        bytes: args.bytes,
        schema,
    };
    let is_cut = |error: cbor_pointer::Error| error.kind() == ErrorKind::Truncated;
    let suffices = |data: &mut Vec<u8>| args.lazy && !Item::split_first(data).is_err_and(is_cut);
    let (beginning, label) = input.read_unless_large(held_for, args.lazy, suffices);
    let (mut unread, mut is_first_whole) = (None, false);
    let listed = match beginning {
        Beginning::Large(document) => paths.of_large(document.into(), console),
        Beginning::Whole(whole) => {
            unread = whole.error.map(front::io_error);
            // Input over a limit is refused, not damaged.
            if let Some(error) =
                unread.take_if(|it| matches!(it.limit(), Some(Limit::Record | Limit::Layers)))
            {
                return Err(label.placed_error(error));
            }
            is_first_whole = Item::split_first(&whole.data).is_ok();
            paths.of_bytes(whole.data, console)
        }
    };
    let Listed { unprintable, damage } = listed.map_err(|error| label.error(error))?;
    Err(match (unprintable, unread, damage) {
        (Some(error), ..) => label.error(error).help("values that cannot be printed are left out"),
        (None, Some(error), _) => label.placed_error(error),
        (None, None, Some(error)) if is_first_whole && !args.seq => {
            label.error(error).help("--lazy lists the first item, and ignores what follows it")
        }
        (None, None, Some(error)) => label.error(error),
        (None, None, None) => return Ok(()),
    })
}
