//! Records that each follow their length.

use std::io;

use cbor_pointer_scan::{Ahead, Decoder, Frame, Piece, Unreadable};
use cbor_pointer_wire::Cid;

use crate::refusal::{too_large, wrong};
use crate::settings::Context;
use crate::{Framing, memory};

/// Holds any length of 64 bits.
const LONGEST_VARINT: usize = 10;

#[derive(PartialEq)]
pub(super) enum Length {
    /// The size of the record, and of the length itself.
    Read(usize, usize),
    Incomplete,
    Invalid,
}

pub(super) fn read_length(bytes: &[u8], framing: Framing) -> Length {
    let (prefix, bits, is_big_endian) = match framing {
        Framing::U8 => (1, 8, true),
        Framing::U16 => (2, 8, true),
        Framing::U32 => (4, 8, true),
        Framing::U64 => (8, 8, true),
        Framing::U16Le => (2, 8, false),
        Framing::U32Le => (4, 8, false),
        Framing::Varint => match bytes.iter().take(LONGEST_VARINT).position(|&byte| byte < 0x80) {
            Some(last) => (last + 1, 7, false),
            None if bytes.len() < LONGEST_VARINT => return Length::Incomplete,
            None => return Length::Invalid,
        },
        Framing::Line => return Length::Invalid,
    };
    let Some(digits) = bytes.get(..prefix) else { return Length::Incomplete };
    let add = |size: usize, &digit: &u8| {
        size.saturating_mul(1 << bits) | usize::from(digit) & ((1 << bits) - 1)
    };
    let digits = digits.iter();
    Length::Read(if is_big_endian { digits.fold(0, add) } else { digits.rfold(0, add) }, prefix)
}

pub(crate) struct Lengths {
    framing: Framing,
    /// The frames are the sections of a CAR file, and only its CBOR blocks are records.
    is_car: bool,
    limit: usize,
    /// The beginning of a frame, and its offset.
    held: Vec<u8>,
    offset: usize,
}

impl Lengths {
    pub(super) fn new(framing: Framing, context: &Context) -> Self {
        let (limit, offset) = (context.record_limit(), context.offset);
        Self { framing, is_car: false, limit, held: Vec::new(), offset }
    }

    pub(crate) fn of_car(context: &Context, offset: usize) -> Self {
        Self { is_car: true, offset, ..Self::new(Framing::Varint, context) }
    }

    /// Adds the whole frames that are held, as they will stand after `base` bytes. Gives their end.
    fn split(&self, base: usize, frames: &mut Vec<Frame>) -> (usize, Option<Unreadable>) {
        let mut pos = 0;
        let flaw = loop {
            let (size, start) = match read_length(&self.held[pos..], self.framing) {
                Length::Incomplete => break None,
                Length::Invalid => break Some(wrong("a length is not a valid varint")),
                Length::Read(size, _) if size > self.limit => break Some(too_large(self.limit)),
                Length::Read(size, prefix) => (size, pos + prefix),
            };
            let Some(content) = self.held[start..].get(..size) else { break None };
            let record = match self.is_car.then(|| Cid::read(content)) {
                None => Some(start),
                Some(Some(cid)) => cid.is_cbor().then_some(start + cid.bytes.len()),
                Some(None) if size == 0 => None,
                Some(None) => {
                    break Some(wrong("damaged CAR framing: a section does not begin with a CID"));
                }
            };
            pos = start + size;
            let range = record.map(|start| base + start..base + pos);
            frames.extend(range.map(|range| Frame { range, ..Frame::default() }));
        };
        (pos, flaw.map(|flaw| Unreadable { offset: Some(self.offset.saturating_add(pos)), ..flaw }))
    }
}

impl Decoder for Lengths {
    fn is_framed(&self) -> bool {
        true
    }

    fn push(&mut self, block: &[u8], _: Option<Ahead>, out: &mut Piece) -> io::Result<()> {
        memory::append(&mut self.held, block, usize::MAX)?;
        let (end, flaw) = self.split(out.bytes.len(), &mut out.frames);
        memory::hand_over(&mut self.held, end, &mut out.bytes);
        self.offset = self.offset.saturating_add(end);
        flaw.map_or(Ok(()), |flaw| Err(flaw.into()))
    }

    fn finish(&mut self, out: &mut Piece) -> io::Result<()> {
        let held = std::mem::take(&mut self.held);
        match read_length(&held, self.framing) {
            _ if held.is_empty() => {}
            Length::Read(size, prefix) => {
                out.refuse(format!("truncated frame: its length is {size}, and the input ends after {} bytes of it", held.len() - prefix), None);
            }
            _ => out.refuse("truncated frame: the input ends inside its length", None),
        }
        Ok(())
    }
}
