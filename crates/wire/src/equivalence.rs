//! Key equivalence (RFC 8949, section 5.6.1), through a normal form.
//!
//! The normal form is CBOR with the shortest heads and floats, definite lengths, no sign on
//! zero or NaN, and map entries sorted. Items are equivalent when their normal forms are equal.

use alloc::vec::Vec;

use smallvec::SmallVec;

use crate::steps::{has_length_byte, is_short_text, is_small_integer};
use crate::{
    Chunks, Fault, FaultKind, Head, Integer, KeyOrder, Major, limits, rewrite_container, skip,
    write_float, write_head,
};

/// Maps are matched pair against pair, without allocating, up to this many bytes of normal form.
/// That takes quadratic time, so larger ones are sorted instead.
const PAIRWISE_MAP_SIZE: usize = 512;

/// Appends the normal form of the item at `pos`. Gives the offset of a duplicate key in it, if any.
pub fn normalize(data: &[u8], pos: usize, out: &mut Vec<u8>) -> Result<Option<usize>, Fault> {
    let mut normalizer = Normalizer::new(data, out, usize::MAX);
    normalizer.item(pos, 0)?;
    Ok(normalizer.duplicate)
}

/// The normal form of a well-formed item, into `out`, unless it proves longer than `size`.
pub fn normalize_within(item: &[u8], size: usize, out: &mut Vec<u8>) -> bool {
    out.clear();
    Normalizer::new(item, out, size).item(0, 0).is_ok()
}

/// The normal form of an item with numbers of equal value spelled alike, as JSON compares them.
pub fn normalize_by_value(item: &[u8]) -> Result<Vec<u8>, Fault> {
    let mut out = Vec::new();
    Normalizer { by_value: true, ..Normalizer::new(item, &mut out, usize::MAX) }.item(0, 0)?;
    Ok(out)
}

/// Whether the well-formed item at the front of `item` is equivalent to the normal form `normal`.
#[inline]
pub fn equivalent(item: &[u8], normal: &[u8]) -> bool {
    item.starts_with(normal) || compare(item, 0, normal, 0).is_some()
}

/// The size of a key that begins with these bytes, for the common keys that are in normal form.
#[inline(always)]
pub fn plain_key_size(initial: u8, next: u8) -> Option<usize> {
    if is_short_text(initial) {
        Some(usize::from(initial) - 0x5f)
    } else if is_small_integer(initial) {
        Some(1)
    } else {
        (has_length_byte(initial) && next >= 24).then_some(2 + usize::from(next))
    }
}

fn unsigned_when_special(value: f64) -> f64 {
    if value == 0.0 || value.is_nan() { value.abs() } else { value }
}

struct Normalizer<'a> {
    data: &'a [u8],
    out: &'a mut Vec<u8>,
    room: usize,
    duplicate: Option<usize>,
    /// Whether whole floats and bignums are written as integers.
    by_value: bool,
}

impl<'a> Normalizer<'a> {
    fn new(data: &'a [u8], out: &'a mut Vec<u8>, room: usize) -> Self {
        Self { data, out, room, duplicate: None, by_value: false }
    }

    /// Writes a whole number of any type as an integer, and gives its end.
    #[inline(never)]
    fn whole_number(&mut self, head: Head) -> Result<Option<usize>, Fault> {
        let whole = match head.float() {
            Some(value) => Integer::from_float(value).map(|value| (value, head.end)),
            None => Integer::read(self.data, head)?,
        };
        Ok(whole.map(|(value, end)| {
            value.write(self.out);
            end
        }))
    }

    fn item(&mut self, pos: usize, depth: usize) -> Result<usize, Fault> {
        let head = Head::read(self.data, pos)?;
        if head.major.has_children() && depth == limits::NESTING || self.out.len() > self.room {
            return Err(FaultKind::TooDeep.at(pos));
        }
        if self.by_value
            && head.major >= Major::Tag
            && let Some(end) = self.whole_number(head)?
        {
            return Ok(end);
        }
        match head.major {
            Major::Bytes | Major::Text => self.string(head),
            Major::Array | Major::Map => self.container(head, depth + 1),
            Major::Tag => {
                write_head(self.out, head.major, head.arg);
                self.item(head.end, depth + 1)
            }
            _ => {
                match head.float() {
                    Some(value) => write_float(self.out, unsigned_when_special(value)),
                    None => write_head(self.out, head.major, head.arg),
                }
                Ok(head.end)
            }
        }
    }

    fn string(&mut self, head: Head) -> Result<usize, Fault> {
        let (content, end) = crate::read_string(self.data, head)?;
        crate::write_string(self.out, head.major, &content);
        Ok(end)
    }

    fn container(&mut self, head: Head, depth: usize) -> Result<usize, Fault> {
        let (end, duplicate) =
            rewrite_container(self, self.data, head, KeyOrder::Bytewise, |this, pos, _| {
                this.item(pos, depth)
            })?;
        self.duplicate = self.duplicate.or(duplicate);
        Ok(end)
    }
}

impl AsMut<Vec<u8>> for Normalizer<'_> {
    fn as_mut(&mut self) -> &mut Vec<u8> {
        self.out
    }
}

/// The ends of both items when they are equivalent. Recursion is as deep as `normal`, at most.
fn compare(data: &[u8], pos: usize, normal: &[u8], at: usize) -> Option<(usize, usize)> {
    let head = Head::read(data, pos).ok()?;
    let wanted = Head::read(normal, at).ok()?;
    if head.major != wanted.major || head.is_float() != wanted.is_float() {
        return None;
    }
    if let (Some(value), Some(other)) = (head.float(), wanted.float()) {
        let same = unsigned_when_special(value).to_bits() == other.to_bits();
        return same.then_some((head.end, wanted.end));
    }
    if !head.is_indefinite() && head.arg != wanted.arg {
        return None;
    }
    match head.major {
        Major::Bytes | Major::Text => {
            let content = wanted.content(normal).ok()?;
            let mut chunks = Chunks::new(data, head);
            let mut rest = content;
            while let Some(chunk) = chunks.read().ok()? {
                rest = rest.strip_prefix(chunk)?;
            }
            rest.is_empty().then_some((chunks.end(), wanted.end + content.len()))
        }
        Major::Array => {
            let mut pos = head.end;
            let mut at = wanted.end;
            let mut children = head.children();
            for _ in 0..wanted.arg {
                children.more(data, &mut pos).then_some(())?;
                (pos, at) = compare(data, pos, normal, at)?;
            }
            (!children.more(data, &mut pos)).then_some((pos, at))
        }
        Major::Map => {
            let end = skip(normal, at).ok()?;
            Some((compare_maps(data, pos, &normal[at..end])?, end))
        }
        Major::Tag => compare(data, head.end, normal, wanted.end),
        _ => Some((head.end, wanted.end)),
    }
}

fn compare_maps(data: &[u8], pos: usize, normal: &[u8]) -> Option<usize> {
    if normal.len() > PAIRWISE_MAP_SIZE {
        let mut out = Vec::new();
        let end = Normalizer::new(data, &mut out, normal.len()).item(pos, 0).ok()?;
        return (out == normal).then_some(end);
    }
    let head = Head::read(data, pos).ok()?;
    let wanted = Head::read(normal, 0).ok()?;
    let mut unmatched: SmallVec<[u16; PAIRWISE_MAP_SIZE / 2]> = SmallVec::new();
    let mut at = wanted.end;
    for _ in 0..wanted.arg {
        unmatched.push(at as u16);
        at = skip(normal, skip(normal, at).ok()?).ok()?;
    }
    let mut pos = head.end;
    let mut children = head.children();
    while children.more(data, &mut pos) {
        let (index, end) = unmatched.iter().enumerate().find_map(|(index, &at)| {
            let (value, wanted_value) = compare(data, pos, normal, at.into())?;
            Some((index, compare(data, value, normal, wanted_value)?.0))
        })?;
        unmatched.swap_remove(index);
        pos = end;
    }
    unmatched.is_empty().then_some(pos)
}
