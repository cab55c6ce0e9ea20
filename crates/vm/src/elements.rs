//! Choosing an element of an array or a sequence: by index, or by filter.

use cbor_pointer_compile::{Instr, Pc, Select};
use cbor_pointer_wire::{Children, Head, Walker};

use crate::chain::Entry;
use crate::cursor::{Cursor, End, Scanned};
use crate::{Child, Machine, Result, Sink};

/// An index from the end this close is found in one pass, even with no count to go by.
const REMEMBERED: usize = 16;

impl<S: Sink> Machine<'_, S> {
    /// Moves to an element whose position is known beforehand, and gives its index.
    #[inline(always)]
    pub(crate) fn index(
        &mut self,
        data: &[u8],
        select: &Select,
        head: Head,
        cursor: &mut Cursor,
    ) -> Result<Option<u64>> {
        if head.is_indefinite() {
            self.walker.enter(head, cursor.pending)?;
            let (pos, found) = self.nth(data, head.end, Children::UntilBreak, select.number)?;
            self.stay_inside_or_leave(cursor, pos, found);
            return Ok(found.then_some(select.number));
        }
        if select.number >= head.arg {
            cursor.pos = head.end;
            cursor.pending = Walker::add(cursor.pending, head.arg);
            return Ok(None);
        }
        let other_side = head.arg - 1 - select.number;
        let (before, after) = match select.cases.negative {
            true => (other_side, select.number),
            false => (select.number, other_side),
        };
        cursor.pos = self.walker.skip_elements(data, head.end, before)?;
        cursor.pending = Walker::add(cursor.pending, after);
        Ok(Some(before))
    }

    /// The offset of the child `index`, or else of the container's end.
    pub(crate) fn nth(
        &mut self,
        data: &[u8],
        mut pos: usize,
        mut children: Children,
        mut index: u64,
    ) -> Result<(usize, bool)> {
        while children.more(data, &mut pos) {
            if index == 0 {
                return Ok((pos, true));
            }
            pos = self.walker.skip_one(data, pos)?;
            index -= 1;
        }
        Ok((pos, false))
    }

    /// Finds the child `distance` before the last, when only the end tells how many there are.
    #[inline(never)]
    pub(crate) fn index_from_end(
        &mut self,
        data: &[u8],
        start: usize,
        mut children: Children,
        distance: u64,
    ) -> Result<Scanned> {
        let mut pos = start;
        let mut count = 0u64;
        let mut starts = [0; REMEMBERED];
        while children.more(data, &mut pos) {
            starts[count as usize % REMEMBERED] = pos;
            pos = self.walker.skip_one(data, pos)?;
            count += 1;
        }
        let chosen = match (distance < count).then(|| count - 1 - distance) {
            Some(index) if distance < REMEMBERED as u64 => {
                Some((starts[index as usize % REMEMBERED], Child::Index(index)))
            }
            Some(index) => {
                Some((self.walker.skip_elements(data, start, index)?, Child::Index(index)))
            }
            None => None,
        };
        Ok(Scanned { end: pos, chosen, passing: 0 })
    }

    /// Tries the filter at `pc` on every child.
    pub(crate) fn filter(
        &mut self,
        data: &[u8],
        pc: Pc,
        mut pos: usize,
        mut children: Children,
    ) -> Result<Scanned> {
        let mut chosen = None;
        let mut passing = 0;
        let mut index = 0;
        while children.more(data, &mut pos) {
            let start = pos;
            let (end, passes) = self.judge(data, pc, start, true)?;
            pos = self.end_of(data, start, end)?;
            if passes {
                chosen = Some((start, Child::Index(index)));
                passing += 1;
            }
            index += 1;
        }
        Ok(Scanned { end: pos, chosen: chosen.filter(|_| passing == 1), passing })
    }

    /// Whether the element at `pos` passes the filter at `pc`, and with `finish` its end.
    #[inline(always)]
    pub(crate) fn judge(
        &mut self,
        data: &[u8],
        pc: Pc,
        pos: usize,
        finish: bool,
    ) -> Result<(End, bool)> {
        self.verdict = None;
        let end = self.run(data, Entry::item(pc.next(), pos), finish)?;
        let wants_miss = matches!(self.plan.instr(pc), Instr::FilterLoop { wants_miss: true, .. });
        Ok((end, self.verdict.take().unwrap_or(wants_miss)))
    }
}
