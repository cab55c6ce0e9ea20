//! The members of an array as an automaton, by Glushkov's construction.
//!
//! Choices add states and never multiply them. A state's successors come after it, unless it repeats.

use alloc::{vec, vec::Vec};

use hashbrown::HashMap;

use super::groups::Part;
use super::{Resolved, Resolver};
use crate::cddl::Occurrence;
use crate::model::{Array, Name, NameId, State, TypeId};

/// Larger counts repeat without end here, and only the length of the whole array is held to them.
const MOST_COPIES: u64 = 32;

/// How a run of members begins and ends.
#[derive(Default)]
struct Run {
    first: Vec<u32>,
    last: Vec<u32>,
    /// Of its length.
    least: u64,
    most: u64,
}

struct Builder<'r, 't> {
    resolver: &'r mut Resolver<'t>,
    states: Vec<State>,
    named_by_rule: Vec<bool>,
}

impl<'t> Resolver<'t> {
    pub(super) fn array(&mut self, members: Part<'t>) -> Resolved<'t, Array> {
        let mut builder = Builder { resolver: self, states: Vec::new(), named_by_rule: Vec::new() };
        let start = builder.add(TypeId::ANY, None, false, false);
        let run = builder.run(&members, false)?;
        let (least, most) = (run.least, run.most);
        let whole = builder.joined(start, run)?;
        let Builder { mut states, named_by_rule, .. } = builder;
        whole.last.iter().for_each(|&last| states[last as usize].is_last = true);
        for (state, is_by_rule) in states.iter_mut().zip(named_by_rule) {
            state.next.sort_unstable();
            state.next.dedup();
            state.name.take_if(|name| is_by_rule && !name.is_unique);
            state.name.iter_mut().for_each(|name| name.is_unique &= !state.is_repeated);
        }
        measure(&mut states);
        let is_rigid = states.iter().all(|state| state.next.len() < 2);
        let is_field = |state: &&State| state.name.is_some_and(|name| name.is_unique);
        let next = |state: &&State| state.next.first().map(|&next| &states[next as usize]);
        let fields = match is_rigid {
            true => {
                core::iter::successors(states.first(), next).skip(1).take_while(is_field).count()
            }
            false => states.iter().filter(is_field).count(),
        } as u64;
        Ok(Array { states, least, most, is_rigid, fields })
    }
}

impl<'t> Builder<'_, 't> {
    fn add(
        &mut self,
        value: TypeId,
        name: Option<NameId>,
        is_by_rule: bool,
        is_repeated: bool,
    ) -> Run {
        let own = vec![self.states.len() as u32];
        let name = name.map(|id| Name { id, is_unique: true });
        let (before, after) = ([u64::MAX, 0], [u64::MAX, 0]);
        let (next, is_mark, is_last) = (Vec::new(), false, false);
        self.states.push(State { value, name, is_repeated, is_mark, next, is_last, before, after });
        self.named_by_rule.push(is_by_rule);
        Run { first: own.clone(), last: own, least: 1, most: 1 }
    }

    fn run(&mut self, part: &Part<'t>, is_repeated: bool) -> Resolved<'t, Run> {
        self.resolver.charge(1)?;
        match part {
            Part::Member(it) => Ok(self.add(it.value, it.name, it.is_named_by_rule, is_repeated)),
            Part::All(parts) => self.all(parts, is_repeated),
            Part::Repeat(occurrence, part) => self.repeated(*occurrence, part, is_repeated),
            Part::OneOf(parts) => {
                let mut all = Run { least: u64::MAX, ..Run::default() };
                for part in parts {
                    let run = self.run(part, is_repeated)?;
                    self.resolver.charge(run.first.len() + run.last.len())?;
                    all.first.extend(run.first);
                    all.last.extend(run.last);
                    (all.least, all.most) = (all.least.min(run.least), all.most.max(run.most));
                }
                Ok(all)
            }
        }
    }

    fn all(&mut self, parts: &[Part<'t>], is_repeated: bool) -> Resolved<'t, Run> {
        let mut all = Run::default();
        // For each name, the part that has it, or `None` if several do.
        let mut owners = HashMap::new();
        let first = self.states.len();
        for (index, part) in parts.iter().enumerate() {
            let start = self.states.len();
            let run = self.run(part, is_repeated)?;
            all = self.joined(all, run)?;
            for name in self.states[start..].iter().filter_map(|state| state.name) {
                owners.entry(name.id).or_insert(Some(index)).take_if(|owner| *owner != index);
            }
        }
        self.resolver.charge(self.states.len() - first)?;
        for name in self.states[first..].iter_mut().filter_map(|state| state.name.as_mut()) {
            name.is_unique &= owners[&name.id].is_some();
        }
        Ok(all)
    }

    fn repeated(
        &mut self,
        count: Occurrence,
        part: &Part<'t>,
        is_repeated: bool,
    ) -> Resolved<'t, Run> {
        let is_repeated = is_repeated || count.most > 1;
        let loops = count.most > MOST_COPIES;
        let copies = if loops { count.least.clamp(1, MOST_COPIES) } else { count.most };
        let mut runs = Vec::new();
        for _ in 0..copies {
            runs.push(self.run(part, is_repeated)?);
        }
        let Some(last) = runs.last() else { return Ok(Run::default()) };
        let (least, most) =
            (last.least.saturating_mul(count.least), last.most.saturating_mul(count.most));
        if loops {
            self.link(&last.last, &last.first)?;
        }
        // From the end, so that each optional copy holds those after it: `(a (a a?)?)?`.
        let mut all = Run::default();
        for (index, run) in runs.into_iter().enumerate().rev() {
            all = self.joined(run, all)?;
            if index as u64 >= count.least {
                all.least = 0;
            }
        }
        Ok(Run { least, most, ..all })
    }

    fn link(&mut self, from: &[u32], to: &[u32]) -> Resolved<'t, ()> {
        self.resolver.charge(from.len().saturating_mul(to.len()) + from.len() + to.len())?;
        from.iter().for_each(|&state| self.states[state as usize].next.extend(to));
        Ok(())
    }

    fn joined(&mut self, mut front: Run, mut back: Run) -> Resolved<'t, Run> {
        self.link(&front.last, &back.first)?;
        if front.least == 0 {
            front.first.extend(back.first);
        }
        if back.least == 0 {
            back.last.extend(front.last);
        }
        let (least, most) =
            (front.least.saturating_add(back.least), front.most.saturating_add(back.most));
        Ok(Run { first: front.first, last: back.last, least, most })
    }
}

/// Fills in how far each state can be from both ends.
fn measure(states: &mut [State]) {
    let widen = |bounds: &mut [u64; 2], [least, most]: [u64; 2]| {
        *bounds = [bounds[0].min(least.saturating_add(1)), bounds[1].max(most.saturating_add(1))];
    };
    let edges: Vec<(usize, usize)> = (states.iter().enumerate())
        .flat_map(|(from, state)| state.next.iter().map(move |&to| (from, to as usize)))
        .collect();
    states[0].before = [0, 0];
    states.iter_mut().filter(|state| state.is_last).for_each(|state| state.after[0] = 0);
    for &(from, to) in edges.iter().filter(|(from, to)| to <= from) {
        states[to].before[1] = u64::MAX;
        states[from].after[1] = u64::MAX;
    }
    let forward = edges.iter().filter(|(from, to)| to > from);
    for &(from, to) in forward.clone() {
        let before = states[from].before;
        widen(&mut states[to].before, before);
    }
    for &(from, to) in forward.rev() {
        let after = states[to].after;
        widen(&mut states[from].after, after);
    }
}
