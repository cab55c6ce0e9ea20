//! What a schema resolves to: a graph of types, with no rules, generics or groups left in it.

use alloc::{boxed::Box, string::String, vec::Vec};
use core::ops::{BitOr, Index};

use cbor_pointer_wire::{Head, Major, normalize, skip, tag, write_head, write_string};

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
    /// Each name as an encoded text, with [`Self::SHORT`] bytes after it, and its true size.
    pub(crate) keys: Vec<(Vec<u8>, usize)>,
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
    pub(crate) const SHORT: usize = 16;

    /// What messages call it: the name of the text that chose its root, or else of the first.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The rules that the root needs and that are not defined. Each stands for `any`.
    pub fn undefined(&self) -> &[String] {
        &self.undefined
    }
}

/// Whether a tag says nothing about its content, so that data and schemas may have it or not.
#[inline]
pub(crate) fn is_transparent(number: u64) -> bool {
    const SHAREABLE: u64 = 28;
    const STRING_TABLE: u64 = 256;
    matches!(number, tag::SELF_DESCRIBED | SHAREABLE | STRING_TABLE)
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
    /// A bit for each initial byte that shows an item to fit, and to have nothing to name.
    pub(crate) plain: [u64; 4],
    pub(crate) arrays: Vec<ShapeId>,
    pub(crate) maps: Vec<ShapeId>,
    pub(crate) embedded: Vec<ShapeId>,
    /// In the order of their numbers. Each list has `other_tags` too.
    pub(crate) tags: Vec<(u64, Vec<ShapeId>)>,
    /// The tags that may have any number.
    pub(crate) other_tags: Vec<ShapeId>,
}

impl Type {
    #[inline]
    pub(crate) fn is_plain(&self, initial: u8) -> bool {
        self.plain[usize::from(initial / 64)] >> (initial % 64) & 1 == 1
    }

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
            None if self.literals.is_empty() => None,
            None => self.other_literal(item, head),
        }
    }

    fn other_literal(&self, item: &[u8], head: Head) -> Option<Option<NameId>> {
        let mut normal = Vec::new();
        let item = match head.major {
            Major::Array | Major::Map => return None,
            Major::Tag if !matches!(head.arg, tag::BIGNUM | tag::NEGATIVE_BIGNUM) => return None,
            // The offsets of `head` may count from before `item`.
            Major::Bytes | Major::Text if head.is_shortest() => &item[..skip(item, 0).ok()?],
            Major::Simple if head.info < 24 => &item[..1],
            _ => normalize(item, 0, &mut normal).ok().map(|_| &normal[..])?,
        };
        let index = self.literals.binary_search_by(|known| known.0[..].cmp(item)).ok()?;
        Some(self.literals[index].1)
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

impl Shape {
    /// Whether each child has one member, which can be told before the child is read.
    #[inline]
    pub(crate) fn is_rigid(&self) -> bool {
        match &self.form {
            Form::Array(array) => array.is_rigid,
            Form::Map(map) => map.is_rigid,
            Form::Tag { .. } | Form::Embedded(_) => true,
            Form::Sequence(_) => false,
        }
    }
}

pub(crate) enum Form {
    Array(Array),
    Map(Map),
    Tag {
        number: Option<u64>,
        content: TypeId,
    },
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
    /// Whether no state has a choice of successors.
    pub(crate) is_rigid: bool,
    /// The most elements with which it can be an object, in which all have names that differ.
    pub(crate) fields: u64,
}

pub(crate) struct State {
    pub(crate) value: TypeId,
    pub(crate) name: Option<Name>,
    pub(crate) is_repeated: bool,
    /// Whether an element of another value rules the whole array out.
    pub(crate) is_mark: bool,
    /// The members that can come next.
    pub(crate) next: Vec<u32>,
    pub(crate) is_last: bool,
    /// The fewest and the most elements up to this one, itself included, and after it.
    pub(crate) before: [u64; 2],
    pub(crate) after: [u64; 2],
}

impl State {
    /// Whether it is `* any`, which gives way to a member that says more.
    pub(crate) fn is_filler(&self) -> bool {
        self.is_repeated && self.value == TypeId::ANY && self.name.is_none()
    }

    /// Whether it may be the element with this index, which counts from the end if it is negative.
    pub(crate) fn may_be_at(&self, index: i128) -> bool {
        let ([least, most], count) =
            if index < 0 { (self.after, !index) } else { (self.before, index + 1) };
        (least.into()..=most.into()).contains(&count)
    }
}

#[derive(Default)]
pub(crate) struct Map {
    /// The members with literal keys. Several may have the same.
    pub(crate) integers: Vec<(i128, Member)>,
    pub(crate) literals: Vec<(Vec<u8>, Member)>,
    /// For each integer from [`Self::LOWEST`] on, its range in `integers`.
    pub(crate) small: Vec<(u16, u16)>,
    /// The members whose keys are of a type.
    pub(crate) others: Vec<(TypeId, Member)>,
    /// A bit for each of the first 64 required members, and for those of them that are marks.
    pub(crate) required: u64,
    pub(crate) marks: u64,
    /// The names of its keys, in alphabetical order.
    pub(crate) names: Vec<NameId>,
    /// Whether no key has a choice of members.
    pub(crate) is_rigid: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(crate) value: TypeId,
    pub(crate) name: Option<Name>,
    /// The text that stands for the same key in JSON, as in `JC<"exp", 4>`.
    pub(crate) alias: Option<NameId>,
    /// Its bit in [`Map::required`], or 0.
    pub(crate) bit: u64,
    /// Whether it is the text beside an integer that has a name.
    pub(crate) is_twin: bool,
    /// Whether its key is of a type, and no literal.
    pub(crate) is_wildcard: bool,
}

impl Member {
    pub(crate) const FILLER: Self = Self {
        value: TypeId::ANY,
        name: None,
        alias: None,
        bit: 0,
        is_twin: false,
        is_wildcard: true,
    };

    /// Whether it is like `* int => any`, which gives way to a member that says more.
    #[inline]
    pub(crate) fn is_filler(&self) -> bool {
        self.is_wildcard && self.value == TypeId::ANY
    }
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

    /// The members that a key may belong to. `key` is in normal form, unless it is an integer.
    pub(crate) fn members<'m>(
        &'m self,
        schema: &'m Schema,
        key: &'m [u8],
        head: Head,
    ) -> impl Iterator<Item = &'m Member> {
        let (integers, literals) = match head.integer() {
            Some(key) => (self.at_integer(key), &[][..]),
            None => (&[][..], self.at_literal(key)),
        };
        let others =
            if integers.is_empty() && literals.is_empty() { &self.others[..] } else { &[] };
        let others = others.iter().filter(move |(keys, _)| {
            schema[*keys].takes_whole(key, head) || !schema[*keys].shapes_for(head).is_empty()
        });
        let written = integers.iter().map(|it| &it.1).chain(literals.iter().map(|it| &it.1));
        written.chain(others.map(|it| &it.1))
    }

    pub(crate) fn all_members(&self) -> impl Iterator<Item = &Member> {
        let written =
            self.integers.iter().map(|it| &it.1).chain(self.literals.iter().map(|it| &it.1));
        written.chain(self.others.iter().map(|it| &it.1))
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

pub(crate) fn text_item(text: &str) -> Vec<u8> {
    let mut encoded = Vec::new();
    write_string(&mut encoded, Major::Text, text.as_bytes());
    encoded
}

/// `None` if no head can hold it.
pub(crate) fn integer_item(value: i128) -> Option<Vec<u8>> {
    let (major, argument) =
        if value < 0 { (Major::Negative, !value) } else { (Major::Unsigned, value) };
    let mut encoded = Vec::new();
    write_head(&mut encoded, major, argument.try_into().ok()?);
    Some(encoded)
}
