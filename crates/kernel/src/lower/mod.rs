//! From a plan to a graph, by following all its branches side by side.
//!
//! Branches that reach one child are merged however they are written, so `/a`, `["a"]` and
//! `TBD3("a")` share a node. This is the subset construction that makes an automaton deterministic.

mod loops;

use alloc::vec::Vec;
use core::ops::Range;

use cbor_pointer_compile::{Instr, JsonPath, PathInstr, Pc, Plan, Select, Via};
use cbor_pointer_vm::column;
use cbor_pointer_wire::{Head, Major, tag};
use smallvec::SmallVec;

use crate::graph::{Edge, Graph, Node, NodeId};
use crate::key_index::{Action, KeyIndex};
use crate::label::Label;

/// Larger plans are left to the general machine, which also bounds the time that lowering takes.
const MOST_INSTRUCTIONS: usize = 2048;
const MOST_NODES: usize = 2048;
const MOST_STATES: usize = 16 << 10;

/// A branch that waits at an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    pc: Pc,
    /// It has opened a byte string on the way to this step, and may open no other.
    opened: bool,
}

type States = SmallVec<[State; 32]>;

/// A relative pointer whose tail starts in the container that a step of its origin is taken in.
#[derive(Clone, Copy)]
struct Tail {
    origin_step: Pc,
    start: Pc,
}

struct Lowering<'p> {
    plan: &'p Plan,
    graph: Graph<'p>,
    /// The states of every node, one after another, and where those of each end.
    states: SmallVec<[State; 128]>,
    ends: SmallVec<[usize; 64]>,
    /// The nodes in the order of their states.
    sorted: SmallVec<[usize; 64]>,
    tails: SmallVec<[Tail; 4]>,
}

/// `None` if the plan has an instruction that no kernel runs, or is too large.
pub(crate) fn lower(plan: &Plan) -> Option<Graph<'_>> {
    let size = plan.instr_count();
    let mut instrs = (0..size).map(|pc| plan.instr(Pc(pc)));
    let is_unfit = size > MOST_INSTRUCTIONS || plan.rewrites();
    if is_unfit || !instrs.all(|instr| is_supported(plan, instr)) || !loops::are_supported(plan) {
        return None;
    }
    let columns = |path: &JsonPath| Some([column(path.slot), column(path.list?.1)]);
    let graph = Graph {
        plan,
        loops: Vec::new(),
        members: Vec::new(),
        lists: plan.paths().iter().filter_map(columns).collect(),
        root: NodeId::SKIP,
        nodes: Vec::with_capacity(2 * size + 1),
        edges: Vec::with_capacity(8 * size),
        key_indexes: Vec::with_capacity(size.min(16) * 2),
        origins: 0,
    };
    let (states, ends, sorted, tails) = Default::default();
    let mut lowering = Lowering { plan, graph, states, ends, sorted, tails };
    lowering.find_tails()?;
    lowering.node_for(States::new())?;
    let mut root = States::new();
    lowering.enter(Pc(0), &mut root);
    lowering.graph.root = lowering.node_for(root)?;
    while lowering.graph.nodes.len() < lowering.ends.len() {
        let states = States::from_slice(lowering.states_of(lowering.graph.nodes.len()));
        let node = lowering.node(&states)?;
        lowering.graph.nodes.push(node);
    }
    lowering.index_keys();
    Some(lowering.graph)
}

fn is_supported(plan: &Plan, instr: &Instr) -> bool {
    match *instr {
        Instr::Select(select) => {
            !select.cases.key || Major::of(plan.constant(select.key.constant)[0]) <= Major::Text
        }
        Instr::Unwrap { sequence, .. } => !sequence,
        Instr::Path { instr: PathInstr::Apply(_), .. } => false,
        Instr::Up { shift, .. } => shift == 0,
        Instr::FilterLoop { .. } | Instr::Judge(_) => false,
        Instr::AsSequence { .. } | Instr::Name => false,
        Instr::Fork(_) | Instr::Origin { .. } | Instr::EndOrigin => true,
        Instr::Emit(_) | Instr::Fail | Instr::Path { .. } => true,
    }
}

impl<'p> Lowering<'p> {
    /// The instruction at `pc`, or the branches if it is a fork.
    fn branches(&self, pc: Pc) -> impl Iterator<Item = Pc> + use<'p> {
        let (only, several) = match *self.plan.instr(pc) {
            Instr::Fork(index) => (None, &self.plan.fork(index).branches[..]),
            _ => (Some(pc), &[][..]),
        };
        only.into_iter().chain(several.iter().copied())
    }

    /// Works out where each relative pointer lands. That must not depend on the record.
    fn find_tails(&mut self) -> Option<()> {
        for opening in 0..self.plan.instr_count() {
            let Instr::Origin { next } = *self.plan.instr(Pc(opening)) else { continue };
            self.graph.origins += 1;
            for up in self.branches(next) {
                let Instr::Up { levels, .. } = *self.plan.instr(up) else { return None };
                let origin_step = self.landing(opening + 1..next.0 - 1, levels)?;
                let is_whole = |pc| matches!(self.plan.instr(pc), Instr::Emit(_) | Instr::Fork(_));
                let wants_container = levels > 0 && self.branches(up.next()).any(is_whole);
                (!wants_container).then_some(())?;
                self.tails.push(Tail { origin_step, start: up.next() });
            }
        }
        Some(())
    }

    /// The step of an origin that going up by `levels` undoes last, or its end for none.
    fn landing(&self, mut steps: Range<usize>, mut levels: u64) -> Option<Pc> {
        while levels > 0 {
            let Instr::Select(Select { cases, .. }) = self.plan.instr(Pc(steps.next_back()?))
            else {
                continue;
            };
            match (cases.index || cases.key, cases.tag) {
                // A tag is no level, so only the record could tell whether this step was one.
                (true, true) => return None,
                (is_level, _) => levels -= u64::from(is_level),
            }
        }
        Some(Pc(steps.end))
    }

    fn tails_at(&self, step: Pc) -> impl Iterator<Item = Pc> {
        self.tails.iter().filter(move |tail| tail.origin_step == step).map(|tail| tail.start)
    }

    /// Adds the states of a branch that has come to `pc`, on a new item.
    fn enter(&self, pc: Pc, states: &mut States) {
        for pc in self.branches(pc) {
            match self.plan.instr(pc) {
                Instr::Fail => {}
                Instr::Fork(_) => self.enter(pc, states),
                Instr::Origin { .. } | Instr::Path { instr: PathInstr::Nodes, .. } => {
                    self.enter(pc.next(), states)
                }
                Instr::EndOrigin => {
                    states.push(State { pc, opened: false });
                    self.tails_at(pc).for_each(|tail| self.enter(tail, states));
                }
                _ => states.push(State { pc, opened: false }),
            }
        }
    }

    fn states_of(&self, node: usize) -> &[State] {
        &self.states[node.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[node]]
    }

    fn node_for(&mut self, mut states: States) -> Option<NodeId> {
        states.sort_unstable();
        match self.sorted.binary_search_by(|&node| self.states_of(node).cmp(&states)) {
            Ok(place) => return Some(NodeId(self.sorted[place])),
            Err(place) => self.sorted.insert(place, self.ends.len()),
        }
        self.states.extend(states);
        self.ends.push(self.states.len());
        let fits = self.ends.len() <= MOST_NODES && self.states.len() <= MOST_STATES;
        fits.then_some(NodeId(self.ends.len() - 1))
    }

    fn node(&mut self, states: &[State]) -> Option<Node> {
        let first_emit = self.graph.edges.len();
        let mut origins = 0;
        for state in states {
            match *self.plan.instr(state.pc) {
                Instr::Emit(slot) | Instr::Path { instr: PathInstr::EndQuery(slot), .. } => {
                    let label = Label::unsigned(column(slot) as u64);
                    self.graph.edges.push(Edge { label, node: NodeId::SKIP, mark: 0 });
                }
                Instr::EndOrigin => origins += 1,
                _ => {}
            }
        }
        let index = |from_end: bool| {
            move |select: &Select| {
                let applies = select.cases.index && select.cases.negative == from_end;
                [applies.then_some(Label::unsigned(select.number)), None]
            }
        };
        let plan = self.plan;
        let emits = first_emit..self.graph.edges.len();
        let loops = self.loops(states)?;
        Some(Node {
            is_only_searched: emits.is_empty() && origins == 0 && loops.is_empty(),
            emits,
            loops,
            origins,
            keys: self.children(states, |select| keys_of(plan, select))?,
            key_index: 0,
            indexes: self.children(states, index(false))?,
            indexes_from_end: self.children(states, index(true))?,
            tags: self.tags(states)?,
            other_tags: self.node_for(self.in_tag(states, None))?,
            embedded: self.node_for(self.in_bytes(states))?,
        })
    }

    /// Adds an edge for each label that a step has in a container, and gives their range.
    fn children(
        &mut self,
        states: &[State],
        labels: impl Fn(&Select) -> [Option<Label<'p>>; 2],
    ) -> Option<Range<usize>> {
        let mut wanted = SmallVec::<[(Label<'p>, Pc); 32]>::new();
        for state in states {
            let Instr::Select(select) = self.plan.instr(state.pc) else { continue };
            let tails = self.tails_at(state.pc).flat_map(|tail| self.branches(tail));
            let is_level = select.cases.index || select.cases.key;
            for pc in tails.filter(|_| is_level).chain([state.pc]) {
                if let Instr::Select(select) = self.plan.instr(pc) {
                    wanted.extend(labels(select).into_iter().flatten().map(|label| (label, pc)));
                }
            }
        }
        wanted.sort_unstable();
        let first = self.graph.edges.len();
        for group in wanted.chunk_by(|a, b| a.0 == b.0) {
            let mut inside = States::new();
            group.iter().for_each(|(_, pc)| self.enter(pc.next(), &mut inside));
            let node = self.node_for(inside)?;
            let mark = 1 << ((self.graph.edges.len() - first) % 64);
            self.graph.edges.push(Edge { label: group[0].0, node, mark });
        }
        Some(first..self.graph.edges.len())
    }

    fn tags(&mut self, states: &[State]) -> Option<Range<usize>> {
        let mut numbers = SmallVec::<[u64; 32]>::new();
        for state in states {
            match self.plan.instr(state.pc) {
                Instr::Select(select) => {
                    numbers.extend(select.cases.tag.then_some(select.number));
                    numbers.push(tag::SELF_DESCRIBED);
                }
                Instr::Unwrap { .. } => numbers.push(tag::SELF_DESCRIBED),
                _ => {}
            }
        }
        numbers.sort_unstable();
        numbers.dedup();
        let first = self.graph.edges.len();
        for number in numbers {
            let node = self.node_for(self.in_tag(states, Some(number)))?;
            self.graph.edges.push(Edge { label: Label::unsigned(number), node, mark: 0 });
        }
        Some(first..self.graph.edges.len())
    }

    /// The states in the content of a tag; with `None`, of one that no step names.
    fn in_tag(&self, states: &[State], number: Option<u64>) -> States {
        let wrapper = Via::of_tag(number.unwrap_or(0));
        let mut inside = States::new();
        for &state in states {
            match *self.plan.instr(state.pc) {
                Instr::Select(select) if select.cases.tag && number == Some(select.number) => {
                    self.enter(state.pc.next(), &mut inside);
                }
                Instr::Select(Select { via, .. }) | Instr::Unwrap { via, .. }
                    if via.allows(wrapper) =>
                {
                    inside.push(state);
                }
                Instr::Path { instr, .. } if loops::is_over_children(instr) => inside.push(state),
                _ => {}
            }
        }
        inside
    }

    /// The states in the item that a byte string holds.
    fn in_bytes(&self, states: &[State]) -> States {
        let mut inside = States::new();
        for &state in states {
            match *self.plan.instr(state.pc) {
                Instr::Select(select) if select.via.allows(Via::BYTES) && !state.opened => {
                    inside.push(State { opened: true, ..state });
                }
                Instr::Path { instr, .. } if loops::is_over_children(instr) && !state.opened => {
                    inside.push(State { opened: true, ..state });
                }
                Instr::Unwrap { .. } => self.enter(state.pc.next(), &mut inside),
                _ => {}
            }
        }
        inside
    }

    fn index_keys(&mut self) {
        let graph = &mut self.graph;
        graph.key_indexes.push(KeyIndex::new(&[]));
        for node in 0..graph.nodes.len() {
            let edges = graph.nodes[node].keys.clone();
            if edges.is_empty() {
                continue;
            }
            let mut keys = SmallVec::<[(u64, Action); 32]>::new();
            // The marks go round. A key that only answers can do without: its cell shows a repeat.
            for number in edges.clone().skip(64) {
                if graph.only_column(graph.edges[number].node).is_some() {
                    graph.edges[number].mark = 0;
                }
            }
            for number in edges.clone() {
                // A JSON Pointer's text key must win over its integer key, whichever comes first.
                // With a mark in common, a map that has both is declined.
                let rival = rival_of(graph.edges[number].label, &graph.edges[edges.clone()]);
                graph.edges[number].mark |= rival.map_or(0, |rival| rival.mark);
                let edge = graph.edges[number];
                let (word, is_whole) = edge.label.word();
                let action = match graph.only_column(edge.node) {
                    Some(column) if is_whole && edge.mark != 0 && rival.is_none() => {
                        Action::store(column, edge.mark)
                    }
                    _ => Action::follow(number),
                };
                keys.push((word, action));
            }
            graph.nodes[node].key_index = graph.key_indexes.len();
            let mut index = KeyIndex::new(&keys);
            for edge in &graph.edges[edges] {
                if let Some(column) = graph.only_column(edge.node) {
                    index.note_answer(edge.label.word().0, column);
                }
            }
            graph.key_indexes.push(index);
        }
    }
}

/// A step's key, and the integer key that it falls back on.
fn keys_of<'p>(plan: &'p Plan, select: &Select) -> [Option<Label<'p>>; 2] {
    let key = plan.constant(select.key.constant);
    let head = Head::read(key, 0).ok().filter(|_| select.cases.key);
    [
        head.map(|head| Label { major: head.major, number: head.arg, content: &key[head.end..] }),
        select.integer_key().map(|(major, number)| Label { major, number, content: &[] }),
    ]
}

/// The edge of the integer key that a text key spells.
fn rival_of<'p>(text: Label<'_>, edges: &[Edge<'p>]) -> Option<Edge<'p>> {
    let value: i128 = str::from_utf8(text.content).ok()?.parse().ok()?;
    let major = if value < 0 { Major::Negative } else { Major::Unsigned };
    let number = u64::try_from(if value < 0 { !value } else { value }).ok()?;
    edges.iter().find(|edge| edge.label == Label { major, number, content: &[] }).copied()
}
