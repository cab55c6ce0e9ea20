//! Where a scan takes its bytes from.

use alloc::boxed::Box;
use core::fmt;
use std::fs::File;
use std::io::{self, Read};

#[cfg(feature = "input")]
use cbor_pointer_input::{Bytes, Opened};
use cbor_pointer_scan as scan;

/// Where a [`Scan`](crate::Scan) takes its bytes from.
pub struct Input<'a> {
    bytes: Held<'a>,
    /// What an opener has found out.
    pub(crate) is_car: bool,
    pub(crate) offset: usize,
    pub(crate) max_record: Option<usize>,
}

enum Held<'a> {
    Lent(scan::Input<'a>),
    #[cfg(feature = "input")]
    Opened(Bytes),
}

impl<'a> Input<'a> {
    fn plain(bytes: scan::Input<'a>) -> Self {
        Self { bytes: Held::Lent(bytes), is_car: false, offset: 0, max_record: None }
    }

    /// Bytes in memory.
    pub fn slice(bytes: &'a [u8]) -> Self {
        Self::plain(scan::Input::Slice(bytes))
    }

    /// A file, from its current position to its present end. Threads read it side by side.
    ///
    /// If it shrinks meanwhile, the scan fails. A pipe, a device, or a file that reports a wrong
    /// size is read as by [`Self::reader`].
    pub fn file(file: &'a File) -> io::Result<Self> {
        Ok(match scan::known_size(file)? {
            Some(size) => Self::plain(scan::Input::File(file, size)),
            None => Self::reader(file.try_clone()?),
        })
    }

    /// Any reader. Each record is searched as soon as its last byte has been read.
    ///
    /// With several threads the reader gets one of its own, so that the scan can end while a read
    /// blocks; that is why it must be `'static`. For a borrowed reader, see
    /// [`Query::each_from`](crate::Query::each_from).
    pub fn reader(reader: impl Read + Send + 'static) -> Self {
        Self::plain(scan::Input::Reader(Box::new(reader)))
    }

    pub(crate) fn lend<T>(self, run: impl FnOnce(scan::Input<'_>) -> T) -> T {
        match self.bytes {
            Held::Lent(input) => run(input),
            #[cfg(feature = "input")]
            Held::Opened(bytes) => match bytes {
                Bytes::File(file, size) => run(scan::Input::File(&file, size)),
                Bytes::Stream(reader) => run(scan::Input::Reader(reader)),
                Bytes::Staged(staged) => run(scan::Input::Staged(staged)),
                Bytes::Memory(data) => run(scan::Input::Slice(&data)),
            },
        }
    }
}

#[cfg(feature = "input")]
#[doc(hidden)]
impl From<Opened> for Input<'_> {
    fn from(Opened { bytes, is_car, offset, max_record, .. }: Opened) -> Self {
        Self { bytes: Held::Opened(bytes), is_car, offset, max_record }
    }
}

#[cfg(feature = "input")]
impl Input<'_> {
    /// Whether an [`Opener`](crate::Opener) found a CAR file. A scan then goes over its blocks.
    pub fn is_car(&self) -> bool {
        self.is_car
    }

    /// All of it in memory, for [`Query::get`](crate::Query::get) or [`Car`](crate::Car).
    ///
    /// Framed records are joined into a sequence, and a bad frame is an error. Anything but a
    /// plain file is held to the limit on one record.
    pub fn into_bytes(self) -> Result<alloc::vec::Vec<u8>, crate::Error> {
        let Self { bytes, is_car, offset, max_record } = self;
        let bytes = match bytes {
            Held::Opened(bytes) => bytes,
            Held::Lent(scan::Input::Slice(bytes)) => return Ok(bytes.to_vec()),
            Held::Lent(scan::Input::File(file, size)) => {
                Bytes::File(file.try_clone().map_err(crate::Error::io)?, size)
            }
            Held::Lent(scan::Input::Staged(staged)) => Bytes::Staged(staged),
            Held::Lent(scan::Input::Reader(reader)) => Bytes::Stream(reader),
        };
        let whole =
            Opened { bytes, is_car, offset, max_record, guess: None }.read_until(false, |_| false);
        whole.error.map_or(Ok(whole.data), |error| Err(crate::Error::io(error)))
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").finish_non_exhaustive()
    }
}
