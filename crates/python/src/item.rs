//! A match, as Python sees it.

use std::hash::{Hash, Hasher};

use cbor_pointer::front::made_plain;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::failure::{Failure, guarded};
use crate::value;

/// One match.
// It copies its own bytes, so it neither pins a large input nor changes with a mutable one.
#[pyclass(frozen, eq, hash, module = "cbor_pointer")]
pub struct Item {
    encoded: Vec<u8>,
    /// Its start and end in the input. `None` for an item that had to be assembled.
    #[pyo3(get)]
    span: Option<(usize, usize)>,
    /// Its pointer addresses the data and not the encoding, so its value has no references.
    is_data: bool,
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        (&self.encoded, self.span) == (&other.encoded, other.span)
    }
}

impl Hash for Item {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.encoded, self.span).hash(state);
    }
}

impl Item {
    /// A match in bytes that begin at `base` in the input.
    pub fn new(found: cbor_pointer::Item<'_>, base: usize, is_data: bool) -> Self {
        let span = found.span().map(|span| (base + span.start, base + span.end));
        Self { encoded: found.into_encoded().into_owned(), span, is_data }
    }
}

#[pymethods]
impl Item {
    /// The item as Python objects, decoded at each access.
    #[getter]
    fn value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let start = self.span.map(|(start, _)| start);
        guarded(|| {
            if !self.is_data {
                return value::decode(py, &self.encoded, start);
            }
            let plain = made_plain(&self.encoded, start).map_err(Failure::from)?;
            value::decode(py, plain.encoded(), plain.span().map(|span| span.start))
        })
    }

    /// The original bytes, never a re-encoding.
    #[getter]
    fn encoded<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.encoded)
    }

    /// The item in diagnostic notation.
    #[getter]
    fn notation(&self) -> PyResult<String> {
        let start = self.span.map(|(start, _)| start);
        let print = || cbor_pointer::Item::new(&self.encoded)?.to_text(cbor_pointer::Format::DIAG);
        Ok(guarded(|| print().map_err(|error| Failure::from(error).shifted(start)))?)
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
