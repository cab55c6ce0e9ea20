//! A view of one encoded item.

mod access;
mod big_int;
mod children;
mod decode;
mod kind;
mod time;

use alloc::{borrow::Cow, vec::Vec};

use core::{fmt, ops::Range};

use cbor_pointer_vm::{Cell, Found};
use cbor_pointer_wire::{Head, skip, skip_document};

pub use self::{big_int::BigInt, kind::Kind, time::Timestamp};
use crate::{Error, Format, Query, Result};

/// The offset of an item that has no place in the input.
const NOWHERE: usize = usize::MAX;

/// One well-formed item, in its original bytes.
///
/// It borrows from the input, and owns bytes only when it had to be assembled: from inside a
/// chunked byte string, as a whole sequence, or as an index. Items are equal when their bytes are.
/// It displays in diagnostic notation, cut short if it cannot be printed; see [`Item::to_text`].
///
/// ```
/// use cbor_pointer::{Item, Kind};
///
/// let item = Item::new(&[0x19, 0x01, 0x00])?;
/// assert_eq!(item.kind(), Kind::Integer);
/// assert_eq!(item.as_u16()?, 256);
/// assert!(item.as_u8().is_err() && item.as_f64().is_err());
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone)]
pub struct Item<'a> {
    bytes: Cow<'a, [u8]>,
    offset: usize,
}

impl<'a> Item<'a> {
    /// Views `encoded`, which must be exactly one well-formed item.
    pub fn new(encoded: &'a [u8]) -> Result<Self> {
        skip_document(encoded).map_err(Error::cbor)?;
        Ok(Self::at(encoded, Some(0)))
    }

    /// Views the item at the front of `data`, and returns the bytes after it unread.
    pub fn split_first(data: &'a [u8]) -> Result<(Self, &'a [u8])> {
        let end = skip(data, 0).map_err(Error::cbor)?;
        Ok((Self::within(data, 0..end, Some(0)), &data[end..]))
    }

    /// The well-formed item at `range` of `data`, which begins at `base` in the input.
    #[inline]
    pub(crate) fn within(data: &'a [u8], range: Range<usize>, base: Option<usize>) -> Self {
        let offset = base.map_or(NOWHERE, |base| base.saturating_add(range.start));
        Self { offset, bytes: Cow::Borrowed(&data[range]) }
    }

    #[inline]
    pub(crate) fn found(found: Found, input: &'a [u8]) -> Self {
        match found {
            Found::At(range) => Self::within(input, range, Some(0)),
            Found::Assembled(bytes) => Self::assembled(bytes),
        }
    }

    /// Reads the answer where it is. Moving it out first would stall on the stores that just wrote it.
    #[inline(always)]
    pub(crate) fn take(answer: &mut Option<Found>, input: &'a [u8]) -> Option<Self> {
        match answer {
            None => None,
            Some(Found::At(range)) => Some(Self::within(input, range.start..range.end, Some(0))),
            Some(Found::Assembled(bytes)) => Some(Self::assembled(core::mem::take(bytes))),
        }
    }

    /// The answer in a cell, whose bytes lie in `data` or among `aside`.
    #[inline(always)]
    pub(crate) fn in_cell(
        cell: Cell,
        aside: &'a [Found],
        data: &'a [u8],
        base: Option<usize>,
    ) -> Option<Self> {
        let (data, range, base) = match cell.range() {
            Some(range) => (data, range, base),
            None => match cell.among(aside)? {
                Found::At(range) => (data, range.clone(), base),
                Found::Assembled(bytes) => (&bytes[..], 0..bytes.len(), None),
            },
        };
        Some(Self::within(data, range, base))
    }

    /// Bytes that are known to be one item, at `offset` in the input if anywhere.
    #[inline]
    pub(crate) fn at(encoded: &'a [u8], offset: Option<usize>) -> Self {
        Self::within(encoded, 0..encoded.len(), offset)
    }

    /// An item that stands nowhere in the input.
    #[inline]
    pub(crate) fn assembled(encoded: Vec<u8>) -> Self {
        Self { bytes: Cow::Owned(encoded), offset: NOWHERE }
    }

    /// A match in a list.
    #[inline]
    pub(crate) fn in_found(found: &'a Found, data: &'a [u8], base: Option<usize>) -> Self {
        match found {
            Found::At(range) => Self::within(data, range.clone(), base),
            Found::Assembled(bytes) => Self::at(bytes, None),
        }
    }

    /// As [`Self::in_cell`], for an answer that outlives its cell.
    #[inline(always)]
    pub(crate) fn out_of_cell(
        cell: Cell,
        aside: &[Found],
        data: &'a [u8],
        base: usize,
    ) -> Option<Self> {
        let range = match cell.range() {
            Some(range) => range,
            None => match cell.among(aside)? {
                Found::At(range) => range.clone(),
                Found::Assembled(bytes) => return Some(Self::assembled(bytes.clone())),
            },
        };
        Some(Self { offset: base + range.start, bytes: Cow::Borrowed(&data[range]) })
    }

    /// The original bytes, never a re-encoding.
    #[inline]
    pub fn encoded(&self) -> &[u8] {
        &self.bytes
    }

    /// The original bytes, borrowed for as long as the input lives unless they were assembled.
    #[inline]
    pub fn into_encoded(self) -> Cow<'a, [u8]> {
        self.bytes
    }

    /// Where the bytes stand in the input. `None` for an item that was assembled.
    #[inline]
    pub fn span(&self) -> Option<Range<usize>> {
        self.offset().map(|offset| offset..offset.saturating_add(self.bytes.len()))
    }

    /// A copy that borrows nothing, with the same span.
    pub fn into_owned(self) -> Item<'static> {
        Item { bytes: Cow::Owned(self.bytes.into_owned()), offset: self.offset }
    }

    /// Runs a query with this item as the root. Spans still count from the start of the input.
    pub fn get(&self, query: &Query) -> Result<Option<Item<'a>>> {
        let mut machine = query.machine();
        let searched = machine.checked_record(&self.bytes, 0..self.bytes.len());
        searched.map_err(|fault| Error::cbor_from(fault, self.offset()))?;
        Ok(machine.sink.0.take().map(|found| match found {
            Found::At(range) => self.part(range),
            Found::Assembled(bytes) => Self::assembled(bytes),
        }))
    }

    #[inline]
    pub(crate) fn offset(&self) -> Option<usize> {
        Some(self.offset).filter(|&offset| offset != NOWHERE)
    }

    #[inline(always)]
    pub(crate) fn head(&self) -> Head {
        Head::read(&self.bytes, 0).expect("an item is well-formed")
    }

    /// Some of the bytes, for as long as the input lives.
    #[inline]
    fn slice(&self, range: Range<usize>) -> Cow<'a, [u8]> {
        match self.bytes {
            Cow::Borrowed(bytes) => Cow::Borrowed(&bytes[range]),
            Cow::Owned(ref bytes) => Cow::Owned(bytes[range].to_vec()),
        }
    }

    /// An item within this one.
    #[inline]
    fn part(&self, range: Range<usize>) -> Self {
        Self { offset: self.offset.saturating_add(range.start), bytes: self.slice(range) }
    }

    // These two pass on only values, so that an item can stay in registers.
    #[inline(always)]
    fn wrong_type(&self, wanted: &'static str) -> Error {
        Error::mismatch(wanted, Some(Kind::of(self.bytes[0])), self.offset())
    }

    #[inline(always)]
    pub(crate) fn out_of_range(&self, wanted: &'static str) -> Error {
        Error::mismatch(wanted, None, self.offset())
    }
}

impl PartialEq<Item<'_>> for Item<'_> {
    fn eq(&self, other: &Item<'_>) -> bool {
        self.bytes == other.bytes
    }
}

impl Eq for Item<'_> {}

impl core::hash::Hash for Item<'_> {
    fn hash<H: core::hash::Hasher>(&self, state: &mut H) {
        self.bytes.hash(state);
    }
}

impl fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.to_text(Format::DIAG);
        f.pad(&text.unwrap_or_else(|_| cbor_pointer_render::describe(&self.bytes)))
    }
}

impl fmt::Debug for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Item({self})")
    }
}
