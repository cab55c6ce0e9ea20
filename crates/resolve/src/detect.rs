//! Telling cheaply whether there is anything to resolve.

use core::ops::Range;

use cbor_pointer_wire::{Head, Major, Tags, prefetch, tag, window};

/// Bytes that are tested at once.
const BLOCK: usize = 32;

/// Whether a tag belongs to one of the schemes, as a reference or as a mark for one.
#[inline]
pub fn is_scheme_tag(number: u64) -> bool {
    matches!(
        number,
        tag::STRING_REFERENCE
            | tag::SHAREABLE
            | tag::SHARED
            | tag::STRING_TABLE
            | tag::RECORD_DEFINITIONS..=tag::LAST_RECORD
    )
}

/// Whether the tag with this head stands for something other than its content.
///
/// With content of another type it is only a tag.
#[inline]
pub fn is_reference(data: &[u8], head: Head) -> bool {
    let content = || data.get(head.end).map(|&initial| Major::of(initial));
    match head.arg {
        tag::STRING_REFERENCE | tag::SHARED => content() == Some(Major::Unsigned),
        tag::RECORD_DEFINITIONS..=tag::LAST_RECORD => content() == Some(Major::Array),
        _ => false,
    }
}

/// Whether well-formed items have any tag of the schemes.
pub fn uses_schemes(items: &[u8]) -> bool {
    Tags::new(items).any(|(_, head)| is_scheme_tag(head.arg))
}

/// Whether well-formed items hold a reference.
pub fn has_references(items: &[u8]) -> bool {
    has_references_in(items, 0..items.len())
}

/// The same for a part of `data`. It is walked only if some bytes in it look like the head of one.
#[inline(always)]
pub fn has_references_in(data: &[u8], items: Range<usize>) -> bool {
    // Most answers are short, and testing the bytes after one costs less than stopping before them.
    match window(data, items.start) {
        Some(block) if items.len() <= BLOCK && !has_pair(block) => false,
        _ => search(data, items),
    }
}

#[inline(never)]
fn search(data: &[u8], items: Range<usize>) -> bool {
    let mut start = items.start;
    while start < items.end {
        prefetch(data, start);
        if window(data, start).is_none_or(has_pair)
            && has_head(data, start..items.end.min(start + BLOCK))
        {
            let items = &data[items];
            return Tags::new(items).any(|(_, head)| is_reference(items, head));
        }
        start += BLOCK;
    }
    false
}

/// Whether any two bytes begin the head of a reference, in any width. With no early end, the
/// compiler uses vector instructions.
#[inline(always)]
fn has_pair(block: &[u8; BLOCK + 1]) -> bool {
    let is_pair = |initial: u8, next: u8| {
        (initial & 0xfc == 0xd8)
            & ((next | 4 == 0x1d) | (next == 0) | (next.wrapping_sub(0xdf) < 2))
    };
    (0..BLOCK).fold(false, |found, pos| found | is_pair(block[pos], block[pos + 1]))
}

#[inline(never)]
fn has_head(data: &[u8], mut starts: Range<usize>) -> bool {
    starts.any(|pos| {
        data[pos] & 0xfc == 0xd8 && Head::read(data, pos).is_ok_and(|head| is_reference(data, head))
    })
}
