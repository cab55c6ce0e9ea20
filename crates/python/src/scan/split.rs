//! The native half of dividing a file among tasks. `_split.py` says how it is used.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;

use cbor_pointer::{Options, front};
use pyo3::prelude::*;

use super::file_object::FileObject;
use super::opener;
use crate::notes::Notes;
use crate::value::Object;
use crate::waiting::{Caller, on_helper};

/// A [`front::Span`] that can be pickled.
#[pyclass(frozen, from_py_object, get_all, name = "_Span", module = "cbor_pointer._native")]
#[derive(Clone, Copy)]
pub struct Span {
    start: u64,
    end: u64,
    is_car: bool,
}

/// A file that can be read from any position. A local one needs no Python code, and no copy.
#[derive(Clone)]
pub enum Seekable {
    Local(PathBuf),
    Object(FileObject),
}

impl Seekable {
    fn new(file: &Object<'_>) -> PyResult<Self> {
        file.extract().map(Self::Local).or_else(|_| FileObject::new(file).map(Self::Object))
    }

    /// Makes readers from any position on, for any thread.
    pub fn readers(&self) -> impl Fn(u64) -> Box<dyn Read + Send> + Send + use<> {
        let file = self.clone();
        move |position| match &file {
            Self::Local(path) => Box::new(LocalReader { path: path.clone(), position, file: None }),
            Self::Object(object) => Box::new(object.reader(Some(position), &Caller::any())),
        }
    }
}

/// Its first read opens the file.
struct LocalReader {
    path: PathBuf,
    position: u64,
    file: Option<File>,
}

impl Read for LocalReader {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if let Some(file) = &mut self.file {
            return file.read(into);
        }
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.position))?;
        self.file.insert(file).read(into)
    }
}

/// A named file for `scan`: all of it, or one span.
#[pyclass(frozen, name = "_Part", module = "cbor_pointer._native")]
pub struct Part {
    pub(super) file: Seekable,
    pub(super) name: String,
    pub(super) span: Option<Span>,
}

#[pymethods]
impl Part {
    #[new]
    fn new(file: &Object<'_>, name: String, span: Option<Span>) -> PyResult<Self> {
        Ok(Self { file: Seekable::new(file)?, name, span })
    }
}

#[pymethods]
impl Span {
    #[new]
    fn new(start: u64, end: u64, is_car: bool) -> Self {
        Self { start, end, is_car }
    }

    fn __getnewargs__(&self) -> (u64, u64, bool) {
        (self.start, self.end, self.is_car)
    }

    #[staticmethod]
    fn of(file: &Object<'_>, size: u64, format: &str, offset: usize) -> PyResult<Option<Self>> {
        let py = file.py();
        let file = Seekable::new(file)?;
        let notes = Notes::default();
        let noted = notes.clone();
        let opener = opener(format, None, None, &Options::new())?;
        let span = on_helper(py, move |_| {
            let noting = super::opener::noting(&opener, move |note| noted.add(note.to_owned()));
            // Whatever is wrong with the file, reading it whole reports it.
            let is_plain = offset == 0 || front::Span::of(file.readers(), size, &opener).is_some();
            Ok(front::Span::of(file.readers(), size, &noting.offset(offset)).filter(|_| is_plain))
        })?;
        if span.is_some() {
            notes.warn(py)?;
        }
        Ok(span.map(|span| Self::new(span.start, span.end, span.is_car)))
    }

    fn guess(&self, file: &Object<'_>, position: u64) -> PyResult<u64> {
        let readers = Seekable::new(file)?.readers();
        Ok(file.py().detach(|| self.inner().guess(readers, position))?)
    }

    fn walk(
        &self,
        file: &Object<'_>,
        start: u64,
        stop: u64,
        limit: usize,
    ) -> PyResult<Option<u64>> {
        let (span, readers) = (self.inner(), Seekable::new(file)?.readers());
        on_helper(file.py(), move |_| Ok(span.walk(readers, start, stop, limit)?))
    }
}

impl Span {
    pub(super) fn inner(self) -> front::Span {
        front::Span { start: self.start, end: self.end, is_car: self.is_car }
    }
}
