//! What an initial byte alone says about an item, for the heads where that is everything.

use crate::Major;

/// Whether this is text of up to 23 bytes, whose size is `initial - 0x5f`.
#[inline(always)]
pub fn is_short_text(initial: u8) -> bool {
    (0x60..0x78).contains(&initial)
}

/// Whether this is a whole integer, from -24 to 23.
#[inline(always)]
pub fn is_small_integer(initial: u8) -> bool {
    initial & !0x20 < 24
}

/// Whether this is a string whose length is the next byte.
#[inline(always)]
pub(crate) const fn has_length_byte(initial: u8) -> bool {
    initial | 0x20 == 0x78
}

/// Arrays with at least this many elements are searched for runs.
pub(crate) const SHORTEST_RUN: u8 = 3;

/// The size of a head together with any string content, or 0 if that takes more than the initial
/// byte to tell, or if the head may be malformed.
pub(crate) static SIZES: [u8; 256] = sizes(24);

/// The same, with 0 too for the arrays that are searched for runs.
pub(crate) static SIZES_BUT_RUNS: [u8; 256] = sizes(SHORTEST_RUN);

/// [`SIZES`], with 0 for the arrays in which runs repay the making of a walker.
pub(crate) static SIZES_BUT_LONG_ARRAYS: [u8; 256] = sizes(8);

/// For the heads that have a size, how many items are due after them beyond the one they are.
pub(crate) static EXTRA_ITEMS: [i8; 256] = {
    let mut table = [0; 256];
    let mut initial = 0;
    while initial < 256 {
        let info = initial as i8 & 31;
        table[initial] = match Major::of(initial as u8) {
            Major::Array => info - 1,
            Major::Map => 2 * info - 1,
            Major::Tag => 0,
            _ => -1,
        };
        initial += 1;
    }
    table
};

const fn sizes(arrays_below: u8) -> [u8; 256] {
    let mut table = [0; 256];
    let mut initial = 0;
    while initial < 256 {
        let info = initial as u8 & 31;
        table[initial] = match (Major::of(initial as u8), info) {
            (Major::Array, _) if info >= arrays_below => 0,
            (Major::Bytes | Major::Text, ..24) => 1 + info,
            (_, ..24) => 1,
            (Major::Simple, 24) => 0,
            (Major::Unsigned | Major::Negative | Major::Tag | Major::Simple, ..28) => {
                1 + (1 << (info - 24))
            }
            _ => 0,
        };
        initial += 1;
    }
    table
}

/// The size of a whole item that has no children, or 0 as in [`SIZES`].
pub(crate) static LEAF_SIZES: [u8; 256] = {
    let mut table = sizes(24);
    let mut initial = 0;
    while initial < 256 {
        if EXTRA_ITEMS[initial] >= 0 {
            table[initial] = 0;
        }
        initial += 1;
    }
    table
};

/// For each initial byte, the size of its head with any string content, and the mask of a length in
/// the next byte that adds to it. The size is 0 where those two bytes do not tell.
pub(crate) static STEPS: [[u8; 2]; 256] = {
    let mut table = [[2, 0xff]; 256];
    let mut initial = 0;
    while initial < 256 {
        if !has_length_byte(initial as u8) {
            table[initial] = [SIZES[initial], 0];
        }
        initial += 1;
    }
    table
};
