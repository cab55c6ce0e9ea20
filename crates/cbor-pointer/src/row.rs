//! The answers of a set, and the record they came from.

use core::{fmt, ops::Deref};

use cbor_pointer_scan::Record;
use cbor_pointer_vm::{Machine, Many};

use crate::{Cid, Error, Item};

/// One answer for each pointer of a [`QuerySet`](crate::QuerySet).
#[derive(Clone, Copy)]
pub struct Answers<'a> {
    machine: &'a Machine<'a, Many>,
    data: &'a [u8],
    /// The offset of `data` in the input, if it has one.
    base: Option<usize>,
    /// Whether the search failed, leaving nothing that can be trusted.
    void: bool,
}

impl<'a> Answers<'a> {
    #[inline]
    pub(crate) fn new(machine: &'a Machine<'a, Many>, data: &'a [u8], base: Option<usize>) -> Self {
        Self { machine, data, base, void: false }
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
        !self.void && self.machine.passes(self.data)
    }

    #[inline]
    fn in_slot(&self, slot: usize) -> Option<Item<'a>> {
        self.machine
            .sink
            .get(slot)
            .filter(|_| !self.void)
            .map(|found| Item::lent(found, self.data, self.base))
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
    record: Record,
    cid: Option<&'a [u8]>,
}

impl<'a> Row<'a> {
    #[inline]
    pub(crate) fn new(answers: Answers<'a>, record: Record, cid: Option<&'a [u8]>) -> Self {
        Self { answers: Answers { void: record.fault.is_some(), ..answers }, record, cid }
    }

    /// The whole record, or the reason why it has no answers.
    ///
    /// A record can fail alone when its end is known all the same: a limit was met inside one of
    /// its byte strings, or it is a malformed block of a CAR file. Such a row matches and passes
    /// nothing, so check this before reading that as a miss.
    #[inline]
    pub fn record(&self) -> Result<Item<'a>, Error> {
        match self.record.fault {
            None => {
                Ok(Item::within(self.answers.data, self.record.range.clone(), self.answers.base))
            }
            Some(fault) => Err(Error::cbor_from(fault, self.answers.base)),
        }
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
