//! The bytes of any bytes-like object, in place.

#![expect(unsafe_code, reason = "the buffer protocol hands over a raw pointer")]

use pyo3::buffer::PyUntypedBuffer;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView};

use crate::failure::{Failure, guarded};

pub enum Buffer {
    Bytes(Py<PyBytes>),
    /// Contiguous memory. While it is exported, its owner can neither free nor resize it.
    Exported(PyUntypedBuffer),
}

impl Buffer {
    pub fn new(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(bytes) = object.cast::<PyBytes>() {
            return Ok(Self::Bytes(bytes.clone().unbind()));
        }
        // A view fills in the strides that some exporters, such as ctypes, leave out.
        let view = PyMemoryView::from(object)?;
        match PyUntypedBuffer::get(&view) {
            Ok(buffer) if buffer.is_c_contiguous() => Ok(Self::Exported(buffer)),
            _ => Ok(Self::Bytes(view.call_method0("tobytes")?.cast_into::<PyBytes>()?.unbind())),
        }
    }

    /// Lends the bytes to `read`, which must copy what it keeps: they may change between calls.
    ///
    /// Being `Send`, `read` holds no Python token with which to run code that changes them.
    pub fn read<T>(
        &self,
        py: Python<'_>,
        read: impl FnOnce(&[u8]) -> Result<T, Failure> + Send,
    ) -> Result<T, Failure> {
        let bytes = match self {
            Self::Bytes(bytes) => bytes.as_bytes(py),
            Self::Exported(buffer) if buffer.len_bytes() == 0 => &[],
            // SAFETY: the export keeps this many contiguous bytes alive for as long as `self`.
            // The slice ends with this call, during which the GIL is held and no Python code
            // runs, so none can write to them. As for every reader of the buffer protocol, a
            // writer that bypasses the GIL is for the caller to hold off.
            Self::Exported(buffer) => unsafe {
                std::slice::from_raw_parts(buffer.buf_ptr().cast::<u8>(), buffer.len_bytes())
            },
        };
        guarded(|| read(bytes))
    }
}
