//! Input that passes through a decoder, whose work the threads of a scan can share.

use alloc::{boxed::Box, sync::Arc, vec::Vec};
use core::ops::Range;
use std::io::{self, Read};

use cbor_pointer_wire::{Message, skip_document};

use crate::{Flaw, Unreadable};

const READ_SIZE: usize = 64 << 10;

/// Decoded bytes.
#[derive(Debug, Default)]
pub struct Piece {
    /// What lies outside the frames of framed input only takes up offsets.
    pub bytes: Vec<u8>,
    /// The records of framed input, each of them whole.
    pub frames: Vec<Frame>,
}

/// The place of one record.
#[derive(Debug, Default)]
pub struct Frame {
    /// The bytes that should be exactly one item.
    pub range: Range<usize>,
    /// The line of text that they came from, counting from 1.
    pub line: Option<u64>,
    /// Why there is no record, if that is known already.
    pub refusal: Option<Box<Message>>,
    /// Only a scan holds the bytes to being one item. As part of a whole they may be anything.
    pub is_loose: bool,
    /// It is loose and no whole item, so as part of a whole it must not run on into another frame.
    pub must_be_last: bool,
}

impl Piece {
    /// Adds a frame for the bytes from `start` to the end.
    pub fn end_frame(&mut self, start: usize, line: Option<u64>) {
        self.frames.push(Frame { range: start..self.bytes.len(), line, ..Frame::default() });
    }

    /// Adds a frame that holds no record.
    pub fn refuse(&mut self, reason: impl Into<Message>, line: Option<u64>) {
        let range = self.bytes.len()..self.bytes.len();
        let refusal = Some(Box::new(reason.into()));
        self.frames.push(Frame { range, line, refusal, ..Frame::default() });
    }
}

/// What [`Decoder::ahead`] has made of the middle of a block.
pub struct Ahead {
    /// Its lines count from the first of that middle.
    pub piece: Piece,
    /// How many lines it covers.
    pub lines: u64,
}

/// Works on a block without knowing what went before it.
pub type WorkAhead = Arc<dyn Fn(&[u8]) -> Option<Ahead> + Send + Sync>;

/// Turns blocks of input into CBOR, in order.
pub trait Decoder: Send {
    /// Whether it gives frames.
    fn is_framed(&self) -> bool;

    /// The part of the work that any thread can do, if there is one.
    fn ahead(&self) -> Option<WorkAhead> {
        None
    }

    /// Takes the next block, and what was made of it ahead. What it adds before an error stands.
    fn push(&mut self, block: &[u8], ahead: Option<Ahead>, out: &mut Piece) -> io::Result<()>;

    /// Takes the end of the input. A second call adds nothing.
    fn finish(&mut self, out: &mut Piece) -> io::Result<()>;
}

/// A reader behind a decoder. Reading it gives the records joined, without their framing.
pub struct Staged {
    /// `None` once it has ended.
    pub(crate) reader: Option<Box<dyn Read + Send>>,
    /// The decoder.
    pub decoder: Box<dyn Decoder>,
    /// What has been decoded and not yet taken.
    pub ready: Piece,
    /// What comes after that.
    pub(crate) error: Option<io::Error>,
    /// How much of `ready` has been read, and how many bytes were decoded before it.
    taken: usize,
    base: usize,
    /// Where the first record began and the last ended.
    first_gap: Option<usize>,
    last_end: usize,
    has_later_gaps: bool,
    /// What is wrong with the last frame, if another follows it.
    if_followed: Option<Unreadable>,
}

impl Staged {
    /// Nothing is read yet.
    pub fn new(reader: Box<dyn Read + Send>, decoder: Box<dyn Decoder>) -> Self {
        Self {
            reader: Some(reader),
            decoder,
            ready: Piece::default(),
            error: None,
            taken: 0,
            base: 0,
            first_gap: None,
            last_end: 0,
            has_later_gaps: false,
            if_followed: None,
        }
    }

    /// Decodes until something is ready, and says whether it is.
    pub fn fill(&mut self) -> io::Result<bool> {
        let mut block = Vec::new();
        while self.ready.bytes.is_empty() && self.ready.frames.is_empty() {
            let Some(reader) = &mut self.reader else {
                return self.error.take().map_or(Ok(false), Err);
            };
            block.resize(READ_SIZE, 0);
            let read = reader.read(&mut block);
            let has_more = matches!(read, Ok(1..));
            self.error = match read {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => Some(error),
                Ok(0) => self.decoder.finish(&mut self.ready).err(),
                Ok(size) => self.decoder.push(&block[..size], None, &mut self.ready).err(),
            };
            if !has_more || self.error.is_some() {
                self.reader = None;
            }
        }
        Ok(true)
    }

    /// Shows `look` the first records that are decoded, and leaves them and any error to be read.
    pub fn peek(&mut self, mut look: impl FnMut(&[u8])) {
        if let Err(error) = self.fill() {
            self.error = Some(error);
        }
        let Piece { bytes, frames } = &self.ready;
        match self.decoder.is_framed() {
            true => frames.iter().for_each(|frame| look(&bytes[frame.range.clone()])),
            false => look(&bytes[self.taken..]),
        }
    }

    /// Puts back bytes that were read from input without frames.
    pub fn unread(&mut self, bytes: &[u8]) {
        self.ready.bytes.splice(..core::mem::take(&mut self.taken), bytes.iter().copied());
    }

    /// Passes what the decoder gives, and has given, through another that `wrap` makes of it.
    pub fn wrapped(self, wrap: impl FnOnce(Box<dyn Decoder>, Piece) -> Box<dyn Decoder>) -> Self {
        let reader: Box<dyn Read + Send> =
            self.reader.unwrap_or_else(|| Box::new(Failing(self.error)));
        Self::new(reader, wrap(self.decoder, self.ready))
    }

    /// The size of the framing before the first record that was read, unless there was more later.
    pub fn only_gap(&self) -> Option<usize> {
        (!self.has_later_gaps).then(|| self.first_gap.unwrap_or(0))
    }

    /// Leaves in `ready` only the records, up to the first bad one.
    fn join_frames(&mut self) {
        let Piece { bytes, frames } = &mut self.ready;
        let size = bytes.len();
        let mut joined = 0;
        for Frame { range, line, refusal, is_loose, must_be_last } in frames.drain(..) {
            let base = self.base + range.start;
            let flaw = match refusal {
                Some(reason) => Some(Unreadable::new(Flaw::Malformed, *reason)),
                None if is_loose && !must_be_last => None,
                None => skip_document(&bytes[range.clone()])
                    .err()
                    .map(|fault| Unreadable::in_frame(fault.shifted(base))),
            };
            let flaw = flaw.map(|flaw| flaw.on_line(line));
            let (now, later) = if must_be_last { (None, flaw) } else { (flaw, None) };
            if let Some(flaw) = core::mem::replace(&mut self.if_followed, later).or(now) {
                self.reader = None;
                self.error = Some(flaw.into());
                break;
            }
            self.has_later_gaps |= self.first_gap.is_some() && base != self.last_end;
            self.first_gap.get_or_insert(base);
            self.last_end = base + range.len();
            bytes.copy_within(range.clone(), joined);
            joined += range.len();
        }
        bytes.truncate(joined);
        self.base += size;
    }
}

impl Read for Staged {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.ready.frames.is_empty() || self.taken == self.ready.bytes.len() {
            if self.ready.frames.is_empty() {
                self.ready.bytes.clear();
                self.taken = 0;
            }
            if !self.fill()? {
                return Ok(0);
            }
            if self.decoder.is_framed() {
                self.join_frames();
            }
        }
        let size = (&self.ready.bytes[self.taken..]).read(buffer)?;
        self.taken += size;
        Ok(size)
    }
}

/// A reader that has nothing left but perhaps an error.
struct Failing(Option<io::Error>);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}
