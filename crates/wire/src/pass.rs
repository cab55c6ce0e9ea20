//! Skipping for a caller that holds no [`Walker`], and gives up at a fault instead of reporting it.
//!
//! After a fault the end lies past the input, and stays there when it is passed on.

use crate::steps::{LEAF_SIZES, SIZES_BUT_LONG_ARRAYS, has_length_byte, is_short_text};
use crate::walker::count_down;
use crate::{Head, Tier, Walker, limits};

/// The end of the item at `pos`.
#[inline(always)]
pub fn pass_one(data: &[u8], pos: usize) -> usize {
    let Some(&initial) = data.get(pos) else { return usize::MAX };
    if is_short_text(initial) {
        return pos + usize::from(initial) - 0x5f;
    }
    match LEAF_SIZES[usize::from(initial)] {
        0 if has_length_byte(initial) => {
            data.get(pos + 1).map_or(usize::MAX, |&length| pos + 2 + usize::from(length))
        }
        0 => pass(data, pos, 1),
        size => pos + usize::from(size),
    }
}

/// The end of `count` items from `pos`. The caller may be [`limits::CHAIN_STEPS`] deep.
#[inline(never)]
pub fn pass(data: &[u8], mut pos: usize, mut count: u64) -> usize {
    while (1..MANY).contains(&count) {
        (pos, count) = count_down(data, pos, count, &SIZES_BUT_LONG_ARRAYS);
        if count == 0 {
            break;
        }
        match Head::read(data, pos) {
            Ok(head) if head.major.is_string() && head.arg > 0 => {
                pos = head.content(data).map_or(usize::MAX, |content| head.end + content.len());
                count -= 1;
            }
            _ => return walk(data, pos, count),
        }
    }
    if count == 0 { pos } else { walk(data, pos, count) }
}

/// So many items are likely to be the elements of one array, and worth searching for runs.
const MANY: u64 = 24;

#[inline(never)]
fn walk(data: &[u8], pos: usize, count: u64) -> usize {
    let mut walker = Walker::new(Tier::best()).nesting_limit(limits::NESTING - limits::CHAIN_STEPS);
    match count < MANY {
        true => walker.skip(data, pos, count),
        false => walker.skip_elements(data, pos, count),
    }
    .unwrap_or(usize::MAX)
}
