//! A plan that is one chain of steps, followed in a loop with nothing to set up.
//!
//! It gives the machine's answer or gives up: at any fault, and at what is rare on the way, such as a key
//! that is not in normal form, a chunked byte string, or a tag that is not plain for a pointer that
//! addresses the data.

use core::ops::Range;

use cbor_pointer_compile::{Instr, Plan, Select, Via};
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
    search::<RESOLVES>(plan, document, extent).unwrap_or(Followed::GIVEN_UP)
}

#[inline(always)]
fn search<const RESOLVES: bool>(plan: &Plan, document: &[u8], extent: Extent) -> Option<Followed> {
    let mut place =
        Place { data: document, root: 0, pos: 0, pending: 0, is_whole: extent == Extent::Whole };
    for instr in plan.instrs() {
        let goes_on = match instr {
            Instr::Select(select) => place.select::<RESOLVES>(plan, select)?,
            Instr::Emit(_) => break,
            Instr::Unwrap { via, sequence: false } => place.unwrap(*via)?,
            _ => return None,
        };
        if !goes_on {
            place.finish()?;
            let is_checked = place.root == 0 || pass(document, 0, 1) <= document.len();
            return is_checked.then_some(Followed::MISS);
        }
    }
    let start = place.pos;
    let end = pass_one(place.data, start);
    place.pos = end;
    if place.is_whole {
        place.finish()?;
    }
    let is_answer =
        end <= place.data.len() && (!RESOLVES || Gate::new(document, 0).admits(start..end));
    is_answer.then_some(Followed { start, end })
}

/// Added to the pending items for each open container of indefinite length. No input has so many.
const UNCOUNTED: u64 = 1 << 52;

/// A place on the way down. Its methods give `None` to give up, and `false` for a miss.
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

impl Place<'_> {
    #[inline(always)]
    fn select<const RESOLVES: bool>(&mut self, plan: &Plan, select: &Select) -> Option<bool> {
        // An element of a short array is the cheapest step, so reading its head in full would show.
        let initial = *self.data.get(self.pos)?;
        if let count @ ..24 = initial.wrapping_sub(0x80)
            && select.cases.index
            && !select.cases.negative
            && select.number < count.into()
        {
            self.pos += 1;
            self.pending += u64::from(count) - 1 - select.number;
            (0..select.number).for_each(|_| self.pos = pass_one(self.data, self.pos));
            return Some(true);
        }
        let mut may_open = true;
        loop {
            let head = Head::read(self.data, self.pos).ok()?;
            if head.major == Major::Map && select.cases.key {
                return self.value(plan, select, head);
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

    #[inline(always)]
    fn value(&mut self, plan: &Plan, select: &Select, head: Head) -> Option<bool> {
        let (data, key) = (self.data, &select.key);
        let size = key.constant.len;
        let mut pos = head.end;
        // The break comes long before this count runs out.
        let mut left = if head.is_indefinite() { UNCOUNTED } else { modest(head.arg)? };
        while left > 0 {
            let initial = *data.get(pos)?;
            left -= 1;
            let is_wanted = initial == key.word as u8
                && match data[pos..].first_chunk() {
                    _ if size == 1 => true,
                    Some(&bytes) if size <= 8 => u64::from_le_bytes(bytes) & key.mask == key.word,
                    _ => begins_with(&data[pos..], plan.constant(key.constant)),
                };
            if is_wanted {
                self.pos = pos + size;
                self.pending += 2 * left;
                return Some(true);
            }
            let value = match plain_key_size(initial, 0) {
                Some(size) => pos + size,
                None if initial == BREAK && head.is_indefinite() => {
                    pos += 1;
                    break;
                }
                None => pass_key(data, pos),
            };
            pos = pass_one(data, value);
        }
        self.pos = pos;
        if select.cases.integer_key
            && let Some(value) = value_of_integer(data.get(..pos)?, head.end, select)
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

/// Keys are short, and a call to compare them would cost more than the loop.
#[inline(always)]
fn begins_with(data: &[u8], key: &[u8]) -> bool {
    data.len() >= key.len() && key.iter().zip(data).all(|(a, b)| a == b)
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
