//! A clock, where the platform has one.

#[cfg(all(feature = "std", any(unix, windows)))]
pub(crate) use std::time::Instant;

pub(crate) const EXISTS: bool = cfg!(all(feature = "std", any(unix, windows)));

#[cfg(not(all(feature = "std", any(unix, windows))))]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instant;

#[cfg(not(all(feature = "std", any(unix, windows))))]
impl Instant {
    pub(crate) fn now() -> Self {
        Self
    }

    pub(crate) fn elapsed(self) -> core::time::Duration {
        core::time::Duration::ZERO
    }
}
