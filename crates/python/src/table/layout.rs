//! A caller's schema, checked against the names of a set.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema, SchemaRef};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyMapping, PyString};

use super::cell::Reading;
use super::type_name;
use crate::arrow::import;

pub struct Layout {
    /// The extracted columns, and then the error column if there is one.
    pub schema: SchemaRef,
    pub(super) sources: Vec<Source>,
}

/// Where the cells of one column come from.
#[derive(Clone, Copy)]
pub(super) struct Source {
    /// The index of its pointer in the set.
    pub pointer: usize,
    pub reading: Reading,
}

impl Layout {
    pub fn new(
        names: &[String],
        plan: &cbor_pointer::Plan,
        schema: &Bound<'_, PyAny>,
        error_column: Option<&str>,
    ) -> PyResult<Self> {
        let mut fields = fields(schema)?;
        let extracted = fields.len();
        fields.extend(error_column.map(|name| Field::new(name, DataType::Utf8, true)));
        check_names(&fields)?;

        let mut unused: HashMap<_, _> = names.iter().zip(0..).collect();
        let mut sources = Vec::new();
        for field in &fields[..extracted] {
            let name = field.name();
            let pointer = unused.remove(name).ok_or_else(|| {
                PyValueError::new_err(format!("the column {name:?} has no pointer"))
            })?;
            let reading = Reading::of(field)
                .map_err(|why| PyTypeError::new_err(format!("column {name:?}: {why}")))?;
            let reading = match reading {
                Reading::Json(format) => {
                    Reading::Json(format.__self_contained(plan.__resolves(pointer)))
                }
                other => other,
            };
            sources.push(Source { pointer, reading });
        }
        if let Some(name) = names.iter().find(|name| unused.contains_key(name)) {
            return Err(PyValueError::new_err(format!("the schema has no type for {name:?}")));
        }
        // Any pointer can miss.
        let fields: Vec<_> = fields.into_iter().map(|field| field.with_nullable(true)).collect();
        Ok(Self { schema: Arc::new(Schema::new(fields)), sources })
    }
}

fn check_names(fields: &[Field]) -> PyResult<()> {
    let mut seen = HashSet::new();
    for name in fields.iter().map(Field::name) {
        if name.contains('\0') {
            return Err(PyValueError::new_err(format!("Arrow allows no NUL in the name {name:?}")));
        }
        if !seen.insert(name) {
            return Err(PyValueError::new_err(format!("two columns are named {name:?}")));
        }
    }
    Ok(())
}

fn fields(schema: &Bound<'_, PyAny>) -> PyResult<Vec<Field>> {
    if let Some(DataType::Struct(fields)) = import::field_of(schema)?.as_ref().map(Field::data_type)
    {
        return Ok(fields.iter().map(|field| Field::clone(field)).collect());
    }
    let Ok(mapping) = schema.cast::<PyMapping>() else {
        return Err(PyTypeError::new_err(format!(
            "expected an Arrow schema or a dict of types, not {}",
            schema.get_type().name()?
        )));
    };
    let pairs: Vec<(String, Bound<'_, PyAny>)> = mapping.items()?.extract()?;
    pairs.iter().map(|(name, data_type)| field(name, data_type)).collect()
}

fn field(name: &str, data_type: &Bound<'_, PyAny>) -> PyResult<Field> {
    let field = match data_type.cast::<PyString>() {
        Ok(text) => type_name::field(text.to_str()?),
        Err(_) => import::field_of(data_type)?,
    };
    match field {
        Some(field) => Ok(field.with_name(name)),
        None => Err(PyTypeError::new_err(format!(
            "column {name:?}: {} is neither an Arrow type nor one of {}",
            data_type.repr()?,
            type_name::NAMES
        ))),
    }
}
