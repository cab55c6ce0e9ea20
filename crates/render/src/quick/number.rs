//! Numbers in decimal, eight digits at a time.

use super::Output;
use super::leaf::Room;
use crate::number::write_finite;

const EIGHT_DIGITS: u64 = 100_000_000;
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The eight digits of `value`, the first in the lowest byte.
///
/// The word is halved three times, all its parts at once. Each multiplication and shift is a
/// division, exact for the range of its parts.
#[inline(always)]
fn digits(value: u64) -> u64 {
    let fours = (value / 10_000) | (value % 10_000) << 32;
    let hundreds = (fours * 5243) >> 19 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

/// Writes up to eight digits without leading zeros, and gives how many.
#[inline(always)]
fn leading(room: &mut [u8], value: u64) -> usize {
    let digits = digits(value);
    let zeros = (digits | 1 << 56).trailing_zeros() / 8;
    room[..8].copy_from_slice(&((digits | ZEROS) >> (8 * zeros)).to_le_bytes());
    8 - zeros as usize
}

#[inline(always)]
fn following(room: &mut [u8], value: u64) -> usize {
    room[..8].copy_from_slice(&(digits(value) | ZEROS).to_le_bytes());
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
