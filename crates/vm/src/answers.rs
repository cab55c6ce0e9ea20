//! Where a run leaves its answers.

use alloc::vec::Vec;
use core::ops::Range;

use cbor_pointer_compile::{Pc, Plan};
use cbor_pointer_resolve::{Gate, uses_schemes};
use cbor_pointer_wire::has_structure;

use crate::Cell;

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

    /// Whether it passes the gate. Nothing is known of what stood around a copy.
    #[inline(always)]
    pub(crate) fn is_admitted(&self, gate: &mut Gate<'_>) -> bool {
        match self {
            Self::At(range) => gate.admits(range.clone()),
            Self::Assembled(bytes) => !has_structure(bytes) || !uses_schemes(bytes),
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
    /// Drops the answers in some slots.
    fn withdraw(&mut self, slots: impl Iterator<Item = usize>);
    /// Whether the answers of the singular pointers that address the data pass `gate`.
    fn is_admitted(&self, plan: &Plan, gate: &mut Gate<'_>) -> bool;
    /// The cells of the last run and what they refer to, if the plan can have conditions.
    fn row(&self) -> Option<(&[Cell], &[Found])>;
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

    fn withdraw(&mut self, mut slots: impl Iterator<Item = usize>) {
        self.0.take_if(|_| slots.next().is_some());
    }

    #[inline(always)]
    fn is_admitted(&self, _: &Plan, gate: &mut Gate<'_>) -> bool {
        self.0.as_ref().is_none_or(|found| found.is_admitted(gate))
    }

    fn row(&self) -> Option<(&[Cell], &[Found])> {
        None
    }

    fn is_open(&self, _: Pc) -> bool {
        true
    }

    fn take(&mut self, _: Pc) {}
}
