//! The functions around a whole query, which are worked out from its matches.

use alloc::vec::Vec;

use cbor_pointer_parse::Function;
use cbor_pointer_resolve::Referent;
use cbor_pointer_wire::{Fault, Head, Major, Meaning, tag, write_head};

use super::children::{Keys, Opening};
use super::filter::Value;
use super::{Buffer, Node, Nodes};
use crate::Child;

impl Nodes<'_> {
    /// Replaces the matches with what `function` makes of them, which may be nothing.
    pub(super) fn apply(&mut self, function: Function) -> Result<(), Fault> {
        let first = self.nodes.first().copied().unwrap_or(self.root);
        let result = match function {
            Function::Count => Some(self.number(self.nodes.len() as u64, first)),
            Function::Length => {
                self.length(Value::Node(first))?.map(|length| self.number(length, first))
            }
            Function::Tag => self.tag(first)?.map(|number| self.number(number, first)),
            Function::Keys => self.keys(first)?.map(|keys| self.made(keys, first)),
            Function::Match | Function::Search | Function::Value => {
                unreachable!("it stands only in filters")
            }
        };
        self.nodes.splice(.., result);
        Ok(())
    }

    /// A node for an item that is not in the input, but tells of `source`.
    fn made(&mut self, item: Vec<u8>, source: Node) -> Node {
        self.buffers.push(Buffer::new(self.keep(item), 0, false, Some(source)));
        Node { buffer: self.buffers.len() as u32 - 1, pos: 0, ..source }
    }

    pub(super) fn number(&mut self, number: u64, source: Node) -> Node {
        let mut item = Vec::new();
        write_head(&mut item, Major::Unsigned, number);
        self.made(item, source)
    }

    /// The number of the outermost tag that is data.
    pub(super) fn tag(&mut self, mut node: Node) -> Result<Option<u64>, Fault> {
        while node.pos != Node::SEQUENCE {
            self.charge(1)?;
            let data = self.buffer(node.buffer).data;
            if Meaning::of(data, Head::read(data, node.pos)?).needs_resolver() {
                let (Referent::Item(pos), _) = self.referent(node)? else { break };
                node.pos = pos;
            }
            match Head::read(data, node.pos)? {
                Head { major: Major::Tag, arg: tag::SELF_DESCRIBED, end, .. } => node.pos = end,
                head => return Ok((head.major == Major::Tag).then_some(head.arg)),
            }
        }
        Ok(None)
    }

    /// An array of the keys of the map that a child segment would find at `node`.
    fn keys(&mut self, node: Node) -> Result<Option<Vec<u8>>, Fault> {
        let map =
            self.container(node, Opening::Child)?.filter(|map| !matches!(map.keys, Keys::Indexes));
        let Some(mut map) = map else { return Ok(None) };
        let mut array = Vec::new();
        let mut count = 0;
        while let Some(Child::Key(pos)) = self.next_child(&mut map)? {
            array.extend_from_slice(&self.plain(Node { pos, ..map.node })?);
            count += 1;
        }
        let mut head = Vec::new();
        write_head(&mut head, Major::Array, count);
        array.splice(..0, head);
        Ok(Some(array))
    }
}
