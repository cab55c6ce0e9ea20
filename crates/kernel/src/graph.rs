//! What a plan is lowered to: a node for each set of branches that can reach one item together.

use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;

use cbor_pointer_compile::{Pc, Plan};
use cbor_pointer_parse::Slice;
use cbor_pointer_wire::Head;
use memchr::memmem::Finder;

use crate::key_index::KeyIndex;
use crate::label::Label;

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
    /// Among the graph's loops.
    pub(crate) loops: Range<usize>,
    /// Whether only some of the item's children matter: not the item itself, and no loop.
    pub(crate) is_only_searched: bool,
}

/// A visit to many children of an item, for the queries that have a wildcard, a slice, a filter or a
/// descendant segment there.
#[derive(Clone, Debug)]
pub(crate) struct Loop<'p> {
    pub(crate) over: Over<'p>,
    /// If it goes on in all descendants, what it looks for there.
    pub(crate) needle: Option<Box<Needle<'p>>>,
    /// For each of those children. It leaves each query's match and operands in their cells.
    pub(crate) node: NodeId,
    /// Among the graph's members.
    pub(crate) members: Range<usize>,
    /// Whether each child is a match of the only member, as it is.
    pub(crate) takes_children: bool,
}

/// The children that a loop visits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Over<'p> {
    All,
    /// Its step is positive.
    Slice(Slice),
    /// The value of this text or byte string, in normal form.
    Key(&'p [u8]),
}

/// What a descent looks for.
#[derive(Clone, Debug)]
pub(crate) struct Needle<'p> {
    /// The wanted key in normal form, and its first eight bytes.
    key: &'p [u8],
    pub(crate) word: u64,
    /// Finds its content, which stands in a key whatever the width of its head.
    pub(crate) content: Finder<'p>,
}

impl<'p> Needle<'p> {
    pub(crate) fn new(over: Over<'p>) -> Self {
        let key = if let Over::Key(key) = over { key } else { &[] };
        let word = key.iter().take(8).rfold(0, |word, &byte| word << 8 | u64::from(byte));
        let content = Finder::new(Head::read(key, 0).map_or(key, |head| &key[head.end..]));
        Self { key, word, content }
    }

    #[inline(always)]
    pub(crate) fn is(&self, key: &[u8]) -> bool {
        // Keys are short, and a call to compare them would cost more than the loop.
        key.len() == self.key.len() && key.iter().zip(self.key).all(|(a, b)| a == b)
    }
}

/// A query's part in a loop.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    /// The number of its list.
    pub(crate) list: usize,
    /// The column in which a child leaves its match.
    pub(crate) column: usize,
    /// The condition that a child must meet, and the columns of its operands.
    pub(crate) filter: Option<(Pc, Range<usize>)>,
}

/// A way from an item to one of its children.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge<'p> {
    pub(crate) label: Label<'p>,
    pub(crate) node: NodeId,
    /// For a key, the bit that a visit to the map sets. Meeting it twice declines the record.
    pub(crate) mark: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Graph<'p> {
    pub(crate) plan: &'p Plan,
    pub(crate) root: NodeId,
    pub(crate) loops: Vec<Loop<'p>>,
    pub(crate) members: Vec<Member>,
    /// For each list, the column of its first match and that of its own cell.
    pub(crate) lists: Vec<[usize; 2]>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) edges: Vec<Edge<'p>>,
    /// The first is empty.
    pub(crate) key_indexes: Vec<KeyIndex>,
    /// How many origins a record must have, for the answers of relative pointers to count.
    pub(crate) origins: usize,
}

impl Graph<'_> {
    /// The column that `node` answers, if it does nothing else.
    pub(crate) fn only_column(&self, node: NodeId) -> Option<usize> {
        let node = &self.nodes[node.0];
        let ranges = [&node.keys, &node.indexes, &node.indexes_from_end, &node.tags, &node.loops];
        let is_last = ranges.iter().all(|range| range.is_empty())
            && [node.other_tags, node.embedded] == [NodeId::SKIP; 2]
            && node.origins == 0;
        match self.edges[node.emits.clone()] {
            [only] if is_last => Some(only.label.number as usize),
            _ => None,
        }
    }
}
