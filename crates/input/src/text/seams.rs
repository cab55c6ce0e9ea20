//! Watching for a line that was cut short, whose item would take the next line for its own.

use cbor_pointer_wire::{Tier, Walker};

use super::reading::Remark;
use crate::shape;

/// An item that has gone on for this long is wrapped, not cut.
const LONGEST_WATCHED: usize = 1 << 20;

pub(super) struct Seams {
    /// The beginning of an item that the last line left open.
    open: Vec<u8>,
    walker: Walker,
    is_watching: bool,
    pub(super) remark: Option<Remark>,
}

impl Default for Seams {
    fn default() -> Self {
        let walker = Walker::new(Tier::best());
        Self { open: Vec::new(), walker, is_watching: true, remark: None }
    }
}

impl Seams {
    /// Whether lines of whole items can pass unseen.
    pub(super) fn is_between_items(&self) -> bool {
        self.open.is_empty()
    }

    /// Takes the bytes of a line. One that is indented or has a comment is no record of a log.
    pub(super) fn watch(&mut self, bytes: &[u8], line: u64, may_be_record: bool) {
        if !self.is_watching || bytes.is_empty() {
            return;
        }
        if !self.open.is_empty() && may_be_record && shape::is_structure(bytes) {
            self.remark = Some(Remark::CutBefore(line));
            return self.stop();
        }
        let mut open = std::mem::take(&mut self.open);
        if !open.is_empty() {
            open.extend_from_slice(bytes);
        }
        let mut rest = if open.is_empty() { bytes } else { &open[..] };
        while !rest.is_empty() {
            match self.walker.measure(rest) {
                Ok(Some(size)) => rest = &rest[size..],
                Ok(None) if rest.len() <= LONGEST_WATCHED => break,
                _ => return self.stop(),
            }
        }
        self.open = if rest.len() == open.len() { open } else { rest.to_vec() };
    }

    fn stop(&mut self) {
        self.is_watching = false;
        self.open = Vec::new();
    }
}
