//! Faster ways through the same checks, and the choice among them.
//!
//! A tuned path only ever passes bytes that it has shown to be well-formed. At anything else it
//! stops, and the portable walk takes over and reports the fault.

mod classes;
mod entry_sizes;
mod landmarks;
mod lanes;
mod runs;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use self::classes::{control_or, unprintable_or};
pub use self::entry_sizes::EntrySizes;
pub use self::landmarks::{Landmark, Landmarks, WantedKeys};
pub use self::lanes::Lanes;
pub(crate) use self::runs::Runs;
#[cfg(target_arch = "x86_64")]
pub use self::x86::prefetch;

/// Asks for the memory some way past `pos`, on processors where that is known to pay.
#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
pub fn prefetch(_: &[u8], _: usize) {}

/// How far ahead of a walk memory is asked for.
const PREFETCH_DISTANCE: usize = 2048;

/// Asks for the memory that a jump of `size` bytes to `pos` has left out.
#[inline(always)]
pub(crate) fn prefetch_gap(data: &[u8], pos: usize, size: u64) {
    for line in 0..size.min(PREFETCH_DISTANCE as u64) as usize / 64 {
        prefetch(data, pos.wrapping_sub(64 * (line + 1)));
    }
}

/// Asks for the first bytes of the record at `pos`, which lanes have left in a slower cache.
#[inline(always)]
pub fn prefetch_front(data: &[u8], pos: usize) {
    for line in 0..6 {
        prefetch(data, (pos + 64 * line).wrapping_sub(PREFETCH_DISTANCE));
    }
}

/// The paths that a walk may use. A value proves that the processor supports them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tier(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    /// The tuned paths, in whatever instructions the build's target has.
    Baseline,
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
}

impl Tier {
    /// One cursor, one head at a time.
    pub const PORTABLE: Self = Self(Level::Portable);

    /// The fastest tier that this processor supports.
    #[inline]
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = x86::Avx2::detect() {
            return Self(Level::Avx2(avx2));
        }
        Self(Level::Baseline)
    }

    /// Every tier that this processor supports, fastest first.
    pub fn supported() -> impl Iterator<Item = Self> {
        let vector = Some(Self::best()).filter(|best| best.0 != Level::Baseline);
        vector.into_iter().chain([Self(Level::Baseline), Self::PORTABLE])
    }

    /// Its name in benchmarks.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            Level::Baseline => "no AVX2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(_) => "AVX2",
        }
    }
}
