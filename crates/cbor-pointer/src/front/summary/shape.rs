//! What has been seen at each distinct path, in bounded memory.

use alloc::{borrow::Cow, boxed::Box, format, string::String, vec::Vec};
use std::collections::HashMap;

use cbor_pointer_input::intact_part;
use cbor_pointer_schema::{Child, Spelling, Spot};
use cbor_pointer_wire::{
    Fault, Head, Major, Meaning, Tags, normalize, read_string, skip, skip_document, tag, write_head,
};

use crate::front::names::Speller;
use crate::{Format, Item};

/// A map with more distinct keys is taken for a table, and its keys fold into `.*`.
const MOST_KEYS: usize = 256;
/// Beyond so many paths any new key folds its map, and at twice as many none is added.
const MOST_PATHS: usize = 20_000;
const LONGEST_KEY: usize = 256;
const DEEPEST: usize = 64;
const MOST_TYPES: usize = 12;
const EXAMPLE_CHARACTERS: usize = 48;

/// What holds for the whole input.
pub(super) struct Survey {
    /// How many have begun.
    pub(super) records: u64,
    /// Whether any path is left out.
    pub(super) is_cut: bool,
    paths: usize,
    format: Format,
    /// For the names of a schema, and the first place that did not fit it.
    pub(super) speller: Option<Speller>,
    pub(super) misfit: Option<String>,
}

impl Survey {
    pub(super) fn new(format: Format, speller: Option<Speller>) -> Self {
        Self { records: 0, is_cut: false, paths: 0, format, speller, misfit: None }
    }
}

/// The records that have a path.
#[derive(Clone, Copy, Default)]
pub(super) struct Records {
    pub(super) count: u64,
    /// Folded paths may have been in the same records, and then their counts do not add up.
    pub(super) is_lower_bound: bool,
    first: u64,
    last: u64,
}

impl Records {
    fn add(&mut self, other: Self) {
        let [early, late] = if self.first <= other.first { [*self, other] } else { [other, *self] };
        let is_unbroken = |records: Self| records.count == records.last - records.first + 1;
        let last = early.last.max(late.last);
        let count = match early.last {
            _ if early.count == 0 => return *self = late,
            end if end <= late.first => {
                Some(early.count + late.count - u64::from(end == late.first))
            }
            end if is_unbroken(early) && (end == last || is_unbroken(late)) => {
                Some(last - early.first + 1)
            }
            _ => None,
        };
        let is_lower_bound = count.is_none() || early.is_lower_bound || late.is_lower_bound;
        let count = count.unwrap_or(early.count.max(late.count));
        *self = Self { count, is_lower_bound, first: early.first, last };
    }
}

/// The outermost tag, whether a byte string was opened, and the name of what is inside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Type {
    pub(super) tag: Option<u64>,
    pub(super) is_embedded: bool,
    pub(super) name: &'static str,
}

impl Type {
    pub(super) fn name_of(head: Head) -> &'static str {
        match (head.major, head.info) {
            (Major::Unsigned | Major::Negative, _) => "integer",
            (Major::Bytes, _) => "bytes",
            (Major::Text, _) => "text",
            (Major::Array, _) => "array",
            (Major::Map, _) => "map",
            (_, 20 | 21) => "bool",
            (_, 22) => "null",
            (_, 23) => "undefined",
            (_, 25..) => "float",
            _ => "simple",
        }
    }

    fn text(self) -> String {
        let name = if self.is_embedded { format!("<<{}>>", self.name) } else { self.name.into() };
        self.tag.map_or_else(|| name.clone(), |tag| format!("{tag}({name})"))
    }
}

/// One path, and those below it.
#[derive(Default)]
pub(super) struct Shape {
    pub(super) records: Records,
    pub(super) types: Vec<(Type, String)>,
    pub(super) example: String,
    /// Whether the example is more than a null or something empty.
    is_telling: bool,
    /// In normal form, in the order first seen.
    pub(super) keys: Vec<(Vec<u8>, Shape)>,
    numbers: HashMap<Vec<u8>, usize>,
    /// The key that is likely to come next.
    expected: usize,
    is_folded: bool,
    /// Where it is in a schema.
    spot: Spot,
    pub(super) elements: Option<Box<Shape>>,
    /// Folded keys, and those that JSONPath cannot name.
    pub(super) other_keys: Option<Box<Shape>>,
}

impl Shape {
    /// Adds the well-formed item at `pos`, and gives its end.
    pub(super) fn add(
        &mut self,
        data: &[u8],
        pos: usize,
        depth: usize,
        survey: &mut Survey,
    ) -> Result<usize, Fault> {
        let (tag, start) = under_tags(data, pos)?;
        let head = Head::read(data, start)?;
        let is_opaque = || {
            Tags::new(&data[pos..start]).last().is_some_and(|(_, tag)| Meaning::is_opaque(tag.arg))
        };
        if head.major == Major::Bytes && !is_opaque() {
            let (content, end) = read_string(data, head)?;
            let item = Item::at(&content, None);
            if let Some(Ok(plain)) = structure_in(&content).map(|_| item.plain(true))
                && let Some((inner_tag, inner)) = structure_in(plain.encoded())
            {
                let kind =
                    Type { tag: tag.or(inner_tag), is_embedded: true, name: Type::name_of(inner) };
                self.note(kind, &data[pos..], survey);
                return self.add_children(plain.encoded(), inner, depth, survey).map(|_| end);
            }
        }
        let is_container = matches!(head.major, Major::Array | Major::Map);
        let example = &data[if is_container { start } else { pos }..];
        self.note(Type { tag, is_embedded: false, name: Type::name_of(head) }, example, survey);
        match head.major {
            Major::Array | Major::Map => self.add_children(data, head, depth, survey),
            Major::Bytes | Major::Text => skip(data, pos),
            _ => Ok(head.end),
        }
    }

    fn add_children(
        &mut self,
        data: &[u8],
        head: Head,
        depth: usize,
        survey: &mut Survey,
    ) -> Result<usize, Fault> {
        if survey.speller.is_some() {
            return self.add_named_children(data, head, depth, survey);
        }
        let mut pos = head.end;
        let mut children = head.children();
        while children.more(data, &mut pos) {
            let key = pos;
            if head.major == Major::Map {
                pos = skip(data, pos)?;
            }
            pos = match self.child(&data[key..pos], depth, survey) {
                Some(child) => child.add(data, pos, depth + 1, survey)?,
                None => skip(data, pos)?,
            };
        }
        Ok(pos)
    }

    /// A name counts as a text key, and a field without one as an integer key.
    fn add_named_children(
        &mut self,
        data: &[u8],
        head: Head,
        depth: usize,
        survey: &mut Survey,
    ) -> Result<usize, Fault> {
        const UNNAMEABLE: u8 = 0xf6;
        let count = if head.major == Major::Array { Speller::count(data, head, depth)? } else { 0 };
        let (mut pos, mut children, mut index) = (head.end, head.children(), 0);
        let mut key = Vec::new();
        while children.more(data, &mut pos)
            && let Some(speller) = &mut survey.speller
        {
            let value = if head.major == Major::Map { skip(data, pos)? } else { pos };
            let child = if value > pos {
                Child::Value(&data[pos..value])
            } else {
                Child::Element { index, count }
            };
            let (spelling, spot) = speller.step(self.spot, &data[pos..], child, true);
            key.clear();
            match (spelling, child) {
                (Spelling::Name(name), _) | (Spelling::Plain, Child::Value(name)) => {
                    key.extend(name)
                }
                (Spelling::Plain, Child::Element { .. }) => {
                    write_head(&mut key, Major::Unsigned, index)
                }
                (Spelling::Listed, _) => {}
                (Spelling::Impossible, _) => key.push(UNNAMEABLE),
            }
            pos = match self.child(&key, depth, survey) {
                Some(child) => {
                    child.spot = spot;
                    child.add(data, value, depth + 1, survey)?
                }
                None => skip(data, value)?,
            };
            index += 1;
        }
        Ok(pos)
    }

    /// Counts an item that `bytes` begin with, or are the beginning of.
    pub(super) fn note(&mut self, kind: Type, bytes: &[u8], survey: &Survey) {
        let record = survey.records;
        if self.records.last != record {
            let only = Records { count: 1, is_lower_bound: false, first: record, last: record };
            self.records.add(only);
        }
        self.add_type(kind);
        let is_telling = !matches!(bytes, [0xf6 | 0xf7 | 0x40 | 0x60 | 0x80 | 0xa0, ..])
            && !matches!(bytes, [0x9f | 0xbf, 0xff, ..]);
        if self.example.is_empty() || is_telling && !self.is_telling {
            self.example = example(bytes, survey.format.embedded(true));
            self.is_telling = is_telling;
        }
    }

    fn add_type(&mut self, kind: Type) {
        if self.types.len() <= MOST_TYPES && self.types.iter().all(|known| known.0 != kind) {
            self.types
                .push((kind, if self.types.len() < MOST_TYPES { kind.text() } else { "…".into() }));
        }
    }

    /// The path of the value of `key`, or with no key of the elements, unless that is left out.
    pub(super) fn child(
        &mut self,
        key: &[u8],
        depth: usize,
        survey: &mut Survey,
    ) -> Option<&mut Self> {
        if depth == DEEPEST {
            survey.is_cut = true;
            return None;
        }
        if key.is_empty() {
            return get_or_add(&mut self.elements, survey);
        }
        let number = match self.keys.get(self.expected) {
            Some((expected, _)) if expected == key => Some(self.expected),
            _ if self.is_folded => None,
            _ => nameable(key).and_then(|key| self.number_of(&key, survey)),
        };
        let Some(number) = number else { return get_or_add(&mut self.other_keys, survey) };
        self.expected = (number + 1) % self.keys.len();
        Some(&mut self.keys[number].1)
    }

    fn number_of(&mut self, key: &[u8], survey: &mut Survey) -> Option<usize> {
        if let Some(&number) = self.numbers.get(key) {
            return Some(number);
        }
        if self.keys.len() == MOST_KEYS || survey.paths >= MOST_PATHS {
            self.fold(survey);
            return None;
        }
        survey.paths += 1;
        self.numbers.insert(key.to_vec(), self.keys.len());
        self.keys.push((key.to_vec(), Self::default()));
        Some(self.keys.len() - 1)
    }

    fn fold(&mut self, survey: &mut Survey) {
        self.is_folded = true;
        self.numbers = HashMap::new();
        for (_, child) in std::mem::take(&mut self.keys) {
            merge_into(&mut self.other_keys, child, survey);
        }
    }

    fn merge(&mut self, other: Self, survey: &mut Survey) {
        survey.paths -= 1;
        self.records.add(other.records);
        other.types.into_iter().for_each(|(kind, _)| self.add_type(kind));
        if self.example.is_empty() || other.is_telling && !self.is_telling {
            self.example = other.example;
            self.is_telling = other.is_telling;
        }
        if other.is_folded {
            self.fold(survey);
        }
        for (key, child) in other.keys {
            match (!self.is_folded).then(|| self.number_of(&key, survey)).flatten() {
                Some(number) => self.keys[number].1.merge(child, survey),
                None => merge_into(&mut self.other_keys, child, survey),
            }
        }
        let (elements, others) = (other.elements.into_iter(), other.other_keys.into_iter());
        elements.for_each(|child| merge_into(&mut self.elements, *child, survey));
        others.for_each(|child| merge_into(&mut self.other_keys, *child, survey));
    }
}

fn merge_into(place: &mut Option<Box<Shape>>, shape: Shape, survey: &mut Survey) {
    match place {
        Some(known) => known.merge(shape, survey),
        None => *place = Some(Box::new(shape)),
    }
}

fn get_or_add<'s>(place: &'s mut Option<Box<Shape>>, survey: &mut Survey) -> Option<&'s mut Shape> {
    if place.is_none() && survey.paths < 2 * MOST_PATHS {
        survey.paths += 1;
        *place = Some(Box::default());
    }
    survey.is_cut |= place.is_none();
    place.as_deref_mut()
}

/// The outermost tag that means anything, and where the item inside all of them begins.
fn under_tags(data: &[u8], mut pos: usize) -> Result<(Option<u64>, usize), Fault> {
    let mut outermost = None;
    while let head @ Head { major: Major::Tag, .. } = Head::read(data, pos)? {
        outermost = outermost.or(Some(head.arg).filter(|&number| number != tag::SELF_DESCRIBED));
        pos = head.end;
    }
    Ok((outermost, pos))
}

/// The container that is exactly the content of a byte string, if it has children.
fn structure_in(content: &[u8]) -> Option<(Option<u64>, Head)> {
    let (tag, start) = under_tags(content, 0).ok()?;
    let head = Head::read(content, start).ok()?;
    let has_children = matches!(head.major, Major::Array | Major::Map)
        && head.children().more(content, &mut { head.end });
    (has_children && skip_document(content).is_ok()).then_some((tag, head))
}

/// The normal form of a key that a selector can name.
fn nameable(key: &[u8]) -> Option<Cow<'_, [u8]>> {
    let head = Head::read(key, 0).ok()?;
    (head.major <= Major::Text && key.len() <= LONGEST_KEY).then_some(())?;
    if !head.is_shortest() {
        let mut normal = Vec::new();
        normalize(key, 0, &mut normal).ok()?;
        return nameable(&normal).is_some().then_some(normal.clone().into());
    }
    let is_nameable = match head.integer() {
        Some(index) => index.unsigned_abs() < 1 << 53,
        None => head.major == Major::Bytes || str::from_utf8(&key[head.end..]).is_ok(),
    };
    is_nameable.then_some(key.into())
}

/// The beginning of the item that `bytes` begin with, as text.
fn example(bytes: &[u8], format: Format) -> String {
    let front = &bytes[..bytes.len().min(4096)];
    let whole = Item::split_first(front).ok().map(|(item, _)| item);
    let part = intact_part(front);
    let item = whole.clone().or_else(|| Item::new(part.as_deref()?).ok());
    let Some(text) = item.and_then(|item| item.to_text(format).ok()) else { return "…".into() };
    let is_cut = whole.is_none() || text.chars().nth(EXAMPLE_CHARACTERS).is_some();
    text.chars().take(EXAMPLE_CHARACTERS).chain(is_cut.then_some('…')).collect()
}
