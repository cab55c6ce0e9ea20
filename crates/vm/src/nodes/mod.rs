//! JSONPath and JSON Pointers a segment at a time, on lists of offsets. This defines their answers and limits.

mod buffer;
mod children;
mod filter;
mod function;
mod location;
mod relative;
mod segment;

use alloc::{collections::BTreeMap, vec, vec::Vec};
use core::iter;

use cbor_pointer_compile::{Instr, JsonPath, PathInstr, Pc, Plan};
use cbor_pointer_parse::{Function, Pattern};
use cbor_pointer_resolve::has_references;
use cbor_pointer_wire::{Budget, Fault, FaultKind, Ledger, Tier, Walker, limits};

pub use self::buffer::{Buffer, Copies};
use self::children::Opening;
use self::filter::Value;
pub use self::location::Location;
use crate::{Found, Links, Result};

/// An item that a query has come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    /// The number of its [`Buffer`].
    pub buffer: u32,
    /// Its offset there.
    pub pos: usize,
    /// One more than the number of its [`Location`], or 0.
    location: u32,
}

impl Node {
    /// The offset of a root that is a sequence, and so has no head.
    pub const SEQUENCE: usize = usize::MAX;
}

/// The segment that left no node.
#[derive(Clone, Copy, Debug)]
pub struct Emptied {
    /// How many went before it.
    pub segment: usize,
    /// Its instruction.
    pub pc: Pc,
    /// How many nodes it was applied to.
    pub nodes: usize,
    /// The first of them.
    pub first: Node,
}

/// The run of queries on one well-formed root.
pub struct Nodes<'a> {
    plan: &'a Plan,
    links: Option<&'a dyn Links>,
    walker: Walker,
    root: Node,
    /// Every list that is in use, the innermost last.
    nodes: Vec<Node>,
    buffers: Vec<Buffer<'a>>,
    /// The buffer of each byte string and link that has been opened.
    opened: BTreeMap<(u32, usize), u32>,
    copies: &'a Copies,
    /// Bytes joined from chunks inside other copies.
    joined: usize,
    locations: Vec<Location>,
    is_tracking: bool,
    /// Whether a reference was needed to reach a container.
    pub is_indirect: bool,
    /// The size that the limits grow with: that of the root, and of the blocks entered.
    size: usize,
    /// The steps that each byte of that size earns.
    steps_per_byte: u64,
    /// What the run had left, and how far it had come, before this query.
    ledger: Ledger,
    now: u64,
    steps: Budget,
    match_bytes: Budget,
    expansions: Budget,
    /// The value of each `once` that has run.
    kept: BTreeMap<Pc, Value>,
    /// The last pattern that each call has taken from the data.
    patterns: BTreeMap<Pc, (Vec<u8>, Option<Pattern>)>,
}

/// How many nodes a query may hold at once, on a root of `size` bytes.
#[inline]
pub fn node_limit(size: usize) -> usize {
    (limits::NODES + size / limits::BYTES_PER_STEP).min(1 << 31)
}

impl<'a> Nodes<'a> {
    /// Ready to search the item from `start` to the end of `data`, or the sequence there.
    pub fn new(
        plan: &'a Plan,
        data: &'a [u8],
        start: usize,
        is_sequence: bool,
        copies: &'a Copies,
    ) -> Self {
        let pos = if is_sequence { Node::SEQUENCE } else { start };
        Self {
            plan,
            links: None,
            walker: Walker::new(Tier::best()),
            root: Node { buffer: 0, pos, location: 0 },
            nodes: Vec::new(),
            buffers: vec![Buffer::new(data, start, true, None)],
            opened: BTreeMap::new(),
            copies,
            joined: 0,
            locations: Vec::new(),
            is_tracking: false,
            is_indirect: false,
            size: data.len() - start,
            steps_per_byte: 0,
            ledger: Ledger::default(),
            now: 0,
            steps: Budget::default(),
            match_bytes: Budget::default(),
            expansions: Budget::default(),
            kept: BTreeMap::new(),
            patterns: BTreeMap::new(),
        }
    }

    /// Makes child segments go on in linked blocks.
    pub fn following(mut self, links: Option<&'a dyn Links>) -> Self {
        self.links = links;
        self
    }

    /// Makes this one record of a run, which has come to the offset `now`.
    pub fn drawing_on(self, ledger: Ledger, now: u64) -> Self {
        Self { ledger, now, ..self }
    }

    /// What that run has left.
    pub fn ledger(&self) -> Ledger {
        let mut ledger = self.ledger;
        ledger.steps.settle(self.now, self.steps);
        ledger.matches.settle(self.now, self.match_bytes);
        ledger.expansions.settle(self.now, self.expansions);
        ledger
    }

    /// Has the [`Location`] of each match kept.
    pub fn tracking(mut self) -> Self {
        self.is_tracking = true;
        self
    }

    /// Runs `path`. If it has no [matches](Self::matches), tells where they ran out.
    pub fn select(&mut self, path: &JsonPath) -> Result<Option<Emptied>> {
        let plan = self.plan;
        let next = |pc: Pc| way_to(plan, pc, path.emit);
        let segments = iter::successors(next(Pc(0)), |&pc| next(plan.after(pc)));
        let instrs: usize = segments.clone().map(|pc| plan.after(pc).0 - pc.0).sum();
        self.steps_per_byte =
            limits::STEP_RATIO + 2 * instrs as u64 + self.steps_of_patterns(segments.clone());
        self.ledger = self.ledger();
        (self.steps.spent, self.expansions.spent) = (0, 0);
        self.grow(0);
        self.nodes.splice(.., [self.root]);
        let function = plan.function_before(path.emit);
        for (segment, pc) in segments.enumerate() {
            let emptied = Emptied { segment, pc, nodes: self.nodes.len(), first: self.nodes[0] };
            match *plan.instr(pc) {
                Instr::Origin { .. } => self.is_tracking = true,
                Instr::EndOrigin => {}
                Instr::Up { levels, shift } => {
                    self.go_to(|nodes, node| nodes.climb(node, levels, shift))?
                }
                Instr::Name => self.go_to(|nodes, node| Ok(nodes.name(node)))?,
                Instr::Path { instr: PathInstr::Apply(function), .. } => self.apply(function)?,
                _ => self.apply_segment(pc, 0)?,
            }
            if self.nodes.is_empty() && function == Some(Function::Count) {
                return self.apply(Function::Count).map(|()| None);
            } else if self.nodes.is_empty() {
                return Ok(Some(emptied));
            }
        }
        Ok(None)
    }

    /// The matches, in order.
    pub fn matches(&self) -> &[Node] {
        &self.nodes
    }

    /// The bytes of each match: assembled if it refers to something outside itself.
    pub fn answers(&mut self) -> Result<Vec<Found>> {
        let mut answers = Vec::with_capacity(self.nodes.len());
        let mut assembled = 0;
        for index in 0..self.nodes.len() {
            let found = self.answer(self.nodes[index])?;
            let size = found.bytes(self.buffers[0].data).len() as u64;
            assembled += if let Found::Assembled(_) = found { size } else { 0 };
            let fits = index == 0
                || self.match_bytes.charge(size) && assembled <= self.most_match_bytes() / 2;
            if !fits {
                return Err(self.refusal(FaultKind::TooManyMatches));
            }
            answers.push(found);
        }
        Ok(answers)
    }

    /// The limit on the matches in one record, whatever its run has left.
    fn most_match_bytes(&self) -> u64 {
        let size = self.size as u64;
        let usual = size.saturating_mul(limits::MATCH_RATIO).saturating_add(limits::MATCH_BYTES);
        usual.min(size.saturating_mul(limits::MOST_RATIO))
    }

    fn answer(&mut self, node: Node) -> Result<Found> {
        let Buffer { data, start, is_input, .. } = *self.buffer(node.buffer);
        if node.pos == Node::SEQUENCE {
            return self.sequence_as_array(has_references(&data[start..])).map(Found::Assembled);
        }
        let item = node.pos..self.skip(node.buffer, node.pos)?;
        if !self.buffers[node.buffer as usize].gate.admits(item.clone())
            && !self.is_self_contained(node)?
        {
            return self.expand(node).map(Found::Assembled);
        }
        Ok(if is_input { Found::At(item) } else { Found::Assembled(data[item].to_vec()) })
    }

    /// What the segment at `pc` finds at `node`, under the tags and in the byte string that it passes; and the tag right around that.
    pub fn reached(&mut self, node: Node, pc: Pc) -> Result<(Node, Option<u64>)> {
        self.reach(node, Opening::of(self.plan.instr(pc)))
            .map(|reached| (reached.node, reached.tag))
    }

    /// The item at `node` without references. A sequence is an array of its items.
    pub fn plain_item(&mut self, node: Node) -> Result<Vec<u8>> {
        self.plain(node).map(Into::into)
    }

    #[inline]
    fn push(&mut self, node: Node) -> Result<()> {
        self.nodes.push(node);
        self.check_room()
    }

    #[inline]
    fn check_room(&self) -> Result<()> {
        /// The room that a buffer takes, in nodes.
        const BUFFER: usize = 4;

        let held = self.nodes.len() + self.locations.len() + BUFFER * self.buffers.len();
        let fits = held <= node_limit(self.size);
        if fits { Ok(()) } else { Err(self.refusal(FaultKind::TooManyMatches)) }
    }

    /// Takes `bytes` more into the size that the limits grow with.
    fn grow(&mut self, bytes: usize) {
        self.size = self.size.saturating_add(bytes);
        let size = self.size.max(1) as u64;
        let steps = self.ledger.steps.grant(self.now, size);
        let drawn = (steps.limit - steps.share).min(size.saturating_mul(limits::MOST_RATIO));
        self.steps.share = size.saturating_mul(self.steps_per_byte);
        self.steps.limit = self.steps.share.saturating_add(drawn);
        self.match_bytes = self.ledger.matches.grant(self.now, size);
        self.match_bytes.limit = self.match_bytes.limit.min(self.most_match_bytes());
        self.expansions =
            Budget { spent: self.expansions.spent, ..self.ledger.expansions.grant(self.now, size) };
    }

    #[inline]
    fn charge(&mut self, steps: usize) -> Result<()> {
        let fits = self.steps.charge(steps as u64);
        if fits { Ok(()) } else { Err(self.refusal(FaultKind::TooMuchWork)) }
    }

    #[cold]
    fn refusal(&self, kind: FaultKind) -> Fault {
        kind.at(self.buffers[0].start)
    }

    /// The end of the item at `pos`.
    #[inline]
    fn skip(&mut self, buffer: u32, pos: usize) -> Result<usize> {
        let end = self.walker.skip_one(self.buffer(buffer).data, pos)?;
        self.charge((end - pos) / limits::BYTES_PER_STEP).map(|()| end)
    }
}

/// The first segment from `pc` on the way to `emit`, through any forks.
fn way_to(plan: &Plan, mut pc: Pc, emit: Pc) -> Option<Pc> {
    loop {
        pc = match *plan.instr(pc) {
            Instr::Fork(index) => {
                let branches = &plan.fork(index).branches;
                branches[branches.partition_point(|&branch| branch <= emit) - 1]
            }
            Instr::Path { instr: PathInstr::Nodes, .. } => pc.next(),
            _ => return (pc != emit).then_some(pc),
        }
    }
}
