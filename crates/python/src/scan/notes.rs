//! Notes about how a file is read, on their way to being Python warnings.

use std::ffi::CString;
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
            let note = CString::new(note.replace('\0', "\\0"))?;
            PyErr::warn(py, &py.get_type::<PyUserWarning>(), &note, 1)
        })
    }

    /// Has the main thread warn when it next runs Python code.
    pub fn warn_soon(&self) {
        let notes = self.take();
        if !notes.is_empty() {
            crate::interpreter::call_soon(move |py| Self(Arc::new(notes.into())).warn(py));
        }
    }
}
