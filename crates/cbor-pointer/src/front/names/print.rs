//! Printing matches with their names.
//!
//! What surrounds a match can decide among the alternatives for it, so its whole record is labelled. A match
//! that is no part of bytes at hand is labelled by itself, by the types that its query can lead to.

use alloc::{format, string::String, vec, vec::Vec};
use core::cell::{Cell, RefCell};
use core::fmt::Write;
use core::ops::Range;

use cbor_pointer_parse::{Segment, Selector};
use cbor_pointer_render::{Labels, describe};
use cbor_pointer_schema::{Labeller, Unlabelled};
use cbor_pointer_wire::{Head, Major, skip};

use crate::{Format, Item, Result, Schema};

/// A thread keeps the memory for items up to this size.
const LARGEST_KEPT: usize = 1 << 20;

#[derive(Default)]
struct Scratch {
    of_record: Labeller,
    of_match: Labeller,
    renamed: Vec<u8>,
    largest: usize,
}

std::thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
    /// Printing goes through calls that give back nothing but text, so a find waits in the thread.
    static MISFIT: RefCell<Option<String>> = const { RefCell::new(None) };
}

pub(in crate::front) fn take_misfit() -> Option<String> {
    SCRATCH.with_borrow_mut(|scratch| {
        if scratch.largest > LARGEST_KEPT {
            *scratch = Scratch::default();
        }
    });
    MISFIT.take()
}

/// The bytes that matches lie in, which begin with an item that the root describes.
#[derive(Default)]
pub(in crate::front) struct Record<'a> {
    bytes: &'a [u8],
    /// In the input.
    offset: Option<usize>,
    /// How labelling them went, once that has been tried.
    labelled: Cell<Option<Result<bool, Unlabelled>>>,
}

/// Where `part` lies in `whole`, if it is a slice of that.
#[inline]
fn range_in(whole: &[u8], part: &[u8]) -> Option<Range<usize>> {
    let start = part.as_ptr().addr().checked_sub(whole.as_ptr().addr())?;
    Some(start..start + part.len()).filter(|range| range.end <= whole.len())
}

impl<'a> Record<'a> {
    /// Only one is in use at a time on a thread.
    #[inline]
    pub(in crate::front) fn new(bytes: &'a [u8], offset: Option<usize>) -> Self {
        Self { bytes, offset, labelled: Cell::new(None) }
    }

    /// Appends a match. `root` describes the record, and `own` what its query selects.
    #[inline]
    pub(in crate::front) fn write(
        &self,
        out: &mut Vec<u8>,
        item: &Item<'_>,
        [root, own]: [&Schema; 2],
        format: Format,
    ) -> Result<()> {
        if format.naming(item.encoded()[0]).is_none() {
            return item.write(out, format);
        }
        SCRATCH.with_borrow_mut(|Scratch { of_record, of_match, renamed, largest }| {
            *largest = self.bytes.len().max(item.encoded().len()).max(*largest);
            let in_record = range_in(self.bytes, item.encoded()).and_then(|range| {
                let label = || of_record.label(&root.rules, &root.place, self.bytes);
                let labelled = self.labelled.get().unwrap_or_else(label);
                self.labelled.set(Some(labelled));
                // A lazy search leaves the rest of a record unread.
                (labelled != Err(Unlabelled::Malformed)).then_some((range, labelled))
            });
            let (labeller, data, offset, (range, labelled)) = match in_record {
                Some(found) => (of_record, self.bytes, self.offset, found),
                None => {
                    let labelled = of_match.label(&own.rules, &own.place, item.encoded());
                    (of_match, item.encoded(), item.offset(), (0..item.encoded().len(), labelled))
                }
            };
            if labelled != Ok(true) {
                note_misfit(root, labeller, labelled, data, range.clone(), offset);
            }
            own.write(out, item, labeller.within(&own.rules, range), format, renamed)
        })
    }
}

/// As [`Item::write`], for a whole item that `schema` describes.
#[inline]
pub fn write_named(
    out: &mut Vec<u8>,
    item: &Item<'_>,
    schema: Option<&Schema>,
    format: Format,
) -> Result<()> {
    match schema {
        Some(schema) => {
            Record::new(item.encoded(), item.offset()).write(out, item, [schema; 2], format)
        }
        None => item.write(out, format),
    }
}

/// Keeps the first place that does not fit in `range` of `data`, unless an earlier one waits.
#[cold]
pub(super) fn note_misfit(
    schema: &Schema,
    labeller: &Labeller,
    labelled: Result<bool, Unlabelled>,
    data: &[u8],
    range: Range<usize>,
    offset: Option<usize>,
) {
    let at = |pos| offset.map(|offset| format!(" at offset {}", offset + pos)).unwrap_or_default();
    let note = || {
        if labelled == Err(Unlabelled::Limit) {
            let why = "the limit on choosing among the alternatives of a schema is exceeded";
            return Some(format!("the item{} has no names, since {why}", at(0)));
        }
        let pos = labeller.misfit(data, range)?;
        let (path, is_key) = path_to(data, pos, labeller.within(&schema.rules, 0..data.len()))?;
        let (found, at) = (describe(&data[pos..]), at(pos));
        let what = if is_key {
            format!("the key {found} in {path}")
        } else {
            format!("{path}, which is {found},")
        };
        Some(format!("{what} does not fit the schema{at}; such parts are printed without names"))
    };
    MISFIT.with_borrow_mut(|misfit| *misfit = misfit.take().or_else(note));
}

/// The way to the item that begins at `target`, or to the map if that is a key.
fn path_to(data: &[u8], target: usize, labels: Labels<'_>) -> Option<(String, bool)> {
    let (mut path, mut pos) = (String::from("$"), 0);
    while pos < target {
        let head = Head::read(data, pos).ok()?;
        pos = head.end;
        if !matches!(head.major, Major::Array | Major::Map) {
            // The items of a sequence in a byte string are passed here.
            pos = core::iter::successors(Some(pos), |&pos| skip(data, pos).ok())
                .take_while(|&it| it <= target)
                .last()?;
            continue;
        }
        for index in 0.. {
            let step = pos;
            let value = if head.major == Major::Map { skip(data, pos).ok()? } else { pos };
            if target < value {
                return Some((path, true));
            }
            pos = skip(data, value).ok()?;
            if target < pos {
                let name = labels.at(step).find(|label| label.role.names_step());
                let selector = match name.map(|label| &labels.names[label.number as usize]) {
                    Some(name) => Selector::Key(minicbor::to_vec(&**name).ok()?),
                    None if head.major == Major::Map => Selector::Key(data[step..value].to_vec()),
                    None => Selector::Index(index),
                };
                let segment = Segment { is_descendant: false, selectors: vec![selector] };
                // A key that cannot be printed is left out.
                let _ = write!(path, "{segment}");
                pos = value;
                break;
            }
        }
    }
    Some((path.chars().take(300).collect(), false))
}
