//! What a schema resolves to: a graph of types, with no rules, generics or groups left in it.

use alloc::{boxed::Box, string::String, vec::Vec};
use core::ops::{BitOr, Index};

use cbor_pointer_wire::{Head, Major, equivalent};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TypeId(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ShapeId(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NameId(pub(crate) u32);

impl TypeId {
    pub(crate) const ANY: Self = Self(0);
}

/// The names that CDDL gives to keys, elements and values, from one root.
pub struct Schema {
    pub(crate) types: Vec<Type>,
    pub(crate) shapes: Vec<Shape>,
    pub(crate) names: Vec<Box<str>>,
    pub(crate) root: TypeId,
    /// An array of roots.
    pub(crate) sequence: TypeId,
    /// The rules that are types and take no arguments, in the order of the text.
    pub(crate) rules: Vec<(NameId, TypeId)>,
    pub(crate) undefined: Vec<String>,
    /// What stands before `#RULE` in a hint.
    pub(crate) title: String,
}

impl Schema {
    /// The rules that the root needs and that are not defined. Each stands for `any`.
    pub fn undefined(&self) -> &[String] {
        &self.undefined
    }
}

impl Index<TypeId> for Schema {
    type Output = Type;

    #[inline]
    fn index(&self, id: TypeId) -> &Type {
        &self.types[id.0 as usize]
    }
}

impl Index<ShapeId> for Schema {
    type Output = Shape;

    #[inline]
    fn index(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0 as usize]
    }
}

impl Index<NameId> for Schema {
    type Output = str;

    #[inline]
    fn index(&self, id: NameId) -> &str {
        &self.names[id.0 as usize]
    }
}

/// A set of major types, in which floats are apart from simple values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Kinds(u16);

impl Kinds {
    pub(crate) const ALL: Self = Self(0x1ff);
    pub(crate) const FLOAT: Self = Self(0x100);
    pub(crate) const INTEGER: Self = Self(0b11);

    pub(crate) const fn major(major: Major) -> Self {
        Self(1 << major as u8)
    }

    #[inline]
    pub(crate) fn of(head: Head) -> Self {
        if head.is_float() { Self::FLOAT } else { Self::major(head.major) }
    }

    #[inline]
    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The alternatives that can stand in one place, sorted by how the head of an item tells them apart.
#[derive(Default)]
pub(crate) struct Type {
    /// Taken whole, with nothing in them to name.
    pub(crate) opaque: Kinds,
    /// In order, each with its name.
    pub(crate) integers: Vec<(i128, Option<NameId>)>,
    /// The other literals, in normal form.
    pub(crate) literals: Vec<(Vec<u8>, Option<NameId>)>,
    /// Whether any of the literals has a name.
    pub(crate) names_values: bool,
    pub(crate) arrays: Vec<ShapeId>,
    pub(crate) maps: Vec<ShapeId>,
    pub(crate) embedded: Vec<ShapeId>,
    /// In the order of their numbers. Each list has `other_tags` too.
    pub(crate) tags: Vec<(u64, Vec<ShapeId>)>,
    /// The tags that may have any number.
    pub(crate) other_tags: Vec<ShapeId>,
}

impl Type {
    /// The alternatives with parts that an item with this head may be.
    #[inline]
    pub(crate) fn shapes_for(&self, head: Head) -> &[ShapeId] {
        match head.major {
            Major::Array => &self.arrays,
            Major::Map => &self.maps,
            // The parts of a chunked string have no place in the input to put a name at.
            Major::Bytes if head.is_indefinite() => &[],
            Major::Bytes => &self.embedded,
            Major::Tag => match self.tags.binary_search_by_key(&head.arg, |tag| tag.0) {
                Ok(index) => &self.tags[index].1,
                Err(_) => &self.other_tags,
            },
            Major::Unsigned | Major::Negative | Major::Text | Major::Simple => &[],
        }
    }

    pub(crate) fn shapes(&self) -> impl Iterator<Item = ShapeId> {
        let tags = self.tags.iter().flat_map(|tag| &tag.1).chain(&self.other_tags);
        tags.chain(&self.embedded).chain(&self.arrays).chain(&self.maps).copied()
    }

    /// The name, if any, of the literal that a well-formed item is.
    #[inline]
    pub(crate) fn literal(&self, item: &[u8], head: Head) -> Option<Option<NameId>> {
        match head.integer() {
            Some(value) => {
                let index = self.integers.binary_search_by_key(&value, |known| known.0).ok()?;
                Some(self.integers[index].1)
            }
            None => self.literals.iter().find(|known| equivalent(item, &known.0)).map(|it| it.1),
        }
    }

    /// Whether an item fits without a look at any parts.
    #[inline]
    pub(crate) fn takes_whole(&self, item: &[u8], head: Head) -> bool {
        self.opaque.meets(Kinds::of(head))
            || self.literal(item, head).is_some()
            || head.major == Major::Bytes && head.is_indefinite() && !self.embedded.is_empty()
    }

    /// How many values it has, if it is only numbers and strings. Those tell records apart.
    pub(crate) fn marks(&self) -> Option<usize> {
        let is_simple = |known: &(Vec<u8>, _)| Major::of(known.0[0]) == Major::Simple;
        let has_more = self.opaque != Kinds::default()
            || self.shapes().next().is_some()
            || self.literals.iter().any(is_simple);
        (!has_more).then_some(self.integers.len() + self.literals.len())
    }
}

/// An alternative that has parts.
pub(crate) struct Shape {
    /// The rule that it is written in.
    pub(crate) rule: NameId,
    pub(crate) form: Form,
}

pub(crate) enum Form {
    Array(Array),
    Map(Map),
    Tag { number: Option<u64>, content: TypeId },
    /// `.cbor`
    Embedded(TypeId),
    /// `.cborseq`, whose items match the arrays of this type.
    Sequence(TypeId),
}

/// The name of a key or of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    pub(crate) id: NameId,
    /// Whether no other part of the same container can have it, so that it can be a key in JSON.
    pub(crate) is_unique: bool,
}

/// An automaton whose states are the members of an array. State 0 stands before the first element.
pub(crate) struct Array {
    pub(crate) states: Vec<State>,
    /// Of its length.
    pub(crate) least: u64,
    pub(crate) most: u64,
}

pub(crate) struct State {
    pub(crate) value: TypeId,
    pub(crate) name: Option<Name>,
    pub(crate) is_repeated: bool,
    /// The members that can come next.
    pub(crate) next: Vec<u32>,
    pub(crate) is_last: bool,
    /// The fewest and the most elements up to this one, itself included, and after it.
    pub(crate) before: [u64; 2],
    pub(crate) after: [u64; 2],
}

#[derive(Default)]
pub(crate) struct Map {
    /// The members with literal keys. Several may have the same.
    pub(crate) integers: Vec<(i128, Member)>,
    pub(crate) literals: Vec<(Vec<u8>, Member)>,
    /// For each integer from [`Self::LOWEST`] on, its range in `integers`.
    pub(crate) small: Vec<(u16, u16)>,
    /// The types of any other keys, and of their values.
    pub(crate) others: Vec<(TypeId, TypeId)>,
    /// How many members are required.
    pub(crate) required: u32,
    /// The names of its keys.
    pub(crate) names: Vec<NameId>,
}

#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(crate) value: TypeId,
    pub(crate) name: Option<Name>,
    /// The text that stands for the same key in JSON, as in `JC<"exp", 4>`.
    pub(crate) alias: Option<NameId>,
    /// Its number among the required members, of which the first 64 are looked for.
    pub(crate) required: Option<u32>,
    /// Whether it is the text beside an integer that has a name.
    pub(crate) is_twin: bool,
}

impl Map {
    pub(crate) const LOWEST: i128 = -24;

    #[inline]
    pub(crate) fn at_integer(&self, key: i128) -> &[(i128, Member)] {
        match usize::try_from(key - Self::LOWEST).ok().and_then(|index| self.small.get(index)) {
            Some(&(start, end)) => &self.integers[start.into()..end.into()],
            None => run_of(&self.integers, &key),
        }
    }

    /// `key` is in normal form.
    #[inline]
    pub(crate) fn at_literal(&self, key: &[u8]) -> &[(Vec<u8>, Member)] {
        run_of(&self.literals, key)
    }

    /// A bit for each member that is looked for.
    #[inline]
    pub(crate) fn required_bits(&self) -> u64 {
        1u64.checked_shl(self.required).map_or(u64::MAX, |bit| bit - 1)
    }
}

impl Member {
    #[inline]
    pub(crate) fn required_bit(&self) -> u64 {
        self.required.and_then(|number| 1u64.checked_shl(number)).unwrap_or(0)
    }
}

fn run_of<'m, K, Q>(sorted: &'m [(K, Member)], key: &Q) -> &'m [(K, Member)]
where
    K: core::borrow::Borrow<Q>,
    Q: Ord + ?Sized,
{
    let rest = &sorted[sorted.partition_point(|known| known.0.borrow() < key)..];
    &rest[..rest.iter().take_while(|known| known.0.borrow() == key).count()]
}
