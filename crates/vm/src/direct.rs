//! A plan that is one chain of steps, followed in a loop with nothing to set up.
//!
//! It gives the machine's answer or gives up: at any fault, and at what is rare on the way, such as a key
//! that is not in normal form, a chunked byte string, or a tag that is not plain for a pointer that
//! addresses the data.

use core::ops::Range;

use cbor_pointer_compile::{Constant, Instr, Plan, Select, Via};
use cbor_pointer_resolve::Gate;
use cbor_pointer_wire::{BREAK, Head, Major, Meaning, pass, pass_one, plain_key_size};

use crate::Extent;

/// What the loop found. It is two words, so that it travels in registers.
#[derive(Clone, Copy, Debug)]
pub struct Followed {
    start: usize,
    end: usize,
}

impl Followed {
    /// The machine must answer.
    pub const GIVEN_UP: Self = Self { start: 1, end: 0 };
    const MISS: Self = Self { start: 0, end: 0 };

    /// The bytes of the match, if there is one.
    #[inline(always)]
    pub fn found(self) -> Option<Range<usize>> {
        (self.end != 0).then_some(self.start..self.end)
    }

    /// Whether it is known that nothing matches.
    #[inline(always)]
    pub fn is_miss(self) -> bool {
        self.start == self.end
    }
}

/// Searches the item at the front of `document` with a plan that [is a chain](Plan::is_chain).
///
/// `RESOLVES` must be [`Plan::resolves`]. A program with only CBOR Pointers then holds no code for references.
pub fn follow<const RESOLVES: bool>(plan: &Plan, document: &[u8], extent: Extent) -> Followed {
    if extent == Extent::Whole {
        let place = Place { is_whole: true, ..Place::at_root(document) };
        return place.go_on::<RESOLVES>(plan, plan.instrs());
    }
    begin::<RESOLVES>(plan, document).unwrap_or(Followed::GIVEN_UP)
}

/// Takes the steps into short arrays and maps, which are most. They need so little state that it stays in registers.
#[inline(always)]
fn begin<const RESOLVES: bool>(plan: &Plan, document: &[u8]) -> Option<Followed> {
    let mut place = Place::at_root(document);
    let mut instrs = plan.instrs();
    while let [Instr::Select(select), rest @ ..] = instrs {
        let initial = *document.get(place.pos)?;
        let count = u64::from(initial & 31);
        match initial {
            0xa0..0xb8 | 0xbf if select.cases.key => {
                place.pos += 1;
                if !place.value(plan, select, if initial == 0xbf { UNCOUNTED } else { count })? {
                    return place.miss(document);
                }
            }
            0x80..0x98 if select.cases.index && !select.cases.negative && select.number < count => {
                place.pos += 1;
                place.pending += count - 1 - select.number;
                (0..select.number).for_each(|_| place.pos = pass_one(document, place.pos));
            }
            _ => break,
        }
        instrs = rest;
    }
    match instrs {
        [_emit] => place.answer::<RESOLVES>(document),
        _ => Some(place.go_on::<RESOLVES>(plan, instrs)),
    }
}

/// Added to the pending items for each open container of indefinite length. No input has so many.
const UNCOUNTED: u64 = 1 << 52;

/// A place on the way down. Its methods give `None` to give up, and `false` for a miss.
#[derive(Clone, Copy)]
struct Place<'a> {
    /// The document, up to the end of the byte string that has been opened last.
    data: &'a [u8],
    /// Where the document or the content of that string begins.
    root: usize,
    /// It may lie past `data`, which the next read notices.
    pos: usize,
    /// The items due after the one at `pos`. After a miss, those due from `pos` on.
    pending: u64,
    /// Whether the item at `root` must end where `data` does.
    is_whole: bool,
}

impl<'a> Place<'a> {
    #[inline(always)]
    fn at_root(document: &'a [u8]) -> Self {
        Self { data: document, root: 0, pos: 0, pending: 0, is_whole: false }
    }

    /// Takes the remaining steps, of any kind. No byte string may have been opened yet.
    #[inline(never)]
    fn go_on<const RESOLVES: bool>(self, plan: &Plan, instrs: &[Instr]) -> Followed {
        let (mut place, document) = (self, self.data);
        let mut steps = || {
            for instr in instrs {
                let goes_on = match instr {
                    Instr::Select(select) => place.select::<RESOLVES>(plan, select)?,
                    Instr::Emit(_) => break,
                    Instr::Unwrap { via, sequence: false } => place.unwrap(*via)?,
                    _ => return None,
                };
                if !goes_on {
                    return place.miss(document);
                }
            }
            place.answer::<RESOLVES>(document)
        };
        steps().unwrap_or(Followed::GIVEN_UP)
    }

    #[inline(always)]
    fn answer<const RESOLVES: bool>(&mut self, document: &[u8]) -> Option<Followed> {
        let start = self.pos;
        let end = pass_one(self.data, start);
        self.pos = end;
        if self.is_whole {
            self.finish()?;
        }
        let is_answer =
            end <= self.data.len() && (!RESOLVES || Gate::new(document, 0).admits(start..end));
        is_answer.then_some(Followed { start, end })
    }

    /// A miss counts only in a document that is well-formed to its end.
    #[inline(always)]
    fn miss(&self, document: &[u8]) -> Option<Followed> {
        self.finish()?;
        (self.root == 0 || pass(document, 0, 1) <= document.len()).then_some(Followed::MISS)
    }

    #[inline(always)]
    fn select<const RESOLVES: bool>(&mut self, plan: &Plan, select: &Select) -> Option<bool> {
        let mut may_open = true;
        loop {
            let head = Head::read(self.data, self.pos).ok()?;
            if head.major == Major::Map && select.cases.key {
                self.pos = head.end;
                let count = if head.is_indefinite() { UNCOUNTED } else { modest(head.arg)? };
                return self.value(plan, select, count);
            } else if head.major == Major::Array && select.cases.index {
                return self.element(select, head);
            } else if head.major == Major::Tag && select.cases.tag && head.arg == select.number {
                self.pos = head.end;
                return Some(true);
            } else if head.major == Major::Tag && select.via.allows(Via::of_tag(head.arg)) {
                (!RESOLVES || Meaning::of(self.data, head) == Meaning::Plain).then_some(())?;
                self.pos = head.end;
            } else if head.major == Major::Bytes && may_open && select.via.allows(Via::BYTES) {
                self.open(head)?;
                may_open = false;
            } else {
                self.pending += 1;
                return Some(false);
            }
        }
    }

    #[inline(always)]
    fn unwrap(&mut self, via: Via) -> Option<bool> {
        loop {
            let head = Head::read(self.data, self.pos).ok()?;
            match head.major {
                Major::Bytes => return self.open(head).map(|()| true),
                Major::Tag if via.allows(Via::of_tag(head.arg)) => self.pos = head.end,
                _ => return None,
            }
        }
    }

    /// Goes on in a byte string, which must then prove to hold exactly one item.
    #[inline(always)]
    fn open(&mut self, head: Head) -> Option<()> {
        let end = head.end + head.content(self.data).ok().filter(|_| !head.is_indefinite())?.len();
        if self.is_whole {
            self.pos = end;
            self.finish()?;
        }
        let data = &self.data[..end];
        *self = Self { data, root: head.end, pos: head.end, pending: 0, is_whole: true };
        Some(())
    }

    /// Checks the rest of the item at `root`.
    #[inline(always)]
    fn finish(&self) -> Option<()> {
        let end = match self.pending {
            // A walk from the root would not notice that a step has given up.
            _ if self.pos > self.data.len() => return None,
            0 => self.pos,
            1..UNCOUNTED => pass(self.data, self.pos, self.pending),
            _ => pass(self.data, self.root, 1),
        };
        (end == self.data.len() || end < self.data.len() && !self.is_whole).then_some(())
    }

    #[inline(always)]
    fn element(&mut self, select: &Select, head: Head) -> Option<bool> {
        self.pos = head.end;
        if head.is_indefinite() {
            (!select.cases.negative).then_some(())?;
            self.pending += UNCOUNTED;
            // Passing a break gives up, and so does the next step or the answer at one.
            self.pos = pass(self.data, self.pos, select.number);
            return Some(true);
        }
        let count = modest(head.arg)?;
        if select.number >= count {
            self.pending += count;
            return Some(false);
        }
        let other_side = count - 1 - select.number;
        let before = if select.cases.negative { other_side } else { select.number };
        self.pending += count - 1 - before;
        self.pos = pass(self.data, self.pos, before);
        Some(true)
    }

    /// Searches `left` entries from `pos` on. For [`UNCOUNTED`], the break comes long before they run out.
    #[inline(always)]
    fn value(&mut self, plan: &Plan, select: &Select, mut left: u64) -> Option<bool> {
        let (data, key) = (self.data, &select.key);
        let size = key.constant.len;
        let mut pos = self.pos;
        while left > 0 {
            let initial = *data.get(pos)?;
            left -= 1;
            let is_wanted = initial == key.word as u8
                && match data[pos..].first_chunk() {
                    _ if size == 1 => true,
                    Some(&bytes) if size <= 8 => u64::from_le_bytes(bytes) & key.mask == key.word,
                    _ => begins_with(&data[pos..], plan, key.constant),
                };
            if is_wanted {
                self.pos = pos + size;
                self.pending += 2 * left;
                return Some(true);
            }
            let value = match plain_key_size(initial, 0) {
                Some(size) => pos + size,
                None if initial == BREAK && modest(left).is_none() => {
                    pos += 1;
                    break;
                }
                None => pass_key(data, pos),
            };
            pos = pass_one(data, value);
        }
        let first = core::mem::replace(&mut self.pos, pos);
        if select.cases.integer_key
            && let Some(value) = value_of_integer(data.get(..pos)?, first, select)
        {
            self.pos = value;
            self.pending += UNCOUNTED;
            return Some(true);
        }
        Some(false)
    }
}

/// A count that cannot add up to [`UNCOUNTED`] along a chain.
#[inline(always)]
fn modest(count: u64) -> Option<u64> {
    (count <= u32::MAX.into()).then_some(count)
}

#[inline(never)]
fn begins_with(data: &[u8], plan: &Plan, key: Constant) -> bool {
    data.starts_with(plan.constant(key))
}

/// The end of a key that is an integer or a string in normal form. For any other it lies past the input.
#[inline(never)]
fn pass_key(data: &[u8], pos: usize) -> usize {
    match Head::read(data, pos) {
        Ok(head) if head.major <= Major::Text && head.is_shortest() => pass_one(data, pos),
        _ => usize::MAX,
    }
}

/// The value of the integer key that a token falls back on, among the checked entries from `pos` to the end.
#[inline(never)]
fn value_of_integer(entries: &[u8], mut pos: usize, select: &Select) -> Option<usize> {
    while pos < entries.len() {
        let value = pass_one(entries, pos);
        if select.falls_back_on(&entries[pos..]) {
            return Some(value);
        }
        pos = pass_one(entries, value);
    }
    None
}
