//! Records that lie inside the items: the elements of an array, or the matches of a query.

use alloc::vec::Vec;

use core::ops::{ControlFlow, Range};

use cbor_pointer_compile::Via;
use cbor_pointer_resolve::{
    Definitions, Expansion, Gate, Index, has_references, plain, plain_part,
};
use cbor_pointer_vm::{Found, Machine, Many, Sink, column, matches};
use cbor_pointer_wire::{Budget, Fault, FaultKind, Head, Major, Meaning, skip_document};

use super::framed::{Framed, State};
use super::{Fold, Job, Origin};
use crate::pipeline::{self, Emit, Input, Ledgers};
use crate::{Batch, Records, Scan};

/// Neighbouring records: well-formed items from `start` to the end.
pub(super) struct Elements<'a> {
    pub(super) data: &'a [u8],
    pub(super) start: usize,
    pub(super) origin: Origin<'a>,
}

impl<'p, T: Default + Send, F: Fold<T>> Job<'p, '_, T, F> {
    /// The records that `at` finds in an item, or the fault that costs that item alone.
    pub(super) fn select_records<'e>(
        &self,
        at: &'e mut Machine<'p, Many>,
        records: &mut Records<'_>,
        data: &'e [u8],
        framed: &Framed<'_>,
        base: usize,
        out: &mut T,
    ) -> Result<Vec<Elements<'e>>, Fault> {
        if framed.state == State::Unchecked {
            skip_document(&data[framed.item.clone()])
                .map_err(|fault| fault.shifted(framed.item.start))?;
        }
        at.base = base;
        at.ledger = records.machine.ledger;
        let searched = at.checked_record(data, framed.item.clone());
        let selected = searched.and_then(|()| self.make_plain(at, data, &framed.item));
        records.machine.ledger = at.ledger;
        selected?;
        let origin = Origin { cid: framed.cid.clone().map(|cid| &data[cid]), ..Origin::at(base) };
        let apart = Origin { base: None, now: base.saturating_add(framed.item.start), ..origin };
        if let Some(list) = at.plan().list_of(0) {
            let matches = matches(at.sink.current()[column(list)], at.sink.aside());
            return Ok(neighbours(matches, data, [origin, apart]));
        }
        let cell = at.sink.current()[column(0)];
        let (data, array, origin) = match (cell.range(), cell.among(at.sink.aside())) {
            (Some(range), _) => (data, range, origin),
            (_, Some(Found::At(range))) => (data, range.clone(), origin),
            (_, Some(Found::Assembled(bytes))) => (&bytes[..], 0..bytes.len(), apart),
            (None, None) => return Ok(Vec::new()),
        };
        let body = self.array_body(data, array, out);
        let elements =
            body.map(|body| Elements { data: &data[..body.end], start: body.start, origin });
        Ok(elements.into_iter().collect())
    }

    /// An element may refer to what stands before it, so they are made plain together, and once.
    fn make_plain(
        &self,
        at: &mut Machine<'p, Many>,
        data: &[u8],
        item: &Range<usize>,
    ) -> Result<(), Fault> {
        let plan = at.plan();
        let cell = at.sink.current()[column(0)];
        let array = cell.bytes(data, at.sink.aside());
        let resolves = plan.resolves() || self.scan.plan.resolves();
        let Some(array) = array.filter(|_| resolves && plan.list_of(0).is_none()) else {
            return Ok(());
        };
        let place = match cell.among(at.sink.aside()) {
            Some(Found::At(range)) => Some(range.clone()),
            _ => cell.range(),
        };
        let may_refer = match place.clone() {
            Some(place) if at.has_cleared(place.start) => false,
            Some(place) if place.start > item.start => !Gate::new(data, item.start).admits(place),
            _ => has_references(array),
        };
        if !may_refer && !tags_around(array).any(|head| Meaning::of(array, head).hides_data()) {
            return Ok(());
        }
        let expand = |budget: &mut Budget| match place {
            // The answer of a pointer that addresses the data means the same by itself.
            _ if plan.resolves() => plain(array, budget).map(Into::into),
            Some(place) => {
                let index = Index::new(data, item.start, Definitions::NONE)?;
                match index.expand(place.start, Expansion::References, budget) {
                    // It may lie in embedded CBOR.
                    Err(Fault {
                        kind: FaultKind::Unresolved | FaultKind::UndefinedRecord, ..
                    }) => plain_part(array, budget).map(Into::into),
                    expanded => expanded,
                }
            }
            None => plain_part(array, budget).map(Into::into),
        };
        let now = at.now(item.start);
        let plain = at.ledger.expansions.spend(now, item.len(), expand);
        let plain = plain.map_err(|fault| fault.kind.at(item.start))?;
        at.sink.reset();
        at.sink.put(0, Found::Assembled(plain));
        Ok(())
    }

    /// The bytes of the elements, if a well-formed item is an array under tags that may be passed.
    pub(super) fn array_body(
        &self,
        data: &[u8],
        item: Range<usize>,
        out: &mut T,
    ) -> Option<Range<usize>> {
        let bytes = &data[item.clone()];
        let start = item.start + tags_around(bytes).last().map_or(0, |tag| tag.end);
        let head = Head::read(data, start).ok().filter(|head| head.major == Major::Array)?;
        let passed = self.scan.at.map_or(Via::NOTHING, |at| at.tags);
        let mut tags = tags_around(bytes).map(|tag| tag.arg);
        if let Some(tag) = tags.find(|&number| !passed.allows(Via::of_tag(number))) {
            self.leave_out(tag, out);
            return None;
        }
        Some(head.end..item.end - usize::from(head.is_indefinite()))
    }

    /// Tells of an array whose elements are no records because of `tag`.
    pub(super) fn leave_out(&self, tag: u64, out: &mut T) {
        if self.scan.reports_left_out {
            (self.map)(out, Ok(Batch { left_out: Some(tag), ..Batch::empty(self.scan.plan) }));
        }
    }

    /// Does the records of one large item after `out`, sharing long stretches among the threads.
    pub(super) fn spread(
        &self,
        records: &mut Records<'_>,
        selected: Vec<Elements<'_>>,
        mut out: T,
        emit: &mut Emit<'_, T>,
    ) -> ControlFlow<()> {
        let scan = Scan { at: None, profile: None, car: false, ..self.scan };
        let mut held = 0;
        for Elements { data, start, origin } in selected {
            held += data.len() - start;
            if held > scan.chunk_size {
                emit(core::mem::take(&mut out))?;
                held = 0;
            }
            if data.len() - start <= scan.chunk_size {
                _ = self.unframed(records, data, start, origin, &mut out);
                continue;
            }
            let job = Job { scan, streamer: None, within: Some(origin), ..*self };
            let base = origin.now.saturating_add(start);
            // Well-formed elements in memory leave nothing that can fail.
            let mut ledgers = Ledgers::of(records);
            let input = Input::Slice(&data[start..]);
            let tools = &mut pipeline::Tools::default();
            let run = pipeline::run(&job, input, base, scan.shape(), &mut ledgers, tools, emit);
            ledgers.lend_to(records);
            run.map_or(ControlFlow::Break(()), |run| run.0)?;
        }
        emit(out)
    }
}

/// The heads of the tags that an item begins with.
fn tags_around(item: &[u8]) -> impl Iterator<Item = Head> {
    let tag_at = |pos| Head::read(item, pos).ok().filter(|head| head.major == Major::Tag);
    core::iter::successors(tag_at(0), move |tag| tag_at(tag.end))
}

/// Matches as records, those that follow one another in the input joined. `apart` is for those that were assembled.
fn neighbours<'e>(
    matches: &'e [Found],
    data: &'e [u8],
    [origin, apart]: [Origin<'e>; 2],
) -> Vec<Elements<'e>> {
    let are_neighbours =
        |a: &Found, b: &Found| matches!((a, b), (Found::At(a), Found::At(b)) if a.end == b.start);
    let stretch = |stretch: &'e [Found]| match (&stretch[0], &stretch[stretch.len() - 1]) {
        (Found::At(first), Found::At(last)) => {
            Elements { data: &data[..last.end], start: first.start, origin }
        }
        (only, _) => Elements { data: only.bytes(data), start: 0, origin: apart },
    };
    matches.chunk_by(are_neighbours).map(stretch).collect()
}
