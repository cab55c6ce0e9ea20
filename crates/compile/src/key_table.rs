//! Finds a map key among many wanted ones with one hash and, mostly, one comparison.

use alloc::{boxed::Box, collections::BTreeMap, vec, vec::Vec};

use crate::{Pc, Via};

/// A branch that wants a key.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    /// The branch.
    pub pc: Pc,
    /// What it passes through to reach the map.
    pub via: Via,
    /// It wants this integer key only if the map lacks its text key.
    pub fallback: bool,
}

#[derive(Clone, Debug)]
struct Entry {
    word: u64,
    key: Box<[u8]>,
    wanted: Box<[Wanted]>,
}

/// An open-addressed table from keys in normal form to the branches that want them.
#[derive(Clone, Debug, Default)]
pub struct KeyTable {
    /// One more than the entry's index, or 0. Mostly empty, so that unwanted keys cost one load.
    buckets: Vec<u32>,
    shift: u32,
    entries: Vec<Entry>,
    longest: usize,
    /// A bit for each size of key, modulo 64, which rules most other keys out without a hash.
    sizes: u64,
}

/// The first eight bytes of `key` as a little-endian word, and the mask of those it has.
#[inline]
pub(crate) fn first_word(key: &[u8]) -> (u64, u64) {
    if let Some(&bytes) = key.first_chunk() {
        return (u64::from_le_bytes(bytes), u64::MAX);
    }
    (key.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)), (1 << (8 * key.len())) - 1)
}

impl KeyTable {
    pub(crate) fn new(keys: Vec<(Vec<u8>, Wanted)>) -> Self {
        let mut grouped: BTreeMap<Vec<u8>, Vec<Wanted>> = BTreeMap::new();
        for (key, wanted) in keys {
            grouped.entry(key).or_default().push(wanted);
        }
        let size = (16 * grouped.len().max(1)).next_power_of_two();
        let mut table =
            Self { buckets: vec![0; size], shift: 64 - size.ilog2(), ..Self::default() };
        for (key, wanted) in grouped {
            let word = first_word(&key).0;
            let mut bucket = table.bucket(word, &key);
            while table.buckets[bucket] != 0 {
                bucket = (bucket + 1) % size;
            }
            table.sizes |= 1 << (key.len() % 64);
            table.longest = table.longest.max(key.len());
            table.entries.push(Entry { word, key: key.into(), wanted: wanted.into() });
            table.buckets[bucket] = table.entries.len() as u32;
        }
        table
    }

    /// The size of the longest key.
    #[inline]
    pub fn longest(&self) -> usize {
        self.longest
    }

    /// The branches that want the key in normal form that is the first `size` bytes of `bytes`.
    ///
    /// The bytes after the key are passed too, so that a short key is one load and a mask.
    #[inline(always)]
    pub fn get(&self, bytes: &[u8], size: usize) -> &[Wanted] {
        let Some(key) = bytes.get(..size).filter(|_| self.sizes >> (size % 64) & 1 == 1) else {
            return &[];
        };
        let word = match bytes.first_chunk() {
            Some(&bytes) => u64::from_le_bytes(bytes) & u64::MAX >> (64 - 8 * size.min(8)),
            None => first_word(key).0,
        };
        let mut bucket = self.bucket(word, key);
        while let Some(entry) = self.entries.get((self.buckets[bucket] as usize).wrapping_sub(1)) {
            // No item is a prefix of another, so equal words settle a short key.
            if entry.word == word && (size <= 8 || *entry.key == *key) {
                return &entry.wanted;
            }
            bucket = (bucket + 1) & (self.buckets.len() - 1);
        }
        &[]
    }

    #[inline(always)]
    fn bucket(&self, word: u64, key: &[u8]) -> usize {
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let mut hash = mix(0, word);
        let mut rest = key;
        while let Some((before, &last)) = rest.split_last_chunk().filter(|_| rest.len() > 8) {
            hash = mix(hash, u64::from_le_bytes(last));
            rest = before;
        }
        (hash >> self.shift) as usize
    }
}
