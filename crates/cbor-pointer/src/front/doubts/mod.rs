//! Comparisons that cannot work, found by looking at the first values that they meet.
//!
//! Each comparison with a literal gets a query of its own for those values. It runs only until one fits.

mod probes;
mod wording;

use alloc::{boxed::Box, string::String, sync::Arc, vec::Vec};
use core::ops::ControlFlow;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use cbor_pointer_scan::document::{self, Document, Halt, Once, Visitor};
use cbor_pointer_vm::Extent;

use self::probes::{Doubt, Probe};
use super::{Host, Note};
use crate::{Batch, Condition, Item, Options, Pointer, Query, QuerySet, Row, Scope};

/// So many values of each comparison are looked at.
const MOST_VALUES: usize = 100;
/// Values are searched for in so many bytes, since that is work beside the search itself.
const MOST_BYTES: usize = 1 << 20;
/// A larger document is streamed, so that the look can end at the first value that fits.
const SMALL: usize = 16 << 10;

/// The comparisons of some pointers and conditions, and what they have met. Each gets at most one note.
#[derive(Clone)]
pub struct Doubts(Arc<Shared>);

struct Shared {
    probes: Arc<[Probe]>,
    seen: Mutex<Seen>,
    /// For each probe, whether it needs more values. Threads read it without the lock.
    is_open: Vec<AtomicBool>,
}

/// What the comparisons have met in neighbouring records.
///
/// A chunk may have begun at a wrongly guessed boundary, so this counts only once it is handed in.
#[derive(Default)]
pub struct Evidence(Option<(Doubts, Seen)>);

struct Seen {
    samples: Vec<Sample>,
    bytes: usize,
}

#[derive(Clone, Default)]
struct Sample {
    /// The first of each kind among the values that do not fit, and how many there are in all.
    examples: Vec<Item<'static>>,
    misfits: usize,
    /// Whether one that fits came after them.
    fits: bool,
}

impl Sample {
    fn is_settled(&self) -> bool {
        self.fits || self.misfits >= MOST_VALUES
    }

    fn add(&mut self, probe: &Probe, value: Item<'_>) -> ControlFlow<()> {
        let value = value.plain(true).unwrap_or(value);
        self.fits = probe.fits(&value);
        if !self.fits {
            self.misfits += 1;
            self.keep(probe, value);
        }
        if self.is_settled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn add_all(&mut self, probe: &Probe, values: Option<Vec<Vec<Item<'_>>>>) {
        let _ = values.into_iter().flatten().flatten().try_for_each(|value| self.add(probe, value));
    }

    fn keep(&mut self, probe: &Probe, value: Item<'_>) {
        if self.examples.iter().all(|known| probe.sort(known) != probe.sort(&value)) {
            self.examples.push(value.into_owned());
        }
    }

    /// An error is for the search itself to report.
    fn search(&mut self, probe: &Probe, data: &[u8], scope: Scope) {
        let is_held = data.len() <= SMALL || probe.condition.is_some();
        if let Some(values) = is_held.then(|| probe.set.matches(data, scope).ok()).flatten() {
            self.add_all(probe, Some(values));
        } else {
            let beginning = Once(&data[..data.len().min(MOST_BYTES)]);
            let mut document = Document::new(Vec::new(), 0, MOST_BYTES, Box::new(beginning));
            let (targets, sampler) = ([probe.query.target()], &mut Sampler(probe, self));
            let _ = document::search(&mut document, &targets, scope.root(), Extent::Whole, sampler);
        }
    }
}

/// Adds the matches in a large document to a sample.
struct Sampler<'s>(&'s Probe, &'s mut Sample);

impl<S: ?Sized> Visitor<S> for Sampler<'_> {
    fn found(&mut self, _: usize, item: &[u8], _: Option<usize>) -> Result<(), Halt> {
        self.1.add(self.0, Item::at(item, None)).continue_value().ok_or(Halt::Stopped)
    }
}

impl Seen {
    fn new(probes: &[Probe]) -> Self {
        let misfits = |probe: &Probe| match probe.doubt {
            Doubt::NoOrder => MOST_VALUES,
            _ => 0,
        };
        let sample = |probe| Sample { misfits: misfits(probe), ..Sample::default() };
        Self { samples: probes.iter().map(sample).collect(), bytes: 0 }
    }
}

impl Doubts {
    /// Each condition comes after what notes call it.
    pub fn new<'a>(
        pointers: impl IntoIterator<Item = &'a Pointer>,
        conditions: &[(String, Condition)],
        options: &Options,
    ) -> Self {
        Self::of(probes::of(pointers, conditions, options).into())
    }

    pub fn of_query(query: &Query) -> Self {
        Self::new([query.pointer()], &[], &query.options())
    }

    fn of(probes: Arc<[Probe]>) -> Self {
        let is_open = probes.iter().map(|_| AtomicBool::new(true)).collect();
        Self(Arc::new(Shared { seen: Mutex::new(Seen::new(&probes)), is_open, probes }))
    }

    /// The same comparisons, before they have met anything.
    pub fn afresh(&self) -> Self {
        Self::of(self.0.probes.clone())
    }

    /// Whether more values could lead to a note.
    #[inline]
    pub fn is_open(&self) -> bool {
        self.0.is_open.iter().any(|is_open| is_open.load(Relaxed))
    }

    /// The notes on a document or a sequence, or on the beginning of one.
    pub fn notes_on(&self, data: &[u8], scope: Scope) -> Vec<String> {
        self.add(self.seen_in(data, scope), true)
    }

    /// The notes that are certain after one more record.
    pub fn notes_after(&self, record: &[u8]) -> Vec<String> {
        self.add(self.seen_in(record, Scope::LazyDocument), false)
    }

    fn seen_in(&self, data: &[u8], scope: Scope) -> Seen {
        let mut seen = Seen::new(&self.0.probes);
        seen.bytes = data.len();
        self.open(&mut seen).for_each(|(probe, sample)| sample.search(probe, data, scope));
        seen
    }

    /// As [`Self::tell_of`], where `search` finds all the values for a set of one pointer.
    pub(super) fn tell_by(
        &self,
        mut search: impl FnMut(&QuerySet) -> Option<Vec<Vec<Item<'static>>>>,
        host: &mut dyn Host,
    ) {
        let mut seen = Seen::new(&self.0.probes);
        self.open(&mut seen).for_each(|(probe, sample)| sample.add_all(probe, search(&probe.set)));
        tell(self.add(seen, true), host);
    }

    pub fn tell_of(&self, data: &[u8], scope: Scope, host: &mut dyn Host) {
        tell(self.notes_on(data, scope), host);
    }

    /// The notes that are left when no more records come.
    pub fn last_notes(&self) -> Vec<String> {
        self.add(Seen::new(&self.0.probes), true)
    }

    /// Looks at the records of a set with the same conditions.
    #[inline]
    pub fn look(&self, batch: &Batch<'_>, evidence: &mut Evidence) {
        if self.is_open() {
            let _ = batch.rows().try_for_each(|row| self.look_at_record(&row, evidence));
        }
    }

    /// Breaks if no later record can add to `evidence`.
    pub(super) fn look_at_record(&self, row: &Row<'_>, evidence: &mut Evidence) -> ControlFlow<()> {
        let (_, seen) = evidence.0.get_or_insert_with(|| (self.clone(), Seen::new(&self.0.probes)));
        let has_room = seen.bytes < MOST_BYTES;
        let (record, mut flow) = (row.record(), ControlFlow::Break(()));
        seen.bytes += record.encoded().len();
        for (probe, sample) in self.open(seen).filter(|(it, _)| has_room || it.condition.is_some())
        {
            flow = ControlFlow::Continue(());
            // The cells tell where a condition meets nothing, however many records that takes.
            if probe.condition.is_none_or(|number| row.meets_value(number)) {
                sample.search(probe, record.encoded(), Scope::Document);
            }
        }
        flow
    }

    fn open<'s>(&'s self, seen: &'s mut Seen) -> impl Iterator<Item = (&'s Probe, &'s mut Sample)> {
        let probes = self.0.probes.iter().zip(&mut seen.samples).zip(&self.0.is_open);
        let probes = probes.filter(|((_, sample), it)| it.load(Relaxed) && !sample.is_settled());
        probes.map(|(probe, _)| probe)
    }

    /// Takes in what later records have shown. Gives the notes that are certain, or all that are left.
    fn add(&self, later: Seen, is_last: bool) -> Vec<String> {
        let Shared { probes, seen, is_open } = &*self.0;
        let Seen { samples, bytes } = &mut *seen.lock().unwrap_or_else(PoisonError::into_inner);
        *bytes = bytes.saturating_add(later.bytes);
        let mut notes = Vec::new();
        for (((probe, is_open), sample), later) in
            probes.iter().zip(is_open).zip(samples).zip(later.samples)
        {
            if is_open.load(Relaxed) {
                sample.misfits += later.misfits;
                sample.fits = later.fits && sample.misfits < MOST_VALUES;
                later.examples.into_iter().for_each(|value| sample.keep(probe, value));
                let is_spent = *bytes >= MOST_BYTES && (is_last || probe.condition.is_none());
                if sample.is_settled() || is_spent || (is_last && sample.misfits > 0) {
                    is_open.store(false, Relaxed);
                    let examples = core::mem::take(&mut sample.examples);
                    notes.extend(wording::note(probe, &examples).filter(|_| !sample.fits));
                }
            }
        }
        notes
    }
}

impl Evidence {
    /// Must be called in the order of the records. Gives the notes that are certain by now.
    pub fn hand_in(self) -> Vec<String> {
        self.0.map_or(Vec::new(), |(doubts, seen)| doubts.add(seen, false))
    }
}

pub(super) fn tell(notes: Vec<String>, host: &mut dyn Host) {
    notes.into_iter().for_each(|note| host.tell(Note::Remark(note)));
}
