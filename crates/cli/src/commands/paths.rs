//! `paths`: the pointer to every leaf, as far as the input is intact.

use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;

use cbor_pointer::{DocumentReader, Error, ErrorKind, Format, Item, PathRoot};
use cbor_pointer_input::{Beginning, intact_part};
use cbor_pointer_scan::document::{Document, LARGE, Supply};
use cbor_pointer_scan::{Problem, Unreadable};

use crate::args::{BytesName, Reading};
use crate::failure::{Result, Status, tell};
use crate::input::{Input, Label};
use crate::output::Spool;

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
    #[arg(long, value_name = "HOW")]
    pub(crate) bytes: Option<BytesName>,
    /// List the first item only, leaving later bytes unchecked
    #[arg(long)]
    pub(crate) lazy: bool,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

const DECLARED: &str = "the input is a sequence, so each pointer begins with TBD5; --seq prints shorter ones, for get --seq";
const DECLARED_LATE: &str = "the input has proved to be a sequence: the pointers into its first item are for get --lazy, and the others begin with TBD5; --seq prints them all alike, for get --seq";

pub(crate) fn paths(args: &Paths) -> Result {
    if args.summary {
        return super::summary::summary(args);
    }
    let has_first = |data: &mut Vec<u8>| {
        !Item::split_first(data).is_err_and(|error| error.kind() == ErrorKind::Truncated)
    };
    let input = Input::open(args.file.as_deref(), &args.reading)?.refuse_car("paths")?;
    let suffices = |data: &mut Vec<u8>| args.lazy && has_first(data);
    let (beginning, label) = match args.reading.resolve {
        true => input.read_whole_for("--resolve", args.lazy, suffices),
        false => input.read_unless_large(args.lazy, suffices),
    };
    let mut whole = match beginning {
        Beginning::Whole(whole) => whole,
        Beginning::Large(document) => {
            return list_large(DocumentReader::__of(*document), args, &label);
        }
    };
    // Input over a limit is refused, not damaged.
    if let Some(error) = whole
        .error
        .take_if(|error| Unreadable::within(error).is_some_and(|error| error.flaw.ends_input()))
    {
        return Err(label.io_error(error));
    }
    let mut data = whole.data;
    let is_first_whole = Item::split_first(&data).is_ok();
    let (items, damage) = keep_intact(&mut data, args);
    let root = match items {
        _ if args.seq => PathRoot::Sequence,
        0 | 1 => PathRoot::Document,
        _ => PathRoot::DeclaredSequence,
    };
    if args.reading.resolve {
        data = cbor_pointer::resolve(&data).map_err(|error| label.error(error))?;
    }
    let listed = if items > 0 { list(&data, root, args, &label) } else { Ok(Status::Success) };
    match (whole.error, damage) {
        (Some(error), _) => listed.and(Err(label.io_error(error))),
        (None, Some(error)) if is_first_whole && !args.seq => listed.and(Err(label
            .error(error)
            .help("--lazy lists the first item, and ignores what follows it"))),
        (None, Some(error)) => listed.and(Err(label.error(error))),
        (None, None) => listed,
    }
}

/// Leaves the items to list, of which the last may be what is intact of one. Gives their number.
fn keep_intact(data: &mut Vec<u8>, args: &Paths) -> (usize, Option<Error>) {
    let mut items = 0;
    let mut end = 0;
    let mut damage = None;
    while damage.is_none()
        && if items == 0 { !args.seq || !data.is_empty() } else { end < data.len() && !args.lazy }
    {
        match Item::split_first(&data[end..]) {
            Ok((item, _)) => {
                items += 1;
                end += item.encoded().len();
            }
            Err(error) => damage = Some(error.offset_by(end)),
        }
    }
    let part = damage
        .as_ref()
        .filter(|error| error.kind() != ErrorKind::Limit)
        .and_then(|_| intact_part(&data[end..]));
    data.truncate(end);
    data.extend(part.iter().flatten());
    (items + usize::from(part.is_some()), damage)
}

/// Prints the lines, and keeps what is to be said at the end.
struct Listing {
    format: Format,
    spool: Spool,
    unprintable: Option<Error>,
}

impl Listing {
    fn new(args: &Paths) -> Self {
        let format =
            args.bytes.map_or(Format::DIAG, |bytes| Format::DIAG.bytes(bytes.byte_strings()));
        Self { format, spool: Spool::default(), unprintable: None }
    }

    fn line(&mut self, pointer: &str, leaf: &Item<'_>) -> ControlFlow<()> {
        let text = &mut self.spool.text;
        let start = text.len();
        let _ = write!(text, "{pointer}\t");
        match leaf.write(text, self.format) {
            Ok(()) => text.push(b'\n'),
            Err(error) => {
                text.truncate(start);
                self.unprintable.get_or_insert(error);
            }
        }
        self.spool.spill_if_full().map_or(ControlFlow::Break(()), ControlFlow::Continue)
    }

    fn finish(
        self,
        unreachable: std::result::Result<u64, Error>,
        note: Option<&str>,
        label: &Label,
    ) -> Result {
        self.spool.finish()?;
        let unreachable = unreachable.map_err(|error| label.error(error))?;
        if unreachable > 0 {
            tell(
                "note",
                format!(
                    "{unreachable} values are left out: their keys are duplicates, or cannot be written in a pointer"
                ),
            );
        }
        note.into_iter().for_each(|note| tell("note", note));
        self.unprintable.map_or(Ok(Status::Success), |error| {
            Err(label.error(error).help("values that cannot be printed are left out"))
        })
    }
}

fn list(data: &[u8], root: PathRoot, args: &Paths, label: &Label) -> Result {
    let mut listing = Listing::new(args);
    let bytes = args.bytes.map(BytesName::byte_strings);
    let listed =
        cbor_pointer::__paths_as(data, root, bytes, |pointer, leaf| listing.line(pointer, &leaf));
    listing.finish(listed, (root == PathRoot::DeclaredSequence).then_some(DECLARED), label)
}

fn list_large(mut reader: DocumentReader<'_>, args: &Paths, label: &Label) -> Result {
    let mut listing = Listing::new(args);
    let mut note = None;
    let mut list_items = || {
        let mut root = root_of_large(reader.__document(), args).map_err(Error::__problem)?;
        let mut unreachable = 0;
        for index in 0.. {
            let bytes = args.bytes.map(BytesName::byte_strings);
            let (left_out, flow) =
                reader.__paths(root, index, bytes, |pointer, leaf| listing.line(pointer, &leaf))?;
            unreachable += left_out;
            if flow.is_break()
                || args.lazy
                || reader.__document().is_at_end().map_err(Error::__problem)?
            {
                break;
            }
            if root == PathRoot::Document {
                root = PathRoot::DeclaredSequence;
                note = Some(DECLARED_LATE);
            } else if root == PathRoot::DeclaredSequence {
                note = note.or(Some(DECLARED));
            }
        }
        Ok(unreachable)
    };
    let listed = list_items();
    listing.finish(listed, note, label)
}

/// What the root is, as far as can be told before the first item is listed.
fn root_of_large(
    document: &mut Document<Box<dyn Supply + '_>>,
    args: &Paths,
) -> std::result::Result<PathRoot, Problem> {
    if args.seq || args.lazy {
        return Ok(if args.seq { PathRoot::Sequence } else { PathRoot::Document });
    }
    let has_more = match (document.again(0), document.measure(LARGE.min(document.limit))) {
        (Some(mut again), _) => {
            again.skip(1).and_then(|()| again.is_at_end()).is_ok_and(|is_last| !is_last)
        }
        (None, Ok(Some(size))) => size < document.ahead().len() || document.read_more()?,
        (None, Err(problem @ Problem::Io(_))) => return Err(problem),
        (None, _) => false,
    };
    Ok(if has_more { PathRoot::DeclaredSequence } else { PathRoot::Document })
}
