//! What a scan does with each record, whatever it comes from.

use core::marker::PhantomData;
use core::ops::{ControlFlow, Range};

use cbor_pointer_compile::Via;
use cbor_pointer_profile::{Violation, check};
use cbor_pointer_render::pointer_to;
use cbor_pointer_vm::{Found, Machine, Many, One};
use cbor_pointer_wire::{Fault, FaultKind, Head, Major, Walker};

use crate::car::{self, CarError, Section};
use crate::pipeline::{self, Emit, Input, Progress, Work};
use crate::{Problem, Record, Records, Row, Scan};

/// What the records in some bytes have in common.
#[derive(Clone, Copy)]
struct Origin<'a> {
    base: Option<usize>,
    cid: Option<&'a [u8]>,
}

pub(crate) struct Job<'p, 'a, T, F> {
    scan: Scan<'p>,
    map: &'a F,
    /// Set when the input is the elements of one large item.
    within: Option<Origin<'a>>,
    output: PhantomData<fn() -> T>,
}

pub(crate) struct Worker<'p> {
    records: Records<'p, Many>,
    at: Option<Machine<'p, One>>,
    walker: Walker,
}

impl<'p, 'a, T: Default + Send, F: Fn(&mut T, Row<'_>) + Sync> Job<'p, 'a, T, F> {
    pub(crate) fn new(scan: Scan<'p>, map: &'a F) -> Self {
        Self { scan, map, within: None, output: PhantomData }
    }

    #[inline(always)]
    fn give(
        &self,
        records: &Records<'_, Many>,
        data: &[u8],
        record: Record,
        origin: Origin<'_>,
        out: &mut T,
    ) {
        (self.map)(
            out,
            Row { machine: &records.machine, data, base: origin.base, record, cid: origin.cid },
        );
    }

    /// Searches and checks each record in one pass. Breaks at one that needs a closer look.
    #[inline]
    fn plain(
        &self,
        records: &mut Records<'_, Many>,
        data: &[u8],
        mut pos: usize,
        origin: Origin<'_>,
        out: &mut T,
    ) -> ControlFlow<(usize, u64), (usize, u64)> {
        let mut count = 0;
        records.restart();
        while pos < data.len() {
            let record = match records.search(data, pos) {
                Ok(record) if record.range.len() <= self.scan.max_record => record,
                Err(fault)
                    if fault.kind == FaultKind::Truncated
                        && data.len() - pos <= self.scan.max_record =>
                {
                    break;
                }
                _ => return ControlFlow::Break((pos, count)),
            };
            (pos, count) = (record.range.end, count + 1);
            self.give(records, data, record, origin, out);
        }
        ControlFlow::Continue((pos, count))
    }

    /// Measures and then does the item or section at the front of `data`. Gives its size and
    /// whether it counts as a record, or `None` if it is incomplete.
    fn framed(
        &self,
        worker: &mut Worker<'p>,
        data: &[u8],
        base: usize,
        out: &mut T,
    ) -> Result<Option<(usize, bool)>, Problem> {
        let window = &data[..data.len().min(self.scan.max_record)];
        worker.walker.rewind();
        let Some(size) = self.measure(&mut worker.walker, window, base)? else {
            return if window.len() < data.len() {
                Err(Problem::TooLarge(self.scan.max_record))
            } else {
                Ok(None)
            };
        };
        let counts = self.item(worker, &data[..size], base, &mut |records, rows| {
            self.rows(records, rows, out)
        })?;
        Ok(Some((size, counts)))
    }

    /// Checks one item or section, and passes the records that it holds to `take`.
    fn item(
        &self,
        worker: &mut Worker<'p>,
        data: &[u8],
        base: usize,
        take: &mut dyn FnMut(&mut Records<'p, Many>, Rows<'_>),
    ) -> Result<bool, Problem> {
        let (mut origin, mut item, mut fault) =
            (Origin { base: Some(base), cid: None }, 0..data.len(), None);
        if self.scan.car {
            let section = Section::read(data, base)?;
            if self.scan.verify_hashes {
                car::verify(section.cid, &data[section.block..])?;
            }
            if !section.cid.is_cbor() {
                return Ok(false);
            }
            (origin.cid, item.start) = (Some(section.cid.bytes), section.block);
            fault = cbor_pointer_wire::skip_document(&data[item.clone()])
                .err()
                .map(|fault| fault.shifted(item.start));
        }
        if let Some(profile) = self.scan.profile {
            let checked =
                fault.map_or_else(|| check(data, item.start, profile), |fault| Err(fault.into()));
            checked.map_err(|Violation { rule, offset }| {
                let pointer = pointer_to(&data[item.clone()], offset - item.start);
                Problem::Nonconforming(
                    profile,
                    Violation { rule, offset: base.saturating_add(offset) },
                    pointer,
                )
            })?;
        }
        let Some((at, (_, tags))) =
            worker.at.as_mut().zip(self.scan.at).filter(|_| fault.is_none())
        else {
            take(&mut worker.records, Rows::One(data, Record { range: item, fault }, origin));
            return Ok(true);
        };
        if let Err(fault) = at.checked_record(data, item.clone()) {
            take(
                &mut worker.records,
                Rows::One(data, Record { range: item, fault: Some(fault) }, origin),
            );
        } else if let Some(found) = &at.sink.0 {
            let (data, array, base) = match found {
                Found::At(range) => (data, range.clone(), origin.base),
                Found::Assembled(bytes) => (&bytes[..], 0..bytes.len(), None),
            };
            if let Some(elements) = elements(data, array, tags) {
                take(
                    &mut worker.records,
                    Rows::Elements(
                        &data[..elements.end],
                        elements.start,
                        Origin { base, ..origin },
                    ),
                );
            }
        }
        Ok(true)
    }

    fn rows(&self, records: &mut Records<'_, Many>, rows: Rows<'_>, out: &mut T) {
        match rows {
            Rows::One(data, record, origin) => {
                let record = if record.fault.is_some() {
                    record
                } else {
                    records.search_checked(data, record.range)
                };
                self.give(records, data, record, origin, out);
            }
            Rows::Elements(data, start, origin) => {
                _ = self.plain(records, data, start, origin, out)
            }
        }
    }
}

/// The records that one item amounts to.
enum Rows<'a> {
    /// The item itself, not yet searched.
    One(&'a [u8], Record, Origin<'a>),
    /// Well-formed items from this offset to the end of the bytes.
    Elements(&'a [u8], usize, Origin<'a>),
}

/// The bytes of the elements, if a well-formed item is an array under tags that may be passed.
fn elements(data: &[u8], item: Range<usize>, tags: Via) -> Option<Range<usize>> {
    let mut head = Head::read(data, item.start).ok()?;
    while head.major == Major::Tag && tags.allows(Via::of_tag(head.arg)) {
        head = Head::read(data, head.end).ok()?;
    }
    (head.major == Major::Array).then(|| head.end..item.end - usize::from(head.is_indefinite()))
}

impl<'p, T: Default + Send, F: Fn(&mut T, Row<'_>) + Sync> Work for Job<'p, '_, T, F> {
    type Worker = Worker<'p>;
    type Output = T;
    type Measure = Walker;

    fn worker(&self) -> Worker<'p> {
        let Scan { plan, at, tier, .. } = self.scan;
        Worker {
            records: Records::new(plan, tier),
            at: at.map(|(plan, _)| Machine::new(plan, tier)),
            walker: Walker::new(tier),
        }
    }

    fn new_measure(&self) -> Walker {
        Walker::new(self.scan.tier)
    }

    fn measure(
        &self,
        walker: &mut Walker,
        data: &[u8],
        base: usize,
    ) -> Result<Option<usize>, Problem> {
        match self.scan.car {
            true => Ok(Section::measure(data, base)?),
            false => walker.measure(data).map_err(|fault| Problem::Cbor(fault.shifted(base))),
        }
    }

    fn truncated(&self, end: usize) -> Problem {
        match self.scan.car {
            true => CarError::Truncated(end).into(),
            false => Problem::Cbor(Fault { kind: FaultKind::Truncated, offset: end }),
        }
    }

    fn run(&self, worker: &mut Worker<'p>, data: &[u8], base: usize, out: &mut T) -> Progress {
        let (mut pos, mut records) = (0, 0);
        if !self.scan.car && self.scan.at.is_none() && self.scan.profile.is_none() {
            let origin = self.within.unwrap_or(Origin { base: Some(0), cid: None });
            match self.plain(
                &mut worker.records,
                data,
                0,
                Origin { base: origin.base.map(|_| base), ..origin },
                out,
            ) {
                ControlFlow::Continue((pos, records)) => {
                    return Progress { pos, records, problem: None };
                }
                ControlFlow::Break(done) => (pos, records) = done,
            }
        }
        while pos < data.len() {
            match self.framed(worker, &data[pos..], base.saturating_add(pos), out) {
                Ok(Some((size, counts))) => {
                    (pos, records) = (pos + size, records + u64::from(counts))
                }
                Ok(None) => break,
                Err(problem) => return Progress { pos, records, problem: Some(problem) },
            }
        }
        Progress { pos, records, problem: None }
    }

    /// Spreads the elements of one large item over the threads, and emits as it goes.
    fn run_large(
        &self,
        worker: &mut Worker<'p>,
        item: &[u8],
        base: usize,
        emit: &mut Emit<'_, T>,
    ) -> Option<(Progress, ControlFlow<()>)> {
        self.scan.at?;
        let mut flow = ControlFlow::Continue(());
        let counts = self.item(worker, item, base, &mut |records, rows| {
            let Rows::Elements(data, start, origin) = rows else {
                let mut out = T::default();
                self.rows(records, rows, &mut out);
                flow = emit(out);
                return;
            };
            let scan = Scan { at: None, profile: None, car: false, ..self.scan };
            let job = Job { scan, map: self.map, within: Some(origin), output: PhantomData };
            let base = origin.base.unwrap_or(0).saturating_add(start);
            // Well-formed elements in memory leave nothing that can fail.
            flow = pipeline::run(&job, Input::Slice(&data[start..]), base, scan.shape(), emit)
                .map_or(ControlFlow::Break(()), |run| run.0);
        });
        let progress = match counts {
            Ok(counts) => Progress { pos: item.len(), records: counts.into(), problem: None },
            Err(problem) => Progress { pos: 0, records: 0, problem: Some(problem) },
        };
        Some((progress, flow))
    }
}
