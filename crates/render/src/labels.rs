//! What a schema has to say about the parts of an item.

use alloc::boxed::Box;

/// A remark on the item or the key that begins at an offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    /// That offset.
    pub pos: usize,
    /// The number of its name. For a [`Role::Sequence`], how many items there are.
    pub number: u32,
    /// What it says.
    pub role: Role,
}

/// What a label says. Those at one offset come in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The name of an integer key, which JSON has in its place.
    Key,
    /// The name of an element of an [`Self::Object`].
    Field,
    /// The name of a key or an element that JSON cannot use.
    Comment,
    /// The name of a value.
    Value,
    /// A byte string that holds one item.
    Embedded,
    /// A byte string that holds a sequence.
    Sequence,
    /// An array or a sequence whose elements all have different names.
    Object,
    /// An item or an entry that the schema does not describe.
    Misfit,
}

impl Role {
    /// Whether it names a key or an element.
    #[inline]
    pub fn names_step(self) -> bool {
        matches!(self, Self::Key | Self::Field | Self::Comment)
    }
}

/// The labels in an item, in the order of their offsets.
#[derive(Clone, Copy, Debug, Default)]
pub struct Labels<'a> {
    /// The labels.
    pub list: &'a [Label],
    /// The names that they have the numbers of. None has a slash or a control character.
    pub names: &'a [Box<str>],
    /// The offset at which the item begins.
    pub base: usize,
}

impl<'a> Labels<'a> {
    /// The labels at `pos` in the item.
    pub fn at(self, pos: usize) -> impl Iterator<Item = &'a Label> {
        let pos = self.base + pos;
        let rest = &self.list[self.list.partition_point(|label| label.pos < pos)..];
        rest.iter().take_while(move |label| label.pos == pos)
    }

    /// Drops the labels before `pos` in the item, and takes the next if that is there.
    #[inline]
    pub(crate) fn take(&mut self, pos: usize) -> Option<Label> {
        while let Some((label, rest)) = self.list.split_first()
            && label.pos <= self.base + pos
        {
            self.list = rest;
            if label.pos == self.base + pos {
                return Some(*label);
            }
        }
        None
    }
}
