//! Typed columns: their layout, how they are filled, and the Python objects that hold them.

mod builder;
mod cell;
mod checked;
mod column;
mod inference;
mod layout;
mod timestamp;
mod type_name;

use arrow_array::RecordBatch;
use arrow_schema::{Schema, SchemaRef};
use pyo3::prelude::*;

pub use self::builder::Builder;
pub use self::inference::{SAMPLE_RECORDS, Sample, Seen};
pub use self::layout::{Extras, Layout, fields};
use crate::arrow::export::{self, Capsule};

/// Typed columns in memory, for any Arrow consumer.
#[pyclass(frozen, subclass, module = "cbor_pointer")]
pub struct Table {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
}

/// A table that is one Arrow record batch.
// A class apart, because consumers prefer `__arrow_c_array__` wherever they find it.
#[pyclass(frozen, extends = Table, module = "cbor_pointer")]
pub struct Batch(RecordBatch);

impl Table {
    /// A [`Batch`] if there is just one, and otherwise a [`Table`].
    pub fn wrap(
        py: Python<'_>,
        schema: SchemaRef,
        batches: Vec<RecordBatch>,
    ) -> PyResult<Bound<'_, PyAny>> {
        let only = if let [batch] = &batches[..] { Some(Batch(batch.clone())) } else { None };
        let table = PyClassInitializer::from(Self { schema, batches });
        Ok(match only {
            Some(batch) => Bound::new(py, table.add_subclass(batch))?.into_any(),
            None => Bound::new(py, table)?.into_any(),
        })
    }
}

#[pymethods]
impl Table {
    fn __len__(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    fn __repr__(&self) -> String {
        format!("<Table of {} rows: {}>", self.__len__(), describe(&self.schema))
    }

    fn __arrow_c_schema__<'py>(&self, py: Python<'py>) -> PyResult<Capsule<'py>> {
        export::schema(py, &self.schema)
    }

    #[pyo3(signature = (requested_schema = None))]
    #[expect(unused_variables, reason = "the protocol lets a producer keep its own schema")]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Capsule<'py>> {
        export::stream(py, self.schema.clone(), self.batches.clone().into_iter().map(Ok))
    }
}

#[pymethods]
impl Batch {
    #[pyo3(signature = (requested_schema = None))]
    #[expect(unused_variables, reason = "the protocol lets a producer keep its own schema")]
    fn __arrow_c_array__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<(Capsule<'py>, Capsule<'py>)> {
        Ok((export::schema(py, self.0.schema_ref())?, export::array(py, &self.0)?))
    }
}

/// The names and types of the columns, for a `repr`.
pub fn describe(schema: &Schema) -> String {
    let fields = schema.fields().iter();
    let columns: Vec<_> =
        fields.map(|field| format!("{} {}", field.name(), field.data_type())).collect();
    columns.join(", ")
}
