//! Arrow's C structures into capsules. Dropping a capsule releases what no consumer has taken.

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema};
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{Array, RecordBatch, RecordBatchIterator, StructArray};
use arrow_schema::{Schema, SchemaRef};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::{ARRAY, SCHEMA, STREAM};
use crate::failure::Failure;

pub type Capsule<'py> = Bound<'py, PyCapsule>;

pub fn schema<'py>(py: Python<'py>, schema: &Schema) -> PyResult<Capsule<'py>> {
    PyCapsule::new_with_value(py, FFI_ArrowSchema::try_from(schema).map_err(Failure::from)?, SCHEMA)
}

pub fn array<'py>(py: Python<'py>, batch: &RecordBatch) -> PyResult<Capsule<'py>> {
    let array = FFI_ArrowArray::new(&StructArray::from(batch.clone()).into_data());
    PyCapsule::new_with_value(py, array, ARRAY)
}

pub fn stream<'py>(
    py: Python<'py>,
    schema: SchemaRef,
    batches: impl Iterator<Item = Result<RecordBatch, Failure>> + Send + 'static,
) -> PyResult<Capsule<'py>> {
    let reader = RecordBatchIterator::new(batches.map(|batch| batch.map_err(Into::into)), schema);
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), STREAM)
}
