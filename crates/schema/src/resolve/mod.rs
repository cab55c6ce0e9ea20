//! Rules into the graph of types.
//!
//! Choices and references are followed at once, as far as the next array, map, tag or `.cbor`. That
//! gets a number and waits in a queue, so a recursive rule is a cycle in the graph. All work is counted.

mod array;
mod finish;
mod groups;
mod map;
mod scope;
mod types;

use alloc::{boxed::Box, format, string::String, vec, vec::Vec};

use cbor_pointer_wire::{Head, limits};
use hashbrown::HashMap;

use self::groups::Part;
pub(crate) use self::groups::as_name;
use self::scope::{Bound, Definition, Instance, Scope, ScopeId};
use crate::Schema;
use crate::cddl::{self, Expr, Failure, Occurrence, Reference, Rule};
use crate::model::{Form, Kinds, NameId, Shape, ShapeId, Type, TypeId, text_item};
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
    let unplaced =
        |message: String| Failure { place: None, message: message.into(), is_limit: false };
    let first = match root {
        None => rules.first().ok_or_else(|| unplaced("the schema has no rule".into()))?,
        Some(root) => rules.iter().find(|rule| rule.name == root).ok_or_else(|| {
            let known = nearest(root, rules.iter().map(|rule| rule.name));
            let help = known.map(|known| format!("\nhelp: {known}")).unwrap_or_default();
            unplaced(format!("the schema has no rule `{root}`{help}"))
        })?,
    };
    let prelude = cddl::parse(include_str!("prelude.cddl"))?;
    let start = Expr::Name(Reference { name: first.name, arguments: Vec::new() });
    Resolver::new(rules, &prelude).run(&start, rules).map_err(|failure| {
        // The resolver borrows what is local here, so the place is found again in the rules.
        let place = failure
            .place
            .and_then(|place| rules.iter().map(|rule| rule.name).find(|name| *name == place));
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
            let message = "the root is a group, and only a type can describe an item; #RULE after the schema chooses another";
            return Err(Failure::at(self.rule, message));
        }
        let (root, root_rule) = (self.type_of(start)?, self.rule);
        // An array or a map whose group has choices becomes several shapes. The others go after all the first ones.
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
        finish::find_marks(&types, &mut shapes);
        let padded = |key: Vec<u8>| ([&key[..], &[0; Schema::SHORT]].concat(), key.len());
        let keys = self.names.iter().map(|name| padded(text_item(name))).collect();
        let (names, title) = (self.names, String::new());
        Ok(Schema { types, shapes, names, keys, root, sequence, rules: named, undefined, title })
    }

    /// One form at least.
    fn forms(&mut self, Waiting { written, kind, .. }: Waiting<'t>) -> Resolved<'t, Vec<Form>> {
        Ok(vec![match kind {
            Kind::Array => {
                let mut choices = Vec::new();
                self.members(written, false)?.split_into(&mut choices);
                return choices.into_iter().map(|it| self.array(it).map(Form::Array)).collect();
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

    fn intern(&mut self, choices: Vec<Choice<'t>>) -> TypeId {
        *self.type_ids.entry(choices).or_insert_with_key(|choices| {
            self.types.push(choices.clone());
            TypeId(self.types.len() as u32 - 1)
        })
    }

    fn name(&mut self, name: &str) -> NameId {
        *self.name_ids.entry(name.into()).or_insert_with(|| {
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
