//! Record batches out of a file, as Python sees them.

mod job;
mod notes;
mod opener;
mod reader;

use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use pyo3::prelude::*;

pub use self::job::Job;
pub use self::opener::{Inside, opener};
use self::reader::Reader;
use crate::arrow::export::{self, Capsule};
use crate::table::{Table, describe};

/// The batches of a file. Each use reads the file from its start.
#[pyclass(frozen, module = "cbor_pointer")]
pub struct Scan(pub Arc<Job>);

#[pymethods]
impl Scan {
    fn __iter__(&self) -> Batches {
        Batches(Reader::new(self.0.clone()))
    }

    fn __repr__(&self) -> String {
        format!("<Scan of {}: {}>", self.0.path.display(), describe(&self.0.layout.schema))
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
        export::stream(py, self.0.layout.schema.clone(), Reader::new(self.0.clone()))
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
        /// How long Ctrl-C may go unnoticed.
        const PATIENCE: Duration = Duration::from_millis(100);
        loop {
            if let Poll::Ready(next) = py.detach(|| self.0.poll(PATIENCE)) {
                self.0.notes.warn(py)?;
                let batch = next.transpose()?;
                return batch.map(|batch| Table::wrap(py, batch.schema(), vec![batch])).transpose();
            }
            py.check_signals()?;
        }
    }
}
