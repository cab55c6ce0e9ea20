//! The one place that chooses among kernels, runs and lanes. All give the same results.
//!
//! | Way | Is possible when | Wins on |
//! |---|---|---|
//! | [`Way::Kernel`] | the plan can be lowered, and the input is long enough to repay that | most data |
//! | [`Way::KernelWithoutRuns`] | the same, and records are not tiny | arrays whose elements only seem to repeat |
//! | [`Way::DenseKernel`] | there is a kernel, and records are tiny | small integers as keys |
//! | [`Way::Lanes`] | records are not tiny | early answers in large, irregular records |
//! | [`Way::Machine`] | always | records that the kernel keeps declining |
//!
//! The last two are not tried beside the kernel of a JSONPath query that is not singular.
//!
//! Which is fastest depends on where the answers lie, on how well the processor foresees the data,
//! and on the processor. No rule read off the bytes predicted that, and a clock does. So the input
//! is taken in windows, the fastest way so far gets nearly all of them, and another is tried the
//! more rarely the slower it was. Without a clock, the first possible way is kept.

use cbor_pointer_compile::Plan;
use cbor_pointer_wire::Tier;

use crate::clock;

/// Lanes frame a window at once, and it must still be in the second-level cache when it is searched.
const WINDOW: usize = 448 << 10;
/// Enough to time any other way.
const TRIAL_WINDOW: usize = 96 << 10;
const SMALLEST_WINDOW: usize = 32 << 10;
/// Lowering an instruction takes about as long as searching this many bytes without a kernel.
const BYTES_PER_INSTRUCTION: usize = 256;
/// Records are tiny below this mean size. A second pass over each then costs more than lanes save.
const TINY_RECORD: usize = 96;
/// The most windows between two trials of a way that is nearly as fast as the best.
const LONGEST_WAIT: f32 = 64.0;

/// A way of going through records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    /// A kernel checks each record while it searches it, and leaves the odd one to the machine.
    Kernel,
    /// The same, without looking for runs in arrays.
    KernelWithoutRuns,
    /// The same, with the sizes of entries worked out ahead.
    DenseKernel,
    /// Interleaved cursors find where records end, and the machine reads each up to its answers.
    Lanes,
    /// The machine checks each record while it searches it.
    Machine,
}

impl Way {
    /// Every way, in the order of preference until they have been timed.
    pub const ALL: [Self; 5] =
        [Self::Kernel, Self::DenseKernel, Self::Machine, Self::Lanes, Self::KernelWithoutRuns];
}

/// The paths that a search may take. Only tests and benchmarks narrow them.
#[derive(Clone, Copy, Debug)]
pub struct Paths {
    /// The instructions to skip with.
    pub tier: Tier,
    /// The way to keep to wherever it is possible, instead of the fastest.
    pub only: Option<Way>,
}

impl Paths {
    /// All that this processor supports.
    #[inline]
    pub fn all() -> Self {
        Self { tier: Tier::best(), only: None }
    }

    /// Whether to lower `plan` for an input of `size` bytes.
    pub(crate) fn wants_kernel(self, plan: &Plan, size: usize) -> bool {
        match self.only {
            Some(way) => matches!(way, Way::Kernel | Way::DenseKernel | Way::KernelWithoutRuns),
            None => size / BYTES_PER_INSTRUCTION >= plan.instr_count(),
        }
    }
}

/// A stretch of input that is taken in one way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub(crate) way: Way,
    pub(crate) size: usize,
    /// Whether its cost is wanted.
    pub(crate) is_timed: bool,
}

/// What a window took.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub(crate) seconds: f32,
    pub(crate) bytes: usize,
    pub(crate) records: usize,
}

/// What is known of one way.
#[derive(Clone, Copy, Debug)]
struct Standing {
    /// Recent seconds for a byte.
    cost: Option<f32>,
    /// The window from which it is due for another trial.
    due: u64,
    /// Windows to wait after a close result. It grows while the ranking holds.
    patience: f32,
}

#[derive(Clone, Debug)]
pub(crate) struct Strategy {
    paths: Paths,
    has_kernel: bool,
    /// Whether the machine is so much slower than the kernel that even trying it would show.
    is_machine_slow: bool,
    standings: [Standing; Way::ALL.len()],
    windows: u64,
    has_tiny_records: bool,
}

impl Strategy {
    #[inline]
    pub(crate) fn new(paths: Paths, has_kernel: bool) -> Self {
        let standings = [Standing { cost: None, due: 2, patience: 1.0 }; Way::ALL.len()];
        let (is_machine_slow, has_tiny_records) = (false, false);
        Self { paths, has_kernel, is_machine_slow, standings, windows: 0, has_tiny_records }
    }

    /// The same for `plan`.
    pub(crate) fn for_plan(self, plan: &Plan) -> Self {
        let has_lists = plan.paths().iter().any(|path| path.list.is_some());
        Self { is_machine_slow: self.has_kernel && has_lists, ..self }
    }

    /// The next window, when `left` bytes are at hand.
    pub(crate) fn next_window(&mut self, left: usize) -> Window {
        if let Some(way) = self.paths.only {
            return Window { way, size: left.min(WINDOW), is_timed: false };
        }
        if !clock::EXISTS || left < SMALLEST_WINDOW {
            let way = self.fastest(|way| way != Way::Lanes);
            return Window { way, size: left, is_timed: false };
        }
        self.windows += 1;
        let fastest = self.fastest(|_| true);
        let is_due =
            |&way: &Way| way != fastest && self.standings[way as usize].due <= self.windows;
        let trial = self.possible().find(is_due);
        let size = if trial.is_some_and(|way| way != Way::Lanes) { TRIAL_WINDOW } else { WINDOW };
        Window { way: trial.unwrap_or(fastest), size: left.min(size), is_timed: true }
    }

    /// Takes note of what a timed window took.
    pub(crate) fn record(&mut self, way: Way, taken: Cost) {
        if taken.bytes < SMALLEST_WINDOW / 2 {
            return;
        }
        self.has_tiny_records = taken.bytes < TINY_RECORD * taken.records;
        let before = self.fastest(|_| true);
        let cost = taken.seconds / taken.bytes as f32;
        // One window that was interrupted must not turn the choice, so it counts as twice the usual at most.
        let weight = if way == before { 0.125 } else { 0.6 };
        let known = &mut self.standings[way as usize].cost;
        let cost = *known
            .insert(known.map_or(cost, |known| known + weight * (cost.min(2.0 * known) - known)));

        let fastest = self.fastest(|_| true);
        if fastest != before {
            let displaced = &mut self.standings[before as usize];
            displaced.patience = 1.0;
            displaced.due = self.windows + 2;
        } else if way != fastest {
            let excess =
                self.standings[fastest as usize].cost.map_or(0.0, |least| cost / least - 1.0);
            let standing = &mut self.standings[way as usize];
            standing.patience = LONGEST_WAIT.min(4.0 * standing.patience);
            standing.due =
                self.windows + (standing.patience * (1.0 + 4.0 * excess.min(4.0))) as u64;
        }
    }

    fn possible(&self) -> impl Iterator<Item = Way> {
        let is_tuned = self.paths.tier != Tier::PORTABLE;
        Way::ALL.into_iter().filter(move |way| match way {
            Way::Lanes | Way::Machine if self.is_machine_slow => false,
            Way::Kernel => self.has_kernel,
            Way::KernelWithoutRuns => self.has_kernel && is_tuned && !self.has_tiny_records,
            Way::DenseKernel => self.has_kernel && is_tuned && self.has_tiny_records,
            Way::Lanes => is_tuned && !self.has_tiny_records,
            Way::Machine => true,
        })
    }

    fn fastest(&self, is_allowed: impl Fn(Way) -> bool) -> Way {
        let cost = |way: Way| self.standings[way as usize].cost.unwrap_or(f32::INFINITY);
        let allowed = self.possible().filter(|&way| is_allowed(way));
        allowed.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(Way::Machine)
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;

    /// The share of the bytes that `way` gets over many windows, when the ways cost this much.
    fn share(strategy: &mut Strategy, way: Way, costs: [f32; 5], record_size: usize) -> f32 {
        let mut bytes = [0; 5];
        for _ in 0..5000 {
            let window = strategy.next_window(usize::MAX);
            let seconds = costs[window.way as usize] * window.size as f32;
            let records = window.size / record_size;
            strategy.record(window.way, Cost { seconds, bytes: window.size, records });
            bytes[window.way as usize] += window.size as u64;
        }
        bytes[way as usize] as f32 / bytes.iter().sum::<u64>() as f32
    }

    #[test]
    fn the_fastest_way_gets_nearly_all_the_input_and_a_change_is_noticed() {
        let strategy = &mut Strategy::new(Paths::all(), true);
        assert!(share(strategy, Way::Kernel, [1.0, 1.1, 0.1, 3.0, 2.0], 1000) > 0.98);
        assert!(share(strategy, Way::Lanes, [1.0, 1.1, 0.1, 0.6, 2.0], 1000) > 0.7);
        assert!(share(strategy, Way::Machine, [2.0, 2.1, 0.1, 1.5, 1.0], 1000) > 0.7);
        assert!(share(strategy, Way::KernelWithoutRuns, [1.0, 0.8, 0.1, 1.5, 1.0], 1000) > 0.7);
        assert!(share(strategy, Way::DenseKernel, [1.0, 0.8, 0.7, 0.1, 2.0], 20) > 0.7);
    }

    #[test]
    fn an_impossible_way_is_never_taken() {
        let costs = [0.1, 0.1, 0.1, 0.5, 1.0];
        assert_eq!(share(&mut Strategy::new(Paths::all(), false), Way::Machine, costs, 20), 1.0);
    }
}
