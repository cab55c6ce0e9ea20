//! Integers beyond 64 bits.

use alloc::vec::Vec;
use core::fmt;

use cbor_pointer_render::{into_string, write_bignum, write_hex};
use cbor_pointer_wire::Integer;

use crate::{Item, Result};

/// An integer of any size. It displays in decimal up to 64 KiB, and as tagged bytes beyond.
#[derive(Clone, PartialEq, Eq)]
pub struct BigInt(Integer);

impl BigInt {
    /// Whether the value is below zero.
    pub fn is_negative(&self) -> bool {
        self.0.is_negative()
    }

    /// The value in big-endian two's complement, as big-integer libraries read it.
    pub fn to_signed_bytes_be(&self) -> Vec<u8> {
        let argument = self.0.argument();
        let sign = if self.is_negative() { 0xff } else { 0 };
        let needs_sign_byte = argument.first().is_none_or(|&first| first >= 0x80);
        let digits = argument.iter().map(|byte| byte ^ sign);
        needs_sign_byte.then_some(sign).into_iter().chain(digits).collect()
    }
}

impl fmt::Display for BigInt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        if !write_bignum(&mut text, &self.0) {
            text.extend_from_slice(if self.is_negative() { b"3(h'" } else { b"2(h'" });
            write_hex(&mut text, self.0.argument());
            text.extend_from_slice(b"')");
        }
        f.pad(&into_string(text))
    }
}

impl fmt::Debug for BigInt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "BigInt({self})")
    }
}

impl Item<'_> {
    /// The value of an integer or a bignum.
    pub fn as_big_int(&self) -> Result<BigInt> {
        match Integer::read(&self.bytes, self.head()) {
            Ok(Some((value, _))) => Ok(BigInt(value)),
            _ => Err(self.wrong_type("an integer or a bignum")),
        }
    }

    /// The value of an integer or a bignum that fits `i128`.
    #[inline]
    pub fn as_i128(&self) -> Result<i128> {
        if let Some(value) = self.head().integer() {
            return Ok(value);
        }
        let BigInt(value) = self.as_big_int()?;
        let argument = value.small_argument().and_then(|argument| i128::try_from(argument).ok());
        argument
            .map(|argument| if value.is_negative() { !argument } else { argument })
            .ok_or_else(|| self.out_of_range("i128"))
    }

    /// The value of an integer or a bignum that fits `u128`.
    pub fn as_u128(&self) -> Result<u128> {
        let BigInt(value) = self.as_big_int()?;
        let argument = value.small_argument().filter(|_| !value.is_negative());
        argument.ok_or_else(|| self.out_of_range("u128"))
    }
}
