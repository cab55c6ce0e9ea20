//! Record batches out of a file, as Python sees them.

mod file_object;
mod job;
mod once;
mod opener;
mod reader;
mod records;
mod source;
mod split;

use std::sync::Arc;

use pyo3::prelude::*;

pub use self::job::Job;
pub use self::opener::opener;
use self::reader::{Reader, Stream};
pub use self::records::Records;
pub use self::source::sources;
pub use self::split::{Part, Span};
use crate::arrow::export::{self, Capsule};
use crate::table::{Table, describe};

/// The batches of some files. Each use reads them from their start, if they can seek.
#[pyclass(frozen, module = "cbor_pointer")]
pub struct Scan(pub Arc<Job>);

#[pymethods]
impl Scan {
    fn __iter__(&self) -> Batches {
        Batches(Reader::new(self.0.clone()))
    }

    fn __repr__(&self) -> String {
        let name = match &self.0.records.sources[..] {
            [source] => source.name.clone(),
            sources => format!("{} files", sources.len()),
        };
        format!("<Scan of {name}: {}>", describe(&self.0.layout.schema))
    }

    fn __arrow_c_schema__<'py>(&self, py: Python<'py>) -> PyResult<Capsule<'py>> {
        export::schema(py, &self.0.layout.schema)
    }

    #[pyo3(signature = (requested_schema = None))]
    #[expect(unused_variables, reason = "the protocol lets a producer keep its own schema")]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Capsule<'py>> {
        export::stream(py, self.0.layout.schema.clone(), Stream(Some(Reader::new(self.0.clone()))))
    }
}

#[pyclass(frozen, module = "cbor_pointer")]
struct Batches(Reader);

#[pymethods]
impl Batches {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let next = self.0.wait(Some(py))?;
        self.0.notes.warn(py)?;
        next.transpose()?.map(|batch| Table::wrap(py, batch.schema(), vec![batch])).transpose()
    }
}
