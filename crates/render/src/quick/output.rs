//! A byte vector with room behind its end, so that a write can be longer than what it keeps.

use alloc::vec::Vec;

/// Room is zeroed in steps that grow between these sizes, so that a short use zeroes little.
const FIRST_STEP: usize = 64;
const LARGEST_STEP: usize = 8 << 10;

/// Appends to a vector, which gets the bytes when this is dropped.
pub struct Output<'v> {
    /// What has been written, and then the room.
    bytes: Vec<u8>,
    len: usize,
    step: usize,
    home: &'v mut Vec<u8>,
}

impl<'v> Output<'v> {
    /// Goes on after what `home` holds.
    #[inline]
    pub fn new(home: &'v mut Vec<u8>) -> Self {
        Self { len: home.len(), bytes: core::mem::take(home), step: FIRST_STEP, home }
    }

    /// As [`Self::new`], for a use that will write several lines.
    #[inline]
    pub(super) fn for_lines(home: &'v mut Vec<u8>) -> Self {
        let mut output = Self::new(home);
        output.step = 16 * FIRST_STEP;
        output
    }

    /// The bytes from `start` on.
    #[inline(always)]
    pub(super) fn since(&self, start: usize) -> &[u8] {
        &self.bytes[start..self.len]
    }

    /// How many bytes there are.
    #[inline(always)]
    pub fn size(&self) -> usize {
        self.len
    }

    /// Drops all but the first `size` bytes.
    #[inline(always)]
    pub fn truncate(&mut self, size: usize) {
        self.len = self.len.min(size);
    }

    /// The next `N` bytes, of which [`Self::keep`] keeps some.
    #[inline(always)]
    pub(super) fn room<const N: usize>(&mut self) -> &mut [u8; N] {
        if self.len + N > self.bytes.len() {
            return self.grow(N).first_chunk_mut().expect("room has been made");
        }
        (&mut self.bytes[self.len..self.len + N]).try_into().expect("the sizes agree")
    }

    /// The same for any size.
    #[inline(always)]
    pub(super) fn room_for(&mut self, size: usize) -> &mut [u8] {
        if self.bytes.len() - self.len < size {
            self.grow(size);
        }
        &mut self.bytes[self.len..][..size]
    }

    #[inline(always)]
    pub(super) fn keep(&mut self, size: usize) {
        self.len += size;
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, size: usize) -> &mut [u8] {
        self.bytes.resize(self.len + size + self.step, 0);
        self.step = LARGEST_STEP.min(2 * self.step);
        &mut self.bytes[self.len..]
    }

    /// Appends the first `size` of these bytes.
    #[inline(always)]
    pub fn put<const N: usize>(&mut self, bytes: &[u8; N], size: usize) {
        *self.room() = *bytes;
        self.keep(size);
    }

    /// Appends any bytes.
    #[inline]
    pub fn extend(&mut self, bytes: &[u8]) {
        self.room_for(bytes.len()).copy_from_slice(bytes);
        self.keep(bytes.len());
    }

    /// Appends a piece.
    #[inline(always)]
    pub fn put_piece(&mut self, piece: &Piece) {
        match piece.short() {
            Some((bytes, size)) => self.put(bytes, size),
            None => self.extend(&piece.bytes),
        }
    }

    /// Lends the bytes to a writer that wants a plain vector.
    #[inline]
    pub fn with_vec<T>(&mut self, write: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        self.bytes.truncate(self.len);
        let written = write(&mut self.bytes);
        self.len = self.bytes.len();
        self.step = FIRST_STEP;
        written
    }
}

impl Drop for Output<'_> {
    #[inline]
    fn drop(&mut self) {
        self.bytes.truncate(self.len);
        core::mem::swap(self.home, &mut self.bytes);
    }
}

/// Text that is written again and again, such as a separator. A short one takes a single store.
#[derive(Clone, Debug)]
pub struct Piece {
    short: [u8; 16],
    bytes: Vec<u8>,
}

impl Piece {
    /// No text.
    pub const EMPTY: Self = Self { short: [0; 16], bytes: Vec::new() };

    /// The text with zeros after it, and its size, if it is short.
    #[inline(always)]
    pub(super) fn short(&self) -> Option<(&[u8; 16], usize)> {
        (self.bytes.len() <= self.short.len()).then_some((&self.short, self.bytes.len()))
    }

    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.bytes.len()
    }

    /// These parts, joined.
    pub fn new(parts: &[&[u8]]) -> Self {
        let bytes = parts.concat();
        Self { short: core::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0)), bytes }
    }
}
