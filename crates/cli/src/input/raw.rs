//! A file or standard input, decompressed, whose beginning can be looked at before it is read.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use super::whole::read_some;
use super::{Bytes, DEFAULT_MAX_RECORD};

// Both are malformed as CBOR, so they cannot be mistaken for it.
const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];
const ZSTD_MAGIC: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];

const SKIPPABLE_MAGIC: &[u8] = &[0x50, 0x2a, 0x4d, 0x18];

pub(super) struct Raw {
    pub(super) is_compressed: bool,
    /// What has been read so far.
    seen: Vec<u8>,
    rest: Rest,
}

enum Rest {
    /// A regular file, and its size from where reading began.
    File(File, u64),
    Stream(Box<dyn Read + Send>),
}

/// The path, unless it stands for standard input.
pub(super) fn file_path(path: Option<&Path>) -> Option<&Path> {
    path.filter(|&path| path != Path::new("-"))
}

#[cfg(unix)]
fn standard_input() -> io::Result<Rest> {
    use std::os::fd::AsFd;
    Rest::of(io::stdin().as_fd().try_clone_to_owned()?.into())
}

#[cfg(not(unix))]
fn standard_input() -> io::Result<Rest> {
    Ok(Rest::Stream(Box::new(io::stdin())))
}

impl Rest {
    fn of(mut file: File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::Error::new(
                io::ErrorKind::IsADirectory,
                "this is a directory; name the files in it",
            ));
        }
        if !metadata.is_file() || metadata.len() == 0 {
            return Ok(Self::Stream(Box::new(file)));
        }
        let size = metadata.len().saturating_sub(file.stream_position()?);
        Ok(Self::File(file, size))
    }

    fn reader(&mut self) -> &mut dyn Read {
        match self {
            Self::File(file, _) => file,
            Self::Stream(reader) => reader,
        }
    }
}

impl Raw {
    pub(super) fn open(path: Option<&Path>) -> io::Result<Self> {
        let rest =
            file_path(path).map_or_else(standard_input, |path| Rest::of(File::open(path)?))?;
        let mut raw = Self { is_compressed: false, seen: Vec::new(), rest };
        let decompressed: Box<dyn Read + Send> = if raw.begins_with(GZIP_MAGIC)? {
            Box::new(Named("gzip", flate2::read::MultiGzDecoder::new(raw.into_reader())))
        } else if raw.is_zstd()? {
            Box::new(Named("zstd", zstd::Decoder::new(raw.into_reader())?))
        } else {
            return Ok(raw);
        };
        Ok(Self { is_compressed: true, ..Self::stream(decompressed) })
    }

    pub(super) fn stream(reader: Box<dyn Read + Send>) -> Self {
        Self { is_compressed: false, seen: Vec::new(), rest: Rest::Stream(reader) }
    }

    pub(super) fn is_car(&mut self) -> io::Result<bool> {
        self.peek(1)?;
        while super::auto::is_car(&self.seen).is_none() && self.read_more(None)? {}
        Ok(super::auto::is_car(&self.seen) == Some(true))
    }

    /// Whether a zstd frame comes first, or right after a skippable frame, as pzstd writes them.
    fn is_zstd(&mut self) -> io::Result<bool> {
        if !self.begins_with(SKIPPABLE_MAGIC)? {
            return self.begins_with(ZSTD_MAGIC);
        }
        let Some(&size) = self.peek(8)?[4..].first_chunk() else { return Ok(false) };
        let frame = 8 + u32::from_le_bytes(size).min(1 << 16) as usize;
        Ok(self
            .peek(frame + ZSTD_MAGIC.len())?
            .get(frame..)
            .is_some_and(|rest| rest.starts_with(ZSTD_MAGIC)))
    }

    /// Waits for more bytes only while they could still make up `magic`.
    fn begins_with(&mut self, magic: &[u8]) -> io::Result<bool> {
        while self.seen.len() < magic.len()
            && magic.starts_with(&self.seen)
            && self.read_more(None)?
        {}
        Ok(self.seen.starts_with(magic))
    }

    pub(super) fn is_file(&self) -> bool {
        matches!(self.rest, Rest::File(..))
    }

    pub(super) fn seen(&self) -> &[u8] {
        &self.seen
    }

    /// What has been read, once that is `size` bytes or the input has ended.
    pub(super) fn peek(&mut self, size: usize) -> io::Result<&[u8]> {
        while self.seen.len() < size && self.read_more(None)? {}
        Ok(&self.seen)
    }

    /// The limit on a record: the one given, or else a lower default if that protects memory.
    pub(super) fn max_record(&self, given: Option<usize>) -> Option<usize> {
        given.or_else(|| self.is_compressed.then(super::memory::largest_decompressed_record)?)
    }

    /// Reads once more, and says whether anything came.
    pub(super) fn read_more(&mut self, max_record: Option<usize>) -> io::Result<bool> {
        let limit =
            max_record.unwrap_or(if self.is_file() { usize::MAX } else { DEFAULT_MAX_RECORD });
        // A small limit is for records, which the first bytes of a sequence may well exceed.
        let more = read_some(self.rest.reader(), &mut self.seen, limit.max(1 << 20))?;
        if !more {
            // A terminal would wait for a second end of input.
            if let Rest::Stream(reader) = &mut self.rest {
                *reader = Box::new(io::empty());
            }
        }
        Ok(more)
    }

    pub(super) fn read_all(mut self, max_record: Option<usize>) -> io::Result<Vec<u8>> {
        while self.read_more(max_record)? {}
        Ok(self.seen)
    }

    pub(super) fn into_reader(self) -> Box<dyn Read + Send> {
        match self.rest {
            Rest::File(file, _) => Box::new(Cursor::new(self.seen).chain(file)),
            Rest::Stream(reader) => Box::new(Cursor::new(self.seen).chain(reader)),
        }
    }

    pub(super) fn into_bytes(self) -> io::Result<Bytes> {
        let Rest::File(mut file, size) = self.rest else {
            return Ok(Bytes::Stream(self.into_reader()));
        };
        file.seek_relative(-(self.seen.len() as i64))?;
        Ok(Bytes::File(file, size))
    }
}

/// A decompressor whose errors say which it is.
struct Named<R>(&'static str, R);

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| {
            let state = if error.kind() == io::ErrorKind::UnexpectedEof {
                "truncated"
            } else {
                "unreadable"
            };
            let remedy = if error.to_string().contains("too much memory") {
                "; pipe it through `zstd -d --long=31`"
            } else {
                ""
            };
            io::Error::new(error.kind(), format!("{state} {} data: {error}{remedy}", self.0))
        })
    }
}
