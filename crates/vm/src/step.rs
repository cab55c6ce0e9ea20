//! The instructions that take one step down.

use cbor_pointer_compile::{Instr, Pc, Select, Via};
use cbor_pointer_wire::{Fault, Head, Major, tag};

use crate::cursor::{Continuation, Cursor, End, Moved, Operand};
use crate::{Child, Machine, Sink};

impl<S: Sink> Machine<'_, S> {
    /// Runs the instruction at `pc`, if it is a step.
    pub(crate) fn step(
        &mut self,
        data: &[u8],
        pc: Pc,
        cursor: &mut Cursor,
        passed: Via,
    ) -> Result<Moved, Fault> {
        let plan = self.plan;
        let mut at = cursor.pos;
        match *plan.instr(pc) {
            Instr::Select(ref select) => self.select(data, pc, select, cursor, passed),
            Instr::Unwrap { via, sequence } => {
                let head = self.under_tags(data, &mut at, via, None)?;
                if head.major == Major::Bytes {
                    cursor.stay(at);
                    let operand = if sequence { Operand::Sequence } else { Operand::Item };
                    return Ok(Moved::Deferred(Continuation {
                        at,
                        pc: pc.next(),
                        passed: Via::NOTHING,
                        operand,
                    }));
                }
                Ok(self.stop(data, at, pc, cursor, via, passed))
            }
            Instr::FilterLoop { via, next, .. } => {
                let head = self.under_tags(data, &mut at, via, None)?;
                if head.major == Major::Array {
                    let scanned =
                        self.inside(head, |vm| vm.filter(data, pc, head.end, head.children()))?;
                    return Ok(scanned.moved(cursor, at, next));
                }
                Ok(self.stop(data, at, pc, cursor, via, passed))
            }
            _ => {
                cursor.stay(at);
                Ok(Moved::Stopped { at, passing: 0 })
            }
        }
    }

    /// Moves `pos` through the tags that `via` allows, but not through a link or the tag `wanted`.
    #[inline(always)]
    fn under_tags(
        &mut self,
        data: &[u8],
        pos: &mut usize,
        via: Via,
        wanted: Option<u64>,
    ) -> Result<Head, Fault> {
        loop {
            let head = Head::read(data, *pos)?;
            if head.major != Major::Tag
                || wanted == Some(head.arg)
                || !via.allows(Via::of_tag(head.arg))
                || self.is_link(data, *pos)
            {
                return Ok(head);
            }
            self.note_tag(data, head);
            *pos = head.end;
        }
    }

    /// Ends the chain at an item that the step does not apply to, though it may apply inside it.
    #[inline(always)]
    fn stop(
        &self,
        data: &[u8],
        at: usize,
        pc: Pc,
        cursor: &mut Cursor,
        via: Via,
        passed: Via,
    ) -> Moved {
        cursor.stay(at);
        if Major::of(data[at]) == Major::Bytes
            && via.allows(Via::BYTES)
            && !passed.allows(Via::BYTES)
        {
            Moved::Deferred(Continuation::retry(at, pc, Via::BYTES))
        } else if self.is_link(data, at) {
            Moved::Deferred(Continuation::retry(at, pc, Via::NOTHING))
        } else {
            Moved::Stopped { at, passing: 0 }
        }
    }

    /// Whether a link that is to be followed stands at `pos`.
    #[inline]
    pub(crate) fn is_link(&self, data: &[u8], pos: usize) -> bool {
        self.links.is_some() && is_link(data, pos)
    }

    #[inline(always)]
    pub(crate) fn select(
        &mut self,
        data: &[u8],
        pc: Pc,
        select: &Select,
        cursor: &mut Cursor,
        passed: Via,
    ) -> Result<Moved, Fault> {
        let cases = &select.cases;
        let next = pc.next();
        let mut at = cursor.pos;
        let head =
            self.under_tags(data, &mut at, select.via, cases.tag.then_some(select.number))?;
        let child = if head.major == Major::Map && cases.key {
            let key = self.map_key(data, &select.key, head, cursor)?;
            if key.is_none() && cases.integer_key {
                return Ok(self.integer_key(data, at, select)?.moved(cursor, at, next));
            }
            key.map(Child::Key)
        } else if head.major == Major::Array && cases.index {
            if head.is_indefinite() && cases.negative {
                let scanned = self.inside(head, |vm| {
                    vm.index_from_end(data, head.end, head.children(), select.number)
                })?;
                return Ok(scanned.moved(cursor, at, next));
            }
            self.index(data, select, head, cursor)?.map(Child::Index)
        } else if head.major == Major::Tag && cases.tag && head.arg == select.number {
            cursor.pos = head.end;
            return Ok(Moved::Down { next, level: None });
        } else {
            return Ok(self.stop(data, at, pc, cursor, select.via, passed));
        };
        Ok(child.map_or(Moved::Stopped { at, passing: 0 }, |child| Moved::Down {
            next,
            level: Some((at, child)),
        }))
    }

    /// Puts the cursor inside the indefinite-length container just entered, or after its break.
    #[inline(always)]
    pub(crate) fn stay_inside_or_leave(&mut self, cursor: &mut Cursor, pos: usize, inside: bool) {
        cursor.pos = pos;
        match inside {
            true => cursor.pending = 0,
            false => self.walker.unwind(self.walker.depth() - 1),
        }
    }

    /// The end of the item at `pos`, which is passed now unless that is known.
    #[inline(always)]
    pub(crate) fn end_of(&mut self, data: &[u8], pos: usize, end: End) -> Result<usize, Fault> {
        match end.known() {
            Some(end) => Ok(end),
            None => self.walker.skip_one(data, pos),
        }
    }

    /// Runs `scan` with the container counted against the nesting limit, if it is indefinite.
    #[inline(always)]
    pub(crate) fn inside<T>(
        &mut self,
        head: Head,
        scan: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if head.is_indefinite() {
            self.walker.enter(head, 0)?;
        }
        let scanned = scan(self)?;
        if head.is_indefinite() {
            self.walker.unwind(self.walker.depth() - 1);
        }
        Ok(scanned)
    }
}

#[cold]
pub(crate) fn is_link(data: &[u8], pos: usize) -> bool {
    let is_cid = |head: Head| head.major == Major::Tag && head.arg == tag::CID;
    Head::read(data, pos).is_ok_and(|head| {
        is_cid(head) && data.get(head.end).is_some_and(|&byte| Major::of(byte) == Major::Bytes)
    })
}
