//! Strings, a block at a time.

use alloc::vec::Vec;

use cbor_pointer_wire::{Major, control_or, unprintable_or, window};

use super::{Reader, Writer};

const BLOCK: usize = 32;
const SPECIAL: [u8; 2] = *b"\"\\";

/// As [`write()`], for a string that is likely to be short. What follows waits for its length.
#[inline(always)]
pub(super) fn write_key(reader: &mut Reader<'_>, out: &mut Writer<'_>) -> Option<()> {
    if let Some(block) = window::<16>(reader.text.as_bytes(), reader.pos + 1)
        && let length = (u32::from(unprintable_or(block, SPECIAL)) | 1 << 16).trailing_zeros()
        && block.get(length as usize) == Some(&b'"')
    {
        return write_short(reader, out, block, length as usize);
    }
    write(reader, out)
}

/// Writes a string whose length fits the initial byte.
#[inline(always)]
fn write_short<const N: usize>(
    reader: &mut Reader<'_>,
    out: &mut Writer<'_>,
    block: &[u8; N],
    length: usize,
) -> Option<()> {
    let room = out.room()?;
    room[0] = Major::Text.initial(length as u8);
    room[1..=N].copy_from_slice(block);
    out.keep(1 + length);
    reader.pos += length + 2;
    Some(())
}

/// Writes the string whose opening quote is at the reader.
#[inline(always)]
pub(super) fn write(reader: &mut Reader<'_>, out: &mut Writer<'_>) -> Option<()> {
    let (text, start) = (reader.text.as_bytes(), reader.pos + 1);
    if let Some(first) = window::<BLOCK>(text, start) {
        let mut length = plain_prefix(first);
        if length < 24 && first[length] == b'"' {
            return write_short(reader, out, first, length);
        }
        // Under 256 bytes, a string is copied while its end is looked for.
        let room = out.room()?;
        room[2..][..BLOCK].copy_from_slice(first);
        let mut copied = BLOCK;
        while length == copied
            && copied < 256
            && let Some(block) = window(text, start + copied)
        {
            room[2 + copied..][..BLOCK].copy_from_slice(block);
            length += plain_prefix(block);
            copied += BLOCK;
        }
        if length < copied && text[start + length] == b'"' {
            room[..2].copy_from_slice(&[Major::Text.initial(24), length as u8]);
            out.keep(2 + length);
            reader.pos += length + 2;
            return Some(());
        }
    }
    let mut end = plain_end(text, start)?;
    if text[end] == b'"' {
        out.head(Major::Text, (end - start) as u64)?;
        out.extend(&text[start..end])?;
    } else {
        end = out.assemble(Some(Major::Text), |content| unescape(text, start, content))?;
    }
    reader.pos = end + 1;
    Some(())
}

/// How many bytes at the front of `block` surely stand for themselves.
#[inline(always)]
fn plain_prefix(block: &[u8; BLOCK]) -> usize {
    let halves = block.as_chunks().0;
    let (low, high) = (control_or(&halves[0], SPECIAL), control_or(&halves[1], SPECIAL));
    (u64::from(low) | u64::from(high) << 16 | 1 << BLOCK).trailing_zeros() as usize
}

/// The offset of the next quote, backslash or character that JSON must escape.
#[inline(always)]
fn plain_end(text: &[u8], mut pos: usize) -> Option<usize> {
    loop {
        while let Some(block) = window(text, pos) {
            match plain_prefix(block) {
                BLOCK => pos += BLOCK,
                plain => {
                    pos += plain;
                    break;
                }
            }
        }
        if matches!(text.get(pos)?, ..b' ' | b'"' | b'\\') {
            return Some(pos);
        }
        pos += 1;
    }
}

/// Appends the content from `pos` on, and gives the offset of the closing quote.
#[inline(never)]
fn unescape(text: &[u8], mut pos: usize, content: &mut Vec<u8>) -> Option<usize> {
    loop {
        if text.get(pos) != Some(&b'\\') {
            let end = plain_end(text, pos)?;
            content.extend_from_slice(&text[pos..end]);
            pos = end;
        }
        let byte = match text[pos..] {
            [b'"', ..] => return Some(pos),
            [b'\\', b'u', ..] => {
                let character = code_point(&text[pos..])?;
                content.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
                pos += 6 * character.len_utf16();
                continue;
            }
            [b'\\', itself @ (b'"' | b'\\' | b'/'), ..] => itself,
            [b'\\', b'b', ..] => 0x08,
            [b'\\', b'f', ..] => 0x0c,
            [b'\\', b'n', ..] => b'\n',
            [b'\\', b'r', ..] => b'\r',
            [b'\\', b't', ..] => b'\t',
            _ => return None,
        };
        content.push(byte);
        pos += 2;
    }
}

/// The character of the `\u` escape at the front of `text`, or of the pair of surrogates there.
#[inline(always)]
fn code_point(text: &[u8]) -> Option<char> {
    let first = code_unit(text)?;
    char::from_u32(first.into())
        .or_else(|| char::decode_utf16([first, code_unit(&text[6..])?]).next()?.ok())
}

#[inline(always)]
fn code_unit(text: &[u8]) -> Option<u16> {
    /// Looked up, since a test would branch on whether each is a digit or a letter.
    static VALUES: [i8; 256] = {
        let mut values = [-1; 256];
        let mut byte = 0;
        while byte < 256 {
            if let Some(value) = (byte as u8 as char).to_digit(16) {
                values[byte] = value as i8;
            }
            byte += 1;
        }
        values
    };
    let [b'\\', b'u', digits @ ..] = text.first_chunk::<6>()? else { return None };
    let add = |unit: i32, &digit: &u8| unit << 4 | i32::from(VALUES[usize::from(digit)]);
    u16::try_from(digits.iter().fold(0, add)).ok()
}
