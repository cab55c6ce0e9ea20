//! The instructions that move a cursor one step down.

use cbor_pointer_compile::{Instr, Key, Pc, Select, Via};
use cbor_pointer_wire::{Children, Fault, Head, Major, Walker, equivalent, prefetch, tag};

use crate::chain::Entry;
use crate::{Child, Machine, Sink};

/// An index from the end this close is found in one pass, even with no count to go by.
const REMEMBERED: usize = 16;

/// A position on the way down, with what it takes to pass everything around it afterwards.
#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    pub(crate) pos: usize,
    /// Items due after the one at `pos`. Once a step has stopped, items due from `pos` on.
    pending: u64,
    /// Where to go on instead, once a step has passed a whole container and come back into it.
    bookmark: Option<Bookmark>,
}

#[derive(Clone, Copy)]
struct Bookmark {
    pos: usize,
    pending: u64,
    depth: usize,
}

impl Cursor {
    #[inline]
    pub(crate) fn at(pos: usize) -> Self {
        Self { pos, pending: 0, bookmark: None }
    }

    /// Stops before the item at `pos`, which is then still to be passed.
    #[inline]
    pub(crate) fn stay(&mut self, pos: usize) {
        (self.pos, self.pending) = (pos, self.pending + 1);
    }

    /// Whether the cursor is in bytes that have been checked already.
    pub(crate) fn is_behind(&self) -> bool {
        self.bookmark.is_some()
    }

    /// The offset and pending count from which `walker` can pass what is left.
    #[inline]
    pub(crate) fn furthest(self, walker: &mut Walker) -> (usize, u64) {
        let Some(bookmark) = self.bookmark else { return (self.pos, self.pending) };
        walker.unwind(bookmark.depth);
        (bookmark.pos, bookmark.pending)
    }
}

/// A byte string or link, and how to go on inside it.
#[derive(Clone, Copy)]
pub(crate) struct Door {
    /// The offset of the byte string, or of tag 42.
    pub(crate) at: usize,
    pub(crate) pc: Pc,
    pub(crate) passed: Via,
    pub(crate) sequence: bool,
}

/// What a step did.
pub(crate) enum Moved {
    /// The cursor is on a child of the container at `level`, or else on a tag's content.
    Down { next: Pc, level: Option<(usize, Child)> },
    /// It stopped before a door.
    Door(Door),
    /// It stopped because of the item at `at`, in which `passing` elements passed a filter.
    Stopped { at: usize, passing: u64 },
}

/// What lies under the wrappers that a step passes through.
pub(crate) enum Under {
    Item(Head),
    Door(Via),
}

/// A container passed to its end, with the child that was chosen from it.
pub(crate) struct Scanned {
    pub(crate) end: usize,
    pub(crate) chosen: Option<(usize, Child)>,
    pub(crate) passing: u64,
}

impl<S: Sink> Machine<'_, S> {
    /// Runs the instruction at `pc`, if it is a step.
    pub(crate) fn step(
        &mut self,
        data: &[u8],
        pc: Pc,
        cursor: &mut Cursor,
        passed: Via,
    ) -> Result<Moved, Fault> {
        let (plan, mut at) = (self.plan, cursor.pos);
        let door = match *plan.instr(pc) {
            Instr::Select(ref select) => return self.select(data, pc, select, cursor, passed),
            Instr::Unwrap { via, sequence } => {
                match self.look_under(data, &mut at, via, None, passed)? {
                    Under::Door(passed) => Some(Door { at, pc, passed, sequence: false }),
                    Under::Item(head) => (head.major == Major::Bytes).then_some(Door {
                        at,
                        pc: pc.next(),
                        passed: Via::NOTHING,
                        sequence,
                    }),
                }
            }
            Instr::FilterLoop { via, next, .. } => {
                match self.look_under(data, &mut at, via, None, passed)? {
                    Under::Door(passed) => Some(Door { at, pc, passed, sequence: false }),
                    Under::Item(head) if head.major == Major::Array => {
                        let scanned =
                            self.inside(head, |vm| vm.filter(data, pc, head.end, head.children()))?;
                        return Ok(self.come_back(cursor, at, scanned, next));
                    }
                    Under::Item(_) => None,
                }
            }
            _ => None,
        };
        cursor.stay(at);
        Ok(door.map_or(Moved::Stopped { at, passing: 0 }, Moved::Door))
    }

    /// Moves `pos` through the tags that `via` allows, but not through the tag `wanted`.
    #[inline(always)]
    fn look_under(
        &self,
        data: &[u8],
        pos: &mut usize,
        via: Via,
        wanted: Option<u64>,
        passed: Via,
    ) -> Result<Under, Fault> {
        loop {
            let head = Head::read(data, *pos)?;
            match head.major {
                Major::Tag if wanted == Some(head.arg) => {}
                Major::Tag if self.is_link(data, head) => return Ok(Under::Door(Via::NOTHING)),
                Major::Tag if via.allows(Via::of_tag(head.arg)) => {
                    *pos = head.end;
                    continue;
                }
                Major::Bytes if via.allows(Via::BYTES) && !passed.allows(Via::BYTES) => {
                    return Ok(Under::Door(Via::BYTES));
                }
                _ => {}
            }
            return Ok(Under::Item(head));
        }
    }

    /// Whether the tag with this head is a link that is to be followed.
    #[inline]
    pub(crate) fn is_link(&self, data: &[u8], head: Head) -> bool {
        head.arg == tag::CID
            && self.links.is_some()
            && data.get(head.end).is_some_and(|&byte| Major::of(byte) == Major::Bytes)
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
        let (cases, next, mut at) = (select.cases, pc.next(), cursor.pos);
        let head = match self.look_under(
            data,
            &mut at,
            select.via,
            cases.tag.then_some(select.number),
            passed,
        )? {
            Under::Item(head) => head,
            Under::Door(passed) => {
                cursor.stay(at);
                return Ok(Moved::Door(Door { at, pc, passed, sequence: false }));
            }
        };
        let child = match head.major {
            Major::Map if cases.integer_key => {
                return self.key_or_integer(data, select, head, cursor).map(|(value, key)| {
                    match value {
                        true => Moved::Down { next, level: Some((at, Child::Key(key))) },
                        false => Moved::Stopped { at, passing: 0 },
                    }
                });
            }
            Major::Map if cases.key => self.map_key(data, &select.key, head, cursor)?,
            Major::Array if cases.index && cases.negative && head.is_indefinite() => {
                let scanned = self.inside(head, |vm| {
                    vm.index_from_end(data, head.end, head.children(), select.number)
                })?;
                return Ok(self.come_back(cursor, at, scanned, next));
            }
            Major::Array if cases.index => self.index(data, select, head, cursor)?,
            Major::Tag if cases.tag && head.arg == select.number => {
                cursor.pos = head.end;
                return Ok(Moved::Down { next, level: None });
            }
            _ => {
                cursor.stay(at);
                None
            }
        };
        Ok(child.map_or(Moved::Stopped { at, passing: 0 }, |child| Moved::Down {
            next,
            level: Some((at, child)),
        }))
    }

    #[inline(always)]
    fn index(
        &mut self,
        data: &[u8],
        select: &Select,
        head: Head,
        cursor: &mut Cursor,
    ) -> Result<Option<Child>, Fault> {
        if head.is_indefinite() {
            self.walker.enter(head, cursor.pending)?;
            let (pos, found) = self.nth(data, head.end, Children::UntilBreak, select.number)?;
            self.leave_or_stay(cursor, pos, found);
            return Ok(found.then_some(Child::Index(select.number)));
        }
        let Some(other_side) =
            head.arg.checked_sub(select.number).and_then(|rest| rest.checked_sub(1))
        else {
            (cursor.pos, cursor.pending) = (head.end, Walker::add(cursor.pending, head.arg));
            return Ok(None);
        };
        let (before, after) = if select.cases.negative {
            (other_side, select.number)
        } else {
            (select.number, other_side)
        };
        cursor.pos = self.walker.skip_elements(data, head.end, before)?;
        cursor.pending = Walker::add(cursor.pending, after);
        Ok(Some(Child::Index(before)))
    }

    /// Puts the cursor inside the indefinite-length container just entered, or after its break.
    #[inline]
    fn leave_or_stay(&mut self, cursor: &mut Cursor, pos: usize, found: bool) {
        cursor.pos = pos;
        match found {
            true => cursor.pending = 0,
            false => self.walker.unwind(self.walker.depth() - 1),
        }
    }

    /// The offset of the child `index`, or else of the container's end.
    pub(crate) fn nth(
        &mut self,
        data: &[u8],
        mut pos: usize,
        mut children: Children,
        mut index: u64,
    ) -> Result<(usize, bool), Fault> {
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
    pub(crate) fn index_from_end(
        &mut self,
        data: &[u8],
        start: usize,
        children: Children,
        distance: u64,
    ) -> Result<Scanned, Fault> {
        let (mut pos, mut left, mut count, mut starts) = (start, children, 0u64, [0; REMEMBERED]);
        while left.more(data, &mut pos) {
            starts[count as usize % REMEMBERED] = pos;
            pos = self.walker.skip_one(data, pos)?;
            count += 1;
        }
        let chosen = match count.checked_sub(distance).and_then(|rest| rest.checked_sub(1)) {
            Some(index) if distance < REMEMBERED as u64 => {
                Some((starts[index as usize % REMEMBERED], Child::Index(index)))
            }
            Some(index) => Some((self.walker.skip(data, start, index)?, Child::Index(index))),
            None => None,
        };
        Ok(Scanned { end: pos, chosen, passing: 0 })
    }

    #[inline(always)]
    fn map_key(
        &mut self,
        data: &[u8],
        key: &Key,
        head: Head,
        cursor: &mut Cursor,
    ) -> Result<Option<Child>, Fault> {
        let (normal, mut pos) = (self.plan.constant(key.constant), head.end);
        if head.is_indefinite() {
            self.walker.enter(head, cursor.pending)?;
            let mut entries = Children::UntilBreak;
            while entries.more(data, &mut pos) {
                let (value, found) = self.test_key(data, pos, key, normal)?;
                if found {
                    self.leave_or_stay(cursor, value, true);
                    return Ok(Some(Child::Key(pos)));
                }
                pos = self.walker.skip_one_loosely(data, value)?;
            }
            self.leave_or_stay(cursor, pos, false);
            return Ok(None);
        }
        for after in (0..head.arg).rev() {
            let (value, found) = self.test_key(data, pos, key, normal)?;
            if found {
                (cursor.pos, cursor.pending) =
                    (value, Walker::add(cursor.pending, after.saturating_mul(2)));
                return Ok(Some(Child::Key(pos)));
            }
            pos = self.walker.skip_one_loosely(data, value)?;
        }
        cursor.pos = pos;
        Ok(None)
    }

    /// The end of the key at `pos`, which may lie past the input, and whether it is the wanted key.
    #[inline(always)]
    fn test_key(
        &mut self,
        data: &[u8],
        pos: usize,
        key: &Key,
        normal: &[u8],
    ) -> Result<(usize, bool), Fault> {
        if let Some(&bytes) = data.get(pos..).and_then(<[u8]>::first_chunk) {
            prefetch(data, pos);
            let word = u64::from_le_bytes(bytes);
            if word & key.mask == key.word && (normal.len() <= 8 || data[pos..].starts_with(normal))
            {
                return Ok((pos + normal.len(), true));
            }
            // These are in normal form already, so other bytes mean another key.
            match word as u8 {
                initial @ 0x60..0x78 => return Ok((pos + usize::from(initial) - 0x5f, false)),
                ..0x18 => return Ok((pos + 1, false)),
                _ => {}
            }
        }
        self.test_any_key(data, pos, normal)
    }

    #[inline(never)]
    fn test_any_key(
        &mut self,
        data: &[u8],
        pos: usize,
        normal: &[u8],
    ) -> Result<(usize, bool), Fault> {
        let end = self.walker.skip_one(data, pos)?;
        Ok((end, equivalent(&data[pos..end], normal)))
    }

    /// Looks for a JSON Pointer's token as text, and failing that as an integer.
    ///
    /// Says whether either was there, and the offset of that key.
    #[inline(always)]
    fn key_or_integer(
        &mut self,
        data: &[u8],
        select: &Select,
        head: Head,
        cursor: &mut Cursor,
    ) -> Result<(bool, usize), Fault> {
        if let Some(Child::Key(key)) = self.map_key(data, &select.key, head, cursor)? {
            return Ok((true, key));
        }
        let Some((key, value)) = self.integer_key(data, select, head)? else {
            return Ok((false, 0));
        };
        self.bookmark(cursor, cursor.pos);
        cursor.pos = value;
        Ok((true, key))
    }

    /// The offsets of the key and value in a map that has been checked.
    #[inline(never)]
    fn integer_key(
        &mut self,
        data: &[u8],
        select: &Select,
        head: Head,
    ) -> Result<Option<(usize, usize)>, Fault> {
        let major = if select.cases.negative { Major::Negative } else { Major::Unsigned };
        let (mut pos, mut entries) = (head.end, head.children());
        while entries.more(data, &mut pos) {
            let key = Head::read(data, pos)?;
            if key.major == major && key.arg == select.number {
                return Ok(Some((pos, key.end)));
            }
            pos = self.walker.skip(data, pos, 2)?;
        }
        Ok(None)
    }

    /// Tries the filter at `pc` on every child.
    pub(crate) fn filter(
        &mut self,
        data: &[u8],
        pc: Pc,
        mut pos: usize,
        mut children: Children,
    ) -> Result<Scanned, Fault> {
        let (mut chosen, mut passing, mut index) = (None, 0, 0);
        while children.more(data, &mut pos) {
            let start = pos;
            let (end, passes) = self.judge(data, pc, start, true)?;
            pos = self.end_of(data, start, end)?;
            if passes {
                (chosen, passing) = (Some((start, Child::Index(index))), passing + 1);
            }
            index += 1;
        }
        Ok(Scanned { end: pos, chosen: chosen.filter(|_| passing == 1), passing })
    }

    /// Whether the element at `pos` passes the filter at `pc`, and with `finish` its end.
    #[inline]
    pub(crate) fn judge(
        &mut self,
        data: &[u8],
        pc: Pc,
        pos: usize,
        finish: bool,
    ) -> Result<(Option<usize>, bool), Fault> {
        self.verdict = None;
        let end = self.run(data, Entry::item(pc.next(), pos), finish)?;
        let wants_miss = matches!(self.plan.instr(pc), Instr::FilterLoop { wants_miss: true, .. });
        Ok((end, self.verdict.take().unwrap_or(wants_miss)))
    }

    /// The end of the item at `pos`, which is passed now unless that is `known`.
    #[inline(always)]
    pub(crate) fn end_of(
        &mut self,
        data: &[u8],
        pos: usize,
        known: Option<usize>,
    ) -> Result<usize, Fault> {
        match known {
            Some(end) => Ok(end),
            None => self.walker.skip_one(data, pos),
        }
    }

    /// Runs `scan` with the container counted against the nesting limit, if it is indefinite.
    #[inline]
    pub(crate) fn inside<T>(
        &mut self,
        head: Head,
        scan: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let depth = self.walker.depth();
        if head.is_indefinite() {
            self.walker.enter(head, 0)?;
        }
        let result = scan(self);
        self.walker.unwind(depth);
        result
    }

    /// Moves to the child chosen from the container at `at`, or else past the container.
    #[inline(always)]
    fn come_back(&mut self, cursor: &mut Cursor, at: usize, scanned: Scanned, next: Pc) -> Moved {
        let Some((pos, child)) = scanned.chosen else {
            cursor.pos = scanned.end;
            return Moved::Stopped { at, passing: scanned.passing };
        };
        self.bookmark(cursor, scanned.end);
        cursor.pos = pos;
        Moved::Down { next, level: Some((at, child)) }
    }

    #[inline(always)]
    fn bookmark(&self, cursor: &mut Cursor, pos: usize) {
        if cursor.bookmark.is_none() {
            cursor.bookmark =
                Some(Bookmark { pos, pending: cursor.pending, depth: self.walker.depth() });
        }
    }
}
