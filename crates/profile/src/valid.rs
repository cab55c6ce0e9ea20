//! Validity by RFC 8949, section 5.3.

use cbor_pointer_wire::{
    Chunks, Fault, FaultKind, Head, Major, deeper, is_short_text, leaf_size, skip, tag, window,
};

use crate::keys::Keys;
use crate::{Rule, Violation};

pub(crate) fn check(data: &[u8], pos: usize) -> Result<usize, Violation> {
    Checker { data, keys: Keys::new(data) }.item(pos, 0, false)
}

/// Checks that `content`, which ends at `end`, is UTF-8.
#[inline]
pub(crate) fn check_utf8(content: &[u8], end: usize) -> Result<(), Fault> {
    if content.is_ascii() {
        return Ok(());
    }
    match simdutf8::compat::from_utf8(content) {
        Ok(_) => Ok(()),
        Err(error) => Err(FaultKind::Utf8.at(end - content.len() + error.valid_up_to())),
    }
}

/// The end of the item at `pos`, if a glance shows it valid: it has no children, and is not text
/// unless that is short and ASCII.
#[inline]
fn plain_leaf(data: &[u8], pos: usize) -> Option<usize> {
    /// For each length, the top bit of that many bytes.
    static HIGH_BITS: [[u64; 3]; 32] = {
        let mut masks = [[0; 3]; 32];
        let mut length = 1;
        while length < 24 {
            masks[length] = masks[length - 1];
            masks[length][(length - 1) / 8] |= 0x80 << (8 * ((length - 1) % 8));
            length += 1;
        }
        masks
    };
    let [initial, content @ ..] = window::<25>(data, pos)?;
    let end = pos + leaf_size(*initial, content[0])?;
    let masks = &HIGH_BITS[usize::from(if is_short_text(*initial) { initial & 31 } else { 0 })];
    let words = content.as_chunks().0.iter().zip(masks);
    let high_bits = words.fold(0, |bits, (&word, mask)| bits | u64::from_le_bytes(word) & mask);
    let is_plain = match initial {
        0x78 => data.get(pos + 2..end)?.is_ascii(),
        _ => high_bits == 0 && end <= data.len(),
    };
    is_plain.then_some(end)
}

/// Whether a key is an integer or a string in its shortest spelling.
#[inline]
fn is_normal(key: &[u8]) -> bool {
    is_short_text(key[0])
        || Head::read(key, 0).is_ok_and(|head| head.major <= Major::Text && head.is_shortest())
}

struct Checker<'a> {
    data: &'a [u8],
    keys: Keys<'a>,
}

impl Checker<'_> {
    /// Inside a key, duplicates are found while the outermost key is normalized.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn item(&mut self, pos: usize, depth: usize, in_key: bool) -> Result<usize, Violation> {
        match plain_leaf(self.data, pos) {
            Some(end) => Ok(end),
            None => self.any_item(pos, depth, in_key),
        }
    }

    #[inline(never)]
    fn any_item(&mut self, pos: usize, depth: usize, in_key: bool) -> Result<usize, Violation> {
        let head = Head::read(self.data, pos)?;
        match head.major {
            Major::Bytes | Major::Text => Ok(self.string(head)?),
            Major::Map if !in_key => self.map(head, deeper(depth, pos)?),
            Major::Array | Major::Map => {
                let depth = deeper(depth, pos)?;
                let mut pos = head.end;
                let mut children = head.children();
                while children.more(self.data, &mut pos) {
                    pos = self.item(pos, depth, in_key)?;
                    if head.major == Major::Map {
                        pos = self.item(pos, depth, in_key)?;
                    }
                }
                Ok(pos)
            }
            Major::Tag if !content_fits(self.data, head)? => Err(Rule::TagContent.at(pos)),
            Major::Tag => self.item(head.end, deeper(depth, pos)?, in_key),
            _ => Ok(head.end),
        }
    }

    fn string(&self, head: Head) -> Result<usize, Fault> {
        let mut chunks = Chunks::new(self.data, head);
        while let Some(chunk) = chunks.read()? {
            if head.major == Major::Text {
                check_utf8(chunk, chunks.end())?;
            }
        }
        Ok(chunks.end())
    }

    fn map(&mut self, head: Head, depth: usize) -> Result<usize, Violation> {
        let mut map = self.keys.open();
        let mut pos = head.end;
        let mut entries = head.children();
        while entries.more(self.data, &mut pos) {
            let value = self.item(pos, depth, true)?;
            let is_normal = is_normal(&self.data[pos..value]);
            self.keys.add(&mut map, pos..value, is_normal)?;
            pos = self.item(value, depth, false)?;
        }
        self.keys.close(&map);
        Ok(pos)
    }
}

/// Whether a tag of RFC 8949, section 3.4, holds the type it should.
#[inline(never)]
pub(crate) fn content_fits(data: &[u8], tag: Head) -> Result<bool, Fault> {
    let content = Head::read(data, tag.end)?;
    Ok(match tag.arg {
        tag::DATE_TIME | 32..=34 | 36 => content.major == Major::Text,
        tag::EPOCH_TIME => content.integer().is_some() || content.is_float(),
        tag::BIGNUM | tag::NEGATIVE_BIGNUM | 24 => content.major == Major::Bytes,
        4 | 5 => content.major == Major::Array && is_exponent_and_mantissa(data, content)?,
        _ => true,
    })
}

fn is_exponent_and_mantissa(data: &[u8], array: Head) -> Result<bool, Fault> {
    let mut pos = array.end;
    let mut children = array.children();
    for bignum_allowed in [false, true] {
        if !children.more(data, &mut pos) {
            return Ok(false);
        }
        let head = Head::read(data, pos)?;
        let is_bignum =
            head.major == Major::Tag && matches!(head.arg, tag::BIGNUM | tag::NEGATIVE_BIGNUM);
        if head.integer().is_none() && !(is_bignum && bignum_allowed) {
            return Ok(false);
        }
        pos = skip(data, pos)?;
    }
    if children.more(data, &mut pos) { Head::read(data, pos).map(|_| false) } else { Ok(true) }
}
