//! What printing may cost, in the run that this thread works for.
//!
//! Answers are printed by the callbacks of a scan, through calls that know nothing of it. So a scan
//! lends its ledger to the thread, and every one of those calls draws on it.

use cbor_pointer_wire::{Budget, Ledger};

#[cfg(feature = "std")]
std::thread_local!(static LENT: core::cell::Cell<Option<Ledger>> = const { core::cell::Cell::new(None) });

/// Puts a ledger in the place of this thread's, and gives that.
#[cfg_attr(not(feature = "std"), expect(unused_variables))]
pub(crate) fn replace(ledger: Option<Ledger>) -> Option<Ledger> {
    #[cfg(feature = "std")]
    return LENT.replace(ledger);
    #[cfg(not(feature = "std"))]
    None
}

/// Has `work` draw on this thread's ledger, or outside a run on a new one.
pub fn draw<T>(work: impl FnOnce(&mut Ledger) -> T) -> T {
    let lent = replace(None);
    let mut ledger = lent.unwrap_or_default();
    let done = work(&mut ledger);
    replace(lent.and(Some(ledger)));
    done
}

/// Does `work` on the budget of an item of `size` bytes, which is at `offset` in the input if anywhere.
pub fn spend<T>(offset: Option<usize>, size: usize, work: impl FnOnce(&mut Budget) -> T) -> T {
    draw(|ledger| ledger.expansions.spend(offset.unwrap_or(0) as u64, size, work))
}

/// Makes all that `work` prints on this thread one run.
pub fn as_one_run<T>(work: impl FnOnce() -> T) -> T {
    struct Outer(Option<Ledger>);
    impl Drop for Outer {
        fn drop(&mut self) {
            replace(self.0);
        }
    }
    let _outer = Outer(replace(Some(Ledger::default())));
    work()
}
