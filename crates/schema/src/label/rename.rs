//! A labelled item as the CBOR whose JSON form has its names, so that every writer of JSON can print it.

use alloc::vec::Vec;

use cbor_pointer_render::{Label, Labels, Role};
use cbor_pointer_wire::{Head, Major, Meaning, skip, tag, write_head};

use crate::Schema;

impl Schema {
    /// Appends `item` with names for its keys, maps for its records, and its `.cbor` strings opened.
    ///
    /// With `keeps_values`, the arrays stay that make one value with their tag, as a decimal fraction does.
    #[inline]
    pub fn rename(&self, out: &mut Vec<u8>, item: &[u8], labels: Labels<'_>, keeps_values: bool) {
        // No label is at a head with a reserved size.
        let head_end = |pos: usize| match item[pos] & 31 {
            info @ 24..28 => pos + 1 + (1 << (info - 24)),
            _ => pos + 1,
        };
        // Up to here the item is done with, and the last head of a sequence was written here.
        let (mut copied, mut sequence) = (if keeps_values { 0 } else { under_idle_tags(item) }, 0);
        let mut kept_to = 0;
        for &Label { pos, number, role } in labels.list {
            let pos = pos - labels.base;
            if pos < kept_to || matches!(role, Role::Comment | Role::Value | Role::Misfit) {
                continue;
            }
            if role == Role::Object && pos < copied {
                out[sequence] = Major::Map.initial(out[sequence] & 31);
                continue;
            }
            if role == Role::Object && keeps_values && follows_tag_of_value(item, copied, pos) {
                kept_to = skip(item, pos).unwrap_or(item.len());
                out.extend_from_slice(&item[copied..kept_to]);
                copied = kept_to;
                continue;
            }
            put(out, &item[copied..], pos - copied);
            copied = match role {
                Role::Key | Role::Field => {
                    let (key, size) = &self.keys[number as usize];
                    put(out, key, *size);
                    if role == Role::Key { head_end(pos) } else { pos }
                }
                Role::Object => {
                    out.push(Major::Map.initial(item[pos] & 31));
                    let end = head_end(pos);
                    put(out, &item[pos + 1..], end - pos - 1);
                    end
                }
                Role::Sequence => {
                    sequence = out.len();
                    write_head(out, Major::Array, number.into());
                    head_end(pos)
                }
                Role::Embedded => head_end(pos),
                Role::Comment | Role::Value | Role::Misfit => pos,
            };
        }
        out.extend_from_slice(&item[copied..]);
    }
}

/// Appends the first `size` bytes. Most pieces are short, and a copy of a fixed size needs no call.
#[inline(always)]
fn put(out: &mut Vec<u8>, bytes: &[u8], size: usize) {
    match bytes.first_chunk::<{ Schema::SHORT }>().filter(|block| size <= block.len()) {
        _ if size == 0 => {}
        Some(block) => {
            let end = out.len() + size;
            out.extend_from_slice(block);
            out.truncate(end);
        }
        None => out.extend_from_slice(&bytes[..size]),
    }
}

/// Where the array or map begins that some tags stand around, if JSON drops those. The quick writers stop at any tag.
#[inline]
fn under_idle_tags(item: &[u8]) -> usize {
    /// These say how the byte strings in them are spelled.
    const ENCODINGS: core::ops::RangeInclusive<u64> = 21..=23;
    let mut pos = 0;
    while let Ok(head) = Head::read(item, pos) {
        match head.major {
            Major::Array | Major::Map => return pos,
            Major::Tag
                if Meaning::of(item, head) == Meaning::Plain && !ENCODINGS.contains(&head.arg) =>
            {
                pos = head.end
            }
            _ => break,
        }
    }
    0
}

/// Whether the last head before `pos` is such a tag. A head begins at `from`.
fn follows_tag_of_value(item: &[u8], mut from: usize, pos: usize) -> bool {
    let mut last = None;
    while from < pos {
        last = Head::read(item, from).ok();
        let content =
            last.filter(|head| head.major.is_string()).map_or(0, |head| head.arg as usize);
        from = last.map_or(from + 1, |head| head.end + content);
    }
    last.is_some_and(|head| {
        head.major == Major::Tag
            && matches!(head.arg, tag::DECIMAL | tag::BIGFLOAT | tag::IPV4 | tag::IPV6)
    })
}
