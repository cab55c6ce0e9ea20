//! Turns a scan, which pushes batches, into something to pull them from.

use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::task::Poll;
use std::thread;
use std::time::Duration;

use arrow_array::RecordBatch;

use super::Job;
use super::notes::Notes;
use crate::failure::{Failure, guarded};

/// Batches that wait to be read, besides the one being made.
const READ_AHEAD: usize = 1;

type Message = Result<RecordBatch, Failure>;

/// Dropping it ends its thread at the next chunk. The thread is not joined, since it may be
/// waiting on a pipe; it never touches Python.
pub struct Reader {
    job: Arc<Job>,
    /// Nothing starts before the first read: consumers open streams just to see the schema.
    batches: Mutex<Option<Receiver<Message>>>,
    /// The thread goes on while this lives.
    wanted: Arc<()>,
    pub notes: Notes,
}

impl Reader {
    pub fn new(job: Arc<Job>) -> Self {
        Self { job, batches: Mutex::new(None), wanted: Arc::new(()), notes: Notes::default() }
    }

    /// The next batch or the end, if either comes within `patience`.
    pub fn poll(&self, patience: Duration) -> Poll<Option<Message>> {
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
        loop {
            if let Poll::Ready(next) = self.poll(Duration::MAX) {
                self.notes.warn_soon();
                return next;
            }
        }
    }
}

fn start(job: Arc<Job>, wanted: Weak<()>, notes: Notes) -> Receiver<Message> {
    let (sender, receiver) = sync_channel(READ_AHEAD);
    let on_failure = sender.clone();
    // Sending fails only when the reader is gone, which `wanted` also tells.
    let work = move || {
        let path = job.path.clone();
        let note = move |note: &str| notes.add(format!("{}: {note}", path.display()));
        let run =
            || job.run(|batch| _ = sender.send(Ok(batch)), || wanted.strong_count() > 0, note);
        if let Err(failure) = guarded(run) {
            _ = sender.send(Err(failure.in_file(&job.path)));
        }
    };
    if let Err(error) = thread::Builder::new().name("cbor-scan".into()).spawn(work) {
        _ = on_failure.send(Err(error.into()));
    }
    receiver
}
