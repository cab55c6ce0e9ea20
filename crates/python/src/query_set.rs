//! Named pointers: their items in one document, and the two ways to make columns of them.

use std::sync::Arc;

use cbor_pointer::Scope;
use cbor_pointer::front::{Doubts, Output};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyMapping};

use crate::arrow::BinaryColumn;
use crate::buffer::Buffer;
use crate::extract::{extract, notes_on, sample};
use crate::failure::{Failure, guarded};
use crate::item::Item;
use crate::notes::{warn, warn_of};
use crate::pointer::{self, Dialect, Names, NewArguments, Schemas, Texts};
use crate::scan::{Job, Records, Scan, opener, sources};
use crate::table::{Extras, Layout, Table, fields};
use crate::waiting::on_helper;

/// Named pointers, compiled together so that one pass answers them all.
#[pyclass(frozen, module = "cbor_pointer")]
pub struct QuerySet {
    compiled: cbor_pointer::QuerySet,
    doubts: Doubts,
    names: Vec<String>,
    texts: Vec<String>,
    conditions: Vec<String>,
    dialect: Dialect,
}

/// What one pointer finds in a document.
#[derive(IntoPyObject)]
enum Answer {
    Singular(Option<Item>),
    Several(Vec<Item>),
}

#[pymethods]
impl QuerySet {
    #[new]
    #[pyo3(signature = (pointers, *, r#where = None, tags = "self-described", resolve = false, embedded = false, schema = None))]
    fn new(
        pointers: &Bound<'_, PyMapping>,
        r#where: Option<Texts>,
        tags: &str,
        resolve: bool,
        embedded: bool,
        schema: Option<Schemas>,
    ) -> PyResult<Self> {
        let pairs: Vec<(String, String)> = pointers.items()?.extract()?;
        if pairs.is_empty() {
            return Err(PyValueError::new_err("a QuerySet needs at least one pointer"));
        }
        let names = Names::load(pointers.py(), schema)?;
        let dialect = Dialect { tags: tags.to_owned(), resolve, embedded, names };
        let options = dialect.options()?;
        let conditions = Texts::all(r#where);
        let (compiled, doubts) = guarded(|| {
            let parse = |(name, text): &(String, String)| {
                dialect.pointer(text).map_err(|it| it.in_column(name))
            };
            let parsed = pairs.iter().map(parse).collect::<Result<Vec<_>, _>>()?;
            let tests = conditions.iter().map(|text| dialect.condition(text));
            let tests = tests.collect::<Result<Vec<_>, _>>()?;
            let compiled = cbor_pointer::QuerySet::compile(&parsed, &tests, &options);
            let named: Vec<_> = conditions.iter().cloned().zip(tests).collect();
            Ok::<_, Failure>((compiled, Doubts::new(&parsed, &named, &options)))
        })?;
        let (names, texts) = pairs.into_iter().unzip();
        Ok(Self { compiled, doubts, names, texts, conditions, dialect })
    }

    /// The matches in the item at the front of `data`, by name. `None` if a condition fails.
    fn get<'py>(&self, data: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyDict>>> {
        warn_of(&self.doubts, data)?;
        let set = self.compiled.clone();
        let answers = Buffer::new(data)?.read_once(data.py(), move |bytes| answers(&set, bytes))?;
        answers.map(|answers| self.names.iter().zip(answers).into_py_dict(data.py())).transpose()
    }

    /// The listing of the one plan for all the pointers and conditions.
    #[getter]
    fn plan(&self) -> String {
        self.compiled.plan().to_string()
    }

    /// Makes typed columns of an Arrow binary column with one CBOR item in each row.
    #[pyo3(signature = (column, schema = None, *, error_column = None, row_column = None, threads = 0))]
    fn extract<'py>(
        &self,
        column: &Bound<'py, PyAny>,
        schema: Option<&Bound<'py, PyAny>>,
        error_column: Option<&str>,
        row_column: Option<&str>,
        threads: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        guarded(|| {
            let py = column.py();
            let extras = Extras { path: None, cid: None, row: row_column, error: error_column };
            let layout = |fields| Layout::new(&self.names, self.compiled.plan(), fields, extras);
            // A wrong schema must not use up a stream.
            let given = schema.map(|schema| layout(fields(schema)?)).transpose()?;
            let mut column = BinaryColumn::import(column)?;
            // Even releasing a stream may wait for a thread that needs the GIL.
            let (batches, schema, notes) = py.detach(|| {
                let notes = notes_on(&self.doubts.afresh(), &mut column)?;
                let layout = match given {
                    Some(layout) => layout,
                    None => layout(sample(&self.compiled, &mut column)?.fields(&self.names))?,
                };
                PyResult::Ok((
                    extract(&self.compiled, column, &layout, threads)?,
                    layout.schema,
                    notes,
                ))
            })?;
            warn(py, notes)?;
            Table::wrap(py, schema, batches)
        })
    }

    /// Streams typed columns out of CBOR sequences or CAR files, in any form `cborptr` reads.
    #[pyo3(signature = (
        path, schema = None, *, at = None, path_column = None, error_column = None, cid_column = None,
        verify_hashes = false, format = "auto", frame = None, inside = None, offset = 0, threads = 0,
        max_record = 1073741824
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn scan(
        &self,
        path: &Bound<'_, PyAny>,
        schema: Option<&Bound<'_, PyAny>>,
        at: Option<&str>,
        path_column: Option<&str>,
        error_column: Option<&str>,
        cid_column: Option<&str>,
        verify_hashes: bool,
        format: &str,
        frame: Option<&str>,
        inside: Option<Texts>,
        offset: usize,
        threads: usize,
        max_record: usize,
    ) -> PyResult<Scan> {
        guarded(|| {
            let extras =
                Extras { path: path_column, cid: cid_column, row: None, error: error_column };
            let layout = |fields| Layout::new(&self.names, self.compiled.plan(), fields, extras);
            let given = schema.map(|schema| layout(fields(schema)?)).transpose()?;
            let options = self.dialect.options()?;
            let sources = sources(path)?;
            let at = at.map(pointer::parse).transpose()?;
            let opener = opener(format, frame, inside, &options)?;
            let records = Arc::new(Records {
                set: self.compiled.clone(),
                sources,
                at: at.map(|at| cbor_pointer::Query::compile(at, &options)),
                opener: opener.offset(offset).max_record(max_record),
                max_record,
                needs_car: verify_hashes || cid_column.is_some(),
                verify_hashes,
            });
            let layout = match given {
                Some(layout) => layout,
                None => {
                    let (py, sampled) = (path.py(), records.clone());
                    let sample = on_helper(py, move |caller| Ok(sampled.sample(caller)));
                    let put_back =
                        records.sources.iter().try_for_each(|source| source.put_back(py));
                    layout(
                        sample.and_then(|sample| put_back.map(|()| sample))?.fields(&self.names),
                    )?
                }
            };
            Ok(Scan(Arc::new(Job { records, layout, threads, doubts: self.doubts.afresh() })))
        })
    }

    /// Whether a record's meaning can depend on the records before it.
    #[getter]
    fn _resolves(&self) -> bool {
        self.dialect.resolve
    }

    fn __getnewargs_ex__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<NewArguments<'py, Bound<'py, PyDict>>> {
        let keywords = self.dialect.keywords(py)?;
        if !self.conditions.is_empty() {
            keywords.set_item("where", &self.conditions)?;
        }
        Ok(((self.names.iter().zip(&self.texts).into_py_dict(py)?,), keywords))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let ((pointers,), keywords) = self.__getnewargs_ex__(py)?;
        self.dialect.call("QuerySet", &pointers, &keywords)
    }
}

fn answers(set: &cbor_pointer::QuerySet, bytes: &[u8]) -> Result<Option<Vec<Answer>>, Failure> {
    let mut searcher = set.searcher();
    let found = searcher.search(bytes, Scope::LazyDocument)?;
    let answer = |(pointer, Output { is_list, is_data })| {
        let mut items = found.all(pointer).map(|found| Item::new(found, 0, is_data));
        if is_list { Answer::Several(items.collect()) } else { Answer::Singular(items.next()) }
    };
    Ok(found.passes().then(|| Output::all(set.plan()).enumerate().map(answer).collect()))
}
