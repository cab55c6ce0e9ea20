//! Choosing between two ways of going through records, by timing both.
//!
//! Which is faster depends on where the answers lie, on how well the processor foresees the data,
//! and on the processor. No rule read off the bytes predicted that, and a clock does.

use self::clock::Instant;

/// The most windows between two trials of the slower way.
const LONGEST_WAIT: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    /// Each record is checked while it is searched.
    OnePass,
    /// The ends of records are found first, by interleaved cursors.
    Lanes,
}

#[derive(Clone, Debug)]
pub(crate) struct Pace {
    /// Recent seconds for a byte, by way.
    costs: [Option<f32>; 2],
    /// The window being timed: its way, whether that is the slower one, its offset and its start.
    timing: Option<(Way, bool, usize, Instant)>,
    /// Windows until the slower way is tried again, and how many that was last time.
    wait: u32,
    last_wait: u32,
}

impl Pace {
    /// `None` where there is no clock.
    #[inline]
    pub(crate) fn new() -> Option<Self> {
        clock::EXISTS.then_some(Self { costs: [None; 2], timing: None, wait: 1, last_wait: 1 })
    }

    /// Chooses the way for the window at `offset`.
    pub(crate) fn begin_window(&mut self, offset: usize) -> Way {
        let (way, is_trial) = self.choose();
        self.timing = Some((way, is_trial, offset, Instant::now()));
        way
    }

    pub(crate) fn end_window(&mut self, offset: usize) {
        if let Some((way, is_trial, start, began)) = self.timing.take() {
            self.record(way, is_trial, began.elapsed().as_secs_f32() / (offset - start) as f32);
        }
    }

    #[inline]
    pub(crate) fn abandon(&mut self) {
        self.timing = None;
    }

    fn ranking(&self) -> [Way; 2] {
        match self.costs {
            [Some(one_pass), Some(lanes)] if lanes < one_pass => [Way::Lanes, Way::OnePass],
            _ => [Way::OnePass, Way::Lanes],
        }
    }

    fn choose(&mut self) -> (Way, bool) {
        let is_trial = self.wait == 0;
        if is_trial {
            self.last_wait = LONGEST_WAIT.min(4 * self.last_wait);
        }
        self.wait = if is_trial { self.last_wait } else { self.wait - 1 };
        (self.ranking()[usize::from(is_trial)], is_trial)
    }

    fn record(&mut self, way: Way, is_trial: bool, cost: f32) {
        let (before, known) = (self.ranking(), &mut self.costs[way as usize]);
        // One window that was interrupted must not turn the choice, so it counts as twice the usual at most.
        let weight = if is_trial { 0.6 } else { 0.125 };
        *known = Some(known.map_or(cost, |known| known + weight * (cost.min(2.0 * known) - known)));
        if self.ranking() != before {
            (self.wait, self.last_wait) = (2, 1);
        }
    }
}

#[cfg(all(feature = "std", any(unix, windows)))]
mod clock {
    pub(super) use std::time::Instant;

    pub(super) const EXISTS: bool = true;
}

#[cfg(not(all(feature = "std", any(unix, windows))))]
mod clock {
    pub(super) const EXISTS: bool = false;

    #[derive(Clone, Copy, Debug)]
    pub(super) struct Instant;

    impl Instant {
        pub(super) fn now() -> Self {
            Self
        }

        pub(super) fn elapsed(self) -> core::time::Duration {
            core::time::Duration::ZERO
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of 1,000 windows that go to lanes, at these costs.
    fn share_of_lanes(pace: &mut Pace, costs: [f32; 2]) -> usize {
        let window = |_: &usize| {
            let (way, is_trial) = pace.choose();
            pace.record(way, is_trial, costs[way as usize]);
            way == Way::Lanes
        };
        (0..1000).filter(window).count()
    }

    #[test]
    fn the_faster_way_gets_nearly_all_windows_and_a_change_is_noticed() {
        let mut pace = Pace { costs: [None; 2], timing: None, wait: 1, last_wait: 1 };
        assert!(share_of_lanes(&mut pace, [1.0, 3.0]) < 25);
        assert!(share_of_lanes(&mut pace, [1.0, 0.6]) > 750);
        assert!(share_of_lanes(&mut pace, [1.0, 1.2]) < 60);
    }
}
