//! Arrays whose elements have one shape, such as coordinates or small records.
//!
//! The shape of an element is the range of values that each of its bytes may take without moving
//! any head. One vector comparison then confirms every head of the next element at once.

use super::{Tier, prefetch};
use crate::Major;
use crate::steps::{EXTRA_ITEMS, SIZES, has_length_byte};

pub(super) const HALF: usize = 32;
/// The largest element that can have a shape.
const WINDOW: usize = 2 * HALF;
const SLOTS: usize = 8;

// Runs are tried while they have credit. An element confirmed earns one.
const MOST_CREDIT: i64 = 48;
const COST_OF_TRYING: i64 = 2;
const COST_OF_LEARNING: i64 = 6;
/// Bytes to go without runs once the credit is spent, and the credit to start again with.
const REST: usize = 24 << 10;
const FRESH_CREDIT: i64 = 14;
/// Arrays passed over after one like them had no shape.
const SHUNNED: u8 = 31;

#[derive(Clone, Debug)]
pub(super) struct Shape {
    /// A byte fits when it is at most `spread` above `lowest`.
    pub(super) lowest: [[u8; HALF]; 2],
    pub(super) spread: [[u8; HALF]; 2],
    pub(super) size: usize,
    has_tag: bool,
    has_map: bool,
}

impl Shape {
    /// The shape of the element at the front of `data`, if it is small and its heads are all simple.
    fn of(data: &[u8]) -> Option<Self> {
        let window: &[u8; WINDOW] = data.first_chunk()?;
        let mut shape = Self {
            lowest: [[0; HALF]; 2],
            spread: [[u8::MAX; HALF]; 2],
            size: 0,
            has_tag: false,
            has_map: false,
        };
        let lowest = shape.lowest.as_flattened_mut();
        let spread = shape.spread.as_flattened_mut();
        let mut pos = 0;
        let mut pending = 1;
        while pending > 0 {
            let initial = *window.get(pos)?;
            shape.has_map |= Major::of(initial) == Major::Map;
            shape.has_tag |= Major::of(initial) == Major::Tag;
            // Any small integer may stand for another of its sign, and any simple value for another.
            let is_scalar =
                matches!(Major::of(initial), Major::Unsigned | Major::Negative | Major::Simple);
            (lowest[pos], spread[pos]) =
                if is_scalar && initial & 31 < 24 { (initial & !31, 23) } else { (initial, 0) };
            pending += i32::from(EXTRA_ITEMS[usize::from(initial)]);
            pos += match SIZES[usize::from(initial)] {
                0 if has_length_byte(initial) => {
                    let length = *window.get(pos + 1)?;
                    lowest[pos + 1] = length;
                    spread[pos + 1] = 0;
                    2 + usize::from(length)
                }
                0 => return None,
                size => size.into(),
            };
        }
        (pos <= WINDOW).then_some(Self { size: pos, ..shape })
    }

    /// How many elements at the front of `data`, up to `most`, have this shape.
    #[inline(never)]
    fn repeats(&self, data: &[u8], most: u64) -> u64 {
        let fits = |half: usize, bytes: &[u8; HALF]| {
            let ranges = self.lowest[half].iter().zip(&self.spread[half]);
            bytes.iter().zip(ranges).fold(0, |excess, (byte, (lowest, spread))| {
                excess | byte.wrapping_sub(*lowest).saturating_sub(*spread)
            }) == 0
        };
        self.count(data, most, |[first, second]| {
            fits(0, first) && (self.size <= HALF || fits(1, second))
        })
    }

    #[inline(always)]
    pub(super) fn count(
        &self,
        mut data: &[u8],
        most: u64,
        fits: impl Fn([&[u8; HALF]; 2]) -> bool,
    ) -> u64 {
        let mut count = 0;
        let size = self.size.min(WINDOW);
        while count < most
            && let ([first, second, ..], _) = data.as_chunks()
            && fits([first, second])
        {
            prefetch(data, 0);
            data = &data[size..];
            count += 1;
        }
        count
    }
}

/// The shapes seen lately, and whether looking for runs pays.
#[derive(Clone, Debug)]
pub(crate) struct Runs {
    /// Made on first use, so that starting a walk writes next to nothing.
    shapes: Option<[Option<Shape>; SLOTS]>,
    shunned: [u8; SLOTS],
    credit: i64,
    /// Whether elements that hold a tag are left to the caller.
    pub(crate) stops_at_tags: bool,
    /// Set whenever an element that holds a map is passed.
    pub(crate) has_passed_map: bool,
    /// Runs are looked for from this offset on.
    pub(crate) from: usize,
}

impl Runs {
    #[inline]
    pub(crate) fn new(tier: Tier) -> Self {
        Self {
            shapes: None,
            shunned: [0; SLOTS],
            credit: FRESH_CREDIT,
            stops_at_tags: false,
            has_passed_map: false,
            from: if tier == Tier::PORTABLE { usize::MAX } else { 0 },
        }
    }

    /// Ends any rest, since offsets are about to mean something else.
    #[inline]
    pub(crate) fn wake(&mut self, tier: Tier) {
        self.from = if tier == Tier::PORTABLE { usize::MAX } else { 0 };
    }

    /// Passes as many of `count` elements from `pos` as is quick. Gives the offset, and how many are left.
    #[inline(never)]
    pub(crate) fn pass(
        &mut self,
        tier: Tier,
        data: &[u8],
        mut pos: usize,
        mut count: u64,
    ) -> (usize, u64) {
        let Some(&[first, second]) = data.get(pos..).and_then(<[u8]>::first_chunk) else {
            return (pos, count);
        };
        // The first key or element tells one kind of container from another.
        let kind = if matches!(Major::of(first), Major::Array | Major::Map) {
            first.wrapping_mul(3) ^ second
        } else {
            first ^ first >> 5
        };
        let slot = usize::from(kind) % SLOTS;
        self.credit -= COST_OF_TRYING;
        if self.shunned[slot] > 0 {
            self.shunned[slot] -= 1;
        } else {
            let shape = &mut self.shapes.get_or_insert([const { None }; SLOTS])[slot];
            let start = pos;
            loop {
                if let Some(shape) = shape {
                    let confirmed = match tier.0 {
                        #[cfg(target_arch = "x86_64")]
                        super::Level::Avx2(avx2) => avx2.repeats(shape, &data[pos..], count),
                        _ => shape.repeats(&data[pos..], count),
                    };
                    pos += confirmed as usize * shape.size;
                    count -= confirmed;
                    self.has_passed_map |= shape.has_map && confirmed > 0;
                    self.credit = MOST_CREDIT.min(self.credit + confirmed as i64);
                }
                if count < 2 || self.credit < 0 {
                    break;
                }
                self.credit -= COST_OF_LEARNING;
                let is_passed = |shape: &Shape| !(shape.has_tag && self.stops_at_tags);
                let Some(learned) = Shape::of(&data[pos..]).filter(is_passed) else {
                    self.shunned[slot] = if pos == start { SHUNNED } else { 0 };
                    break;
                };
                pos += learned.size;
                count -= 1;
                self.has_passed_map |= learned.has_map;
                *shape = Some(learned);
            }
        }
        if self.credit < 0 {
            self.credit = FRESH_CREDIT;
            self.from = pos.saturating_add(REST);
        }
        (pos, count)
    }
}
