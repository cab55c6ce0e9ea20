//! Where a run leaves its answers.

use alloc::vec::Vec;
use core::ops::Range;

use cbor_pointer_compile::{Pc, Plan};

/// A matched item.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Found {
    /// These bytes of the input.
    At(Range<usize>),
    /// Bytes that do not stand together in the input.
    Assembled(Vec<u8>),
}

impl Found {
    /// The item's encoding, given the input that was searched.
    #[inline]
    pub fn bytes<'a>(&'a self, input: &'a [u8]) -> &'a [u8] {
        match self {
            Self::At(range) => &input[range.clone()],
            Self::Assembled(bytes) => bytes,
        }
    }
}

/// Storage for the answers of one run.
pub trait Sink {
    /// If false, the plan must be of one absolute CBOR Pointer and rewrite nothing. The machine then
    /// has no code for forks, origins, JSONPath or references.
    const RUNS_ANY_PLAN: bool = true;

    /// Storage that fits `plan`.
    fn for_plan(plan: &Plan) -> Self;
    /// Forgets the last run.
    fn reset(&mut self);
    /// Records an answer. No slot gets two in one run.
    fn put(&mut self, slot: usize, found: Found);
    /// Records the matches of a query that is not singular: the first in `slot`, and all by `list`.
    fn put_all(&mut self, slot: usize, list: usize, matches: Vec<Found>);
    /// How many answers there are.
    fn count(&self) -> usize;
    /// Drops all but the first `count` answers recorded.
    fn keep(&mut self, count: usize);
    /// Drops the answers of the slots for which `is_dropped` holds.
    fn withdraw(&mut self, is_dropped: impl Fn(usize) -> bool);
    /// Whether a fork has yet to take this branch.
    fn is_open(&self, branch: Pc) -> bool;
    /// Notes that a fork takes this branch.
    fn take(&mut self, branch: Pc);
}

/// The answer of a plan with one pointer, which has no forks.
#[derive(Clone, Debug)]
pub struct One<const RUNS_ANY_PLAN: bool = true>(pub Option<Found>);

impl<const RUNS_ANY_PLAN: bool> Sink for One<RUNS_ANY_PLAN> {
    const RUNS_ANY_PLAN: bool = RUNS_ANY_PLAN;

    #[inline]
    fn for_plan(plan: &Plan) -> Self {
        debug_assert_eq!(plan.answers(), 1);
        Self(None)
    }

    #[inline]
    fn reset(&mut self) {
        self.0 = None;
    }

    #[inline]
    fn put(&mut self, _: usize, found: Found) {
        self.0 = Some(found);
    }

    fn put_all(&mut self, _: usize, _: usize, matches: Vec<Found>) {
        self.0 = matches.into_iter().next();
    }

    #[inline]
    fn count(&self) -> usize {
        self.0.is_some().into()
    }

    fn keep(&mut self, count: usize) {
        self.0.take_if(|_| count == 0);
    }

    fn withdraw(&mut self, is_dropped: impl Fn(usize) -> bool) {
        self.0.take_if(|_| is_dropped(0));
    }

    fn is_open(&self, _: Pc) -> bool {
        true
    }

    fn take(&mut self, _: Pc) {}
}
