//! Validity by RFC 8949, section 5.3.

use alloc::vec::Vec;
use core::{hash::BuildHasher, ops::Range};

use cbor_pointer_wire::{Chunks, Fault, FaultKind, Head, Major, deeper, normalize, skip, tag};
use hashbrown::{DefaultHashBuilder, HashTable};

use crate::{Rule, Violation};

/// Up to this many keys are compared one by one, which is faster than hashing them.
const FEW_KEYS: usize = 16;

pub(crate) fn check(data: &[u8], pos: usize) -> Result<usize, Violation> {
    Checker { data, normal: Vec::new(), keys: Vec::new(), hasher: DefaultHashBuilder::default() }
        .item(pos, 0, false)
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

struct Checker<'a> {
    data: &'a [u8],
    /// The normal forms of the keys of every open map, and where each lies.
    normal: Vec<u8>,
    keys: Vec<Range<usize>>,
    hasher: DefaultHashBuilder,
}

impl Checker<'_> {
    /// Inside a key, duplicates are found while the outermost key is normalized.
    fn item(&mut self, pos: usize, depth: usize, in_key: bool) -> Result<usize, Violation> {
        let head = Head::read(self.data, pos)?;
        match head.major {
            Major::Bytes | Major::Text => Ok(self.string(head)?),
            Major::Map if !in_key => self.map(head, deeper(depth, pos)?),
            Major::Array | Major::Map => {
                let depth = deeper(depth, pos)?;
                let (mut pos, mut children) = (head.end, head.children());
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
        let (normal, first, mut table) = (self.normal.len(), self.keys.len(), HashTable::new());
        let (mut pos, mut entries) = (head.end, head.children());
        while entries.more(self.data, &mut pos) {
            let value = self.item(pos, depth, true)?;
            self.add_key(pos, first, &mut table)?;
            pos = self.item(value, depth, false)?;
        }
        self.normal.truncate(normal);
        self.keys.truncate(first);
        Ok(pos)
    }

    /// Adds the key at `pos` to the map whose keys begin at `first`.
    #[inline(never)]
    fn add_key(
        &mut self,
        pos: usize,
        first: usize,
        table: &mut HashTable<(u64, usize)>,
    ) -> Result<(), Violation> {
        let start = self.normal.len();
        if let Some(inner) = normalize(self.data, pos, &mut self.normal)? {
            return Err(Rule::UniqueKeys.at(inner));
        }
        let new = self.keys.len();
        self.keys.push(start..self.normal.len());
        let key = |index: usize| &self.normal[self.keys[index].clone()];
        let repeated = if new - first < FEW_KEYS {
            (first..new).any(|other| key(other) == key(new))
        } else {
            // The table holds each hash, so that growing it reads no key again.
            (first + table.len()..=new).any(|index| {
                let hash = self.hasher.hash_one(key(index));
                let is_same = |&(other_hash, other): &(u64, usize)| {
                    other_hash == hash && key(other) == key(index)
                };
                let entry = table.entry(hash, is_same, |&(hash, _)| hash);
                entry.or_insert((hash, index)).get().1 != index
            })
        };
        if repeated { Err(Rule::UniqueKeys.at(pos)) } else { Ok(()) }
    }
}

/// Whether a tag of RFC 8949, section 3.4, holds the type it should.
#[inline(never)]
fn content_fits(data: &[u8], tag: Head) -> Result<bool, Fault> {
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
    let (mut pos, mut children) = (array.end, array.children());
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
