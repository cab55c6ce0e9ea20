//! Floats of every width, and integers of every size.

use alloc::vec::Vec;
use core::cmp::Ordering;

use half::f16;

use crate::{Fault, Head, Major, read_string, tag, write_head, write_sized_head, write_string};

const SIGN: u64 = 1 << 63;
const EXPONENT: u64 = 0x7ff << 52;
const SIGNIFICAND: u64 = (1 << 52) - 1;

impl Head {
    /// The value, when this is a float. A NaN keeps its sign and significand, bit for bit.
    #[inline]
    pub fn float(&self) -> Option<f64> {
        self.is_float().then(|| widen(self.info, self.arg))
    }

    /// Whether the length is definite, and no shorter head holds the argument or the float.
    #[inline]
    pub fn is_preferred(&self) -> bool {
        match self.float() {
            Some(value) => narrow(self.info - 1, value).is_none(),
            None => self.is_shortest(),
        }
    }
}

#[inline]
fn widen(info: u8, bits: u64) -> f64 {
    let (value, width, significand) = match info {
        25 => (f16::from_bits(bits as u16).to_f64_const(), 16, 10),
        26 => (f32::from_bits(bits as u32).into(), 32, 23),
        _ => return f64::from_bits(bits),
    };
    if !value.is_nan() {
        return value;
    }
    // Conversion instructions would set the quiet bit.
    f64::from_bits(bits >> (width - 1) << 63 | EXPONENT | bits << (52 - significand) & SIGNIFICAND)
}

/// The bits of `value` as a float with additional information `info`, if that loses nothing.
#[inline]
fn narrow(info: u8, value: f64) -> Option<u64> {
    let wide = value.to_bits();
    let bits = match (info, value.is_nan()) {
        (25, false) => f16::from_f64_const(value).to_bits().into(),
        (26, false) => (value as f32).to_bits().into(),
        (25, true) => (wide & SIGN) >> 48 | 0x7c00 | (wide & SIGNIFICAND) >> 42,
        (26, true) => (wide & SIGN) >> 32 | 0x7f80_0000 | (wide & SIGNIFICAND) >> 29,
        (27, _) => wide,
        _ => return None,
    };
    (widen(info, bits).to_bits() == wide).then_some(bits)
}

/// Appends `value` as a float with additional information `info`, if that loses nothing.
pub fn write_sized_float(out: &mut Vec<u8>, info: u8, value: f64) -> bool {
    narrow(info, value).map(|bits| write_sized_head(out, Major::Simple, info, bits)).is_some()
}

/// Appends `value` in the narrowest width that holds it exactly.
pub fn write_float(out: &mut Vec<u8>, value: f64) {
    (25..=27).any(|info| write_sized_float(out, info, value));
}

/// An integer of any size, held as CBOR holds it: `argument`, or `-1 - argument`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Integer {
    negative: bool,
    /// Big-endian, without leading zeros.
    argument: Vec<u8>,
}

impl Integer {
    /// The integer `argument`, or `-1 - argument` when `negative`. The bytes are big-endian.
    pub fn new(negative: bool, argument: &[u8]) -> Self {
        let zeros = argument.iter().take_while(|&&byte| byte == 0).count();
        Self { negative, argument: argument[zeros..].to_vec() }
    }

    /// The integer or bignum that has this head, and its end; `None` for any other item.
    pub fn read(data: &[u8], head: Head) -> Result<Option<(Self, usize)>, Fault> {
        if head.integer().is_some() {
            let value = Self::new(head.major == Major::Negative, &head.arg.to_be_bytes());
            return Ok(Some((value, head.end)));
        }
        if head.major != Major::Tag || !matches!(head.arg, tag::BIGNUM | tag::NEGATIVE_BIGNUM) {
            return Ok(None);
        }
        let content = Head::read(data, head.end)?;
        if content.major != Major::Bytes {
            return Ok(None);
        }
        let (argument, end) = read_string(data, content)?;
        Ok(Some((Self::new(head.arg == tag::NEGATIVE_BIGNUM, &argument), end)))
    }

    /// Whether the value is below zero.
    pub fn is_negative(&self) -> bool {
        self.negative
    }

    /// The big-endian argument, without leading zeros.
    pub fn argument(&self) -> &[u8] {
        &self.argument
    }

    /// The argument, if it fits 128 bits.
    pub fn small_argument(&self) -> Option<u128> {
        let fold = |sum: u128, &byte: &u8| sum << 8 | u128::from(byte);
        (self.argument.len() <= 16).then(|| self.argument.iter().fold(0, fold))
    }

    /// Appends the preferred encoding: a bignum only beyond 64 bits.
    pub fn write(&self, out: &mut Vec<u8>) {
        match self.small_argument().and_then(|arg| u64::try_from(arg).ok()) {
            Some(arg) if self.negative => write_head(out, Major::Negative, arg),
            Some(arg) => write_head(out, Major::Unsigned, arg),
            None => {
                write_head(out, Major::Tag, tag::BIGNUM + u64::from(self.negative));
                write_string(out, Major::Bytes, &self.argument);
            }
        }
    }

    fn compare(&self, other: &Self) -> Ordering {
        let by_argument =
            (self.argument.len(), &self.argument).cmp(&(other.argument.len(), &other.argument));
        let same_sign = if self.negative { by_argument.reverse() } else { by_argument };
        other.negative.cmp(&self.negative).then(same_sign)
    }

    /// The value of a float, if it is whole.
    pub(crate) fn from_float(value: f64) -> Option<Self> {
        if value.is_finite() && value.abs() >= (1u64 << 53) as f64 {
            return Some(Self::from_large_float(value));
        }
        let whole = value as i64;
        let argument = if whole < 0 { !whole } else { whole };
        (whole as f64 == value).then(|| Self::new(whole < 0, &argument.to_be_bytes()))
    }

    /// The exact value of a finite float of magnitude 2^53 or more, which is always whole.
    fn from_large_float(value: f64) -> Self {
        let shift = ((value.to_bits() & EXPONENT) >> 52) as usize - 1075;
        let significand = (value.to_bits() & SIGNIFICAND | 1 << 52) << (shift % 8);
        let negative = value < 0.0;
        // Taking one off, as a negative argument needs, borrows through the trailing zeros.
        let mut argument = (significand - u64::from(negative)).to_be_bytes().to_vec();
        argument.resize(8 + shift / 8, if negative { 0xff } else { 0 });
        Self::new(negative, &argument)
    }

    fn compare_float(&self, float: f64) -> Option<Ordering> {
        if !float.is_finite() {
            return 0f64.partial_cmp(&float);
        }
        if float.abs() >= (1u64 << 53) as f64 {
            return Some(self.compare(&Self::from_large_float(float)));
        }
        let whole = float as i64;
        let argument = if whole < 0 { !whole } else { whole };
        let by_whole = self.compare(&Self::new(whole < 0, &argument.to_be_bytes()));
        Some(by_whole.then((whole as f64).partial_cmp(&float)?))
    }
}

/// A number of any type, for comparison by value.
#[derive(Clone, Debug)]
pub enum Number {
    /// Major type 0 or 1.
    Small(i128),
    /// Tag 2 or 3.
    Big(Integer),
    /// A float of any width.
    Float(f64),
}

impl Number {
    /// The number that `item` is, if it is one.
    #[inline]
    pub fn read(item: &[u8]) -> Option<Self> {
        let head = Head::read(item, 0).ok()?;
        (head.integer().map(Self::Small))
            .or_else(|| head.float().map(Self::Float))
            .or_else(|| Some(Self::Big(Integer::read(item, head).ok()??.0)))
    }

    /// Orders two numbers exactly, with no rounding. A NaN has no order.
    #[inline]
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => Some(a.cmp(b)),
            (Self::Float(a), Self::Float(b)) => a.partial_cmp(b),
            (Self::Small(a), Self::Float(b)) if a.unsigned_abs() < 1 << 53 => {
                (*a as i64 as f64).partial_cmp(b)
            }
            (Self::Small(a), _) => {
                let argument = if *a < 0 { !a } else { *a };
                Self::Big(Integer::new(*a < 0, &argument.to_be_bytes())).compare(other)
            }
            (Self::Big(a), Self::Big(b)) => Some(a.compare(b)),
            (Self::Big(a), Self::Float(b)) => a.compare_float(*b),
            _ => other.compare(self).map(Ordering::reverse),
        }
    }
}
