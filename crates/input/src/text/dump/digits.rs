//! How the rows of a dump write their bytes.

use super::row::{Offset, split_offset};
use crate::text::hex::decode_plain;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Digits {
    Hex,
    /// One byte to a group, signed or not.
    Decimal,
    Octal,
    /// Two bytes to a group, as `od` prints without options.
    OctalWords,
    /// `od -c`, where it prints only what could be decimal. It is known, so as not to be taken for that.
    Characters,
}

/// The width of the columns, if the words are set flush right in equal ones.
fn column_width(data: &str) -> Option<usize> {
    let bytes = data.as_bytes();
    let mut ends = (1..=bytes.len())
        .filter(|&end| bytes[end - 1] != b' ' && bytes.get(end).is_none_or(|&next| next == b' '));
    let width = ends.next()?;
    ends.all(|end| end % width == 0).then_some(width)
}

pub(super) fn is_octal(word: &str, width: usize) -> bool {
    word.len() == width && word.bytes().all(|digit| matches!(digit, b'0'..=b'7'))
}

/// Whether `od` prints this word only in hex. With `-a`, `ff` is a form feed.
fn is_only_hex(word: &str) -> bool {
    let has_letter = word.bytes().any(|digit| digit.is_ascii_alphabetic());
    word.len().is_multiple_of(2)
        && word.bytes().all(|digit| digit.is_ascii_hexdigit())
        && (has_letter && word != "ff" || word.len() == 2 && word.starts_with('0'))
}

impl Digits {
    /// What a first row may be written in, the likeliest first. A layout that is not read has none.
    pub(super) fn of(line: &str) -> &'static [Self] {
        let Some((offset @ Offset { has_colon: false, .. }, data)) = split_offset(line) else {
            return &[Self::Hex];
        };
        let data = data.split(" >").next().unwrap_or_default();
        let words = || data.split_whitespace();
        let are_wide = |width: usize| words().all(|word| word.len() == width);
        let are_octal = |width| words().all(|word| is_octal(word, width));
        let are_threes = words().any(|word| word.len() == 3)
            && words()
                .all(|word| word.len() <= 3 && word.bytes().all(|digit| digit.is_ascii_digit()));
        // Each type of `od` has a width of its own.
        match column_width(data).filter(|_| offset.is_like_od() && !words().any(is_only_hex)) {
            _ if are_threes && are_octal(3) && words().any(|word| word.starts_with('0')) => {
                &[Self::Octal]
            }
            Some(4) => &[Self::Decimal, Self::Octal, Self::Characters],
            None if are_threes => &[Self::Decimal, Self::Octal],
            Some(5) if !are_wide(4) || data.contains('-') => &[Self::Decimal],
            Some(7) if are_octal(6) => &[Self::OctalWords],
            Some(8) if are_wide(4) => &[Self::Hex],
            Some(width @ (9 | 17 | 33)) if are_wide(width - 1) => &[Self::Hex],
            None | Some(..=5) => &[Self::Hex],
            Some(_) => &[],
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Hex => "hex",
            Self::Decimal => "decimal",
            Self::Octal | Self::OctalWords => "octal",
            Self::Characters => "characters",
        }
    }

    /// Appends the bytes of a group, the most significant first, and says whether it is one.
    pub(super) fn group(self, word: &str, out: &mut Vec<u8>) -> bool {
        let word = word.strip_prefix("0x").unwrap_or(word);
        let octal = || u8::from_str_radix(word, 8).ok().filter(|_| word.len() == 3);
        let byte = match (self, word.as_bytes()) {
            (_, [b'+', ..]) => None,
            (Self::Hex, [_, _, ..]) => return decode_plain(word.as_bytes(), out),
            (Self::Hex, _) => u8::from_str_radix(word, 16).ok(),
            (Self::Decimal, _) => {
                word.parse().ok().or_else(|| word.parse().ok().map(i8::cast_unsigned))
            }
            (Self::Octal, _) => octal(),
            (Self::OctalWords, _) => {
                let value = u16::from_str_radix(word, 8).ok().filter(|_| word.len() == 6);
                return value.map(|value| out.extend(value.to_be_bytes())).is_some();
            }
            (Self::Characters, &[character]) => Some(character),
            (Self::Characters, _) => octal().filter(|byte| !matches!(byte, b' '..=b'~')),
        };
        byte.map(|byte| out.push(byte)).is_some()
    }
}

/// Whether a row may be `xxd -b`: groups of eight bits, and at most a character for each.
pub(super) fn may_be_bits(line: &str) -> bool {
    let Some((Offset { has_colon: true, .. }, mut rest)) = split_offset(line) else { return false };
    let mut size = 0;
    while let Some(word) = rest.split_whitespace().next()
        && word.len().is_multiple_of(8)
        && word.bytes().all(|digit| matches!(digit, b'0' | b'1'))
    {
        size += word.len() / 8;
        rest = &rest.trim_start()[word.len()..];
    }
    size > 0 && rest.trim().len() <= size
}
