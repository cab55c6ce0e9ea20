//! Copying text while one vector test looks for whatever would make a copy wrong.

use cbor_pointer_wire::{control_or, unprintable_or, window};

use super::Output;

pub(super) const BLOCK: usize = 32;
/// Holds any leaf, with its quotes.
pub(super) type Room = [u8; 2 + BLOCK];
/// Up to this length, all blocks are copied and tested, since guessing how many would cost more.
const FEW_BLOCKS: usize = 3 * BLOCK;

/// Printable ASCII that cannot be copied as it is: two bytes, which may be the same.
pub(super) type Special = [u8; 2];

/// Whether `block` has `length` bytes at its front that are printable ASCII, and not special.
#[inline(always)]
pub(super) fn is_plain<const N: usize>(block: &[u8; N], length: usize, special: Special) -> bool {
    let mut found = 0u128;
    for part in 0..N / 16 {
        found |= u128::from(unprintable_or(&block.as_chunks().0[part], special)) << (16 * part);
    }
    let plain = match N < 64 {
        true => (found as u64 | 1 << (N % 64)).trailing_zeros(),
        false => (found | 1 << N).trailing_zeros(),
    };
    length <= plain as usize
}

/// Copies `length` bytes at `pos`, unless they must be escaped or are not UTF-8. Says whether it did.
#[inline(always)]
pub(super) fn copy_text(
    out: &mut Output<'_>,
    data: &[u8],
    pos: usize,
    length: usize,
    special: Special,
) -> bool {
    if length <= FEW_BLOCKS
        && let Some(blocks) = window::<FEW_BLOCKS>(data, pos)
        && is_plain(blocks, length, special)
    {
        out.put(blocks, length);
        return true;
    }
    copy_blocks(out, data, pos, length, special)
}

#[inline(never)]
fn copy_blocks(
    out: &mut Output<'_>,
    data: &[u8],
    pos: usize,
    length: usize,
    special: Special,
) -> bool {
    let Some(content) = data.get(pos..).and_then(|rest| rest.get(..length)) else { return false };
    let (room, _) = out.room_for(length.next_multiple_of(BLOCK)).as_chunks_mut::<BLOCK>();
    let mut is_ascii = true;
    for (place, done) in room.iter_mut().zip((0..).step_by(BLOCK)) {
        match window(data, pos + done) {
            Some(block) => *place = *block,
            None => place[..length - done].copy_from_slice(&content[done..]),
        }
        let used = BLOCK.min(length - done);
        is_ascii = is_ascii && is_plain(place, used, special);
        let [low, high] =
            [0, 1].map(|half| u64::from(control_or(&place.as_chunks().0[half], special)));
        if !is_ascii && ((low | high << 16).trailing_zeros() as usize) < used {
            return false;
        }
    }
    let is_text = is_ascii || simdutf8::basic::from_utf8(content).is_ok();
    out.keep(if is_text { length } else { 0 });
    is_text
}
