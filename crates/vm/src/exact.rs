//! Numbers of every kind compared exactly, decimal fractions and bigfloats among them.

use alloc::format;
use core::cmp::Ordering;

use cbor_pointer_wire::{Head, Integer, Major, Number, skip, tag};
use num_bigint::{BigInt, BigUint, Sign};

/// Numbers this close in size whose exponents differ by more have no order: it would take too long.
const LARGEST_POWER: i128 = 1 << 20;

/// `mantissa` times 2 to the power `twos` times 5 to the power `fives`.
pub(crate) struct Exact {
    mantissa: BigInt,
    twos: i128,
    fives: i128,
    /// Whether it is a decimal fraction.
    is_decimal: bool,
}

fn big(integer: &Integer) -> BigInt {
    let argument = BigInt::from(BigUint::from_bytes_be(integer.argument()));
    if integer.is_negative() { -argument - 1 } else { argument }
}

impl Exact {
    /// The decimal fraction or bigfloat that `item` is.
    pub(crate) fn read(item: &[u8]) -> Option<Self> {
        let head = Head::read(item, 0).ok().filter(|head| {
            head.major == Major::Tag && matches!(head.arg, tag::DECIMAL | tag::BIGFLOAT)
        })?;
        let array = Head::read(item, head.end).ok().filter(|array| array.major == Major::Array)?;
        let mut pos = array.end;
        let mut elements = array.children();
        let exponent = elements.more(item, &mut pos).then(|| Head::read(item, pos).ok())??;
        let twos = exponent.integer()?;
        let mut pos = exponent.end;
        let mantissa = elements.more(item, &mut pos).then(|| Number::read(&item[pos..]))??;
        pos = skip(item, pos).ok()?;
        let is_pair = !elements.more(item, &mut pos) && !matches!(mantissa, Number::Float(_));
        Some(Self {
            twos,
            fives: if head.arg == tag::DECIMAL { twos } else { 0 },
            is_decimal: head.arg == tag::DECIMAL,
            ..Self::of(&mantissa).filter(|_| is_pair)?
        })
    }

    /// `None` for NaN and the infinities.
    fn of(number: &Number) -> Option<Self> {
        let (mantissa, twos) = match *number {
            Number::Small(value) => (value.into(), 0),
            Number::Big(ref value) => (big(value), 0),
            Number::Float(value) if value.is_finite() => {
                let exponent = value.to_bits() >> 52 & 0x7ff;
                let fraction = value.to_bits() & ((1 << 52) - 1);
                let magnitude = BigInt::from(fraction | u64::from(exponent > 0) << 52);
                let mantissa = if value < 0.0 { -magnitude } else { magnitude };
                (mantissa, i128::from(exponent.max(1)) - 1075)
            }
            Number::Float(_) => return None,
        };
        Some(Self { mantissa, twos, fives: 0, is_decimal: false })
    }

    /// Against a decimal fraction, a float that someone has typed is the shortest decimal that spells it.
    pub(crate) fn compare_literal(&self, number: &Number) -> Option<Ordering> {
        let (Number::Float(float), true) = (number, self.is_decimal) else {
            return self.compare_number(number);
        };
        let text = format!("{float:e}");
        let Some((digits, exponent)) = text.split_once('e') else {
            return self.compare_number(number);
        };
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let tens = exponent.parse::<i128>().ok()? - fraction.len() as i128;
        let mantissa = format!("{whole}{fraction}").parse::<i64>().ok()?.into();
        self.compare(&Self { mantissa, twos: tens, fives: tens, is_decimal: true })
    }

    pub(crate) fn compare_number(&self, number: &Number) -> Option<Ordering> {
        match (Self::of(number), number) {
            (None, Number::Float(infinite)) => 0.0.partial_cmp(infinite),
            (other, _) => self.compare(&other?),
        }
    }

    pub(crate) fn compare(&self, other: &Self) -> Option<Ordering> {
        let sign = self.mantissa.sign();
        let (mine, theirs) = (self.mantissa.magnitude(), other.mantissa.magnitude());
        if sign != other.mantissa.sign() || sign == Sign::NoSign {
            return Some(sign.cmp(&other.mantissa.sign()));
        }
        let twos = self.twos - other.twos;
        let fives = self.fives - other.fives;
        // The sizes in bits decide nearly always, however large an exponent is.
        let bits = (i128::from(mine.bits()) - i128::from(theirs.bits()) + twos) as f64
            + fives as f64 * (core::f64::consts::LOG2_10 - 1.0);
        let order = if bits.abs() > 4.0 + fives.abs() as f64 / 1e12 {
            bits.partial_cmp(&0.0)?
        } else {
            (fives.abs() <= LARGEST_POWER).then_some(())?;
            let scaled = |magnitude: &BigUint, twos: i128, fives: i128| {
                (magnitude * BigUint::from(5u8).pow(fives.max(0) as u32)) << twos.max(0) as usize
            };
            scaled(mine, twos, fives).cmp(&scaled(theirs, -twos, -fives))
        };
        Some(if sign == Sign::Minus { order.reverse() } else { order })
    }
}
