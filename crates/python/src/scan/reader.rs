//! Turns a scan, which pushes batches, into something to pull them from.

use std::sync::{Arc, OnceLock};

use arrow_array::RecordBatch;
use pyo3::prelude::*;

use super::Job;
use crate::failure::Failure;
use crate::interpreter::{attach_if_pythons, call_soon};
use crate::notes::Notes;
use crate::waiting::Helper;

/// Dropping it ends its thread at the next chunk.
pub struct Reader {
    job: Arc<Job>,
    /// Nothing starts before the first read: consumers open streams just to see the schema.
    batches: OnceLock<Helper<RecordBatch>>,
    /// The thread goes on while this lives.
    wanted: Arc<()>,
    pub notes: Notes,
}

impl Reader {
    pub fn new(job: Arc<Job>) -> Self {
        Self { job, batches: OnceLock::new(), wanted: Arc::new(()), notes: Notes::default() }
    }

    pub fn wait(&self, py: Option<Python<'_>>) -> PyResult<Option<Result<RecordBatch, Failure>>> {
        let start = || {
            let (job, notes) = (self.job.clone(), self.notes.clone());
            let wanted = Arc::downgrade(&self.wanted);
            Helper::start(move |send, caller| {
                job.run(send, || wanted.strong_count() > 0, &notes, caller)
            })
        };
        self.batches.get_or_init(start).wait(py)
    }
}

/// A reader in the hands of an Arrow consumer. It is `None` only while it is dropped.
pub struct Stream(pub Option<Reader>);

impl Iterator for Stream {
    type Item = Result<RecordBatch, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        let reader = self.0.as_ref()?;
        let next = attach_if_pythons(|py| reader.wait(Some(py)));
        let next = next.unwrap_or_else(|| reader.wait(None)).unwrap_or_else(|interrupt| {
            // A stream can only carry a message.
            call_soon(|_| Err(interrupt));
            Some(Err(std::io::Error::other("the scan was interrupted").into()))
        });
        reader.notes.warn_soon();
        next
    }
}

impl Drop for Stream {
    /// File objects may go with it, which on a thread of Python's needs the GIL.
    fn drop(&mut self) {
        attach_if_pythons(|_| self.0 = None);
    }
}
