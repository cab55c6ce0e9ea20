//! What the machine does about references, which is nothing until it meets one.
//!
//! For a pointer that addresses the data, the machine is only a fast way. It gives up at a tag that is
//! not plain, on its way or in a key, and at an answer that fails the [`Gate`]. [`Nodes`](crate::Nodes) then answers.

use alloc::borrow::Cow;
use core::ops::Range;

use cbor_pointer_compile::{Pc, RootUse};
use cbor_pointer_resolve::{Gate, rewrite, rewrite_all, uses_schemes};
use cbor_pointer_wire::{FaultKind, Head, Meaning, has_structure};

use crate::chain::Entry;
use crate::{Extent, Machine, Result, Sink};

impl<S: Sink> Machine<'_, S> {
    /// Whether the last run has shown that its answer at `start` holds no reference.
    pub fn has_cleared(&self, start: usize) -> bool {
        self.plan.resolves() && !self.plan.rewrites() && !self.has_given_up && start != self.root
    }

    /// Notes a tag that a step passes.
    #[inline(always)]
    pub(crate) fn note_tag(&mut self, data: &[u8], head: Head) {
        if S::RUNS_ANY_PLAN && self.plan.resolves() {
            self.has_given_up |= Meaning::of(data, head) != Meaning::Plain;
        }
    }

    /// Notes a key that is compared.
    pub(crate) fn note_key(&mut self, key: &[u8]) {
        self.has_given_up |=
            S::RUNS_ANY_PLAN && self.plan.resolves() && has_structure(key) && uses_schemes(key);
    }

    /// Turns what a run has found in the item or the sequence at `start` into answers.
    #[inline(always)]
    pub(crate) fn conclude(&mut self, data: &[u8], start: usize, is_sequence: bool) -> Result<()> {
        if !S::RUNS_ANY_PLAN {
            return Ok(());
        }
        if self.plan.resolves() {
            self.has_given_up =
                self.has_given_up || !self.sink.is_admitted(self.plan, &mut Gate::new(data, start));
            if self.has_given_up {
                self.answer_by_definition(data, start, is_sequence)?;
            }
        }
        if self.plan.tests().is_empty() { Ok(()) } else { self.check_compared(data, start) }
    }

    #[inline(never)]
    pub(crate) fn rewritten_record(&mut self, data: &[u8], record: Range<usize>) -> Result<()> {
        let now = self.now(record.start);
        let rewritten = self.ledger.expansions.spend(now, record.len(), |budget| {
            rewrite(&data[record.clone()], &mut self.definitions, budget)
        });
        let Cow::Owned(plain) = rewritten.map_err(|fault| fault.shifted(record.start))? else {
            return self.plain_record(&data[..record.end], record.start);
        };
        self.in_copy = true;
        let base = self.base;
        self.base = base.saturating_add(record.start);
        let searched = self.plain_record(&plain, 0);
        self.base = base;
        searched.map_err(|fault| fault.kind.at(record.start))
    }

    /// Embedded CBOR may still have references, which JSONPath resolves.
    fn plain_record(&mut self, data: &[u8], start: usize) -> Result<()> {
        self.run(data, Entry::item(Pc(0), start), false)?;
        self.conclude(data, start, false)
    }

    #[inline(never)]
    pub(crate) fn search_rewritten(
        &mut self,
        data: &[u8],
        is_sequence: bool,
        extent: Extent,
    ) -> Result<()> {
        /// Begins an item, so that a search that depends on the end fails.
        const UNFINISHED: u8 = 0x81;

        let has_items = is_sequence || self.plan.root_use() == RootUse::Mixed;
        self.reset();
        let (end, damage) = self.intact(data, 0, has_items)?;
        let now = self.now(0);
        let allowance = &mut self.ledger.expansions;
        let mut plain =
            allowance.spend(now, data.len(), |budget| rewrite_all(&data[..end], budget))?;
        self.in_copy = matches!(plain, Cow::Owned(_));
        match (damage, extent) {
            (Some(fault), Extent::Whole) => return Err(fault),
            (None, Extent::Whole) if end < data.len() => return Err(FaultKind::Trailing.at(end)),
            // A lazy search may be done before it gets to the damage.
            (Some(_), Extent::Lazy) => plain.to_mut().push(UNFINISHED),
            (None, _) => {}
        }
        let searched = self.search_encoding(&plain, is_sequence, Extent::Lazy);
        let concluded = searched.and_then(|()| self.conclude(&plain, 0, is_sequence));
        concluded.map_err(|fault| damage.unwrap_or(fault))
    }
}
