//! Input that can be read only once, and whose beginning is needed twice to infer types.

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// A preview ends here, however little it has found.
const LARGEST_PREVIEW: usize = 256 << 20;

#[derive(Default)]
pub struct Once {
    input: Mutex<Input>,
    is_taken: AtomicBool,
}

#[derive(Default)]
struct Input {
    /// What previews have read.
    kept: Vec<u8>,
    /// A failure that a preview met. Reading again might look like the end of the input.
    failure: Option<io::Error>,
}

impl Once {
    /// A reader from the start. What a preview reads is read again by the next reader.
    pub fn reader<R>(self: &Arc<Self>, rest: R, is_preview: bool) -> io::Result<OnceReader<R>> {
        if self.is_taken.fetch_or(!is_preview, Ordering::SeqCst) {
            return Err(io::Error::other(
                "this input cannot seek and has been read; keep the table, as with pyarrow.table(scan)",
            ));
        }
        Ok(OnceReader { once: self.clone(), rest, pos: 0, is_preview })
    }
}

pub struct OnceReader<R> {
    once: Arc<Once>,
    rest: R,
    pos: usize,
    is_preview: bool,
}

impl<R: Read> Read for OnceReader<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let Input { kept, failure } =
            &mut *self.once.input.lock().unwrap_or_else(PoisonError::into_inner);
        // A preview's thread may still be reading ahead when the scan itself begins.
        let is_over = self.once.is_taken.load(Ordering::SeqCst) || self.pos >= LARGEST_PREVIEW;
        if self.is_preview && is_over {
            return Err(io::Error::other("the preview is over"));
        }
        let size = match (kept.get(self.pos..), &*failure) {
            (Some(mut again @ [_, ..]), _) => again.read(into)?,
            (_, Some(failure)) => return Err(copy(failure)),
            _ if self.is_preview => self
                .rest
                .read(into)
                .inspect(|&size| kept.extend_from_slice(&into[..size]))
                .inspect_err(|error| {
                    *failure = (error.kind() != io::ErrorKind::Interrupted).then(|| copy(error))
                })?,
            _ => {
                *kept = Vec::new();
                return self.rest.read(into);
            }
        };
        self.pos += size;
        Ok(size)
    }
}

fn copy(error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), error.to_string())
}
