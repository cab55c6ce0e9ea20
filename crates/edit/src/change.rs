//! The splices that an action makes in the innermost buffer.

use alloc::vec::Vec;
use core::ops::Range;

use cbor_pointer_compile::{Instr, Plan};
use cbor_pointer_profile::{Profile, encode, key_order};
use cbor_pointer_vm::{Child, Hop, Miss, Outcome, Place, Trace};
use cbor_pointer_wire::{Children, Head, Major, skip};

use crate::splice::Splices;
use crate::{Action, Refusal, Result};

/// The key of the JSON Pointer token `-`, which names the place after the last element.
const DASH: &[u8] = b"\x61-";

pub(crate) struct Change<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) trace: &'a Trace<'a>,
    /// The buffer in which the trace ends.
    pub(crate) data: &'a [u8],
    pub(crate) action: Action<'a>,
    /// The deterministic profile that new bytes must follow.
    pub(crate) profile: Option<Profile>,
}

impl Change<'_> {
    pub(crate) fn splices(&self, outcome: Outcome) -> Result<Option<Splices>> {
        match (outcome, self.action) {
            (Outcome::Found(place), _) => self.at_match(place).map(Some),
            (Outcome::Missed(miss), Action::Set(value) | Action::Insert(value)) => {
                self.at_miss(miss, value)
            }
            _ => Ok(None),
        }
    }

    fn at_match(&self, place: Place) -> Result<Splices> {
        let end = if place.sequence { place.limit } else { skip(self.data, place.pos)? };
        let parent = match self.trace.hops.last() {
            Some(&Hop::Level(container, child, start)) if start == place.pos => {
                Some((container, child))
            }
            _ => None,
        };
        match (self.action, parent) {
            (Action::Set(value), _) => Ok(Splices::one(place.pos..end, self.encoded(value)?)),
            (_, None) => Err(Refusal::NotAChild),
            (Action::Insert(_), Some((_, Child::Key(_)))) => Err(Refusal::KeyExists),
            (Action::Insert(value), Some((array, _))) => {
                self.resize(array, 1, place.pos..place.pos, self.encoded(value)?)
            }
            (Action::Remove, Some((map, Child::Key(key)))) => {
                self.resize(map, -1, key..end, Vec::new())
            }
            (Action::Remove, Some((array, _))) => {
                self.resize(array, -1, place.pos..end, Vec::new())
            }
        }
    }

    /// Adds the child that the last step did not find, if it names one that can be added.
    fn at_miss(&self, miss: Miss, value: &[u8]) -> Result<Option<Splices>> {
        let Instr::Select(select) = self.plan.instr(miss.pc) else { return Ok(None) };
        if !matches!(self.plan.instr(miss.pc.next()), Instr::Emit(_)) {
            return Ok(None);
        }
        let cases = select.cases;
        let key = self.plan.constant(select.key.constant);
        let head = if miss.at.sequence { None } else { Some(Head::read(self.data, miss.at.pos)?) };
        let (start, children) =
            head.map_or((miss.at.pos, Children::UntilEnd), |head| (head.end, head.children()));
        let (at, bytes) = match head.map(|head| head.major) {
            Some(Major::Map) if cases.key => {
                let key = self.encoded(key)?;
                (self.place_of_key(start, children, &key)?, [key, self.encoded(value)?].concat())
            }
            Some(Major::Array) | None if matches!(self.action, Action::Insert(_)) => {
                let (end, count) = self.end_of_elements(start, children)?;
                let indexes = if head.is_some() { cases.index } else { cases.sequence_index };
                let is_next = indexes && !cases.negative && select.number == count;
                if !(is_next || cases.token && key == DASH) {
                    return Ok(None);
                }
                (end, self.encoded(value)?)
            }
            _ => return Ok(None),
        };
        self.resize(miss.at, 1, at..at, bytes).map(Some)
    }

    /// Where a new key goes: in order under a profile, and otherwise last.
    fn place_of_key(&self, mut pos: usize, mut entries: Children, key: &[u8]) -> Result<usize> {
        let mut place = pos;
        let order = self.profile.map(key_order);
        while entries.more(self.data, &mut pos) {
            let value = skip(self.data, pos)?;
            if order.is_some_and(|order| order.compare(&self.data[pos..value], key).is_gt()) {
                break;
            }
            pos = skip(self.data, value)?;
            place = pos;
        }
        Ok(place)
    }

    /// The end of the last element, before any break, and how many there are.
    fn end_of_elements(&self, mut pos: usize, mut children: Children) -> Result<(usize, u64)> {
        let mut end = pos;
        let mut count = 0;
        while children.more(self.data, &mut pos) {
            pos = skip(self.data, pos)?;
            end = pos;
            count += 1;
        }
        Ok((end, count))
    }

    /// Replaces `range` in a container that thereby gains `children`.
    fn resize(
        &self,
        container: Place,
        children: i64,
        range: Range<usize>,
        bytes: Vec<u8>,
    ) -> Result<Splices> {
        let mut splices = Splices::one(range, bytes);
        if !container.sequence {
            splices.correct_head(self.data, container.pos, children)?;
        }
        Ok(splices)
    }

    fn encoded(&self, item: &[u8]) -> Result<Vec<u8>> {
        encoded(item, self.profile)
    }
}

/// A new item, in the one encoding of `profile` if there is one.
pub(crate) fn encoded(item: &[u8], profile: Option<Profile>) -> Result<Vec<u8>> {
    let Some(profile) = profile else { return Ok(item.to_vec()) };
    let mut out = Vec::new();
    encode(item, 0, profile, &mut out).map_err(Refusal::Value)?;
    Ok(out)
}
