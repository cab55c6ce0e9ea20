//! Paths that use what the processor offers.

/// The instructions that a walk may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tier(u8);

impl Tier {
    /// One cursor, and no vector instructions.
    pub const PORTABLE: Self = Self(0);

    /// The fastest tier that this processor supports.
    #[inline]
    pub fn best() -> Self {
        Self::PORTABLE
    }
}
