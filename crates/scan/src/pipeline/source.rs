//! Chunks of a slice, a file or a reader, by number.

use alloc::{boxed::Box, sync::Arc, vec, vec::Vec};
use std::fs::File;
use std::io::{self, Read, Seek};
use std::sync::Mutex;

use super::feed::Feed;
use super::turns::Turns;
use super::{Shape, lock};
use crate::{Frame, Piece, Staged};

/// Where records come from.
pub enum Input<'a> {
    /// Bytes in memory.
    Slice(&'a [u8]),
    /// This many bytes of a regular file, from its current position.
    ///
    /// It is read, not mapped: a mapped file that shrinks would kill the process.
    File(&'a File, u64),
    /// What a decoder makes of a reader.
    Staged(Box<Staged>),
    /// Anything else.
    Reader(Box<dyn Read + Send>),
}

/// The bytes from a file's position to its end, unless it must be read as a stream.
///
/// Files that the kernel makes up claim to be empty, or a page long, whatever they hold.
pub fn known_size(mut file: &File) -> io::Result<Option<u64>> {
    let metadata = file.metadata()?;
    if !metadata.is_file() || metadata.len() == 0 {
        return Ok(None);
    }
    let Ok(position) = file.stream_position() else { return Ok(None) };
    let has_last_byte = read_exact_at(file, &mut [0], metadata.len() - 1).is_ok();
    // Where reading at an offset takes a seek, it has moved the position.
    #[cfg(not(unix))]
    file.seek(io::SeekFrom::Start(position))?;
    Ok(has_last_byte.then(|| metadata.len().saturating_sub(position)))
}

pub(super) struct Chunk<'s> {
    /// Its offset in the input.
    pub(super) offset: usize,
    bytes: Bytes<'s>,
    /// Where its records are, if the input is framed.
    pub(super) frames: Option<Vec<Frame>>,
    /// What ends the input after it.
    pub(super) error: Option<io::Error>,
}

enum Bytes<'s> {
    Borrowed(&'s [u8]),
    /// A buffer, and how much of it is filled.
    Read(Vec<u8>, usize),
    Decoded(Vec<u8>),
}

impl Chunk<'_> {
    pub(super) fn read(offset: usize, buffer: Vec<u8>, size: usize) -> Self {
        Self { offset, bytes: Bytes::Read(buffer, size), frames: None, error: None }
    }

    pub(super) fn decoded(
        offset: usize,
        piece: Piece,
        is_framed: bool,
        error: Option<io::Error>,
    ) -> Self {
        Self {
            offset,
            bytes: Bytes::Decoded(piece.bytes),
            frames: is_framed.then_some(piece.frames),
            error,
        }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        match &self.bytes {
            Bytes::Borrowed(bytes) => bytes,
            Bytes::Read(buffer, size) => &buffer[..*size],
            Bytes::Decoded(bytes) => bytes,
        }
    }
}

/// Buffers that have been used, the warmest on top.
pub(super) struct Buffers {
    size: usize,
    spare: Mutex<Vec<Vec<u8>>>,
}

impl Buffers {
    pub(super) fn take(&self) -> Vec<u8> {
        lock(&self.spare).pop().unwrap_or_else(|| vec![0; self.size])
    }

    pub(super) fn recycle(&self, chunk: Chunk<'_>) {
        if let Bytes::Read(buffer, _) = chunk.bytes {
            lock(&self.spare).push(buffer);
        }
    }
}

enum Kind<'s> {
    Slice(&'s [u8]),
    File { file: &'s File, start: u64, size: u64 },
    Reader(Arc<Feed>),
    Staged(Box<Turns>),
}

pub(super) struct Source<'s> {
    kind: Kind<'s>,
    base: usize,
    buffers: Arc<Buffers>,
}

impl<'s> Source<'s> {
    pub(super) fn new(input: Input<'s>, base: usize, shape: Shape) -> io::Result<Self> {
        let buffers = Arc::new(Buffers { size: shape.chunk_size, spare: Mutex::default() });
        let kind = match input {
            Input::Slice(bytes) => Kind::Slice(bytes),
            Input::File(mut file, size) => {
                Kind::File { start: file.stream_position()?, file, size }
            }
            Input::Staged(staged) => {
                Kind::Staged(Box::new(Turns::start(*staged, base, buffers.clone(), shape.threads)?))
            }
            Input::Reader(reader) => {
                Kind::Reader(Feed::start(reader, base, buffers.clone(), shape.threads > 1)?)
            }
        };
        Ok(Self { kind, base, buffers })
    }

    pub(super) fn contiguous(&self) -> Option<&'s [u8]> {
        if let Kind::Slice(bytes) = self.kind { Some(bytes) } else { None }
    }

    pub(super) fn most_chunks(&self) -> usize {
        let size = match self.kind {
            Kind::Slice(bytes) => bytes.len(),
            Kind::File { size, .. } => usize::try_from(size).unwrap_or(usize::MAX),
            Kind::Reader(_) | Kind::Staged(_) => usize::MAX,
        };
        size.div_ceil(self.buffers.size).max(1)
    }

    /// The chunk with this number, or `None` past the end. Each number is asked for once.
    pub(super) fn read(&self, index: u64) -> io::Result<Option<Chunk<'s>>> {
        let chunk_size = self.buffers.size;
        let skipped = index.saturating_mul(chunk_size as u64);
        let offset = self.base.saturating_add(usize::try_from(skipped).unwrap_or(usize::MAX));
        match &self.kind {
            Kind::Slice(bytes) => {
                let bytes = usize::try_from(index)
                    .ok()
                    .and_then(|index| bytes.chunks(chunk_size).nth(index));
                Ok(bytes.map(|bytes| Chunk {
                    offset,
                    bytes: Bytes::Borrowed(bytes),
                    frames: None,
                    error: None,
                }))
            }
            &Kind::File { file, start, size } if skipped < size => {
                let (mut buffer, wanted) =
                    (self.buffers.take(), (size - skipped).min(chunk_size as u64) as usize);
                read_exact_at(file, &mut buffer[..wanted], start + skipped).map_err(|error| {
                    match error.kind() {
                        io::ErrorKind::UnexpectedEof => {
                            io::Error::new(error.kind(), "the file shrank while it was being read")
                        }
                        _ => error,
                    }
                })?;
                Ok(Some(Chunk::read(offset, buffer, wanted)))
            }
            Kind::File { .. } => Ok(None),
            Kind::Reader(feed) => feed.chunk(index),
            Kind::Staged(turns) => Ok(turns.chunk(index)),
        }
    }

    pub(super) fn recycle(&self, chunk: Chunk<'_>) {
        self.buffers.recycle(chunk);
    }

    /// Releases the threads that wait for input.
    pub(super) fn stop(&self) {
        match &self.kind {
            Kind::Reader(feed) => feed.stop(),
            Kind::Staged(turns) => turns.stop(),
            Kind::Slice(_) | Kind::File { .. } => {}
        }
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(not(unix))]
fn read_exact_at(mut file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    static SEEKING: Mutex<()> = Mutex::new(());
    let _alone = lock(&SEEKING);
    file.seek(io::SeekFrom::Start(offset))?;
    file.read_exact(buffer)
}
