//! A match, as Python sees it.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::failure::guarded;
use crate::value;

/// One match.
// It copies its own bytes, so it neither pins a large input nor changes with a mutable one.
#[pyclass(frozen, eq, hash, module = "cbor_pointer")]
#[derive(PartialEq, Eq, Hash)]
pub struct Item {
    encoded: Vec<u8>,
    /// Its start and end in the input. `None` for an item that had to be assembled.
    #[pyo3(get)]
    span: Option<(usize, usize)>,
}

impl Item {
    /// A match in bytes that begin at `base` in the input.
    pub fn new(found: cbor_pointer::Item<'_>, base: usize) -> Self {
        let span = found.span().map(|span| (base + span.start, base + span.end));
        Self { encoded: found.into_encoded().into_owned(), span }
    }
}

#[pymethods]
impl Item {
    /// The item as Python objects, decoded at each access.
    #[getter]
    fn value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        guarded(|| value::decode(py, &self.encoded, self.span.map(|(start, _)| start)))
    }

    /// The original bytes, never a re-encoding.
    #[getter]
    fn encoded<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.encoded)
    }

    fn __repr__(&self) -> PyResult<String> {
        /// Printing recurses, so this also keeps it within the stack of a small thread.
        const MOST_BYTES: usize = 128;
        guarded(|| {
            Ok(match cbor_pointer::Item::new(&self.encoded) {
                Ok(item) if self.encoded.len() <= MOST_BYTES => format!("<Item {item}>"),
                _ => format!("<Item of {} bytes>", self.encoded.len()),
            })
        })
    }
}
