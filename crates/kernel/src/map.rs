//! The entries of a map, one to a turn of the loop.

use cbor_pointer_vm::Cell;
use cbor_pointer_wire::{
    BREAK, EntrySizes, Head, Major, is_short_text, is_small_integer, leaf_size, prefetch, window,
};

use crate::graph::{Edge, Node, NodeId};
use crate::key_index::{Action, KeyIndex, masked_word};
use crate::label::Label;
use crate::search::{End, Search, Stop};

/// How far a visit to a map has come.
#[derive(Clone, Copy)]
struct Cursor {
    pos: usize,
    /// Entries to go. It means nothing in a map of indefinite length.
    left: u64,
    /// The marks of the wanted keys that have been met.
    marks: u64,
}

/// Where a loop over ordinary entries stopped.
enum Next<'k> {
    End,
    /// At an entry whose value, at this offset, has children or needs a closer look.
    Value(usize, &'k Action),
    /// At a key of another kind, a break, or the last bytes of the input.
    Other,
}

impl Cursor {
    /// Stores a value and moves past it, unless its key has come before or needs a closer look.
    #[inline(always)]
    fn store(&mut self, row: &mut [Cell], action: &Action, value: usize, end: usize) -> bool {
        match row.get_mut(action.target) {
            Some(cell) if self.marks & action.mark == 0 => {
                *cell = Cell::at(value, end);
                self.marks |= action.mark;
                self.pos = end;
                self.left = self.left.wrapping_sub(1);
                true
            }
            _ => false,
        }
    }

    /// Passes entries that have a value without children, and a short text as the key that does not
    /// begin with `word` under `mask`. Says whether the count has run out.
    #[inline(always)]
    fn other_leaves<const UNTIL_BREAK: bool>(&mut self, data: &[u8], word: u64, mask: u64) -> bool {
        while let Some(bytes) = window::<32>(data, self.pos)
            && is_short_text(bytes[0])
            && u64::from_le_bytes(bytes.as_chunks().0[0]) & mask != word
            && let key_size = usize::from(bytes[0]) - 0x5f
            && let Some(size) = leaf_size(bytes[key_size], bytes[key_size + 1])
        {
            prefetch(data, self.pos);
            self.pos += key_size + size;
            self.left = self.left.wrapping_sub(1);
            if !UNTIL_BREAK && self.left == 0 {
                return true;
            }
        }
        false
    }

    /// Passes entries that have a short key and a value without children.
    ///
    /// No branch depends on which key it is, or on the type or the size of the value.
    #[inline(always)]
    fn leaves<'k, const UNTIL_BREAK: bool>(
        &mut self,
        row: &mut [Cell],
        keys: &'k KeyIndex,
        data: &[u8],
    ) -> Next<'k> {
        while let Some(bytes) = window::<32>(data, self.pos) {
            prefetch(data, self.pos);
            // Each kind of key has its own copy of the rest, so that only text waits for its size.
            let mut pass = |key_size: usize, action: &'k Action| {
                let value = self.pos + key_size;
                match leaf_size(bytes[key_size], bytes[key_size + 1]) {
                    Some(size) if self.store(row, action, value, value + size) => None,
                    _ => Some(Next::Value(value, action)),
                }
            };
            let stop = if is_short_text(bytes[0]) {
                let size = usize::from(bytes[0]) - 0x5f;
                pass(size, keys.word(masked_word(bytes.as_chunks().0[0], size)))
            } else if is_small_integer(bytes[0]) {
                pass(1, keys.small_integer(bytes[0]))
            } else {
                break;
            };
            match stop {
                Some(stop) => return stop,
                None if !UNTIL_BREAK && self.left == 0 => return Next::End,
                None => {}
            }
        }
        Next::Other
    }

    /// The same for entries whose sizes are known, from the one at `index` in those. Says whether
    /// the count has run out.
    #[inline(always)]
    fn sized<const UNTIL_BREAK: bool>(
        &mut self,
        row: &mut [Cell],
        keys: &KeyIndex,
        sizes: &EntrySizes<'_>,
        index: &mut usize,
    ) -> bool {
        while let Some((key, size)) = sizes.at(*index)
            && self.store(row, keys.small_integer(key), self.pos + 1, self.pos + size)
        {
            *index += size;
            if !UNTIL_BREAK && self.left == 0 {
                return true;
            }
        }
        false
    }
}

impl<'a> Search<'a> {
    /// Passes `left` entries from `pos`, or with `UNTIL_BREAK` all up to the break.
    #[inline(always)]
    pub(crate) fn entries<const DENSE: bool, const UNTIL_BREAK: bool>(
        &mut self,
        node: &Node,
        keys: &KeyIndex,
        data: &[u8],
        pos: usize,
        left: u64,
    ) -> End {
        let mut cursor = Cursor { pos, left, marks: 0 };
        while UNTIL_BREAK || cursor.left > 0 {
            let sizes = &self.entry_sizes;
            if DENSE
                && cursor.sized::<UNTIL_BREAK>(
                    self.row,
                    keys,
                    sizes,
                    &mut sizes.index_of(cursor.pos),
                )
            {
                break;
            }
            if DENSE && UNTIL_BREAK && data.get(cursor.pos) == Some(&BREAK) {
                return Ok(cursor.pos + 1);
            }
            if let Some((word, mask)) = keys.only_text
                && cursor.other_leaves::<UNTIL_BREAK>(data, word, mask)
            {
                break;
            }
            let (value, action) = match cursor.leaves::<UNTIL_BREAK>(self.row, keys, data) {
                Next::End => break,
                Next::Value(value, action) => (value, action),
                Next::Other if UNTIL_BREAK && data.get(cursor.pos) == Some(&BREAK) => {
                    return Ok(cursor.pos + 1);
                }
                Next::Other => any_key(keys, data, cursor.pos)?,
            };
            if action.target < self.row.len() {
                let end = self.skip::<DENSE>(data, value)?;
                cursor.store(self.row, action, value, end).then_some(()).ok_or(Stop::Declined)?;
                continue;
            }
            cursor.pos = match self.edge(node, action, &data[cursor.pos..value]) {
                Some(edge) if cursor.marks & edge.mark != 0 => return Err(Stop::Declined),
                Some(edge) => {
                    cursor.marks |= edge.mark;
                    self.child::<DENSE>(edge.node, data, value)?
                }
                None => self.skip::<DENSE>(data, value)?,
            };
            cursor.left = cursor.left.wrapping_sub(1);
        }
        Ok(cursor.pos)
    }

    /// Visits a map that is only searched, and has a head of one byte. It is the usual child, so it
    /// has a shorter way in than `visit`.
    #[inline(never)]
    pub(crate) fn small_map<const DENSE: bool, const UNTIL_BREAK: bool>(
        &mut self,
        node: &Node,
        data: &[u8],
        pos: usize,
        left: u8,
    ) -> End {
        self.descend()?;
        let keys = &self.graph.key_indexes[node.key_index];
        let end = self.entries::<DENSE, UNTIL_BREAK>(node, keys, data, pos, left.into());
        self.depth -= 1;
        end
    }

    /// Passes the entries of a map of indefinite length, none of which is wanted.
    ///
    /// The walker would push a frame, and come back to it after every entry.
    #[inline(always)]
    pub(crate) fn skip_until_break<const DENSE: bool>(&mut self, data: &[u8], start: usize) -> End {
        let mut pos = start + 1;
        if DENSE {
            let first = self.entry_sizes.index_of(pos);
            let mut index = first;
            while let Some((_, size)) = self.entry_sizes.at(index) {
                index += size;
            }
            pos += index.wrapping_sub(first);
        } else {
            while let Some(&[key, initial, next]) = window(data, pos)
                && let Some(size) = leaf_size(initial, next).filter(|_| is_small_integer(key))
            {
                pos += 1 + size;
            }
        }
        match data.get(pos) {
            Some(&BREAK) => Ok(pos + 1),
            _ => self.visit::<DENSE>(&self.graph.nodes[NodeId::SKIP.0], data, start),
        }
    }

    /// The edge of an encoded key that begins as a wanted one does.
    #[inline(always)]
    fn edge(&self, node: &Node, action: &Action, key: &[u8]) -> Option<&'a Edge<'a>> {
        match self.graph.edges.get(action.edge()) {
            Some(edge) if key.len() <= 8 => Some(edge),
            Some(edge) if key.len() <= 16 && edge.label.content.len() >= 8 => {
                (key.last_chunk::<8>() == edge.label.content.last_chunk()).then_some(edge)
            }
            _ => search_edges(&self.graph.edges[node.keys.clone()], key),
        }
    }
}

#[inline(never)]
fn search_edges<'a>(edges: &'a [Edge<'a>], key: &[u8]) -> Option<&'a Edge<'a>> {
    let head = Head::read(key, 0).ok()?;
    let label = Label { major: head.major, number: head.arg, content: &key[head.end..] };
    edges.binary_search_by_key(&label, |edge| edge.label).ok().map(|index| &edges[index])
}

/// The end of the key at `pos` and its action, if it is an integer or a string in normal form.
#[inline(never)]
fn any_key<'k>(keys: &'k KeyIndex, data: &[u8], pos: usize) -> Result<(usize, &'k Action), Stop> {
    let head = Head::read(data, pos)?;
    if head.major > Major::Text || !head.is_shortest() {
        return Err(Stop::Declined);
    }
    let content = if head.major.is_string() { head.content(data)? } else { &[] };
    let end = head.end + content.len();
    let action = match window(data, pos) {
        _ if is_small_integer(data[pos]) => keys.small_integer(data[pos]),
        Some(&bytes) => keys.word(masked_word(bytes, (end - pos).min(8))),
        None => keys.word(Label { major: head.major, number: head.arg, content }.word().0),
    };
    Ok((end, action))
}
