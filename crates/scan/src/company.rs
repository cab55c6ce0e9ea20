//! Scanning one input among many: what a thread keeps for the next, and how the threads are shared.

use core::ops::ControlFlow;

use crate::job::Worker;
use crate::pipeline::Tools;

/// The scans of other inputs that go on meanwhile.
///
/// A scan in company begins on its caller's thread alone, and must not have to wait for a writer.
pub trait Company: Sync {
    /// How many threads this scan may have by now.
    fn threads(&self) -> usize;

    /// Waits until all earlier inputs are done, so that only one scan at a time holds a large
    /// record. Breaks if this one is no longer wanted.
    fn wait_for_turn(&self) -> ControlFlow<()>;
}

/// What would cost a small input more to set up than to search. It serves scans with the same plans.
#[derive(Default)]
pub struct Kept<'p>(pub(crate) Tools<Worker<'p>>);
