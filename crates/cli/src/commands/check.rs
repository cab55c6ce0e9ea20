//! `check`.

use std::path::PathBuf;

use cbor_pointer::front::{Beginning, Records, Whole};
use cbor_pointer::{DocumentReader, ErrorKind, Item, Profile};

use crate::args::{Reading, Threads, profiles};
use crate::failure::{Result, Status};
use crate::input::{Input, Label};
use crate::output::Console;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cborptr check logs.cborseq --seq\n  cborptr check linked.car --profile dag-cbor"
)]
pub(crate) struct Check {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// The rules to check
    #[arg(long, default_value = "valid", value_parser = profiles())]
    pub(crate) profile: Profile,
    /// Check a sequence of any number of items
    #[arg(long)]
    pub(crate) seq: bool,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

pub(crate) fn check(args: &Check) -> Result {
    let input = Input::open(args.file.as_deref(), &args.reading)?;
    let resolve = args.reading.resolve;
    if args.seq || input.opened.is_car || args.reading.frame.is_some() {
        let records = Records { threads: args.threads.threads, resolve };
        let mut console = Console::default();
        console.scan(input, false, |input, host| records.check(input, args.profile, host));
        return console.finish(Ok(Status::Success));
    }
    super::idle::note_threads_on_document(args.threads.threads);
    let held_for = resolve.then_some("--resolve");
    let (beginning, label) = input.read_unless_large(held_for, false, |data| is_no_document(data));
    let checked = match beginning {
        Beginning::Whole(Whole { error: Some(error), .. }) => return Err(label.io_error(error)),
        Beginning::Whole(whole) => {
            cbor_pointer::check(&plain_if(resolve, whole.data, &label)?, args.profile)
        }
        Beginning::Large(document) => DocumentReader::from(document).check(args.profile),
    };
    checked.map(|()| Status::Success).map_err(|error| label.document_error(error, "use --seq"))
}

pub(super) fn plain_if(resolve: bool, data: Vec<u8>, label: &Label) -> Result<Vec<u8>> {
    if !resolve {
        return Ok(data);
    }
    cbor_pointer::resolve(&data).map_err(|error| label.error(error))
}

/// Whether no more bytes can make `beginning` exactly one item.
pub(super) fn is_no_document(beginning: &[u8]) -> bool {
    Item::new(beginning).is_err_and(|error| error.kind() != ErrorKind::Truncated)
}
