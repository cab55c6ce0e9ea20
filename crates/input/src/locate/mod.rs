//! Finding CBOR inside other bytes.
//!
//! About one place in ten of random bytes begins a valid array, map or tag. So a find must also be
//! far likelier as CBOR that somebody wrote than as chance, unless nothing near it looks random.

mod header;
mod odds;

use std::ops::Range;

use cbor_pointer_profile::{Profile, check};

pub use self::header::{offset_of_last_item, offset_of_records};
use self::odds::{Walk, Weigher};
use crate::shape;

const LEAST_SIZE: usize = 4;
/// Bits of evidence beyond what the number of places to try would give by chance.
const MARGIN: f32 = 4.0;
/// What an item needs where nothing else looks random: little more than to be valid.
const QUIET_BITS: f32 = -1.5;
/// What an item must have beside its likeliest child, where the bytes before it look random.
const WRAPPER_BITS: f32 = 2.0;
/// Bytes on each side that tell whether a place is quiet.
const SURROUNDINGS: usize = 16;
/// Steps of walking that each byte of input pays for: at the start, and when it is passed.
const FIRST_CREDIT: usize = 8;
const CREDIT: usize = 32;
/// How far before the end of a byte string a rival is looked for.
const RIVAL_REACH: usize = 64 << 10;

/// The outcome of a search.
pub struct Located {
    /// The items, in order.
    pub found: Vec<Range<usize>>,
    /// Whether some places were passed to keep the time linear.
    pub has_given_up: bool,
}

/// The outermost valid arrays, maps and tags in `data` that are not empty and seem no accident.
pub fn locate(data: &[u8]) -> Located {
    let places = data.iter().filter(|&&byte| shape::has_structure(&[byte])).count();
    let threshold = (places.max(1) as f32).log2() + MARGIN;
    let mut weigher =
        Weigher::new(data, data.len().saturating_mul(FIRST_CREDIT).saturating_add(1 << 20));
    let mut found = Vec::<Range<usize>>::new();
    let mut pos = 0;
    while pos < data.len() {
        let start = pos;
        pos += 1;
        weigher.credit = weigher.credit.saturating_add(CREDIT);
        let Some(walk) = weigher.walk(start).filter(|walk| walk.end - start >= LEAST_SIZE) else {
            continue;
        };
        let before =
            &data[found.last().map_or(0, |last| last.end).max(start.saturating_sub(SURROUNDINGS))
                ..start];
        let strings = std::mem::take(&mut weigher.strings);
        let is_taken = match is_calm(before) {
            true if is_quiet(data, start, &walk, &mut weigher) => true,
            // Stray bytes before a real item often make a head that takes it in.
            is_calm => {
                walk.bits >= threshold
                    && (is_calm
                        || walk.own_bits >= if walk.has_one_child { 0.0 } else { WRAPPER_BITS })
                    && !has_rival(&walk, &strings, &mut weigher)
            }
        };
        if is_taken
            && weigher.pay((walk.end - start) / 16)
            && check(&data[..walk.end], start, Profile::Valid).is_ok()
        {
            found.push(start..walk.end);
            pos = walk.end;
        }
    }
    Located { found, has_given_up: weigher.has_run_out }
}

/// Whether a likelier item begins in one of the byte strings and runs out of it.
///
/// A chance string can end inside a real item, and the walk then has its evidence from there.
fn has_rival(walk: &Walk, strings: &[Range<usize>], weigher: &mut Weigher<'_>) -> bool {
    strings.iter().any(|string| {
        let near_end = string.start.max(string.end.saturating_sub(RIVAL_REACH))..string.end;
        let mut rivals = near_end.filter_map(|start| weigher.walk(start));
        rivals.any(|rival| rival.end > string.end && rival.bits > walk.bits)
    })
}

/// Whether the bytes are text, small numbers or filler, as random ones seldom are.
fn is_calm(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte < 0x80 || byte == 0xff)
}

/// Whether an item after calm bytes has calm bytes or another item after it, and is not one itself.
fn is_quiet(data: &[u8], start: usize, walk: &Walk, weigher: &mut Weigher<'_>) -> bool {
    let item = &data[start..walk.end];
    let after = &data[walk.end..data.len().min(walk.end + SURROUNDINGS)];
    let calm = after.iter().take_while(|&&byte| is_calm(&[byte])).count();
    let is_filler = item[1..].iter().all(|&byte| byte == 0) && after.first() == Some(&0);
    let is_alone = start == 0 && after.is_empty();
    // An accented letter begins as a tag does, or goes on as an array or a map does.
    let is_letter = |from: usize| {
        let chunk = data[from..data.len().min(from + 4)].utf8_chunks().next();
        let first = chunk.and_then(|chunk| chunk.valid().chars().next());
        first.is_some_and(|c| from + c.len_utf8() > start)
    };
    let is_text = walk.is_prose && (start.saturating_sub(3)..=start).any(is_letter);
    (is_alone || walk.bits > QUIET_BITS && !is_filler && !is_text)
        && (calm == after.len()
            || weigher.walk(walk.end + calm).is_some_and(|next| next.bits > 0.0))
}
