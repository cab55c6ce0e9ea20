//! Turns a scan, which pushes batches, into something to pull them from.

use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::task::Poll;
use std::thread::{self, ThreadId};
use std::time::Duration;

use arrow_array::RecordBatch;
use pyo3::prelude::*;

use super::Job;
use super::notes::Notes;
use super::pending::call_soon;
use crate::failure::{Failure, guarded};
use crate::waiting::PATIENCE;

/// Batches that wait to be read, besides the one being made.
const READ_AHEAD: usize = 1;

type Message = Result<RecordBatch, Failure>;

/// Dropping it ends its thread at the next chunk. The thread is not joined, since it may be
/// waiting on a pipe.
pub struct Reader {
    job: Arc<Job>,
    /// Nothing starts before the first read: consumers open streams just to see the schema.
    batches: Mutex<Option<Receiver<Message>>>,
    /// The thread goes on while this lives.
    wanted: Arc<()>,
    pub notes: Notes,
    /// The thread that made it, which is one of Python's.
    creator: ThreadId,
}

impl Reader {
    pub fn new(job: Arc<Job>) -> Self {
        Self {
            job,
            batches: Mutex::new(None),
            wanted: Arc::new(()),
            notes: Notes::default(),
            creator: thread::current().id(),
        }
    }

    /// The next batch or the end, unless a signal handler raises first.
    pub fn wait(&self, py: Python<'_>) -> PyResult<Option<Message>> {
        loop {
            py.check_signals()?;
            if let Poll::Ready(next) = py.detach(|| self.poll(PATIENCE)) {
                return Ok(next);
            }
        }
    }

    /// The next batch or the end, if either comes within `patience`.
    fn poll(&self, patience: Duration) -> Poll<Option<Message>> {
        let mut batches = self.batches.lock().unwrap_or_else(PoisonError::into_inner);
        let batches = batches.get_or_insert_with(|| {
            start(self.job.clone(), Arc::downgrade(&self.wanted), self.notes.clone())
        });
        match batches.recv_timeout(patience) {
            Ok(message) => Poll::Ready(Some(message)),
            Err(RecvTimeoutError::Disconnected) => Poll::Ready(None),
            Err(RecvTimeoutError::Timeout) => Poll::Pending,
        }
    }
}

impl Iterator for Reader {
    type Item = Message;

    fn next(&mut self) -> Option<Message> {
        // On the thread that Python called the consumer from, waiting lets go of the GIL, which
        // reading a file object needs, and sees Ctrl-C.
        let is_creator = thread::current().id() == self.creator;
        let next = match is_creator.then(|| Python::try_attach(|py| self.wait(py))).flatten() {
            Some(Ok(next)) => next,
            Some(Err(interrupt)) => {
                // A stream can only carry a message.
                call_soon(|_| Err(interrupt));
                Some(Err(std::io::Error::other("the scan was interrupted").into()))
            }
            None => loop {
                if let Poll::Ready(next) = self.poll(Duration::MAX) {
                    break next;
                }
            },
        };
        self.notes.warn_soon();
        next
    }
}

fn start(job: Arc<Job>, wanted: Weak<()>, notes: Notes) -> Receiver<Message> {
    let (sender, receiver) = sync_channel(READ_AHEAD);
    let on_failure = sender.clone();
    // Sending fails only when the reader is gone, which `wanted` also tells.
    let work = move || {
        let run =
            || job.run(|batch| _ = sender.send(Ok(batch)), || wanted.strong_count() > 0, &notes);
        if let Err(failure) = guarded(run) {
            _ = sender.send(Err(failure));
        }
    };
    if let Err(error) = thread::Builder::new().name("cbor-scan".into()).spawn(work) {
        _ = on_failure.send(Err(error.into()));
    }
    receiver
}
