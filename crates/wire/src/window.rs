//! Reading heads without branches, from bytes that have more bytes behind them.
//!
//! One bounds check gives a window of a fixed size. Within it, nothing depends on foreseeing how
//! wide a head is, which a processor cannot do for numbers and strings of any size.

use crate::steps::{LEAF_SIZES, has_length_byte};

/// The `N` bytes at `pos`, unless `data` ends before they do.
#[inline(always)]
pub fn window<const N: usize>(data: &[u8], pos: usize) -> Option<&[u8; N]> {
    data.get(pos..pos.wrapping_add(N))?.try_into().ok()
}

/// For each initial byte, the size that it tells, less any length in the next byte.
const LEAVES: &[u8; 256] = &{
    let mut table = LEAF_SIZES;
    table[0x58] = 2;
    table[0x78] = 2;
    table
};

/// The size of the item that begins with these two bytes, if they show it to be well-formed and
/// without children.
#[inline(always)]
pub fn leaf_size(initial: u8, next: u8) -> Option<usize> {
    let size = LEAVES[usize::from(initial)];
    let length = core::hint::select_unpredictable(has_length_byte(initial), usize::from(next), 0);
    (size != 0).then(|| length + usize::from(size))
}

/// For each additional information: the size of the head, how far to shift the eight bytes after
/// the initial one, and the argument if that byte holds it.
static ARGUMENTS: [[u8; 4]; 32] = {
    let mut table = [[1, 63, 0, 0]; 32];
    let mut info = 0;
    while info < 24 {
        table[info][2] = info as u8;
        info += 1;
    }
    while info < 28 {
        let size = 1 << (info - 24);
        table[info] = [1 + size, 64 - 8 * size, 0, 0xff];
        info += 1;
    }
    table
};

/// The argument and the size of a well-formed head. An indefinite length gives 0 and 1.
#[inline(always)]
pub fn argument(head: &[u8; 9]) -> (u64, usize) {
    let [initial, following @ ..] = head;
    let [size, shift, immediate, mask] = &ARGUMENTS[usize::from(initial & 31)];
    let following = u64::from_be_bytes(*following).wrapping_shr((*shift).into());
    (following & i64::from(*mask as i8) as u64 | u64::from(*immediate), usize::from(*size))
}

/// The value of a whole, well-formed item, if it is an integer. Only the widest head takes a branch.
#[inline(always)]
pub fn integer(item: &[u8]) -> Option<i128> {
    let initial = *item.first().filter(|&&initial| initial < 0x40)?;
    let magnitude = match item.get(1..).and_then(<[u8]>::first_chunk) {
        Some(&bytes) => u64::from_be_bytes(bytes),
        None => {
            // These are the last bytes of a head of 1, 2, 3 or 5, and the mask drops the others.
            const MASKS: [u32; 8] = [0, 0x1f, 0xff, 0xffff, 0, u32::MAX, 0, 0];
            let size = item.len();
            let bytes = [size / 4, size / 2, (size + size / 4) / 2, size - 1].map(|at| item[at]);
            u64::from(u32::from_be_bytes(bytes) & MASKS[size % 8])
        }
    };
    Some(i128::from(magnitude) ^ -i128::from(initial >> 5))
}
