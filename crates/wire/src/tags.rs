//! Finding every tag, at any depth.

use crate::steps::{STEPS, is_short_text};
use crate::{BREAK, Head, Major, prefetch};

/// The offset and head of each tag in well-formed CBOR.
///
/// Heads follow one another whatever their nesting, so this needs no stack.
#[derive(Clone, Debug)]
pub struct Tags<'a> {
    data: &'a [u8],
    pos: usize,
}

impl<'a> Tags<'a> {
    /// The tags in `data`, an item or a sequence.
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, pos: 0 }
    }
}

impl Iterator for Tags<'_> {
    type Item = (usize, Head);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let pos = self.pos;
            prefetch(self.data, pos);
            match *self.data.get(pos)? {
                initial if is_short_text(initial) => self.pos += usize::from(initial) - 0x5f,
                BREAK => self.pos += 1,
                initial
                    if Major::of(initial) != Major::Tag && STEPS[usize::from(initial)][0] > 0 =>
                {
                    let [size, length_mask] = &STEPS[usize::from(initial)];
                    let next = self.data.get(pos + 1).unwrap_or(&0);
                    self.pos += usize::from(*size) + usize::from(next & length_mask);
                }
                _ => {
                    let head = Head::read(self.data, pos).ok()?;
                    let is_string = head.major.is_string();
                    let size = if is_string { head.content(self.data).ok()?.len() } else { 0 };
                    self.pos = head.end + size;
                    if head.major == Major::Tag {
                        return Some((pos, head));
                    }
                }
            }
        }
    }
}
