//! The items of a plain sequence, as frames.

use std::io;

use cbor_pointer_scan::{Frame, Piece, Unreadable};
use cbor_pointer_wire::{Fault, Tier, Walker};

use crate::memory;

pub(crate) struct Items {
    walker: Walker,
    limit: usize,
    /// The beginning of an item, and its offset.
    held: Vec<u8>,
    offset: usize,
}

impl Items {
    pub(crate) fn new(limit: usize) -> Self {
        let walker = Walker::new(Tier::best());
        Self { walker, limit, held: Vec::new(), offset: 0 }
    }

    /// Adds to `out`, which is empty, the items that `block` completes.
    pub(crate) fn push(&mut self, block: &[u8], out: &mut Piece) -> io::Result<()> {
        memory::append(&mut self.held, block, self.limit)?;
        let mut pos = 0;
        let measured = loop {
            match self.walker.measure(&self.held[pos..]) {
                Ok(Some(size)) => {
                    out.frames.push(Frame { range: pos..pos + size, ..Frame::default() });
                    pos += size;
                }
                measured => break measured,
            }
        };
        memory::hand_over(&mut self.held, pos, &mut out.bytes);
        self.offset = self.offset.saturating_add(pos);
        measured.map(drop).map_err(|fault| self.error(fault))
    }

    pub(crate) fn finish(&mut self) -> io::Result<()> {
        match std::mem::take(&mut self.held) {
            held if held.is_empty() => Ok(()),
            held => Err(self.error(Fault::truncated(&held))),
        }
    }

    fn error(&self, fault: Fault) -> io::Error {
        let placed = Unreadable::in_frame(fault.shifted(self.offset));
        Unreadable { message: fault.kind.into(), ..placed }.into()
    }
}
