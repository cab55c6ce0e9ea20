//! The alternatives of a type.

use alloc::{borrow::Cow, vec, vec::Vec};

use cbor_pointer_wire::{Head, Major, write_head};
use hashbrown::HashSet;

use super::{Bound, Choice, Kind, Resolved, Resolver, Waiting, integer};
use crate::cddl::{Expr, Reference};
use crate::model::{Kinds, ShapeId, TypeId, integer_item, is_transparent};

type Choices<'t> = Resolved<'t, Vec<Choice<'t>>>;

fn opaque<'t>(kinds: Kinds) -> Vec<Choice<'t>> {
    vec![Choice::Opaque(kinds)]
}

fn only_integer(choices: &[Choice<'_>]) -> Option<i128> {
    if let [Choice::Literal(value, _)] = choices { integer(value) } else { None }
}

/// Which of the choices a rule stands for: the only one, or the one integer beside spellings of it in text.
pub(super) fn constant(choices: &[Choice<'_>]) -> Option<usize> {
    if let [Choice::Literal(..)] = choices {
        return Some(0);
    }
    let is_text = |it: &Choice<'_>| matches!(it, Choice::Literal(value, _) if Major::of(value[0]) == Major::Text);
    let mut others = choices.iter().enumerate().filter(|(_, choice)| !is_text(choice));
    let (index, only) = others.next()?;
    only_integer(core::slice::from_ref(only))?;
    (others.next().is_none() && choices.len() == 2).then_some(index)
}

impl<'t> Resolver<'t> {
    pub(super) fn type_of(&mut self, bound: Bound<'t>) -> Resolved<'t, TypeId> {
        self.choices_of(bound).map(|choices| self.intern(choices))
    }

    pub(super) fn choices_of(&mut self, bound: Bound<'t>) -> Choices<'t> {
        let bound = self.substituted(bound);
        let choices = self.nested(|this| match bound.expr {
            Expr::Any => Ok(opaque(Kinds::ALL)),
            Expr::Literal(value) => Ok(vec![Choice::Literal(Cow::Borrowed(value), None)]),
            Expr::Name(reference) => this.of_rule(reference, bound),
            Expr::Choice(parts) => this.of_all(parts.iter().map(|part| bound.with(part))),
            // No item is a group.
            Expr::Group(_) => Ok(opaque(Kinds::ALL)),
            Expr::Map(_) => Ok(vec![this.shape(bound, Kind::Map)]),
            Expr::Array(_) => Ok(vec![this.shape(bound, Kind::Array)]),
            Expr::Unwrap(inner) => this.of_unwrapped(bound.with(inner)),
            Expr::Values(group) => this.values_of(bound.with(group)),
            Expr::Tag(parts) => this.of_tag(bound.with(&parts[0]), bound.with(&parts[1])),
            Expr::Major(major, number) => Ok(of_major(*major, *number)),
            Expr::Range(ends) => this.of_range(bound.with(&ends[0])),
            Expr::Control(name, sides) => {
                this.of_control(name, bound.with(&sides[0]), bound.with(&sides[1]))
            }
        })?;
        let size = |choice: &Choice<'_>| match choice {
            Choice::Literal(value, _) => 1 + value.len() / 16,
            Choice::Opaque(_) | Choice::Shape(_) => 1,
        };
        self.charge(choices.iter().map(size).sum()).map(|()| choices)
    }

    fn of_all(&mut self, parts: impl Iterator<Item = Bound<'t>>) -> Choices<'t> {
        let mut all = Vec::new();
        for part in parts {
            all.extend(self.choices_of(part)?);
        }
        Ok(distinct(all))
    }

    fn of_rule(&mut self, reference: &'t Reference<'t>, bound: Bound<'t>) -> Choices<'t> {
        let target = self.target(reference, bound.scope)?;
        if let Some(known) = self.choices.get(&target.instance) {
            return Ok(known.clone());
        }
        // A rule that is one of its own choices adds nothing by that.
        if let Some(level) = self.open.iter().position(|open| *open == target.instance) {
            self.outermost_cycle = self.outermost_cycle.min(level);
            return Ok(Vec::new());
        }
        if target.rules.is_empty() || !target.rules.iter().all(|(rule, _)| rule.body.is_bare()) {
            return Ok(opaque(Kinds::ALL));
        }
        let own_name = self.rule_named_by(bound);
        self.rule = own_name.unwrap_or(self.rule);
        self.open.push(target.instance);
        let bodies =
            target.rules.iter().map(|&(rule, scope)| Bound { expr: &rule.body.value, scope });
        let mut choices = self.of_all(bodies)?;
        self.open.pop();
        // The innermost rule names a value: with `alg = ES256` and `ES256 = -7`, that is ES256.
        let is_plain = reference.arguments.is_empty() && !reference.name.starts_with('$');
        if let (Some(own_name), Some(index), true) = (own_name, constant(&choices), is_plain)
            && let Choice::Literal(_, name @ None) = &mut choices[index]
        {
            *name = Some(self.name(own_name));
        }
        // Inside a cycle the choices are not yet all.
        if self.outermost_cycle >= self.open.len() {
            self.outermost_cycle = usize::MAX;
            self.choices.insert(target.instance, choices.clone());
        }
        Ok(choices)
    }

    fn shape(&mut self, written: Bound<'t>, kind: Kind) -> Choice<'t> {
        let (expr, scope) = written.identity();
        Choice::Shape(*self.shape_ids.entry((expr, scope, kind)).or_insert_with(|| {
            self.shapes.push(Waiting { written, kind, rule: self.rule });
            ShapeId(self.shapes.len() as u32 - 1)
        }))
    }

    /// The arrays, maps and tags among the choices of a type.
    pub(super) fn wrappers(&mut self, bound: Bound<'t>) -> Resolved<'t, Vec<Waiting<'t>>> {
        let shapes = self.choices_of(bound)?.into_iter().filter_map(|choice| match choice {
            Choice::Shape(id) => Some(self.shapes[id.0 as usize]),
            Choice::Opaque(_) | Choice::Literal(..) => None,
        });
        Ok(shapes.collect())
    }

    fn of_unwrapped(&mut self, inner: Bound<'t>) -> Choices<'t> {
        let mut tags = self.wrappers(inner)?;
        tags.retain(|shape| matches!(shape.kind, Kind::Tag(_)));
        if tags.is_empty() {
            return Ok(opaque(Kinds::ALL));
        }
        self.of_all(tags.into_iter().map(|tag| tag.written))
    }

    fn of_tag(&mut self, numbers: Bound<'t>, content: Bound<'t>) -> Choices<'t> {
        let numbers = self.choices_of(numbers)?;
        if only_integer(&numbers).is_some_and(|it| it.try_into().is_ok_and(is_transparent)) {
            return self.choices_of(content);
        }
        let tags = numbers.chunks(1).map(|number| {
            let number = only_integer(number).and_then(|number| number.try_into().ok());
            self.shape(content, Kind::Tag(number))
        });
        Ok(distinct(tags.collect()))
    }

    fn of_range(&mut self, lowest: Bound<'t>) -> Choices<'t> {
        Ok(opaque(match &self.choices_of(lowest)?[..] {
            [Choice::Literal(value, _)] if integer(value).is_some() => Kinds::INTEGER,
            [Choice::Literal(value, _)] if Major::of(value[0]) == Major::Simple => Kinds::FLOAT,
            _ => Kinds::INTEGER | Kinds::FLOAT,
        }))
    }

    fn of_control(&mut self, name: &str, left: Bound<'t>, right: Bound<'t>) -> Choices<'t> {
        match name {
            "cbor" => return Ok(vec![self.shape(right, Kind::Embedded)]),
            "cborseq" => return Ok(vec![self.shape(right, Kind::Sequence)]),
            // These make another value of their left side (RFC 9165), which must not get its name.
            "plus" | "cat" | "det" => {}
            _ => return self.choices_of(left),
        }
        let left = self.choices_of(left)?;
        if name == "plus"
            && let (Some(a), Some(b)) =
                (only_integer(&left), only_integer(&self.choices_of(right)?))
            && let Some(sum) = integer_item(a + b)
        {
            return Ok(vec![Choice::Literal(sum.into(), None)]);
        }
        let widened = left.into_iter().map(|choice| match choice {
            Choice::Literal(value, _) => Choice::Opaque(match Head::read(&value, 0) {
                Ok(head) if head.integer().is_none() => Kinds::of(head),
                _ => Kinds::INTEGER,
            }),
            Choice::Opaque(_) | Choice::Shape(_) => choice,
        });
        Ok(widened.collect())
    }
}

pub(super) fn distinct(mut choices: Vec<Choice<'_>>) -> Vec<Choice<'_>> {
    if choices.len() > 1 {
        let mut seen = HashSet::new();
        choices.retain(|choice| seen.insert(choice.clone()));
    }
    choices
}

/// Floats of any width are one kind, since encoders choose the width.
fn of_major<'t>(major: u8, number: Option<u64>) -> Vec<Choice<'t>> {
    let major = Major::of(major << 5);
    match (major, number) {
        (Major::Simple, Some(25..=27)) => opaque(Kinds::FLOAT),
        (Major::Simple, Some(value @ (..=23 | 32..=255))) => {
            let mut simple = Vec::new();
            write_head(&mut simple, major, value);
            vec![Choice::Literal(simple.into(), None)]
        }
        (Major::Simple, _) => opaque(Kinds::major(major) | Kinds::FLOAT),
        _ => opaque(Kinds::major(major)),
    }
}
