//! Items as plain CBOR.
//!
//! A first pass only counts, and counts each shared value once. So a bomb is refused in linear time,
//! before anything is written.

use alloc::{borrow::Cow, vec, vec::Vec};
use core::ops::Range;

use cbor_pointer_wire::{
    BREAK, Fault, FaultKind, Head, Major, Tags, deeper, limits, read_string, skip, tag,
    write_sized_head,
};

use crate::index::{Names, Value};
use crate::record::{self, Elements};
use crate::{Definitions, Index, TypedArray, is_reference, is_scheme_tag};

/// What is made plain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expansion {
    /// References.
    References,
    /// Those, and typed arrays.
    Everything,
}

/// The most that `size` bytes may expand to.
pub fn expansion_limit(size: usize) -> usize {
    size.saturating_mul(limits::EXPANSION_RATIO).saturating_add(limits::EXPANSION)
}

/// The item at the front of `item`, with the references that it can resolve by itself resolved.
pub fn plain(item: &[u8]) -> Result<Vec<u8>, Fault> {
    Index::new(item, 0, Definitions::NONE)?.expand(0, Expansion::References)
}

/// The well-formed item at `item` with everything made plain. Records that it defines are kept for the next.
pub fn rewrite<'a>(
    data: &'a [u8],
    item: Range<usize>,
    definitions: &mut Definitions,
) -> Result<Cow<'a, [u8]>, Fault> {
    let bytes = &data[item.clone()];
    if !Tags::new(bytes)
        .any(|(_, head)| is_scheme_tag(head.arg) || TypedArray::of(head.arg).is_some())
    {
        return Ok(Cow::Borrowed(bytes));
    }
    let index = Index::new(data, item.start, definitions)?;
    let plain = index.expand(item.start, Expansion::Everything);
    // They hold even if the item fails, or later records would take older names.
    let names =
        |&pos: &usize| index.names(pos).and_then(|_| index.expand(pos, Expansion::Everything).ok());
    let defined: Vec<_> = index.defined.iter().map(|(&number, pos)| (number, names(pos))).collect();
    for (number, names) in defined {
        match names {
            Some(names) => definitions.0.insert(number, names),
            None => definitions.0.remove(&number),
        };
    }
    plain.map(Cow::Owned)
}

impl Index<'_> {
    /// The part at `pos` as plain CBOR.
    pub fn expand(&self, pos: usize, what: Expansion) -> Result<Vec<u8>, Fault> {
        let is_shared = |&target: &usize| Major::of(self.data[target]) == Major::Tag;
        let mut shared: Vec<usize> =
            self.references.iter().filter_map(|reference| reference.1.filter(is_shared)).collect();
        shared.sort_unstable();
        shared.dedup();
        let limit = expansion_limit(self.item.len());
        let mut writer = Writer {
            index: self,
            what,
            visits: vec![Visit::Due; shared.len()],
            shared,
            size: 0,
            limit,
            out: None,
        };
        writer.item(pos, 0)?;
        let mut out = Vec::new();
        out.try_reserve_exact(writer.size).map_err(|_| FaultKind::TooExpanded.at(pos))?;
        writer.visits.fill(Visit::Due);
        writer.size = 0;
        writer.out = Some(out);
        writer.item(pos, 0)?;
        Ok(writer.out.unwrap_or_default())
    }
}

#[derive(Clone)]
enum Visit {
    Due,
    UnderWay,
    /// Where it is in the output, and where it ends in the input.
    Done(Range<usize>, usize),
}

struct Writer<'i, 'a> {
    index: &'i Index<'a>,
    what: Expansion,
    /// The offsets of the values that are referred to, in order, and how far each has come.
    shared: Vec<usize>,
    visits: Vec<Visit>,
    size: usize,
    limit: usize,
    /// `None` while counting.
    out: Option<Vec<u8>>,
}

impl<'a> Writer<'_, 'a> {
    fn put(&mut self, bytes: &[u8]) {
        self.size += bytes.len();
        self.out.iter_mut().for_each(|out| out.extend_from_slice(bytes));
    }

    fn put_head(&mut self, major: Major, info: u8, arg: u64) {
        self.size += if info < 24 { 1 } else { 1 + (1 << (info - 24)) };
        self.out.iter_mut().for_each(|out| write_sized_head(out, major, info, arg));
    }

    fn check_size(&self, pos: usize) -> Result<(), Fault> {
        if self.size > self.limit { Err(FaultKind::TooExpanded.at(pos)) } else { Ok(()) }
    }

    /// Writes the item at `pos`, and gives its end.
    fn item(&mut self, pos: usize, depth: usize) -> Result<usize, Fault> {
        let head = Head::read(self.index.data, pos)?;
        let end = match head.major {
            Major::Array | Major::Map => self.container(pos, head, deeper(depth, pos)?),
            Major::Tag if head.arg == tag::SHAREABLE => {
                self.shareable(pos, head, deeper(depth, pos)?)
            }
            Major::Tag => self.tag(pos, head, deeper(depth, pos)?),
            _ => self.leaf(pos, head),
        }?;
        self.check_size(pos).map(|()| end)
    }

    fn leaf(&mut self, pos: usize, head: Head) -> Result<usize, Fault> {
        let end = match head.major.is_string() {
            true if head.is_indefinite() => skip(self.index.data, pos)?,
            true => head.end + head.content(self.index.data)?.len(),
            false => head.end,
        };
        self.put(&self.index.data[pos..end]);
        Ok(end)
    }

    fn container(&mut self, pos: usize, head: Head, depth: usize) -> Result<usize, Fault> {
        let data = self.index.data;
        let mut children = Elements::of(head);
        self.put(&data[pos..head.end]);
        while children.more(data) {
            for _ in 0..=u8::from(head.major == Major::Map) {
                children.pos = self.item(children.pos, depth)?;
            }
        }
        self.put(if head.is_indefinite() { &[BREAK] } else { &[] });
        Ok(children.pos)
    }

    fn shareable(&mut self, pos: usize, head: Head, depth: usize) -> Result<usize, Fault> {
        let Ok(number) = self.shared.binary_search(&pos) else { return self.item(head.end, depth) };
        if !matches!(self.visits[number], Visit::Due) {
            return self.again(number);
        }
        self.visits[number] = Visit::UnderWay;
        let start = self.size;
        let end = self.item(head.end, depth)?;
        self.visits[number] = Visit::Done(start..self.size, end);
        Ok(end)
    }

    #[inline(never)]
    fn again(&mut self, number: usize) -> Result<usize, Fault> {
        let Visit::Done(written, end) = self.visits[number].clone() else {
            return Err(FaultKind::Cycle.at(self.shared[number]));
        };
        self.size += written.len();
        self.out.iter_mut().for_each(|out| out.extend_from_within(written.clone()));
        Ok(end)
    }

    fn tag(&mut self, pos: usize, head: Head, depth: usize) -> Result<usize, Fault> {
        match head.arg {
            tag::STRING_TABLE => self.item(head.end, depth),
            _ if !is_reference(self.index.data, head) => match self.typed_array(pos, head)? {
                Some(end) => Ok(end),
                None => self.item(head.end, depth),
            },
            tag::STRING_REFERENCE | tag::SHARED => self.reference(pos, head, depth),
            tag::RECORD_DEFINITIONS => self.under_definitions(pos, head, depth),
            _ => self.record(pos, head, depth),
        }
    }

    fn reference(&mut self, pos: usize, head: Head, depth: usize) -> Result<usize, Fault> {
        self.item(self.index.target(pos).ok_or_else(|| FaultKind::Dangling.at(pos))?, depth)?;
        Ok(Head::read(self.index.data, head.end)?.end)
    }

    #[inline(never)]
    fn under_definitions(&mut self, pos: usize, head: Head, depth: usize) -> Result<usize, Fault> {
        let mut elements = record::definitions(self.index.data, pos, head, |_, _| {})?;
        elements.pos = self.item(elements.pos, depth)?;
        elements.more(self.index.data);
        Ok(elements.pos)
    }

    /// Writes the tag as an array and gives its end if it is a typed one, and otherwise only its head.
    #[inline(never)]
    fn typed_array(&mut self, pos: usize, head: Head) -> Result<Option<usize>, Fault> {
        let data = self.index.data;
        if let Some(layout) =
            TypedArray::of(head.arg).filter(|_| self.what == Expansion::Everything)
            && let (Value::Item(_, content @ Head { major: Major::Bytes, .. }), _) =
                self.index.value(head.end)?
            && let Some(elements) = layout.elements(&read_string(data, content)?.0)
        {
            let count = elements.len() as u64;
            self.put_head(Major::Array, Head::shortest_info(count), count);
            elements.for_each(|element| self.put_head(element.major, element.info, element.arg));
            return skip(data, pos).map(Some);
        }
        self.put(&data[pos..head.end]);
        Ok(None)
    }

    #[inline(never)]
    fn record(&mut self, pos: usize, head: Head, depth: usize) -> Result<usize, Fault> {
        let (mut names, mut values) = self.begin_record(pos, head)?;
        while values.more(self.index.data) {
            let has_name = match &mut names {
                Names::Here(names) => {
                    let has_name = names.more(self.index.data);
                    if has_name {
                        names.pos = self.item(names.pos, depth)?;
                    }
                    has_name
                }
                Names::Earlier(data, names) => {
                    names.next(data)?.map(|start| self.put(&data[start..names.pos])).is_some()
                }
            };
            if !has_name {
                return Err(FaultKind::BadRecord.at(pos));
            }
            values.pos = self.item(values.pos, depth)?;
        }
        Ok(values.pos)
    }

    /// Writes the head of the map that a record stands for.
    #[inline(never)]
    fn begin_record(&mut self, pos: usize, head: Head) -> Result<(Names<'a>, Elements), Fault> {
        let (names, values) = self.index.record(pos, head)?;
        let count = values.count(self.index.data)?;
        self.put_head(Major::Map, Head::shortest_info(count), count);
        Ok((names, values))
    }
}
