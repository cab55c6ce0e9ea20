//! Answers for a front end that makes values of them, and not text.

use alloc::{borrow::Cow, vec::Vec};
use core::ops::Range;

use cbor_pointer_resolve::{Definitions, expansion_limit, has_references, plain, uses_schemes};
use cbor_pointer_vm::Found;
use cbor_pointer_wire::{FaultKind, Major, Message, write_head};

use crate::{Batch, Error, Format, Item, Plan, Query};

/// What the answers of one pointer are.
#[derive(Clone, Copy)]
pub struct Output {
    /// Whether there can be several.
    pub is_list: bool,
    /// Whether they are of the data and not of the encoding, so that they refer to nothing else.
    pub is_data: bool,
}

impl Output {
    pub fn of(plan: &Plan, pointer: usize) -> Self {
        Self { is_list: plan.0.list_of(pointer).is_some(), is_data: plan.is_of_data(pointer) }
    }

    pub fn all(plan: &Plan) -> impl Iterator<Item = Self> {
        (0..plan.0.outputs().len()).map(|pointer| Self::of(plan, pointer))
    }

    /// `format`, for printing these answers.
    pub fn format(self, mut format: Format) -> Format {
        format.is_self_contained = self.is_data;
        format
    }
}

/// The message of an error without its offset, and whether that belongs after it.
pub fn message_of(error: &Error) -> (Message, bool) {
    error.parts()
}

pub fn has_conditions(plan: &Plan) -> bool {
    !plan.0.tests().is_empty()
}

/// Whether a record's meaning can depend on the records before it.
pub fn carries_definitions(plan: &Plan) -> bool {
    plan.0.rewrites()
}

#[inline]
pub fn part_of<'a>(batch: &Batch<'a>, rows: Range<usize>) -> Batch<'a> {
    Batch(batch.0.part(rows))
}

/// An answer of the data without its references and typed arrays, if it has any.
pub fn made_plain(answer: &[u8]) -> Result<Option<Vec<u8>>, Error> {
    uses_schemes(answer).then(|| plain(answer)).transpose().map_err(Error::cbor)
}

/// An array of matches. Each is made plain, since shared values are numbered through a whole item.
pub fn array_of<'a>(matches: impl Iterator<Item = Item<'a>>) -> Result<Item<'static>, Error> {
    let mut array = Vec::new();
    let mut count = 0;
    let mut size = 0;
    for item in matches {
        let is_leaf =
            !matches!(Major::of(item.encoded()[0]), Major::Array | Major::Map | Major::Tag);
        let bytes = match is_leaf || !has_references(item.encoded()) {
            true => Cow::Borrowed(item.encoded()),
            false => plain(item.encoded())
                .map_err(|fault| Error::cbor_from(fault, item.offset()))?
                .into(),
        };
        size += item.encoded().len();
        if array.len() + bytes.len() > expansion_limit(size) {
            return Err(Error::cbor_from(FaultKind::TooExpanded.at(0), item.offset()));
        }
        array.extend_from_slice(&bytes);
        count += 1;
    }
    let mut head = Vec::new();
    write_head(&mut head, Major::Array, count);
    array.splice(..0, head);
    Ok(Item::found(Found::Assembled(array), &[]))
}

/// As [`Query::each`], but it borrows nothing between its steps.
#[derive(Default)]
pub struct Cursor {
    /// Where the next record begins.
    pub pos: usize,
    records: usize,
    definitions: Definitions,
}

impl Cursor {
    /// Searches the next record. The span of its answer counts from the start of that.
    pub fn step<'a>(
        &mut self,
        query: &Query,
        sequence: &'a [u8],
    ) -> Result<Option<Item<'a>>, Error> {
        let rest = &sequence[self.pos..];
        let mut machine = query.machine();
        core::mem::swap(&mut machine.definitions, &mut self.definitions);
        let size = machine.record(rest, 0);
        core::mem::swap(&mut machine.definitions, &mut self.definitions);
        // Going over the records once more gets the usual account of the place.
        self.pos += size.map_err(|fault| match query.each(sequence).nth(self.records) {
            Some(Err(located)) => located,
            Some(Ok(_)) | None => Error::cbor(fault.shifted(self.pos)),
        })?;
        self.records += 1;
        Ok(Item::take(&mut machine.sink, rest))
    }
}
