//! The places that matter in a block of tiny maps, found by four cursors with no branch on the data.
//!
//! A step passes a whole entry where [its size is known](entry_size), and otherwise one byte. It leaves a
//! landmark unless it was an entry that nobody wants. So the keys that come and go from record to record
//! cost no mispredicted branch, and a reader counts them by the steps between two landmarks.
//!
//! The cursors start anywhere, and soon fall into step with the items. That needs no proof, since the
//! way on from an offset is the same however a cursor came there.

use super::entry_sizes::entry_size;
use super::{Level, Tier};

/// A power of two, so that a remainder takes the place of each bounds check.
pub(super) const TABLE: usize = 4096;
const CURSORS: usize = 4;
const SHARE: usize = 928;
/// How far a cursor goes on into the next share, for the cursor there to be in step by then.
const OVERLAP: usize = 64;
/// The offsets that are surveyed. A cursor stands still in the rest of the tables, which no step can overshoot.
const BLOCK: usize = CURSORS * SHARE + OVERLAP;
/// Steps between two looks at where the cursors are.
const STRIDE: usize = 8;
/// Landmarks of one cursor.
const ROOM: usize = TABLE / CURSORS;

const _: () = assert!(BLOCK + 255 <= TABLE && SHARE + OVERLAP + STRIDE < ROOM);

/// An index in the block, and above that the number of the step that began there.
#[derive(Clone, Copy, Debug)]
pub struct Landmark(u32);

impl Landmark {
    const STEP: u32 = 1 << 16;

    /// Its index in the block.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize % TABLE
    }

    /// The steps from an earlier landmark of the same cursor.
    #[inline(always)]
    pub fn steps_from(self, earlier: Self) -> u32 {
        (self.0 - earlier.0) / Self::STEP
    }
}

/// Spans of initial bytes that hold those of all the wanted keys, and as few others as can be.
#[derive(Clone, Copy, Debug)]
pub struct WantedKeys {
    /// The lowest byte of each, and how many follow it.
    spans: [(u8, u8); SPANS],
    count: usize,
}

const SPANS: usize = 4;

impl WantedKeys {
    /// For the small integers whose initial bytes are the numbers of the bits that are set.
    pub fn new(mut initials: u64) -> Self {
        let mut wanted = Self { spans: [(u8::MAX, 0); SPANS], count: 0 };
        while initials != 0 {
            let lowest = initials.trailing_zeros();
            let rest = initials >> lowest;
            let is_last = wanted.count + 1 == SPANS;
            let size = if is_last { rest.ilog2() + 1 } else { rest.trailing_ones() };
            wanted.spans[wanted.count] = (lowest as u8, size as u8 - 1);
            wanted.count += 1;
            initials &= u64::MAX.unbounded_shl(lowest + size);
        }
        wanted
    }
}

/// For each index, what a step from there does.
#[derive(Clone, Debug)]
pub(super) struct Steps {
    sizes: [u8; TABLE],
    /// 1 or 0.
    is_landmark: [u8; TABLE],
}

/// The survey of one block at a time.
#[derive(Clone, Debug)]
pub struct Landmarks {
    steps: Steps,
    found: [Landmark; TABLE],
    /// For each cursor, its part of `found` that has not been sought past.
    ranges: [(usize, usize); CURSORS],
}

impl Default for Landmarks {
    fn default() -> Self {
        let steps = Steps { sizes: [0; TABLE], is_landmark: [0; TABLE] };
        Self { steps, found: [Landmark(0); TABLE], ranges: [(0, 0); CURSORS] }
    }
}

impl Landmarks {
    /// The bytes that a survey is given.
    pub const WINDOW: usize = TABLE;
    /// Those of them that it covers.
    pub const BLOCK: usize = BLOCK;

    /// Surveys the front of `bytes`. Entries are landmarks if their key may be among `keys`.
    #[inline(never)]
    pub fn survey(&mut self, tier: Tier, bytes: &[u8; TABLE], keys: &WantedKeys) {
        match tier.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(avx2) => avx2.steps(bytes, keys, &mut self.steps),
            Level::Portable | Level::Baseline => self.steps.fill(bytes, keys),
        }
        let mut indexes: [usize; CURSORS] = core::array::from_fn(|cursor| cursor * SHARE);
        let mut ends: [usize; CURSORS] = core::array::from_fn(|cursor| cursor * ROOM);
        let mut step = 0;
        while (0..CURSORS).any(|cursor| indexes[cursor] < (cursor + 1) * SHARE + OVERLAP) {
            // The next block is on its way meanwhile.
            indexes.iter().for_each(|index| super::prefetch(bytes, index + BLOCK));
            for _ in 0..STRIDE {
                for (index, end) in indexes.iter_mut().zip(&mut ends) {
                    *index %= TABLE;
                    self.found[*end % TABLE] = Landmark(step | *index as u32);
                    *end += usize::from(self.steps.is_landmark[*index]);
                    *index += usize::from(self.steps.sizes[*index]);
                }
                step += Landmark::STEP;
            }
        }
        self.ranges = core::array::from_fn(|cursor| (cursor * ROOM, ends[cursor]));
    }

    /// Passes the landmarks before `index`, and tells which cursor has one there.
    #[inline]
    pub fn seek(&mut self, index: usize) -> Option<usize> {
        (0..CURSORS.min(index / SHARE + 1)).rev().find(|&cursor| {
            let (start, end) = &mut self.ranges[cursor];
            let ahead = &self.found[*start..*end];
            let passed = ahead.iter().take_while(|landmark| landmark.index() < index).count();
            *start += passed;
            ahead.get(passed).is_some_and(|landmark| landmark.index() == index)
        })
    }

    /// The landmarks of a cursor that have not been passed.
    #[inline]
    pub fn ahead(&self, cursor: usize) -> &[Landmark] {
        &self.found[self.ranges[cursor].0..self.ranges[cursor].1]
    }

    /// The size of the entry at a landmark, if it is one.
    #[inline(always)]
    pub fn entry_size(&self, landmark: Landmark) -> Option<usize> {
        Some(usize::from(self.steps.sizes[landmark.index()])).filter(|&size| size > 1)
    }
}

impl Steps {
    /// Written so that the compiler makes vector code of it anywhere.
    #[inline(always)]
    pub(super) fn fill(&mut self, bytes: &[u8; TABLE], keys: &WantedKeys) {
        match keys.count {
            ..=1 => self.fill_for(bytes, [keys.spans[0]]),
            _ => self.fill_for(bytes, keys.spans),
        }
    }

    #[inline(always)]
    fn fill_for<const N: usize>(&mut self, bytes: &[u8; TABLE], spans: [(u8, u8); N]) {
        for index in 0..BLOCK {
            let size = entry_size(bytes[index], bytes[index + 1], bytes[index + 2]);
            let mut is_wanted = false;
            for (lowest, more) in spans {
                is_wanted |= bytes[index].wrapping_sub(lowest) <= more;
            }
            self.sizes[index] = size.max(1);
            self.is_landmark[index] = u8::from(is_wanted | (size == 0));
        }
    }
}
