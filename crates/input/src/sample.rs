//! A copy of an input's first bytes, so that hints can be worked out after a scan has taken it.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use crate::{Bytes, Opened};

const SIZE: usize = 256 << 10;

/// The beginning of an input, with its framed records joined. That of a stream grows as it is read.
#[derive(Clone, Default)]
pub struct Sampler(Arc<Mutex<Vec<u8>>>);

impl Sampler {
    /// Leaves `input` as it was, and waits for no more of it than any reader would.
    pub fn of(input: &mut Opened) -> io::Result<Self> {
        let sampler = Self::default();
        match &mut input.bytes {
            Bytes::Memory(data) => sampler.add(data),
            Bytes::File(file, size) => {
                let start = file.stream_position()?;
                let mut data = Vec::with_capacity((*size).min(SIZE as u64) as usize);
                // The scan meets the same failure, and can tell in which record.
                _ = file.take(SIZE as u64).read_to_end(&mut data);
                file.seek(SeekFrom::Start(start))?;
                return Ok(Self(Arc::new(data.into())));
            }
            Bytes::Stream(reader) => {
                let inner = std::mem::replace(reader, Box::new(io::empty()));
                *reader = Box::new(Tee(inner, sampler.clone()));
            }
            Bytes::Staged(staged) => staged.peek(|bytes| sampler.add(bytes)),
        }
        Ok(sampler)
    }

    /// What has been seen so far.
    pub fn into_bytes(self) -> Vec<u8> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn add(&self, bytes: &[u8]) {
        let mut sample = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let room = SIZE - sample.len();
        sample.extend_from_slice(&bytes[..bytes.len().min(room)]);
    }
}

struct Tee(Box<dyn Read + Send>, Sampler);

impl Read for Tee {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&size| self.1.add(&buffer[..size]))
    }
}
