//! All the `unsafe` of the library: AVX2 behind a run-time check, a prefetch, and tests on text.

#![allow(unsafe_code)]

use core::arch::x86_64::{
    __m128i, __m256i, _MM_HINT_T0, _mm_add_epi8, _mm_cmpeq_epi8, _mm_cmplt_epi8, _mm_min_epu8,
    _mm_movemask_epi8, _mm_or_si128, _mm_prefetch, _mm_set1_epi8, _mm256_or_si256, _mm256_sub_epi8,
    _mm256_subs_epu8, _mm256_testz_si256,
};

use super::entry_sizes::{self, BLOCK};
use super::landmarks::{Steps, TABLE, WantedKeys};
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

/// Controls, bytes that are not ASCII, and the two `others`.
///
/// This and the next have safe twins in `classes`, with which whole records take 15 to 40% longer to
/// print as JSON.
#[inline(always)]
pub fn unprintable_or(bytes: &[u8; 16], others: [u8; 2]) -> u16 {
    // SAFETY: SSE2 is a part of x86-64, and both types are 16 bytes for which every bit pattern is valid.
    unsafe {
        let bytes: __m128i = core::mem::transmute(*bytes);
        let unprintable =
            _mm_cmplt_epi8(_mm_add_epi8(bytes, _mm_set1_epi8(1)), _mm_set1_epi8(0x21));
        _mm_movemask_epi8(_mm_or_si128(unprintable, either(bytes, others))) as u16
    }
}

/// Controls, the `c2` that begins the C1 controls among other characters, and the two `others`.
#[inline(always)]
pub fn control_or(bytes: &[u8; 16], others: [u8; 2]) -> u16 {
    // SAFETY: as above.
    unsafe {
        let bytes: __m128i = core::mem::transmute(*bytes);
        let low = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8(0x1f)), bytes);
        let control = _mm_or_si128(low, either(bytes, [0x7f, 0xc2]));
        _mm_movemask_epi8(_mm_or_si128(control, either(bytes, others))) as u16
    }
}

#[inline]
#[target_feature(enable = "sse2")]
fn either(bytes: __m128i, [first, second]: [u8; 2]) -> __m128i {
    _mm_or_si128(
        _mm_cmpeq_epi8(bytes, _mm_set1_epi8(first as i8)),
        _mm_cmpeq_epi8(bytes, _mm_set1_epi8(second as i8)),
    )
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

    /// [`Steps::fill`], which is the safe twin, in wider vectors.
    #[inline]
    pub(super) fn steps(self, bytes: &[u8; TABLE], keys: &WantedKeys, steps: &mut Steps) {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { fill_steps(bytes, keys, steps) }
    }
}

#[target_feature(enable = "avx2")]
fn fill_steps(bytes: &[u8; TABLE], keys: &WantedKeys, steps: &mut Steps) {
    steps.fill(bytes, keys);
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
    let lowest = shape.lowest.each_ref().map(load);
    let spread = shape.spread.each_ref().map(load);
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
