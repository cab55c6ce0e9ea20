//! The normalized path of a match, from its offset alone.
//!
//! A query that tracks its nodes defines paths. This goes down from the record to the offset instead,
//! and gives up at any tag that is not plain, since only there can a query come by another way.

use alloc::{string::String, vec::Vec};
use core::ops::Range;

use cbor_pointer_parse::write_key;
use cbor_pointer_wire::{
    Children, Head, Major, Meaning, Tier, Walker, is_short_text, leaf_size, unprintable_or, window,
};

/// Bytes that may be passed for each byte of a record. Matches that run backwards pass some again.
const WORK_RATIO: usize = 64;

/// A container around the last match.
struct Level {
    head: Head,
    end: usize,
    /// The child that the match was in, its key, its index, and how many follow.
    child: Range<usize>,
    key: usize,
    index: u64,
    left: Children,
    /// The size of the path up to the container.
    path: usize,
}

/// Finds paths in one record after another. Each search goes on from the last.
pub(super) struct Locator {
    walker: Walker,
    record: Range<usize>,
    open: Vec<Level>,
    path: Vec<u8>,
    work_left: usize,
}

impl Locator {
    pub(super) fn new() -> Self {
        let walker = Walker::new(Tier::best());
        Self { walker, record: 0..0, open: Vec::new(), path: Vec::new(), work_left: 0 }
    }

    /// Turns to the well-formed item with this range.
    #[inline]
    pub(super) fn begin(&mut self, record: Range<usize>) {
        self.open.clear();
        self.path.clear();
        self.path.push(b'$');
        self.work_left = record.len().saturating_mul(WORK_RATIO);
        self.record = record;
    }

    /// The path of the item at `target`. After `None`, the record is of no more use.
    #[inline]
    pub(super) fn path_to(&mut self, data: &[u8], target: usize) -> Option<&[u8]> {
        let is_around = |level: &Level| (level.head.end..level.end).contains(&target);
        while self.open.last().is_some_and(|level| !is_around(level)) {
            self.open.pop();
        }
        let mut item = match self.open.pop() {
            Some(level) => {
                self.path.truncate(level.path);
                self.step(data, level, target)?
            }
            None => {
                self.path.truncate(1);
                self.record.clone()
            }
        };
        while item.start != target {
            let head = Head::read(data, item.start).ok()?;
            if !(head.end..item.end).contains(&target) {
                return None;
            }
            item = match head.major {
                Major::Array | Major::Map => {
                    let level = Level::before_first(head, item.end, self.path.len());
                    self.step(data, level, target)?
                }
                Major::Tag if Meaning::of(data, head) == Meaning::Plain => head.end..item.end,
                // A query opens only a byte string that is exactly one item.
                Major::Bytes if !head.is_indefinite() => head.end..item.end,
                _ => return None,
            };
            self.work_left = self.work_left.checked_sub(1)?;
        }
        Some(&self.path)
    }

    /// Moves to the child that `target` lies in, adds it to the path, and gives its range.
    #[inline(always)]
    fn step(&mut self, data: &[u8], mut level: Level, target: usize) -> Option<Range<usize>> {
        if target < level.child.start {
            level = Level::before_first(level.head, level.end, level.path);
        }
        let is_map = level.head.major == Major::Map;
        let start = level.child.end;
        while level.child.end <= target {
            level.key = level.child.end;
            level.left.more(data, &mut level.key).then_some(())?;
            level.index = level.index.wrapping_add(1);
            let value = match *data.get(level.key)? {
                _ if !is_map => level.key,
                initial if is_short_text(initial) => level.key + 1 + usize::from(initial & 31),
                _ => self.end_of(data, level.key)?,
            };
            let is_last = level.left == Children::Counted(0);
            level.child = value..if is_last { level.end } else { self.end_of(data, value)? };
        }
        self.work_left = self.work_left.checked_sub(level.child.end - start)?;
        self.path.push(b'[');
        match is_map {
            true => push_key(&mut self.path, data, level.key..level.child.start)?,
            false => push_index(&mut self.path, level.index),
        }
        self.path.push(b']');
        let child = level.child.clone();
        self.open.push(level);
        Some(child)
    }

    #[inline(always)]
    fn end_of(&mut self, data: &[u8], pos: usize) -> Option<usize> {
        match window(data, pos).and_then(|&[initial, next]| leaf_size(initial, next)) {
            Some(size) => Some(pos + size),
            None => self.walker.skip_one(data, pos).ok(),
        }
    }
}

impl Level {
    #[inline(always)]
    fn before_first(head: Head, end: usize, path: usize) -> Self {
        let (child, left) = (head.end..head.end, head.children());
        Self { head, end, child, key: 0, index: u64::MAX, left, path }
    }
}

#[inline(always)]
fn push_key(path: &mut Vec<u8>, data: &[u8], key: Range<usize>) -> Option<()> {
    if let Some([0x60..0x78, block @ ..]) = window::<33>(data, key.start) {
        let (halves, special) = (block.as_chunks().0, *b"'\\");
        let (low, high) =
            (unprintable_or(&halves[0], special), unprintable_or(&halves[1], special));
        let length = key.len() - 1;
        if (u32::from(low) | u32::from(high) << 16).trailing_zeros() as usize >= length {
            path.push(b'\'');
            let end = path.len() + length;
            path.extend_from_slice(block);
            path.truncate(end);
            path.push(b'\'');
            return Some(());
        }
    }
    push_other_key(path, &data[key])
}

#[inline(never)]
fn push_other_key(path: &mut Vec<u8>, key: &[u8]) -> Option<()> {
    match *key.first()? {
        small @ ..24 => push_index(path, small.into()),
        // A reference in it would have to be resolved.
        initial if Major::of(initial).has_children() => return None,
        _ => {
            let mut text = String::new();
            write_key(&mut text, key).ok()?;
            path.extend_from_slice(text.as_bytes());
        }
    }
    Some(())
}

#[inline]
fn push_index(path: &mut Vec<u8>, index: u64) {
    let start = path.len();
    let mut rest = index;
    loop {
        path.push(b'0' + (rest % 10) as u8);
        rest /= 10;
        if rest == 0 {
            return path[start..].reverse();
        }
    }
}
