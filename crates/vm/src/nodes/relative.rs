//! Going up from the origin of a relative pointer.

use super::children::Opening;
use super::{Location, Node, Nodes};
use crate::{Child, Result};

type Landing = Result<Option<Node>>;

impl Nodes<'_> {
    /// Replaces the only node.
    pub(super) fn go_to(&mut self, way: impl FnOnce(&mut Self, Node) -> Landing) -> Result<()> {
        let landing = way(self, self.nodes[0])?;
        self.nodes.splice(.., landing);
        Ok(())
    }

    pub(super) fn climb(&mut self, origin: Node, levels: u64, shift: i64) -> Landing {
        let node = (0..levels).try_fold(origin, |node, _| Some(self.location(node)?.container));
        match node.and_then(|node| self.location(node)) {
            _ if shift == 0 => Ok(node),
            Some(Location { container, child: Child::Index(index), .. }) => {
                let array = self.container(container, Opening::Nothing)?;
                let place = array.zip(index.checked_add_signed(shift));
                place.map_or(Ok(None), |(array, index)| self.element(array, index))
            }
            _ => Ok(None),
        }
    }

    /// The key of a node, or its index.
    pub(super) fn name(&mut self, node: Node) -> Option<Node> {
        match self.location(node)?.child {
            Child::Key(pos) => Some(Node { pos, ..node }),
            Child::Index(index) => Some(self.number(index, node)),
        }
    }
}
