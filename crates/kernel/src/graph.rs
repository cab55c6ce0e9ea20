//! What a plan is lowered to: a node for each set of branches that can reach one item together.

use alloc::vec::Vec;
use core::ops::Range;

use cbor_pointer_wire::Major;

use crate::key_index::KeyIndex;

/// The number of a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct NodeId(pub(crate) usize);

impl NodeId {
    /// The node that wants nothing from its item.
    pub(crate) const SKIP: Self = Self(0);
}

/// What is wanted from an item, whatever its type turns out to be. Ranges are of the graph's edges.
#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    /// Edges whose numbers are the columns that the item itself answers.
    pub(crate) emits: Range<usize>,
    /// How many origins of relative pointers the item is.
    pub(crate) origins: usize,
    /// Sorted by [`Edge::label`], as are the other ranges.
    pub(crate) keys: Range<usize>,
    pub(crate) key_index: usize,
    pub(crate) indexes: Range<usize>,
    /// The last element is 0.
    pub(crate) indexes_from_end: Range<usize>,
    pub(crate) tags: Range<usize>,
    /// For the content of any other tag.
    pub(crate) other_tags: NodeId,
    /// For the item in a byte string.
    pub(crate) embedded: NodeId,
}

impl Node {
    /// Whether only the item's children matter, and not the item itself.
    #[inline(always)]
    pub(crate) fn is_only_searched(&self) -> bool {
        self.emits.is_empty() && self.origins == 0
    }
}

/// A way from an item to one of its children.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge<'p> {
    pub(crate) label: Label<'p>,
    pub(crate) node: NodeId,
    /// For a key, the bit that a visit to the map sets. Meeting it twice declines the record.
    pub(crate) mark: u64,
}

/// An integer or a string in normal form: a key, or as an unsigned integer an index or a tag number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Label<'a> {
    pub(crate) major: Major,
    pub(crate) number: u64,
    pub(crate) content: &'a [u8],
}

impl Label<'_> {
    pub(crate) fn unsigned(number: u64) -> Self {
        Self { major: Major::Unsigned, number, content: &[] }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Graph<'p> {
    pub(crate) root: NodeId,
    pub(crate) nodes: Vec<Node>,
    pub(crate) edges: Vec<Edge<'p>>,
    /// The first is empty.
    pub(crate) key_indexes: Vec<KeyIndex>,
    /// How many origins a record must have, for the answers of relative pointers to count.
    pub(crate) origins: usize,
    /// Whether a reference on the way or in an answer declines the record.
    pub(crate) resolves: bool,
}

impl Graph<'_> {
    /// The column that `node` answers, if it does nothing else.
    pub(crate) fn only_column(&self, node: NodeId) -> Option<usize> {
        let node = &self.nodes[node.0];
        let ranges = [&node.keys, &node.indexes, &node.indexes_from_end, &node.tags];
        let is_last = ranges.iter().all(|range| range.is_empty())
            && [node.other_tags, node.embedded] == [NodeId::SKIP; 2]
            && node.origins == 0;
        match self.edges[node.emits.clone()] {
            [only] if is_last => Some(only.label.number as usize),
            _ => None,
        }
    }
}
