//! The arrays inside the tags of records.

use cbor_pointer_wire::{Children, FaultKind, Head, Major, skip, tag};

use crate::Result;

/// A place among the children of an array.
#[derive(Clone, Copy)]
pub struct Elements {
    /// Where the next begins.
    pub pos: usize,
    /// How many are left.
    pub children: Children,
}

impl Elements {
    /// Before the first child of the array or map with this head.
    pub(crate) fn of(head: Head) -> Self {
        Self { pos: head.end, children: head.children() }
    }

    /// Whether another stands at `pos`. If not, that is moved past any break.
    pub(crate) fn more(&mut self, data: &[u8]) -> bool {
        self.children.more(data, &mut self.pos)
    }

    /// The offset of the next, which is passed.
    pub(crate) fn next(&mut self, data: &[u8]) -> Result<Option<usize>> {
        if !self.more(data) {
            return Ok(None);
        }
        let start = self.pos;
        self.pos = skip(data, start)?;
        Ok(Some(start))
    }

    /// How many are left.
    pub(crate) fn count(mut self, data: &[u8]) -> Result<u64> {
        if let Children::Counted(left) = self.children {
            return Ok(left);
        }
        let mut count = 0;
        while self.next(data)?.is_some() {
            count += 1;
        }
        Ok(count)
    }

    /// Whether the one that [`Self::more`] has just announced is the last.
    pub(crate) fn is_at_last(mut self, data: &[u8]) -> Result<bool> {
        if self.children == Children::UntilBreak {
            self.pos = skip(data, self.pos)?;
        }
        Ok(!self.more(data))
    }
}

/// The number, from 0, of the first record that the tag at `at` defines, and what follows it.
pub(crate) fn first_defined(data: &[u8], at: usize, tag: Head) -> Result<(usize, Elements)> {
    let mut elements = Elements::of(Head::read(data, tag.end)?);
    let id = elements.next(data)?.map(|pos| Head::read(data, pos)).transpose()?;
    match id.filter(|id| id.major == Major::Unsigned).map(|id| id.arg) {
        Some(id @ tag::FIRST_RECORD..=tag::LAST_RECORD) => {
            Ok(((id - tag::FIRST_RECORD) as usize, elements))
        }
        _ => Err(FaultKind::BadRecord.at(at)),
    }
}

/// Calls `define` with each number and list of names in tag 57342, and stops before its item.
pub(crate) fn definitions(
    data: &[u8],
    at: usize,
    tag: Head,
    mut define: impl FnMut(usize, usize),
) -> Result<Elements> {
    let (first, mut elements) = first_defined(data, at, tag)?;
    for number in first..=RECORDS {
        if !elements.more(data) {
            break;
        }
        if elements.is_at_last(data)? {
            return Ok(elements);
        }
        if number < RECORDS {
            define(number, elements.pos);
        }
        elements.pos = skip(data, elements.pos)?;
    }
    Err(FaultKind::BadRecord.at(at))
}

/// How many records can be defined at once.
pub(crate) const RECORDS: usize = 256;
