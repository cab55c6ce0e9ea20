//! Replacements of byte ranges, and carrying them out through the byte strings around them.

use alloc::{borrow::Cow, collections::VecDeque, vec::Vec};
use core::{cmp::Reverse, ops::Range};

use cbor_pointer_wire::{Children, Fault, Head, read_string, write_sized_head};

use crate::Result;

/// A range, and the bytes that take its place.
pub(crate) type Splice = (Range<usize>, Vec<u8>);

/// Replacements in one buffer, in order and without overlap.
#[derive(Default)]
pub(crate) struct Splices {
    list: VecDeque<Splice>,
    /// How many bytes they add.
    growth: i64,
}

/// The content of the byte string at `pos`.
pub(crate) fn content(data: &[u8], pos: usize) -> Result<Cow<'_, [u8]>, Fault> {
    Ok(read_string(data, Head::read(data, pos)?)?.0)
}

/// A head for a changed argument: still the shortest if it was, and otherwise as wide as before.
fn changed_head(old: Head, arg: u64) -> Vec<u8> {
    let shortest = Head::shortest_info(arg);
    let info = if old.is_shortest() { shortest } else { shortest.max(old.info) };
    let mut head = Vec::new();
    write_sized_head(&mut head, old.major, info, arg);
    head
}

impl Splices {
    pub(crate) fn one(range: Range<usize>, bytes: Vec<u8>) -> Self {
        let mut splices = Self::default();
        splices.push(range, bytes);
        splices
    }

    /// Puts splices in order, and leaves out those that lie in another.
    pub(crate) fn outermost(mut list: Vec<Splice>) -> Self {
        list.sort_unstable_by_key(|(range, _)| (range.start, Reverse(range.end)));
        list.dedup_by(|(later, _), (outer, _)| later.start < outer.end);
        let growth =
            list.iter().map(|(range, bytes)| bytes.len() as i64 - range.len() as i64).sum();
        Self { list: list.into(), growth }
    }

    pub(crate) fn into_list(self) -> Vec<Splice> {
        self.list.into()
    }

    fn push(&mut self, range: Range<usize>, bytes: Vec<u8>) {
        self.growth += bytes.len() as i64 - range.len() as i64;
        self.list.push_back((range, bytes));
    }

    /// Adds `change` to the argument of the head at `pos`, which lies before every splice.
    pub(crate) fn correct_head(&mut self, data: &[u8], pos: usize, change: i64) -> Result<()> {
        let head = Head::read(data, pos)?;
        if !head.is_indefinite() {
            self.push(pos..head.end, changed_head(head, head.arg.saturating_add_signed(change)));
            self.list.rotate_right(1);
        }
        Ok(())
    }

    /// Turns splices in the content of the byte string at `pos` into splices in `data`.
    pub(crate) fn through_byte_string(&mut self, data: &[u8], pos: usize) -> Result<()> {
        let head = Head::read(data, pos)?;
        if !head.is_indefinite() {
            return self.correct_head(data, pos, self.growth);
        }
        let mut inner = core::mem::take(self).list;
        let mut pos = head.end;
        let mut chunks = Children::UntilBreak;
        let mut joined = 0;
        while chunks.more(data, &mut pos) {
            let chunk = Head::read(data, pos)?;
            let old = chunk.content(data)?;
            let start = pos;
            pos = chunk.end + old.len();
            let new = take_share(&mut inner, old, joined);
            joined += old.len();
            if let Some(new) = new.filter(|new| new != old) {
                let head =
                    if new.is_empty() { Vec::new() } else { changed_head(chunk, new.len() as u64) };
                self.push(start..pos, [head, new].concat());
            }
        }
        // Only content without a single chunk leaves a splice over.
        for (_, bytes) in inner {
            let mut chunk = Vec::new();
            cbor_pointer_wire::write_string(&mut chunk, head.major, &bytes);
            self.push(pos - 1..pos - 1, chunk);
        }
        Ok(())
    }

    /// Tells where the byte at an offset will be, unless it is replaced.
    pub(crate) fn mover(&self) -> impl Fn(usize) -> Option<usize> {
        let sum = |growth: &mut isize, (range, bytes): &Splice| {
            *growth += bytes.len() as isize - range.len() as isize;
            Some(*growth)
        };
        let growths: Vec<isize> = self.list.iter().scan(0, sum).collect();
        move |pos| match self.list.partition_point(|(range, _)| range.start <= pos).checked_sub(1) {
            None => Some(pos),
            Some(last) => {
                (self.list[last].0.end <= pos).then(|| pos.wrapping_add_signed(growths[last]))
            }
        }
    }

    /// Whether any changes the item in `part`, or what is in it.
    pub(crate) fn touch(&self, part: Range<usize>) -> bool {
        let first = self.list.partition_point(|(range, _)| range.end <= part.start);
        self.list.get(first).is_some_and(|(range, _)| range.start < part.end)
    }

    pub(crate) fn into_applied(mut self, data: &[u8]) -> Vec<u8> {
        take_share(&mut self.list, data, 0).unwrap_or_else(|| data.to_vec())
    }

    pub(crate) fn apply(&self, data: &[u8]) -> Vec<u8> {
        take_share(&mut self.list.clone(), data, 0).unwrap_or_else(|| data.to_vec())
    }
}

/// Applies the parts of `splices` that fall in `piece`, which begins at `offset`, if there are any.
///
/// New bytes go into the piece in which their range begins. A range that goes on past the piece
/// stays in the list, to delete the rest.
fn take_share(splices: &mut VecDeque<Splice>, piece: &[u8], offset: usize) -> Option<Vec<u8>> {
    let end = offset + piece.len();
    let begins_here = |(range, _): &Splice| range.start < end || range.end == end;
    splices.front().filter(|splice| begins_here(splice))?;
    let mut out = Vec::with_capacity(piece.len());
    let mut copied = 0;
    while splices.front().is_some_and(begins_here) {
        let (range, bytes) = splices.pop_front()?;
        out.extend_from_slice(&piece[copied..range.start - offset]);
        out.extend(bytes);
        copied = range.end.min(end) - offset;
        if range.end > end {
            splices.push_front((end..range.end, Vec::new()));
            break;
        }
    }
    out.extend_from_slice(&piece[copied..]);
    Some(out)
}
