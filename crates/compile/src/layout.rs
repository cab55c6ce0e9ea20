//! Lays operations out as instructions, sharing common prefixes: a trie in a flat list.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use cbor_pointer_parse::{Condition, Operator, Pointer};
use cbor_pointer_resolve::uses_schemes;
use cbor_pointer_wire::Number;

use crate::key_table::first_word;
use crate::lower::{Op, addresses_data, lower, normal_form};
use crate::{
    Cases, Comparison, Constant, Fork, Instr, JsonPath, Key, Pc, Plan, RootUse, Select, Test, Via,
};

/// Running a fork recurses. Below this many, pointers stop sharing and each goes its own way.
const DEEPEST_FORK: usize = 64;

/// Compiles `pointers` and `conditions` into one plan. Steps pass through the tags in `tags`.
pub fn compile(pointers: &[&Pointer], conditions: &[Condition], tags: Via) -> Plan {
    let all = pointers.iter().copied().chain(conditions.iter().map(|condition| &condition.pointer));
    let lowered: Vec<Vec<Op>> = all.clone().map(|pointer| lower(pointer, tags)).collect();
    let mut first_equal = BTreeMap::new();
    let slots: Vec<usize> =
        lowered.iter().enumerate().map(|(n, ops)| *first_equal.entry(ops).or_insert(n)).collect();
    let mut are_of_data = vec![false; slots.len()];
    all.zip(&slots).for_each(|(pointer, &slot)| are_of_data[slot] |= addresses_data(pointer));
    let distinct = lowered.iter().enumerate().filter(|&(n, _)| slots[n] == n);
    let strand =
        |slot, ops| Strand { slot, ops, is_path: is_path(ops), is_of_data: are_of_data[slot] };
    let strands: Vec<Strand<'_>> = distinct.map(|(slot, ops)| strand(slot, ops)).collect();
    let declaring = strands.iter().filter(|strand| strand.ops.first() == Some(&Op::AsSequence));
    let root_use = match declaring.count() {
        0 => RootUse::Document,
        declaring if declaring == strands.len() => RootUse::Sequence,
        _ => RootUse::Mixed,
    };
    let mut plan = Plan {
        slots: slots.into(),
        pointers: pointers.len(),
        answers: strands.len(),
        root_use,
        resolves: are_of_data.contains(&true),
        ..Plan::default()
    };
    plan.lay_out(strands, 0);
    let lists: BTreeMap<usize, usize> =
        plan.paths.iter().filter_map(|path| Some((path.slot, path.list?.1))).collect();
    if !lists.is_empty() {
        plan.lists = plan.outputs().iter().map(|slot| lists.get(slot).copied()).collect();
    }
    for (index, condition) in conditions.iter().enumerate() {
        let comparison = condition.comparison.as_ref().map(|(operator, value)| {
            let reads_tags = !matches!(operator, Operator::Equal | Operator::NotEqual)
                || tags == Via::ANY_TAG
                || addresses_data(&condition.pointer);
            Comparison {
                operator: *operator,
                value: plan.add_constant(&normal_form(value)),
                exact_time: condition
                    .exact_time
                    .as_ref()
                    .filter(|_| reads_tags)
                    .map(|time| plan.add_constant(time)),
                number: Number::read(value),
                reads_tags,
                resolves: reads_tags && !uses_schemes(value),
            }
        });
        let slot = plan.slots[pointers.len() + index];
        plan.tests.push(Test { slot, list: lists.get(&slot).copied(), comparison });
    }
    plan
}

/// What is left to lay out of one pointer.
#[derive(Clone, Copy)]
struct Strand<'a> {
    slot: usize,
    ops: &'a [Op],
    is_path: bool,
    is_of_data: bool,
}

/// Whether these are the operations of a JSONPath query.
fn is_path(ops: &[Op]) -> bool {
    matches!(ops, [Op::Nodes(_) | Op::Select { cases: Cases { is_of_path: true, .. }, .. }, ..])
}

impl Plan {
    fn lay_out(&mut self, mut strands: Vec<Strand<'_>>, forks: usize) {
        let Some(&Strand { slot, mut ops, is_path, is_of_data }) = strands.first() else {
            return self.instrs.to_mut().push(Instr::Fail);
        };
        let start = Pc(self.instrs.len());
        while strands.iter().all(|strand| strand.ops.first() == ops.first()) {
            let Some((op, rest)) = ops.split_first() else {
                if is_path {
                    self.note_path(slot, start);
                } else if is_of_data {
                    self.routes.push(JsonPath { slot, emit: Pc(self.instrs.len()), list: None });
                }
                return self.instrs.to_mut().push(Instr::Emit(slot));
            };
            self.add(op, strands.len());
            if *op == Op::Fail {
                return;
            }
            ops = rest;
            strands.iter_mut().for_each(|strand| strand.ops = &strand.ops[1..]);
        }
        let at = self.instrs.len();
        let mut branches = Vec::new();
        self.instrs.to_mut().push(Instr::Fail);
        for group in group_by_first_op(strands, forks < DEEPEST_FORK) {
            branches.push(Pc(self.instrs.len()));
            self.lay_out(group, forks + 1);
        }
        self.instrs.to_mut()[at] = Instr::Fork(self.forks.len());
        self.forks.push(Fork::new(self, branches));
    }

    /// Records the query whose `emit` comes next, and whose own instructions begin at `start`.
    fn note_path(&mut self, slot: usize, start: Pc) {
        let is_list = matches!(self.instrs.get(start.0), Some(Instr::Path { .. }))
            && self.function_before(Pc(self.instrs.len())).is_none();
        let list = is_list.then(|| (start, self.add_slot()));
        self.paths.to_mut().push(JsonPath { slot, emit: Pc(self.instrs.len()), list });
    }

    pub(crate) fn add_slot(&mut self) -> usize {
        self.extra_slots += 1;
        self.slot_count() - 1
    }

    /// Adds an operation that `answers` pointers share.
    pub(crate) fn add(&mut self, op: &Op, answers: usize) {
        let instr = match *op {
            Op::Select { cases, via, number, ref key } => {
                let (word, mask) = first_word(key);
                let key = Key { constant: self.add_constant(key), word, mask };
                Instr::Select(Select { cases, via, number, key })
            }
            Op::Filter { via, ref body, ref expected } => {
                let judge = Instr::Judge(expected.as_ref().map(|value| self.add_constant(value)));
                let wants_miss = expected.is_none();
                let opening = |next| Instr::FilterLoop { via, wants_miss, next };
                return self.add_block(body, judge, opening);
            }
            Op::Origin(ref body) => {
                return self.add_block(body, Instr::EndOrigin, |next| Instr::Origin { next });
            }
            Op::Unwrap { via, sequence } => Instr::Unwrap { via, sequence },
            Op::AsSequence => Instr::AsSequence { answers },
            Op::Up { levels, shift } => Instr::Up { levels, shift },
            Op::Nodes(ref nodes) => return self.add_nodes(&nodes.path, nodes.function),
            Op::Name => Instr::Name,
            Op::Fail => Instr::Fail,
        };
        self.instrs.to_mut().push(instr);
    }

    fn add_block(&mut self, body: &[Op], closing: Instr, opening: impl FnOnce(Pc) -> Instr) {
        let at = self.instrs.len();
        self.instrs.to_mut().push(Instr::Fail);
        body.iter().for_each(|op| self.add(op, 1));
        self.instrs.to_mut().push(closing);
        self.instrs.to_mut()[at] = opening(Pc(self.instrs.len()));
    }

    pub(crate) fn add_constant(&mut self, normal: &[u8]) -> Constant {
        self.pool.to_mut().extend_from_slice(normal);
        Constant { start: self.pool.len() - normal.len(), len: normal.len() }
    }
}

/// Groups in order of first appearance, so that a listing follows the order of the pointers.
fn group_by_first_op(strands: Vec<Strand<'_>>, share: bool) -> Vec<Vec<Strand<'_>>> {
    if !share {
        return strands.into_iter().map(|strand| vec![strand]).collect();
    }
    let mut groups = Vec::new();
    let mut numbers = BTreeMap::new();
    for strand in strands {
        let number = *numbers.entry(strand.ops.first()).or_insert_with(|| {
            groups.push(Vec::new());
            groups.len() - 1
        });
        groups[number].push(strand);
    }
    groups
}
