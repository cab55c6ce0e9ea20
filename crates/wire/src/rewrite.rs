//! Putting a container that has just been written into deterministic shape.

use alloc::vec::Vec;
use core::ops::Range;

use crate::{Major, write_head};

/// One entry in the encoded body of a map.
#[derive(Clone, Debug)]
pub struct MapEntry {
    /// Where the key stood in the input.
    pub source: usize,
    /// The key within the body.
    pub key: Range<usize>,
    /// The end of the value within the body.
    pub end: usize,
}

/// Sorts the entries of `body` bytewise. Gives the source of the first key that repeats another.
pub fn sort_entries(body: &mut [u8], entries: &mut [MapEntry]) -> Option<usize> {
    if entries.is_sorted_by(|a, b| body[a.key.clone()] < body[b.key.clone()]) {
        return None;
    }
    let unsorted = body.to_vec();
    entries.sort_unstable_by_key(|entry| &unsorted[entry.key.start..entry.end]);
    let mut pos = 0;
    for entry in entries.iter().map(|entry| &unsorted[entry.key.start..entry.end]) {
        body[pos..pos + entry.len()].copy_from_slice(entry);
        pos += entry.len();
    }
    let repeats = entries
        .windows(2)
        .filter(|pair| unsorted[pair[0].key.clone()] == unsorted[pair[1].key.clone()]);
    repeats.map(|pair| pair[0].source.max(pair[1].source)).min()
}

/// Replaces the one-byte head at `start` with the shortest head for `count`.
pub fn recount(out: &mut Vec<u8>, start: usize, major: Major, count: u64) {
    let mut head = Vec::new();
    write_head(&mut head, major, count);
    out.splice(start..=start, head);
}
