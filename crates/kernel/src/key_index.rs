//! From the first eight bytes of a map key to what is done with its value, without a branch.

use cbor_pointer_vm::RECORD;
use cbor_pointer_wire::{WantedKeys, is_short_text, is_small_integer};

const BUCKETS: usize = 64;
/// Multipliers tried in search of one that gives each key its own bucket.
const TRIES: u64 = 48;

/// What is done with a value: it is stored in a column, or its key is looked at more closely.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Action {
    /// The column. The other actions lie beyond any row, so the store's bounds check finds them.
    pub(crate) target: usize,
    /// The [mark](crate::graph::Edge::mark) of a key whose value is stored.
    pub(crate) mark: u64,
}

impl Action {
    /// The value is not wanted. It goes to the record's own cell, which is written last.
    pub(crate) const IGNORE: Self = Self { target: RECORD, mark: 0 };
    /// Several wanted keys share the bucket.
    const SEARCH: Self = Self { target: usize::MAX, mark: 0 };
    const FIRST_EDGE: usize = 1 << 30;

    pub(crate) fn store(column: usize, mark: u64) -> Self {
        Self { target: column, mark }
    }

    /// The key begins as that of this edge does.
    pub(crate) fn follow(edge: usize) -> Self {
        Self { target: Self::FIRST_EDGE + edge, mark: 0 }
    }

    /// The number of the edge to follow. For other actions it is no edge's.
    #[inline(always)]
    pub(crate) fn edge(self) -> usize {
        self.target.wrapping_sub(Self::FIRST_EDGE)
    }
}

#[derive(Clone, Copy, Debug)]
struct Bucket {
    word: u64,
    /// The bits that must agree with `word`: all, or none in a bucket that is shared.
    mask: u64,
    action: Action,
}

#[derive(Clone, Debug)]
pub(crate) struct KeyIndex {
    /// By the initial byte, for integers from -24 to 23.
    small_integers: [Action; 64],
    pub(crate) wanted_integers: WantedKeys,
    /// The column for each small integer, in a map that has no other kind of key. That of a wanted key lies
    /// beyond any row unless its value is itself an answer.
    flat_columns: [u32; 64],
    buckets: [Bucket; BUCKETS],
    multiplier: u64,
    /// If one short text alone is wanted, its first eight bytes and the bits of them that it has. A
    /// comparison then tells it from the others, and they need no action.
    pub(crate) only_text: Option<(u64, u64)>,
}

/// For each size of key, the bits of its first word.
static WORD_MASKS: [u64; 32] = {
    let mut masks = [u64::MAX; 32];
    let mut size = 0;
    while size < 8 {
        masks[size] = (1 << (8 * size)) - 1;
        size += 1;
    }
    masks
};

/// The first eight bytes of a key of `size` bytes, under 32, with zeros for those it lacks.
#[inline(always)]
pub(crate) fn masked_word(bytes: [u8; 8], size: usize) -> u64 {
    u64::from_le_bytes(bytes) & WORD_MASKS[size % 32]
}

fn bucket_of(word: u64, multiplier: u64) -> usize {
    (word.wrapping_mul(multiplier) >> (64 - BUCKETS.ilog2())) as usize
}

impl KeyIndex {
    /// An index of keys, given by their first words.
    pub(crate) fn new(keys: &[(u64, Action)]) -> Self {
        let empty = Bucket { word: 0, mask: u64::MAX, action: Action::IGNORE };
        let small = keys.iter().map(|key| key.0 as u8).filter(|&initial| is_small_integer(initial));
        let mut index = Self {
            wanted_integers: WantedKeys::new(small.fold(0, |bits, initial| bits | 1 << initial)),
            flat_columns: [RECORD as u32; 64],
            small_integers: [Action::IGNORE; 64],
            buckets: [empty; BUCKETS],
            multiplier: best_multiplier(keys),
            only_text: match *keys {
                [(word, _)] if is_short_text(word as u8) => {
                    Some((word, WORD_MASKS[usize::from(word as u8) - 0x5f]))
                }
                _ => None,
            },
        };
        for &(word, action) in keys {
            let bucket = &mut index.buckets[bucket_of(word, index.multiplier)];
            if is_small_integer(word as u8) {
                index.small_integers[word as usize] = action;
                index.flat_columns[word as usize] = u32::MAX;
            } else if bucket.action == Action::IGNORE {
                *bucket = Bucket { word, action, ..empty };
            } else {
                *bucket = Bucket { word, mask: 0, action: Action::SEARCH };
            }
        }
        index
    }

    #[inline(always)]
    pub(crate) fn small_integer(&self, initial: u8) -> &Action {
        &self.small_integers[usize::from(initial) % 64]
    }

    /// Notes that the value of the key with this first word is the answer in `column`, and nothing else.
    pub(crate) fn note_answer(&mut self, word: u64, column: usize) {
        if is_small_integer(word as u8) {
            self.flat_columns[word as usize] = column as u32;
        }
    }

    #[inline(always)]
    pub(crate) fn flat_column(&self, initial: u8) -> usize {
        self.flat_columns[usize::from(initial) % 64] as usize
    }

    /// For any other key in normal form.
    #[inline(always)]
    pub(crate) fn word(&self, word: u64) -> &Action {
        let bucket = &self.buckets[bucket_of(word, self.multiplier)];
        let is_same = (word ^ bucket.word) & bucket.mask == 0;
        core::hint::select_unpredictable(is_same, &bucket.action, &Action::IGNORE)
    }
}

fn best_multiplier(keys: &[(u64, Action)]) -> u64 {
    let words = keys.iter().map(|key| key.0).filter(|&word| !is_small_integer(word as u8));
    let mut best = (0, 1);
    for attempt in 1..=TRIES {
        let multiplier = attempt.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23) | 1;
        let used = words.clone().fold(0u64, |used, word| used | 1 << bucket_of(word, multiplier));
        best = best.max((used.count_ones() as usize, multiplier));
        if best.0 == words.clone().count() {
            break;
        }
    }
    best.1
}
