//! The limits that hold for a whole run over records.
//!
//! A record may cost a share for each of its bytes. What it needs beyond that is drawn from a fixed
//! allowance, which the run has once, and which the bytes that are read fill up again. So records that
//! are each within the limits cannot add up to a bomb, and a rare large one never ends a long run.
//!
//! A record within its share leaves no trace here. That is why a kernel needs no count of its work,
//! and why a thread can work ahead with [`Ledger::EMPTY`].

use crate::limits;

/// What one record may cost, and has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    /// What costs the run nothing.
    pub share: u64,
    /// The most in all.
    pub limit: u64,
    /// The cost so far.
    pub spent: u64,
}

impl Budget {
    /// For the references in `size` bytes that belong to no run.
    #[inline]
    pub fn to_expand(size: usize) -> Self {
        Expansions::default().grant(0, size as u64)
    }

    /// Adds a cost, and says whether all is still within the limit.
    #[inline]
    pub fn charge(&mut self, cost: u64) -> bool {
        self.spent = self.spent.saturating_add(cost);
        self.spent <= self.limit
    }
}

/// Up to `FIXED` units, and `RATIO` for each byte. Its methods take the offset that the run has come to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Allowance<const FIXED: u64, const RATIO: u64> {
    /// The offset from which nothing is missing.
    full_at: u64,
}

type Expansions = Allowance<{ limits::EXPANSION }, { limits::EXPANSION_RATIO }>;

impl<const FIXED: u64, const RATIO: u64> Allowance<FIXED, RATIO> {
    const EMPTY: Self = Self { full_at: u64::MAX / 2 };

    #[inline]
    fn left(self, now: u64) -> u64 {
        FIXED.saturating_sub(self.full_at.saturating_sub(now).saturating_mul(RATIO))
    }

    /// The budget of a record of `size` bytes.
    #[inline]
    pub fn grant(self, now: u64, size: u64) -> Budget {
        let share = size.saturating_mul(RATIO);
        Budget { share, limit: share.saturating_add(self.left(now)), spent: 0 }
    }

    /// Pays what was spent over the share. A record that was refused pays too, or its work would be free.
    #[inline]
    pub fn settle(&mut self, now: u64, budget: Budget) {
        if budget.spent > budget.share {
            let drawn = (budget.spent - budget.share).min(self.left(now)).max(1);
            self.full_at = self.full_at.max(now).saturating_add(drawn.div_ceil(RATIO));
        }
    }

    /// Does `work` on the budget of `size` bytes, and pays for it.
    #[inline]
    pub fn spend<T>(&mut self, now: u64, size: usize, work: impl FnOnce(&mut Budget) -> T) -> T {
        let mut budget = self.grant(now, size as u64);
        let done = work(&mut budget);
        self.settle(now, budget);
        done
    }
}

/// All the allowances of a run. They are drawn on in the order of the records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ledger {
    /// The work of JSONPath queries.
    pub steps: Allowance<{ limits::STEPS }, { limits::STEP_RATIO }>,
    /// The size of their matches.
    pub matches: Allowance<{ limits::MATCH_BYTES }, { limits::RUN_MATCH_RATIO }>,
    /// What references expand to.
    pub expansions: Expansions,
}

impl Ledger {
    /// Nothing is left. Work that leaves it unchanged would have gone the same with any ledger.
    pub const EMPTY: Self =
        Self { steps: Allowance::EMPTY, matches: Allowance::EMPTY, expansions: Allowance::EMPTY };
}
