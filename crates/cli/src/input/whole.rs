//! Taking an input into memory, for the commands that work on one document.

use std::io::{self, Read};

use super::{Bytes, DEFAULT_MAX_RECORD, Input, Label, io_failure};
use crate::failure::Result;

const READ_SIZE: usize = 64 << 10;
/// Up to this size, whether the input suffices is asked after every read.
const ASKED_OFTEN: usize = 1 << 20;

fn too_large(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, message)
}

fn reserve(buffer: &mut Vec<u8>, more: usize) -> io::Result<()> {
    let reserved = buffer
        .try_reserve(more)
        .or_else(|_| buffer.try_reserve_exact(more.saturating_add(buffer.len() / 8)));
    reserved.map_err(|_| too_large("memory ran out before the max-record limit was reached".into()))
}

/// Appends what one read gives, and says whether that was anything.
pub(super) fn read_some(
    reader: &mut dyn Read,
    buffer: &mut Vec<u8>,
    limit: usize,
) -> io::Result<bool> {
    if buffer.len() > limit {
        return Err(too_large(format!("the max-record limit of {limit} bytes is exceeded")));
    }
    let mut block = [0; READ_SIZE];
    let room = READ_SIZE.min((limit - buffer.len()).saturating_add(1));
    let size = loop {
        match reader.read(&mut block[..room]) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            read => break read?,
        }
    };
    reserve(buffer, size)?;
    buffer.extend_from_slice(&block[..size]);
    Ok(size > 0)
}

impl Input {
    /// All of the input.
    pub(crate) fn read_all(self) -> Result<(Vec<u8>, Label)> {
        self.read_until(false, |_| false)
    }

    /// All of the input, or a beginning for which `suffices` holds.
    ///
    /// It is asked about a pipe, which may be endless, and with `lazy` about a file too.
    pub(crate) fn read_until(
        self,
        lazy: bool,
        suffices: impl FnMut(&mut Vec<u8>) -> bool,
    ) -> Result<(Vec<u8>, Label)> {
        let data = match self.bytes {
            Bytes::Memory(data) => Ok(data),
            Bytes::File(file, size) if !lazy && self.max_record.is_none() => read_file(file, size),
            Bytes::File(mut file, _) => {
                read_stream(&mut file, self.max_record.unwrap_or(usize::MAX), suffices)
            }
            Bytes::Stream(mut reader) => {
                read_stream(&mut reader, self.max_record.unwrap_or(DEFAULT_MAX_RECORD), suffices)
            }
        };
        Ok((data.map_err(|error| io_failure(&self.label.name, &error))?, self.label))
    }
}

fn read_file(file: std::fs::File, size: u64) -> io::Result<Vec<u8>> {
    let mut data = Vec::new();
    let reserved = usize::try_from(size).is_ok_and(|size| data.try_reserve_exact(size).is_ok());
    if !reserved {
        return Err(io::Error::other(format!(
            "the memory limit is too low to hold {size} bytes; `each` takes a sequence of any size"
        )));
    }
    if (file.take(size).read_to_end(&mut data)? as u64) < size {
        return Err(io::Error::other("the file shrank while it was being read"));
    }
    Ok(data)
}

fn read_stream(
    reader: &mut dyn Read,
    limit: usize,
    mut suffices: impl FnMut(&mut Vec<u8>) -> bool,
) -> io::Result<Vec<u8>> {
    let (mut data, mut asked_at) = (Vec::new(), 0);
    while read_some(reader, &mut data, limit)? {
        // Asking each time the size has doubled keeps the total linear.
        if data.len() <= ASKED_OFTEN || data.len() >= 2 * asked_at {
            asked_at = data.len();
            if data.len() <= limit && reserve(&mut data, 1).is_ok() && suffices(&mut data) {
                break;
            }
        }
    }
    Ok(data)
}
