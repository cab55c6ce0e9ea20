//! A foreign binary column, as validated chunks.

use std::collections::VecDeque;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, make_array};
use arrow_buffer::NullBuffer;
use arrow_schema::{ArrowError, DataType};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::import;
use crate::failure::{Failure, wrong_type};

pub struct BinaryColumn {
    peeked: VecDeque<ArrayRef>,
    chunks: Box<dyn Iterator<Item = Result<ArrayRef, ArrowError>> + Send>,
}

impl BinaryColumn {
    pub fn import(column: &Bound<'_, PyAny>) -> PyResult<Self> {
        // A stream comes first, since making one array of it would copy its chunks.
        if let Some(method) = column.getattr_opt("__arrow_c_stream__")? {
            let stream = import::stream(&method.call0()?.cast_into()?, check_type)?;
            Ok(Self { peeked: VecDeque::new(), chunks: Box::new(stream.fuse()) })
        } else if let Some(method) = column.getattr_opt("__arrow_c_array__")? {
            let [schema, array]: [Bound<'_, PyCapsule>; 2] = method.call0()?.extract()?;
            let field = import::field(&schema)?;
            check_type(field.data_type())?;
            let chunks = Box::new([Ok(import::array(&array, field.data_type())?)].into_iter());
            Ok(Self { peeked: VecDeque::new(), chunks })
        } else {
            let expected = "an Arrow binary column, with __arrow_c_array__ or __arrow_c_stream__";
            Err(wrong_type(expected, column))
        }
    }

    /// The chunk at `index`, which is still to come, as are those before it.
    pub fn peek(&mut self, index: usize) -> Result<Option<ArrayRef>, Failure> {
        while self.peeked.len() <= index
            && let Some(chunk) = self.chunks.next()
        {
            self.peeked.push_back(validated(chunk?)?);
        }
        Ok(self.peeked.get(index).cloned())
    }
}

impl Iterator for BinaryColumn {
    type Item = Result<ArrayRef, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        let fresh = || Some(self.chunks.next()?.and_then(validated).map_err(Failure::from));
        self.peeked.pop_front().map(Ok).or_else(fresh)
    }
}

fn check_type(data_type: &DataType) -> PyResult<()> {
    use DataType::{Binary, BinaryView, FixedSizeBinary, LargeBinary, Null, Struct};
    let message = match import::column_type(data_type) {
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) | Null => return Ok(()),
        Struct(fields) => format!("expected one binary column, found {} columns", fields.len()),
        other => format!("expected a binary column, found {other}"),
    };
    Err(PyTypeError::new_err(message))
}

/// Checks every offset, view and null count, and takes the column out of a one-column table.
fn validated(chunk: ArrayRef) -> Result<ArrayRef, ArrowError> {
    chunk.to_data().validate_full()?;
    let Some(table) = chunk.as_struct_opt() else { return Ok(chunk) };
    let column = table.column(0);
    if table.null_count() == 0 {
        return Ok(column.clone());
    }
    let nulls = NullBuffer::union(table.nulls(), column.nulls());
    Ok(make_array(column.to_data().into_builder().nulls(nulls).build()?))
}
