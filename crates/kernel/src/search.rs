//! The loop over records, and the visit to one item.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use cbor_pointer_compile::Plan;
use cbor_pointer_resolve::Gate;
use cbor_pointer_vm::{Cell, Found, RECORD, column, compares_plain_values, is_admitted};
use cbor_pointer_wire::{EntrySizes, Fault, FaultKind, Head, Major, Meaning, Tier, Walker};

use crate::flat::{Flat, Progress, Vacancies};
use crate::graph::{Graph, Node, NodeId};
use crate::lists::Lists;
use crate::lower::lower;

/// Records that take a kernel deeper are declined. This bounds its recursion, and the indefinite
/// lengths that it and its walker have open stay far below the general limit.
const DEEPEST: usize = 48;
/// The loops read a window of bytes at a time, which may reach this far past embedded CBOR.
const SLACK: usize = 32;

/// Why a kernel did not search a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(usize)]
pub enum Stop {
    /// It is malformed, or spelled in a way that only the general machine reads.
    Declined,
    /// It is well-formed as far as the bytes go, and they end inside it.
    Truncated,
}

impl From<Fault> for Stop {
    #[cold]
    fn from(fault: Fault) -> Self {
        if fault.kind == FaultKind::Truncated { Self::Truncated } else { Self::Declined }
    }
}

/// The end of an item. It may lie past the input, which the next read notices.
pub(crate) type End = Result<usize, Stop>;

/// A lowered plan.
#[derive(Clone, Debug)]
pub struct Kernel<'p> {
    graph: Graph<'p>,
    width: usize,
    tier: Tier,
    /// Passes what the plan does not look into.
    walker: Walker,
    /// Passes runs of elements for a descent, which must see every tag.
    runs: Walker,
    lists: Lists,
    flat: Flat,
}

/// What the visits to the items of a batch share.
pub(crate) struct Search<'a> {
    pub(crate) graph: &'a Graph<'a>,
    pub(crate) walker: &'a mut Walker,
    pub(crate) runs: &'a mut Walker,
    pub(crate) lists: &'a mut Lists,
    /// The cells of the current record.
    pub(crate) row: &'a mut [Cell],
    pub(crate) entry_sizes: EntrySizes<'a>,
    /// Where the current record begins.
    pub(crate) record: usize,
    pub(crate) depth: usize,
    origins: usize,
}

impl<'p> Kernel<'p> {
    /// Lowers `plan`, unless it has a TBD6 filter, reads a sequence, rewrites records, or is very large.
    ///
    /// Of relative pointers it takes those that go up to a known step, and from there down again. Of
    /// JSONPath it takes all but unions, functions, backward slices, filters with `$` or with queries
    /// that are not singular, and descendant segments that select by index. Where there are several of those segments,
    /// all but the last must select a name.
    pub fn new(plan: &'p Plan, tier: Tier) -> Option<Self> {
        let graph = lower(plan)?;
        Some(Self {
            lists: Lists { matches: vec![Vec::new(); graph.lists.len()], ..Lists::default() },
            graph,
            width: column(plan.slot_count()),
            tier,
            flat: Flat::default(),
            walker: Walker::new(tier).nesting_limit(DEEPEST),
            runs: Walker::new(tier).stopping_at_tags(),
        })
    }

    /// Must be called before other bytes are searched, for runs to be looked for in them at once.
    #[inline]
    pub fn wake(&mut self) {
        self.walker.wake();
        self.runs.wake();
    }

    /// Stops looking for runs until [`Self::wake`].
    #[inline]
    pub fn ignore_runs(&mut self) {
        self.walker.ignore_runs();
        self.runs.ignore_runs();
    }

    /// Searches and checks the records from `*pos` that begin before `bound`, one into each of
    /// `rows`, which hold only misses. Lists go to `aside`. Gives how many it did, and why it stopped at a record that it cannot take.
    ///
    /// `DENSE` works out ahead, a vector at a time, the size of an entry at every offset. That
    /// halves the wait for each entry with a small integer key, and pays where those are tiny.
    #[inline(never)]
    pub fn run<const DENSE: bool>(
        &mut self,
        data: &[u8],
        pos: &mut usize,
        bound: usize,
        mut rows: &mut [Cell],
        aside: &mut Vec<Found>,
    ) -> (usize, Option<Stop>) {
        let within_reach = &data[..data.len().min(Cell::REACH)];
        let bound = bound.min(within_reach.len());
        self.walker.unwind(0);
        let graph = &self.graph;
        let root = &graph.nodes[graph.root.0];
        let keys = &graph.key_indexes[root.key_index];
        let is_only_searched = root.is_only_searched;
        let entry_sizes = EntrySizes::new(self.tier);
        let mut search = Search {
            graph,
            walker: &mut self.walker,
            runs: &mut self.runs,
            lists: &mut self.lists,
            entry_sizes,
            row: &mut [],
            record: 0,
            depth: 0,
            origins: 0,
        };
        let mut start = *pos;
        let is_gated = graph.plan.resolves() || !graph.plan.tests().is_empty();
        let tries_flat = DENSE && is_only_searched && graph.origins == 0 && self.flat.begin();
        let mut stop = None;
        let cells = rows.len();
        while start < bound && !rows.is_empty() {
            if tries_flat {
                let mut open = Vacancies { rows, width: self.width, pos: start, bound };
                let progress = self.flat.search(self.tier, keys, within_reach, &mut open);
                Vacancies { rows, pos: start, .. } = open;
                match progress {
                    Progress::Made => continue,
                    Progress::Full => break,
                    Progress::Unfit => {}
                }
            }
            if DENSE {
                search.entry_sizes.cover(within_reach, start);
            }
            let initial = within_reach[start];
            (search.row, rows) = rows.split_at_mut(self.width);
            search.origins = 0;
            search.record = start;
            let end = match initial {
                0xa0..0xb8 if is_only_searched => {
                    let count = u64::from(initial & 31);
                    search.entries::<DENSE, false>(root, keys, within_reach, start + 1, count)
                }
                0xbf if is_only_searched => {
                    search.entries::<DENSE, true>(root, keys, within_reach, start + 1, 1)
                }
                _ => search.visit::<DENSE>(root, within_reach, start),
            };
            let end = match end {
                Ok(end) if is_gated && end <= within_reach.len() => {
                    search.conclude(within_reach, start..end, aside).map(|()| end)
                }
                end => end,
            };
            match end {
                Ok(end) if end <= within_reach.len() && search.origins == graph.origins => {
                    search.row[RECORD] = Cell::at(start, end);
                    start = end;
                }
                _ => {
                    search.row.fill(Cell::MISS);
                    search.lists.clear();
                    let is_cut =
                        end.map_or_else(|stop| stop == Stop::Truncated, |end| end > data.len());
                    let is_known = is_cut && within_reach.len() == data.len();
                    stop = Some(if is_known { Stop::Truncated } else { Stop::Declined });
                    break;
                }
            }
        }
        *pos = start;
        ((cells - rows.len()) / self.width - usize::from(stop.is_some()), stop)
    }

    /// Searches one record into the first of `rows`, and says whether it is exactly these bytes.
    #[inline]
    pub fn run_one(
        &mut self,
        data: &[u8],
        record: Range<usize>,
        rows: &mut [Cell],
        aside: &mut Vec<Found>,
    ) -> bool {
        let row = &mut rows[..self.width];
        let data = &data[..data.len().min(record.end + SLACK)];
        let mut pos = record.start;
        let is_exact =
            self.run::<false>(data, &mut pos, record.end, row, aside).0 == 1 && pos == record.end;
        if !is_exact {
            row.fill(Cell::MISS);
        }
        is_exact
    }
}

impl Search<'_> {
    /// Visits the child at `pos`, or passes it if nothing is wanted from it.
    #[inline(always)]
    pub(crate) fn child<const DENSE: bool>(
        &mut self,
        node: NodeId,
        data: &[u8],
        pos: usize,
    ) -> End {
        if node == NodeId::SKIP {
            return self.skip::<DENSE>(data, pos);
        }
        let node = &self.graph.nodes[node.0];
        match data.get(pos) {
            Some(&initial @ 0xa0..0xb8) if node.is_only_searched => {
                self.small_map::<DENSE, false>(node, data, pos + 1, initial - 0xa0)
            }
            Some(0xbf) if node.is_only_searched => {
                self.small_map::<DENSE, true>(node, data, pos + 1, 0)
            }
            _ => self.visit::<DENSE>(node, data, pos),
        }
    }

    #[inline(always)]
    pub(crate) fn descend(&mut self) -> Result<(), Stop> {
        self.depth += 1;
        if self.depth <= DEEPEST { Ok(()) } else { Err(Stop::Declined) }
    }

    /// Declines a record unless its cells are the answers. Flat records need no gate, since they give only leaves.
    #[inline(always)]
    fn conclude(
        &mut self,
        data: &[u8],
        record: Range<usize>,
        aside: &mut Vec<Found>,
    ) -> Result<(), Stop> {
        let plan = self.graph.plan;
        let mut gate = Gate::new(data, record.start);
        if !self.graph.lists.is_empty() {
            self.finish_lists(record.len(), &mut gate, aside)?;
        }
        let is_final = is_admitted(plan, self.row, aside, &mut gate)
            && compares_plain_values(plan, self.row, data, aside);
        if is_final { Ok(()) } else { Err(Stop::Declined) }
    }

    /// Passes the item at `pos`.
    #[inline(always)]
    pub(crate) fn skip<const DENSE: bool>(&mut self, data: &[u8], pos: usize) -> End {
        match data.get(pos) {
            Some(0xbf) => self.skip_until_break::<DENSE>(data, pos),
            Some(&initial @ (0x80..0x84 | 0x9f)) => self.skip_short_array(data, pos, initial),
            _ => Ok(self.walker.skip_one_loosely(data, pos)?),
        }
    }

    /// Does all that `node` wants with the item at `pos`, and checks the item whole.
    #[inline(never)]
    pub(crate) fn visit<const DENSE: bool>(&mut self, node: &Node, data: &[u8], pos: usize) -> End {
        self.descend()?;
        let head = Head::read(data, pos)?;
        let looped = if node.loops.is_empty() { None } else { self.loops(node, data, pos, head)? };
        let end = match (head.major, looped) {
            (Major::Map, Some(end)) if node.keys.is_empty() => end,
            (Major::Array, Some(end))
                if node.indexes.is_empty() && node.indexes_from_end.is_empty() =>
            {
                end
            }
            (Major::Tag, Some(end)) if node.tags.is_empty() && node.other_tags == NodeId::SKIP => {
                end
            }
            (Major::Map, _) => {
                let keys = &self.graph.key_indexes[node.key_index];
                match head.is_indefinite() {
                    true => self.entries::<DENSE, true>(node, keys, data, head.end, 1)?,
                    false => self.entries::<DENSE, false>(node, keys, data, head.end, head.arg)?,
                }
            }
            (Major::Array, _) => self.elements::<DENSE>(node, data, head)?,
            (Major::Tag, _) => {
                let tags = &self.graph.edges[node.tags.clone()];
                let named = tags.iter().find(|edge| edge.label.number == head.arg);
                let inside = named.map_or(node.other_tags, |edge| edge.node);
                if inside != NodeId::SKIP
                    && self.graph.plan.resolves()
                    && Meaning::of(data, head) != Meaning::Plain
                {
                    return Err(Stop::Declined);
                }
                self.child::<DENSE>(inside, data, head.end)?
            }
            (Major::Bytes, _) if node.embedded != NodeId::SKIP => {
                self.embedded::<DENSE>(node.embedded, data, head)?
            }
            (Major::Bytes | Major::Text, _) => self.walker.skip_one(data, pos)?,
            _ => head.end,
        };
        self.depth -= 1;
        self.origins += node.origins;
        for emit in &self.graph.edges[node.emits.clone()] {
            let cell = &mut self.row[emit.label.number as usize];
            if *cell != Cell::MISS {
                return Err(Stop::Declined);
            }
            *cell = Cell::at(pos, end);
        }
        Ok(end)
    }

    /// Content that is not exactly one item is a miss, and withdrawing answers is the machine's work.
    #[inline(always)]
    fn embedded<const DENSE: bool>(&mut self, node: NodeId, data: &[u8], head: Head) -> End {
        if head.is_indefinite() {
            return Err(Stop::Declined);
        }
        let end = head.end + head.content(data)?.len();
        match self.child::<DENSE>(node, &data[..data.len().min(end + SLACK)], head.end) {
            Ok(reached) if reached == end => Ok(end),
            _ => Err(Stop::Declined),
        }
    }
}
