//! Notes, on their way to being Python warnings.

use std::ffi::CString;
use std::sync::{Arc, Mutex, PoisonError};

use cbor_pointer::{Scope, front::Doubts};
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;

use crate::buffer::Buffer;

#[derive(Clone, Default)]
pub struct Notes(Arc<Mutex<Vec<String>>>);

impl Notes {
    pub fn add(&self, note: String) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(note);
    }

    pub fn add_all(&self, notes: Vec<String>) {
        notes.into_iter().for_each(|note| self.add(note));
    }

    fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn warn(&self, py: Python<'_>) -> PyResult<()> {
        warn(py, self.take())
    }

    /// Has the main thread warn when it next runs Python code.
    pub fn warn_soon(&self) {
        let notes = self.take();
        if !notes.is_empty() {
            crate::interpreter::call_soon(move |py| warn(py, notes));
        }
    }
}

pub fn warn(py: Python<'_>, notes: Vec<String>) -> PyResult<()> {
    notes.iter().try_for_each(|note| {
        let note = CString::new(note.replace('\0', "\\0"))?;
        PyErr::warn(py, &py.get_type::<PyUserWarning>(), &note, 1)
    })
}

/// Warns of the comparisons that cannot work in the item at the front of `data`.
#[inline]
pub fn warn_of(doubts: &Doubts, data: &Bound<'_, PyAny>) -> PyResult<()> {
    if !doubts.is_open() {
        return Ok(());
    }
    let look = |bytes: &[u8]| Ok(doubts.notes_on(bytes, Scope::LazyDocument));
    warn(data.py(), Buffer::new(data)?.read(data.py(), look)?)
}
