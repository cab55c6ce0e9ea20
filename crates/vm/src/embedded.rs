//! Going on inside a byte string or a linked block.

use alloc::vec::Vec;
use core::ops::Range;

use cbor_pointer_wire::{Fault, FaultKind, Head, Major, limits, read_string};

use crate::chain::Entry;
use crate::cursor::{Continuation, End, Operand};
use crate::{Machine, Result, Sink};

/// What a byte string or a link holds.
pub(crate) enum Content {
    /// The content of a definite-length byte string, in the same buffer.
    InPlace(Range<usize>),
    /// Joined chunks, or a linked block.
    Copy(Vec<u8>),
    /// A linked block that is not CBOR.
    NotCbor,
}

impl<S: Sink> Machine<'_, S> {
    /// Runs the rest of a branch: `self.continuation`, and each one that this leaves in turn.
    ///
    /// Content is checked while it is searched. If it proves not to be exactly one item, the
    /// answers found in it are withdrawn.
    #[inline(never)]
    pub(crate) fn resume(&mut self, data: &[u8]) -> Result<()> {
        self.apart(|vm| vm.run_continuations(data))
    }

    /// Runs `search` on bytes whose nesting does not count with that of the item around them.
    #[inline(always)]
    pub(crate) fn apart<T>(&mut self, search: impl FnOnce(&mut Self) -> T) -> T {
        let in_copy = self.in_copy;
        let depth = self.walker.depth();
        let outer = self.walker.count_nesting_from(depth);
        let result = search(self);
        self.in_copy = in_copy;
        self.walker.count_nesting_from(outer);
        self.walker.unwind(depth);
        result
    }

    #[inline(always)]
    fn run_continuations(&mut self, outer: &[u8]) -> Result<()> {
        let mut data = outer;
        // A fault in a copy is reported at the string that the first copy was made from.
        let mut copied_from = None;
        let mut copy: Vec<u8>;
        let locate = |fault: Fault, copied_from: Option<usize>| {
            fault.kind.at(copied_from.unwrap_or(fault.offset))
        };
        while let Some(Continuation { at, pc, passed, operand }) = self.continuation {
            self.continuation = None;
            let pos = match operand {
                Operand::Checked => at,
                _ => match self.open(data, at).map_err(|fault| locate(fault, copied_from))? {
                    Content::InPlace(content) => {
                        data = &data[..content.end];
                        content.start
                    }
                    Content::Copy(bytes) => {
                        copy = bytes;
                        copied_from = copied_from.or(Some(at));
                        self.in_copy = true;
                        data = &copy;
                        0
                    }
                    Content::NotCbor => break,
                },
            };
            let entry = Entry { pc, pos, passed, sequence: operand == Operand::Sequence };
            let answers = self.sink.count();
            match self.run_to_continuation(data, entry, operand != Operand::Checked) {
                Ok(end) if operand == Operand::Checked || end == End::at(data.len()) => {}
                Err(fault) if fault.kind.is_inconclusive() => {
                    return Err(locate(fault, copied_from));
                }
                _ => {
                    self.sink.keep(answers);
                    self.verdict = None;
                    self.continuation = None;
                }
            }
        }
        Ok(())
    }

    /// Opens the byte string or link at `at`.
    #[inline(always)]
    pub(crate) fn open(&mut self, data: &[u8], at: usize) -> Result<Content> {
        let head = Head::read(data, at)?;
        match head.major == Major::Bytes && !head.is_indefinite() {
            true => Ok(Content::InPlace(head.end..head.end + head.content(data)?.len())),
            false => self.copy(data, at),
        }
    }

    #[cold]
    fn copy(&mut self, data: &[u8], at: usize) -> Result<Content> {
        let head = Head::read(data, at)?;
        if let (Major::Tag, Some(links)) = (head.major, self.links) {
            let (link, _) = read_string(data, Head::read(data, head.end)?)?;
            return Ok(links.block(&link)?.map_or(Content::NotCbor, Content::Copy));
        }
        let joined = read_string(data, head)?.0.into_owned();
        self.joined += if self.in_copy { joined.len() } else { 0 };
        if self.joined > limits::NESTED_CHUNKS {
            return Err(FaultKind::TooManyChunks.at(at));
        }
        Ok(Content::Copy(joined))
    }
}
