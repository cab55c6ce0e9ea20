//! Guessing where a record begins, from the bytes that earlier records began with.
//!
//! A guess is only ever a guess: it counts once the walk before it has ended exactly there.

use crate::tuned::{prefetch, prefetch_gap};

/// Offsets that are ruled out at once.
const PIECE: usize = 64;
/// Leading bytes of a record that are remembered.
const PREFIX: usize = 4;
/// A candidate must be followed by this many more likely starts…
const CONFIRMATIONS: usize = 2;
/// …and small records must keep it up for this many bytes.
const CONFIRMED_BYTES: usize = 128;

/// For each of a record's first bytes, the values it has been seen to have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Starts([[u64; 4]; PREFIX]);

impl Starts {
    /// Remembers how `record` begins.
    pub fn learn(&mut self, record: &[u8]) {
        for (index, seen) in self.0.iter_mut().enumerate() {
            match record.get(index) {
                Some(&byte) => seen[usize::from(byte >> 6)] |= 1 << (byte & 63),
                None => *seen = [u64::MAX; 4],
            }
        }
    }

    /// Whether nothing has been learned.
    pub fn is_empty(&self) -> bool {
        self.0[0] == [0; 4]
    }

    #[inline]
    fn fits(&self, bytes: &[u8]) -> bool {
        let seen =
            |index: usize, byte: u8| self.0[index][usize::from(byte >> 6)] >> (byte & 63) & 1 == 1;
        matches!(*bytes, [a, b, c, d, ..] if seen(0, a) && seen(1, b) & seen(2, c) & seen(3, d))
    }

    /// The first offset from `from` at which a record may begin.
    pub fn candidate(&self, data: &[u8], from: usize) -> Option<usize> {
        let ranges = self.0.map(|seen| range_of(&seen));
        // These bytes are cold, and a walk is about to begin in them.
        prefetch_gap(data, from, u64::MAX);
        (from..data.len()).step_by(PIECE).find_map(|start| {
            prefetch(data, start);
            match data[start..].first_chunk() {
                Some(piece) if !may_hold_start(piece, &ranges) => None,
                _ => (start..data.len().min(start + PIECE)).find(|&pos| self.fits(&data[pos..])),
            }
        })
    }

    /// A likely boundary early in `data`, for no more work than a few passes over it.
    ///
    /// `measure` gives the size of the record at the front of its argument. A walk that starts at
    /// an item inside a record still comes out at that record's end, so the last boundary
    /// confirmed is a better guess than the first.
    pub fn guess(
        &self,
        data: &[u8],
        mut measure: impl FnMut(&[u8]) -> Option<usize>,
    ) -> Option<usize> {
        let mut from = 0;
        let mut budget = 2 * data.len();
        loop {
            let candidate = self.candidate(data, from)?;
            let mut pos = candidate;
            let mut records = 0;
            let wasted = loop {
                let Some(size) = measure(&data[pos..]) else {
                    break pos - candidate + data.len() / 8;
                };
                pos += size;
                records += 1;
                if !self.fits(&data[pos..]) {
                    break pos - candidate;
                } else if records >= CONFIRMATIONS
                    && pos - candidate >= CONFIRMED_BYTES.min(data.len() / 8)
                {
                    return Some(pos);
                }
            };
            budget = budget.checked_sub(wasted)?;
            from = candidate + 1;
        }
    }
}

/// The lowest byte of a set, and how far above it the highest is.
fn range_of(seen: &[u64; 4]) -> (u8, u8) {
    let words = || (0..).step_by(64).zip(seen).filter(|(_, word)| **word != 0);
    let lowest = words().map(|(base, word)| base + word.trailing_zeros()).min().unwrap_or(0);
    let highest = words().map(|(base, word)| base + word.ilog2()).max().unwrap_or(0);
    (lowest as u8, (highest - lowest) as u8)
}

/// Whether the bytes from any offset of a piece lie in these ranges. The compiler makes vector code of it.
#[inline]
fn may_hold_start(piece: &[u8; PIECE + PREFIX - 1], ranges: &[(u8, u8); PREFIX]) -> bool {
    let excess = |pos: usize| {
        ranges.iter().enumerate().fold(0, |excess, (index, &(lowest, spread))| {
            excess | piece[pos + index].wrapping_sub(lowest).saturating_sub(spread)
        })
    };
    (0..PIECE).fold(u8::MAX, |least, pos| least.min(excess(pos))) == 0
}
