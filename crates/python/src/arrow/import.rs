//! Arrow's C structures out of capsules.
//!
//! A capsule's name is its producer's promise of what it points to, and the C interface gives no
//! sizes by which to check a buffer's extent. Everything within those promises is validated.

#![expect(unsafe_code, reason = "a capsule hands over a raw pointer")]

use std::collections::HashMap;
use std::ffi::{CStr, c_int};
use std::sync::Arc;
use std::{iter, ptr, slice};

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type};
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{ArrayRef, NullArray, make_array};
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
    Ok(to_field(schema).map_err(Failure::from)?)
}

/// Unlike `Field::try_from`, this takes metadata that is not text, in every type that we use.
fn to_field(schema: &FFI_ArrowSchema) -> Result<Field, ArrowError> {
    let data_type = match schema.format() {
        "+s" => DataType::Struct(schema.children().map(to_field).collect::<Result<_, _>>()?),
        "+l" => DataType::List(to_field(schema.child(0))?.into()),
        "+L" => DataType::LargeList(to_field(schema.child(0))?.into()),
        _ => schema.try_into()?,
    };
    let field = Field::new(schema.name().unwrap_or(""), data_type, schema.nullable());
    Ok(field.with_metadata(text_metadata(schema)))
}

fn text_metadata(schema: &FFI_ArrowSchema) -> HashMap<String, String> {
    // SAFETY: the third pointer of an `ArrowSchema` is null or leads to a 32-bit count of pairs of
    // strings, each of which follows its 32-bit length.
    unsafe {
        let mut next = ptr::from_ref(schema).cast::<*const u8>().add(2).read();
        let length = |at: *const u8| at.cast::<i32>().read_unaligned().max(0) as usize;
        let pairs = if next.is_null() { 0 } else { length(next) };
        next = next.wrapping_add(4);
        let mut text = || {
            let bytes = slice::from_raw_parts(next.add(4), length(next));
            next = bytes.as_ptr_range().end;
            String::from_utf8(bytes.to_vec()).ok()
        };
        (0..pairs).filter_map(|_| text().zip(text())).collect()
    }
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
    Ok(to_array(array, data_type).map_err(Failure::from)?)
}

fn to_array(array: FFI_ArrowArray, data_type: &DataType) -> Result<ArrayRef, ArrowError> {
    // Polars gives a column of nulls a buffer that the format does not have.
    if column_type(data_type).is_null() {
        return Ok(Arc::new(NullArray::new(array.len())));
    }
    // SAFETY: the array is live and its producer gave this type for it. Nothing reads through its
    // offsets or views until `BinaryColumn` has validated them.
    unsafe { from_ffi_and_data_type(array, data_type.clone()) }.map(make_array)
}

/// A table of one column stands for that column.
pub fn column_type(data_type: &DataType) -> &DataType {
    match data_type {
        DataType::Struct(fields) if fields.len() == 1 => fields[0].data_type(),
        _ => data_type,
    }
}

/// Takes a stream of a type that passes `check`. Its arrays are unvalidated.
pub fn stream(
    capsule: &Bound<'_, PyCapsule>,
    check: fn(&DataType) -> PyResult<()>,
) -> PyResult<impl Iterator<Item = Result<ArrayRef, ArrowError>> + use<>> {
    let pointer = capsule.pointer_checked(Some(STREAM))?;
    // SAFETY: a capsule of this name holds an `ArrowArrayStream`. Moving it out leaves a released
    // one, which the capsule's destructor must pass over.
    let mut stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
    stream.release().ok_or_else(|| already_consumed("stream"))?;
    // The producer may wait for a thread of its own that needs the GIL.
    capsule.py().detach(move || {
        let schema = ask(stream.get_schema(), &mut stream, FFI_ArrowSchema::empty());
        let field = schema.and_then(|schema| to_field(&schema)).map_err(Failure::from)?;
        check(field.data_type())?;
        Ok(iter::from_fn(move || {
            match ask(stream.get_next(), &mut stream, FFI_ArrowArray::empty()) {
                Ok(array) if array.is_released() => None,
                array => Some(array.and_then(|array| to_array(array, field.data_type()))),
            }
        }))
    })
}

/// Has a callback of a live `stream` fill in `out`.
fn ask<T>(
    callback: Option<unsafe extern "C" fn(*mut FFI_ArrowArrayStream, *mut T) -> c_int>,
    stream: &mut FFI_ArrowArrayStream,
    mut out: T,
) -> Result<T, ArrowError> {
    // SAFETY: the callbacks are the stream's own, and its message lasts until the next one.
    let message = unsafe {
        if callback.is_some_and(|callback| callback(stream, &mut out) == 0) {
            return Ok(out);
        }
        let message = stream.get_last_error().and_then(|last_error| last_error(stream).as_ref());
        message.map_or(c"it gives no reason", |message| CStr::from_ptr(message)).to_string_lossy()
    };
    Err(ArrowError::CDataInterface(format!("the stream has failed: {message}")))
}

fn already_consumed(what: &str) -> PyErr {
    Failure::from(ArrowError::CDataInterface(format!("the {what} is already released"))).into()
}
