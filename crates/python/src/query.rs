//! One pointer over bytes in memory.

use std::sync::Arc;

use cbor_pointer::front::{Cursor, Doubts, Output, schema_for_miss};
use cbor_pointer::{Edit, Error, Scope};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

use crate::buffer::Buffer;
use crate::choice;
use crate::failure::{Failure, guarded, worded};
use crate::item::Item;
use crate::notes::{warn, warn_of};
use crate::pointer::{Dialect, Names, NewArguments, Schemas};
use crate::value::Object;

/// A CBOR Pointer, a JSON Pointer or a JSONPath query, compiled once.
#[pyclass(frozen, module = "cbor_pointer")]
pub struct Query {
    compiled: Arc<cbor_pointer::Query>,
    /// It addresses the data and not the encoding.
    is_data: bool,
    doubts: Doubts,
    text: String,
    dialect: Dialect,
}

type Edited<'py> = PyResult<Option<Bound<'py, PyBytes>>>;

#[pymethods]
impl Query {
    #[new]
    #[pyo3(signature = (pointer, *, tags = "self-described", resolve = false, embedded = false, schema = None))]
    fn new(
        py: Python<'_>,
        pointer: String,
        tags: &str,
        resolve: bool,
        embedded: bool,
        schema: Option<Schemas>,
    ) -> PyResult<Self> {
        let names = Names::load(py, schema)?;
        guarded(|| {
            let dialect = Dialect { tags: tags.to_owned(), resolve, embedded, names };
            let options = dialect.options()?;
            let compiled =
                Arc::new(cbor_pointer::Query::compile(dialect.pointer(&pointer)?, &options));
            let is_data = Output::of(compiled.plan(), 0).is_data;
            Ok(Self {
                is_data,
                doubts: Doubts::of_query(&compiled),
                compiled,
                text: pointer,
                dialect,
            })
        })
    }

    /// Searches the item at the front of `data`, and stops at the end of the answer.
    fn get(&self, data: &Bound<'_, PyAny>) -> PyResult<Option<Item>> {
        let is_data = self.is_data;
        self.search(data, move |query, bytes| {
            Ok(query.get(bytes)?.map(|found| Item::new(found, 0, is_data)))
        })
    }

    /// Every match in the item at the front of `data`.
    fn all(&self, data: &Bound<'_, PyAny>) -> PyResult<Vec<Item>> {
        let is_data = self.is_data;
        self.search(data, move |query, bytes| {
            Ok(query.all(bytes)?.into_iter().map(|found| Item::new(found, 0, is_data)).collect())
        })
    }

    /// Every match of a JSONPath query, after its normalized path.
    fn all_with_paths(&self, data: &Bound<'_, PyAny>) -> PyResult<Vec<(String, Item)>> {
        self.search(data, |query, bytes| {
            let found = query.all_with_paths(bytes)?.into_iter();
            Ok(found.map(|(path, found)| (path, Item::new(found, 0, true))).collect())
        })
    }

    /// Searches every record of a sequence, checking each one whole.
    fn each(this: Py<Self>, data: &Bound<'_, PyAny>) -> PyResult<Each> {
        let doubts = this.get().doubts.afresh();
        Ok(Each { query: this, doubts, data: Some(Buffer::new(data)?), cursor: Cursor::default() })
    }

    /// Why `get` finds nothing in `data`, or `None` if it finds something.
    fn explain_miss(&self, data: &Bound<'_, PyAny>) -> PyResult<Option<String>> {
        let has_schema = self.dialect.names.is_some();
        self.search(data, move |query, bytes| {
            let Some(miss) = query.explain_miss(bytes, Scope::LazyDocument)? else {
                return Ok(None);
            };
            let schema = (!has_schema).then(|| schema_for_miss(bytes, query.pointer())).flatten();
            let help =
                schema.map(|name| format!("\nhelp: schema={name:?} has names for this data"));
            Ok(Some(worded(&(&miss).into()) + &help.unwrap_or_default()))
        })
    }

    /// The listing of the compiled plan.
    #[getter]
    fn plan(&self) -> String {
        self.compiled.plan().to_string()
    }

    /// `data` with each match replaced by the encoded `value`, or with a missing last key added.
    #[pyo3(signature = (data, value, *, profile = None, sequence = false))]
    fn set<'py>(
        &self,
        data: &Object<'py>,
        value: &Object<'py>,
        profile: Option<&str>,
        sequence: bool,
    ) -> Edited<'py> {
        self.edit(data, |value| Edit::set(value), copied(value)?, profile, sequence)
    }

    /// `data` with the encoded `value` added as an array element or under a new key.
    #[pyo3(signature = (data, value, *, profile = None, sequence = false))]
    fn insert<'py>(
        &self,
        data: &Object<'py>,
        value: &Object<'py>,
        profile: Option<&str>,
        sequence: bool,
    ) -> Edited<'py> {
        self.edit(data, |value| Edit::insert(value), copied(value)?, profile, sequence)
    }

    /// `data` without the matches.
    #[pyo3(signature = (data, *, profile = None, sequence = false))]
    fn remove<'py>(
        &self,
        data: &Object<'py>,
        profile: Option<&str>,
        sequence: bool,
    ) -> Edited<'py> {
        self.edit(data, |_| Edit::remove(), Vec::new(), profile, sequence)
    }

    fn __getnewargs_ex__<'py>(&self, py: Python<'py>) -> PyResult<NewArguments<'py, &str>> {
        Ok(((&self.text,), self.dialect.keywords(py)?))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        self.dialect.call("Query", &PyString::new(py, &self.text), &self.dialect.keywords(py)?)
    }
}

impl Query {
    fn search<T: Send + 'static>(
        &self,
        data: &Bound<'_, PyAny>,
        search: impl FnOnce(&cbor_pointer::Query, &[u8]) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        warn_of(&self.doubts, data)?;
        let query = self.compiled.clone();
        Buffer::new(data)?.read_once(data.py(), move |bytes| Ok(search(&query, bytes)?))
    }

    fn edit<'py>(
        &self,
        data: &Object<'py>,
        change: fn(&[u8]) -> Edit<'_>,
        value: Vec<u8>,
        profile: Option<&str>,
        sequence: bool,
    ) -> Edited<'py> {
        if sequence && self.dialect.names.is_some() {
            let message = "a schema describes one item, so it does not go with sequence=True; write the pointer with numbers";
            return Err(pyo3::exceptions::PyValueError::new_err(message));
        }
        let profile = profile.map(choice::profile).transpose()?;
        let edited = self.search(data, move |query, bytes| {
            let change = change(&value).sequence(sequence);
            query.edit(bytes, profile.map_or(change, |profile| change.profile(profile)))
        })?;
        Ok(edited.map(|edited| PyBytes::new(data.py(), &edited)))
    }
}

fn copied(value: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    let message = "the value must be encoded CBOR, as from_notation gives it";
    let buffer = Buffer::new(value).map_err(|_| pyo3::exceptions::PyTypeError::new_err(message))?;
    Ok(buffer.read(value.py(), |bytes| Ok(bytes.to_vec()))?)
}

/// One answer for each record. It keeps an offset, never a slice, since Python code runs between
/// its steps.
#[pyclass(module = "cbor_pointer")]
pub struct Each {
    query: Py<Query>,
    /// Let go at the end or at an error, so that its owner can be resized or closed.
    data: Option<Buffer>,
    cursor: Cursor,
    doubts: Doubts,
}

#[pymethods]
impl Each {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Option<Item>>> {
        // `list` and `sum` run no Python code between the steps.
        py.check_signals()?;
        let Some(data) = self.data.take() else { return Ok(None) };
        let start = self.cursor.pos;
        let answer = data.read(py, |bytes| self.step(bytes))?;
        if self.doubts.is_open() {
            let look = |bytes: &[u8]| match bytes.get(start..self.cursor.pos) {
                Some(record @ [_, ..]) => Ok(self.doubts.notes_after(record)),
                _ => Ok(self.doubts.last_notes()),
            };
            warn(py, data.read(py, look)?)?;
        }
        self.data = answer.is_some().then_some(data);
        Ok(answer)
    }
}

impl Each {
    fn step(&mut self, bytes: &[u8]) -> Result<Option<Option<Item>>, Failure> {
        let Query { compiled: query, is_data, .. } = self.query.get();
        let start = self.cursor.pos;
        if start == bytes.len() {
            return Ok(None);
        }
        let found = self.cursor.step(query, bytes)?;
        Ok(Some(found.map(|found| Item::new(found, start, *is_data))))
    }
}
