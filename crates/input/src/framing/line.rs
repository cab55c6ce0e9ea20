//! Binary records with a line break after each. A record may hold that byte too.

use std::io;

use cbor_pointer_scan::{Ahead, Decoder, Flaw, Frame, Piece, Unreadable};
use cbor_pointer_wire::limits::Limit;
use cbor_pointer_wire::{FaultKind, Major, Tier, Walker};

use crate::refusal::too_large;
use crate::{memory, shape};

/// A damaged record can run over many lines, which are then walked again. Such walks may cover this
/// much, and this much more for each byte of input.
const FREE_WORK: usize = 256 << 20;
const WORK_RATIO: usize = 64;

/// What follows the line break at the front of `bytes`.
pub(super) fn after_break(bytes: &[u8]) -> Option<&[u8]> {
    bytes.strip_prefix(b"\n").or_else(|| bytes.strip_prefix(b"\r\n"))
}

pub(super) struct Breaks {
    walker: Walker,
    limit: usize,
    /// From the beginning of a record on.
    held: Vec<u8>,
    /// That record is known to be bad, and not to end before this offset.
    bad_until: Option<usize>,
    lines: u64,
    work_left: usize,
}

impl Breaks {
    pub(super) fn new(limit: usize) -> Self {
        let walker = Walker::new(Tier::best());
        Self { walker, limit, held: Vec::new(), bad_until: None, lines: 0, work_left: FREE_WORK }
    }

    /// The size of the record at `start`, and of it with its line break.
    fn next(
        &mut self,
        start: usize,
        has_ended: bool,
    ) -> Result<Option<(usize, usize)>, Unreadable> {
        let bytes = &self.held[start..];
        if self.bad_until.is_none() {
            let walked = match self.walker.measure(bytes) {
                Ok(Some(size)) => match (after_break(&bytes[size..]), &bytes[size..]) {
                    (Some(rest), _) => return Ok(Some((size, bytes.len() - rest.len()))),
                    (_, []) if has_ended => return Ok(Some((size, size))),
                    (_, [] | [b'\r']) if !has_ended => return Ok(None),
                    _ => size,
                },
                Ok(None) if !has_ended && bytes.len() <= self.limit => return Ok(None),
                Ok(None) => bytes.len(),
                Err(fault) if fault.kind == FaultKind::Truncated => bytes.len(),
                Err(fault) => fault.offset,
            };
            self.walker.rewind();
            self.work_left = self.work_left.checked_sub(walked).ok_or_else(|| {
                let message =
                    "the limit on the work of finding records between damaged ones is exceeded";
                Unreadable::new(Flaw::Limit(Limit::Layers), message)
            })?;
        }
        // A bad record ends at the first line break before something that begins as records do.
        let from = self.bad_until.take().unwrap_or(0);
        for end in memchr::memchr_iter(b'\n', &bytes[from..]).map(|index| from + index) {
            let next = &bytes[end + 1..];
            let is_alike = next.first().is_some_and(|&byte| Major::of(byte) == Major::of(bytes[0]));
            if is_alike || shape::has_structure(next) || next.is_empty() && has_ended {
                return Ok(Some((end, end + 1)));
            }
        }
        if has_ended {
            return Ok(Some((bytes.len(), bytes.len())));
        }
        self.bad_until = Some(bytes.len() - 1);
        let most = self.limit.saturating_add(2);
        if bytes.len() > most { Err(too_large(self.limit)) } else { Ok(None) }
    }

    fn split(&mut self, has_ended: bool, out: &mut Piece) -> io::Result<()> {
        let base = out.bytes.len();
        let mut pos = 0;
        let split = loop {
            match if pos < self.held.len() { self.next(pos, has_ended) } else { Ok(None) } {
                Ok(Some((size, with_break))) => {
                    self.lines += 1;
                    let range = base + pos..base + pos + size;
                    out.frames.push(Frame { range, line: Some(self.lines), ..Frame::default() });
                    pos += with_break;
                }
                ended => break ended,
            }
        };
        memory::hand_over(&mut self.held, pos, &mut out.bytes);
        Ok(split.map(drop)?)
    }
}

impl Decoder for Breaks {
    fn is_framed(&self) -> bool {
        true
    }

    fn push(&mut self, block: &[u8], _: Option<Ahead>, out: &mut Piece) -> io::Result<()> {
        self.work_left = self.work_left.saturating_add(WORK_RATIO * block.len());
        memory::append(&mut self.held, block, usize::MAX)?;
        self.split(false, out)
    }

    fn finish(&mut self, out: &mut Piece) -> io::Result<()> {
        self.split(true, out)
    }
}
