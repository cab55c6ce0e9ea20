//! Finding where an item ends before it is searched, and holding it to the settings.

use core::ops::Range;

use cbor_pointer_profile::{Profile, Violation, check};
use cbor_pointer_render::pointer_to;
use cbor_pointer_wire::{Fault, FaultKind, Walker, skip_document};

use super::{Fold, Job};
use crate::car::{self, Section};
use crate::pipeline::Work;
use crate::{Frame, Problem, Rejected, Result};

/// An item whose end is known, in bytes that begin with the first of its batch.
pub(super) struct Framed<'f> {
    /// The item, which ends its frame.
    pub(super) item: Range<usize>,
    pub(super) cid: Option<Range<usize>>,
    pub(super) state: State,
    /// The frame that a decoder gave it.
    given: Option<&'f Frame>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    WellFormed,
    /// Only its frame has been read.
    Unchecked,
    /// It is a block of another codec, and no record.
    NotCbor,
    /// Its frame does not hold exactly one item.
    Bad(Fault),
}

impl<T: Default + Send, F: Fold<T>> Job<'_, '_, T, F> {
    /// Measures the item or section at `pos`, and holds it to the profile. `None` if it is incomplete.
    #[inline(always)]
    pub(super) fn frame(
        &self,
        walker: &mut Walker,
        data: &[u8],
        pos: usize,
        base: usize,
    ) -> Result<Option<Framed<'static>>> {
        if self.scan.car && car::is_padding(&data[pos..]) {
            return Ok(None);
        }
        let window = &data[..data.len().min(pos.saturating_add(self.scan.max_record))];
        // An item that conforms is well-formed too, so the usual one takes a single pass.
        if let Some(profile) = self.scan.profile.filter(|_| !self.scan.car)
            && let Ok(end) = check(window, pos, profile)
        {
            return Ok(Some(Framed::whole(pos..end)));
        }
        walker.rewind();
        let Some(size) = self.measure(walker, &window[pos..], base.saturating_add(pos))? else {
            let excess =
                (window.len() < data.len()).then_some(Problem::TooLarge(self.scan.max_record));
            return excess.map_or(Ok(None), Err);
        };
        self.examine(data, pos..pos + size, base).map(Some)
    }

    /// Holds a frame from a decoder to the settings. `data` begins `start` bytes into its piece.
    pub(super) fn admit<'f>(
        &self,
        frame: &'f Frame,
        data: &[u8],
        start: usize,
        base: usize,
    ) -> Result<Framed<'f>> {
        let item = frame.range.start - start..frame.range.end - start;
        let bytes = &data[item.clone()];
        let state = match self.scan.profile {
            _ if bytes.len() > self.scan.max_record => {
                return Err(Problem::TooLarge(self.scan.max_record));
            }
            _ if bytes.is_empty() || frame.refusal.is_some() => {
                State::Bad(FaultKind::Truncated.at(item.end))
            }
            None => State::Unchecked,
            Some(profile) => match skip_document(bytes) {
                Ok(()) => conform(bytes, base.saturating_add(item.start), profile)
                    .map(|()| State::WellFormed)?,
                Err(fault) => State::Bad(fault.shifted(item.start)),
            },
        };
        Ok(Framed { item, cid: None, state, given: Some(frame) })
    }

    /// Reads the CID of a whole section, and checks what the settings ask for.
    #[inline(always)]
    pub(super) fn examine(
        &self,
        data: &[u8],
        frame: Range<usize>,
        base: usize,
    ) -> Result<Framed<'static>> {
        let mut framed = Framed::whole(frame.clone());
        if self.scan.car {
            let section = Section::read(&data[frame.clone()], base.saturating_add(frame.start))?;
            framed.item.start += section.block;
            framed.cid = Some(framed.item.start - section.cid.bytes.len()..framed.item.start);
            framed.state = if section.cid.is_cbor() { State::Unchecked } else { State::NotCbor };
            if self.scan.verify_hashes {
                car::verify(section.cid, &data[framed.item.clone()])?;
            }
        }
        if let Some(profile) = self.scan.profile.filter(|_| framed.state != State::NotCbor) {
            conform(&data[framed.item.clone()], base.saturating_add(framed.item.start), profile)?;
            framed.state = State::WellFormed;
        }
        Ok(framed)
    }
}

impl<'a> Framed<'a> {
    #[inline(always)]
    fn whole(item: Range<usize>) -> Self {
        Self { item, cid: None, state: State::WellFormed, given: None }
    }

    #[cold]
    pub(super) fn rejected(&self, fault: Fault, data: &'a [u8], base: usize) -> Rejected<'a> {
        let cid = self.cid.clone().map(|cid| &data[cid]);
        Rejected { fault, start: self.item.start, base: Some(base), cid, frame: self.given }
    }
}

/// Checks that `item`, at `base` in the input, is one item that conforms. A fault of form comes first.
#[inline]
fn conform(item: &[u8], base: usize, profile: Profile) -> Result<()> {
    let violation = match check(item, 0, profile) {
        Ok(end) if end == item.len() => return Ok(()),
        checked => skip_document(item).map_err(Violation::from).and(checked).err(),
    };
    violation.map_or(Ok(()), |Violation { rule, offset }| {
        let violation = Violation { rule, offset: base.saturating_add(offset) };
        Err(Problem::Nonconforming(profile, violation, pointer_to(item, offset)))
    })
}
