//! Arrow's C structures out of capsules.
//!
//! A capsule's name is its producer's promise of what it points to, and the C interface gives no
//! sizes by which to check a buffer's extent. Everything within those promises is validated.

#![expect(unsafe_code, reason = "a capsule hands over a raw pointer")]

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type};
use arrow_array::ffi_stream::{ArrayStreamReader, FFI_ArrowArrayStream};
use arrow_array::{ArrayRef, make_array};
use arrow_schema::{ArrowError, DataType, Field};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::{ARRAY, SCHEMA, STREAM};
use crate::failure::Failure;

/// What an object with `__arrow_c_schema__` describes. A schema is a struct of its fields.
pub fn field_of(object: &Bound<'_, PyAny>) -> PyResult<Option<Field>> {
    let method = object.getattr_opt("__arrow_c_schema__")?;
    method.map(|method| field(&method.call0()?.cast_into()?)).transpose()
}

pub fn field(capsule: &Bound<'_, PyCapsule>) -> PyResult<Field> {
    let pointer = capsule.pointer_checked(Some(SCHEMA))?;
    // SAFETY: a capsule of this name holds an `ArrowSchema`, and is alive throughout this call.
    let schema = unsafe { pointer.cast::<FFI_ArrowSchema>().as_ref() };
    if schema.release().is_none() {
        return Err(already_consumed("schema"));
    }
    Ok(Field::try_from(schema).map_err(Failure::from)?)
}

/// Takes an array, unvalidated. `data_type` must be from the schema that came with it.
pub fn array(capsule: &Bound<'_, PyCapsule>, data_type: &DataType) -> PyResult<ArrayRef> {
    let pointer = capsule.pointer_checked(Some(ARRAY))?;
    // SAFETY: a capsule of this name holds an `ArrowArray`. Moving it out leaves a released one,
    // which the capsule's destructor must pass over.
    let array = unsafe { FFI_ArrowArray::from_raw(pointer.cast().as_ptr()) };
    if array.is_released() {
        return Err(already_consumed("array"));
    }
    // SAFETY: the array is live and its producer gave this type for it. Nothing reads through its
    // offsets or views until `BinaryColumn` has validated them.
    let data = unsafe { from_ffi_and_data_type(array, data_type.clone()) };
    Ok(make_array(data.map_err(Failure::from)?))
}

/// Takes a stream, whose arrays are unvalidated.
pub fn stream(capsule: &Bound<'_, PyCapsule>) -> PyResult<ArrayStreamReader> {
    let pointer = capsule.pointer_checked(Some(STREAM))?;
    // SAFETY: a capsule of this name holds an `ArrowArrayStream`. Moving it out leaves a released
    // one, which the capsule's destructor must pass over.
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
    // The producer may wait for a thread of its own that needs the GIL.
    Ok(capsule.py().detach(|| ArrayStreamReader::try_new(stream)).map_err(Failure::from)?)
}

fn already_consumed(what: &str) -> PyErr {
    Failure::from(ArrowError::CDataInterface(format!("the {what} is already released"))).into()
}
