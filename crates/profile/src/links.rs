//! Finding every tag 42.

use alloc::borrow::Cow;

use cbor_pointer_wire::{Cid, Head, Major, Tags, read_string, tag};

use crate::{Rule, Violation};

/// The links in well-formed CBOR: each tag's offset, and its CID in binary.
#[derive(Clone, Debug)]
pub struct Links<'a> {
    data: &'a [u8],
    tags: Tags<'a>,
}

impl<'a> Links<'a> {
    /// The links in `data`, an item or a sequence.
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, tags: Tags::new(data) }
    }

    /// The binary CID in the tag 42 at `pos`, which has this head.
    #[inline]
    pub fn read(data: &'a [u8], pos: usize, tag: Head) -> Result<Cow<'a, [u8]>, Violation> {
        let inner = Head::read(data, tag.end)?;
        if inner.major != Major::Bytes {
            return Err(Rule::LinkPrefix.at(pos));
        }
        match read_string(data, inner)?.0 {
            content if Cid::from_link(&content).is_none() => Err(Rule::LinkParses.at(pos)),
            Cow::Borrowed(content) => Ok(Cow::Borrowed(&content[1..])),
            Cow::Owned(content) => Ok(Cow::Owned(content[1..].to_vec())),
        }
    }
}

impl<'a> Iterator for Links<'a> {
    type Item = Result<(usize, Cow<'a, [u8]>), Violation>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (pos, head) = self.tags.find(|(_, head)| head.arg == tag::CID)?;
        Some(Self::read(self.data, pos, head).map(|cid| (pos, cid)))
    }
}
