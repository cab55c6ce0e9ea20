//! Guessing where a record begins, from the bytes that earlier records began with.
//!
//! A guess is only ever a guess: it counts once the walk before it has ended exactly there.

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
        let rest = data.get(from..)?;
        let fits = |&pos: &usize| self.fits(&rest[pos..]);
        // Records mostly begin with one of a very few bytes, which are found a vector at a time.
        let mut firsts =
            (0..4).flat_map(|word| Bits(self.0[0][word]).map(move |bit| 64 * word as u8 + bit));
        let found = match [(); 4].map(|()| firsts.next()) {
            [Some(a), b, c, None] => {
                memchr::memchr3_iter(a, b.unwrap_or(a), c.unwrap_or(a), rest).find(fits)
            }
            _ => (0..rest.len()).find(fits),
        };
        found.map(|pos| from + pos)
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

/// The positions of the bits that are set.
struct Bits(u64);

impl Iterator for Bits {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        let lowest = (self.0 != 0).then(|| self.0.trailing_zeros() as u8)?;
        self.0 &= self.0 - 1;
        Some(lowest)
    }
}
