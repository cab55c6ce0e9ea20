//! The keys of the open maps, to find one that repeats. Ordinary keys are neither copied nor hashed.

use alloc::{boxed::Box, vec::Vec};
use core::{hash::BuildHasher, ops::Range};

use cbor_pointer_wire::normalize;
use hashbrown::{DefaultHashBuilder, HashTable};
use smallvec::SmallVec;

use crate::{Rule, Violation};

/// The hash and the number of each key.
type Table = HashTable<(u64, usize)>;

/// Up to this many keys in a map are compared one by one when a print repeats, which is faster than a table.
const FEW_KEYS: usize = 64;

/// A key in normal form.
#[derive(Clone, Copy)]
struct Key {
    /// Offsets past the end of the input lie among the normalized keys.
    start: usize,
    end: usize,
}

pub(crate) struct Keys<'a> {
    data: &'a [u8],
    /// The normal forms of the keys that are spelled otherwise.
    normalized: Vec<u8>,
    keys: SmallVec<[Key; 128]>,
}

/// One open map.
pub(crate) struct Map {
    first: usize,
    normalized: usize,
    /// A bit for each print that has been seen, which rules most repeats out.
    prints: [u64; 4],
    /// Made once there are many keys.
    table: Option<Box<(DefaultHashBuilder, Table)>>,
}

/// A digest of a few of the bytes.
#[inline(always)]
fn print_of(key: &[u8]) -> u8 {
    let size = key.len();
    let sample = [key[0], key[size.min(2) - 1], key[size / 2], key[size - 1]];
    (u32::from_le_bytes(sample).wrapping_mul(0x9e37_79b1) >> 24) as u8
}

impl<'a> Keys<'a> {
    #[inline]
    pub(crate) fn new(data: &'a [u8]) -> Self {
        Self { data, normalized: Vec::new(), keys: SmallVec::new() }
    }

    #[inline]
    pub(crate) fn open(&self) -> Map {
        Map {
            first: self.keys.len(),
            normalized: self.normalized.len(),
            prints: [0; 4],
            table: None,
        }
    }

    #[inline]
    pub(crate) fn close(&mut self, map: &Map) {
        self.normalized.truncate(map.normalized);
        self.keys.truncate(map.first);
    }

    /// Adds the well-formed key at `range` to the innermost map.
    #[inline(always)]
    pub(crate) fn add(
        &mut self,
        map: &mut Map,
        range: Range<usize>,
        is_normal: bool,
    ) -> Result<(), Violation> {
        let key = match is_normal {
            true => Key { start: range.start, end: range.end },
            false => self.normal_form(range.start)?,
        };
        self.keys.push(key);
        let print = print_of(self.bytes_of(key));
        let seen = &mut map.prints[usize::from(print >> 6)];
        let bit = 1 << (print & 63);
        let may_repeat = *seen & bit != 0;
        *seen |= bit;
        if may_repeat && self.last_repeats(map) {
            Err(Rule::UniqueKeys.at(range.start))
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn normal_form(&mut self, pos: usize) -> Result<Key, Violation> {
        let start = self.data.len() + self.normalized.len();
        match normalize(self.data, pos, &mut self.normalized)? {
            Some(inner) => Err(Rule::UniqueKeys.at(inner)),
            None => Ok(Key { start, end: self.data.len() + self.normalized.len() }),
        }
    }

    #[inline(always)]
    fn bytes_of(&self, key: Key) -> &[u8] {
        match key.start.checked_sub(self.data.len()) {
            Some(start) => &self.normalized[start..][..key.end - key.start],
            None => &self.data[key.start..key.end],
        }
    }

    fn bytes(&self, number: usize) -> &[u8] {
        self.bytes_of(self.keys[number])
    }

    #[inline(never)]
    fn last_repeats(&self, map: &mut Map) -> bool {
        let last = self.keys.len() - 1;
        if last - map.first < FEW_KEYS {
            let new = self.bytes(last);
            return self.keys[map.first..last].iter().any(|&key| self.bytes_of(key) == new);
        }
        // The table holds each hash, so that growing it reads no key again.
        let (hasher, table) = &mut **map.table.get_or_insert_default();
        (map.first + table.len()..=last).any(|number| {
            let hash = hasher.hash_one(self.bytes(number));
            let is_same = |&(other_hash, other): &(u64, usize)| {
                other_hash == hash && self.bytes(other) == self.bytes(number)
            };
            table.entry(hash, is_same, |&(hash, _)| hash).or_insert((hash, number)).get().1
                != number
        })
    }
}
