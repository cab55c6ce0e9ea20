//! What a name refers to: a rule, or the argument of a generic rule.

use alloc::vec::Vec;
use core::ptr;

use cbor_pointer_wire::limits;
use hashbrown::{HashMap, HashSet};

use super::{Resolved, Resolver};
use crate::cddl::{Expr, Failure, Reference, Rule};

/// All the rules with one name. They are choices, whichever way they are assigned.
#[derive(Default)]
pub(super) struct Definition<'t> {
    pub(super) rules: Vec<&'t Rule<'t>>,
    pub(super) is_of_prelude: bool,
}

impl<'t> Definition<'t> {
    pub(super) fn all(rules: &'t [Rule<'t>], prelude: &'t [Rule<'t>]) -> HashMap<&'t str, Self> {
        let mut all = HashMap::<_, Self>::new();
        // Schemas that are put together from several texts repeat rules.
        let mut seen = HashSet::new();
        for rule in
            rules.iter().filter(|rule| seen.insert((rule.name, &rule.parameters, rule.text)))
        {
            all.entry(rule.name).or_default().rules.push(rule);
        }
        for rule in prelude {
            let own = Self { rules: [rule].into(), ..Self::default() };
            all.entry(rule.name).or_insert(own).is_of_prelude = true;
        }
        all
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ScopeId(usize);

impl ScopeId {
    pub(super) const EMPTY: Self = Self(0);
}

/// The arguments of a generic rule.
#[derive(Default)]
pub(super) struct Scope<'t> {
    parameters: &'t [&'t str],
    arguments: Vec<Bound<'t>>,
    /// How many scopes it is built on.
    depth: usize,
}

/// An expression, and the scope that it is written in.
#[derive(Clone, Copy)]
pub(super) struct Bound<'t> {
    pub(super) expr: &'t Expr<'t>,
    pub(super) scope: ScopeId,
}

impl<'t> Bound<'t> {
    pub(super) fn with(self, expr: &'t Expr<'t>) -> Self {
        Self { expr, ..self }
    }

    pub(super) fn identity(self) -> (usize, ScopeId) {
        (ptr::from_ref(self.expr).addr(), self.scope)
    }
}

/// A name with its arguments, told by the scope of its first generic rule.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Instance<'t>(&'t str, ScopeId);

impl<'t> Instance<'t> {
    pub(super) fn plain(name: &'t str) -> Self {
        Self(name, ScopeId::EMPTY)
    }
}

/// The rules that a reference leads to, each with its scope. An undefined name has none.
pub(super) struct Target<'t> {
    pub(super) instance: Instance<'t>,
    pub(super) rules: Vec<(&'t Rule<'t>, ScopeId)>,
}

impl<'t> Resolver<'t> {
    /// The argument that a parameter stands for, and anything else as it is.
    pub(super) fn substituted(&self, bound: Bound<'t>) -> Bound<'t> {
        let Expr::Name(Reference { name, .. }) = bound.expr else { return bound };
        let Scope { parameters, arguments, .. } = &self.scopes[bound.scope.0];
        parameters.iter().position(|it| it == name).map_or(bound, |index| arguments[index])
    }

    /// The name that an expression consists of, unless that is of the prelude.
    pub(super) fn rule_named_by(&self, bound: Bound<'t>) -> Option<&'t str> {
        let Expr::Name(Reference { name, .. }) = self.substituted(bound).expr else { return None };
        self.definitions.get(name).is_none_or(|rule| !rule.is_of_prelude).then_some(name)
    }

    pub(super) fn target(
        &mut self,
        reference: &'t Reference<'t>,
        scope: ScopeId,
    ) -> Resolved<'t, Target<'t>> {
        let name = reference.name;
        let defined = self.definitions.get(name).map(|it| it.rules.clone()).unwrap_or_default();
        self.charge(defined.len() + name.len() / 16)?;
        // A socket that nothing is plugged into is no mistake.
        if defined.is_empty() && !name.starts_with('$') {
            self.definitions.entry(name).or_insert_with(|| {
                self.undefined.push(name);
                Definition::default()
            });
        }
        let mut target = Target { instance: Instance::plain(name), rules: Vec::new() };
        for rule in defined {
            let inner = self.scope_of(rule, &reference.arguments, scope)?;
            if target.instance.1 == ScopeId::EMPTY {
                target.instance.1 = inner;
            }
            target.rules.push((rule, inner));
        }
        Ok(target)
    }

    fn scope_of(
        &mut self,
        rule: &'t Rule<'t>,
        given: &'t [Expr<'t>],
        outer: ScopeId,
    ) -> Resolved<'t, ScopeId> {
        static MISSING: Expr<'static> = Expr::Any;
        if rule.parameters.is_empty() {
            return Ok(ScopeId::EMPTY);
        }
        // An argument that needs no scope gets none, so that `a<T> = [* a<int>]` does not grow.
        let Scope { parameters, .. } = self.scopes[outer.0];
        let mut steps = rule.parameters.len();
        let argument = |index| {
            let expr = given.get(index).unwrap_or(&MISSING);
            let is_open = !parameters.is_empty() && expr.mentions(parameters, &mut steps);
            self.substituted(Bound { expr, scope: if is_open { outer } else { ScopeId::EMPTY } })
        };
        let arguments: Vec<_> = (0..rule.parameters.len()).map(argument).collect();
        self.charge(steps)?;
        let depth = 1 + arguments.iter().map(|it| self.scopes[it.scope.0].depth).max().unwrap_or(0);
        if depth > limits::SCHEMA_GENERICS {
            let name = format_args!("limit of {} on generics in generics", limits::SCHEMA_GENERICS);
            return Err(Failure::limit(rule.name, name));
        }
        let key = (ptr::from_ref(rule).addr(), arguments.iter().map(|it| it.identity()).collect());
        Ok(*self.scope_ids.entry(key).or_insert_with(|| {
            self.scopes.push(Scope { parameters: &rule.parameters, arguments, depth });
            ScopeId(self.scopes.len() - 1)
        }))
    }
}
