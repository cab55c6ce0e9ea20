//! The records in an item that is too large to hold.

use core::ops::ControlFlow;

use cbor_pointer_compile::Via;
use cbor_pointer_resolve::has_references;
use cbor_pointer_vm::{Extent, Root};
use cbor_pointer_wire::{Children, FaultKind, Major, Meaning, Starts, Tags};

use super::{Fold, Job, Origin, Worker};
use crate::document::{Document, Halt, Halting, REFERENCES, Target, Visitor, search};
use crate::pipeline::{Done, Emit, Ledgers, Progress, Shared, Work};
use crate::{At, Records, Result, Streamed};

/// Elements looked at to learn how elements begin.
const SAMPLES: usize = 64;
/// That is learned again after so many reads without a right guess.
const PATIENCE: u32 = 16;

type Large<'a, T> = Document<dyn Shared<T> + 'a>;

fn flow(flow: ControlFlow<()>) -> Halting {
    if flow.is_break() { Err(Halt::Stopped) } else { Ok(()) }
}

impl<'p, T: Default + Send, F: Fold<T>> Job<'p, '_, T, F> {
    pub(super) fn stream_item(
        &self,
        worker: &mut Worker<'p>,
        document: &mut Large<'_, T>,
        emit: &mut Emit<'_, T>,
    ) -> Halting {
        let streamed = match (self.scan.at, self.streamer) {
            (Some(at), _) => self.stream_records(at, &mut worker.records, document, emit)?,
            (_, Some(streamer)) => streamer(document, emit)?,
            (None, None) => Streamed::Declined("a record is held whole"),
        };
        let Streamed::Declined(why) = streamed else { return Ok(()) };
        flow(self.wait_for_turn())?;
        let size = document.hold(why)?;
        let item = &document.ahead()[..size];
        let (progress, wanted) =
            self.run_large(worker, item, document.offset(), emit).unwrap_or_else(|| {
                let mut out = T::default();
                (self.run(worker, item, document.offset(), &mut out), emit(out))
            });
        document.consume(size);
        flow(wanted)?;
        progress.problem.map_or(Ok(()), |problem| Err(problem.into()))
    }

    fn stream_records(
        &self,
        at: At<'_>,
        records: &mut Records<'p>,
        document: &mut Large<'_, T>,
        emit: &mut Emit<'_, T>,
    ) -> Halting<Streamed> {
        let target = Target::new(at.pointer, at.tags, at.plan.opens_embedded());
        let why = match target.why_whole() {
            _ if self.scan.profile.is_some() => Some(
                "an item is held to be checked against the profile before its records are taken",
            ),
            _ if at.plan.rewrites() || self.scan.plan.rewrites() => {
                Some("an item is held whole to be made plain")
            }
            _ if target.declares_sequence() => {
                Some("an item is held whole to be read as a sequence")
            }
            _ if self.resolves() && document.begins_with_references()? => Some(REFERENCES),
            why => why,
        };
        if let Some(why) = why {
            return Ok(Streamed::Declined(why));
        }
        let (is_list, out) = (target.is_list(), T::default());
        let mut taker = Taker { job: self, at, is_list, records, emit, out, pending: 0 };
        let searched = search(document, &[target], Root::Document, Extent::Whole, &mut taker);
        if !matches!(searched, Err(Halt::Stopped)) {
            taker.flush()?;
        }
        searched.map(|()| Streamed::Whole)
    }

    fn resolves(&self) -> bool {
        self.scan.plan.resolves() || self.scan.at.is_some_and(|at| at.plan.resolves())
    }

    /// Does the whole elements at the front of `data`. With a reference among them, none counts.
    pub(super) fn elements(&self, records: &mut Records<'_>, data: &[u8], base: usize) -> Done<T> {
        let mut out = T::default();
        let searched = self.unframed(records, data, 0, Origin::at(base), &mut out);
        let (ControlFlow::Continue((pos, count)) | ControlFlow::Break((pos, count))) = searched;
        if let Err(problem) = self.refuse_references(&data[..pos], Some(base)) {
            return (Progress { problem: Some(problem), ..Progress::default() }, T::default());
        }
        let problem =
            searched.is_break().then(|| FaultKind::StrayBreak.at(base.saturating_add(pos)).into());
        (Progress { pos, records: count, problem }, out)
    }

    /// What a reference points to may have been passed and forgotten.
    fn refuse_references(&self, items: &[u8], base: Option<usize>) -> Result<()> {
        let Some(base) = base.filter(|_| self.resolves() && has_references(items)) else {
            return Ok(());
        };
        let first = Tags::new(items).find(|&(_, head)| Meaning::of(items, head).refers());
        Err(FaultKind::Unresolved.at(base + first.map_or(0, |(pos, _)| pos)).into())
    }
}

/// Searches the records that `at` comes to.
struct Taker<'t, 'p, 'a, 'e, T, F> {
    job: &'t Job<'p, 'a, T, F>,
    at: At<'t>,
    is_list: bool,
    records: &'t mut Records<'p>,
    emit: &'t mut Emit<'e, T>,
    /// What has not been emitted, and from how many bytes it comes.
    out: T,
    pending: usize,
}

impl<T: Default + Send, F: Fold<T>> Taker<'_, '_, '_, '_, T, F> {
    fn flush(&mut self) -> Halting {
        match core::mem::take(&mut self.pending) {
            0 => Ok(()),
            _ => flow((self.emit)(core::mem::take(&mut self.out))),
        }
    }

    /// Does well-formed records that are in memory.
    fn take(&mut self, items: &[u8], base: Option<usize>) -> Halting {
        self.job.refuse_references(items, base)?;
        let origin = Origin { base, now: base.unwrap_or(self.records.base), cid: None };
        _ = self.job.unframed(self.records, items, 0, origin, &mut self.out);
        self.pending += items.len();
        if self.pending >= self.job.scan.chunk_size { self.flush() } else { Ok(()) }
    }

    /// Passes the elements of an array, whose head is behind the cursor.
    fn take_elements(&mut self, document: &mut Large<'_, T>, mut left: Children) -> Halting {
        self.flush()?;
        let mut reads = PATIENCE;
        loop {
            let most = if let Children::Counted(left) = left { left } else { u64::MAX };
            if reads >= PATIENCE
                && let Some(starts) = learn(document.ahead())
            {
                document.supply.guess_with(Some(starts));
                reads = 0;
            }
            let may_jump = document.ahead().is_empty() && !document.follows_bundle();
            let guessed = may_jump.then(|| document.supply.take_guessed(most)).flatten();
            if let Some((progress, _)) = &guessed {
                document.jump(progress.pos);
                reads = 0;
            }
            let (progress, out) = guessed.map_or_else(|| self.at_hand(document, most), Ok)?;
            if progress.records > 0 {
                flow((self.emit)(out))?;
                if let Children::Counted(left) = &mut left {
                    *left -= progress.records;
                }
                continue;
            }
            reads += 1;
            let is_cut = most > 0
                && progress.problem.is_none()
                && document.ahead().len() < self.job.scan.chunk_size;
            if is_cut && document.read_more()? {
                continue;
            }
            // The array ends here, or this element is large or damaged.
            if !document.has_child(&mut left)? {
                document.supply.guess_with(None);
                return Ok(());
            }
            flow(self.job.wait_for_turn())?;
            let size = document.hold("each element is held whole, as a record")?;
            document.refuse_bundled(size)?;
            self.take(&document.ahead()[..size], Some(document.offset()))?;
            self.flush()?;
            document.consume(size);
        }
    }

    /// Does and passes up to `most` of the whole elements that have been read.
    fn at_hand(&mut self, document: &mut Large<'_, T>, most: u64) -> Result<Done<T>> {
        let mut size =
            if most > 0 { document.ahead().len().min(2 * self.job.scan.chunk_size) } else { 0 };
        let ledgers = Ledgers::of(self.records);
        loop {
            let data = &document.ahead()[..size];
            let (progress, out) = self.job.elements(self.records, data, document.offset());
            if progress.records <= most {
                document.refuse_bundled(progress.pos)?;
                document.consume(progress.pos);
                return Ok((progress, out));
            }
            // What follows the array has been taken for elements too.
            ledgers.lend_to(self.records);
            size = document.run(1, most).0;
        }
    }
}

fn learn(mut elements: &[u8]) -> Option<Starts> {
    let mut starts = Starts::default();
    for _ in 0..SAMPLES {
        let Ok(size) = cbor_pointer_wire::skip(elements, 0) else { break };
        starts.learn(&elements[..size]);
        elements = &elements[size..];
    }
    (!starts.is_empty()).then_some(starts)
}

impl<'s, T: Default + Send, F: Fold<T>> Visitor<dyn Shared<T> + 's>
    for Taker<'_, '_, '_, '_, T, F>
{
    fn found(&mut self, _: usize, item: &[u8], offset: Option<usize>) -> Halting {
        if self.is_list {
            return self.take(item, offset);
        }
        self.pending += 1;
        let Some(body) = self.job.array_body(item, 0..item.len(), &mut self.out) else {
            return Ok(());
        };
        self.take(&item[body.clone()], offset.map(|offset| offset + body.start))
    }

    fn pass_match(&mut self, document: &mut Large<'s, T>) -> Halting<bool> {
        if self.is_list {
            return Ok(false);
        }
        let mut head = document.head_at(0)?;
        let mut in_the_way = None;
        while head.major == Major::Tag {
            document.head_at(head.end)?;
            if self.job.resolves() && Meaning::of(document.ahead(), head).hides_data() {
                return Err(FaultKind::Unresolved.at(document.offset()).into());
            }
            in_the_way =
                in_the_way.or(Some(head.arg).filter(|&tag| !self.at.tags.allows(Via::of_tag(tag))));
            document.consume(head.end);
            head = document.head_at(0)?;
        }
        match (head.major, in_the_way) {
            (Major::Array, None) => {
                document.consume(head.end);
                return self.take_elements(document, head.children()).map(|()| true);
            }
            (Major::Array, Some(tag)) => {
                self.job.leave_out(tag, &mut self.out);
                self.pending += 1;
            }
            _ => {}
        }
        Ok(document.skip(1).map(|()| true)?)
    }

    fn pass_matches(&mut self, document: &mut Large<'s, T>, elements: Children) -> Halting<bool> {
        self.take_elements(document, elements).map(|()| true)
    }
}
