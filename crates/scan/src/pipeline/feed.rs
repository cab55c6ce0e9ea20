//! Chunks out of a reader: one for each read, so that nothing waits for a buffer to fill.

use alloc::{boxed::Box, collections::BTreeMap, sync::Arc};
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

use super::chunk::{Buffers, Chunk};
use super::lock;

/// Chunks read before a thread has asked for them.
const READ_AHEAD: usize = 4;

struct Reader {
    inner: Box<dyn Read + Send>,
    offset: usize,
    buffers: Arc<Buffers>,
    /// How many chunks have been asked of it.
    asked: u64,
    has_ended: bool,
}

impl Reader {
    fn next(&mut self) -> io::Result<Option<Chunk<'static>>> {
        self.asked += 1;
        if self.has_ended {
            return Ok(None);
        }
        let mut buffer = self.buffers.take();
        let size = loop {
            match self.inner.read(&mut buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => break read,
            }
        };
        self.has_ended = !matches!(size, Ok(1..));
        let size = size?;
        let chunk = Chunk::read(self.offset, buffer, size);
        self.offset = self.offset.saturating_add(size);
        if size == 0 {
            self.buffers.recycle(chunk);
            return Ok(None);
        }
        Ok(Some(chunk))
    }
}

#[derive(Default)]
struct Shelf {
    ready: BTreeMap<u64, io::Result<Option<Chunk<'static>>>>,
    /// No more will be read.
    closed: bool,
}

pub(super) struct Feed {
    /// The reader, when the working threads take turns to read.
    direct: Option<Mutex<Reader>>,
    shelf: Mutex<Shelf>,
    changed: Condvar,
}

impl Feed {
    /// With `own_thread`, reads on a thread that is never joined: a scan must be able to end while
    /// a read blocks. That thread ends as soon as the read returns.
    pub(super) fn start(
        inner: Box<dyn Read + Send>,
        offset: usize,
        buffers: Arc<Buffers>,
        own_thread: bool,
    ) -> io::Result<Arc<Self>> {
        let reader = Reader { inner, offset, buffers, asked: 0, has_ended: false };
        let new =
            |direct| Arc::new(Self { direct, shelf: Mutex::default(), changed: Condvar::new() });
        if !own_thread {
            return Ok(new(Some(Mutex::new(reader))));
        }
        let feed = new(None);
        let filling = feed.clone();
        thread::Builder::new().spawn(move || filling.fill(reader))?;
        Ok(feed)
    }

    fn fill(&self, mut reader: Reader) {
        for index in 0.. {
            let read = catch_unwind(AssertUnwindSafe(|| reader.next()));
            let read = read.unwrap_or_else(|_| Err(io::Error::other("the reader panicked")));
            let mut shelf = lock(&self.shelf);
            shelf.closed |= !matches!(read, Ok(Some(_)));
            shelf.ready.insert(index, read);
            self.changed.notify_all();
            let shelf = self
                .changed
                .wait_while(shelf, |shelf| !shelf.closed && shelf.ready.len() >= READ_AHEAD);
            if shelf.unwrap_or_else(PoisonError::into_inner).closed {
                return;
            }
        }
    }

    pub(super) fn chunk(&self, index: u64) -> io::Result<Option<Chunk<'static>>> {
        if let Some(reader) = &self.direct {
            let mut reader = lock(reader);
            // Threads may come out of order. Then the first one reads for the others too.
            while reader.asked < index {
                let (earlier, read) = (reader.asked, reader.next());
                lock(&self.shelf).ready.insert(earlier, read);
            }
            if reader.asked == index {
                return reader.next();
            }
        }
        let is_due = |shelf: &mut Shelf| !shelf.closed && !shelf.ready.contains_key(&index);
        let shelf = self.changed.wait_while(lock(&self.shelf), is_due);
        let read = shelf.unwrap_or_else(PoisonError::into_inner).ready.remove(&index);
        self.changed.notify_all();
        read.unwrap_or(Ok(None))
    }

    pub(super) fn is_ready(&self, index: u64) -> bool {
        lock(&self.shelf).ready.contains_key(&index)
    }

    pub(super) fn stop(&self) {
        // Those who read for themselves never wait here.
        if self.direct.is_none() {
            lock(&self.shelf).closed = true;
            self.changed.notify_all();
        }
    }
}
