//! Rules into the graph of types.
//!
//! Choices and references are followed at once, as far as the next array, map, tag or `.cbor`. That
//! gets a number and waits in a queue, so a recursive rule is a cycle in the graph. All work is counted.

mod array;
mod groups;
mod map;
mod scope;
mod types;

use alloc::{boxed::Box, format, string::String, vec, vec::Vec};

use cbor_pointer_wire::{Head, limits};
use hashbrown::HashMap;

use self::groups::Part;
use self::scope::{Bound, Definition, Instance, Scope, ScopeId};
use crate::Schema;
use crate::cddl::{self, Expr, Failure, Occurrence, Reference, Rule};
use crate::model::{Form, Kinds, NameId, Shape, ShapeId, Type, TypeId};
use crate::query::nearest;

type Resolved<'t, T> = Result<T, Failure<'t>>;

/// One alternative of a type.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Choice<'t> {
    Opaque(Kinds),
    /// In normal form, with its name.
    Literal(alloc::borrow::Cow<'t, [u8]>, Option<NameId>),
    Shape(ShapeId),
}

/// A shape whose parts are still to be resolved.
#[derive(Clone, Copy)]
struct Waiting<'t> {
    /// The array or the map itself, or else the content.
    written: Bound<'t>,
    kind: Kind,
    rule: &'t str,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Array,
    Map,
    Tag(Option<u64>),
    Embedded,
    Sequence,
}

struct Resolver<'t> {
    definitions: HashMap<&'t str, Definition<'t>>,
    scopes: Vec<Scope<'t>>,
    scope_ids: HashMap<(usize, Vec<(usize, ScopeId)>), ScopeId>,
    /// What is known of each rule with its arguments.
    choices: HashMap<Instance<'t>, Vec<Choice<'t>>>,
    are_groups: HashMap<Instance<'t>, bool>,
    /// The rules that are being followed, and the outermost of them that has been met again.
    open: Vec<Instance<'t>>,
    outermost_cycle: usize,
    /// The groups that are being spliced in.
    open_groups: Vec<(usize, ScopeId)>,
    shapes: Vec<Waiting<'t>>,
    shape_ids: HashMap<(usize, ScopeId, Kind), ShapeId>,
    types: Vec<Vec<Choice<'t>>>,
    type_ids: HashMap<Vec<Choice<'t>>, TypeId>,
    names: Vec<Box<str>>,
    name_ids: HashMap<Box<str>, NameId>,
    undefined: Vec<&'t str>,
    /// The rule whose text is being read.
    rule: &'t str,
    depth: usize,
    steps: usize,
}

pub(crate) fn resolve<'t>(rules: &[Rule<'t>], root: Option<&str>) -> Resolved<'t, Schema> {
    let unplaced = |message: String| Failure { place: None, message: message.into(), is_limit: false };
    let first = match root {
        None => rules.first().ok_or_else(|| unplaced("the schema has no rule".into()))?,
        Some(root) => rules.iter().find(|rule| rule.name == root).ok_or_else(|| {
            let known = nearest(root, rules.iter().map(|rule| rule.name));
            unplaced(format!("the schema has no rule `{root}`\nhelp: {known}"))
        })?,
    };
    let prelude = cddl::parse(include_str!("prelude.cddl"))?;
    let start = Expr::Name(Reference { name: first.name, arguments: Vec::new() });
    Resolver::new(rules, &prelude).run(&start, rules).map_err(|failure| {
        // The resolver borrows what is local here, so the place is found again in the rules.
        let place = failure.place.and_then(|place| {
            rules.iter().map(|rule| rule.name).find(|name| *name == place)
        });
        Failure { place, message: failure.message, is_limit: failure.is_limit }
    })
}

impl<'t> Resolver<'t> {
    fn new(rules: &'t [Rule<'t>], prelude: &'t [Rule<'t>]) -> Self {
        Self {
            definitions: Definition::all(rules, prelude),
            scopes: vec![Scope::default()],
            scope_ids: HashMap::new(),
            choices: HashMap::new(),
            are_groups: HashMap::new(),
            open: Vec::new(),
            outermost_cycle: usize::MAX,
            open_groups: Vec::new(),
            shapes: Vec::new(),
            shape_ids: HashMap::new(),
            types: Vec::new(),
            type_ids: HashMap::new(),
            names: Vec::new(),
            name_ids: HashMap::new(),
            undefined: Vec::new(),
            rule: "",
            depth: 0,
            steps: 0,
        }
    }

    fn run(mut self, start: &'t Expr<'t>, rules: &'t [Rule<'t>]) -> Resolved<'t, Schema> {
        let start = Bound { expr: start, scope: ScopeId::EMPTY };
        self.rule = self.rule_named_by(start).unwrap_or_default();
        self.intern(vec![Choice::Opaque(Kinds::ALL)]);
        if self.is_group(start)? {
            let message = "the root is a group, and only a type can describe an item; choose another rule";
            return Err(Failure::at(self.rule, message));
        }
        let (root, root_rule) = (self.type_of(start)?, self.rule);
        // A map whose group has choices becomes several shapes. The others go after all the first ones.
        let (mut shapes, mut variants) = (Vec::new(), Vec::new());
        while let Some(&waiting) = self.shapes.get(shapes.len()) {
            self.rule = waiting.rule;
            let rule = self.name(waiting.rule);
            let mut forms = self.forms(waiting)?.into_iter().map(|form| Shape { rule, form });
            shapes.extend(forms.next());
            variants.push(forms.collect::<Vec<_>>());
        }
        let variants: Vec<_> = (variants.into_iter())
            .map(|more| {
                let first = shapes.len() as u32;
                shapes.extend(more);
                first..shapes.len() as u32
            })
            .collect();
        let mut named = Vec::new();
        for rule in rules {
            if let Some(choices) = self.choices.remove(&Instance::plain(rule.name)) {
                named.push((self.name(rule.name), self.intern(choices)));
            }
        }
        let mut types = Vec::new();
        for choices in core::mem::take(&mut self.types) {
            types.push(self.sorted(choices, &shapes, &variants)?);
        }
        let items = Part::Repeat(Occurrence::ANY, Box::new(Part::element(root)));
        let sequence = TypeId(types.len() as u32);
        types.push(Type { arrays: vec![ShapeId(shapes.len() as u32)], ..Type::default() });
        shapes.push(Shape { rule: self.name(root_rule), form: Form::Array(self.array(items)?) });
        let undefined = self.undefined.into_iter().map(String::from).collect();
        let (names, title) = (self.names, String::new());
        Ok(Schema { types, shapes, names, root, sequence, rules: named, undefined, title })
    }

    /// One form at least.
    fn forms(&mut self, Waiting { written, kind, .. }: Waiting<'t>) -> Resolved<'t, Vec<Form>> {
        Ok(vec![match kind {
            Kind::Array => {
                let members = self.members(written, false)?;
                Form::Array(self.array(members)?)
            }
            Kind::Map => {
                let members = self.members(written, true)?;
                return Ok(self.maps(&members)?.into_iter().map(Form::Map).collect());
            }
            Kind::Tag(number) => Form::Tag { number, content: self.type_of(written)? },
            Kind::Embedded => Form::Embedded(self.type_of(written)?),
            Kind::Sequence => Form::Sequence(self.type_of(written)?),
        }])
    }

    fn sorted(
        &mut self,
        choices: Vec<Choice<'t>>,
        shapes: &[Shape],
        variants: &[core::ops::Range<u32>],
    ) -> Resolved<'t, Type> {
        let mut sorted = Type::default();
        let mut tags = Vec::new();
        for choice in choices {
            match choice {
                Choice::Opaque(kinds) => sorted.opaque = sorted.opaque | kinds,
                Choice::Literal(value, name) => match integer(&value) {
                    Some(value) => sorted.integers.push((value, name)),
                    None => sorted.literals.push((value.into(), name)),
                },
                Choice::Shape(id) => match shapes[id.0 as usize].form {
                    Form::Array(_) => sorted.arrays.push(id),
                    Form::Map(_) => {
                        let more = variants[id.0 as usize].clone();
                        self.charge(more.len())?;
                        sorted.maps.extend([id].into_iter().chain(more.map(ShapeId)));
                    }
                    Form::Tag { number: Some(number), .. } => tags.push((number, id)),
                    Form::Tag { number: None, .. } => sorted.other_tags.push(id),
                    Form::Embedded(_) | Form::Sequence(_) => sorted.embedded.push(id),
                },
            }
        }
        tags.sort_unstable();
        self.charge(tags.len().saturating_mul(sorted.other_tags.len()))?;
        for same in tags.chunk_by(|a, b| a.0 == b.0) {
            let shapes = same.iter().map(|tag| tag.1).chain(sorted.other_tags.iter().copied());
            sorted.tags.push((same[0].0, shapes.collect()));
        }
        sorted.integers = one_name_each(sorted.integers);
        sorted.literals = one_name_each(sorted.literals);
        sorted.names_values = sorted.integers.iter().any(|value| value.1.is_some())
            || sorted.literals.iter().any(|value| value.1.is_some());
        Ok(sorted)
    }

    fn intern(&mut self, choices: Vec<Choice<'t>>) -> TypeId {
        *self.type_ids.entry(choices).or_insert_with_key(|choices| {
            self.types.push(choices.clone());
            TypeId(self.types.len() as u32 - 1)
        })
    }

    fn name(&mut self, name: &str) -> NameId {
        *self.name_ids.entry_ref(name).or_insert_with(|| {
            self.names.push(name.into());
            NameId(self.names.len() as u32 - 1)
        })
    }

    fn charge(&mut self, steps: usize) -> Resolved<'t, ()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps <= limits::SCHEMA_STEPS {
            return Ok(());
        }
        let name = format_args!("limit of {} steps to resolve a schema", limits::SCHEMA_STEPS);
        Err(Failure::limit(self.rule, name))
    }

    /// Does one step of work that may call itself.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Resolved<'t, T>) -> Resolved<'t, T> {
        self.charge(1)?;
        if self.depth == limits::SCHEMA_DEPTH {
            let name = format_args!("limit of {} on a chain of rules", limits::SCHEMA_DEPTH);
            return Err(Failure::limit(self.rule, name));
        }
        let rule = self.rule;
        self.depth += 1;
        let done = work(self)?;
        self.depth -= 1;
        self.rule = rule;
        Ok(done)
    }
}

fn integer(literal: &[u8]) -> Option<i128> {
    Head::read(literal, 0).ok()?.integer()
}

/// Sorts values, and leaves each once. One that has several names keeps none.
fn one_name_each<T: Ord + Clone>(mut values: Vec<(T, Option<NameId>)>) -> Vec<(T, Option<NameId>)> {
    values.sort_unstable();
    let merged = values.chunk_by(|a, b| a.0 == b.0).map(|same| {
        let mut names = same.iter().filter_map(|value| value.1);
        (same[0].0.clone(), names.next().filter(|first| names.all(|name| name == *first)))
    });
    merged.collect()
}
