//! The members of an array or a map, with every group spliced in.

use alloc::{borrow::Cow, boxed::Box, vec, vec::Vec};

use cbor_pointer_wire::{Head, Major};

use super::types::{constant, distinct};
use super::{Bound, Choice, Kind, Resolved, Resolver, ScopeId, integer};
use crate::cddl::{Entry, Expr, Group, Key, Occurrence};
use crate::model::{Kinds, NameId, TypeId, text_item};

pub(super) enum Part<'t> {
    Member(Member<'t>),
    All(Vec<Self>),
    OneOf(Vec<Self>),
    Repeat(Occurrence, Box<Self>),
}

pub(super) struct Member<'t> {
    pub(super) value: TypeId,
    /// In a map, what its key may be, with the name of each integer.
    pub(super) keys: Vec<Choice<'t>>,
    /// In an array.
    pub(super) name: Option<NameId>,
    /// Whether that is only the name of its type.
    pub(super) is_named_by_rule: bool,
}

impl Part<'_> {
    pub(super) fn element(value: TypeId) -> Self {
        let keys = vec![Choice::Opaque(Kinds::ALL)];
        Self::Member(Member { value, keys, name: None, is_named_by_rule: false })
    }

    /// The choices that it consists of, or else itself.
    pub(super) fn split_into(self, choices: &mut Vec<Self>) {
        match self {
            Self::OneOf(parts) => parts.into_iter().for_each(|part| part.split_into(choices)),
            Self::All(mut parts) if parts.len() == 1 => parts.remove(0).split_into(choices),
            Self::All(_) | Self::Member(_) | Self::Repeat(..) => choices.push(self),
        }
    }

    /// Any number of any members.
    fn unknown() -> Self {
        Self::Repeat(Occurrence::ANY, Box::new(Self::element(TypeId::ANY)))
    }
}

/// The text that a literal is, if it can stand in a comment and cannot be taken for a number.
pub(crate) fn as_name(literal: &[u8]) -> Option<&str> {
    let head = Head::read(literal, 0).ok().filter(|head| head.major == Major::Text)?;
    let text = str::from_utf8(&literal[head.end..]).ok()?;
    let is_plain = |c: char| c.is_alphanumeric() || "-_.@$: ".contains(c);
    (text.starts_with(char::is_alphabetic) && text.chars().all(is_plain)).then_some(text)
}

impl<'t> Resolver<'t> {
    pub(super) fn is_group(&mut self, bound: Bound<'t>) -> Resolved<'t, bool> {
        let bound = self.substituted(bound);
        self.nested(|this| match bound.expr {
            Expr::Group(_) => Ok(true),
            Expr::Choice(parts) => this.is_any_group(parts.iter().map(|part| bound.with(part))),
            Expr::Unwrap(inner) => {
                let wrappers = this.wrappers(bound.with(inner))?;
                Ok(!wrappers.iter().any(|it| matches!(it.kind, Kind::Tag(_))))
            }
            Expr::Name(reference) => {
                let target = this.target(reference, bound.scope)?;
                if let Some(&known) = this.are_groups.get(&target.instance) {
                    return Ok(known);
                }
                this.are_groups.insert(target.instance, false);
                this.rule = this.rule_named_by(bound).unwrap_or(this.rule);
                let rules = target.rules.iter();
                let bodies =
                    rules.clone().map(|&(rule, scope)| Bound { expr: &rule.body.value, scope });
                let is_group = reference.name.starts_with("$$")
                    || rules.clone().any(|(rule, _)| rule.adds_to_group || !rule.body.is_bare())
                    || this.is_any_group(bodies)?;
                this.are_groups.insert(target.instance, is_group);
                Ok(is_group)
            }
            Expr::Any | Expr::Literal(_) | Expr::Map(_) | Expr::Array(_) | Expr::Values(_) => {
                Ok(false)
            }
            Expr::Tag(_) | Expr::Major(..) | Expr::Range(_) | Expr::Control(..) => Ok(false),
        })
    }

    fn is_any_group(&mut self, parts: impl Iterator<Item = Bound<'t>>) -> Resolved<'t, bool> {
        for part in parts {
            if self.is_group(part)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What is in the brackets of an array or a map.
    pub(super) fn members(&mut self, written: Bound<'t>, in_map: bool) -> Resolved<'t, Part<'t>> {
        let (Expr::Array(group) | Expr::Map(group)) = written.expr else {
            return Ok(Part::unknown());
        };
        self.once(written.identity(), |this| this.group(group, written.scope, in_map))
    }

    /// A group that is a part of itself is not followed again, and anything may stand for it.
    fn once(
        &mut self,
        identity: (usize, ScopeId),
        splice: impl FnOnce(&mut Self) -> Resolved<'t, Part<'t>>,
    ) -> Resolved<'t, Part<'t>> {
        if self.open_groups.contains(&identity) {
            return Ok(Part::unknown());
        }
        self.open_groups.push(identity);
        let part = splice(self)?;
        self.open_groups.pop();
        Ok(part)
    }

    fn group(
        &mut self,
        group: &'t Group<'t>,
        scope: ScopeId,
        in_map: bool,
    ) -> Resolved<'t, Part<'t>> {
        self.charge(group.len())?;
        let choices = group.iter().map(|entries| {
            let parts = entries.iter().map(|entry| self.entry(entry, scope, in_map));
            parts.collect::<Result<_, _>>().map(Part::All)
        });
        choices.collect::<Result<_, _>>().map(Part::OneOf)
    }

    fn entry(
        &mut self,
        entry: &'t Entry<'t>,
        scope: ScopeId,
        in_map: bool,
    ) -> Resolved<'t, Part<'t>> {
        let value = Bound { expr: &entry.value, scope };
        let mut part = match &entry.key {
            None => self.unkeyed(value, in_map)?,
            Some(key) => self.keyed(key, value, in_map)?,
        };
        // The elements of a list are not fields, whatever their type is called.
        if let Part::Member(member) = &mut part
            && member.is_named_by_rule
            && entry.occurrence.most > 1
        {
            member.name = None;
        }
        let is_once = entry.occurrence == Occurrence::ONCE;
        Ok(if is_once { part } else { Part::Repeat(entry.occurrence, part.into()) })
    }

    fn keyed(
        &mut self,
        key: &'t Key<'t>,
        value: Bound<'t>,
        in_map: bool,
    ) -> Resolved<'t, Part<'t>> {
        if !in_map && self.is_group(value)? {
            return self.unkeyed(value, in_map);
        }
        let (keys, name) = match in_map {
            true => (self.keys(key, value)?, None),
            false => (Vec::new(), self.word(key, value)),
        };
        Ok(Part::Member(Member {
            value: self.type_of(value)?,
            keys,
            name,
            is_named_by_rule: false,
        }))
    }

    /// The name that a key gives where it is no key: in an array, or among values.
    fn word(&mut self, key: &'t Key<'t>, beside: Bound<'t>) -> Option<NameId> {
        let word = match key {
            Key::Word(word) => Some(*word),
            Key::Type(Expr::Literal(text)) => as_name(text),
            Key::Type(other) => self.rule_named_by(beside.with(other)),
        };
        word.map(|word| self.name(word))
    }

    fn keys(&mut self, key: &'t Key<'t>, beside: Bound<'t>) -> Resolved<'t, Vec<Choice<'t>>> {
        let written = match key {
            Key::Type(expr) => self.substituted(beside.with(expr)),
            Key::Word(word) => {
                let text = text_item(word);
                self.charge(text.len() / 16)?;
                return Ok(vec![Choice::Literal(Cow::Owned(text), None)]);
            }
        };
        let mut keys = self.choices_of(written)?;
        // A key has the name that is written in its place, though that be another name for a rule.
        if let Expr::Name(reference) = written.expr
            && reference.arguments.is_empty()
            && let Some(rule) = self.rule_named_by(written).filter(|name| !name.starts_with('$'))
            && let Some(index) = constant(&keys)
            && let Choice::Literal(value, name) = &mut keys[index]
            && integer(value).is_some()
        {
            *name = Some(self.name(rule));
        }
        Ok(keys)
    }

    fn unkeyed(&mut self, bound: Bound<'t>, in_map: bool) -> Resolved<'t, Part<'t>> {
        let bound = self.substituted(bound);
        if self.is_group(bound)? {
            return self.nested(|this| this.spliced(bound, in_map));
        }
        let value = self.type_of(bound)?;
        if in_map {
            return Ok(Part::unknown());
        }
        let name = self.rule_named_by(bound).map(|name| self.name(name));
        Ok(Part::Member(Member { value, keys: Vec::new(), name, is_named_by_rule: true }))
    }

    fn spliced(&mut self, bound: Bound<'t>, in_map: bool) -> Resolved<'t, Part<'t>> {
        let choices: Result<_, _> = match bound.expr {
            Expr::Group(group) => return self.group(group, bound.scope, in_map),
            Expr::Choice(parts) => {
                parts.iter().map(|it| self.unkeyed(bound.with(it), in_map)).collect()
            }
            Expr::Unwrap(inner) => {
                let mut wrappers = self.wrappers(bound.with(inner))?;
                wrappers.retain(|it| matches!(it.kind, Kind::Array | Kind::Map));
                if wrappers.is_empty() {
                    return Ok(Part::unknown());
                }
                wrappers.iter().map(|it| self.members(it.written, in_map)).collect()
            }
            Expr::Name(reference) => {
                self.rule = reference.name;
                let rules = self.target(reference, bound.scope)?.rules.into_iter();
                let splice = |(rule, scope): (&'t crate::cddl::Rule<'t>, _)| {
                    let identity = (core::ptr::from_ref(rule.name).addr(), scope);
                    self.once(identity, |this| this.entry(&rule.body, scope, in_map))
                };
                rules.map(splice).collect()
            }
            Expr::Any | Expr::Literal(_) | Expr::Map(_) | Expr::Array(_) | Expr::Values(_) => {
                return Ok(Part::unknown());
            }
            Expr::Tag(_) | Expr::Major(..) | Expr::Range(_) | Expr::Control(..) => {
                return Ok(Part::unknown());
            }
        };
        // A socket that nothing is plugged into adds no member.
        choices.map(|it: Vec<_>| if it.is_empty() { Part::All(it) } else { Part::OneOf(it) })
    }

    /// `&`: the values of the members of a group, named as those are.
    pub(super) fn values_of(&mut self, group: Bound<'t>) -> Resolved<'t, Vec<Choice<'t>>> {
        let mut values = Vec::new();
        let mut parts = vec![self.unkeyed(group, false)?];
        while let Some(part) = parts.pop() {
            match part {
                Part::All(more) | Part::OneOf(more) => parts.extend(more.into_iter().rev()),
                Part::Repeat(_, inner) => parts.push(*inner),
                Part::Member(member) => {
                    let mut choices = self.types[member.value.0 as usize].clone();
                    self.charge(choices.len())?;
                    if let Some(index) = constant(&choices).filter(|_| !member.is_named_by_rule)
                        && let Choice::Literal(_, name) = &mut choices[index]
                    {
                        *name = member.name.or(*name);
                    }
                    values.extend(choices);
                }
            }
        }
        Ok(distinct(values))
    }
}
