//! The bytes of any bytes-like object, in place.

#![expect(unsafe_code, reason = "the buffer protocol hands over a raw pointer")]

use pyo3::buffer::PyUntypedBuffer;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyMemoryView};

use crate::failure::{Failure, guarded};
use crate::waiting::{LONG_DATA, on_helper};

pub enum Buffer {
    Bytes(PyBackedBytes),
    /// Contiguous memory. While it is exported, its owner can neither free nor resize it.
    Exported {
        buffer: PyUntypedBuffer,
        /// It is large, and no Python code can write to it.
        is_long_and_fixed: bool,
    },
}

impl Buffer {
    pub fn new(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(bytes) = object.cast::<PyBytes>() {
            return Ok(Self::Bytes(bytes.clone().into()));
        }
        // A view fills in the strides that some exporters, such as ctypes, leave out.
        let view = PyMemoryView::from(object)?;
        match PyUntypedBuffer::get(&view) {
            Ok(buffer) if buffer.is_c_contiguous() => {
                let is_long_and_fixed = buffer.len_bytes() >= LONG_DATA && is_fixed(&view)?;
                Ok(Self::Exported { buffer, is_long_and_fixed })
            }
            _ => Ok(Self::Bytes(view.call_method0("tobytes")?.cast_into::<PyBytes>()?.into())),
        }
    }

    /// Lends the bytes to `read`, which must copy what it keeps: they may change between calls.
    ///
    /// Being `Send`, `read` holds no Python token with which to run code that changes them.
    pub fn read<T>(
        &self,
        _attached: Python<'_>,
        read: impl FnOnce(&[u8]) -> Result<T, Failure> + Send,
    ) -> Result<T, Failure> {
        // SAFETY: the GIL is held throughout this call, and no Python code runs.
        guarded(|| read(unsafe { self.bytes() }))
    }

    /// As [`Self::read`], but a long pass over bytes that cannot change answers Ctrl-C.
    pub fn read_once<T: Send + 'static>(
        self,
        py: Python<'_>,
        read: impl FnOnce(&[u8]) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        let is_long_and_fixed = match &self {
            Self::Bytes(bytes) => bytes.len() >= LONG_DATA,
            Self::Exported { is_long_and_fixed, .. } => *is_long_and_fixed,
        };
        match is_long_and_fixed {
            // SAFETY: no Python code can write to these bytes.
            true => on_helper(py, move |_| read(unsafe { self.bytes() })),
            false => Ok(self.read(py, read)?),
        }
    }

    /// # Safety
    ///
    /// No Python code may write to the bytes while the slice lives. As for every reader of the
    /// buffer protocol, a writer that bypasses Python is for the user to hold off.
    unsafe fn bytes(&self) -> &[u8] {
        match self {
            Self::Bytes(bytes) => bytes,
            Self::Exported { buffer, .. } if buffer.len_bytes() == 0 => &[],
            // SAFETY: the export keeps this many contiguous bytes alive for as long as `self`.
            Self::Exported { buffer, .. } => unsafe {
                std::slice::from_raw_parts(buffer.buf_ptr().cast::<u8>(), buffer.len_bytes())
            },
        }
    }
}

/// A read-only view says nothing of its owner, so this asks the owner.
fn is_fixed(view: &Bound<'_, PyMemoryView>) -> PyResult<bool> {
    let owner = view.getattr("obj")?;
    let is_mapped = owner.is_instance(&view.py().import("mmap")?.getattr("mmap")?)?;
    Ok(owner.is_instance_of::<PyBytes>()
        || is_mapped && PyMemoryView::from(&owner)?.getattr("readonly")?.is_truthy()?)
}
