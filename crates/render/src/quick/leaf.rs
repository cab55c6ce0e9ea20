//! The commonest leaves, from one window of input into one piece of room, with no further checks.

use cbor_pointer_wire::{argument, is_short_text};

use super::number::integer;
use super::text::{BLOCK, Room, Special, is_plain};
use crate::Table;

/// Holds a head and a block of text.
pub(super) type Window = [u8; 2 + BLOCK];

pub(super) const IN_QUOTES: Special = [b'"', b'\\'];

/// How many bytes were read, and how many written.
pub(super) struct Sizes {
    pub(super) read: usize,
    pub(super) written: usize,
}

/// A leaf as JSON and diagnostic notation both have it.
#[inline(always)]
pub(super) fn value(room: &mut Room, item: &Window) -> Option<Sizes> {
    match item[0] {
        ..0x40 => Some(number(room, item)),
        0x60..=0x78 => {
            let (head, block, length) = text(item);
            room[0] = b'"';
            room[1..=BLOCK].copy_from_slice(block);
            (length <= BLOCK && is_plain(block, length, IN_QUOTES)).then(|| {
                room[1 + length] = b'"';
                Sizes { read: head + length, written: length + 2 }
            })
        }
        initial @ 0xf4..=0xf6 => Some(word(room, initial)),
        0x80 => {
            room[..2].copy_from_slice(b"[]");
            Some(Sizes { read: 1, written: 2 })
        }
        _ => None,
    }
}

/// A leaf as a cell, and the size written.
#[inline(always)]
pub(super) fn cell(room: &mut Room, item: &Window, table: Table) -> Option<usize> {
    match item[0] {
        ..0x40 => Some(number(room, item).written),
        0x61..=0x78 => {
            let (_, block, length) = text(item);
            room[..BLOCK].copy_from_slice(block);
            (length > 0
                && !needs_guard(block[0], table)
                && is_plain(block, length, special_in(table)))
            .then_some(length)
        }
        initial @ 0xf4..=0xf6 => Some(word(room, initial).written),
        _ => None,
    }
}

/// A short text key in quotes, and then a colon and a space. The size counts only the colon.
#[inline(always)]
pub(super) fn key(room: &mut Room, item: &Window) -> Option<Sizes> {
    let length = usize::from(item[0] & 31);
    let content = &item[1..];
    let is_copied = match item[0] {
        0x60..=0x70 => copy::<16>(&mut room[1..], content, length),
        initial => is_short_text(initial) && copy::<32>(&mut room[1..], content, length),
    };
    is_copied.then(|| {
        room[0] = b'"';
        room[1 + length.min(23)..][..4].copy_from_slice(b"\": \0");
        Sizes { read: 1 + length, written: length + 3 }
    })
}

#[inline(always)]
fn copy<const N: usize>(room: &mut [u8], content: &[u8], length: usize) -> bool {
    room[..N].copy_from_slice(&content[..N]);
    content.first_chunk::<N>().is_some_and(|block| is_plain(block, length, IN_QUOTES))
}

#[inline(always)]
pub(super) fn special_in(table: Table) -> Special {
    if table.tabs { [b'\\'; 2] } else { [b',', b'"'] }
}

/// Whether text that begins so may be taken for a formula. Controls are escaped in any case.
#[inline(always)]
pub(super) fn needs_guard(first: u8, table: Table) -> bool {
    // Looked up, since a range test would branch on whether text begins with a digit or a letter.
    static FORMULAS: [bool; 256] = {
        let mut formulas = [false; 256];
        let mut byte = 0;
        while byte < 256 {
            formulas[byte] = matches!(byte as u8, b'=' | b'+' | b'-' | b'@');
            byte += 1;
        }
        formulas
    };
    FORMULAS[usize::from(first)] && !table.verbatim
}

/// The size of the head, the block after it, and the length, for text of under 256 bytes.
#[inline(always)]
fn text(item: &Window) -> (usize, &[u8; BLOCK], usize) {
    let has_length_byte = item[0] == 0x78;
    let head = 1 + usize::from(has_length_byte);
    let length = core::hint::select_unpredictable(has_length_byte, item[1], item[0] & 31);
    (head, item[head..].first_chunk().expect("the window holds a block"), length.into())
}

#[inline(always)]
fn number(room: &mut Room, item: &Window) -> Sizes {
    let (argument, read) = argument(item.first_chunk().expect("the window holds a head"));
    Sizes { read, written: integer(room, item[0] >= 0x20, argument) }
}

#[inline(always)]
fn word(room: &mut Room, initial: u8) -> Sizes {
    static WORDS: [[u8; 8]; 4] = [*b"false   ", *b"true    ", *b"null    ", [0; 8]];
    room[..8].copy_from_slice(&WORDS[usize::from(initial % 4)]);
    Sizes { read: 1, written: 4 + usize::from(initial == 0xf4) }
}
