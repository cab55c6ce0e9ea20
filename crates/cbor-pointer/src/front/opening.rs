//! Opening an input with every setting, and with what has been learnt about it in view.

use alloc::boxed::Box;
use std::io;

use cbor_pointer_scan::document::{Document, Supply};

use super::{Opened, Settings, Source};
use crate::{DocumentReader, Error, Opener, Result};

pub fn settings_of(opener: &mut Opener) -> &mut Settings {
    &mut opener.0
}

pub fn open(source: io::Result<Source>, settings: &Settings) -> Result<Opened> {
    source.and_then(|source| cbor_pointer_input::open(source, settings)).map_err(Error::io)
}

/// A failure to read, or the fault in a layer of the input that it carries.
pub fn io_error(error: io::Error) -> Error {
    Error::io(error)
}

#[doc(hidden)]
impl From<Box<Document<Box<dyn Supply>>>> for DocumentReader<'static> {
    fn from(document: Box<Document<Box<dyn Supply>>>) -> Self {
        Self(*document)
    }
}
