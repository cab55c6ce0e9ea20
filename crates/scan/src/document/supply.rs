//! Where the bytes of a document come from.

use alloc::{boxed::Box, sync::Arc};
use std::fs::File;
use std::io::{self, Read, Seek};

use crate::file::read_exact_at;

/// A reader that may be able to go back.
pub trait Supply: Read {
    /// Another reader, from `distance` bytes before where this one is.
    fn again(&self, _distance: usize) -> Option<FileSupply> {
        None
    }
}

impl<S: Supply + ?Sized> Supply for Box<S> {
    fn again(&self, distance: usize) -> Option<FileSupply> {
        S::again(self, distance)
    }
}

/// A reader that cannot.
pub struct Once<R>(pub R);

impl<R: Read> Read for Once<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R: Read> Supply for Once<R> {}

/// A part of a regular file.
#[derive(Clone)]
pub struct FileSupply {
    file: Arc<File>,
    pos: u64,
    end: u64,
}

impl FileSupply {
    /// `size` bytes from the file's position.
    pub fn new(mut file: File, size: u64) -> io::Result<Self> {
        let pos = file.stream_position()?;
        Ok(Self::between(file, pos, pos + size))
    }

    pub(crate) fn between(file: File, pos: u64, end: u64) -> Self {
        Self { file: Arc::new(file), pos, end }
    }
}

impl Read for FileSupply {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = (buffer.len() as u64).min(self.end - self.pos) as usize;
        read_exact_at(&self.file, &mut buffer[..size], self.pos)?;
        self.pos += size as u64;
        Ok(size)
    }
}

impl Supply for FileSupply {
    fn again(&self, distance: usize) -> Option<Self> {
        Some(Self { pos: self.pos.checked_sub(distance as u64)?, ..self.clone() })
    }
}
