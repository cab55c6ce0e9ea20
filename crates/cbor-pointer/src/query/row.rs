//! The answers of a set, and the record they came from.

use core::fmt;
use core::ops::Deref;

use cbor_pointer_scan as scan;
use cbor_pointer_vm::{Cell, Machine, Many, RECORD, column};

use crate::{Cid, Item};

/// One answer for each pointer of a [`QuerySet`](crate::QuerySet).
#[derive(Clone, Copy)]
pub struct Answers<'a>(pub(crate) scan::Row<'a>);

impl<'a> Answers<'a> {
    /// The answers of the last run over `data`, which begins at `base` in the input if anywhere.
    #[inline]
    pub(crate) fn new(machine: &'a Machine<'a, Many>, data: &'a [u8], base: Option<usize>) -> Self {
        let (cells, aside) = (machine.sink.current(), machine.sink.aside());
        Self(scan::Row { plan: machine.plan(), cells, aside, data, base })
    }

    /// The match of the pointer at `index`, or its first. `None` for a miss, or if there is no such pointer.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Item<'a>> {
        self.in_slot(*self.0.plan.outputs().get(index)?)
    }

    /// Every match of the pointer at `index`, in order. Only JSONPath can have more than one.
    #[inline]
    pub fn all(&self, index: usize) -> impl Iterator<Item = Item<'a>> + use<'a> {
        let scan::Row { data, base, .. } = self.0;
        let list = self.0.matches(index);
        let only = if list.is_none() { self.get(index) } else { None };
        only.into_iter().chain(
            list.unwrap_or_default().iter().map(move |found| Item::in_found(found, data, base)),
        )
    }

    /// Every pointer's answer, in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<Item<'a>>> + use<'a> {
        let answers = *self;
        self.0.plan.outputs().iter().map(move |&slot| answers.in_slot(slot))
    }

    /// Whether every condition of the set holds.
    #[inline]
    pub fn passes(&self) -> bool {
        self.0.passes()
    }

    /// Whether the pointer of a condition has matched.
    #[cfg(feature = "front")]
    pub(crate) fn meets_value(&self, condition: usize) -> bool {
        self.in_slot(self.0.plan.tests()[condition].slot).is_some()
    }

    #[inline(always)]
    fn in_slot(&self, slot: usize) -> Option<Item<'a>> {
        self.item(self.0.cells[column(slot)])
    }

    #[inline(always)]
    fn item(&self, cell: Cell) -> Option<Item<'a>> {
        Item::in_cell(cell, self.0.aside, self.0.data, self.0.base)
    }
}

impl fmt::Debug for Answers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

/// A searched record. It dereferences to its [`Answers`].
#[derive(Clone, Debug)]
pub struct Row<'a> {
    answers: Answers<'a>,
    cid: Option<&'a [u8]>,
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub(crate) fn new(row: scan::Row<'a>, cid: Option<&'a [u8]>) -> Self {
        Self { answers: Answers(row), cid }
    }

    /// The row of a batch that has just one.
    #[inline(always)]
    pub(crate) fn only(batch: scan::Batch<'a>) -> Self {
        Self::new(batch.row_of(batch.cells), None)
    }

    /// The whole record.
    #[inline]
    pub fn record(&self) -> Item<'a> {
        self.answers.item(self.answers.0.cells[RECORD]).expect("every row has its record")
    }

    /// The CID of the record's block, in a CAR file.
    #[inline]
    pub fn cid(&self) -> Option<Cid<'a>> {
        self.cid.map(|bytes| Cid::checked(bytes.into()))
    }
}

impl<'a> Deref for Row<'a> {
    type Target = Answers<'a>;

    #[inline]
    fn deref(&self) -> &Answers<'a> {
        &self.answers
    }
}
