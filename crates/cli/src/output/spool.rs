//! Text on its way to standard output, while a large document is read.

use cbor_pointer_scan::document::Halt;

use super::print;
use crate::failure::{Failure, Result};

/// Text is gathered up to this size before it is written.
const BLOCK: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct Spool {
    pub(crate) text: Vec<u8>,
    /// What has stopped the work, if writing did.
    failure: Option<Failure>,
}

impl Spool {
    /// Writes and empties `text`.
    pub(crate) fn spill(&mut self, text: &mut Vec<u8>) -> std::result::Result<(), Halt> {
        self.failure = print(text).err();
        text.clear();
        if self.failure.is_some() { Err(Halt::Stopped) } else { Ok(()) }
    }

    pub(crate) fn spill_if_full(&mut self) -> std::result::Result<(), Halt> {
        if self.text.len() < BLOCK {
            return Ok(());
        }
        let mut text = std::mem::take(&mut self.text);
        let spilled = self.spill(&mut text);
        self.text = text;
        spilled
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.failure.map_or_else(|| print(&self.text), Err)
    }
}
