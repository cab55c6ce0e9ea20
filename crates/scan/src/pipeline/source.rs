//! Chunks of a slice, a file or a reader, by number.

use alloc::{boxed::Box, sync::Arc};
use std::fs::File;
use std::io::{self, Read, Seek};

use super::chunk::{Buffers, Chunk};
use super::feed::Feed;
use super::turns::Turns;
use crate::Staged;
use crate::document::FileSupply;
use crate::file::read_exact_at;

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
    /// With `reads_aside`, a reader gets a thread of its own.
    pub(super) fn new(
        input: Input<'s>,
        base: usize,
        buffers: Arc<Buffers>,
        reads_aside: bool,
    ) -> io::Result<Self> {
        let kind = match input {
            Input::Slice(bytes) => Kind::Slice(bytes),
            Input::File(mut file, size) => {
                Kind::File { start: file.stream_position()?, file, size }
            }
            Input::Staged(staged) => {
                Kind::Staged(Box::new(Turns::start(*staged, base, buffers.clone(), reads_aside)?))
            }
            Input::Reader(reader) => {
                Kind::Reader(Feed::start(reader, base, buffers.clone(), reads_aside)?)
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
                let index = usize::try_from(index).ok();
                let bytes = index.and_then(|index| bytes.chunks(chunk_size).nth(index));
                Ok(bytes.map(|bytes| Chunk::borrowed(offset, bytes)))
            }
            &Kind::File { file, start, size } if skipped < size => {
                let mut buffer = self.buffers.take();
                let wanted = (size - skipped).min(chunk_size as u64) as usize;
                read_exact_at(file, &mut buffer[..wanted], start + skipped)?;
                Ok(Some(Chunk::read(offset, buffer, wanted)))
            }
            Kind::File { .. } => Ok(None),
            Kind::Reader(feed) => feed.chunk(index),
            Kind::Staged(turns) => Ok(turns.chunk(index)),
        }
    }

    /// Whether the chunk with this number can be had without waiting for a writer.
    pub(super) fn is_ready(&self, index: u64) -> bool {
        match &self.kind {
            Kind::Reader(feed) => feed.is_ready(index),
            Kind::Staged(turns) => turns.is_ready(index),
            Kind::Slice(_) | Kind::File { .. } => true,
        }
    }

    /// A reader of the input from `offset` on, if that is a file.
    pub(super) fn again(&self, offset: usize) -> Option<FileSupply> {
        let Kind::File { file, start, size } = self.kind else { return None };
        let pos = start + (offset - self.base) as u64;
        Some(FileSupply::between(file.try_clone().ok()?, pos, start + size))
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
