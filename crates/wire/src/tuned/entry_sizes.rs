//! The size of the map entry that would begin at each offset of a block, worked out all at once.
//!
//! A loop over entries waits for two loads in a row: the value's first byte, and then its size. With
//! the sizes at hand it waits for one. Most offsets begin no entry, and their sizes are never read.

use super::{Level, Tier};

/// Offsets worked out at a time.
pub(super) const BLOCK: usize = 1024;
/// A new block begins when a record has fewer than this ahead of it.
const LEAD: usize = 64;

/// Sizes for the entries that have a small integer as the key, and a value without children.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct EntrySizes<'a> {
    /// 0 for any other entry, and for one of 255 bytes or more. They come first, since a load
    /// without a displacement takes a cycle less.
    sizes: [u8; BLOCK],
    block: &'a [u8; BLOCK + 2],
    start: usize,
    /// Where a record needs another block.
    renewal: usize,
    tier: Tier,
}

impl<'a> EntrySizes<'a> {
    /// Knows no sizes.
    #[inline]
    pub fn new(tier: Tier) -> Self {
        Self { block: &[0; BLOCK + 2], sizes: [0; BLOCK], start: 0, renewal: 0, tier }
    }

    /// Works out the sizes from `pos` on, unless enough are known or `data` is about to end.
    #[inline(always)]
    pub fn cover(&mut self, data: &'a [u8], pos: usize) {
        if pos >= self.renewal {
            self.renew(data, pos);
        }
    }

    #[inline(never)]
    fn renew(&mut self, data: &'a [u8], pos: usize) {
        let Some(block) = data[pos..].first_chunk() else {
            self.renewal = usize::MAX;
            return;
        };
        self.block = block;
        self.start = pos;
        self.renewal = pos + BLOCK - LEAD;
        for line in (0..BLOCK).step_by(64) {
            super::prefetch(data, pos + line);
        }
        match self.tier.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(avx2) => avx2.entry_sizes(block, &mut self.sizes),
            Level::Portable | Level::Baseline => fill(block, &mut self.sizes),
        }
    }

    /// The index of an offset, for [`Self::at`]. It moves as the offset does.
    #[inline(always)]
    pub fn index_of(&self, pos: usize) -> usize {
        pos.wrapping_sub(self.start)
    }

    /// The key and the size of an entry, if they are known.
    #[inline(always)]
    pub fn at(&self, index: usize) -> Option<(u8, usize)> {
        let size = *self.sizes.get(index).filter(|&&size| size != 0)?;
        Some((self.block[index], size.into()))
    }
}

/// Written so that the compiler makes vector code of it anywhere.
#[inline(always)]
pub(super) fn fill(block: &[u8; BLOCK + 2], sizes: &mut [u8; BLOCK]) {
    for (index, size) in sizes.iter_mut().enumerate() {
        *size = entry_size(block[index], block[index + 1], block[index + 2]);
    }
}

/// The size of the entry that begins with these bytes, without branches or tables. It is 0 unless the key is a
/// small integer, the value has no children, and the size is under 255.
#[inline(always)]
pub(super) fn entry_size(key: u8, initial: u8, next: u8) -> u8 {
    let mask = |holds: bool| 0u8.wrapping_sub(holds.into());
    let info = initial & 31;
    let is_string = mask(initial & 0xc0 == 0x40);
    // Adding 32 brings simple values and floats round to just below the integers.
    let is_scalar = mask(initial.wrapping_add(32) < 96) & mask(initial != 0xf8);
    // From 1 to 4 for an argument of 1, 2, 4 or 8 bytes.
    let width = info.saturating_sub(23);
    let argument = width.max((4 * width).saturating_sub(8));
    let content = is_string & if width == 0 { info } else { next };
    let total = content.saturating_add(2 + argument);
    let too_wide = is_scalar & 5 | is_string & 2;
    let is_leaf = mask((width as i8) < too_wide as i8) & mask(total < u8::MAX);
    total & is_leaf & mask(key & !0x20 < 24)
}
