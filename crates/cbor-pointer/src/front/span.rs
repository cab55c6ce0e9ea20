//! Dividing a plain file among tasks, at the boundaries of its records.
//!
//! A file is given as a function that makes a reader of it from a position on.

use alloc::{boxed::Box, vec::Vec};
use core::mem;
use std::io::{self, Read};

use cbor_pointer_input::{Bytes, Opened, open};
use cbor_pointer_scan::car::{Header, Section};
use cbor_pointer_wire::{FaultKind, Lanes, Starts, Tier, Walker};

use crate::{Input, Opener};

/// The shortest header of a CAR file: its length, and `{"roots": [], "version": 1}`.
const CAR_HEADER: &[u8] = b"\x11\xa2\x65roots\x80\x67version\x01";
/// Stays in the second-level cache between being read and being walked.
const READ_SIZE: usize = 384 << 10;
/// Fewer bytes do not repay lanes.
const LEAST_FOR_LANES: usize = 32 << 10;
/// A guess looks this far ahead, and then further in case the records are large.
const GUESS_WINDOWS: [usize; 3] = [256 << 10, 4 << 20, 32 << 20];

/// Bytes of a plain file that hold records of a sequence, or sections of a CAR file.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: u64,
    pub end: u64,
    pub is_car: bool,
}

/// What stands where a record should begin.
enum Next {
    Record(usize),
    Incomplete,
    Damage,
}

impl Span {
    /// Where all the records of a file are. `None` unless its bytes are the CBOR itself.
    pub fn of<R: Read + Send + 'static>(
        from: impl Fn(u64) -> R,
        size: u64,
        opener: &Opener,
    ) -> Option<Self> {
        const COMPARED: u64 = 4 << 10;
        let beginning = |reader: Box<dyn Read>| {
            let mut bytes = Vec::new();
            reader.take(COMPARED).read_to_end(&mut bytes).ok().map(|_| bytes)
        };
        let source = Bytes::Stream(Box::new(from(0))).into();
        let Opened { bytes, is_car, .. } = open(source, &opener.0).ok()?;
        let start = opener.0.offset as u64;
        // Compression and text forms each begin otherwise than what they hold.
        if beginning(bytes.into_reader())? != beginning(Box::new(from(start)))? {
            return None;
        }
        if !is_car {
            return Some(Self { start, end: size, is_car });
        }
        let header = Header::read(&mut from(start)).ok()?;
        let end = header.end.map_or(Some(size), |end| start.checked_add(end));
        let end = end.filter(|&end| end <= size)?;
        Some(Self { start: start + header.start, end, is_car })
    }

    fn reader<R: Read>(&self, file: impl Fn(u64) -> R, from: u64) -> io::Take<R> {
        file(from).take(self.end.saturating_sub(from))
    }

    /// The span as an input of its own, whose errors have the offsets of the whole file.
    pub fn input<R: Read + Send + 'static>(
        &self,
        file: impl Fn(u64) -> R,
        max_record: usize,
    ) -> Input<'static> {
        let header = if self.is_car { CAR_HEADER } else { &[] };
        Input::from(Opened {
            bytes: Bytes::Stream(Box::new(header.chain(self.reader(file, self.start)))),
            is_car: self.is_car,
            offset: (self.start as usize).saturating_sub(header.len()),
            max_record: Some(max_record),
            guess: None,
        })
    }

    fn next(&self, walker: &mut Walker, data: &[u8]) -> Next {
        if self.is_car {
            return match Section::measure(data, 0) {
                Ok(Some(size)) if Section::read(&data[..size], 0).is_ok() => Next::Record(size),
                Ok(None) => Next::Incomplete,
                _ => Next::Damage,
            };
        }
        match walker.skip(data, 0, 1) {
            Ok(size) => Next::Record(size),
            Err(fault) if fault.kind == FaultKind::Truncated => Next::Incomplete,
            Err(_) => Next::Damage,
        }
    }

    /// A likely start of a record soon after `position`, or else `position` itself.
    pub fn guess<R: Read>(&self, file: impl Fn(u64) -> R, position: u64) -> io::Result<u64> {
        let mut walker = Walker::new(Tier::best());
        let mut measure = |data: &[u8]| match self.next(&mut walker, data) {
            Next::Record(size) => Some(size),
            _ => None,
        };
        for window in GUESS_WINDOWS {
            let read = |from| {
                let mut bytes = Vec::new();
                self.reader(&file, from).take(window as u64).read_to_end(&mut bytes).map(|_| bytes)
            };
            let first = read(self.start)?;
            let mut starts = Starts::default();
            let mut rest = &first[..];
            while let Some(size) = measure(rest) {
                starts.learn(&rest[..size]);
                rest = &rest[size..];
            }
            if let Some(guess) = starts.guess(&read(position)?, &mut measure) {
                return Ok(position + guess as u64);
            }
        }
        Ok(position)
    }

    /// Passes records from `boundary`, and gives the first one at or after `stop`. `None` if it
    /// meets damage, or a record of more than `limit` bytes.
    pub fn walk<R: Read>(
        &self,
        file: impl Fn(u64) -> R,
        mut boundary: u64,
        stop: u64,
        limit: usize,
    ) -> io::Result<Option<u64>> {
        let mut walker = Walker::new(Tier::best());
        let mut reader = self.reader(file, boundary);
        let mut buffer = Vec::new();
        let (mut lanes, mut starts) = (Lanes::default(), Starts::default());
        let (mut pos, mut is_fresh) = (0, false);
        while boundary < stop {
            match self.next(&mut walker, &buffer[pos..]) {
                Next::Record(mut size) => {
                    // Once for each read, lanes pass all the records that they can.
                    let rest = &buffer[pos..];
                    let wanted = (stop - boundary).min(rest.len() as u64) as usize;
                    if mem::take(&mut is_fresh) && !self.is_car && wanted >= size + LEAST_FOR_LANES
                    {
                        starts.learn(&rest[..size]);
                        walker.unwind(0);
                        let ends = lanes.frame(rest, size, wanted - size, &starts, &mut walker);
                        size = ends.iter().copied().rfind(|&end| end <= wanted).unwrap_or(size);
                        walker.wake();
                    }
                    pos += size;
                    boundary += size as u64;
                }
                Next::Incomplete if buffer.len() - pos <= limit => {
                    buffer.drain(..pos);
                    (pos, is_fresh) = (0, true);
                    // Doubling keeps the work on a large record linear.
                    let more = READ_SIZE.max(buffer.len().min(limit - buffer.len()));
                    buffer.try_reserve_exact(more)?;
                    if reader.by_ref().take(more as u64).read_to_end(&mut buffer)? == 0 {
                        return Ok(None);
                    }
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(boundary))
    }
}
