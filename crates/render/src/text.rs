//! Strings, escaped so that no control character reaches a terminal.

use alloc::{string::String, vec::Vec};

use cbor_pointer_wire::{Chunks, Head};
use data_encoding::Encoding;

use crate::Result;

const HEX_DIGITS: &[u8; 16] = b"0123456789abcdef";

/// The text that a writer of this crate produced.
pub fn into_string(written: Vec<u8>) -> String {
    String::from_utf8(written).unwrap_or_else(|e| String::from_utf8_lossy(e.as_bytes()).into())
}

/// Appends `bytes` in lowercase hexadecimal.
pub fn write_hex(out: &mut Vec<u8>, bytes: &[u8]) {
    write_encoded(out, &data_encoding::HEXLOWER, bytes);
}

pub(crate) fn write_encoded(out: &mut Vec<u8>, encoding: &Encoding, bytes: &[u8]) {
    let start = out.len();
    out.resize(start + encoding.encode_len(bytes.len()), 0);
    encoding.encode_mut(bytes, &mut out[start..]);
}

/// Appends `text` as a string that is valid in both JSON and diagnostic notation.
#[inline]
pub(crate) fn write_quoted(out: &mut Vec<u8>, text: &str) {
    out.push(b'"');
    write_escaped(out, text, true);
    out.push(b'"');
}

/// Appends `text` with no escapes but those that JSON requires, for output that is hashed.
pub(crate) fn write_quoted_exactly(out: &mut Vec<u8>, text: &str) {
    let is_optional = |c: char| ('\u{7f}'..='\u{9f}').contains(&c);
    out.push(b'"');
    if is_plain_block(text.as_bytes()) {
        out.extend_from_slice(text.as_bytes());
    } else {
        for part in text.split_inclusive(is_optional) {
            let escaped = part.strip_suffix(is_optional).unwrap_or(part);
            write_escaped(out, escaped, true);
            out.extend_from_slice(&part.as_bytes()[escaped.len()..]);
        }
    }
    out.push(b'"');
}

/// Appends the text string that has this head, chunks joined, and returns its end.
#[inline]
pub(crate) fn write_text_item(out: &mut Vec<u8>, data: &[u8], head: Head) -> Result<usize> {
    out.push(b'"');
    let mut chunks = Chunks::new(data, head);
    match head.content(data) {
        Ok(content) if !head.is_indefinite() && is_plain_ascii(content) => {
            out.extend_from_slice(content);
            chunks.read()?;
        }
        _ => {
            while let Some(chunk) = chunks.read_text()? {
                write_escaped(out, chunk, true);
            }
        }
    }
    out.push(b'"');
    Ok(chunks.end())
}

// These two fold instead of stopping early, which lets the compiler use vector instructions.
#[inline]
fn is_plain_ascii(bytes: &[u8]) -> bool {
    !bytes.iter().fold(false, |found, &byte| found | (byte >= 0x80) | may_need_escape(byte))
}

#[inline]
fn is_plain_block(bytes: &[u8]) -> bool {
    !bytes.iter().fold(false, |found, &byte| found | may_need_escape(byte))
}

/// `c2` begins the C1 controls, among other characters.
#[inline]
fn may_need_escape(byte: u8) -> bool {
    (byte < 0x20) | (byte == b'"') | (byte == b'\\') | (byte == 0x7f) | (byte == 0xc2)
}

pub(crate) fn write_escaped(out: &mut Vec<u8>, text: &str, escape_quotes: bool) {
    let bytes = text.as_bytes();
    let mut copied = 0;
    let mut pos = 0;
    while pos < bytes.len() {
        let block_end = bytes.len().min(pos + 32);
        if is_plain_block(&bytes[pos..block_end]) {
            pos = block_end;
        }
        while pos < block_end {
            let (code, size) = match bytes[pos] {
                0xc2 if bytes[pos + 1] < 0xa0 => (bytes[pos + 1], 2),
                code @ (..0x20 | 0x7f | b'\\') => (code, 1),
                b'"' if escape_quotes => (b'"', 1),
                _ => {
                    pos += 1;
                    continue;
                }
            };
            out.extend_from_slice(&bytes[copied..pos]);
            write_escape(out, code);
            pos += size;
            copied = pos;
        }
    }
    out.extend_from_slice(&bytes[copied..]);
}

fn write_escape(out: &mut Vec<u8>, code: u8) {
    let letter = match code {
        b'"' | b'\\' => code,
        0x08 => b'b',
        b'\t' => b't',
        b'\n' => b'n',
        0x0c => b'f',
        b'\r' => b'r',
        _ => {
            let high = HEX_DIGITS[usize::from(code >> 4)];
            let low = HEX_DIGITS[usize::from(code & 15)];
            return out.extend_from_slice(&[b'\\', b'u', b'0', b'0', high, low]);
        }
    };
    out.extend_from_slice(&[b'\\', letter]);
}
