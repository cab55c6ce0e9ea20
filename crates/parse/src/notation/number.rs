//! Integers of any size and floats, in every base.

use alloc::{string::String, vec::Vec};

use cbor_pointer_wire::limits::Limit;
use cbor_pointer_wire::{Integer, Major, limits, write_float, write_sized_float, write_sized_head};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_while};
use nom::character::complete::{char, digit0, digit1, hex_digit0, one_of};
use nom::combinator::{opt, verify};
use nom::sequence::preceded;
use num_bigint::BigUint;

use super::lexer::{Indicator, Lexer, Scanned, info_for, is_word};
use crate::{Parsed, SyntaxError};

/// The decimal digits of the largest number within [`limits::DECIMAL_BIGNUM`].
const MOST_DIGITS: usize =
    (limits::DECIMAL_BIGNUM as f64 * 8.0 * core::f64::consts::LOG10_2) as usize + 1;

pub(super) enum Value {
    /// A major type 0 or 1, and its argument.
    Small(Major, u64),
    Big(Integer),
    Float(f64),
}

pub(super) struct Number {
    pub(super) value: Value,
    pub(super) indicator: Option<Indicator>,
}

impl Number {
    pub(super) fn write(&self, out: &mut Vec<u8>) -> Parsed<()> {
        match (&self.value, &self.indicator) {
            (&Value::Small(major, arg), indicator) => {
                write_sized_head(out, major, info_for(arg, indicator.as_ref())?, arg);
            }
            (Value::Big(value), None) => value.write(out),
            (&Value::Float(value), None) => write_float(out, value),
            (Value::Big(_), Some(indicator)) => {
                let message = "a bignum takes no encoding indicator";
                return Err(SyntaxError::new(indicator.span.clone(), message));
            }
            (&Value::Float(value), Some(Indicator { info, span })) => {
                if !info.is_some_and(|info| write_sized_float(out, info, value)) {
                    let message = "the float does not fit this encoding indicator";
                    let help = "`_1`, `_2` and `_3` mean 16, 32 and 64 bits, and never round";
                    return Err(SyntaxError::new(span.clone(), message).help(help));
                }
            }
        }
        Ok(())
    }
}

/// The text that `parser` takes.
///
/// In nom 8.0, `recognize` loses the last digits when `digit0` reaches the end of the input.
fn spelled<'a>(
    mut parser: impl Parser<&'a str, Error = ()>,
) -> impl FnMut(&'a str) -> Scanned<'a, &'a str> {
    move |input| parser.parse(input).map(|(rest, _)| (rest, &input[..input.len() - rest.len()]))
}

fn exponent(input: &str) -> Scanned<'_, &str> {
    spelled((opt(one_of("+-")), digit1)).parse(input)
}

fn decimal_float(input: &str) -> Scanned<'_, &str> {
    let power = || (one_of("eE"), exponent);
    alt((
        spelled((digit1, char('.'), digit0, opt(power()))),
        spelled((char('.'), digit1, opt(power()))),
        spelled((digit1, power())),
    ))
    .parse(input)
}

fn hex_float(input: &str) -> Scanned<'_, f64> {
    let digits = (hex_digit0, opt(preceded(char('.'), hex_digit0)).map(Option::unwrap_or_default));
    let digits =
        verify(digits, |(whole, fraction): &(&str, &str)| whole.len() + fraction.len() > 0);
    (preceded(tag_no_case("0x"), digits), preceded(one_of("pP"), exponent))
        .map(|((whole, fraction), power)| round_hex_float(whole, fraction, power))
        .parse(input)
}

fn round_hex_float(whole: &str, fraction: &str, power: &str) -> f64 {
    let far = if power.starts_with('-') { i32::MIN } else { i32::MAX };
    let mut power = i64::from(power.parse().unwrap_or(far)) - 4 * fraction.len() as i64;
    let mut significand = 0u128;
    for digit in whole.chars().chain(fraction.chars()).filter_map(|c| c.to_digit(16)) {
        if significand >> 100 == 0 {
            significand = significand << 4 | u128::from(digit);
        } else {
            // Far below the last place, a digit only matters in breaking a tie.
            significand |= u128::from(digit != 0);
            power += 4;
        }
    }
    if significand == 0 {
        return 0.0;
    }
    let last_place = (power + i64::from(significand.ilog2()) - 52).max(-1074);
    let rounded = match last_place - power {
        dropped @ ..=0 => significand << -dropped,
        dropped @ ..120 => {
            let odd = significand >> dropped & 1;
            (significand + (1 << (dropped - 1)) - 1 + odd) >> dropped
        }
        _ => 0,
    };
    // The leading bit adds one to the exponent field, which is also right for subnormals.
    let bits = (((last_place + 1074).min(2047) as u64) << 52) + rounded as u64;
    f64::from_bits(bits.min(f64::INFINITY.to_bits()))
}

/// Reads the number that begins here.
pub(super) fn number(lexer: &mut Lexer<'_>) -> Parsed<Number> {
    let start = lexer.pos;
    let negative = lexer.take(one_of("+-")) == Some('-');
    let finite = lexer.take(alt((hex_float, decimal_float.map_res(str::parse::<f64>))));
    if finite.is_some_and(f64::is_infinite) {
        return Err(lexer.error_from(start, "this number is too large for a 64-bit float"));
    }
    let value = match finite.or_else(|| lexer.take(tag("Infinity")).map(|_| f64::INFINITY)) {
        Some(float) => Value::Float(if negative { -float } else { float }),
        None => integer(lexer, start, negative)?,
    };
    let indicator = lexer.indicator()?;
    if lexer.peek().is_some_and(|c| is_word(c) || c == '.') {
        return Err(malformed(lexer, start));
    }
    Ok(Number { value, indicator })
}

fn malformed(lexer: &mut Lexer<'_>, start: usize) -> SyntaxError {
    lexer.take(take_while(|c| is_word(c) || c == '.'));
    SyntaxError::new(start..lexer.pos, "this is not a number")
        .help("numbers look like 12, -1_000, 0xff, 0b101, 1.5e3 or 0x1.8p1; text needs quotes")
}

fn integer(lexer: &mut Lexer<'_>, start: usize, negative: bool) -> Parsed<Value> {
    let radix = match lexer.take(preceded(char('0'), one_of("xXoObB"))) {
        Some('x' | 'X') => 16,
        Some('o' | 'O') => 8,
        Some(_) => 2,
        None => 10,
    };
    let word = lexer.word();
    let grouped = match word.split_once('_') {
        Some((digits, "i" | "0" | "1" | "2" | "3")) => digits,
        _ => word,
    };
    lexer.pos -= word.len() - grouped.len();
    let is_digits = |group: &str| !group.is_empty() && group.chars().all(|c| c.is_digit(radix));
    if !grouped.split('_').all(is_digits) {
        return Err(malformed(lexer, start));
    }
    if let Ok(magnitude) = u64::from_str_radix(grouped, radix) {
        return Ok(match magnitude.checked_sub(1) {
            Some(arg) if negative => Value::Small(Major::Negative, arg),
            _ => Value::Small(Major::Unsigned, magnitude),
        });
    }
    let digits: String = grouped.chars().filter(|&c| c != '_').skip_while(|&c| c == '0').collect();
    if radix == 10 && digits.len() > MOST_DIGITS {
        let name = "limit of 64 KiB on a decimal bignum";
        let error = SyntaxError::limit(start..lexer.pos, Limit::Bignum, name);
        return Err(error.help("write it in hexadecimal, or as 2(h'…')"));
    }
    let magnitude = BigUint::parse_bytes(digits.as_bytes(), radix).unwrap_or_default();
    let negative = negative && !digits.is_empty();
    let argument = magnitude - u8::from(negative);
    Ok(match u64::try_from(&argument) {
        Ok(arg) => Value::Small(if negative { Major::Negative } else { Major::Unsigned }, arg),
        Err(_) => Value::Big(Integer::new(negative, &argument.to_bytes_be())),
    })
}
