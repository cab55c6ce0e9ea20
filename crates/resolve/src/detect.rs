//! Telling cheaply whether there is anything to resolve.

use cbor_pointer_wire::{Head, Major, Tags, tag};

/// Bytes that are tested at once.
const BLOCK: usize = 64;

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

/// Whether well-formed items hold a reference. Bytes that cannot be the head of one are not walked.
#[inline(never)]
pub fn has_references(items: &[u8]) -> bool {
    let may_have =
        |block: &[u8]| (0..block.len().saturating_sub(1)).any(|pos| may_end_head(&block[pos..]));
    let mut rest = items;
    while let Some(block) = rest.first_chunk::<{ BLOCK + 3 }>() {
        // A fold with no early end, so that the compiler uses vector instructions.
        let has_pair =
            (0..BLOCK).fold(false, |found, pos| found | is_pair(block[pos], block[pos + 1]));
        if has_pair && may_have(block) {
            break;
        }
        rest = &rest[BLOCK..];
    }
    (rest.len() >= BLOCK + 3 || may_have(rest))
        && Tags::new(items).any(|(_, head)| is_reference(items, head))
}

/// The first byte of the number of a reference's tag, after its head or the zeros of a wide one.
#[inline(always)]
fn is_pair(before: u8, byte: u8) -> bool {
    (((before == 0xd8) | (before == 0)) & (byte | 4 == 0x1d))
        | (((before == 0xd9) | (before == 0)) & (byte.wrapping_sub(0xdf) < 2))
}

#[inline(always)]
fn may_end_head(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [0xd8 | 0, 0x19 | 0x1d, ..=0x1b, ..] | [0xd9 | 0, 0xdf | 0xe0, _, 0x80..=0x9f, ..]
    )
}
