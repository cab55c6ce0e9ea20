//! Input that cannot seek: its beginning is needed twice to infer types, and a later scan may go on
//! where an earlier one has ended.

use std::io::{self, ErrorKind, Read};
use std::mem;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};

use crate::failure::Failure;

/// A preview ends here, however little it has found.
const LARGEST_PREVIEW: usize = 256 << 20;

#[derive(Default)]
pub struct Once {
    previewed: Mutex<Previewed>,
    /// Counts the beginnings and the clean ends of uses. While it is odd, rows would be missing.
    stage: AtomicU64,
    /// Why the input had nothing more for the present use, though it has not ended.
    pause: Mutex<Option<io::Error>>,
}

#[derive(Default)]
struct Previewed {
    kept: Vec<u8>,
    /// Reading again might look like the end of the input.
    failure: Option<io::Error>,
}

/// The right to the next use, which all scans that ask before it share.
#[derive(Clone)]
pub struct Turn(Arc<Once>, u64);

impl Turn {
    pub fn next(once: &Arc<Once>) -> Self {
        Self(once.clone(), once.stage.load(SeqCst) & !1)
    }

    /// Uses the input. `scan` says whether it came to the end.
    pub fn take(&self, scan: impl FnOnce() -> Result<bool, Failure>) -> Result<bool, Failure> {
        let Self(once, stage) = self;
        once.stage.compare_exchange(*stage, stage + 1, SeqCst, SeqCst).or(Err(io::Error::other(
            "this input cannot seek and has been read; keep the table, as with pyarrow.table(scan)",
        )))?;
        let scanned = scan();
        let pause = once.pause.lock().unwrap_or_else(PoisonError::into_inner).take();
        if matches!(scanned, Ok(true)) {
            // The records may end before the input does, as in a CAR file with an index.
            _ = once.previewed.try_lock().map(|mut previewed| mem::take(&mut *previewed));
            once.stage.store(stage + 2, SeqCst);
        }
        pause.map_or(scanned, |pause| Err(pause.into()))
    }

    /// What a preview reads is read again by the next reader.
    pub fn reader<R>(&self, rest: R, is_preview: bool) -> OnceReader<R> {
        OnceReader { turn: self.clone(), rest, pos: 0, is_preview, has_paused: false }
    }
}

pub struct OnceReader<R> {
    turn: Turn,
    rest: R,
    pos: usize,
    is_preview: bool,
    has_paused: bool,
}

impl<R: Read> Read for OnceReader<R> {
    /// A pause looks like the end, so that the scan finds out whether it falls between records.
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        match if self.has_paused { Ok(0) } else { self.read_on(into) } {
            Err(pause) if matches!(pause.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                self.has_paused = true;
                if !self.is_preview {
                    *self.turn.0.pause.lock().unwrap_or_else(PoisonError::into_inner) = Some(pause);
                }
                Ok(0)
            }
            read => read,
        }
    }
}

impl<R: Read> OnceReader<R> {
    fn read_on(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let Turn(once, stage) = &self.turn;
        let previewed = &mut *once.previewed.lock().unwrap_or_else(PoisonError::into_inner);
        // A preview's thread may still be reading ahead when the scan itself begins.
        if self.is_preview && (once.stage.load(SeqCst) != *stage || self.pos >= LARGEST_PREVIEW) {
            return Err(io::Error::other("the preview is over"));
        }
        let Previewed { kept, failure } = previewed;
        let size = match (kept.get(self.pos..), &*failure) {
            (Some(mut again @ [_, ..]), _) => again.read(into)?,
            _ if !self.is_preview => {
                return mem::take(previewed).failure.map_or_else(|| self.rest.read(into), Err);
            }
            (_, Some(failure)) => return Err(copy(failure)),
            (_, None) => self
                .rest
                .read(into)
                .inspect(|&size| kept.extend_from_slice(&into[..size]))
                .inspect_err(|error| {
                    *failure = (error.kind() != ErrorKind::Interrupted).then(|| copy(error))
                })?,
        };
        self.pos += size;
        Ok(size)
    }
}

fn copy(error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), error.to_string())
}
