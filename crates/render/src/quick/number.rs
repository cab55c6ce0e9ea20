//! Numbers in decimal, eight digits at a time.

use super::Output;
use super::text::Room;
use crate::number::write_finite;

const EIGHT_DIGITS: u64 = 100_000_000;

/// The three digits of each number under 1,000, the first in the lowest byte.
static TRIPLES: [u32; 1024] = {
    let mut triples = [0; 1024];
    let mut value = 0;
    while value < 1000 {
        let digits = [value / 100, value / 10 % 10, value % 10];
        triples[value as usize] = digits[0] | digits[1] << 8 | digits[2] << 16 | 0x30_30_30;
        value += 1;
    }
    triples
};

/// The eight digits of `value`, the first in the lowest byte.
#[inline(always)]
fn digits(value: u64) -> u64 {
    let value = value as u32;
    let thousands = value / 1000;
    let millions = value / 1_000_000;
    let triple = |value: u32| u64::from(TRIPLES[value as usize % 1024]);
    triple(millions) >> 8
        | triple(thousands - 1000 * millions) << 16
        | triple(value - 1000 * thousands) << 40
}

/// Writes up to eight digits without leading zeros, and gives how many.
#[inline(always)]
fn leading(room: &mut [u8], value: u64) -> usize {
    /// For each highest bit, what adds up with such a value to its digit count in the upper half.
    static COUNTS: [u64; 32] = {
        let mut counts = [0; 32];
        let mut bit = 0;
        while bit < 27 {
            let least = (1u64 << bit).ilog10() + 1;
            counts[bit] = ((least as u64 + 1) << 32) - 10u64.pow(least);
            bit += 1;
        }
        counts
    };
    // Whatever is written next waits for the count, so it does not come from the digits.
    let count = ((value + COUNTS[(value as u32 | 1).ilog2() as usize]) >> 32) as u32;
    room[..8]
        .copy_from_slice(&digits(value).wrapping_shr(64u32.wrapping_sub(8 * count)).to_le_bytes());
    count as usize % 16
}

#[inline(always)]
fn following(room: &mut [u8], value: u64) -> usize {
    room[..8].copy_from_slice(&digits(value).to_le_bytes());
    8
}

/// Writes `argument`, or `-1 - argument`, and gives the size.
#[inline(always)]
pub(super) fn integer(room: &mut Room, negative: bool, argument: u64) -> usize {
    room[0] = b'-';
    let sign = usize::from(negative);
    match argument < EIGHT_DIGITS - 1 {
        true => sign + leading(&mut room[sign..], argument + sign as u64),
        false => sign + large(&mut room[sign..], argument, negative),
    }
}

#[inline(always)]
fn large(room: &mut [u8], argument: u64, negative: bool) -> usize {
    // The last digits take the one that a negative argument lacks, which could overflow the whole.
    let low = argument % EIGHT_DIGITS + u64::from(negative);
    let carry = low == EIGHT_DIGITS;
    let high = argument / EIGHT_DIGITS + u64::from(carry);
    let size = if high < 10 {
        room[0] = b'0' + high as u8;
        usize::from(high > 0)
    } else if high < EIGHT_DIGITS {
        leading(room, high)
    } else {
        let size = leading(room, high / EIGHT_DIGITS);
        size + following(&mut room[size..], high % EIGHT_DIGITS)
    };
    size + following(&mut room[size..], if carry { 0 } else { low })
}

/// Appends a finite float, as [`write_finite`] does.
#[inline]
pub(super) fn write_float(out: &mut Output<'_>, value: f64, point_before_exponent: bool) {
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        out.extend(zmij::Buffer::new().format_finite(value).as_bytes());
    } else {
        out.with_vec(|out| write_finite(out, value, point_before_exponent));
    }
}
