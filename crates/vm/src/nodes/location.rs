//! Where matches are, for edits and for normalized paths.

use alloc::{string::String, vec::Vec};
use core::fmt::Write;

use cbor_pointer_parse::write_key;
use cbor_pointer_wire::{Budget, FaultKind};

use super::{Node, Nodes};
use crate::{Child, Result};

/// How a node was reached.
#[derive(Clone, Copy, Debug)]
pub struct Location {
    /// The array, map, record or sequence that it is in. That has the location of its outermost wrapper.
    pub container: Node,
    /// Which child it is.
    pub child: Child,
    /// Whether the way from the root leads through a reference or a record.
    pub is_indirect: bool,
}

impl Nodes<'_> {
    /// `None` for the root, and without [`Self::tracking`].
    pub fn location(&self, node: Node) -> Option<Location> {
        self.locations.get(node.location.checked_sub(1)? as usize).copied()
    }

    /// The normalized path of each match (RFC 9535, section 2.7). A key that is not text is in diagnostic notation.
    pub fn normalized_paths(&mut self) -> Result<Vec<String>> {
        let mut paths = Vec::with_capacity(self.nodes.len());
        let mut budget = Budget { spent: 0, ..self.match_bytes };
        for index in 0..self.nodes.len() {
            let path = self.normalized_path(self.nodes[index])?;
            let fits = index == 0 || budget.charge(path.len() as u64);
            self.match_bytes.spent = self.match_bytes.spent.max(budget.spent);
            if !fits {
                return Err(self.refusal(FaultKind::TooManyMatches));
            }
            paths.push(path);
        }
        Ok(paths)
    }

    fn normalized_path(&mut self, node: Node) -> Result<String> {
        let outer = |location: &Location| self.location(location.container);
        let way: Vec<_> = core::iter::successors(self.location(node), outer).collect();
        let mut text = String::from("$");
        for Location { container, child, .. } in way.into_iter().rev() {
            text.push('[');
            match child {
                Child::Index(index) => _ = write!(text, "{index}"),
                Child::Key(pos) => {
                    let key = self.plain(Node { pos, ..container })?;
                    write_key(&mut text, &key)
                        .map_err(|fault| self.placed(container.buffer, fault.kind.at(pos)))?;
                }
            }
            text.push(']');
        }
        Ok(text)
    }
}
