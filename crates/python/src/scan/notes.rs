//! Notes about how a file is read, on their way to being Python warnings.

#![expect(unsafe_code, reason = "the only way to reach Python without waiting for the GIL")]

use std::ffi::{CString, c_int, c_void};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;

#[derive(Clone, Default)]
pub struct Notes(Arc<Mutex<Vec<String>>>);

impl Notes {
    pub fn add(&self, note: String) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(note);
    }

    fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn warn(&self, py: Python<'_>) -> PyResult<()> {
        self.take().iter().try_for_each(|note| {
            PyErr::warn(
                py,
                &py.get_type::<PyUserWarning>(),
                &CString::new(note.replace('\0', "\\0"))?,
                1,
            )
        })
    }

    /// Has the main thread warn when it next runs Python code.
    ///
    /// An Arrow consumer may hold the GIL while its threads read, so these must not wait for it.
    pub fn warn_soon(&self) {
        extern "C" fn warn(notes: *mut c_void) -> c_int {
            // SAFETY: this is the box made below, and Python makes each pending call once.
            let notes = unsafe { Box::from_raw(notes.cast::<Notes>()) };
            Python::attach(|py| {
                notes.warn(py).map_err(|error| error.restore(py)).map_or(-1, |()| 0)
            })
        }
        let notes = self.take();
        // SAFETY: both functions may be called without the GIL. If the queue is full, the box leaks.
        unsafe {
            if !notes.is_empty() && pyo3::ffi::Py_IsInitialized() != 0 {
                pyo3::ffi::Py_AddPendingCall(
                    Some(warn),
                    Box::into_raw(Box::new(Self(Arc::new(notes.into())))).cast(),
                );
            }
        }
    }
}
