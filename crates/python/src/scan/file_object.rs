//! Python's file objects, which several scans may share.

use std::io::{self, Read};
use std::sync::{Arc, Mutex};

use pyo3::exceptions::{PyBlockingIOError, PyOSError, PyTypeError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::sync::MutexExt;
use pyo3::types::PyMemoryView;

use super::once::Once;
use crate::interpreter::call_file;
use crate::waiting::Caller;

#[derive(Clone)]
pub struct FileObject {
    object: Arc<Py<PyAny>>,
    pub history: History,
}

/// What scans have done to an object. It is kept for as long as the object lives.
#[pyclass(frozen, from_py_object)]
#[derive(Clone, Default)]
pub struct History {
    /// Keeps a seek together with its read.
    lock: Arc<Mutex<()>>,
    pub once: Arc<Once>,
}

impl FileObject {
    pub fn new(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let known = object.py().import("cbor_pointer._history")?;
        let history = known.call_method1("history", (object, History::default()))?.extract()?;
        Ok(Self { object: Arc::new(object.clone().unbind()), history })
    }

    /// Reads from `position` on, or from wherever an object that cannot seek is.
    pub fn reader(&self, position: Option<u64>, caller: &Caller) -> ObjectReader {
        ObjectReader { file: self.clone(), position, caller: caller.clone() }
    }

    /// Does `work` at `position`.
    pub fn at<T>(
        &self,
        py: Python<'_>,
        position: u64,
        work: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>,
    ) -> PyResult<T> {
        let object = self.object.bind(py);
        let tell = || call_file(object, "tell", None)?.extract::<u64>();
        let _unmoved = self.history.lock.lock_py_attached(py);
        if tell()? != position
            && call_file(object, "seek", Some(position)).and_then(|_| tell())? != position
        {
            let message = "seek() did not move the file, though it seems able to seek";
            return Err(PyOSError::new_err(message));
        }
        work(object)
    }

    /// Where the object stands, if it can seek back. Trying would spoil a `GzipFile`, which says yes
    /// even over a pipe, so this asks each file that it wraps.
    pub fn start(&self, py: Python<'_>) -> Option<u64> {
        const MOST_WRAPPERS: usize = 16;
        let object = self.object.bind(py);
        let files = std::iter::successors(Some(object.clone()), |file| {
            let mut inner = ["fileobj", "raw", "_fp"].iter().flat_map(|&name| file.getattr(name));
            inner.find(|inner| inner.hasattr("read").unwrap_or(false))
        });
        let says_so = |file: Bound<'_, PyAny>| match file.getattr_opt("seekable")? {
            Some(seekable) => seekable.call0()?.is_truthy(),
            None => file.hasattr("seek"),
        };
        let _unmoved = self.history.lock.lock_py_attached(py);
        files.take(MOST_WRAPPERS).all(|file| says_so(file).unwrap_or(false)).then_some(())?;
        let now = object.call_method0("tell").ok()?.extract().ok()?;
        object.call_method1("seek", (now,)).ok().map(|_| now)
    }
}

pub struct ObjectReader {
    file: FileObject,
    position: Option<u64>,
    caller: Caller,
}

impl Read for ObjectReader {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let (file, position, size) = (self.file.clone(), self.position, into.len());
        let bytes = self.caller.call(move |py| match position {
            Some(position) => file.at(py, position, |object| read(object, "read", size)),
            None => read_what_has_arrived(file.object.bind(py), size),
        })?;
        self.position = position.map(|position| position + bytes.len() as u64);
        into[..bytes.len()].copy_from_slice(&bytes);
        Ok(bytes.len())
    }
}

/// On a pipe `read1` does not wait for more, but only `read` tells the end from a pause.
fn read_what_has_arrived(object: &Bound<'_, PyAny>, size: usize) -> PyResult<PyBackedBytes> {
    let is_buffered = object.is_instance(&object.py().import("io")?.getattr("BufferedReader")?)?;
    let arrived = is_buffered.then(|| read(object, "read1", size)).transpose()?;
    arrived.filter(|bytes| !bytes.is_empty()).map_or_else(|| read(object, "read", size), Ok)
}

fn read(object: &Bound<'_, PyAny>, method: &str, size: usize) -> PyResult<PyBackedBytes> {
    let data = call_file(object, method, Some(size as u64))?;
    if data.is_none() {
        return Err(PyBlockingIOError::new_err("the file has no bytes ready; make it blocking"));
    }
    let copied = || PyMemoryView::from(&data).ok()?.call_method0("tobytes").ok()?.extract().ok();
    let bytes: Option<PyBackedBytes> = data.extract().ok().or_else(copied);
    bytes.filter(|bytes| bytes.len() <= size).ok_or_else(|| {
        PyTypeError::new_err("read(size) must give at most size bytes; open the file with \"rb\"")
    })
}
