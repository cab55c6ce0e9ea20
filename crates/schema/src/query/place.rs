//! Following steps through a schema, without data.

use alloc::{string::ToString, vec, vec::Vec};

use cbor_pointer_parse::{self as parse, Pointer, Segment, Selector, Tail};
use cbor_pointer_wire::{Head, Major, limits, normalize, tag};
use hashbrown::HashSet;

use crate::Schema;
use crate::model::{Form, Kinds, ShapeId, TypeId, integer_item, is_transparent, text_item};

/// The types that can stand where a query has come to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// In order, and never none.
    types: Vec<TypeId>,
    /// Whether `..` has led here, which also finds what the schema does not describe.
    pub(super) is_anywhere: bool,
}

impl Place {
    pub(super) fn of(mut types: Vec<TypeId>) -> Self {
        types.sort_unstable();
        types.dedup();
        Self { types: if types.is_empty() { vec![TypeId::ANY] } else { types }, is_anywhere: false }
    }

    fn unknown() -> Self {
        Self::of(Vec::new())
    }

    /// The types that an item here can be named by.
    #[inline]
    pub(crate) fn types(&self) -> &[TypeId] {
        if self.is_anywhere { &[TypeId::ANY] } else { &self.types }
    }
}

/// What a step from a place can meet, under tags and one byte string.
#[derive(Default)]
pub(super) struct Inside {
    /// Arrays and maps, in order.
    pub(super) containers: Vec<ShapeId>,
    /// The arrays that describe a `.cborseq`, which no step opens.
    pub(super) sequences: Vec<ShapeId>,
    /// Whether an item can have children that the schema says nothing about, and whether under text keys.
    is_open: bool,
    pub(super) takes_any_text: bool,
    pub(super) is_embedded: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Step<'k> {
    /// An index or a key.
    Number(i128),
    /// Any other key, in normal form.
    Key(&'k [u8]),
    Every,
}

/// Work on one query.
pub(super) struct Search<'s> {
    pub(super) schema: &'s Schema,
    pub(super) steps: usize,
}

impl Schema {
    /// The place of a whole item.
    pub fn root(&self) -> Place {
        Place::of(vec![self.root])
    }

    /// The place of a sequence of such items.
    pub fn sequence(&self) -> Place {
        Place::of(vec![self.sequence])
    }

    /// The place of what a pointer without names selects, starting at `from`.
    pub fn follow(&self, from: &Place, pointer: &Pointer) -> Place {
        let mut search = Search::new(self);
        let mut levels = match pointer {
            Pointer::Absolute(path) => search.levels(from, path),
            Pointer::Call(..) => Vec::new(),
            Pointer::Relative(relative) => match &relative.tail {
                Tail::Name => Vec::new(),
                Tail::Path(tail) => {
                    let start = search.start_of(from, relative);
                    search.levels(&start, tail)
                }
            },
        };
        levels.pop().unwrap_or_else(Place::unknown)
    }

    /// The place of every child of what stands at `place`.
    pub fn children(&self, place: &Place) -> Place {
        Search::new(self)
            .select(place, &Segment { is_descendant: false, selectors: vec![Selector::Wildcard] })
    }

    /// Whether an item at `place` can have anything to label.
    pub fn has_parts(&self, place: &Place) -> bool {
        let Inside { containers, is_embedded, sequences, .. } = Search::new(self).inside(place);
        !containers.is_empty() || is_embedded || !sequences.is_empty()
    }

    /// The rules that are some of the alternatives of the root, each with its place.
    pub fn alternatives(&self) -> Vec<(&str, Place)> {
        let mut search = Search::new(self);
        let all = search.inside(&self.root()).containers;
        let rules = self.rules.iter().map(|&(name, of)| (&self[name], Place::of(vec![of])));
        let is_part = |(_, place): &(&str, Place)| {
            let own = if search.is_spent() { Vec::new() } else { search.inside(place).containers };
            (1..all.len()).contains(&own.len())
                && own.iter().all(|it| all.binary_search(it).is_ok())
        };
        rules.filter(is_part).collect()
    }
}

impl<'s> Search<'s> {
    pub(super) fn new(schema: &'s Schema) -> Self {
        Self { schema, steps: 0 }
    }

    pub(super) fn is_spent(&self) -> bool {
        self.steps > limits::SCHEMA_STEPS
    }

    pub(super) fn inside(&mut self, place: &Place) -> Inside {
        let schema = self.schema;
        let mut inside = Inside::default();
        let mut waiting: Vec<_> = place.types.iter().map(|&of| (of, false)).collect();
        let mut seen = HashSet::new();
        while let Some((id, is_opened)) = waiting.pop() {
            if !seen.insert((id, is_opened)) {
                continue;
            }
            let is = |major| schema[id].opaque.meets(Kinds::major(major));
            // A step opens any byte string that holds an item.
            let may_be_map = is(Major::Map) || is(Major::Tag) || is(Major::Bytes) && !is_opened;
            inside.takes_any_text |= may_be_map;
            inside.is_open |= may_be_map || is(Major::Array);
            for shape in schema[id].shapes() {
                self.steps += 1;
                match schema[shape].form {
                    Form::Array(_) | Form::Map(_) => inside.containers.push(shape),
                    Form::Tag { content, .. } => waiting.push((content, is_opened)),
                    Form::Embedded(_) | Form::Sequence(_) if is_opened => {}
                    Form::Embedded(content) => {
                        inside.is_embedded = true;
                        waiting.push((content, true));
                    }
                    Form::Sequence(items) => {
                        self.steps += schema[items].arrays.len();
                        inside.sequences.extend(&schema[items].arrays);
                    }
                }
            }
            if self.is_spent() {
                break;
            }
        }
        inside.containers.sort_unstable();
        inside.containers.dedup();
        inside
    }

    /// Counts the work of a look at every member of some containers.
    pub(super) fn charge_for(&mut self, containers: &[ShapeId]) {
        for &shape in containers {
            self.steps += match &self.schema[shape].form {
                Form::Array(array) => array.states.len(),
                Form::Map(map) => 1 + map.integers.len() + map.literals.len() + map.others.len(),
                Form::Tag { .. } | Form::Embedded(_) | Form::Sequence(_) => 1,
            };
        }
    }

    /// Adds the types that a step can lead to.
    pub(super) fn add_children(
        &mut self,
        inside: &Inside,
        step: Step<'_>,
        types: &mut Vec<TypeId>,
    ) {
        let schema = self.schema;
        self.charge_for(&inside.containers);
        types.extend(inside.is_open.then_some(TypeId::ANY));
        let number = if let Step::Number(number) = step { integer_item(number) } else { None };
        let key = if let Step::Key(key) = step { Some(key) } else { number.as_deref() };
        let key = key.and_then(|key| Some((key, Head::read(key, 0).ok()?)));
        for &shape in &inside.containers {
            match (&schema[shape].form, key) {
                (Form::Map(map), Some((key, head))) => {
                    types.extend(map.members(schema, key, head).map(|it| it.value))
                }
                (Form::Map(map), None) => {
                    types.extend(map.all_members().map(|member| member.value))
                }
                (Form::Array(array), _) => {
                    let states = array.states[1..].iter().filter(|state| match step {
                        Step::Number(index) => state.may_be_at(index),
                        Step::Key(_) => false,
                        Step::Every => true,
                    });
                    types.extend(states.map(|state| state.value));
                }
                (Form::Tag { .. } | Form::Embedded(_) | Form::Sequence(_), _) => {}
            }
        }
    }

    pub(super) fn child(&mut self, inside: &Inside, step: Step<'_>) -> Place {
        let mut types = Vec::new();
        self.add_children(inside, step, &mut types);
        Place::of(types)
    }

    /// `place`, and all that can lie below it.
    pub(super) fn descendants(&mut self, place: &Place) -> Place {
        let mut seen: HashSet<_> = place.types.iter().copied().collect();
        let mut next = place.types.clone();
        while !next.is_empty() && !self.is_spent() {
            let inside = self.inside(&Place::of(core::mem::take(&mut next)));
            self.add_children(&inside, Step::Every, &mut next);
            next.retain(|&of| seen.insert(of));
        }
        Place { is_anywhere: true, ..Place::of(seen.into_iter().collect()) }
    }

    /// Where a segment without names leads.
    pub(super) fn select(&mut self, place: &Place, segment: &Segment) -> Place {
        let from = if segment.is_descendant { &self.descendants(place) } else { place };
        let inside = self.inside(from);
        let mut types = Vec::new();
        for selector in segment.selectors.iter() {
            match selector {
                _ if self.is_spent() => return Place::unknown(),
                Selector::Key(key) => {
                    with_step(key, |step| self.add_children(&inside, step, &mut types))
                }
                Selector::Index(index) => {
                    self.add_children(&inside, Step::Number((*index).into()), &mut types)
                }
                Selector::Wildcard | Selector::Slice(_) | Selector::Filter(_) => {
                    self.add_children(&inside, Step::Every, &mut types)
                }
            }
        }
        // A text key means the same wherever it is found.
        let is_anywhere =
            from.is_anywhere && segment.selectors.iter().any(|it| it.name().is_none());
        Place { is_anywhere, ..Place::of(types) }
    }

    /// Where a token of a JSON Pointer leads that is no name.
    pub(super) fn token(&mut self, inside: &Inside, token: &str) -> Place {
        let mut types = Vec::new();
        self.add_children(inside, Step::Key(&text_item(token)), &mut types);
        if let Some(number) = number_in(token) {
            self.add_children(inside, Step::Number(number), &mut types);
        }
        Place::of(types)
    }

    /// The place at `from` and after each step into an array or a map, as a relative pointer counts levels.
    fn levels(&mut self, from: &Place, path: &parse::Path) -> Vec<Place> {
        let mut levels = vec![from.clone()];
        for (index, step) in path.steps.iter().enumerate() {
            let Some(place) = levels.last_mut().filter(|_| !self.is_spent()) else {
                return Vec::new();
            };
            let inside = self.inside(place);
            if let Some(content) = self.unwrapped(place, step) {
                *place = content;
                continue;
            }
            let next = match step {
                parse::Step::Segment(segment) => self.select(place, segment),
                parse::Step::Token(token) => self.token(&inside, token),
                parse::Step::Implicit(key) | parse::Step::Index(key) | parse::Step::Key(key) => {
                    with_step(key, |step| self.child(&inside, step))
                }
                parse::Step::Filter(_) => self.child(&inside, Step::Every),
                // As the first step, this makes a sequence of what would be one item.
                parse::Step::SequenceIndex(_) if index == 0 && *place != self.schema.sequence() => {
                    core::mem::replace(place, Place::unknown())
                }
                parse::Step::SequenceIndex(key) => with_step(key, |step| self.child(&inside, step)),
                parse::Step::Tag(_) | parse::Step::Unwrap => Place::unknown(),
            };
            levels.push(next);
        }
        levels
    }

    /// The content that a step of a CBOR Pointer selects, if it names a tag or opens a byte string.
    fn unwrapped(&self, place: &Place, step: &parse::Step) -> Option<Place> {
        let schema = self.schema;
        let number = match step {
            parse::Step::Implicit(literal) | parse::Step::Tag(literal) => {
                Some(Head::read(literal, 0).ok().filter(|head| head.major == Major::Unsigned)?.arg)
            }
            parse::Step::Unwrap => None,
            _ => return None,
        };
        let is_implicit = matches!(step, parse::Step::Implicit(_));
        if number
            .is_some_and(|it| is_transparent(it) && (!is_implicit || it == tag::SELF_DESCRIBED))
        {
            return Some(place.clone());
        }
        let shapes = place.types.iter().flat_map(|&of| schema[of].shapes());
        let contents = shapes.filter_map(|shape| match schema[shape].form {
            Form::Tag { number: own, content } => {
                (own.is_some() && own == number).then_some(content)
            }
            Form::Embedded(content) | Form::Sequence(content) => {
                number.is_none().then_some(content)
            }
            Form::Array(_) | Form::Map(_) => None,
        });
        let contents: Vec<_> = contents.collect();
        (!is_implicit || !contents.is_empty()).then(|| Place::of(contents))
    }

    /// Where the tail of a relative pointer starts.
    pub(super) fn start_of(&mut self, from: &Place, relative: &parse::Relative) -> Place {
        let levels = self.levels(from, &relative.origin);
        let up = relative.up.saturating_add((relative.shift != 0).into());
        let Some(place) = usize::try_from(up).ok().and_then(|up| levels.into_iter().nth_back(up))
        else {
            return Place::unknown();
        };
        if relative.shift == 0 {
            return place;
        }
        let inside = self.inside(&place);
        self.child(&inside, Step::Every)
    }
}

/// The integer that a token spells.
pub(super) fn number_in(token: &str) -> Option<i128> {
    let number = token.parse::<i128>().ok().filter(|number| number.to_string() == token)?;
    integer_item(number).map(|_| number)
}

/// Calls `work` with the step to a well-formed key.
pub(super) fn with_step<T>(key: &[u8], work: impl FnOnce(Step<'_>) -> T) -> T {
    if let Some(number) = Head::read(key, 0).ok().and_then(|head| head.integer()) {
        return work(Step::Number(number));
    }
    let mut normal = Vec::new();
    work(Step::Key(if normalize(key, 0, &mut normal).is_ok() { &normal } else { key }))
}
