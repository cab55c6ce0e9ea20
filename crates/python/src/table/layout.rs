//! A caller's schema, checked against the names of a set.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema, SchemaRef};
use cbor_pointer::Plan;
use cbor_pointer::front::{Output, has_conditions};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyMapping, PyString};

use super::cell::Reading;
use super::type_name;
use crate::arrow::import;
use crate::failure::wrong_type;

pub struct Layout {
    /// The extracted columns, and then the extra ones.
    pub schema: SchemaRef,
    pub(super) sources: Vec<Source>,
    /// The indexes of the extra columns.
    pub(super) extras: Extras<usize>,
    pub has_conditions: bool,
}

/// The columns that tell of a record and not of a pointer.
#[derive(Clone, Copy)]
pub struct Extras<T> {
    pub path: Option<T>,
    pub cid: Option<T>,
    pub row: Option<T>,
    pub error: Option<T>,
}

/// Where the cells of one column come from.
#[derive(Clone, Copy)]
pub(super) struct Source {
    /// The index of its pointer in the set.
    pub pointer: usize,
    pub reading: Reading,
    pub shape: Shape,
}

/// How a pointer's matches make one cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// It has at most one.
    Single,
    /// Each is read as an element of an Arrow list.
    List,
    /// They are read together, as one CBOR array.
    Array,
}

impl Layout {
    pub fn new(
        names: &[String],
        plan: &Plan,
        mut fields: Vec<Field>,
        extras: Extras<&str>,
    ) -> PyResult<Self> {
        let extracted = fields.len();
        let mut add = |name: Option<&str>, data_type| {
            fields.push(Field::new(name?, data_type, true));
            Some(fields.len() - 1)
        };
        let extras = Extras {
            path: add(extras.path, DataType::Utf8),
            cid: add(extras.cid, DataType::Utf8),
            row: add(extras.row, DataType::Int64),
            error: add(extras.error, DataType::Utf8),
        };
        check_names(&fields)?;

        let mut unused: HashMap<_, _> = names.iter().zip(0..).collect();
        let mut sources = Vec::new();
        for field in &fields[..extracted] {
            let name = field.name();
            let pointer = unused.remove(name).ok_or_else(|| {
                PyValueError::new_err(format!("the column {name:?} has no pointer"))
            })?;
            let source = Source::new(field, plan, pointer);
            let refusal = |why| PyTypeError::new_err(format!("column {name:?}: {why}"));
            sources.push(source.map_err(refusal)?);
        }
        if let Some(name) = names.iter().find(|name| unused.contains_key(name)) {
            return Err(PyValueError::new_err(format!("the schema has no type for {name:?}")));
        }
        let schema = Arc::new(Schema::new(fields.into_iter().map(nullable).collect::<Vec<_>>()));
        Ok(Self { schema, sources, extras, has_conditions: has_conditions(plan) })
    }
}

impl Source {
    fn new(field: &Field, plan: &Plan, pointer: usize) -> Result<Self, String> {
        let output = Output::of(plan, pointer);
        let (reading, shape) = match field.data_type() {
            DataType::List(_) | DataType::LargeList(_) if !output.is_list => {
                return Err("a list holds the matches of a JSONPath query that can have several, such as `$.tags[*]`; \
                    \"json\" and \"cbor\" hold any item".into());
            }
            DataType::List(element) | DataType::LargeList(element) => {
                (Reading::of(element)?, Shape::List)
            }
            _ => match Reading::of(field)? {
                reading if !output.is_list => (reading, Shape::Single),
                reading @ (Reading::Json(_) | Reading::Cbor) => (reading, Shape::Array),
                _ => {
                    return Err(r#"its query can have several matches; ask for a list such as "list<int64>", or for "json" or "cbor""#.into());
                }
            },
        };
        let reading = match reading {
            Reading::Json(format) => Reading::Json(output.format(format)),
            other => other,
        };
        Ok(Self { pointer, reading, shape })
    }
}

/// Any pointer can miss, and any match can be `null`.
fn nullable(field: Field) -> Field {
    let element = |element: &Field| Arc::new(element.clone().with_nullable(true));
    let data_type = match field.data_type() {
        DataType::List(inner) => DataType::List(element(inner)),
        DataType::LargeList(inner) => DataType::LargeList(element(inner)),
        other => other.clone(),
    };
    field.with_data_type(data_type).with_nullable(true)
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

/// The fields of an Arrow schema, or of a `dict` of types.
pub fn fields(schema: &Bound<'_, PyAny>) -> PyResult<Vec<Field>> {
    if let Some(DataType::Struct(fields)) = import::field_of(schema)?.as_ref().map(Field::data_type)
    {
        return Ok(fields.iter().map(|field| Field::clone(field)).collect());
    }
    let Ok(mapping) = schema.cast::<PyMapping>() else {
        return Err(wrong_type("an Arrow schema or a dict of types", schema));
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
