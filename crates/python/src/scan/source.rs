//! What a scan can read: paths, folders, file objects, and parts of files.

use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use cbor_pointer::{Input, Opener, front};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use super::file_object::FileObject;
use super::once::{Once, Turn};
use super::split::{Part, Seekable, Span};
use crate::failure::{Failure, wrong_type};
use crate::waiting::Caller;

pub struct Source {
    /// For messages.
    pub name: String,
    place: Place,
    /// For input that cannot seek, from the first look at it on.
    turn: OnceLock<Turn>,
}

/// A device and an inode.
type Identity = (u64, u64);
/// The history of a pipe, and the file that previews have opened.
type Pipe = (Arc<Once>, Option<Unopened>);
static PIPES: Mutex<BTreeMap<Identity, Pipe>> = Mutex::new(BTreeMap::new());

enum Place {
    Path(PathBuf),
    /// An object that can seek, and where it stood.
    Object(FileObject, u64),
    /// An object that cannot seek.
    Stream(FileObject),
    /// A path that can be read only once.
    Pipe(PathBuf, Identity),
    Part(Seekable, Option<Span>),
}

/// One input.
pub enum Single<'s> {
    /// A file that a path names, or one under a folder.
    File(front::File),
    Other(&'s Source),
}

impl Single<'_> {
    pub fn name(&self) -> String {
        match self {
            Self::File(file) => file.name(),
            Self::Other(source) => source.name.clone(),
        }
    }

    /// A file object may be in a list twice, or share a position with another.
    pub fn is_stream(&self) -> bool {
        match self {
            Self::File(file) => file.is_stream(),
            Self::Other(_) => true,
        }
    }
}

/// One source, or a list of them.
pub fn sources(argument: &Bound<'_, PyAny>) -> PyResult<Vec<Source>> {
    if argument.is_instance_of::<PyList>() || argument.is_instance_of::<PyTuple>() {
        return argument.try_iter()?.map(|source| Source::new(&source?)).collect();
    }
    Ok(vec![Source::new(argument)?])
}

impl Source {
    fn new(argument: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(part) = argument.cast::<Part>() {
            let Part { file, name, span } = part.get();
            return Ok(Self {
                name: name.clone(),
                place: Place::Part(file.clone(), *span),
                turn: OnceLock::new(),
            });
        }
        match argument.extract::<PathBuf>() {
            Ok(path) => Ok(Self::path(&path)
                .map_err(|error| Failure::from(error).in_file(&path.to_string_lossy()))?),
            Err(_) => Self::object(argument),
        }
    }

    /// Reading begins later, perhaps in another directory, but a wrong path fails now.
    fn path(path: &std::path::Path) -> io::Result<Self> {
        let metadata = path.metadata()?;
        let path = std::path::absolute(path)?;
        let name = path.to_string_lossy().into_owned();
        let place = match pipe_identity(&metadata).filter(|_| name != "/dev/null") {
            Some(identity) => Place::Pipe(path, identity),
            None => Place::Path(path),
        };
        Ok(Self { name, place, turn: OnceLock::new() })
    }

    fn object(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let is_text = object.is_instance(&object.py().import("io")?.getattr("TextIOBase")?)?;
        if is_text || !object.hasattr("read")? {
            let expected = "a path, a file opened with \"rb\", io.BytesIO(data) or a list of those";
            return Err(wrong_type(expected, object));
        }
        let name = object.getattr("name").and_then(|name| name.extract());
        let name = name.unwrap_or_else(|_| "the file object".to_owned());
        let file = FileObject::new(object)?;
        let place = match file.start(object.py()) {
            Some(start) => Place::Object(file, start),
            None => Place::Stream(file),
        };
        Ok(Self { name, place, turn: OnceLock::new() })
    }

    /// The inputs that it stands for. A folder is listed anew for each use.
    pub fn singles(&self) -> impl Iterator<Item = Single<'_>> + Send {
        let files =
            if let Place::Path(path) = &self.place { Some(front::files(path)) } else { None };
        let other = files.is_none().then_some(Single::Other(self));
        files.into_iter().flatten().map(Single::File).chain(other)
    }

    /// Must be called without the GIL.
    pub fn open(
        &self,
        opener: &Opener,
        max_record: usize,
        is_preview: bool,
        caller: &Caller,
    ) -> Result<Input<'static>, Failure> {
        let turn = self.turn();
        let read_once = |rest: Box<dyn Read + Send>| match turn {
            Some(turn) => opener.open_reader(turn.reader(rest, is_preview)),
            None => opener.open_reader(rest),
        };
        Ok(match &self.place {
            Place::Path(path) => opener.open(path)?,
            Place::Object(file, start) => opener.open_reader(file.reader(Some(*start), caller))?,
            Place::Stream(file) => read_once(Box::new(file.reader(None, caller)))?,
            Place::Pipe(path, identity) => {
                let mut pipes = PIPES.lock().unwrap_or_else(PoisonError::into_inner);
                let (_, file) = pipes.entry(*identity).or_default();
                let new = || Unopened(path.clone(), Arc::default());
                let file = if is_preview {
                    Some(file.get_or_insert_with(new).clone())
                } else {
                    file.take()
                };
                // A pipe that has a name starts afresh when it is opened again.
                if !is_preview && path.canonicalize().is_ok() {
                    pipes.remove(identity);
                }
                drop(pipes);
                file.map_or_else(|| opener.open(path), |file| read_once(Box::new(file)))?
            }
            Place::Part(file, None) => opener.open_reader(file.readers()(0))?,
            Place::Part(file, Some(span)) => span.inner().input(file.readers(), max_record),
        })
    }

    /// Whether reading ahead could keep the caller waiting while there is a batch to deliver.
    pub fn may_stall_caller(&self) -> bool {
        matches!(self.place, Place::Stream(_))
    }

    /// `None` for input that can be read any number of times.
    pub fn turn(&self) -> Option<&Turn> {
        match &self.place {
            Place::Stream(file) => Some(self.turn.get_or_init(|| Turn::next(&file.history.once))),
            Place::Pipe(_, identity) => Some(self.turn.get_or_init(|| {
                let mut pipes = PIPES.lock().unwrap_or_else(PoisonError::into_inner);
                Turn::next(&pipes.entry(*identity).or_default().0)
            })),
            Place::Path(_) | Place::Object(..) | Place::Part(..) => None,
        }
    }

    /// Undoes a preview's moving of a file object.
    pub fn put_back(&self, py: Python<'_>) -> PyResult<()> {
        let Place::Object(file, start) = &self.place else { return Ok(()) };
        file.at(py, *start, |_| Ok(()))
    }
}

#[cfg(unix)]
fn pipe_identity(metadata: &Metadata) -> Option<Identity> {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let kind = metadata.file_type();
    (kind.is_fifo() || kind.is_char_device()).then(|| (metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn pipe_identity(metadata: &Metadata) -> Option<Identity> {
    // Without inodes, each scan has a pipe to itself.
    static NEXT: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
    let next = || (0, NEXT.fetch_add(1, std::sync::atomic::Ordering::Relaxed));
    (!metadata.is_file() && !metadata.is_dir()).then(next)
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
