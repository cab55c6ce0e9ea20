//! Finding one key in a map.

use cbor_pointer_compile::{Key, Select};
use cbor_pointer_wire::{BREAK, Fault, Head, Major, Walker, equivalent};

use crate::cursor::{Cursor, Scanned};
use crate::{Child, Machine, Sink};

impl<S: Sink> Machine<'_, S> {
    /// Moves to the value of `key` and gives the key's offset, or else moves past the map.
    #[inline(always)]
    pub(crate) fn map_key(
        &mut self,
        data: &[u8],
        key: &Key,
        head: Head,
        cursor: &mut Cursor,
    ) -> Result<Option<usize>, Fault> {
        let mut pos = head.end;
        let mut left = head.arg;
        if head.is_indefinite() {
            self.walker.enter(head, cursor.pending)?;
            // The break comes long before this count runs out.
            left = u64::MAX;
        }
        loop {
            (pos, left) = self.walker.pass_other_keys(data, pos, left, key.word, key.mask)?;
            if left == 0 {
                cursor.pos = pos;
                return Ok(None);
            }
            if head.is_indefinite() && data.get(pos) == Some(&BREAK) {
                self.stay_inside_or_leave(cursor, pos + 1, false);
                return Ok(None);
            }
            let (value, found) = self.test_key(data, pos, key)?;
            left -= 1;
            if found {
                cursor.pos = value;
                cursor.pending = if head.is_indefinite() {
                    0
                } else {
                    Walker::add(cursor.pending, left.saturating_mul(2))
                };
                return Ok(Some(pos));
            }
            pos = self.walker.skip_one(data, value)?;
        }
    }

    /// The end of the key at `pos`, and whether it is the wanted key.
    #[inline(always)]
    fn test_key(&mut self, data: &[u8], pos: usize, key: &Key) -> Result<(usize, bool), Fault> {
        let rest = data.get(pos..).unwrap_or_default();
        let size = key.constant.len;
        let is_same = match rest.first_chunk() {
            Some(&bytes) if size <= 8 => u64::from_le_bytes(bytes) & key.mask == key.word,
            _ => rest.starts_with(self.plan.constant(key.constant)),
        };
        if is_same {
            return Ok((pos + size, true));
        }
        let end = self.walker.skip_one(data, pos)?;
        Ok((end, self.is_key(&data[pos..end], key)))
    }

    #[inline(never)]
    fn is_key(&mut self, item: &[u8], key: &Key) -> bool {
        self.note_key(item);
        Major::of(item[0]) == Major::of(key.word as u8)
            && equivalent(item, self.plan.constant(key.constant))
    }

    /// Looks in the map at `at` for the integer that a JSON Pointer's token spells.
    #[inline(never)]
    pub(crate) fn integer_key(
        &mut self,
        data: &[u8],
        at: usize,
        select: &Select,
    ) -> Result<Scanned, Fault> {
        let head = Head::read(data, at)?;
        let mut pos = head.end;
        let mut entries = head.children();
        let mut chosen = None;
        while entries.more(data, &mut pos) {
            let value = self.walker.skip_one(data, pos)?;
            if select.falls_back_on(&data[pos..]) {
                chosen = chosen.or(Some((value, Child::Key(pos))));
            }
            pos = self.walker.skip_one(data, value)?;
        }
        Ok(Scanned { end: pos, chosen, passing: 0 })
    }
}
