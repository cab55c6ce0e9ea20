//! The members of a map as tables of keys: one table for each way through the choices of its group.

use alloc::{vec, vec::Vec};

use cbor_pointer_wire::Major;
use hashbrown::HashMap;

use super::groups::{self, Part, as_name};
use super::types::constant;
use super::{Choice, Resolved, Resolver, integer};
use crate::model::{Map, Member, Name};

/// Choices that would make more tables share them, with all their members optional.
const MOST_VARIANTS: usize = 64;

/// Members, each with whether it is required.
type Variant<'p, 't> = Vec<(&'p groups::Member<'t>, bool)>;

fn all_optional<'p, 't>(part: &'p Part<'t>, members: &mut Variant<'p, 't>) {
    match part {
        Part::Member(member) => members.push((member, false)),
        Part::All(parts) | Part::OneOf(parts) => {
            parts.iter().for_each(|it| all_optional(it, members))
        }
        Part::Repeat(occurrence, _) if occurrence.most == 0 => {}
        Part::Repeat(_, part) => all_optional(part, members),
    }
}

fn merged<'p, 't>(part: &'p Part<'t>) -> Vec<Variant<'p, 't>> {
    let mut members = Vec::new();
    all_optional(part, &mut members);
    vec![members]
}

impl<'t> Resolver<'t> {
    pub(super) fn maps(&mut self, members: &Part<'t>) -> Resolved<'t, Vec<Map>> {
        self.variants(members)?.iter().map(|variant| self.map(variant)).collect()
    }

    fn variants<'p>(&mut self, part: &'p Part<'t>) -> Resolved<'t, Vec<Variant<'p, 't>>> {
        let mut all = Vec::new();
        match part {
            Part::Member(member) => all.push(vec![(member, true)]),
            Part::Repeat(..) => all = merged(part),
            Part::OneOf(parts) => {
                for part in parts {
                    all.extend(self.variants(part)?);
                }
                if all.len() > MOST_VARIANTS {
                    all = merged(part);
                }
            }
            Part::All(parts) => {
                all.push(Vec::new());
                for part in parts {
                    let mut more = self.variants(part)?;
                    if all.len() * more.len() > MOST_VARIANTS {
                        more = merged(part);
                    }
                    self.charge(all.len() * more.iter().map(Vec::len).sum::<usize>())?;
                    if let [only] = &more[..] {
                        all.iter_mut().for_each(|variant| variant.extend(only));
                        continue;
                    }
                    let pairs =
                        all.iter().flat_map(|a| more.iter().map(move |b| [&a[..], b].concat()));
                    all = pairs.collect();
                }
            }
        }
        self.charge(all.iter().map(Vec::len).sum()).map(|()| all)
    }

    fn map(&mut self, members: &Variant<'_, 't>) -> Resolved<'t, Map> {
        let mut map = Map::default();
        for &(written, is_required) in members {
            self.add(&mut map, written, is_required)?;
        }
        map.integers.sort_by_key(|member| member.0);
        map.literals.sort_by(|a, b| a.0.cmp(&b.0));
        map.is_rigid = map.integers.is_sorted_by(|a, b| a.0 < b.0)
            && map.literals.is_sorted_by(|a, b| a.0 < b.0)
            && map.others.iter().all(|other| other.1.value == map.others[0].1.value);
        let mut owners = HashMap::new();
        for (key, name) in map.integers.iter().filter_map(|(key, it)| Some((*key, it.name?))) {
            owners.entry(name.id).or_insert(Some(key)).take_if(|owner| *owner != key);
        }
        for name in map.integers.iter_mut().filter_map(|member| member.1.name.as_mut()) {
            name.is_unique = owners[&name.id].is_some();
        }
        map.names = owners.into_keys().collect();
        map.names.sort_unstable_by_key(|name| &self.names[name.0 as usize]);
        if !map.integers.is_empty() && u16::try_from(map.integers.len()).is_ok() {
            let below = |key| map.integers.partition_point(|member| member.0 < key) as u16;
            map.small = (Map::LOWEST..64).map(|key| (below(key), below(key + 1))).collect();
        }
        self.charge(map.small.len() / 8).map(|()| map)
    }

    fn add(
        &mut self,
        map: &mut Map,
        written: &groups::Member<'t>,
        is_required: bool,
    ) -> Resolved<'t, ()> {
        let groups::Member { value, keys, .. } = written;
        let (literals, others): (Vec<_>, Vec<_>) =
            keys.iter().cloned().partition(|key| matches!(key, Choice::Literal(..)));
        let is_looked_for = is_required && others.is_empty() && !keys.is_empty();
        let bit = if is_looked_for { map.required.wrapping_add(1) } else { 0 };
        map.required |= bit;
        if !others.is_empty() {
            map.others.push((self.intern(others), Member { value: *value, ..Member::FILLER }));
        }
        let twin =
            constant(keys).filter(|_| keys.len() == 2).and_then(|index| match &keys[1 - index] {
                Choice::Literal(text, _) => as_name(text).map(|text| self.name(text)),
                Choice::Opaque(_) | Choice::Shape(_) => None,
            });
        let plain = Member { value: *value, bit, is_wildcard: false, ..Member::FILLER };
        for literal in literals {
            let Choice::Literal(key, name) = literal else { continue };
            self.charge(1 + key.len() / 16)?;
            if let Some(key) = integer(&key) {
                let name = name.or(twin).map(|id| Name { id, is_unique: true });
                map.integers.push((key, Member { name, alias: twin, ..plain }));
            } else {
                let is_twin = twin.is_some() && Major::of(key[0]) == Major::Text;
                map.literals.push((key.into(), Member { is_twin, ..plain }));
            }
        }
        Ok(())
    }
}
