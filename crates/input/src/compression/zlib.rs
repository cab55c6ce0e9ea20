//! Telling zlib from CBOR, whose text strings can begin with the same two bytes.

use std::io;

use cbor_pointer_wire::{Message, Setting};
use flate2::{Decompress, FlushDecompress, Status};

use crate::settings::Context;
use crate::shape::{self, is_valid};
use crate::{Form, Source};

/// Bytes that are looked at, and bytes that they may inflate to, before the trial counts as passed.
const EVIDENCE: usize = 64 << 10;
const MOST_OUTPUT: u64 = 4 << 20;
/// Fewer bytes of zlib data can be text by chance.
const TELLING_TEXT: usize = 32;
/// The first byte that nearly every writer gives: deflate, with the largest window.
const USUAL_METHOD: u8 = 0x78;

#[derive(PartialEq)]
enum Trial {
    Passed,
    /// No fault so far, and this many bytes of output.
    Unfinished(u64),
    Failed,
}

fn has_header(bytes: &[u8]) -> bool {
    const DICTIONARY: u8 = 0x20;
    matches!(*bytes, [method, flags, ..] if method & 0x8f == 8 && flags & DICTIONARY == 0 && u16::from_be_bytes([method, flags]) % 31 == 0)
}

fn inflate(bytes: &[u8]) -> Trial {
    let mut inflater = Decompress::new(true);
    let mut output = [0; 16 << 10];
    while inflater.total_out() < MOST_OUTPUT && inflater.total_in() < EVIDENCE as u64 {
        let before = (inflater.total_in(), inflater.total_out());
        match inflater.decompress(&bytes[before.0 as usize..], &mut output, FlushDecompress::None) {
            Ok(Status::StreamEnd) => break,
            Ok(_) if before == (inflater.total_in(), inflater.total_out()) => {
                return Trial::Unfinished(before.1);
            }
            Ok(_) => {}
            Err(_) => return Trial::Failed,
        }
    }
    Trial::Passed
}

/// Whether a whole input is zlib and no CBOR.
pub(super) fn is_whole(bytes: &[u8]) -> bool {
    has_header(bytes) && is_valid(bytes) != Some(true) && inflate(bytes) == Trial::Passed
}

pub(super) fn is_zlib(source: &mut Source, context: &Context) -> io::Result<bool> {
    if source.seen() == [USUAL_METHOD] {
        source.peek(2, context)?;
    }
    if !has_header(source.seen()) {
        return Ok(false);
    }
    loop {
        let seen = source.seen();
        let trial = inflate(seen);
        let is_text = shape::text_size(seen).is_some();
        if trial == Trial::Failed || is_text && (seen.len() >= TELLING_TEXT || source.has_ended()) {
            return Ok(false);
        }
        if is_valid(seen) == Some(true) {
            if trial == Trial::Passed {
                context.note(
                    "read as binary CBOR, but it is zlib data too; to take it so, inflate it first",
                );
            }
            return Ok(false);
        }
        if trial == Trial::Passed {
            if shape::is_sequence(seen) {
                let note = Message::new("read as zlib data, but it is well-formed as CBOR too");
                context.note(note.hint("; {} takes it so", Setting::Form(Form::Cbor.name())));
            }
            return Ok(true);
        }
        // A stream that is flushed as it goes has no end to wait for.
        let is_likely = seen[0] == USUAL_METHOD && trial != Trial::Unfinished(0);
        let is_sequence = shape::is_sequence(seen);
        if is_likely && !is_text && is_valid(seen) == Some(false) && !is_sequence {
            return Ok(true);
        }
        if !source.read_more(context)? {
            return Ok(is_likely && !is_text && !is_sequence);
        }
    }
}
