//! What each reference in an item refers to, found in one pass.

use alloc::{collections::BTreeMap, vec::Vec};
use core::ops::Range;

use cbor_pointer_wire::{BREAK, Fault, FaultKind, Head, Major, limits, skip, tag};

use crate::is_reference;
use crate::record::{self, Elements};

/// The records that earlier items of a sequence have defined: the names of each, as a plain array.
#[derive(Clone, Debug, Default)]
pub struct Definitions(pub(crate) BTreeMap<usize, Vec<u8>>);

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
}

#[derive(Default)]
struct Tables {
    strings: Vec<usize>,
    /// Where the current table begins among them.
    first_string: Option<usize>,
    shared: Vec<usize>,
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
        match head.arg {
            tag::STRING_TABLE => {
                return Scope::Strings(self.first_string.replace(self.strings.len()));
            }
            tag::SHAREABLE => self.shared.push(pos),
            _ if !is_reference(data, head) => {}
            tag::STRING_REFERENCE => references
                .push((pos, self.first_string.and_then(|first| nth(&self.strings[first..])))),
            tag::SHARED => references.push((pos, nth(&self.shared))),
            tag::RECORD_DEFINITIONS => {
                let outside = Scope::Records(self.replaced.len());
                let _ = record::definitions(data, pos, head, |number, names| {
                    self.define(number, names)
                });
                return outside;
            }
            tag::INLINE_RECORD => {
                if let Ok((number, mut rest)) = record::first_defined(data, pos, head)
                    && rest.more(data)
                {
                    self.define(number, rest.pos);
                }
            }
            number => references
                .push((pos, self.defined.get(&((number - tag::FIRST_RECORD) as usize)).copied())),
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
    /// How many heads that took.
    pub tags: usize,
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
    pub fn new(data: &'a [u8], start: usize, earlier: &'a Definitions) -> Result<Self, Fault> {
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
        Ok(Self { data, item: start..end, earlier, references, defined: tables.defined })
    }

    /// What the reference at `pos` refers to in this item.
    pub fn target(&self, pos: usize) -> Option<usize> {
        self.references[self.references.binary_search_by_key(&pos, |reference| reference.0).ok()?].1
    }

    /// Whether the part at `pos` would mean the same by itself.
    pub fn is_self_contained(&self, pos: usize) -> Result<bool, Fault> {
        let end = skip(self.data, pos)?;
        let first = |at: usize| self.references.partition_point(|reference| reference.0 < at);
        let inside = &self.references[first(pos)..first(end)];
        let is_alone = || Ok(Index::new(self.data, pos, Definitions::NONE)?.references == inside);
        Ok(inside.is_empty()
            || inside.iter().all(|reference| reference.1.is_some_and(|target| target >= pos))
                && is_alone()?)
    }

    /// What stands at `pos`, once the tags of the schemes are followed.
    pub fn referent(&self, pos: usize) -> Result<Followed, Fault> {
        let mut tags = 0;
        let (value, is_indirect) = self.counted_value(pos, &mut tags)?;
        let referent = match value {
            Value::Item(pos, _) => Referent::Item(pos),
            Value::Record(Names::Here(names), values) => Referent::Record(names, values),
            Value::Record(Names::Earlier(..), _) => return Err(FaultKind::UndefinedRecord.at(pos)),
        };
        Ok(Followed { referent, is_indirect, tags })
    }

    /// Follows the tags of the schemes from `pos`, and says whether any was more than a mark.
    pub(crate) fn value(&self, start: usize) -> Result<(Value<'a>, bool), Fault> {
        self.counted_value(start, &mut 0)
    }

    fn counted_value(&self, start: usize, tags: &mut usize) -> Result<(Value<'a>, bool), Fault> {
        let mut pos = start;
        let mut is_indirect = false;
        while *tags < limits::NESTING {
            *tags += 1;
            let head = Head::read(self.data, pos)?;
            pos = match head.arg {
                _ if head.major != Major::Tag => return Ok((Value::Item(pos, head), is_indirect)),
                tag::STRING_TABLE | tag::SHAREABLE => head.end,
                _ if !is_reference(self.data, head) => {
                    return Ok((Value::Item(pos, head), is_indirect));
                }
                tag::STRING_REFERENCE | tag::SHARED => {
                    self.target(pos).ok_or_else(|| FaultKind::Dangling.at(pos))?
                }
                tag::RECORD_DEFINITIONS => {
                    record::definitions(self.data, pos, head, |_, _| {})?.pos
                }
                _ => {
                    return self
                        .record(pos, head)
                        .map(|(names, values)| (Value::Record(names, values), true));
                }
            };
            is_indirect |= pos != head.end;
        }
        Err(FaultKind::Cycle.at(start))
    }

    /// The names and the values of the record whose tag is at `pos`.
    pub(crate) fn record(&self, pos: usize, head: Head) -> Result<(Names<'a>, Elements), Fault> {
        let mut values = Elements::of(Head::read(self.data, head.end)?);
        let names = match self.target(pos) {
            _ if head.arg == tag::INLINE_RECORD => {
                values = record::first_defined(self.data, pos, head)?.1;
                values.next(self.data)?.ok_or_else(|| FaultKind::BadRecord.at(pos))?
            }
            Some(names) => names,
            None => {
                let names = self.earlier.0.get(&((head.arg - tag::FIRST_RECORD) as usize));
                let names = names.ok_or_else(|| FaultKind::UndefinedRecord.at(pos))?;
                return Ok((Names::Earlier(names, Elements::of(Head::read(names, 0)?)), values));
            }
        };
        Ok((
            Names::Here(Elements::of(
                self.names(names).ok_or_else(|| FaultKind::BadRecord.at(pos))?,
            )),
            values,
        ))
    }

    /// The head of a list of names, which may be shared like any array.
    pub(crate) fn names(&self, mut pos: usize) -> Option<Head> {
        for _ in 0..limits::NESTING {
            let head = Head::read(self.data, pos).ok()?;
            pos = match (head.major, head.arg) {
                (Major::Array, _) => return Some(head),
                (Major::Tag, tag::SHAREABLE | tag::STRING_TABLE) => head.end,
                (Major::Tag, tag::SHARED) => self.target(pos)?,
                _ => return None,
            };
        }
        None
    }
}
