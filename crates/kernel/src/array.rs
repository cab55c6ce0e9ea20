//! The elements of an array: the wanted ones are visited, and the gaps between them passed.

use cbor_pointer_wire::{BREAK, Head, leaf_size, window};

use crate::graph::Node;
use crate::search::{End, Search};

impl Search<'_> {
    #[inline(never)]
    pub(crate) fn elements<const DENSE: bool>(
        &mut self,
        node: &Node,
        data: &[u8],
        head: Head,
    ) -> End {
        let mut from_start = &self.graph.edges[node.indexes.clone()];
        let from_end = &self.graph.edges[node.indexes_from_end.clone()];
        let count = match head.is_indefinite() {
            true if from_end.is_empty() => return self.until_break::<DENSE>(node, data, head.end),
            true => self.count::<DENSE>(data, head.end)?,
            false => head.arg,
        };
        let mut from_end = &from_end[..from_end.partition_point(|edge| edge.label.number < count)];
        // The element at `pos` has the index `next`, and the one before it began at `last`.
        let mut pos = head.end;
        let mut next = 0;
        let mut last = pos;
        loop {
            let first = from_start.first().map_or(count, |edge| edge.label.number);
            let (index, edge) = match from_end.split_last() {
                Some((edge, rest)) if count - 1 - edge.label.number <= first => {
                    from_end = rest;
                    (count - 1 - edge.label.number, edge)
                }
                _ if first >= count => break,
                _ => {
                    let edge = &from_start[0];
                    from_start = &from_start[1..];
                    (first, edge)
                }
            };
            if index >= next {
                last = self.walker.skip_elements(data, pos, index - next)?;
                next = index + 1;
            }
            pos = self.child::<DENSE>(edge.node, data, last)?;
        }
        Ok(self.walker.skip_elements(data, pos, count - next)? + usize::from(head.is_indefinite()))
    }

    /// Passes an array of a few elements, or of indefinite length. While those are leaves, that
    /// takes less than a call to the walker.
    #[inline(always)]
    pub(crate) fn skip_short_array(&mut self, data: &[u8], start: usize, initial: u8) -> End {
        let mut pos = start + 1;
        let mut left = initial & 31;
        while left > 0
            && let Some(&[first, second]) = window(data, pos)
            && let Some(size) = leaf_size(first, second)
        {
            pos += size;
            left -= 1;
        }
        match initial {
            0x9f if data.get(pos) == Some(&BREAK) => Ok(pos + 1),
            0x9f => Ok(self.walker.skip(data, start, 1)?),
            _ => Ok(self.walker.skip_elements(data, pos, left.into())?),
        }
    }

    fn until_break<const DENSE: bool>(&mut self, node: &Node, data: &[u8], mut pos: usize) -> End {
        let mut wanted = self.graph.edges[node.indexes.clone()].iter().peekable();
        let mut index = 0;
        while data.get(pos) != Some(&BREAK) {
            pos = match wanted.next_if(|edge| edge.label.number == index) {
                Some(edge) => self.child::<DENSE>(edge.node, data, pos)?,
                None => self.skip::<DENSE>(data, pos)?,
            };
            index += 1;
        }
        Ok(pos + 1)
    }

    pub(crate) fn count<const DENSE: bool>(
        &mut self,
        data: &[u8],
        mut pos: usize,
    ) -> Result<u64, crate::Stop> {
        let mut count = 0;
        while data.get(pos) != Some(&BREAK) {
            pos = self.skip::<DENSE>(data, pos)?;
            count += 1;
        }
        Ok(count)
    }
}
