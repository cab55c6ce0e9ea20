//! Lowering wildcards, slices, filters and descendant segments.

use core::ops::Range;

use cbor_pointer_compile::{Instr, PathInstr, Pc, Plan};
use cbor_pointer_vm::column;
use smallvec::SmallVec;

use super::{Lowering, State, States};
use crate::graph::{Loop, Member, Needle, Over};

/// Whether kernels can run every query of `plan`.
pub(super) fn are_supported(plan: &Plan) -> bool {
    plan.paths().iter().filter_map(|path| path.list).all(|(nodes, _)| {
        let mut instrs = (nodes.0..plan.after(nodes).0).map(Pc);
        let is_descend =
            |&pc: &Pc| matches!(plan.instr(pc), Instr::Path { instr: PathInstr::Descend, .. });
        // A descent from every descendant would go through the same bytes too often.
        let mut outer = instrs.clone().rev().filter(is_descend).skip(1);
        outer.all(|pc| matches!(over(plan, pc.next()), Some(Over::Key(_))))
            && instrs.all(|pc| is_supported(plan, pc))
    })
}

fn is_supported(plan: &Plan, pc: Pc) -> bool {
    let Instr::Path { instr, .. } = *plan.instr(pc) else { return true };
    match instr {
        PathInstr::Slice(slice) => slice.step > 0,
        PathInstr::Query { from_root, is_singular } => is_singular && !from_root,
        PathInstr::Descend => matches!(over(plan, pc.next()), Some(Over::All | Over::Key(_))),
        PathInstr::Union | PathInstr::Apply(_) | PathInstr::Call(_) | PathInstr::Once => false,
        PathInstr::Nodes | PathInstr::Wildcard | PathInstr::Filter | PathInstr::EndQuery(_) => true,
        PathInstr::Or
        | PathInstr::And
        | PathInstr::Not
        | PathInstr::Compare(_)
        | PathInstr::Literal(_)
        | PathInstr::Time { .. } => true,
    }
}

/// Whether it selects among the children of an item, and so passes tags and opens a byte string.
pub(super) fn is_over_children(instr: PathInstr) -> bool {
    matches!(instr, PathInstr::Wildcard | PathInstr::Slice(_) | PathInstr::Filter)
}

fn over(plan: &Plan, selector: Pc) -> Option<Over<'_>> {
    match *plan.instr(selector) {
        Instr::Path { instr: PathInstr::Wildcard | PathInstr::Filter, .. } => Some(Over::All),
        Instr::Path { instr: PathInstr::Slice(slice), .. } => Some(Over::Slice(slice)),
        Instr::Select(select) if !select.cases.index => {
            Some(Over::Key(plan.constant(select.key.constant)))
        }
        _ => None,
    }
}

impl<'p> Lowering<'p> {
    /// Adds the loops of a node, and gives their range. Queries that visit the same children share one.
    pub(super) fn loops(&mut self, states: &[State]) -> Option<Range<usize>> {
        let plan = self.plan;
        let mut due = SmallVec::<[(Pc, (Over<'p>, bool)); 4]>::new();
        for state in states {
            match *plan.instr(state.pc) {
                Instr::Path { instr: PathInstr::Descend, .. } => {
                    due.push((state.pc.next(), (over(plan, state.pc.next())?, true)));
                }
                Instr::Path { instr, .. } if is_over_children(instr) => {
                    due.push((state.pc, (over(plan, state.pc)?, false)));
                }
                _ => {}
            }
        }
        let first = self.graph.loops.len();
        while let Some(&(_, kind @ (over, descends))) = due.first() {
            let first_member = self.graph.members.len();
            let mut inside = States::new();
            for &(selector, _) in due.iter().filter(|other| other.1 == kind) {
                self.add_member(selector, &mut inside)?;
            }
            due.retain(|other| other.1 != kind);
            let members = first_member..self.graph.members.len();
            let takes_children = self.graph.members[first_member].filter.is_none()
                && matches!(inside[..], [only] if matches!(plan.instr(only.pc), Instr::Emit(_)));
            let node = self.node_for(inside)?;
            let needle = descends.then(|| Needle::new(over).into());
            self.graph.loops.push(Loop { over, needle, node, members, takes_children });
        }
        Some(first..self.graph.loops.len())
    }

    /// The rest of the query and the operands of a filter are all looked for in one visit to a child.
    fn add_member(&mut self, selector: Pc, inside: &mut States) -> Option<()> {
        let plan = self.plan;
        let lists = plan.paths().iter().filter(|path| path.list.is_some());
        let (list, path) = lists.enumerate().find(|(_, path)| path.emit > selector)?;
        self.enter(plan.after(selector), inside);
        let mut operands = None::<Range<usize>>;
        for pc in (selector.0..plan.after(selector).0).map(Pc) {
            match *plan.instr(pc) {
                Instr::Path { instr: PathInstr::Query { .. }, .. } => self.enter(pc.next(), inside),
                Instr::Path { instr: PathInstr::EndQuery(slot), .. } => {
                    operands.get_or_insert(column(slot)..0).end = column(slot) + 1;
                }
                _ => {}
            }
        }
        let filter = operands.map(|operands| (selector.next(), operands));
        self.graph.members.push(Member { list, column: column(path.slot), filter });
        Some(())
    }
}
