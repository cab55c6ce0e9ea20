//! The native half of dividing a file among tasks. `_split.py` says how it is used.

use std::io::{self, Read};

use cbor_pointer::{Input, Options};
use cbor_pointer_input::{Bytes, Opened, open};
use cbor_pointer_scan::car::{Header, Section};
use cbor_pointer_wire::{FaultKind, Starts, Tier, Walker};
use pyo3::prelude::*;

use super::file_object::FileObject;
use super::notes::Notes;
use super::opener;
use crate::waiting::{Caller, on_helper};

/// The shortest header of a CAR file: its length, and `{"roots": [], "version": 1}`.
const CAR_HEADER: &[u8] = b"\x11\xa2\x65roots\x80\x67version\x01";
const READ_SIZE: usize = 1 << 20;
/// A guess looks this far ahead, and then further in case the records are large.
const GUESS_WINDOWS: [usize; 3] = [256 << 10, 4 << 20, 32 << 20];

/// Bytes of a plain file that hold records of a sequence, or sections of a CAR file.
#[pyclass(frozen, from_py_object, get_all, name = "_Span", module = "cbor_pointer._native")]
#[derive(Clone, Copy)]
pub struct Span {
    start: u64,
    end: u64,
    is_car: bool,
}

/// A named file object for `scan`: all of it, or one span.
#[pyclass(frozen, name = "_Part", module = "cbor_pointer._native")]
pub struct Part {
    pub(super) file: FileObject,
    pub(super) name: String,
    pub(super) span: Option<Span>,
}

#[pymethods]
impl Part {
    #[new]
    fn new(file: &Bound<'_, PyAny>, name: String, span: Option<Span>) -> Self {
        Self { file: FileObject::new(file), name, span }
    }
}

/// What stands where a record should begin.
enum Next {
    Record(usize),
    Incomplete,
    Damage,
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

    /// Where all the records of a file are. `None` unless its bytes are the CBOR itself.
    #[staticmethod]
    fn of(
        file: &Bound<'_, PyAny>,
        size: u64,
        format: &str,
        offset: usize,
    ) -> PyResult<Option<Self>> {
        let py = file.py();
        let file = FileObject::new(file);
        let notes = Notes::default();
        let noted = notes.clone();
        let opener = opener(format, None, None, &Options::new())?;
        let span = on_helper(py, move |_| {
            let noting = super::opener::noting(&opener, move |note| noted.add(note.to_owned()));
            // Whatever is wrong with the file, reading it whole reports it.
            let is_plain = offset == 0 || Self::whole(&file, size, opener, 0).is_some();
            Ok(Self::whole(&file, size, noting, offset).filter(|_| is_plain))
        })?;
        if span.is_some() {
            notes.warn(py)?;
        }
        Ok(span)
    }

    /// A likely start of a record soon after `position`, or else `position` itself.
    fn guess(&self, file: &Bound<'_, PyAny>, position: u64) -> PyResult<u64> {
        let py = file.py();
        let file = FileObject::new(file);
        Ok(py.detach(|| self.guess_in(&file, position))?)
    }

    /// Passes records from `start`, and gives the first boundary at or after `stop`. `None` if it
    /// meets damage, or a record of more than `limit` bytes.
    fn walk(
        &self,
        file: &Bound<'_, PyAny>,
        start: u64,
        stop: u64,
        limit: usize,
    ) -> PyResult<Option<u64>> {
        let span = *self;
        let reader = self.reader(&FileObject::new(file), start);
        on_helper(file.py(), move |_| Ok(span.walk_in(reader, start, stop, limit)?))
    }
}

impl Span {
    fn whole(
        file: &FileObject,
        size: u64,
        opener: cbor_pointer::Opener,
        offset: usize,
    ) -> Option<Self> {
        const COMPARED: u64 = 4 << 10;
        let from = |position| file.reader(Some(position), &Caller::any());
        let beginning = |reader: Box<dyn Read>| {
            let mut bytes = Vec::new();
            reader.take(COMPARED).read_to_end(&mut bytes).ok().map(|_| bytes)
        };
        let source = Bytes::Stream(Box::new(from(0))).into();
        let Opened { bytes, is_car, .. } = open(source, opener.offset(offset).__settings()).ok()?;
        let start = offset as u64;
        // Compression and text forms each begin otherwise than what they hold.
        if beginning(bytes.into_reader())? != beginning(Box::new(from(start)))? {
            return None;
        }
        if !is_car {
            return Some(Self { start, end: size, is_car });
        }
        let header = Header::read(&mut from(start)).ok()?;
        let end = header
            .end
            .map_or(Some(size), |end| start.checked_add(end))
            .filter(|&end| end <= size)?;
        Some(Self { start: start + header.start, end, is_car })
    }

    fn reader(&self, file: &FileObject, from: u64) -> impl Read + Send + use<> {
        file.reader(Some(from), &Caller::any()).take(self.end.saturating_sub(from))
    }

    /// The span as an input of its own, whose errors have the offsets of the whole file.
    pub(super) fn input(&self, file: &FileObject, max_record: usize) -> Input<'static> {
        let header = if self.is_car { CAR_HEADER } else { &[] };
        Input::__opened(Opened {
            bytes: Bytes::Stream(Box::new(header.chain(self.reader(file, self.start)))),
            is_car: self.is_car,
            offset: (self.start as usize).saturating_sub(header.len()),
            max_record: Some(max_record),
            guess: None,
        })
    }

    fn next(&self, walker: &mut Walker, data: &[u8]) -> Next {
        if self.is_car {
            return match Section::measure(data, 0) {
                Ok(Some(size)) if Section::read(&data[..size], 0).is_ok() => Next::Record(size),
                Ok(None) => Next::Incomplete,
                _ => Next::Damage,
            };
        }
        match walker.skip(data, 0, 1) {
            Ok(size) => Next::Record(size),
            Err(fault) if fault.kind == FaultKind::Truncated => Next::Incomplete,
            Err(_) => Next::Damage,
        }
    }

    fn guess_in(&self, file: &FileObject, position: u64) -> io::Result<u64> {
        let mut walker = Walker::new(Tier::best());
        let mut measure = |data: &[u8]| match self.next(&mut walker, data) {
            Next::Record(size) => Some(size),
            _ => None,
        };
        for window in GUESS_WINDOWS {
            let read = |from| {
                let mut bytes = Vec::new();
                self.reader(file, from).take(window as u64).read_to_end(&mut bytes).map(|_| bytes)
            };
            let first = read(self.start)?;
            let mut starts = Starts::default();
            let mut rest = &first[..];
            while let Some(size) = measure(rest) {
                starts.learn(&rest[..size]);
                rest = &rest[size..];
            }
            if let Some(guess) = starts.guess(&read(position)?, &mut measure) {
                return Ok(position + guess as u64);
            }
        }
        Ok(position)
    }

    fn walk_in(
        &self,
        mut reader: impl Read,
        mut boundary: u64,
        stop: u64,
        limit: usize,
    ) -> io::Result<Option<u64>> {
        let mut walker = Walker::new(Tier::best());
        let mut buffer = Vec::new();
        let mut pos = 0;
        while boundary < stop {
            match self.next(&mut walker, &buffer[pos..]) {
                Next::Record(size) => {
                    pos += size;
                    boundary += size as u64;
                }
                Next::Incomplete if buffer.len() - pos <= limit => {
                    buffer.drain(..pos);
                    pos = 0;
                    // Doubling keeps the work on a large record linear.
                    let more = READ_SIZE.max(buffer.len().min(limit - buffer.len()));
                    buffer.try_reserve_exact(more)?;
                    if reader.by_ref().take(more as u64).read_to_end(&mut buffer)? == 0 {
                        return Ok(None);
                    }
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(boundary))
    }
}
