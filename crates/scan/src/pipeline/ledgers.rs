//! The limits of a run, which only the thread that commits draws on.

use cbor_pointer_wire::Ledger;

use crate::{Records, printing};

/// Printing lags behind the search by a batch of any size, so each has a ledger of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Ledgers {
    searched: Ledger,
    printed: Option<Ledger>,
}

impl Ledgers {
    /// For work ahead of its turn, which counts only if it leaves them unchanged.
    pub(super) const EMPTY: Self = Self { searched: Ledger::EMPTY, printed: Some(Ledger::EMPTY) };

    pub(crate) fn full() -> Self {
        Self { searched: Ledger::default(), printed: Some(Ledger::default()) }
    }

    /// Those that `records` and this thread draw on.
    pub(crate) fn of(records: &mut Records<'_>) -> Self {
        let ledgers = Self::EMPTY.lend_to(records);
        ledgers.lend_to(records);
        ledgers
    }

    /// Has `records` and this thread draw on these, and gives those that they had.
    pub(crate) fn lend_to(self, records: &mut Records<'_>) -> Self {
        Self {
            searched: core::mem::replace(&mut records.machine.ledger, self.searched),
            printed: printing::replace(self.printed),
        }
    }
}
