//! Getting to the container that a node stands for, and going through its children.

use cbor_pointer_compile::Instr;
use cbor_pointer_resolve::{Elements, Referent};
use cbor_pointer_wire::{Children, FaultKind, Head, Major, Meaning, limits, tag};

use super::{Location, Node, Nodes};
use crate::{Child, Result};

/// Which byte strings and links are opened on the way to a container.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Opening {
    /// One byte string, and any link.
    Child,
    /// Those under tag 24, or all that hold a structure if the plan says so.
    Descendant,
    /// Any link, as a JSON Pointer does.
    Links,
    /// None.
    Nothing,
}

impl Opening {
    /// That of a child segment, or a token.
    pub(super) fn of(segment: &Instr) -> Self {
        let is_token = matches!(segment, Instr::Select(select) if select.cases.token);
        if is_token { Self::Links } else { Self::Child }
    }
}

/// What a node stands for, under its wrappers.
pub(super) struct Reached {
    pub(super) node: Node,
    /// The names and values, if it is a record.
    record: Option<(Elements, Elements)>,
    is_indirect: bool,
    /// The tag right around it, marks aside.
    pub(super) tag: Option<u64>,
}

/// What tells the children of a container apart.
#[derive(Clone, Copy)]
pub(super) enum Keys {
    Indexes,
    /// A key before each value.
    Inline,
    /// The names of a record.
    Names(Elements),
}

/// A place among the children of an array, a map, a record or a sequence.
#[derive(Clone, Copy)]
pub(super) struct Container {
    pub(super) node: Node,
    pub(super) keys: Keys,
    pub(super) left: Children,
    pub(super) pos: usize,
    /// Whether `pos` is still at the last child given. It is passed only if another is wanted.
    is_at_child: bool,
    index: u64,
    /// Whether it took a reference to get here from the node.
    pub(super) is_indirect: bool,
}

impl Container {
    /// Notes that the last child given ends at `end`.
    pub(super) fn passed(&mut self, end: usize) {
        self.pos = end;
        self.is_at_child = false;
    }
}

impl Nodes<'_> {
    /// A sequence has no head, and so no major type.
    #[inline]
    pub(super) fn major_at(&self, node: Node) -> Option<Major> {
        self.buffer(node.buffer).data.get(node.pos).map(|&initial| Major::of(initial))
    }

    pub(super) fn reach(&mut self, mut node: Node, opening: Opening) -> Result<Reached> {
        let mut is_indirect = false;
        let mut references = 0;
        let mut last_tag = None;
        let mut has_opened = false;
        while node.pos != Node::SEQUENCE {
            self.charge(1)?;
            let data = self.buffer(node.buffer).data;
            let mut head = Head::read(data, node.pos)?;
            if Meaning::of(data, head).needs_resolver() {
                let (referent, is_reference) = self.referent(node)?;
                is_indirect |= is_reference;
                references += usize::from(is_reference);
                match referent {
                    Referent::Record(names, values) => {
                        let record = Some((names, values));
                        return Ok(Reached { node, record, is_indirect, tag: last_tag });
                    }
                    _ if references > limits::NESTING => {
                        return Err(self.placed(node.buffer, FaultKind::Cycle.at(node.pos)));
                    }
                    Referent::Item(pos) => node.pos = pos,
                }
                head = Head::read(data, node.pos)?;
            }
            let opens = match (head.major, opening) {
                (Major::Tag, Opening::Child | Opening::Links) => {
                    self.links.is_some() && crate::step::is_link(data, node.pos)
                }
                (Major::Bytes, _) if last_tag.is_some_and(Meaning::is_opaque) => false,
                (Major::Bytes, Opening::Child) => !has_opened,
                (Major::Bytes, Opening::Descendant) => match last_tag {
                    Some(tag::EMBEDDED) => true,
                    None if has_opened && head.is_indefinite() => false,
                    _ => self.plan.opens_embedded(),
                },
                _ => false,
            };
            if opens {
                let Some(inside) = self.open(node, head)? else { break };
                node = inside;
                has_opened = head.major == Major::Bytes;
                last_tag = None;
            } else if head.major == Major::Tag {
                node.pos = head.end;
                last_tag = Some(head.arg);
            } else {
                break;
            }
        }
        Ok(Reached { node, record: None, is_indirect, tag: last_tag })
    }

    /// The place before the first child of what `node` stands for, if that is a container.
    #[inline]
    pub(super) fn container(&mut self, node: Node, opening: Opening) -> Result<Option<Container>> {
        let reached = match self.major_at(node) {
            Some(Major::Array | Major::Map) => {
                Reached { node, record: None, is_indirect: false, tag: None }
            }
            Some(Major::Tag | Major::Bytes) | None => self.reach(node, opening)?,
            _ => return Ok(None),
        };
        let Reached { node, record, is_indirect, .. } = reached;
        self.is_indirect |= is_indirect;
        let buffer = self.buffer(node.buffer);
        let (keys, pos, left) = match record {
            Some((names, values)) => (Keys::Names(names), values.pos, values.children),
            None if node.pos == Node::SEQUENCE => (Keys::Indexes, buffer.start, Children::UntilEnd),
            None => match Head::read(buffer.data, node.pos)? {
                head if head.major == Major::Array => (Keys::Indexes, head.end, head.children()),
                head if head.major == Major::Map => (Keys::Inline, head.end, head.children()),
                _ => return Ok(None),
            },
        };
        Ok(Some(Container { node, keys, left, pos, is_at_child: false, index: 0, is_indirect }))
    }

    /// Moves `container.pos` to the next child, and tells which that is.
    #[inline]
    pub(super) fn next_child(&mut self, container: &mut Container) -> Result<Option<Child>> {
        if container.left == Children::Counted(0) {
            return Ok(None);
        }
        let buffer = container.node.buffer;
        let data = self.buffer(buffer).data;
        self.pass_child(container)?;
        if !container.left.more(data, &mut container.pos) {
            return Ok(None);
        }
        self.charge(1)?;
        container.is_at_child = true;
        container.index += 1;
        let key = match &mut container.keys {
            Keys::Indexes => return Ok(Some(Child::Index(container.index - 1))),
            Keys::Inline => &mut container.pos,
            Keys::Names(names) => {
                if !names.children.more(data, &mut names.pos) {
                    return Err(self.placed(buffer, FaultKind::BadRecord.at(container.node.pos)));
                }
                &mut names.pos
            }
        };
        let end = self.skip(buffer, *key)?;
        Ok(Some(Child::Key(core::mem::replace(key, end))))
    }

    #[inline]
    pub(super) fn pass_child(&mut self, container: &mut Container) -> Result<()> {
        if container.is_at_child {
            container.passed(self.skip(container.node.buffer, container.pos)?);
        }
        Ok(())
    }

    /// Passes `count` elements, or all that are left.
    pub(super) fn pass_elements(&mut self, container: &mut Container, count: u64) -> Result<()> {
        let Children::Counted(left) = container.left else {
            for _ in 0..count {
                if self.next_child(container)?.is_none() {
                    break;
                }
            }
            return Ok(());
        };
        if count >= left {
            container.left = Children::Counted(0);
            return Ok(());
        }
        self.pass_child(container)?;
        let start = container.pos;
        container.pos =
            self.walker.skip_elements(self.buffer(container.node.buffer).data, start, count)?;
        container.left = Children::Counted(left - count);
        container.index += count;
        self.charge((container.pos - start) / limits::BYTES_PER_STEP)
    }

    /// The element with this index, given the place before the first.
    pub(super) fn element(&mut self, mut array: Container, index: u64) -> Result<Option<Node>> {
        self.pass_elements(&mut array, index)?;
        Ok(self.next_child(&mut array)?.map(|child| self.child_node(&array, child)))
    }

    /// How many children there are, given the place before the first.
    pub(super) fn count(&mut self, mut container: Container) -> Result<u64> {
        if let Children::Counted(count) = container.left {
            return Ok(count);
        }
        while self.next_child(&mut container)?.is_some() {}
        Ok(container.index)
    }

    /// The child that `container` is at.
    #[inline]
    pub(super) fn child_node(&mut self, container: &Container, child: Child) -> Node {
        if self.is_tracking {
            let is_indirect = container.is_indirect
                || self.location(container.node).is_some_and(|outer| outer.is_indirect);
            self.locations.push(Location { container: container.node, child, is_indirect });
        }
        let location = if self.is_tracking { self.locations.len() as u32 } else { 0 };
        Node { buffer: container.node.buffer, pos: container.pos, location }
    }
}
