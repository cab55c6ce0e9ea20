//! Segments and their selectors.

use alloc::{borrow::Cow, vec::Vec};

use cbor_pointer_compile::{Instr, PathInstr, Pc, Select};
use cbor_pointer_parse as parse;
use cbor_pointer_resolve::Referent;
use cbor_pointer_wire::{FaultKind, Head, Major, Meaning, equivalent, has_structure, limits};

use super::children::{Container, Keys, Opening};
use super::{Node, Nodes};
use crate::{Child, Result};

/// A container that a descent is in, and how many nodes and locations there were before it.
struct Level {
    container: Container,
    nodes: usize,
    locations: usize,
}

impl Nodes<'_> {
    /// Replaces the list that begins at `first` with what the segment at `pc` selects from it.
    pub(super) fn apply_segment(&mut self, pc: Pc, first: usize) -> Result<()> {
        let inputs = first..self.nodes.len();
        self.charge(inputs.len())?;
        for index in inputs.clone() {
            let node = self.nodes[index];
            if let Instr::Path { instr: PathInstr::Descend, .. } = self.plan.instr(pc) {
                self.descend(pc.next(), node)?;
            } else if let Some(container) =
                self.container(node, Opening::of(self.plan.instr(pc)))?
            {
                self.apply_selector(pc, container)?;
            }
        }
        self.nodes.drain(inputs);
        Ok(())
    }

    fn apply_selector(&mut self, pc: Pc, mut container: Container) -> Result<()> {
        use PathInstr::*;
        let plan = self.plan;
        let instr = match *plan.instr(pc) {
            Instr::Select(ref select) => {
                let child = self.find_child(select, container)?;
                return child.map_or(Ok(()), |child| self.push(child));
            }
            Instr::Path { instr, .. } => instr,
            _ => unreachable!("a selector is a select or an instruction of JSONPath"),
        };
        match instr {
            Slice(slice) => self.slice(slice, container),
            Union => plan.operands(pc).try_for_each(|selector| {
                self.charge(1)?;
                self.apply_selector(selector, container)
            }),
            Wildcard | Filter => {
                while let Some(child) = self.next_child(&mut container)? {
                    if instr == Wildcard
                        || self.passes(pc.next(), Node { pos: container.pos, ..container.node })?
                    {
                        let node = self.child_node(&container, child);
                        self.push(node)?;
                    }
                }
                Ok(())
            }
            PathInstr::Nodes
            | Descend
            | Or
            | And
            | Not
            | Compare(_)
            | Call(_)
            | Literal(_)
            | Time { .. }
            | Apply(_)
            | Query { .. }
            | EndQuery(_)
            | Once => unreachable!("{instr:?} is no selector"),
        }
    }

    /// The element with an index, or the value of the first key that is the wanted one.
    ///
    /// A token takes an integer key only where no key is its text.
    fn find_child(&mut self, select: &Select, mut container: Container) -> Result<Option<Node>> {
        if let Keys::Indexes = container.keys {
            let index = match select.cases.negative {
                _ if !select.cases.index => None,
                true => {
                    self.count(container)?.checked_sub(select.number).and_then(|n| n.checked_sub(1))
                }
                false => Some(select.number),
            };
            return index.map_or(Ok(None), |index| self.element(container, index));
        }
        let wanted = self.plan.constant(select.key.constant);
        let mut fallback = None;
        while let Some(child @ Child::Key(pos)) = self.next_child(&mut container)? {
            let key = self.key(Node { pos, ..container.node }, has_structure(wanted))?;
            if Major::of(key[0]) == Major::of(wanted[0]) && equivalent(&key, wanted) {
                return Ok(Some(self.child_node(&container, child)));
            }
            if select.cases.integer_key && fallback.is_none() && select.falls_back_on(&key) {
                fallback = Some(self.child_node(&container, child));
            }
        }
        Ok(fallback)
    }

    #[inline(never)]
    fn slice(&mut self, slice: parse::Slice, mut container: Container) -> Result<()> {
        let Keys::Indexes = container.keys else { return Ok(()) };
        let (lowest, count) = slice.among(self.count(container)?);
        let first = self.nodes.len();
        for taken in 0..count {
            let gap = if taken == 0 { lowest } else { slice.step.unsigned_abs() - 1 };
            self.pass_elements(&mut container, gap)?;
            let Some(child) = self.next_child(&mut container)? else { break };
            let node = self.child_node(&container, child);
            self.push(node)?;
        }
        if slice.step < 0 {
            self.nodes[first..].reverse();
        }
        Ok(())
    }

    /// Applies a selector to `node` and to its descendants, each before its children.
    #[inline(never)]
    fn descend(&mut self, selector: Pc, node: Node) -> Result<()> {
        let mut open = Vec::new();
        self.enter(selector, node, self.locations.len(), &mut open)?;
        while let Some(level) = open.last_mut() {
            if let Some(child) = self.next_child(&mut level.container)? {
                let locations = self.locations.len();
                let node = self.child_node(&level.container, child);
                self.enter(selector, node, locations, &mut open)?;
            } else if let Some(done) = open.pop() {
                self.leave(done, open.last_mut())?;
            }
        }
        Ok(())
    }

    fn enter(
        &mut self,
        selector: Pc,
        node: Node,
        locations: usize,
        open: &mut Vec<Level>,
    ) -> Result<()> {
        let Some(container) = self.container(node, Opening::Descendant)? else {
            self.locations.truncate(locations);
            return Ok(());
        };
        if open.len() == limits::NESTING {
            let place = |container: &Container| (container.node.buffer, container.node.pos);
            let is_cycle = open.iter().any(|level| place(&level.container) == place(&container));
            let kind = if is_cycle { FaultKind::Cycle } else { FaultKind::TooDeep };
            return Err(self.placed(node.buffer, kind.at(node.pos)));
        }
        open.push(Level { container, nodes: self.nodes.len(), locations });
        self.apply_selector(selector, container)
    }

    fn leave(&mut self, mut done: Level, parent: Option<&mut Level>) -> Result<()> {
        if self.nodes.len() == done.nodes {
            self.locations.truncate(done.locations);
        }
        let is_in_place = |parent: &&mut Level| {
            parent.container.node.buffer == done.container.node.buffer
                && !done.container.is_indirect
        };
        if let Some(parent) = parent.filter(is_in_place) {
            self.pass_child(&mut done.container)?;
            parent.container.passed(done.container.pos);
        }
        Ok(())
    }
}

impl<'a> Nodes<'a> {
    /// Bytes that begin with the key at `node`, or with what it refers to. Its parts are resolved only `in_depth`.
    #[inline]
    fn key(&mut self, node: Node, in_depth: bool) -> Result<Cow<'a, [u8]>> {
        let data = self.buffer(node.buffer).data;
        if in_depth {
            return self.plain(node);
        }
        if Major::of(data[node.pos]) == Major::Tag
            && Meaning::of(data, Head::read(data, node.pos)?).needs_resolver()
            && let (Referent::Item(pos), _) = self.referent(node)?
        {
            return Ok(data[pos..].into());
        }
        Ok(data[node.pos..].into())
    }
}
