//! Items as plain CBOR.
//!
//! A first pass only counts, and counts each shared value once. So a bomb is refused in linear time,
//! before anything is written.

use alloc::{borrow::Cow, collections::BTreeMap, vec::Vec};
use core::ops::Range;

use cbor_pointer_wire::{
    BREAK, Budget, FaultKind, Head, Major, Mark, Meaning, Reference, Tags, deeper, has_structure,
    read_string, skip, write_sized_head,
};

use crate::index::{Names, Value};
use crate::record::Elements;
use crate::{Definitions, Index, Result, TypedArray, uses_schemes};

/// What is made plain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expansion {
    /// References.
    References,
    /// Those, and typed arrays.
    Everything,
}

/// A well-formed item that refers to nothing outside itself, without references and their marks.
#[inline]
pub fn plain<'a>(item: &'a [u8], budget: &mut Budget) -> Result<Cow<'a, [u8]>> {
    if !has_structure(item) || !uses_schemes(item) {
        return Ok(Cow::Borrowed(item));
    }
    Index::new(item, 0, Definitions::NONE)?.expand(0, Expansion::References, budget).map(Cow::Owned)
}

/// As [`plain`], for an item that may be a part of a larger one, whose shared values would count first.
pub fn plain_part<'a>(item: &'a [u8], budget: &mut Budget) -> Result<Cow<'a, [u8]>> {
    let is_shared = |head| Meaning::of(item, head) == Meaning::Reference(Reference::Shared);
    if let Some((pos, _)) = Tags::new(item).find(|&(_, head)| is_shared(head)) {
        return Err(FaultKind::Unresolved.at(pos));
    }
    plain(item, budget).map_err(|fault| match fault.kind {
        FaultKind::Dangling | FaultKind::UndefinedRecord => FaultKind::Unresolved.at(fault.offset),
        _ => fault,
    })
}

/// A sequence with each item as `change` gives it.
pub fn map_items<'a>(
    items: &'a [u8],
    mut change: impl FnMut(&'a [u8]) -> Result<Cow<'a, [u8]>>,
) -> Result<Cow<'a, [u8]>> {
    let mut changed = Cow::Borrowed(&items[..0]);
    let mut pos = 0;
    while pos < items.len() {
        let end = skip(items, pos)?;
        match (change(&items[pos..end]).map_err(|fault| fault.shifted(pos))?, &mut changed) {
            (Cow::Borrowed(_), Cow::Borrowed(same)) => *same = &items[..end],
            (item, changed) => {
                let changed = changed.to_mut();
                changed.try_reserve(item.len()).map_err(|_| FaultKind::TooExpanded.at(pos))?;
                changed.extend_from_slice(&item);
            }
        }
        pos = end;
    }
    Ok(changed)
}

/// An item or a sequence with everything made plain.
pub fn rewrite_all<'a>(items: &'a [u8], budget: &mut Budget) -> Result<Cow<'a, [u8]>> {
    let mut definitions = Definitions::default();
    map_items(items, |item| rewrite(item, &mut definitions, budget))
}

/// A well-formed item with everything made plain. Records that it defines are kept for the next.
pub fn rewrite<'a>(
    bytes: &'a [u8],
    definitions: &mut Definitions,
    budget: &mut Budget,
) -> Result<Cow<'a, [u8]>> {
    let changes =
        |head| Meaning::of(bytes, head).needs_resolver() || TypedArray::of(head.arg).is_some();
    if !Tags::new(bytes).any(|(_, head)| changes(head)) {
        return Ok(Cow::Borrowed(bytes));
    }
    let index = Index::new(bytes, 0, definitions)?;
    // They hold even if the item fails, or later records would take older names.
    let defined = index.definitions(budget);
    let plain = index.expand(0, Expansion::Everything, budget);
    definitions.0.extend(defined.0);
    plain.map(Cow::Owned)
}

impl Index<'_> {
    /// The records that the item leaves defined for those after it.
    pub fn definitions(&self, budget: &mut Budget) -> Definitions {
        let mut names = |pos| {
            self.names(pos).and_then(|_| self.expand(pos, Expansion::Everything, budget).ok())
        };
        Definitions(self.defined.iter().map(|(&number, &pos)| (number, names(pos))).collect())
    }

    /// The part at `pos` as plain CBOR.
    pub fn expand(&self, pos: usize, what: Expansion, budget: &mut Budget) -> Result<Vec<u8>> {
        let limit = budget.limit.saturating_sub(budget.spent);
        let mut writer =
            Writer { index: self, what, visits: BTreeMap::new(), size: 0, limit, out: None };
        let counted = writer.item(pos, 0);
        budget.charge(writer.size);
        counted?;
        let mut out = Vec::new();
        let size = usize::try_from(writer.size).ok();
        size.and_then(|size| out.try_reserve_exact(size).ok())
            .ok_or_else(|| FaultKind::TooExpanded.at(pos))?;
        writer.visits.clear();
        writer.size = 0;
        writer.out = Some(out);
        writer.item(pos, 0)?;
        Ok(writer.out.unwrap_or_default())
    }
}

struct Writer<'i, 'a> {
    index: &'i Index<'a>,
    what: Expansion,
    /// Each shared value that has been begun. Once it is done, where it is in the output and where it ends in the input.
    visits: BTreeMap<usize, Option<(Range<u64>, usize)>>,
    size: u64,
    limit: u64,
    /// `None` while counting.
    out: Option<Vec<u8>>,
}

impl<'a> Writer<'_, 'a> {
    fn put(&mut self, bytes: &[u8]) {
        self.size += bytes.len() as u64;
        self.out.iter_mut().for_each(|out| out.extend_from_slice(bytes));
    }

    fn put_head(&mut self, major: Major, info: u8, arg: u64) {
        self.size += if info < 24 { 1 } else { 1 + (1 << (info - 24)) };
        self.out.iter_mut().for_each(|out| write_sized_head(out, major, info, arg));
    }

    fn check_size(&self, pos: usize) -> Result<()> {
        if self.size > self.limit { Err(FaultKind::TooExpanded.at(pos)) } else { Ok(()) }
    }

    /// Writes the item at `pos`, and gives its end.
    fn item(&mut self, pos: usize, depth: usize) -> Result<usize> {
        let head = Head::read(self.index.data, pos)?;
        let end = match head.major {
            Major::Array | Major::Map => self.container(pos, head, deeper(depth, pos)?),
            Major::Tag => self.tag(pos, head, deeper(depth, pos)?),
            _ => self.leaf(pos, head),
        }?;
        self.check_size(pos).map(|()| end)
    }

    fn leaf(&mut self, pos: usize, head: Head) -> Result<usize> {
        let end = match head.major.is_string() {
            true if head.is_indefinite() => skip(self.index.data, pos)?,
            true => head.end + head.content(self.index.data)?.len(),
            false => head.end,
        };
        self.put(&self.index.data[pos..end]);
        Ok(end)
    }

    fn container(&mut self, pos: usize, head: Head, depth: usize) -> Result<usize> {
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

    fn shareable(&mut self, pos: usize, head: Head, depth: usize) -> Result<usize> {
        if self.index.shared.binary_search(&pos).is_err() {
            return self.item(head.end, depth);
        }
        if let Some(end) = self.again(pos)? {
            return Ok(end);
        }
        let start = self.size;
        let end = self.item(head.end, depth)?;
        self.done(pos, start, end);
        Ok(end)
    }

    /// Repeats a shared value and gives its end, or else notes that it is begun.
    #[inline(never)]
    fn again(&mut self, pos: usize) -> Result<Option<usize>> {
        let Some(visit) = self.visits.get(&pos) else {
            self.visits.insert(pos, None);
            return Ok(None);
        };
        let (written, end) = visit.clone().ok_or_else(|| FaultKind::Cycle.at(pos))?;
        self.size += written.end - written.start;
        let written = written.start as usize..written.end as usize;
        self.out.iter_mut().for_each(|out| out.extend_from_within(written.clone()));
        Ok(Some(end))
    }

    #[inline(never)]
    fn done(&mut self, pos: usize, start: u64, end: usize) {
        self.visits.insert(pos, Some((start..self.size, end)));
    }

    fn tag(&mut self, pos: usize, head: Head, depth: usize) -> Result<usize> {
        match Meaning::of(self.index.data, head) {
            Meaning::Mark(Mark::Strings) => self.item(head.end, depth),
            Meaning::Mark(Mark::Shareable) => self.shareable(pos, head, depth),
            Meaning::Reference(Reference::InlineRecord | Reference::Record(_)) => {
                self.record(pos, head, depth)
            }
            Meaning::Reference(Reference::String | Reference::Shared | Reference::Definitions)
            | Meaning::Unsupported(_)
            | Meaning::Plain
            | Meaning::Opaque => match self.index.stand_in(pos, head)? {
                Some(other) => self.item(other, depth).and_then(|_| skip(self.index.data, pos)),
                None => match self.typed_array(pos, head)? {
                    Some(end) => Ok(end),
                    None => self.item(head.end, depth),
                },
            },
        }
    }

    /// Writes the tag as an array and gives its end if it is a typed one, and otherwise only its head.
    #[inline(never)]
    fn typed_array(&mut self, pos: usize, head: Head) -> Result<Option<usize>> {
        let data = self.index.data;
        if let Some(layout) =
            TypedArray::of(head.arg).filter(|_| self.what == Expansion::Everything)
            && let (Value::Item(_, content @ Head { major: Major::Bytes, .. }), _) =
                self.index.value(head.end, &mut 0)?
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
    fn record(&mut self, pos: usize, head: Head, depth: usize) -> Result<usize> {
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
    fn begin_record(&mut self, pos: usize, head: Head) -> Result<(Names<'a>, Elements)> {
        let (names, values) = self.index.record(pos, head)?;
        let count = values.count(self.index.data)?;
        self.put_head(Major::Map, Head::shortest_info(count), count);
        Ok((names, values))
    }
}
