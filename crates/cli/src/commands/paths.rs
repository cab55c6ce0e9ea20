//! `paths`: the pointer to every leaf, as far as the input is intact.

use std::io::Write;
use std::ops::ControlFlow;

use cbor_pointer::{Error, ErrorKind, Format, Item, PathRoot};
use cbor_pointer_input::intact_part;
use cbor_pointer_scan::Unreadable;

use crate::args::{BytesName, Paths};
use crate::failure::{Result, Status, tell};
use crate::input::{Input, Label};
use crate::output::print;

/// Lines are gathered up to this size before they are written.
const BLOCK: usize = 64 << 10;

pub(crate) fn paths(args: &Paths) -> Result {
    if args.summary {
        return super::summary::summary(args);
    }
    let has_first = |data: &mut Vec<u8>| {
        !Item::split_first(data).is_err_and(|error| error.kind() == ErrorKind::Truncated)
    };
    let input = Input::open(args.file.as_deref(), &args.reading)?.refuse_car("paths")?;
    let (mut whole, label) = input.read_some(args.lazy, |data| args.lazy && has_first(data));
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
    let (mut items, mut end, mut damage) = (0, 0, None);
    while damage.is_none()
        && if items == 0 { !args.seq || !data.is_empty() } else { end < data.len() && !args.lazy }
    {
        match Item::split_first(&data[end..]) {
            Ok((item, _)) => (items, end) = (items + 1, end + item.encoded().len()),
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

fn list(data: &[u8], root: PathRoot, args: &Paths, label: &Label) -> Result {
    let bytes = args.bytes.map(BytesName::byte_strings);
    let format = bytes.map_or(Format::DIAG, |bytes| Format::DIAG.bytes(bytes));
    let (mut text, mut printed, mut unprintable) = (Vec::new(), Ok(()), None);
    let listed = cbor_pointer::__paths_as(data, root, bytes, |pointer, leaf| {
        let start = text.len();
        let _ = write!(text, "{pointer}\t");
        match leaf.write(&mut text, format) {
            Ok(()) => text.push(b'\n'),
            Err(error) => {
                text.truncate(start);
                unprintable.get_or_insert(error);
            }
        }
        if text.len() >= BLOCK {
            printed = print(&text);
            text.clear();
        }
        if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    printed.and_then(|()| print(&text))?;
    let unreachable = listed.map_err(|error| label.error(error))?;
    if unreachable > 0 {
        tell(
            "note",
            format!(
                "{unreachable} values are left out: their keys are duplicates, or cannot be written in a pointer"
            ),
        );
    }
    if root == PathRoot::DeclaredSequence {
        tell(
            "note",
            "the input is a sequence, so each pointer begins with TBD5; --seq prints shorter ones, for get --seq",
        );
    }
    unprintable.map_or(Ok(Status::Success), |error| {
        Err(label.error(error).help("values that cannot be printed are left out"))
    })
}
