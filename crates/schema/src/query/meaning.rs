//! What a name means in a place. This is the one rule for queries and for the paths that are printed.

use alloc::vec::Vec;

use cbor_pointer_wire::Head;

use super::place::{Inside, Search};
use crate::model::{Form, NameId, ShapeId, State, integer_item, text_item};

pub(super) enum Meaning {
    /// An index or an integer key.
    Number { number: i128, is_key: bool },
    /// It is no name here, and a text key can stand here.
    Text,
    /// Neither.
    Unknown,
    /// It is an element whose position is fixed from neither end.
    Varies(ShapeId),
    /// The alternatives that disagree on it, or on the step that it means.
    Ambiguous(Vec<Use>),
}

/// What one alternative calls one step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Use {
    pub(super) rule: NameId,
    /// `None` is a text key.
    pub(super) number: Option<i128>,
    pub(super) called: Called,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Called {
    AsAsked,
    Otherwise(NameId),
    /// It has no name, and is an index where the name is a key.
    AnIndex,
    /// It has no name, and is a key where the name is an index.
    AKey,
}

fn from_front(state: &State) -> Option<i128> {
    (state.before[0] == state.before[1]).then(|| i128::from(state.before[0]) - 1)
}

fn from_end(state: &State) -> Option<i128> {
    (state.after[0] == state.after[1]).then(|| -1 - i128::from(state.after[0]))
}

/// Where a name is written.
#[derive(Default)]
struct Found<'s> {
    keys: Vec<(ShapeId, i128)>,
    elements: Vec<(ShapeId, &'s State)>,
    texts: Vec<ShapeId>,
    can_be_text: bool,
}

impl<'s> Search<'s> {
    fn find(&mut self, containers: &[ShapeId], name: &str) -> Found<'s> {
        let schema = self.schema;
        self.charge_for(containers);
        let is_it = |id: Option<NameId>| id.is_some_and(|id| &schema[id] == name);
        let (mut found, text) = (Found::default(), text_item(name));
        let Ok(head) = Head::read(&text, 0) else { return found };
        for &shape in containers {
            match &schema[shape].form {
                Form::Array(array) => {
                    let named = array.states.iter().filter(|it| is_it(it.name.map(|name| name.id)));
                    found.elements.extend(named.map(|state| (shape, state)));
                }
                Form::Map(map) => {
                    let named = map
                        .integers
                        .iter()
                        .filter(|it| is_it(it.1.name.map(|name| name.id)) || is_it(it.1.alias));
                    found.keys.extend(named.map(|it| (shape, it.0)));
                    for member in map.members(schema, &text, head) {
                        found.can_be_text = true;
                        found
                            .texts
                            .extend((!member.is_wildcard && !member.is_twin).then_some(shape));
                    }
                }
                Form::Tag { .. } | Form::Embedded(_) | Form::Sequence(_) => {}
            }
        }
        found
    }

    /// Whether any of the containers has a key or an element of this name.
    pub(super) fn is_a_name(&mut self, containers: &[ShapeId], name: &str) -> bool {
        let found = self.find(containers, name);
        !found.keys.is_empty() || !found.elements.is_empty()
    }

    pub(super) fn meaning(&mut self, inside: &Inside, name: &str) -> Meaning {
        let schema = self.schema;
        let Found { keys, elements, texts, can_be_text } = self.find(&inside.containers, name);
        if keys.is_empty() && elements.is_empty() {
            return if can_be_text || inside.takes_any_text {
                Meaning::Text
            } else {
                Meaning::Unknown
            };
        }
        let numbers = |position: fn(&State) -> Option<i128>| {
            let keys = keys.iter().map(|&(shape, key)| (shape, Some(key)));
            keys.chain(elements.iter().map(move |&(shape, state)| (shape, position(state))))
        };
        let agreed = |position| {
            let mut numbers = numbers(position).map(|it| it.1);
            numbers.next()?.filter(|&first| numbers.all(|number| number == Some(first)))
        };
        let own = |(shape, number): (ShapeId, _)| Use {
            rule: schema[shape].rule,
            number,
            called: Called::AsAsked,
        };
        let texts = texts.iter().map(|&shape| own((shape, None)));
        let Some(number) = agreed(from_front).or_else(|| agreed(from_end)) else {
            let all: Vec<_> = numbers(|state| from_front(state).or(from_end(state))).collect();
            let is_copy =
                |pair: &&[(ShapeId, &State)]| pair[0].0 == pair[1].0 && pair[0].1.is_repeated;
            let varying = all.iter().find(|it| it.1.is_none()).map(|it| it.0);
            return match varying.or(elements.windows(2).find(is_copy).map(|pair| pair[0].0)) {
                Some(shape) => Meaning::Varies(shape),
                None => Meaning::Ambiguous(all.into_iter().map(own).chain(texts).collect()),
            };
        };
        let mut rivals: Vec<_> = texts.collect();
        for &shape in &inside.containers {
            let mut add = |called| rivals.push(Use { called, ..own((shape, Some(number))) });
            match &schema[shape].form {
                Form::Array(array) => {
                    let is_own = elements.binary_search_by_key(&shape, |it| it.0).is_ok();
                    for state in array.states[1..].iter().filter(|state| state.may_be_at(number)) {
                        match state.name {
                            Some(other) if &schema[other.id] == name => {}
                            // Where an optional member is left out, another moves into its place.
                            _ if is_own => return Meaning::Varies(shape),
                            Some(other) => add(Called::Otherwise(other.id)),
                            None if elements.is_empty() => add(Called::AnIndex),
                            None => {}
                        }
                    }
                }
                Form::Map(map) => {
                    let members = map.at_integer(number).iter().map(|it| it.1);
                    let members =
                        members.filter(|it| it.alias.is_none_or(|alias| &schema[alias] != name));
                    members
                        .filter_map(|it| it.name)
                        .filter(|it| &schema[it.id] != name)
                        .for_each(|it| add(Called::Otherwise(it.id)));
                    let key = integer_item(number).filter(|_| keys.is_empty());
                    if let Some(key) = key
                        && let Ok(head) = Head::read(&key, 0)
                        && map.members(schema, &key, head).any(|it| it.name.is_none())
                    {
                        add(Called::AKey);
                    }
                }
                Form::Tag { .. } | Form::Embedded(_) | Form::Sequence(_) => {}
            }
        }
        if rivals.is_empty() {
            return Meaning::Number { number, is_key: !keys.is_empty() };
        }
        Meaning::Ambiguous(
            numbers(from_front).map(|it| own((it.0, Some(number)))).chain(rivals).collect(),
        )
    }
}
