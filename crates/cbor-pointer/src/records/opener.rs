//! Opening input in whatever form it comes.

use alloc::{boxed::Box, string::ToString, sync::Arc};
use core::fmt;
use std::io::Read;
use std::path::Path;

use cbor_pointer_input::{Bytes, Settings, Source, open};
use cbor_pointer_wire::Message;

use crate::{Error, Form, Framing, Input, Query, Result};

/// Opens a path or a reader as `cborptr` does: binary or text, compressed or not, framed or not.
///
/// The result goes to a [`Scan`](crate::Scan), which streams it, or into memory.
///
/// ```
/// use cbor_pointer::{Opener, Query};
///
/// let dump = "00000000: a261 6101 6162 02    .aa.ab.";
/// let document = Opener::new().open_reader(dump.as_bytes())?.into_bytes()?;
/// assert_eq!(Query::new(r#"["b"]"#)?.get(&document)?.unwrap().as_u8()?, 2);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Opener(pub(crate) Settings);

impl Opener {
    /// Tells the form from the bytes, and expects no framing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the form. Do so where the input is not yours, so that nothing is guessed.
    pub fn form(self, form: Form) -> Self {
        Self(Settings { form, ..self.0 })
    }

    /// Sets what tells where each record ends. A bad frame then fails alone.
    pub fn framing(self, framing: Framing) -> Self {
        Self(Settings { framing: Some(framing), ..self.0 })
    }

    /// Takes as the input what the string that `string` selects holds, in each record: its bytes,
    /// or its hex or base64 text, under any compression. Each call goes one level further in.
    pub fn inside(mut self, string: &Query) -> Self {
        self.0.inside.push(Arc::new((*string.plan.0).clone()));
        self
    }

    /// Starts this many bytes into the CBOR: into each line or string, where those hold the records.
    pub fn offset(self, offset: usize) -> Self {
        Self(Settings { offset, ..self.0 })
    }

    /// Sets the size of the largest record accepted: by default any in a plain file, and otherwise 1 GiB.
    pub fn max_record(self, bytes: usize) -> Self {
        Self(Settings { max_record: Some(bytes), ..self.0 })
    }

    /// Calls `note`, on any thread, when the input could be read in another way or seems to need a setting.
    pub fn on_note(self, note: impl Fn(&str) + Send + Sync + 'static) -> Self {
        let notes = move |message: &Message| note(&message.to_string());
        Self(Settings { notes: Some(Arc::new(notes)), ..self.0 })
    }

    /// Opens a file, reading as much as it takes to know its form.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Input<'static>> {
        self.open_source(Source::path(path.as_ref()).map_err(Error::io)?)
    }

    /// The same for any reader.
    pub fn open_reader(&self, reader: impl Read + Send + 'static) -> Result<Input<'static>> {
        self.open_source(Bytes::Stream(Box::new(reader)).into())
    }

    fn open_source(&self, source: Source) -> Result<Input<'static>> {
        open(source, &self.0).map(Input::from).map_err(Error::io)
    }
}

impl fmt::Debug for Opener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { form, framing, offset, .. } = self.0;
        f.debug_struct("Opener")
            .field("form", &form)
            .field("framing", &framing)
            .field("offset", &offset)
            .finish_non_exhaustive()
    }
}
