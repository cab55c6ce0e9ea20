//! The kernel of descendant segments: one walk that checks an item and looks at all its keys.

use alloc::vec::Vec;
use core::{iter, ops::Range};

use cbor_pointer_wire::{
    BREAK, Head, Major, Meaning, is_short_text, is_small_integer, leaf_size, prefetch, tag, window,
};

use crate::graph::{Loop, Needle, Over};
use crate::key_index::masked_word;
use crate::search::{End, Search, Stop};

/// Bytes of elements that are walked one by one where there is no run without the wanted key.
const RETRY: usize = 256;

/// A loop that descends.
#[derive(Clone, Copy)]
struct Descent<'l> {
    each: &'l Loop<'l>,
    needle: &'l Needle<'l>,
}

impl Search<'_> {
    /// Runs a loop on the item at `pos` and all its descendants, and puts the matches in order.
    #[inline(always)]
    pub(crate) fn descend_from(
        &mut self,
        each: &Loop<'_>,
        needle: &Needle<'_>,
        data: &[u8],
        pos: usize,
    ) -> End {
        let members = &self.graph.members[each.members.clone()];
        let before = self.lists.matches[members[0].list].len();
        let mut others = Vec::new();
        if members.len() > 1 {
            others.extend(members[1..].iter().map(|member| self.lists.matches[member.list].len()));
        }
        let descent = &Descent { each, needle };
        self.lists.descents += 1;
        let end = match (each.over, self.graph.plan.opens_embedded()) {
            (Over::Key(_), false) => self.below_any::<false, false>(descent, data, pos)?,
            (Over::Key(_), true) => self.below_any::<false, true>(descent, data, pos)?,
            (_, false) => self.below_any::<true, false>(descent, data, pos)?,
            (_, true) => self.below_any::<true, true>(descent, data, pos)?,
        };
        self.lists.descents -= 1;
        if self.lists.descents > 0 {
            self.lists.covered_again += end - pos;
            // Matches within matches multiply the work, so it is too late to decline at the record's end.
            if self.lists.covered_again / 2 > end - self.record {
                return Err(Stop::Declined);
            }
        }
        for (member, before) in members.iter().zip(iter::once(before).chain(others)) {
            let matches = &mut self.lists.matches[member.list][before..];
            if matches.len() > 1 && !matches.is_sorted_by_key(|found| found.container) {
                matches.sort_by_key(|found| found.container);
            }
        }
        Ok(end)
    }

    /// Passes any item. With `ALL` every child is selected, and otherwise the values of one key.
    /// With `OPENS` it goes on in every byte string that holds one item.
    #[inline(always)]
    fn below<const ALL: bool, const OPENS: bool>(
        &mut self,
        descent: &Descent<'_>,
        data: &[u8],
        pos: usize,
    ) -> End {
        let Some(&[initial, next]) = window(data, pos) else {
            return self.below_any::<ALL, OPENS>(descent, data, pos);
        };
        match (closed_leaf_size::<OPENS>(initial, next), initial) {
            (Some(size), _) => Ok(pos + size),
            (_, 0x80 | 0xa0) => Ok(pos + 1),
            (_, 0xa1..0xb8) => self.below_small_map::<ALL, OPENS>(descent, data, pos, initial & 31),
            _ => self.below_any::<ALL, OPENS>(descent, data, pos),
        }
    }

    #[inline(never)]
    fn below_small_map<const ALL: bool, const OPENS: bool>(
        &mut self,
        descent: &Descent<'_>,
        data: &[u8],
        pos: usize,
        count: u8,
    ) -> End {
        self.descend()?;
        let head = Head { major: Major::Map, info: count, arg: count.into(), end: pos + 1 };
        let end = self.below_map::<ALL, OPENS, false>(descent, data, pos, head)?;
        self.depth -= 1;
        self.lists.descended += end - pos;
        Ok(end)
    }

    #[inline(never)]
    fn below_any<const ALL: bool, const OPENS: bool>(
        &mut self,
        descent: &Descent<'_>,
        data: &[u8],
        pos: usize,
    ) -> End {
        let head = Head::read(data, pos)?;
        self.descend()?;
        let end = match head.major {
            Major::Map if head.is_indefinite() => {
                self.below_map::<ALL, OPENS, true>(descent, data, pos, head)?
            }
            Major::Map => self.below_map::<ALL, OPENS, false>(descent, data, pos, head)?,
            Major::Array => self.below_array::<ALL, OPENS>(descent, data, pos, head)?,
            Major::Tag => self.below_tag::<ALL, OPENS>(descent, data, head)?,
            Major::Bytes if OPENS => self.below_bytes::<ALL>(descent, data, head)?,
            _ => self.walker.skip_one(data, pos)?,
        };
        self.depth -= 1;
        self.lists.descended += end.min(data.len()) - pos;
        Ok(end)
    }

    #[inline(never)]
    fn below_tag<const ALL: bool, const OPENS: bool>(
        &mut self,
        descent: &Descent<'_>,
        data: &[u8],
        head: Head,
    ) -> End {
        let content = Head::read(data, head.end)?;
        match Meaning::of(data, head) {
            Meaning::Mark(_) | Meaning::Reference(_) | Meaning::Unsupported(_) => {
                Err(Stop::Declined)
            }
            Meaning::Opaque => Ok(self.walker.skip_one(data, head.end)?),
            Meaning::Plain if head.arg == tag::EMBEDDED && content.major == Major::Bytes => {
                let item = self.content(data, content)?;
                self.below_embedded::<ALL, OPENS>(descent, data, item)
            }
            Meaning::Plain => self.below::<ALL, OPENS>(descent, data, head.end),
        }
    }

    /// Most byte strings are hashes and the like, so the content is checked before anything is taken from it.
    #[inline(never)]
    fn below_bytes<const ALL: bool>(
        &mut self,
        descent: &Descent<'_>,
        data: &[u8],
        head: Head,
    ) -> End {
        let item = self.content(data, head)?;
        let bytes = &data[..item.end];
        let may_lead_on =
            |&initial: &u8| Major::of(initial).has_children() || Major::of(initial) == Major::Bytes;
        if !bytes.get(item.start).is_some_and(may_lead_on) {
            return Ok(item.end);
        }
        let checked = self.walker.skip_one(bytes, item.start);
        self.walker.unwind(0);
        match checked {
            Ok(end) if end == item.end => self.below_embedded::<ALL, true>(descent, data, item),
            Err(fault) if fault.kind.is_inconclusive() => Err(Stop::Declined),
            Ok(_) | Err(_) => Ok(item.end),
        }
    }

    /// Where the content of a byte string lies. Opening one counts against the machine's limits.
    #[inline(always)]
    fn content(&mut self, data: &[u8], head: Head) -> Result<Range<usize>, Stop> {
        let size = head.content(data)?.len();
        self.lists.children += 2;
        self.lists.descended += size;
        if head.is_indefinite() { Err(Stop::Declined) } else { Ok(head.end..head.end + size) }
    }

    #[inline(always)]
    fn below_embedded<const ALL: bool, const OPENS: bool>(
        &mut self,
        descent: &Descent<'_>,
        data: &[u8],
        item: Range<usize>,
    ) -> End {
        match self.below::<ALL, OPENS>(descent, &data[..item.end], item.start) {
            Ok(end) if end == item.end => Ok(end),
            _ => Err(Stop::Declined),
        }
    }

    #[inline(always)]
    fn below_array<const ALL: bool, const OPENS: bool>(
        &mut self,
        descent: &Descent<'_>,
        data: &[u8],
        start: usize,
        head: Head,
    ) -> End {
        let mut pos = head.end;
        let mut left = if head.is_indefinite() { u64::MAX } else { head.arg };
        // Runs are looked for from this offset on.
        let mut runs_from = if ALL || OPENS || head.is_indefinite() { usize::MAX } else { pos };
        while left > 0 {
            if head.is_indefinite() && data.get(pos) == Some(&BREAK) {
                return Ok(pos + 1);
            }
            if pos >= runs_from && left >= 3 {
                let (end, after) = self.runs.pass_run(data, pos, left);
                let has_keys = self.runs.has_run_through_map();
                if end == pos || has_keys && descent.needle.content.find(&data[pos..end]).is_some()
                {
                    runs_from = end + RETRY;
                } else {
                    self.lists.descended += 4 * (end - pos);
                    pos = end;
                    left = after;
                    continue;
                }
            }
            if ALL {
                self.take_in(descent.each, data, pos, start)?;
            }
            pos = self.below::<ALL, OPENS>(descent, data, pos)?;
            left -= 1;
        }
        Ok(pos)
    }

    #[inline(always)]
    fn below_map<const ALL: bool, const OPENS: bool, const UNTIL_BREAK: bool>(
        &mut self,
        descent: &Descent<'_>,
        data: &[u8],
        start: usize,
        head: Head,
    ) -> End {
        let mut pos = head.end;
        let mut left = head.arg;
        let mut is_found = false;
        let word = descent.needle.word;
        while UNTIL_BREAK || left > 0 {
            left = left.wrapping_sub(1);
            prefetch(data, pos);
            let (value, may_be_wanted) = match window::<32>(data, pos) {
                Some(bytes) if is_short_text(bytes[0]) => {
                    let size = usize::from(bytes[0]) - 0x5f;
                    let may_be_wanted = ALL || masked_word(bytes.as_chunks().0[0], size) == word;
                    if !may_be_wanted
                        && let Some(leaf) = closed_leaf_size::<OPENS>(bytes[size], bytes[size + 1])
                    {
                        pos += size + leaf;
                        continue;
                    }
                    (pos + size, may_be_wanted)
                }
                Some(bytes) if is_small_integer(bytes[0]) => (pos + 1, ALL),
                _ if UNTIL_BREAK && data.get(pos) == Some(&BREAK) => return Ok(pos + 1),
                _ => (end_of_plain_key(data, pos)?, true),
            };
            if ALL || may_be_wanted && !is_found && descent.needle.is(&data[pos..value]) {
                is_found = true;
                let end = self.take_in(descent.each, data, value, start)?;
                if data[value] < 0x80 && !OPENS {
                    pos = end;
                    continue;
                }
            }
            pos = self.below::<ALL, OPENS>(descent, data, value)?;
        }
        Ok(pos)
    }

    #[inline(never)]
    fn take_in(&mut self, each: &Loop<'_>, data: &[u8], pos: usize, container: usize) -> End {
        self.take(each, data, pos, container)
    }
}

/// The size of a leaf that the descent does not go into.
#[inline(always)]
fn closed_leaf_size<const OPENS: bool>(initial: u8, next: u8) -> Option<usize> {
    leaf_size(initial, next).filter(|_| !OPENS || Major::of(initial) != Major::Bytes)
}

/// Declines a key that is not an integer or a string in normal form.
#[inline(never)]
fn end_of_plain_key(data: &[u8], pos: usize) -> End {
    let head = Head::read(data, pos)?;
    if head.major > Major::Text || !head.is_shortest() {
        return Err(Stop::Declined);
    }
    Ok(head.end + if head.major.is_string() { head.content(data)?.len() } else { 0 })
}
