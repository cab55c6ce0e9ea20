//! The machine's state, and the ways to start a run.

use alloc::vec::Vec;
use core::ops::Range;

use cbor_pointer_compile::{Pc, Plan, RootUse};
use cbor_pointer_resolve::Definitions;
use cbor_pointer_wire::{FaultKind, Ledger, Tier, Walker};

use crate::chain::Entry;
use crate::cursor::Continuation;
use crate::{Found, Result, Sink};

/// What the input is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    /// One item, unless a pointer declares otherwise.
    Document,
    /// Any number of items.
    Sequence,
}

/// How much of the input a run checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Up to the last answer. After a miss, the whole root, so that a fault never reads as a miss.
    Lazy,
    /// All of it.
    Whole,
}

/// A source of the blocks that tag 42 links to.
pub trait Links: Sync {
    /// The block that the tag's content names: one well-formed item, or `None` if it is not CBOR.
    fn block(&self, link: &[u8]) -> Result<Option<Vec<u8>>>;
}

/// Runs a plan, any number of times.
#[derive(Clone)]
pub struct Machine<'p, S> {
    /// The answers of the last run. They mean nothing if it failed.
    pub sink: S,
    pub(crate) plan: &'p Plan,
    /// Skips for the machine, and can be lent out between runs.
    pub walker: Walker,
    pub(crate) links: Option<&'p dyn Links>,
    /// What the body of the innermost filter found: nothing, or whether it was the expected value.
    pub(crate) verdict: Option<bool>,
    /// Where the chain that has just ended goes on.
    pub(crate) continuation: Option<Continuation>,
    /// Whether the bytes at hand are a copy, so that answers must be copied out of them.
    pub(crate) in_copy: bool,
    /// Bytes joined from chunks inside such copies.
    pub(crate) joined: usize,
    /// Room for the normal form of an unusually spelled key.
    pub(crate) key: Vec<u8>,
    /// Whether the pointers that address the data are left to their definition.
    pub has_given_up: bool,
    /// Where the item begins that is being searched.
    pub(crate) root: usize,
    /// Whether it is known to be well-formed, and to end where the bytes do.
    pub(crate) is_checked: bool,
    /// The records that earlier items have defined, for a plan that rewrites them.
    pub definitions: Definitions,
    /// What the records so far have left of the limits.
    pub ledger: Ledger,
    /// How far the run had come before the bytes that are searched.
    pub base: usize,
}

impl<'p, S: Sink> Machine<'p, S> {
    /// A machine for `plan` that skips with the instructions of `tier`.
    #[inline]
    pub fn new(plan: &'p Plan, tier: Tier) -> Self {
        Self::with_sink(plan, tier, S::for_plan(plan))
    }

    /// The same, with storage for the answers that fits `plan`.
    #[inline]
    pub fn with_sink(plan: &'p Plan, tier: Tier, sink: S) -> Self {
        Self {
            sink,
            plan,
            walker: Walker::new(tier),
            links: None,
            verdict: None,
            continuation: None,
            in_copy: false,
            joined: 0,
            key: Vec::new(),
            has_given_up: false,
            root: 0,
            is_checked: false,
            definitions: Definitions::default(),
            ledger: Ledger::default(),
            base: 0,
        }
    }

    /// Makes steps that meet a link go on in the linked block.
    pub fn following(self, links: &'p dyn Links) -> Self {
        Self { links: Some(links), ..self }
    }

    /// The plan being run.
    #[inline]
    pub fn plan(&self) -> &'p Plan {
        self.plan
    }

    /// Searches `data`.
    #[inline(always)]
    pub fn search(&mut self, data: &[u8], root: Root, extent: Extent) -> Result<()> {
        let is_sequence = root == Root::Sequence || self.plan.root_use() == RootUse::Sequence;
        if S::RUNS_ANY_PLAN && self.plan.rewrites() {
            return self.search_rewritten(data, is_sequence, extent);
        }
        self.reset();
        self.search_encoding(data, is_sequence, extent)?;
        self.conclude(data, 0, is_sequence)
    }

    #[inline(always)]
    pub(crate) fn search_encoding(
        &mut self,
        data: &[u8],
        is_sequence: bool,
        extent: Extent,
    ) -> Result<()> {
        self.root = 0;
        if is_sequence {
            return self.search_sequence(data, extent);
        }
        let end = self.run(data, Entry::item(Pc(0), 0), extent == Extent::Whole)?;
        let end = match end.known() {
            Some(end) => end,
            None if self.sink.count() == self.plan.answers() && self.sink.count() > 0 => {
                return Ok(());
            }
            None => self.walker.skip_one(data, 0)?,
        };
        let is_trailed = extent == Extent::Whole && end < data.len();
        if is_trailed { Err(FaultKind::Trailing.at(end)) } else { Ok(()) }
    }

    fn search_sequence(&mut self, data: &[u8], extent: Extent) -> Result<()> {
        let end = self.run(data, Entry::sequence(Pc(0), 0), extent == Extent::Whole)?;
        if end.known().is_none() && self.sink.count() < self.plan.answers() {
            self.walker.skip_rest(data, 0)?;
        }
        Ok(())
    }

    /// Searches the record at `start`, checks all of it, and returns its end.
    #[inline(always)]
    pub fn record(&mut self, data: &[u8], start: usize) -> Result<usize> {
        self.reset();
        if self.plan.root_use() != RootUse::Document || self.plan.rewrites() {
            return self.measured_record(data, start);
        }
        self.root = start;
        let end = self.run(data, Entry::item(Pc(0), start), true)?;
        let end = self.end_of(data, start, end)?;
        self.conclude(data, start, false).map(|()| end)
    }

    /// A pointer that sees the record as a sequence, or rewritten, must know its end first.
    #[inline(never)]
    fn measured_record(&mut self, data: &[u8], start: usize) -> Result<usize> {
        let end = self.walker.skip_one(data, start)?;
        self.checked_record(data, start..end).map(|()| end)
    }

    /// Searches a record that is known to be one well-formed item, no further than needed.
    #[inline(always)]
    pub fn checked_record(&mut self, data: &[u8], record: Range<usize>) -> Result<()> {
        self.reset();
        if self.plan.rewrites() {
            return self.rewritten_record(data, record);
        }
        self.root = record.start;
        self.is_checked = true;
        self.run(&data[..record.end], Entry::item(Pc(0), record.start), false)?;
        self.conclude(data, record.start, false)
    }

    /// How far the run has come at the offset `pos`.
    pub fn now(&self, pos: usize) -> u64 {
        (self.base as u64).saturating_add(pos as u64)
    }

    #[inline]
    pub(crate) fn reset(&mut self) {
        self.sink.reset();
        self.walker.unwind(0);
        self.is_checked = false;
        self.continuation = None;
        self.in_copy = false;
        self.joined = 0;
        self.has_given_up = false;
    }

    #[inline(always)]
    pub(crate) fn emit(&mut self, slot: usize, data: &[u8], item: Range<usize>) {
        match self.in_copy {
            true => self.emit_copy(slot, &data[item]),
            false => self.sink.put(slot, Found::At(item)),
        }
    }

    #[cold]
    fn emit_copy(&mut self, slot: usize, item: &[u8]) {
        self.sink.put(slot, Found::Assembled(item.to_vec()));
    }
}
