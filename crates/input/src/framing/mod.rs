//! Finding records by what stands between them.

mod items;
mod length;
mod line;

use std::io::Read;

use cbor_pointer_scan::{Decoder, Staged};
use cbor_pointer_wire::{Message, Setting, skip};

pub(crate) use self::items::Items;
pub(crate) use self::length::Lengths;
use self::length::{Length, read_length};
use crate::settings::Context;
use crate::{Framing, shape};

/// Frames that are looked at to tell a framing.
const SAMPLES: usize = 64;

/// The records in binary input.
pub(crate) fn staged(
    reader: Box<dyn Read + Send>,
    framing: Framing,
    context: &Context,
) -> Box<Staged> {
    let decoder: Box<dyn Decoder> = match framing {
        Framing::Line => Box::new(line::Breaks::new(context.record_limit())),
        _ => Box::new(Lengths::new(framing, context)),
    };
    Box::new(Staged::new(reader, decoder))
}

/// How many frames at the front hold one item each, and whether what follows may be another.
fn fitting(mut bytes: &[u8], framing: Framing) -> (usize, bool) {
    for count in 0..SAMPLES {
        let (size, rest) = match read_length(bytes, framing) {
            Length::Read(size, prefix) => (size, &bytes[prefix..]),
            length => return (count, length == Length::Incomplete),
        };
        match rest.split_at_checked(size) {
            Some((item, rest)) if shape::is_item(item) => bytes = rest,
            Some(_) => return (count, false),
            None => return (count, skip(rest, 0).is_err()),
        }
    }
    (SAMPLES, true)
}

/// Whether the beginning of an input bears out a framing by lengths.
pub(crate) fn fits(beginning: &[u8], framing: Framing) -> bool {
    framing != Framing::Line && matches!(fitting(beginning, framing), (1.., true))
}

/// The framing that the beginning of an input seems to have.
pub(crate) fn apparent(beginning: &[u8]) -> Option<Framing> {
    if let Ok(end) = skip(beginning, 0) {
        let after = line::after_break(&beginning[end..]);
        if shape::has_structure(beginning)
            && after.is_some_and(|next| next.is_empty() || shape::has_structure(next))
        {
            return Some(Framing::Line);
        }
        if end == beginning.len() {
            return None;
        }
    }
    let evidence = |framing: Framing| {
        let Length::Read(size, prefix) = read_length(beginning, framing) else { return None };
        let (count, goes_on) = fitting(beginning, framing);
        // A record too large to be seen whole is believed for its length's leading zeros.
        let has_zeros = prefix >= 4 && framing != Framing::Varint && size < 1 << 24;
        let is_large = goes_on && has_zeros && beginning.len() >= 64 << 10;
        // A small number before a short value is what many a plain sequence holds.
        let is_telling = shape::has_structure(&beginning[prefix..])
            || count > 0 && (prefix > 1 || size > 2) && goes_on;
        ((count > 0 || is_large) && is_telling).then_some((count, framing))
    };
    // Of equals the last is taken: a varint reads small lengths of one byte too.
    let framings = crate::form::framings().map(|(_, framing)| framing).into_iter();
    let lengths = framings.filter(|&framing| framing != Framing::Line);
    lengths.filter_map(evidence).max_by_key(|&(count, _)| count).map(|(_, framing)| framing)
}

pub(crate) fn note_if_missing(beginning: &[u8], context: &Context) {
    let Some(framing) = apparent(beginning) else { return };
    let (seen, clause) = if framing == Framing::Line {
        let seen = "a line break follows the first item, and is read as the number 10";
        (seen, "; {} takes it as the end of a record")
    } else {
        let seen = "the input begins with a length that fits the item after it, and that length is read as CBOR";
        (seen, "; {} takes it as framing")
    };
    context.note(Message::new(seen).hint(clause, Setting::Framing(framing.name())));
}
