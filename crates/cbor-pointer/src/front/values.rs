//! Answers for a front end that makes values of them, and not text.

use alloc::vec::Vec;
use core::mem::{swap, take};
use core::ops::Range;

use cbor_pointer_resolve::{Definitions, has_references};
use cbor_pointer_vm::{Extent, Root};
use cbor_pointer_wire::{Ledger, Major, Message, has_structure, write_head};

use crate::{Answers, Batch, Error, Format, Item, Kind, Plan, Query, Result, Searcher};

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

/// An answer of the data, which stands at `offset`, without its references and their marks.
pub fn made_plain(answer: &[u8], offset: Option<usize>) -> Result<Item<'_>> {
    Item::at(answer, offset).plain(true)
}

/// The matches of a pointer, for a column with a type. A mark is no part of a value of the data.
#[inline]
pub fn values_of<'a>(
    answers: &Answers<'a>,
    pointer: usize,
) -> impl Iterator<Item = Item<'a>> + use<'a> {
    let plan = answers.0.plan;
    answers.all(pointer).map(move |item| {
        let may_be_marked =
            item.kind() == Kind::Tag && plan.data_query(plan.outputs()[pointer]).is_some();
        may_be_marked.then(|| item.plain(true).ok()).flatten().unwrap_or(item)
    })
}

/// As [`Searcher::search`] on a whole document, but all the documents of the searcher are one run.
#[inline]
pub fn search_next<'s>(
    Searcher(machine): &'s mut Searcher<'_>,
    document: &'s [u8],
) -> Result<Answers<'s>> {
    machine.base = machine.base.saturating_add(document.len());
    machine.search(document, Root::Document, Extent::Whole).map_err(Error::cbor)?;
    Ok(Answers::new(machine, document, Some(0)))
}

/// An array of matches. Each is made plain, since shared values are numbered through a whole item.
pub fn array_of<'a>(matches: impl Iterator<Item = Item<'a>>) -> Result<Item<'static>> {
    let mut array = Vec::new();
    let mut count = 0;
    for item in matches {
        let refers = has_structure(item.encoded()) && has_references(item.encoded());
        array.extend_from_slice(if refers { item.plain(true)? } else { item }.encoded());
        count += 1;
    }
    let mut head = Vec::new();
    write_head(&mut head, Major::Array, count);
    array.splice(..0, head);
    Ok(Item::assembled(array))
}

/// As [`Query::each`], but it borrows nothing between its steps.
#[derive(Default)]
pub struct Cursor {
    /// Where the next record begins.
    pub pos: usize,
    records: usize,
    definitions: Definitions,
    ledger: Ledger,
}

impl Cursor {
    /// Searches the next record. The span of its answer counts from the start of that.
    pub fn step<'a>(&mut self, query: &Query, sequence: &'a [u8]) -> Result<Option<Item<'a>>> {
        let rest = &sequence[self.pos..];
        let mut machine = query.machine();
        (machine.ledger, machine.base) = (self.ledger, self.pos);
        swap(&mut machine.definitions, &mut self.definitions);
        let size = machine.record(rest, 0);
        (self.definitions, self.ledger) = (take(&mut machine.definitions), machine.ledger);
        // Going over the records once more gets the usual account of the place.
        self.pos += size.map_err(|fault| match query.each(sequence).nth(self.records) {
            Some(Err(located)) => located,
            Some(Ok(_)) | None => Error::cbor(fault.shifted(self.pos)),
        })?;
        self.records += 1;
        Ok(Item::take(&mut machine.sink.0, rest))
    }
}
