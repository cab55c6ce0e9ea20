//! Base64, wrapped or with one token to a line.
//!
//! Unpadded tokens cannot be joined as wrapped text is. Lines of whole groups read the same either way.

use std::sync::LazyLock;

use ::base64::Engine;
use ::base64::engine::{DecodePaddingMode, GeneralPurposeConfig};
use cbor_pointer_scan::Unreadable;
use data_encoding::{BASE64, BASE64_NOPAD};

use super::reading::{LineReader, Reading, Remark, line_name};
use super::seams::Seams;
use super::unicode::{is_blank, numbered_lines, split_lines};
use crate::refusal::wrong;
use crate::{compression, memory, shape};

const CONFIG: GeneralPurposeConfig =
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
static ALPHABETS: LazyLock<[::base64::engine::Simd; 2]> = LazyLock::new(|| {
    [::base64::engine::Simd::standard(CONFIG), ::base64::engine::Simd::url_safe(CONFIG)]
});
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
static ALPHABETS: LazyLock<[::base64::engine::GeneralPurpose; 2]> = LazyLock::new(|| {
    use ::base64::alphabet::{STANDARD, URL_SAFE};
    [STANDARD, URL_SAFE].map(|alphabet| ::base64::engine::GeneralPurpose::new(&alphabet, CONFIG))
});

/// Appends what one token in one alphabet spells, unless there is anything else.
#[inline]
pub(super) fn decode_plain(token: &[u8], out: &mut Vec<u8>) -> bool {
    let start = out.len();
    let is_url_safe = memchr::memchr2(b'-', b'_', token).is_some();
    let is_plain = ALPHABETS[usize::from(is_url_safe)].decode_vec(token, out).is_ok();
    if !is_plain {
        out.truncate(start);
    }
    is_plain
}

/// What all the digits of `text` spell together. Its first line has the number `first`.
pub(super) fn joined(text: &str, first: u64) -> Result<Vec<u8>, Unreadable> {
    let mut digits = Vec::with_capacity(text.len());
    for (number, line) in numbered_lines(text) {
        for c in line.chars().filter(|&c| !is_blank(c)) {
            digits.push(match c {
                '-' => b'+',
                '_' => b'/',
                _ if c.is_ascii_alphanumeric() || matches!(c, '+' | '/' | '=') => c as u8,
                _ => {
                    let line = line_name(first + number - 1);
                    return Err(wrong(format!("not base64: {line} has the character {c:?}")));
                }
            });
        }
    }
    let encoding = if digits.contains(&b'=') { BASE64 } else { BASE64_NOPAD };
    encoding.decode(&digits).map_err(|error| wrong(format!("not base64: {error}")))
}

/// Appends what a line spells by itself, and says whether it is whole groups of four digits.
fn alone(line: &[u8], out: &mut Vec<u8>) -> Option<bool> {
    if decode_plain(line, out) {
        return Some(line.len().is_multiple_of(4));
    }
    let line = str::from_utf8(line).ok()?;
    out.extend(joined(line, 1).ok()?);
    Some(line.chars().filter(|&c| !is_blank(c)).count().is_multiple_of(4))
}

pub(super) fn is_token(bytes: &[u8]) -> bool {
    bytes.is_empty() || shape::is_item(bytes) || compression::is_compressed(bytes)
}

pub(super) fn read(text: &str, first: u64) -> Result<Reading, Unreadable> {
    let mut bytes = Vec::new();
    let mut seams = Seams::default();
    let mut are_tokens = true;
    let mut are_groups = true;
    let mut has_structure = false;
    for (number, line) in (first..).zip(split_lines(text.as_bytes())) {
        let start = bytes.len();
        let Some(is_groups) = alone(line, &mut bytes) else {
            return joined(text, first).map(Reading::from);
        };
        are_groups &= is_groups;
        are_tokens = are_tokens && is_token(&bytes[start..]);
        has_structure = has_structure || shape::is_structure(&bytes[start..]);
        seams.watch(&bytes[start..], number, true);
    }
    match (!are_tokens && !are_groups).then(|| joined(text, first)) {
        Some(Ok(joined)) if joined != bytes && (!has_structure || shape::is_sequence(&joined)) => {
            Ok(joined.into())
        }
        _ => Ok(Reading { bytes, remark: seams.remark }),
    }
}

/// Gives lines as they come, up to one that may have to be joined with the next.
#[derive(Default)]
pub(super) struct Base64 {
    /// The text from that line on, and its number.
    held: Vec<u8>,
    first_held: u64,
    seams: Seams,
    remark: Option<Remark>,
}

impl LineReader for Base64 {
    fn take(&mut self, lines: &[u8], first: u64, out: &mut Vec<u8>) -> Result<(), Unreadable> {
        for (number, line) in (first..).zip(split_lines(lines)) {
            let start = out.len();
            // Wrapping can leave the padding of a token on a line of its own.
            if self.held.is_empty() && line.iter().all(|&byte| byte == b'=') {
                continue;
            }
            if self.held.is_empty()
                && alone(line, out).is_some_and(|is_groups| is_groups || is_token(&out[start..]))
            {
                self.seams.watch(&out[start..], number, true);
                continue;
            }
            out.truncate(start);
            if self.held.is_empty() {
                self.first_held = number;
            }
            memory::reserve(&mut self.held, line.len() + 1)?;
            self.held.extend_from_slice(line);
            self.held.push(b'\n');
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Unreadable> {
        let reading =
            read(&String::from_utf8_lossy(&std::mem::take(&mut self.held)), self.first_held)?;
        self.remark = reading.remark;
        out.extend(reading.bytes);
        Ok(())
    }

    fn held(&self) -> usize {
        self.held.len()
    }

    fn is_between_items(&self) -> bool {
        self.held.is_empty() && self.seams.is_between_items()
    }

    fn remark(&mut self) -> Option<Remark> {
        self.seams.remark.take().or_else(|| self.remark.take())
    }
}
