//! Bytes whose beginning can be looked at before they are read.

use std::fs::{File, Metadata};
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use cbor_pointer_scan::{Staged, known_size};

use crate::refusal::too_large;
use crate::settings::Context;
use crate::{car, memory};

const READ_SIZE: usize = 64 << 10;

/// Where bytes are.
pub enum Bytes {
    /// A regular file, positioned at the first byte, and how many are left.
    File(File, u64),
    /// Anything that can only be read in order.
    Stream(Box<dyn Read + Send>),
    /// The same behind a decoder, whose work threads can share.
    Staged(Box<Staged>),
    /// All of them.
    Memory(Vec<u8>),
}

impl Bytes {
    /// A reader of them.
    pub fn into_reader(self) -> Box<dyn Read + Send> {
        match self {
            Self::File(file, _) => Box::new(file),
            Self::Stream(reader) => reader,
            Self::Staged(staged) => staged,
            Self::Memory(data) => Box::new(Cursor::new(data)),
        }
    }
}

/// An input, or what is under one of its layers.
pub struct Source {
    /// What has been read so far.
    seen: Vec<u8>,
    /// `None` when everything was in memory from the start. A file's size includes `seen`.
    rest: Option<Bytes>,
    has_ended: bool,
}

impl From<Bytes> for Source {
    fn from(bytes: Bytes) -> Self {
        match bytes {
            Bytes::Memory(seen) => Self { seen, rest: None, has_ended: true },
            rest => Self { seen: Vec::new(), rest: Some(rest), has_ended: false },
        }
    }
}

impl Source {
    /// The file, pipe or device at `path`.
    pub fn path(path: &Path) -> io::Result<Self> {
        Self::file(File::open(path)?)
    }

    /// A file that is open. One read takes all of it, if it is small and within `limit`.
    pub fn whole_if_small(
        mut file: File,
        metadata: &Metadata,
        limit: Option<usize>,
    ) -> io::Result<Self> {
        // Of a larger one, the layers would see more at first than they do of a file.
        let most = limit.map_or(READ_SIZE, |limit| limit.min(READ_SIZE));
        if metadata.is_file() && (1..=most as u64).contains(&metadata.len()) {
            let size = metadata.len() as usize;
            let mut bytes = vec![0; size + 1];
            match file.read(&mut bytes) {
                Ok(read) if read == size => {
                    bytes.truncate(size);
                    return Ok(Bytes::Memory(bytes).into());
                }
                Ok(1..) => file.rewind()?,
                Ok(0) | Err(_) => {}
            }
        }
        Self::file(file)
    }

    /// Whether all of it is in memory.
    pub fn is_held(&self) -> bool {
        self.rest.is_none()
    }

    /// Standard input, which may be a file.
    pub fn standard_input() -> io::Result<Self> {
        #[cfg(unix)]
        return Self::file(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?.into());
        #[cfg(not(unix))]
        Ok(Bytes::Stream(Box::new(io::stdin())).into())
    }

    fn file(file: File) -> io::Result<Self> {
        if file.metadata()?.is_dir() {
            let message = "this is a directory; name the files in it";
            return Err(io::Error::new(io::ErrorKind::IsADirectory, message));
        }
        Ok(match known_size(&file)? {
            Some(size) => Bytes::File(file, size).into(),
            None => {
                #[cfg(target_os = "linux")]
                widen_pipe(&file);
                Bytes::Stream(Box::new(file)).into()
            }
        })
    }

    pub(crate) fn seen(&self) -> &[u8] {
        &self.seen
    }

    /// Whether everything has been seen.
    pub(crate) fn has_ended(&self) -> bool {
        self.has_ended
            || matches!(self.rest, Some(Bytes::File(_, size)) if self.seen.len() as u64 == size)
    }

    /// Reads once more, and says whether anything came.
    pub(crate) fn read_more(&mut self, context: &Context) -> io::Result<bool> {
        let (reader, limit): (&mut dyn Read, _) = match &mut self.rest {
            Some(Bytes::File(file, _)) if context.max_record.is_none() => (file, usize::MAX),
            Some(Bytes::File(file, _)) => (file, context.room()),
            Some(Bytes::Stream(reader)) => (reader, context.room()),
            Some(Bytes::Staged(staged)) => (staged, context.room()),
            Some(Bytes::Memory(_)) | None => return Ok(false),
        };
        // A terminal would wait for a second end of input.
        self.has_ended = self.has_ended || !read_some(reader, &mut self.seen, limit)?;
        Ok(!self.has_ended)
    }

    /// What has been read, once that is `size` bytes or the input has ended.
    pub(crate) fn peek(&mut self, size: usize, context: &Context) -> io::Result<&[u8]> {
        while self.seen.len() < size && self.read_more(context)? {}
        Ok(&self.seen)
    }

    /// Waits for more bytes only while they could still make up `magic` at `offset`.
    pub(crate) fn has_at(
        &mut self,
        offset: usize,
        magic: &[u8],
        context: &Context,
    ) -> io::Result<bool> {
        loop {
            let there = self.seen.get(offset..).unwrap_or_default();
            if there.len() >= magic.len() || !magic.starts_with(there) {
                return Ok(there.starts_with(magic));
            }
            if !self.read_more(context)? {
                return Ok(false);
            }
        }
    }

    pub(crate) fn is_car(&mut self, context: &Context) -> io::Result<bool> {
        self.peek(1, context)?;
        loop {
            match car::is_car(&self.seen, self.has_ended) {
                Some(is_car) => return Ok(is_car),
                None => self.read_more(context)?,
            };
        }
    }

    pub(crate) fn into_vec(mut self, context: &Context) -> io::Result<Vec<u8>> {
        while self.read_more(context)? {}
        Ok(self.seen)
    }

    /// Passes up to `size` bytes, and says how many there were.
    pub(crate) fn skip(&mut self, size: usize) -> io::Result<u64> {
        let dropped = self.seen.drain(..size.min(self.seen.len())).len() as u64;
        let wanted = size as u64 - dropped;
        let passed = match &mut self.rest {
            Some(Bytes::File(file, size)) => {
                let passed = wanted.min(size.saturating_sub(dropped));
                file.seek_relative(passed as i64)?;
                *size = size.saturating_sub(dropped + passed);
                passed
            }
            _ if self.has_ended => 0,
            Some(Bytes::Stream(reader)) => io::copy(&mut reader.take(wanted), &mut io::sink())?,
            Some(Bytes::Staged(staged)) => io::copy(&mut staged.take(wanted), &mut io::sink())?,
            Some(Bytes::Memory(_)) | None => 0,
        };
        Ok(dropped + passed)
    }

    pub(crate) fn into_bytes(self) -> io::Result<Bytes> {
        Ok(match self.rest {
            Some(Bytes::File(mut file, size)) => {
                file.seek_relative(-(self.seen.len() as i64))?;
                Bytes::File(file, size)
            }
            Some(Bytes::Staged(mut staged)) => {
                staged.unread(&self.seen);
                Bytes::Staged(staged)
            }
            Some(Bytes::Stream(_)) if self.has_ended => {
                Bytes::Stream(Box::new(Cursor::new(self.seen)))
            }
            Some(Bytes::Stream(reader)) => {
                Bytes::Stream(Box::new(Cursor::new(self.seen).chain(reader)))
            }
            Some(Bytes::Memory(_)) | None => Bytes::Memory(self.seen),
        })
    }

    pub(crate) fn into_reader(self) -> io::Result<Box<dyn Read + Send>> {
        self.into_bytes().map(Bytes::into_reader)
    }
}

/// The writer and the reader of a pipe wake each other whenever it is full or empty, which at the
/// usual 64 KiB takes a third of a scan's time. If `file` is no pipe, or may not grow, it stays as it is.
#[cfg(target_os = "linux")]
fn widen_pipe(file: &File) {
    use rustix::pipe::{fcntl_getpipe_size, fcntl_setpipe_size};

    const CAPACITY: usize = 512 << 10;
    if fcntl_getpipe_size(file).is_ok_and(|capacity| capacity < CAPACITY) {
        _ = fcntl_setpipe_size(file, CAPACITY);
    }
}

/// Appends what one read gives, and says whether that was anything.
pub(crate) fn read_some(
    reader: &mut dyn Read,
    buffer: &mut Vec<u8>,
    limit: usize,
) -> io::Result<bool> {
    if buffer.len() > limit {
        return Err(too_large(limit).into());
    }
    let mut block = [0; READ_SIZE];
    let room = READ_SIZE.min((limit - buffer.len()).saturating_add(1));
    let size = loop {
        match reader.read(&mut block[..room]) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            read => break read?,
        }
    };
    memory::append(buffer, &block[..size], limit)?;
    Ok(size > 0)
}
