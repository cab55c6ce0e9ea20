//! What a scan can read: paths, file objects, and parts of files.

use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use cbor_pointer::{Input, Opener};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use super::file_object::FileObject;
use super::once::Once;
use super::split::{Part, Span};
use crate::failure::{Failure, wrong_type};
use crate::waiting::Caller;

pub struct Source {
    /// For messages.
    pub name: String,
    place: Place,
}

enum Place {
    Path(PathBuf),
    /// An object that can seek, and where it stood.
    Object(FileObject, u64),
    /// An object that cannot seek.
    Stream(FileObject),
    /// A path that can be read only once.
    Pipe(Arc<Once>, Unopened),
    Part(FileObject, Option<Span>),
}

/// One source, or a list of them. With `needs_preview`, their beginnings will be read twice.
pub fn sources(argument: &Bound<'_, PyAny>, needs_preview: bool) -> PyResult<Vec<Source>> {
    if argument.is_instance_of::<PyList>() || argument.is_instance_of::<PyTuple>() {
        return argument.try_iter()?.map(|source| Source::new(&source?, needs_preview)).collect();
    }
    Ok(vec![Source::new(argument, needs_preview)?])
}

impl Source {
    fn new(argument: &Bound<'_, PyAny>, needs_preview: bool) -> PyResult<Self> {
        if let Ok(part) = argument.cast::<Part>() {
            let Part { file, name, span } = part.get();
            return Ok(Self { name: name.clone(), place: Place::Part(file.clone(), *span) });
        }
        match argument.extract::<PathBuf>() {
            Ok(path) => Ok(Self::path(&path, needs_preview)
                .map_err(|error| Failure::from(error).in_file(&path.to_string_lossy()))?),
            Err(_) => Self::object(argument),
        }
    }

    /// Reading begins later, perhaps in another directory, but a wrong path fails now.
    fn path(path: &std::path::Path, needs_preview: bool) -> io::Result<Self> {
        let metadata = path.metadata()?;
        let path = std::path::absolute(path)?;
        let name = path.to_string_lossy().into_owned();
        let place = match needs_preview && !metadata.is_file() && !metadata.is_dir() {
            true => Place::Pipe(Arc::default(), Unopened(path, Arc::default())),
            false => Place::Path(path),
        };
        Ok(Self { name, place })
    }

    fn object(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let is_text = object.is_instance(&object.py().import("io")?.getattr("TextIOBase")?)?;
        if is_text || !object.hasattr("read")? {
            let expected = "a path, a file opened with \"rb\", io.BytesIO(data) or a list of those";
            return Err(wrong_type(expected, object));
        }
        let name = object.getattr("name").and_then(|name| name.extract());
        let name = name.unwrap_or_else(|_| "the file object".to_owned());
        let file = FileObject::new(object);
        let place = match file.can_seek(object.py()) {
            true => Place::Object(file.clone(), file.put_back(object.py())?),
            false => Place::Stream(file),
        };
        Ok(Self { name, place })
    }

    /// Must be called without the GIL.
    pub fn open(
        &self,
        opener: &Opener,
        max_record: usize,
        is_preview: bool,
        caller: &Caller,
    ) -> Result<Input<'static>, Failure> {
        Ok(match &self.place {
            Place::Path(path) => opener.open(path)?,
            Place::Object(file, start) => opener.open_reader(file.reader(Some(*start), caller))?,
            Place::Stream(file) => opener
                .open_reader(file.history.once.reader(file.reader(None, caller), is_preview)?)?,
            Place::Pipe(once, file) => {
                opener.open_reader(once.reader(file.clone(), is_preview)?)?
            }
            Place::Part(file, None) => opener.open_reader(file.reader(Some(0), &Caller::any()))?,
            Place::Part(file, Some(span)) => span.inner().input(file.readers(), max_record),
        })
    }

    /// Whether reading ahead could keep the caller waiting while there is a batch to deliver.
    pub fn may_stall_caller(&self) -> bool {
        matches!(self.place, Place::Stream(_))
    }

    /// Undoes the moving of a file object. If that fails, so does its next scan.
    pub fn put_back(&self, caller: &Caller) {
        if let Place::Object(file, _) = &self.place {
            let file = file.clone();
            _ = caller.call(move |py| file.put_back(py));
        }
    }
}

/// A file that is opened by the first read, since opening a named pipe waits for its writer.
#[derive(Clone)]
struct Unopened(PathBuf, Arc<OnceLock<File>>);

impl Read for Unopened {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        match self.1.get() {
            Some(mut file) => file.read(into),
            None => File::open(&self.0).and_then(|file| self.1.get_or_init(|| file).read(into)),
        }
    }
}
