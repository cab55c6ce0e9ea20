//! All the `unsafe` of the library: AVX2 behind a run-time check, a prefetch, and a byte mask.

#![allow(unsafe_code)]

use core::arch::x86_64::{
    __m128i, __m256i, _MM_HINT_T0, _mm_movemask_epi8, _mm_prefetch, _mm256_or_si256, _mm256_sub_epi8, _mm256_subs_epu8,
    _mm256_testz_si256,
};

use super::entry_sizes::{self, BLOCK};
use super::runs::{HALF, Shape};

/// Asks for the memory some way past `pos`.
///
/// Skipping strings leaves gaps that the processor's own prefetcher does not follow. This makes
/// skipping 15 to 30% faster on the `wide` and `blocks` workloads. Its safe twin does nothing.
#[inline(always)]
pub fn prefetch(data: &[u8], pos: usize) {
    // SAFETY: SSE is a part of x86-64. A prefetch is a hint that reads nothing and cannot fault,
    // so the address need not be valid, and it is computed with wrapping arithmetic.
    unsafe {
        _mm_prefetch::<_MM_HINT_T0>(
            data.as_ptr().wrapping_add(pos).wrapping_add(super::PREFETCH_DISTANCE).cast(),
        )
    }
}

/// The top bit of each byte, in one instruction. Its safe twin is in `classes`, and with that whole
/// records take GAIN longer to print as JSON.
#[inline(always)]
pub(super) fn top_bits(bytes: [u8; 16]) -> u16 {
    // SAFETY: SSE2 is a part of x86-64, and both types are 16 bytes for which every bit pattern is valid.
    unsafe { _mm_movemask_epi8(core::mem::transmute::<[u8; 16], __m128i>(bytes)) as u16 }
}

/// Proof that the processor has AVX2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Avx2(());

impl Avx2 {
    #[inline]
    pub(super) fn detect() -> Option<Self> {
        #[cfg(feature = "std")]
        let detected = std::is_x86_feature_detected!("avx2");
        #[cfg(not(feature = "std"))]
        let detected = cfg!(target_feature = "avx2");
        detected.then_some(Self(()))
    }

    /// [`Shape::repeats`], which is the safe twin. The benchmark's "no AVX2" column shows the gain.
    #[inline]
    pub(super) fn repeats(self, shape: &Shape, data: &[u8], most: u64) -> u64 {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { repeats(shape, data, most) }
    }

    /// [`entry_sizes::fill`], which is the safe twin, in wider vectors. The same column shows the gain.
    #[inline]
    pub(super) fn entry_sizes(self, block: &[u8; BLOCK + 2], sizes: &mut [u8; BLOCK]) {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { fill_entry_sizes(block, sizes) }
    }
}

#[target_feature(enable = "avx2")]
fn fill_entry_sizes(block: &[u8; BLOCK + 2], sizes: &mut [u8; BLOCK]) {
    entry_sizes::fill(block, sizes);
}

#[inline(always)]
fn load(bytes: &[u8; HALF]) -> __m256i {
    // SAFETY: both types are 32 bytes for which every bit pattern is valid.
    unsafe { core::mem::transmute(*bytes) }
}

#[target_feature(enable = "avx2")]
fn repeats(shape: &Shape, data: &[u8], most: u64) -> u64 {
    let (lowest, spread) = (shape.lowest.each_ref().map(load), shape.spread.each_ref().map(load));
    let excess = |half: usize, bytes: &[u8; HALF]| {
        _mm256_subs_epu8(_mm256_sub_epi8(load(bytes), lowest[half]), spread[half])
    };
    let is_zero = |vector| _mm256_testz_si256(vector, vector) != 0;
    match shape.size <= HALF {
        true => shape.count(data, most, |[first, _]| is_zero(excess(0, first))),
        false => shape.count(data, most, |[first, second]| {
            is_zero(_mm256_or_si256(excess(0, first), excess(1, second)))
        }),
    }
}
