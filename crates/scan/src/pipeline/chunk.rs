//! A stretch of the input, and the buffers that it is read into.

use alloc::{vec, vec::Vec};
use std::io;
use std::sync::Mutex;

use super::lock;
use crate::{Frame, Piece};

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

impl<'s> Chunk<'s> {
    pub(super) fn borrowed(offset: usize, bytes: &'s [u8]) -> Self {
        Self { offset, bytes: Bytes::Borrowed(bytes), frames: None, error: None }
    }

    pub(super) fn read(offset: usize, buffer: Vec<u8>, size: usize) -> Self {
        Self { offset, bytes: Bytes::Read(buffer, size), frames: None, error: None }
    }

    pub(super) fn decoded(
        offset: usize,
        piece: Piece,
        is_framed: bool,
        error: Option<io::Error>,
    ) -> Self {
        let frames = is_framed.then_some(piece.frames);
        Self { offset, bytes: Bytes::Decoded(piece.bytes), frames, error }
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
    pub(super) size: usize,
    spare: Mutex<Vec<Vec<u8>>>,
}

impl Buffers {
    pub(super) fn new(size: usize) -> Self {
        Self { size, spare: Mutex::default() }
    }

    pub(super) fn take(&self) -> Vec<u8> {
        lock(&self.spare).pop().unwrap_or_else(|| vec![0; self.size])
    }

    /// Frees all that one thread does not need.
    pub(super) fn keep_one(&self) {
        lock(&self.spare).truncate(1);
    }

    pub(super) fn recycle(&self, chunk: Chunk<'_>) {
        if let Bytes::Read(buffer, _) = chunk.bytes {
            lock(&self.spare).push(buffer);
        }
    }
}
