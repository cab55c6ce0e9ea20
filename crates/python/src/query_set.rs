//! Named pointers, and the two ways to make columns of them.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyMapping};

use crate::arrow::BinaryColumn;
use crate::extract::extract;
use crate::failure::{Failure, guarded};
use crate::pointer::{self, NewArguments};
use crate::scan::{Inside, Job, Scan, opener};
use crate::table::{Layout, Table};

/// Named pointers, compiled together so that one pass answers them all.
#[pyclass(frozen, module = "cbor_pointer")]
pub struct QuerySet {
    compiled: cbor_pointer::QuerySet,
    names: Vec<String>,
    texts: Vec<String>,
    tags: String,
    resolve: bool,
}

#[pymethods]
impl QuerySet {
    #[new]
    #[pyo3(signature = (pointers, *, tags = "self-described", resolve = false))]
    fn new(pointers: &Bound<'_, PyMapping>, tags: &str, resolve: bool) -> PyResult<Self> {
        let pairs: Vec<(String, String)> = pointers.items()?.extract()?;
        if pairs.is_empty() {
            return Err(PyValueError::new_err("a QuerySet needs at least one pointer"));
        }
        let options = pointer::options(tags, resolve)?;
        let compiled = guarded(|| {
            let parsed = pairs
                .iter()
                .map(|(name, text)| pointer::parse(text).map_err(|error| error.in_column(name)))
                .collect::<Result<Vec<_>, _>>()?;
            Ok::<_, Failure>(cbor_pointer::QuerySet::compile(&parsed, &[], &options))
        })?;
        let (names, texts) = pairs.into_iter().unzip();
        Ok(Self { compiled, names, texts, tags: tags.to_owned(), resolve })
    }

    /// Makes typed columns of an Arrow binary column with one CBOR item in each row.
    #[pyo3(signature = (column, schema, *, error_column = None, threads = 0))]
    fn extract<'py>(
        &self,
        column: &Bound<'py, PyAny>,
        schema: &Bound<'py, PyAny>,
        error_column: Option<&str>,
        threads: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        guarded(|| {
            let py = column.py();
            let layout = Layout::new(&self.names, self.compiled.plan(), schema, error_column)?;
            let column = BinaryColumn::import(column)?;
            let batches = py.detach(|| extract(&self.compiled, column, &layout, threads))?;
            Table::wrap(py, layout.schema, batches)
        })
    }

    /// Streams typed columns out of a CBOR sequence or CAR file, in any form `cborptr` reads.
    #[pyo3(signature = (
        path, schema, *, error_column = None, format = "auto", frame = None, inside = None, offset = 0,
        threads = 0, max_record = 1073741824
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn scan(
        &self,
        path: PathBuf,
        schema: &Bound<'_, PyAny>,
        error_column: Option<&str>,
        format: &str,
        frame: Option<&str>,
        inside: Option<Inside>,
        offset: usize,
        threads: usize,
        max_record: usize,
    ) -> PyResult<Scan> {
        guarded(|| {
            let layout = Layout::new(&self.names, self.compiled.plan(), schema, error_column)?;
            // Reading begins later, perhaps in another directory, but a wrong path fails now.
            let path = path
                .metadata()
                .and_then(|_| std::path::absolute(&path))
                .map_err(|error| Failure::from(error).in_file(&path))?;
            let opener =
                opener(format, frame, inside, &pointer::options(&self.tags, self.resolve)?)?
                    .offset(offset)
                    .max_record(max_record);
            Ok(Scan(Arc::new(Job { set: self.compiled.clone(), layout, path, opener, threads })))
        })
    }

    fn __getnewargs_ex__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<NewArguments<'py, Bound<'py, PyDict>>> {
        pointer::new_arguments(py, self.pointers(py)?, &self.tags, self.resolve)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!(
            "QuerySet({}, {})",
            self.pointers(py)?.repr()?,
            pointer::keywords(&self.tags, self.resolve)
        ))
    }
}

impl QuerySet {
    fn pointers<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.names.iter().zip(&self.texts).into_py_dict(py)
    }
}
