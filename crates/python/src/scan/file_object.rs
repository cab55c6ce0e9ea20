//! Reading Python's file objects from the threads of a scan.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::buffer::Buffer;

/// The lock keeps a seek together with its read. It is taken only without the GIL.
#[derive(Clone)]
pub struct FileObject(Arc<Mutex<Py<PyAny>>>);

impl FileObject {
    pub fn new(object: &Bound<'_, PyAny>) -> Self {
        Self(Arc::new(Mutex::new(object.clone().unbind())))
    }

    /// Reads from `position` on, or from wherever an object that cannot seek is.
    pub fn reader(&self, position: Option<u64>) -> ObjectReader {
        ObjectReader { file: self.clone(), position }
    }
}

pub struct ObjectReader {
    file: FileObject,
    position: Option<u64>,
}

impl Read for ObjectReader {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let object = self.file.0.lock().unwrap_or_else(PoisonError::into_inner);
        let read = Python::try_attach(|py| {
            read_into(object.bind(py), self.position, into).map_err(|error| {
                // Python retries after a signal itself, so its own such error must not be retried.
                let message = error.to_string();
                match io::Error::from(error).kind() {
                    io::ErrorKind::Interrupted => io::Error::other(message),
                    kind => io::Error::new(kind, message),
                }
            })
        });
        let size = read.ok_or_else(|| io::Error::other("Python is shutting down"))??;
        self.position = self.position.map(|position| position + size as u64);
        Ok(size)
    }
}

fn read_into(object: &Bound<'_, PyAny>, position: Option<u64>, into: &mut [u8]) -> PyResult<usize> {
    if let Some(position) = position {
        object.call_method1("seek", (position,))?;
    }
    // On a pipe, `read1` gives what has arrived where `read` would wait for more.
    let method = if position.is_none() && is_buffered_reader(object)? { "read1" } else { "read" };
    let data = object.call_method1(method, (into.len(),))?;
    let copied = Buffer::new(&data).ok().map(|data| {
        data.read(object.py(), |bytes| {
            Ok(into
                .get_mut(..bytes.len())
                .map(|into| into.copy_from_slice(bytes))
                .map(|()| bytes.len()))
        })
    });
    copied.transpose()?.flatten().ok_or_else(|| {
        PyTypeError::new_err("read(size) must give at most size bytes; open the file with \"rb\"")
    })
}

fn is_buffered_reader(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    object.is_instance(&object.py().import("io")?.getattr("BufferedReader")?)
}
