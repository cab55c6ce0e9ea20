//! Numbers in decimal.

use alloc::{string::ToString, vec::Vec};

use cbor_pointer_wire::{Integer, limits};
use num_bigint::BigUint;

/// Appends an integer.
#[inline]
pub(crate) fn write_integer(out: &mut Vec<u8>, value: i128) {
    let mut buffer = itoa::Buffer::new();
    let text = match i64::try_from(value) {
        Ok(narrow) => buffer.format(narrow),
        Err(_) => buffer.format(value),
    };
    out.extend_from_slice(text.as_bytes());
}

/// Appends an integer of any size, unless it is beyond [`limits::DECIMAL_BIGNUM`].
pub fn write_bignum(out: &mut Vec<u8>, value: &Integer) -> bool {
    if value.argument().len() > limits::DECIMAL_BIGNUM {
        return false;
    }
    if value.is_negative() {
        out.push(b'-');
    }
    let magnitude = BigUint::from_bytes_be(value.argument()) + u8::from(value.is_negative());
    out.extend_from_slice(magnitude.to_string().as_bytes());
    true
}

/// Appends a finite float as ECMAScript spells it, except that it never reads as an integer.
///
/// `point_before_exponent` chooses `5.0e-324` over `5e-324`.
pub(crate) fn write_finite(out: &mut Vec<u8>, value: f64, point_before_exponent: bool) {
    let mut buffer = zmij::Buffer::new();
    let shortest = buffer.format_finite(value);
    // Within this range the printer writes no exponent either.
    let scientific =
        if (1e-4..1e15).contains(&value.abs()) { None } else { shortest.split_once('e') };
    let Some((mantissa, exponent)) = scientific else {
        return out.extend_from_slice(shortest.as_bytes());
    };
    let exponent: i32 = exponent.parse().unwrap_or_default();
    if !(-6..21).contains(&exponent) {
        out.extend_from_slice(mantissa.as_bytes());
        if point_before_exponent && !mantissa.contains('.') {
            out.extend_from_slice(b".0");
        }
        out.extend_from_slice(if exponent < 0 { b"e" } else { b"e+" });
        return write_integer(out, exponent.into());
    }
    if value < 0.0 {
        out.push(b'-');
    }
    let digits = mantissa.bytes().filter(u8::is_ascii_digit);
    let start = out.len();
    let places = exponent.unsigned_abs() as usize;
    if exponent < 0 {
        out.extend_from_slice(&b"0.00000"[..=places]);
        out.extend(digits);
    } else {
        out.extend(digits);
        out.resize(out.len().max(start + places + 2), b'0');
        out.insert(start + places + 1, b'.');
    }
}
