//! A line for each leaf of an item: its pointer, a tab, and its value.
//!
//! [`crate::traverse`] defines the lines. This gives up wherever that would leave a value out or
//! change the form of its pointers, and at any error. It checks every head that it passes.

use alloc::vec::Vec;

use cbor_pointer_wire::{Head, Major, leaf_size, plain_key_size, skip, window};

use super::number::integer;
use super::{Output, Piece, Syntax, write};
use crate::Route;
use crate::traversal::{has_children, is_worth_opening};

/// The longest pointer to a container. Every level adds to it, so this bounds the recursion too.
const LONGEST_WAY: usize = 512;
/// Most pointers to containers are copied as one block of this size.
const SHORT_WAY: usize = 64;
/// Up to this many keys of a map are compared in pairs. More are sorted.
const FEW_KEYS: usize = 32;

/// The text around a step.
struct Marks {
    before_key: Piece,
    before_index: Piece,
    before_tag: Piece,
    /// After the last step, and after any other.
    ending: Piece,
    separator: Piece,
    /// The step into a byte string.
    unwrap: &'static [u8],
}

/// What has been listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Listed {
    /// The size of the item.
    pub size: usize,
    /// The size of all its pointers.
    pub pointer_text: usize,
}

/// Lists items, with byte strings opened and everything in the plain style.
pub struct Leaves {
    implicit: Marks,
    explicit: Marks,
    way: [u8; LONGEST_WAY],
    keys: Vec<u64>,
}

impl Default for Leaves {
    fn default() -> Self {
        let marks = |texts: [&str; 5], unwrap| {
            let [before_key, before_index, before_tag, ending, separator] =
                texts.map(|text| Piece::new(&[text.as_bytes()]));
            Marks { before_key, before_index, before_tag, ending, separator, unwrap }
        };
        Self {
            implicit: marks(["", "", "", "]\t", ", "], b""),
            explicit: marks(["TBD3(", "TBD2(", "TBD4(", ")])\t", "), "], b"simple(TBD0), "),
            way: [0; LONGEST_WAY],
            keys: Vec::new(),
        }
    }
}

impl Leaves {
    /// Appends the lines of the item that `data` begins with, to which `route` leads.
    ///
    /// If it gives up, as it does when they take more than `most` bytes, `text` is as it was.
    pub fn write(
        &mut self,
        text: &mut Vec<u8>,
        route: &Route,
        data: &[u8],
        most: usize,
    ) -> Option<Listed> {
        let is_explicit = route.usual_form()?;
        let line = text.len();
        route.write(text);
        let mut walk = self.walk(text, data, is_explicit);
        walk.out.truncate(walk.out.size() - (walk.marks.ending.size() - 1));
        let size = walk.outermost(0, line, most)?;
        Some(Listed { size, pointer_text: walk.pointer_text })
    }

    /// As [`Self::write`], for one item of a sequence after another, from that with the index `first`.
    /// With `is_declared` the pointers begin with TBD5.
    ///
    /// It stops before an item that it gives up on, or once `text` has `enough` bytes. It gives the size
    /// and the number of the items that it has listed.
    pub fn write_run(
        &mut self,
        text: &mut Vec<u8>,
        (first, is_declared): (u64, bool),
        data: &[u8],
        most: usize,
        enough: usize,
    ) -> (usize, u64) {
        let mut walk = self.walk(text, data, is_declared);
        let (mut pos, mut count) = (0, 0);
        while walk.out.size() < enough {
            let line = walk.out.size();
            match is_declared {
                true => walk.out.put(b"TBD1([TBD5(", 11),
                false => walk.out.put(b"[", 1),
            }
            walk.put_number(first + count);
            let Some(end) = walk.outermost(pos, line, most) else { break };
            (pos, count) = (end, count + 1);
        }
        (pos, count)
    }

    fn walk<'a>(
        &'a mut self,
        text: &'a mut Vec<u8>,
        data: &'a [u8],
        is_explicit: bool,
    ) -> Walk<'a> {
        self.keys.clear();
        Walk {
            out: Output::for_lines(text),
            data,
            marks: if is_explicit { &self.explicit } else { &self.implicit },
            way: &mut self.way,
            keys: &mut self.keys,
            limit: 0,
            pointer_text: 0,
        }
    }
}

struct Walk<'a> {
    out: Output<'a>,
    data: &'a [u8],
    marks: &'a Marks,
    /// Begins with what every pointer into the current container begins with.
    way: &'a mut [u8; LONGEST_WAY],
    /// A hash of each key so far in the maps that are open.
    keys: &'a mut Vec<u64>,
    /// The most that `out` may hold.
    limit: usize,
    pointer_text: usize,
}

impl Walk<'_> {
    /// As [`Self::item`], leaving nothing from `line` on if it gives up.
    fn outermost(&mut self, pos: usize, line: usize, most: usize) -> Option<usize> {
        self.limit = line.saturating_add(most);
        let end = self.item(pos, line, 0);
        if end.is_none() {
            self.out.truncate(line);
        }
        end
    }

    /// Lists the item at `pos`, and gives its end. Its pointer is begun at `line` in the output, with
    /// `way` bytes of the way and then its own step.
    #[inline(always)]
    fn item(&mut self, pos: usize, line: usize, way: usize) -> Option<usize> {
        let initial = *self.data.get(pos)?;
        match Major::of(initial) {
            Major::Bytes | Major::Array | Major::Map | Major::Tag => self.branch(pos, line, way),
            Major::Unsigned | Major::Negative | Major::Text | Major::Simple => self.leaf(pos, line),
        }
    }

    #[inline(always)]
    fn leaf(&mut self, pos: usize, line: usize) -> Option<usize> {
        let end = match window(self.data, pos).and_then(|&[initial, next]| leaf_size(initial, next))
        {
            Some(size) if size <= self.data.len() - pos => pos + size,
            _ => skip(self.data, pos).ok()?,
        };
        self.pointer_text += self.out.size() - line + self.marks.ending.size() - 1;
        write(&mut self.out, &self.marks.ending, self.data, pos, Syntax::Diag).ok()?;
        self.out.put(b"\n", 1);
        (self.out.size() <= self.limit).then_some(end)
    }

    /// As [`Self::item`], for what may have children.
    #[inline(never)]
    fn branch(&mut self, pos: usize, line: usize, way: usize) -> Option<usize> {
        let head = Head::read(self.data, pos).ok()?;
        let is_bytes = head.major == Major::Bytes;
        let is_leaf = match is_bytes {
            true if head.is_indefinite() => return None,
            true => !is_worth_opening(head.content(self.data).ok()?),
            false => !has_children(self.data, head),
        };
        if is_leaf {
            return self.leaf(pos, line);
        }
        // The empty pointer has no step to be apart from.
        if self.out.size() - line > "[".len() {
            self.out.put_piece(&self.marks.separator);
        }
        if is_bytes {
            self.out.extend(self.marks.unwrap);
        }
        let step = self.out.since(line + way);
        let inner_way = way + step.len();
        self.way.get_mut(way..inner_way)?.copy_from_slice(step);
        self.out.truncate(line);
        let head = if is_bytes { Head::read(self.data, head.end).ok()? } else { head };
        match head.major {
            Major::Map => self.entries(head, inner_way),
            Major::Array => self.elements(head, inner_way),
            Major::Tag => self.numbered(&self.marks.before_tag, head.arg, head.end, inner_way),
            // A byte string right inside another makes the pointers explicit.
            Major::Bytes | Major::Unsigned | Major::Negative | Major::Text | Major::Simple => None,
        }
    }

    /// Begins a line with this much of the way, and gives where.
    #[inline(always)]
    fn begin_line(&mut self, way: usize) -> usize {
        let line = self.out.size();
        match self.way.first_chunk::<SHORT_WAY>() {
            Some(block) if way <= SHORT_WAY => self.out.put(block, way),
            _ => self.out.extend(&self.way[..way]),
        }
        line
    }

    #[inline(always)]
    fn numbered(&mut self, before: &Piece, number: u64, pos: usize, way: usize) -> Option<usize> {
        let line = self.begin_line(way);
        self.out.put_piece(before);
        self.put_number(number);
        self.item(pos, line, way)
    }

    #[inline(always)]
    fn put_number(&mut self, number: u64) {
        let size = integer(self.out.room(), false, number);
        self.out.keep(size);
    }

    #[inline(never)]
    fn elements(&mut self, head: Head, way: usize) -> Option<usize> {
        let (mut pos, mut children) = (head.end, head.children());
        let mut index = 0;
        while children.more(self.data, &mut pos) {
            pos = self.numbered(&self.marks.before_index, index, pos, way)?;
            index += 1;
        }
        Some(pos)
    }

    #[inline(never)]
    fn entries(&mut self, head: Head, way: usize) -> Option<usize> {
        let (mut pos, mut children) = (head.end, head.children());
        let first_key = self.keys.len();
        while children.more(self.data, &mut pos) {
            let value = key_end(self.data, pos)?;
            let hash = hash(self.data, pos, value - pos)?;
            let earlier = &self.keys[first_key..];
            if earlier.len() < FEW_KEYS && earlier.contains(&hash) {
                return None;
            }
            self.keys.push(hash);
            let line = self.begin_line(way);
            write(&mut self.out, &self.marks.before_key, self.data, pos, Syntax::Diag).ok()?;
            pos = self.item(value, line, way)?;
        }
        let keys = &mut self.keys[first_key..];
        if keys.len() > FEW_KEYS {
            keys.sort_unstable();
            keys.is_sorted_by(|one, next| one != next).then_some(())?;
        }
        self.keys.truncate(first_key);
        Some(pos)
    }
}

/// The end of a short key that is equivalent only to its own bytes.
#[inline(always)]
fn key_end(data: &[u8], pos: usize) -> Option<usize> {
    let &[initial, next] = window(data, pos)?;
    if let Some(size) = plain_key_size(initial, next) {
        return Some(pos + size);
    }
    let head = Head::read(data, pos).ok().filter(Head::is_shortest)?;
    match head.major {
        Major::Unsigned | Major::Negative => Some(head.end),
        Major::Bytes if head.arg < 24 => Some(head.end + head.arg as usize),
        _ => None,
    }
}

/// A hash of the `size` bytes at `pos`, which are at least one, unless `data` ends before they do.
#[inline(always)]
fn hash(data: &[u8], pos: usize, size: usize) -> Option<u64> {
    let word = |at| window(data, at).map(|&bytes| u64::from_le_bytes(bytes));
    if size <= 8 {
        let gathered = || {
            let bytes = data.get(pos..pos + size)?.iter();
            Some(bytes.rfold(0, |word, &byte| word << 8 | u64::from(byte)))
        };
        return Some(word(pos).or_else(gathered)? << (64 - 8 * size));
    }
    let mut hash = word(pos + size - 8)?;
    for at in (pos..pos + size - 8).step_by(8) {
        hash = hash.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29) ^ word(at)?;
    }
    Some(hash)
}
