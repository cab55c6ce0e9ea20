//! `locate`: CBOR inside other bytes.

use std::io::Write;
use std::path::PathBuf;

use cbor_pointer::Item;
use cbor_pointer::front::{self, Settings, intact_part};

use crate::args::Reading;
use crate::failure::{Result, Status};
use crate::input::{self, Input};
use crate::output::print;
use crate::pointers::Reader;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  echo 6080604052fea164736f6c6343000813000a | cborptr locate")]
pub(crate) struct Locate {
    /// The input
    pub(crate) file: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

const PREVIEW_CHARACTERS: usize = 100;
/// Of a larger item only so much is printed, to be cut down to the preview.
const PREVIEW_BYTES: usize = 1 << 20;

pub(crate) fn locate(args: &Locate) -> Result {
    let settings =
        Settings { is_foreign: true, ..input::settings(&args.reading, &Reader::default())? };
    let (whole, label) = Input::open_with(args.file.as_deref(), &settings)?.read_some(|_| false);
    let located = front::locate(&whole.data);
    let mut text = Vec::new();
    for range in &located.found {
        let preview = preview(&whole.data[range.clone()], args.reading.resolve);
        let _ = writeln!(text, "{}\t{}\t{preview}", label.offset + range.start, range.len());
    }
    print(&text)?;
    if located.has_given_up {
        label.note("some places were not tried to their end, to keep the time linear; --offset N starts after them");
    }
    if whole.has_gaps {
        label.note("the offsets count in the records joined, without what stands between them");
    }
    let status = Status::of_match(!located.found.is_empty());
    whole.error.map_or(Ok(status), |error| Err(label.io_error(error)))
}

fn preview(item: &[u8], resolve: bool) -> String {
    let plain = resolve.then(|| cbor_pointer::resolve(item).ok()).flatten();
    let item = plain.as_deref().unwrap_or(item);
    let part = item.get(..PREVIEW_BYTES).and_then(intact_part);
    let text =
        Item::new(part.as_deref().unwrap_or(item)).map(|item| item.to_string()).unwrap_or_default();
    let is_cut = part.is_some() || text.chars().nth(PREVIEW_CHARACTERS).is_some();
    text.chars().take(PREVIEW_CHARACTERS).chain(is_cut.then_some('…')).collect()
}
