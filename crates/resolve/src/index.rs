//! What each reference in an item refers to, found in one pass.

use alloc::{collections::BTreeMap, vec::Vec};
use core::{mem::replace, ops::Range};

use cbor_pointer_wire::{
    BREAK, FaultKind, Head, Major, Mark, Meaning, Reference, Scheme, limits, skip,
};

use crate::Result;
use crate::record::{self, Elements};

/// The records that earlier items of a sequence have defined: the names of each as a plain array, if they are one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Definitions(pub(crate) BTreeMap<usize, Option<Vec<u8>>>);

impl Definitions {
    /// None at all.
    pub const NONE: &'static Self = &Self(BTreeMap::new());
}

/// The references of one well-formed item.
pub struct Index<'a> {
    pub(crate) data: &'a [u8],
    /// Where the item lies.
    pub item: Range<usize>,
    pub(crate) earlier: &'a Definitions,
    /// In order, the offset of each, and of its string, its tag 28 or its names if the item has that.
    pub references: Vec<(usize, Option<usize>)>,
    /// The names of each record that is defined at the item's end.
    pub defined: BTreeMap<usize, usize>,
    /// The offsets of the shareable values that are referred to, in order.
    pub(crate) shared: Vec<usize>,
    has_shared_scope: bool,
}

/// A container or tag that the pass is in.
struct Open {
    /// `None` for an indefinite length.
    left: Option<u64>,
    restores: Scope,
}

/// What held outside a tag.
enum Scope {
    Same,
    /// Where the outer table of strings begins.
    Strings(Option<usize>),
    /// How many definitions had been replaced.
    Records(usize),
    /// Where the shareable values of the outer scope begin.
    Shared(usize),
}

#[derive(Default)]
struct Tables {
    strings: Vec<usize>,
    /// Where the current table begins among them.
    first_string: Option<usize>,
    shared: Vec<usize>,
    /// The same values as tag 296 numbers them, and where those of its innermost scope begin.
    scoped: Vec<usize>,
    first_scoped: usize,
    has_shared_scope: bool,
    has_bundle: bool,
    defined: BTreeMap<usize, usize>,
    /// Each number that was defined, and what it meant before.
    replaced: Vec<(usize, Option<usize>)>,
}

impl Tables {
    /// A string is added only if a reference to it would be shorter.
    fn add_string(&mut self, pos: usize, size: u64) {
        let Some(first) = self.first_string else { return };
        let least = match (self.strings.len() - first) as u64 {
            ..24 => 3,
            24..256 => 4,
            256..0x1_0000 => 5,
            0x1_0000..0x1_0000_0000 => 7,
            _ => 11,
        };
        if size >= least {
            self.strings.push(pos);
        }
    }

    fn define(&mut self, number: usize, names: usize) {
        self.replaced.push((number, self.defined.insert(number, names)));
    }

    fn leave(&mut self, scope: Scope) {
        match scope {
            Scope::Same => {}
            Scope::Strings(outer) => {
                self.strings.truncate(self.first_string.unwrap_or(0));
                self.first_string = outer;
            }
            Scope::Shared(outer) => self.scoped.truncate(replace(&mut self.first_scoped, outer)),
            Scope::Records(count) => {
                for (number, before) in self.replaced.drain(count..).rev() {
                    match before {
                        Some(names) => self.defined.insert(number, names),
                        None => self.defined.remove(&number),
                    };
                }
            }
        }
    }

    /// A record of the wrong shape defines nothing, and is an error only for whoever reads it.
    fn enter_tag(
        &mut self,
        data: &[u8],
        pos: usize,
        head: Head,
        references: &mut Vec<(usize, Option<usize>)>,
    ) -> Scope {
        let nth = |table: &[usize]| {
            table.get(usize::try_from(Head::read(data, head.end).ok()?.arg).ok()?).copied()
        };
        match Meaning::of(data, head) {
            Meaning::Plain | Meaning::Opaque | Meaning::Unsupported(Scheme::Packed) => {}
            Meaning::Mark(Mark::Strings) => {
                return Scope::Strings(self.first_string.replace(self.strings.len()));
            }
            Meaning::Mark(Mark::Shareable) => {
                self.shared.push(pos);
                self.scoped.push(pos);
            }
            Meaning::Reference(Reference::String) => references
                .push((pos, self.first_string.and_then(|first| nth(&self.strings[first..])))),
            Meaning::Reference(Reference::Shared) => {
                let scoped = nth(&self.scoped[self.first_scoped..]);
                references.push((pos, scoped.filter(|_| scoped == nth(&self.shared))));
            }
            Meaning::Reference(Reference::Definitions) => {
                let outside = Scope::Records(self.replaced.len());
                let define = |number, names| self.define(number, names);
                let _ = record::definitions(data, pos, head, define);
                return outside;
            }
            Meaning::Reference(Reference::InlineRecord) => {
                if let Ok((number, mut rest)) = record::first_defined(data, pos, head)
                    && rest.more(data)
                {
                    self.define(number, rest.pos);
                }
            }
            Meaning::Reference(Reference::Record(number)) => {
                references.push((pos, self.defined.get(&number).copied()));
            }
            Meaning::Unsupported(scheme @ (Scheme::Bundle | Scheme::BundledString)) => {
                self.has_bundle |= scheme == Scheme::Bundle;
                references.extend(self.has_bundle.then_some((pos, None)));
            }
            Meaning::Unsupported(Scheme::SharedScope) => {
                self.has_shared_scope = true;
                return Scope::Shared(replace(&mut self.first_scoped, self.scoped.len()));
            }
        }
        Scope::Same
    }
}

/// What an item is, once its marks are passed and its references followed.
#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    /// The item at this offset. It may be another tag.
    Item(usize, Head),
    Record(Names<'a>, Elements),
}

/// The outcome of following the tags of the schemes.
#[derive(Clone, Copy)]
pub struct Followed {
    /// What they stand for.
    pub referent: Referent,
    /// Whether any was more than a mark.
    pub is_indirect: bool,
    /// The work that it took, in heads.
    pub steps: usize,
}

/// What a tag of the schemes stands for.
#[derive(Clone, Copy)]
pub enum Referent {
    /// The item at this offset, which is the tag itself if that is neither a mark nor a reference.
    Item(usize),
    /// A map with these names and these values.
    Record(Elements, Elements),
}

/// The names of a record.
#[derive(Clone, Copy)]
pub(crate) enum Names<'a> {
    Here(Elements),
    /// In a plain array from an earlier item.
    Earlier(&'a [u8], Elements),
}

impl<'a> Index<'a> {
    /// Goes over the item at `start`, and checks that it is well-formed.
    pub fn new(data: &'a [u8], start: usize, earlier: &'a Definitions) -> Result<Self> {
        let end = skip(data, start)?;
        let mut tables = Tables::default();
        let mut references = Vec::new();
        let mut open = Vec::<Open>::new();
        let mut pos = start;
        while pos < end {
            if data[pos] == BREAK {
                open.pop();
                pos += 1;
            } else {
                let head = Head::read(data, pos)?;
                let (left, restores) = match head.major {
                    Major::Tag => (Some(1), tables.enter_tag(data, pos, head, &mut references)),
                    Major::Array | Major::Map if head.is_indefinite() => (None, Scope::Same),
                    Major::Array => (Some(head.arg), Scope::Same),
                    Major::Map => (Some(2 * head.arg), Scope::Same),
                    _ => (Some(0), Scope::Same),
                };
                if left != Some(0) {
                    if open.len() == limits::NESTING {
                        return Err(FaultKind::TooDeep.at(pos));
                    }
                    open.push(Open { left, restores });
                    pos = head.end;
                    continue;
                }
                pos = match head.major {
                    Major::Bytes | Major::Text if head.is_indefinite() => skip(data, pos)?,
                    Major::Bytes | Major::Text => {
                        tables.add_string(pos, head.arg);
                        head.end + head.arg as usize
                    }
                    _ => head.end,
                };
            }
            let is_complete = |open: &mut Open| {
                open.left = open.left.map(|left| left - 1);
                open.left == Some(0)
            };
            while let Some(complete) = open.pop_if(is_complete) {
                tables.leave(complete.restores);
            }
        }
        let targets = references.iter().filter_map(|reference| reference.1);
        let mut shared: Vec<_> =
            targets.filter(|&pos| Major::of(data[pos]) == Major::Tag).collect();
        shared.sort_unstable();
        shared.dedup();
        let Tables { defined, has_shared_scope, .. } = tables;
        Ok(Self { data, item: start..end, earlier, references, defined, shared, has_shared_scope })
    }

    /// `None` if no reference stands at `pos`, and otherwise what it refers to in this item.
    fn target(&self, pos: usize) -> Option<Option<usize>> {
        let found = self.references.binary_search_by_key(&pos, |reference| reference.0);
        Some(self.references[found.ok()?].1)
    }

    /// The item that the tag at `pos` stands for, unless that tag is itself data, or a record.
    #[inline(never)]
    pub(crate) fn stand_in(&self, pos: usize, head: Head) -> Result<Option<usize>> {
        // Only a reference in embedded CBOR is unknown here.
        let target = |missing: FaultKind| match self.target(pos) {
            Some(target) => target.ok_or_else(|| missing.at(pos)).map(Some),
            None => Err(FaultKind::Unresolved.at(pos)),
        };
        match Meaning::of(self.data, head) {
            Meaning::Plain | Meaning::Opaque | Meaning::Unsupported(Scheme::SharedScope) => {
                Ok(None)
            }
            Meaning::Reference(Reference::InlineRecord | Reference::Record(_)) => Ok(None),
            Meaning::Mark(_) => Ok(Some(head.end)),
            Meaning::Reference(Reference::Shared) if self.has_shared_scope => {
                target(Scheme::SharedScope.refusal())
            }
            Meaning::Reference(Reference::String | Reference::Shared) => {
                target(FaultKind::Dangling)
            }
            Meaning::Reference(Reference::Definitions) => {
                Ok(Some(record::definitions(self.data, pos, head, |_, _| {})?.pos))
            }
            Meaning::Unsupported(scheme @ (Scheme::Bundle | Scheme::BundledString)) => {
                self.target(pos).map_or(Ok(None), |_| Err(scheme.refusal().at(pos)))
            }
            Meaning::Unsupported(scheme @ Scheme::Packed) => {
                unpacked(self.data, head).map(Some).ok_or_else(|| scheme.refusal().at(pos))
            }
        }
    }

    /// Whether the part at `pos` would mean the same by itself.
    pub fn is_self_contained(&self, pos: usize) -> Result<bool> {
        let end = skip(self.data, pos)?;
        let first = |at: usize| self.references.partition_point(|reference| reference.0 < at);
        let inside = &self.references[first(pos)..first(end)];
        let is_alone = || Ok(Index::new(self.data, pos, Definitions::NONE)?.references == inside);
        Ok(inside.is_empty()
            || inside.iter().all(|reference| reference.1.is_some_and(|target| target >= pos))
                && is_alone()?)
    }

    /// What stands at `pos`, once the tags of the schemes are followed.
    pub fn referent(&self, pos: usize) -> Result<Followed> {
        let mut steps = 0;
        let (value, is_indirect) = self.value(pos, &mut steps)?;
        let referent = match value {
            Value::Item(pos, _) => Referent::Item(pos),
            Value::Record(Names::Here(names), values) => Referent::Record(names, values),
            Value::Record(Names::Earlier(..), _) => return Err(FaultKind::UndefinedRecord.at(pos)),
        };
        Ok(Followed { referent, is_indirect, steps })
    }

    /// Follows the tags of the schemes from `start`, and says whether any was more than a mark.
    pub(crate) fn value(&self, start: usize, steps: &mut usize) -> Result<(Value<'a>, bool)> {
        let mut pos = start;
        let mut is_indirect = false;
        for _ in 0..limits::NESTING {
            *steps += 1;
            let head = Head::read(self.data, pos)?;
            let meaning = Meaning::of(self.data, head);
            if let Meaning::Reference(Reference::InlineRecord | Reference::Record(_)) = meaning {
                let (names, values) = self.record(pos, head)?;
                return Ok((Value::Record(names, values), true));
            }
            let Some(other) = self.stand_in(pos, head)? else {
                return Ok((Value::Item(pos, head), is_indirect));
            };
            if meaning == Meaning::Unsupported(Scheme::Packed) {
                *steps += skip(self.data, pos)? - pos;
            }
            is_indirect |= other != head.end;
            pos = other;
        }
        Err(FaultKind::Cycle.at(start))
    }

    /// The names and the values of the record whose tag is at `pos`.
    pub(crate) fn record(&self, pos: usize, head: Head) -> Result<(Names<'a>, Elements)> {
        let mut values = Elements::of(Head::read(self.data, head.end)?);
        let names = match (Meaning::of(self.data, head), self.target(pos).flatten()) {
            (_, Some(names)) => names,
            (Meaning::Reference(Reference::Record(number)), None) => {
                let names = self.earlier.0.get(&number).and_then(Option::as_ref);
                let names = names.ok_or_else(|| FaultKind::UndefinedRecord.at(pos))?;
                return Ok((Names::Earlier(names, Elements::of(Head::read(names, 0)?)), values));
            }
            (_, None) => {
                values = record::first_defined(self.data, pos, head)?.1;
                values.next(self.data)?.ok_or_else(|| FaultKind::BadRecord.at(pos))?
            }
        };
        let names = self.names(names).ok_or_else(|| FaultKind::BadRecord.at(pos))?;
        Ok((Names::Here(Elements::of(names)), values))
    }

    /// The head of a list of names, which may be shared like any array.
    pub(crate) fn names(&self, mut pos: usize) -> Option<Head> {
        for _ in 0..limits::NESTING {
            let head = Head::read(self.data, pos).ok()?;
            if head.major == Major::Array {
                return Some(head);
            }
            pos = self.stand_in(pos, head).ok()??;
        }
        None
    }
}

/// The item after the tables of Packed CBOR, if it has no tag or simple value that could refer to them.
fn unpacked(data: &[u8], tag: Head) -> Option<usize> {
    let mut elements = Elements::of(Head::read(data, tag.end).ok()?);
    let parts: Vec<_> = core::iter::from_fn(|| elements.next(data).ok()?).take(5).collect();
    let (&rump, tables) = parts.split_last()?;
    let counts = if tag.arg == 51 { 3..=3 } else { 1..=2 };
    let are_arrays = tables.iter().all(|&table| Major::of(data[table]) == Major::Array);
    (are_arrays && counts.contains(&tables.len())).then_some(())?;
    let end = skip(data, rump).ok()?;
    let mut pos = rump;
    while pos < end {
        pos = match Major::of(data[pos]) {
            _ if data[pos] == BREAK => pos + 1,
            Major::Tag => return None,
            Major::Simple if data[pos] < 0xf4 || data[pos] == 0xf8 => return None,
            Major::Array | Major::Map => Head::read(data, pos).ok()?.end,
            _ => skip(data, pos).ok()?,
        };
    }
    Some(rump)
}
