//! Numbers, eight digits at a time.

use alloc::vec::Vec;

use cbor_pointer_wire::{Major, window, write_float};

use super::super::{Lexer, number::number};
use super::{Reader, Writer};

const ONES: u64 = u64::MAX / 0xff;
/// Any number of this many digits fits 64 bits.
const MOST_DIGITS: usize = 19;

/// Writes the number that begins at the reader.
#[inline(always)]
pub(super) fn write(reader: &mut Reader<'_>, out: &mut Writer<'_>) -> Option<()> {
    let (text, start) = (reader.text, reader.pos);
    let bytes = text.as_bytes();
    let is_negative = bytes[start] == b'-';
    let first = start + usize::from(is_negative);
    let (magnitude, end) = digits(bytes, first);
    let is_float = matches!(bytes.get(end), Some(b'.' | b'e' | b'E'));
    if !is_float && (1..=MOST_DIGITS).contains(&(end - first)) {
        // As an integer, -0 is 0.
        let is_negative = is_negative && magnitude > 0;
        let major = if is_negative { Major::Negative } else { Major::Unsigned };
        reader.pos = end;
        return out.head(major, magnitude - u64::from(is_negative));
    }
    if !is_float || end == first {
        reader.pos = out.assemble(None, |encoded| by_definition(text, start, encoded))?;
        return Some(());
    }
    let value;
    (value, reader.pos) = float(text, start, end)?;
    if f64::from(value as f32) == value {
        return out.assemble(None, |encoded| {
            write_float(encoded, value);
            Some(())
        });
    }
    let room = out.room()?;
    room[0] = Major::Simple.initial(27);
    room[1..9].copy_from_slice(&value.to_be_bytes());
    out.keep(9);
    Some(())
}

/// The value of the digits at `pos`, if there are few enough, and their end.
#[inline(always)]
fn digits(text: &[u8], mut pos: usize) -> (u64, usize) {
    const POWERS: [u64; 9] =
        [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

    let mut value = 0u64;
    while let Some(&bytes) = window(text, pos) {
        let values = u64::from_le_bytes(bytes) ^ (ONES * u64::from(b'0'));
        // A carry leaves only a byte that is no digit, and so comes after the first of those.
        let others = (values | values.wrapping_add(ONES * (0x80 - 10))) & (ONES * 0x80);
        let count = others.trailing_zeros() / 8;
        let part = eight_digits(values.unbounded_shl(64 - 8 * count));
        value = value.wrapping_mul(POWERS[count as usize]).wrapping_add(part);
        if others != 0 {
            return (value, pos + count as usize);
        }
        pos += 8;
    }
    while let Some(digit @ b'0'..=b'9') = text.get(pos) {
        value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        pos += 1;
    }
    (value, pos)
}

/// The number whose digits are these bytes, the first in the lowest.
#[inline(always)]
fn eight_digits(values: u64) -> u64 {
    let pairs = (values * 10 + (values >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    (fours & 0xffff) * 10_000 + (fours >> 32)
}

/// The finite float at `start`, whose whole part ends at `end`, and the end of it all.
#[inline(never)]
fn float(text: &str, start: usize, mut end: usize) -> Option<(f64, usize)> {
    let bytes = text.as_bytes();
    if bytes[end] == b'.' {
        end = digits(bytes, end + 1).1;
    }
    if let Some(b'e' | b'E') = bytes.get(end) {
        let has_sign = matches!(bytes.get(end + 1), Some(b'+' | b'-'));
        end = digits(bytes, end + 1 + usize::from(has_sign)).1;
    }
    let value: f64 = text.get(start..end)?.parse().ok()?;
    value.is_finite().then_some((value, end))
}

/// Encodes a number of any size, and gives its end.
#[cold]
fn by_definition(text: &str, pos: usize, encoded: &mut Vec<u8>) -> Option<usize> {
    let mut lexer = Lexer { text, pos };
    number(&mut lexer).ok()?.write(encoded).ok()?;
    Some(lexer.pos)
}
