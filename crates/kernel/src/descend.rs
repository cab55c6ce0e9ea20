//! The kernel of descendant segments: one walk that checks an item and looks at all its keys.

use core::ops::Range;

use cbor_pointer_resolve::is_scheme_tag;
use cbor_pointer_wire::{
    BREAK, Head, Major, is_short_text, is_small_integer, leaf_size, prefetch, tag, window,
};
use memchr::memmem;
use smallvec::SmallVec;

use crate::graph::{Loop, Over};
use crate::key_index::masked_word;
use crate::search::{End, Search, Stop};

/// How far ahead the wanted key is looked for, to pass runs of elements that lack it.
const LOOKAHEAD: usize = 2048;

/// The state of one descent.
struct Descent<'l> {
    each: &'l Loop<'l>,
    /// The wanted key, its first eight bytes, and its content. All are empty if every child is wanted.
    key: &'l [u8],
    word: u64,
    content: &'l [u8],
    /// Bytes in which that content does not begin.
    clear: Range<usize>,
}

impl Descent<'_> {
    /// The end of a stretch from `pos` in which no key, however long its head, is the wanted one.
    #[inline]
    fn clear_from(&mut self, data: &[u8], pos: usize) -> usize {
        if !self.clear.contains(&pos) {
            let ahead = data.get(pos..data.len().min(pos + LOOKAHEAD)).unwrap_or_default();
            let size = memmem::find(ahead, self.content);
            self.clear = pos..pos + size.unwrap_or(ahead.len().saturating_sub(self.content.len()));
        }
        self.clear.end.min(data.len())
    }
}

impl Search<'_> {
    /// Runs a loop on the item at `pos` and all its descendants, and puts the matches in order.
    pub(crate) fn descend_from(&mut self, each: &Loop<'_>, data: &[u8], pos: usize) -> End {
        let members = &self.graph.members[each.members.clone()];
        let before: SmallVec<[usize; 4]> =
            members.iter().map(|member| self.lists.matches[member.list].len()).collect();
        let key = if let Over::Key(key) = each.over { key } else { &[] };
        let mut first_bytes = [0; 8];
        first_bytes.iter_mut().zip(key).for_each(|(place, byte)| *place = *byte);
        let content = Head::read(key, 0).map_or(key, |head| &key[head.end..]);
        let descent =
            &mut Descent { each, key, word: u64::from_le_bytes(first_bytes), content, clear: 0..0 };
        let end = match each.over {
            Over::Key(_) => self.below::<false>(descent, data, pos)?,
            _ => self.below::<true>(descent, data, pos)?,
        };
        for (member, before) in members.iter().zip(before) {
            let matches = &mut self.lists.matches[member.list][before..];
            if !matches.is_sorted_by_key(|found| found.container) {
                matches.sort_by_key(|found| found.container);
            }
        }
        Ok(end)
    }

    /// Passes any item. With `ALL` every child is selected, and otherwise the values of one key.
    #[inline(always)]
    fn below<const ALL: bool>(
        &mut self,
        descent: &mut Descent<'_>,
        data: &[u8],
        pos: usize,
    ) -> End {
        match window(data, pos).and_then(|&[initial, next]| leaf_size(initial, next)) {
            Some(size) => Ok(pos + size),
            None => self.below_any::<ALL>(descent, data, pos),
        }
    }

    #[inline(never)]
    fn below_any<const ALL: bool>(
        &mut self,
        descent: &mut Descent<'_>,
        data: &[u8],
        pos: usize,
    ) -> End {
        let head = Head::read(data, pos)?;
        self.descend()?;
        let end = match head.major {
            Major::Map if head.is_indefinite() => {
                self.below_map::<ALL, true>(descent, data, pos, head)?
            }
            Major::Map => self.below_map::<ALL, false>(descent, data, pos, head)?,
            Major::Array => self.below_array::<ALL>(descent, data, pos, head)?,
            Major::Tag => self.below_tag::<ALL>(descent, data, head)?,
            _ => self.walker.skip_one(data, pos)?,
        };
        self.depth -= 1;
        self.lists.descended += end.min(data.len()) - pos;
        Ok(end)
    }

    #[inline(never)]
    fn below_tag<const ALL: bool>(
        &mut self,
        descent: &mut Descent<'_>,
        data: &[u8],
        head: Head,
    ) -> End {
        let content = Head::read(data, head.end)?;
        if is_scheme_tag(head.arg) {
            return Err(Stop::Declined);
        }
        if head.arg != tag::EMBEDDED || content.major != Major::Bytes {
            return self.below::<ALL>(descent, data, head.end);
        }
        let end = content.end + content.content(data)?.len();
        match self.below::<ALL>(descent, &data[..end], content.end) {
            Ok(reached) if reached == end && !content.is_indefinite() => Ok(end),
            _ => Err(Stop::Declined),
        }
    }

    #[inline(always)]
    fn below_array<const ALL: bool>(
        &mut self,
        descent: &mut Descent<'_>,
        data: &[u8],
        start: usize,
        head: Head,
    ) -> End {
        let mut pos = head.end;
        let mut left = if head.is_indefinite() { u64::MAX } else { head.arg };
        let mut may_be_run = !ALL && !head.is_indefinite();
        while left > 0 {
            if head.is_indefinite() && data.get(pos) == Some(&BREAK) {
                return Ok(pos + 1);
            }
            if may_be_run && left >= 4 {
                let before = pos;
                let clear = descent.clear_from(data, pos);
                (pos, left) = self.runs.pass_run(&data[..clear], pos, left);
                self.lists.descended += 4 * (pos - before);
                may_be_run = pos > before;
                if left == 0 {
                    break;
                }
            }
            if ALL {
                self.take_in(descent.each, data, pos, start)?;
            }
            pos = self.below::<ALL>(descent, data, pos)?;
            left -= 1;
        }
        Ok(pos)
    }

    #[inline(always)]
    fn below_map<const ALL: bool, const UNTIL_BREAK: bool>(
        &mut self,
        descent: &mut Descent<'_>,
        data: &[u8],
        start: usize,
        head: Head,
    ) -> End {
        let mut pos = head.end;
        let mut left = head.arg;
        let mut is_found = false;
        while UNTIL_BREAK || left > 0 {
            left = left.wrapping_sub(1);
            prefetch(data, pos);
            let (value, may_be_wanted) = match window::<32>(data, pos) {
                Some(bytes) if is_short_text(bytes[0]) => {
                    let size = usize::from(bytes[0]) - 0x5f;
                    let may_be_wanted =
                        ALL || masked_word(bytes.as_chunks().0[0], size) == descent.word;
                    if !may_be_wanted && let Some(leaf) = leaf_size(bytes[size], bytes[size + 1]) {
                        pos += size + leaf;
                        continue;
                    }
                    (pos + size, may_be_wanted)
                }
                Some(bytes) if is_small_integer(bytes[0]) => (pos + 1, ALL),
                _ if UNTIL_BREAK && data.get(pos) == Some(&BREAK) => return Ok(pos + 1),
                _ => (end_of_plain_key(data, pos)?, true),
            };
            if ALL || may_be_wanted && !is_found && data[pos..value] == *descent.key {
                is_found = true;
                self.take_in(descent.each, data, value, start)?;
            }
            pos = self.below::<ALL>(descent, data, value)?;
        }
        Ok(pos)
    }

    #[inline(never)]
    fn take_in(&mut self, each: &Loop<'_>, data: &[u8], pos: usize, container: usize) -> End {
        self.take(each, data, pos, container)
    }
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
