//! One pointer over bytes in memory.

use cbor_pointer_resolve::Definitions;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::buffer::Buffer;
use crate::failure::{Failure, guarded};
use crate::item::Item;
use crate::pointer::{self, NewArguments};

/// A pointer, compiled once. One that is empty or starts with `/` is a JSON Pointer.
#[pyclass(frozen, module = "cbor_pointer")]
pub struct Query {
    compiled: cbor_pointer::Query,
    text: String,
    tags: String,
    resolve: bool,
}

#[pymethods]
impl Query {
    #[new]
    #[pyo3(signature = (pointer, *, tags = "self-described", resolve = false))]
    fn new(pointer: String, tags: &str, resolve: bool) -> PyResult<Self> {
        guarded(|| {
            let options = pointer::options(tags, resolve)?;
            let compiled = cbor_pointer::Query::compile(pointer::parse(&pointer)?, &options);
            Ok(Self { compiled, text: pointer, tags: tags.to_owned(), resolve })
        })
    }

    /// Searches the item at the front of `data`, and stops at the end of the answer.
    fn get(&self, data: &Bound<'_, PyAny>) -> PyResult<Option<Item>> {
        Ok(Buffer::new(data)?.read(data.py(), |bytes| {
            Ok(self.compiled.get(bytes)?.map(|found| Item::new(found, 0, &self.compiled)))
        })?)
    }

    /// Searches every record of a sequence, checking each one whole.
    fn each(this: Py<Self>, data: &Bound<'_, PyAny>) -> PyResult<Each> {
        Ok(Each {
            query: this,
            data: Some(Buffer::new(data)?),
            pos: 0,
            records: 0,
            definitions: Definitions::default(),
        })
    }

    fn __getnewargs_ex__<'py>(&self, py: Python<'py>) -> PyResult<NewArguments<'py, &str>> {
        pointer::new_arguments(py, &self.text, &self.tags, self.resolve)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!(
            "Query({}, {})",
            PyString::new(py, &self.text).repr()?,
            pointer::keywords(&self.tags, self.resolve)
        ))
    }
}

/// One answer for each record. It keeps an offset, never a slice, since Python code runs between
/// its steps.
#[pyclass(module = "cbor_pointer")]
pub struct Each {
    query: Py<Query>,
    /// Let go at the end or at an error, so that its owner can be resized or closed.
    data: Option<Buffer>,
    pos: usize,
    records: usize,
    definitions: Definitions,
}

#[pymethods]
impl Each {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Option<Item>>> {
        let Some(data) = self.data.take() else { return Ok(None) };
        let answer = data.read(py, |bytes| self.step(bytes))?;
        self.data = answer.is_some().then_some(data);
        Ok(answer)
    }
}

impl Each {
    fn step(&mut self, bytes: &[u8]) -> Result<Option<Option<Item>>, Failure> {
        let (query, start) = (&self.query.get().compiled, self.pos);
        if start == bytes.len() {
            return Ok(None);
        }
        let (found, rest) =
            query.__get_next(&bytes[start..], &mut self.definitions).map_err(|error| {
                // Going over the records once more gets the library's own account of the place.
                match query.each(bytes).nth(self.records) {
                    Some(Err(located)) => located.into(),
                    _ => Failure::from(error).shifted(Some(start)),
                }
            })?;
        (self.pos, self.records) = (bytes.len() - rest.len(), self.records + 1);
        Ok(Some(found.map(|found| Item::new(found, start, query))))
    }
}
