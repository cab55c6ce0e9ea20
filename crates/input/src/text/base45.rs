//! Base45 (RFC 9285), wrapped or with one token to a line.

use cbor_pointer_scan::Unreadable;

use super::base64::is_token;
use super::unicode::numbered_lines;
use crate::refusal::wrong;

const DIGITS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ $%*+-./:";

/// A space is a digit, but never the last.
pub(super) fn decode(digits: &str) -> Result<Vec<u8>, Unreadable> {
    let digits = digits.trim_end();
    let refusal = |reason: &str| wrong(format!("not base45: {reason}"));
    let value = |c: char| DIGITS.iter().position(|&digit| char::from(digit) == c);
    if let Some(stray) = digits.chars().find(|&c| value(c).is_none()) {
        return Err(refusal(&format!("it has the character {stray:?}")));
    }
    // The crate lets a last group of two digits overflow.
    let last = digits[digits.len() / 3 * 3..].chars().rev().filter_map(value);
    let fits = last.fold(0, |sum, digit| sum * DIGITS.len() + digit) < 256;
    let bytes = ::base45::decode(digits).ok().filter(|_| fits);
    bytes.ok_or_else(|| refusal("a group of digits is too large or too short"))
}

pub(super) fn read(text: &str) -> Result<Vec<u8>, Unreadable> {
    let lines = || numbered_lines(text).map(|(_, line)| line);
    let tokens = lines().map(|line| decode(line).ok().filter(|bytes| is_token(bytes)));
    match tokens.collect::<Option<Vec<_>>>() {
        Some(tokens) => Ok(tokens.concat()),
        None => decode(&lines().collect::<String>()),
    }
}
