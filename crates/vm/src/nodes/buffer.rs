//! The bytes that nodes lie in: the input, embedded CBOR and linked blocks, each with its references.

use alloc::{borrow::Cow, rc::Rc, vec::Vec};
use core::cell::OnceCell;

use cbor_pointer_resolve::{Definitions, Expansion, Gate, Index, Referent, uses_schemes};
use cbor_pointer_wire::{
    Budget, Fault, FaultKind, Head, Major, has_structure, limits, read_string, write_head,
};
use typed_arena::Arena;

use super::{Node, Nodes};
use crate::Result;

/// Keeps joined chunks and linked blocks for as long as a query runs.
#[derive(Default)]
pub struct Copies(OnceCell<Arena<Vec<u8>>>);

/// One item, or the sequence that is the root.
pub struct Buffer<'a> {
    /// Bytes that end with it.
    pub data: &'a [u8],
    /// Where it begins in them.
    pub start: usize,
    /// Whether offsets in them are those of the input.
    pub is_input: bool,
    /// The byte string or link that it is the content of.
    pub opened_at: Option<Node>,
    pub(super) gate: Gate<'a>,
    /// For each item that has tags of the schemes, once one is met.
    indexes: Option<Rc<[Index<'a>]>>,
}

impl<'a> Buffer<'a> {
    pub(super) fn new(
        data: &'a [u8],
        start: usize,
        is_input: bool,
        opened_at: Option<Node>,
    ) -> Self {
        Self { data, start, is_input, opened_at, gate: Gate::new(data, start), indexes: None }
    }
}

impl<'a> Nodes<'a> {
    /// A buffer by its number. Each comes after the one that it was opened in.
    #[inline]
    pub fn buffer(&self, number: u32) -> &Buffer<'a> {
        &self.buffers[number as usize]
    }

    /// The one item in the byte string at `node`, or the block that the link there names.
    pub(super) fn open(&mut self, node: Node, head: Head) -> Result<Option<Node>> {
        let place = (node.buffer, node.pos);
        let buffer = match self.opened.get(&place) {
            Some(&known) => known,
            None => {
                let content =
                    self.content(node, head).map_err(|fault| self.placed(node.buffer, fault));
                let Some(content) = content? else { return Ok(None) };
                let number = self.buffers.len() as u32;
                self.buffers.push(content);
                self.opened.insert(place, number);
                self.check_room().map(|()| number)?
            }
        };
        Ok(Some(Node { buffer, pos: self.buffer(buffer).start, ..node }))
    }

    fn content(&mut self, node: Node, head: Head) -> Result<Option<Buffer<'a>>> {
        let Buffer { data, is_input, .. } = *self.buffer(node.buffer);
        let opened = |data, start, is_input| Buffer::new(data, start, is_input, Some(node));
        if let (Major::Tag, Some(links)) = (head.major, self.links) {
            let (link, _) = read_string(data, Head::read(data, head.end)?)?;
            let Some(block) = links.block(&link)? else { return Ok(None) };
            self.grow(block.len());
            return Ok(Some(opened(self.keep(block), 0, false)));
        }
        let (content, end) = read_string(data, head)?;
        self.charge((end - node.pos) / limits::BYTES_PER_STEP)?;
        if !self.is_one_item(&content).map_err(|fault| fault.kind.at(node.pos))? {
            return Ok(None);
        }
        let Cow::Owned(joined) = content else {
            return Ok(Some(opened(&data[..end], head.end, is_input)));
        };
        self.joined += if is_input { 0 } else { joined.len() };
        if self.joined > limits::NESTED_CHUNKS {
            return Err(FaultKind::TooManyChunks.at(node.pos));
        }
        Ok(Some(opened(self.keep(joined), 0, false)))
    }

    pub(super) fn keep(&self, copy: Vec<u8>) -> &'a [u8] {
        self.copies.0.get_or_init(Arena::new).alloc(copy)
    }

    fn is_one_item(&mut self, content: &[u8]) -> Result<bool> {
        let end = self.walker.skip_one(content, 0);
        self.walker.unwind(0);
        match end {
            Err(fault) if fault.kind.is_inconclusive() => Err(fault),
            end => Ok(end == Ok(content.len())),
        }
    }

    /// A fault in a buffer as seen in the input: at the string that the first copy was made from.
    #[cold]
    pub(super) fn placed(&self, mut buffer: u32, mut fault: Fault) -> Fault {
        while let Buffer { is_input: false, opened_at: Some(outside), .. } = *self.buffer(buffer) {
            buffer = outside.buffer;
            fault.offset = outside.pos;
        }
        fault
    }

    /// Runs `read` on the index of the item around `node`, which has a tag of the schemes.
    fn with_index<T>(
        &mut self,
        node: Node,
        read: impl FnOnce(&Index<'a>, &mut Budget) -> Result<T>,
    ) -> Result<T> {
        let indexes = match &self.buffer(node.buffer).indexes {
            Some(indexes) => Ok(indexes.clone()),
            None => self.index(node.buffer),
        };
        let read = indexes.and_then(|indexes| {
            let number = indexes.partition_point(|index| index.item.end <= node.pos);
            read(&indexes[number], &mut self.expansions)
        });
        read.map_err(|fault| self.placed(node.buffer, fault))
    }

    #[cold]
    fn index(&mut self, buffer: u32) -> Result<Rc<[Index<'a>]>> {
        let Buffer { data, start: mut pos, .. } = *self.buffer(buffer);
        let mut indexes = Vec::new();
        while pos < data.len() {
            let end = self.skip(buffer, pos)?;
            if uses_schemes(&data[pos..end]) {
                indexes.push(Index::new(data, pos, Definitions::NONE)?);
            }
            pos = end;
        }
        Ok(self.buffers[buffer as usize].indexes.insert(indexes.into()).clone())
    }

    /// What the tag of the schemes at `node` stands for, and whether it is a reference.
    pub(super) fn referent(&mut self, node: Node) -> Result<(Referent, bool)> {
        let followed = self.with_index(node, |index, _| index.referent(node.pos))?;
        self.charge(followed.steps).map(|()| (followed.referent, followed.is_indirect))
    }

    /// Whether an item with references means the same by itself. A whole one is all there is to give.
    pub(super) fn is_self_contained(&mut self, node: Node) -> Result<bool> {
        let size = self.skip(node.buffer, node.pos)? - node.pos;
        self.charge(size / 2)?;
        self.with_index(node, |index, _| {
            Ok(index.item.start == node.pos || index.is_self_contained(node.pos)?)
        })
    }

    pub(super) fn expand(&mut self, node: Node) -> Result<Vec<u8>> {
        self.with_index(node, |index, budget| index.expand(node.pos, Expansion::References, budget))
    }

    /// The item at `node`, without references and their marks.
    pub(super) fn plain(&mut self, node: Node) -> Result<Cow<'a, [u8]>> {
        if node.pos == Node::SEQUENCE {
            return self.sequence_as_array(true).map(Cow::Owned);
        }
        let item = &self.buffer(node.buffer).data[node.pos..self.skip(node.buffer, node.pos)?];
        if has_structure(item) && uses_schemes(item) {
            return self.expand(node).map(Cow::Owned);
        }
        Ok(Cow::Borrowed(item))
    }

    #[cold]
    pub(super) fn sequence_as_array(&mut self, is_made_plain: bool) -> Result<Vec<u8>> {
        let Buffer { data, start: mut pos, .. } = *self.buffer(0);
        let mut array = Vec::new();
        write_head(&mut array, Major::Array, self.walker.skip_rest(data, pos)?);
        self.charge(data.len())?;
        while is_made_plain && pos < data.len() {
            array.extend_from_slice(&self.plain(Node { pos, ..self.root })?);
            pos = self.skip(0, pos)?;
        }
        array.extend_from_slice(&data[pos..]);
        Ok(array)
    }
}
