//! Taking an input into memory, for work on one document.

use std::fs::File;
use std::io::{self, Read};

use cbor_pointer_scan::DEFAULT_MAX_RECORD;
use cbor_pointer_scan::document::{Document, FileSupply, LARGE, Once, Supply};
use cbor_pointer_wire::{Message, Setting};

use crate::source::read_some;
use crate::{Bytes, Opened, memory};

/// Up to this size, whether the input suffices is asked after every read.
const ASKED_OFTEN: usize = 1 << 20;

/// What could be read of an input. Framed records are joined.
pub struct Whole {
    /// The bytes.
    pub data: Vec<u8>,
    /// The offset of the first.
    pub offset: usize,
    /// Whether framing stood between some, so that their offsets are not those of the input.
    pub has_gaps: bool,
    /// What stopped the reading.
    pub error: Option<io::Error>,
}

/// An input for work on one document.
pub enum Beginning {
    /// It is small, framed, or in memory anyway.
    Whole(Whole),
    /// It is to be streamed.
    Large(Box<Document<Box<dyn Supply>>>),
}

impl Opened {
    /// As [`Self::read_until`], unless the input proves large.
    pub fn read_unless_large(
        self,
        lazy: bool,
        suffices: impl FnMut(&mut Vec<u8>) -> bool,
    ) -> Beginning {
        let offset = self.offset;
        let large = LARGE.min(self.max_record.unwrap_or(LARGE));
        let stream = |data, limit, supply| {
            Beginning::Large(Box::new(Document::new(data, offset, limit, supply)))
        };
        let whole = |data, error| Beginning::Whole(Whole { data, offset, has_gaps: false, error });
        let mut reader: Box<dyn Read> = match self.bytes {
            Bytes::File(file, size) if size > large as u64 => {
                let limit = self.max_record.unwrap_or(usize::MAX);
                return match FileSupply::new(file, size) {
                    Ok(file) => stream(Vec::new(), limit, Box::new(file)),
                    Err(error) => whole(Vec::new(), Some(error)),
                };
            }
            Bytes::Stream(reader) => reader,
            Bytes::Staged(staged) if !staged.decoder.is_framed() => staged,
            _ => return Beginning::Whole(self.read_until(lazy, suffices)),
        };
        let mut data = Vec::new();
        let mut beginning = (&mut reader).take(large as u64 + 1);
        match read_stream(&mut beginning, usize::MAX, &mut data, suffices) {
            Ok(()) if data.len() > large => {
                stream(data, self.max_record.unwrap_or(DEFAULT_MAX_RECORD), Box::new(Once(reader)))
            }
            read => whole(data, read.err()),
        }
    }

    /// All of the input, or a beginning for which `suffices` holds.
    ///
    /// It is asked about a pipe, which may be endless, and with `lazy` about a file too.
    pub fn read_until(self, lazy: bool, suffices: impl FnMut(&mut Vec<u8>) -> bool) -> Whole {
        let mut data = Vec::new();
        let mut gap = Some(0);
        let limit = self.max_record.unwrap_or(DEFAULT_MAX_RECORD);
        let read = match self.bytes {
            Bytes::Memory(all) => {
                data = all;
                Ok(())
            }
            Bytes::File(file, size) if !lazy && self.max_record.is_none() => {
                read_file(file, size, &mut data)
            }
            Bytes::File(mut file, _) => {
                read_stream(&mut file, self.max_record.unwrap_or(usize::MAX), &mut data, suffices)
            }
            Bytes::Stream(mut reader) => read_stream(&mut reader, limit, &mut data, suffices),
            Bytes::Staged(mut staged) => {
                let read = read_stream(&mut staged, limit, &mut data, suffices);
                gap = staged.only_gap();
                read
            }
        };
        let offset = self.offset + gap.unwrap_or(0);
        Whole { data, offset, has_gaps: gap.is_none(), error: read.err() }
    }
}

fn read_file(file: File, size: u64, data: &mut Vec<u8>) -> io::Result<()> {
    let reserved = usize::try_from(size).is_ok_and(|size| data.try_reserve_exact(size).is_ok());
    if !reserved {
        let message = Message::new(format!("the memory limit is too low to hold {size} bytes"))
            .hint("; {} takes a sequence of any size", Setting::Each);
        return Err(io::Error::other(message));
    }
    if (file.take(size).read_to_end(data)? as u64) < size {
        return Err(io::Error::other("the file shrank while it was being read"));
    }
    Ok(())
}

fn read_stream(
    reader: &mut dyn Read,
    limit: usize,
    data: &mut Vec<u8>,
    mut suffices: impl FnMut(&mut Vec<u8>) -> bool,
) -> io::Result<()> {
    let mut asked_at = 0;
    while read_some(reader, data, limit)? {
        // Asking each time the size has doubled keeps the total linear.
        if data.len() <= ASKED_OFTEN || data.len() >= 2 * asked_at {
            asked_at = data.len();
            if data.len() <= limit && memory::reserve(data, 1).is_ok() && suffices(data) {
                break;
            }
        }
    }
    Ok(())
}
