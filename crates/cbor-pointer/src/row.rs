//! The answers of a set, and the record they came from.

use core::fmt;
use core::ops::{Deref, Range};

use cbor_pointer_scan::Record;
use cbor_pointer_vm::{Machine, Many};
use cbor_pointer_wire::Fault;

use crate::{Cid, Error, Item};

/// One answer for each pointer of a [`QuerySet`](crate::QuerySet).
#[derive(Clone, Copy)]
pub struct Answers<'a> {
    machine: &'a Machine<'a, Many>,
    data: &'a [u8],
    /// The offset of `data` in the input, if it has one.
    base: Option<usize>,
}

impl<'a> Answers<'a> {
    #[inline]
    pub(crate) fn new(machine: &'a Machine<'a, Many>, data: &'a [u8], base: Option<usize>) -> Self {
        Self { machine, data, base }
    }

    /// The match of the pointer at `index`. `None` for a miss, or if there is no such pointer.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Item<'a>> {
        self.in_slot(*self.machine.plan().outputs().get(index)?)
    }

    /// Every pointer's answer, in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<Item<'a>>> + use<'a> {
        let answers = *self;
        self.machine.plan().outputs().iter().map(move |&slot| answers.in_slot(slot))
    }

    /// Whether every condition of the set holds.
    #[inline]
    pub fn passes(&self) -> bool {
        self.machine.passes(self.data)
    }

    #[inline]
    fn in_slot(&self, slot: usize) -> Option<Item<'a>> {
        self.machine.sink.get(slot).map(|found| Item::lent(found, self.data, self.base))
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
    record: Range<usize>,
    cid: Option<&'a [u8]>,
}

impl<'a> Row<'a> {
    /// The row of a searched record, or the fault that costs this record alone.
    #[inline(always)]
    pub(crate) fn new(
        answers: Answers<'a>,
        record: Record,
        cid: Option<&'a [u8]>,
    ) -> Result<Self, Error> {
        match record.fault {
            None => Ok(Self { answers, record: record.range, cid }),
            Some(fault) => Err(failed(fault, answers.base, cid)),
        }
    }

    /// As `new`, for the record of a sequence that has this number, which an error then names.
    #[inline(always)]
    pub(crate) fn numbered(
        answers: Answers<'a>,
        record: Record,
        index: u64,
    ) -> Result<Self, Error> {
        let start = answers.base.unwrap_or(0).saturating_add(record.range.start);
        Self::new(answers, record, None).map_err(|error| error.in_record(index, start))
    }

    /// The whole record.
    #[inline]
    pub fn record(&self) -> Item<'a> {
        Item::within(self.answers.data, self.record.clone(), self.answers.base)
    }

    /// The CID of the record's block, in a CAR file.
    #[inline]
    pub fn cid(&self) -> Option<Cid<'a>> {
        self.cid.map(|bytes| Cid::checked(bytes.into()))
    }
}

#[cold]
fn failed(fault: Fault, base: Option<usize>, cid: Option<&[u8]>) -> Error {
    let error = Error::cbor_from(fault, base);
    match cid {
        Some(cid) => error.in_block(Cid::checked(cid.into())),
        None => error,
    }
}

impl<'a> Deref for Row<'a> {
    type Target = Answers<'a>;

    #[inline]
    fn deref(&self) -> &Answers<'a> {
        &self.answers
    }
}
