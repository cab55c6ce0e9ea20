//! Spelling the path to a part of an item so that it works as a query.

use alloc::vec::Vec;

use cbor_pointer_render::Label;
use cbor_pointer_wire::{Head, Major, read_text};
use hashbrown::HashMap;

use super::meaning::Meaning;
use super::place::{Inside, Place, Search, Step, with_step};
use crate::Schema;
use crate::model::Form;

/// A guide that has gone beyond these, and the steps of one query, spells no more names.
const STEPS_FOR_EACH_CHILD: usize = 4096;
const MOST_PLACES: usize = 1 << 16;

/// A place that a [`Guide`] has come to. The default is where it began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Spot(usize);

/// A child of an array or a map in the data.
#[derive(Clone, Copy, Debug)]
pub enum Child<'d> {
    /// The element with this index.
    Element {
        /// From the front.
        index: u64,
        /// How many elements there are.
        count: u64,
    },
    /// The value of this encoded key.
    Value(&'d [u8]),
}

/// How a query selects a child.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling<'s> {
    /// By this name, which is an encoded text.
    Name(&'s [u8]),
    /// By its index or its key.
    Plain,
    /// By its index, which means no more than any other: it is an element of a list.
    Listed,
    /// It cannot: its key is text that would be taken for a name, or refused.
    Impossible,
}

/// Goes through a schema beside a walk over data. Every call must give it the same schema.
pub struct Guide {
    steps: usize,
    places: Vec<Inside>,
    spots: HashMap<Place, Spot>,
    /// The number that a name stands for in a place.
    numbers: HashMap<(Spot, u32), Option<i128>>,
}

impl Guide {
    /// One that begins at `start`.
    pub fn new(schema: &Schema, start: &Place) -> Self {
        let mut guide =
            Self { steps: 0, places: Vec::new(), spots: HashMap::new(), numbers: HashMap::new() };
        guide.spot(&mut Search::new(schema), start.clone());
        guide
    }

    fn spot(&mut self, search: &mut Search<'_>, place: Place) -> Spot {
        *self.spots.entry(place).or_insert_with_key(|place| {
            self.places.push(search.inside(place));
            Spot(self.places.len() - 1)
        })
    }

    /// How to select a child of what stands at `spot`, given the label that names it, and the step that this means.
    fn spell<'s>(
        &mut self,
        search: &mut Search<'s>,
        spot: Spot,
        child: Child<'_>,
        label: Option<&Label>,
    ) -> (Spelling<'s>, Option<i128>) {
        let (schema, inside) = (search.schema, &self.places[spot.0]);
        let named = label.and_then(|label| {
            let number = *self.numbers.entry((spot, label.number)).or_insert_with(|| match search
                .meaning(inside, &schema.names[label.number as usize])
            {
                Meaning::Number { number, .. } => Some(number),
                Meaning::Text | Meaning::Unknown | Meaning::Varies(_) | Meaning::Ambiguous(_) => {
                    None
                }
            });
            let (key, size) = &schema.keys[label.number as usize];
            Some((Spelling::Name(&key[..*size]), number?))
        });
        let key = match child {
            Child::Value(key) => key,
            Child::Element { index, count } => {
                let index = i128::from(index);
                let is_it = |it: &(_, i128)| it.1 == index || it.1 == index - i128::from(count);
                let (spelling, number) = named
                    .filter(is_it)
                    .unwrap_or_else(|| (field_or_not(schema, inside, index), index));
                return (spelling, Some(number));
            }
        };
        let Ok(head) = Head::read(key, 0) else { return (Spelling::Impossible, None) };
        let is_possible = head.major != Major::Text
            || read_text(key, head).is_ok_and(|(text, _)| {
                matches!(search.meaning(inside, &text), Meaning::Text)
                    && !search.is_a_name(&inside.sequences, &text)
            });
        let plain = if is_possible { Spelling::Plain } else { Spelling::Impossible };
        (named.filter(|it| Some(it.1) == head.integer()).map_or(plain, |it| it.0), None)
    }

    /// How to select a child of what stands at `spot`, and where that leads. `label` is the one that names it.
    ///
    /// With `folds`, the step to an element of a list is a wildcard, and so is one that is impossible.
    pub fn step<'s>(
        &mut self,
        schema: &'s Schema,
        spot: Spot,
        child: Child<'_>,
        label: Option<&Label>,
        folds: bool,
    ) -> (Spelling<'s>, Spot) {
        let mut search = Search { schema, steps: self.steps };
        if search.is_spent() || self.places.len() > MOST_PLACES {
            let spelling = match child {
                Child::Element { .. } => Spelling::Listed,
                Child::Value([0x60..0x80, ..]) => Spelling::Impossible,
                Child::Value(_) => Spelling::Plain,
            };
            return (spelling, spot);
        }
        let (spelling, number) = self.spell(&mut search, spot, child, label);
        let inside = &self.places[spot.0];
        let place = match (child, number) {
            _ if folds && matches!(spelling, Spelling::Listed | Spelling::Impossible) => {
                search.child(inside, Step::Every)
            }
            (Child::Value(key), _) => with_step(key, |step| search.child(inside, step)),
            (Child::Element { .. }, number) => {
                search.child(inside, number.map_or(Step::Every, Step::Number))
            }
        };
        let spot = self.spot(&mut search, place);
        self.steps = search.steps.saturating_sub(STEPS_FOR_EACH_CHILD);
        (spelling, spot)
    }
}

/// An element is a field if some member can be there, and none that repeats.
fn field_or_not(schema: &Schema, inside: &Inside, index: i128) -> Spelling<'static> {
    let states = inside.containers.iter().flat_map(|&shape| match &schema[shape].form {
        Form::Array(array) => &array.states[1..],
        Form::Map(_) | Form::Tag { .. } | Form::Embedded(_) | Form::Sequence(_) => &[],
    });
    let mut states = states.filter(|state| state.may_be_at(index)).peekable();
    let is_field = states.peek().is_some() && states.all(|state| !state.is_repeated);
    if is_field { Spelling::Plain } else { Spelling::Listed }
}
