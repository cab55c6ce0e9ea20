//! Going on inside a byte string or a linked block.

use alloc::vec::Vec;
use core::ops::Range;

use cbor_pointer_wire::{Fault, FaultKind, Head, Major, limits, read_string};

use crate::chain::{End, Entry};
use crate::cursor::{Behind, Door};
use crate::{Machine, Sink};

/// What is behind a door.
pub(crate) enum Room {
    /// The content of a definite-length byte string, in the same buffer.
    InPlace(Range<usize>),
    /// Joined chunks, or a linked block.
    Copy(Vec<u8>),
    /// A linked block that is not CBOR.
    Closed,
}

impl<S: Sink> Machine<'_, S> {
    /// Runs the rest of a branch behind `self.door`, and behind the doors it meets there.
    ///
    /// Content is checked while it is searched. If it proves not to be exactly one item, the
    /// answers found in it are withdrawn.
    #[inline(never)]
    pub(crate) fn go_through(&mut self, data: &[u8]) -> Result<(), Fault> {
        self.apart(|vm| vm.rooms(data))
    }

    /// Runs `search` on bytes whose nesting does not count with that of the item around them.
    #[inline(always)]
    pub(crate) fn apart<T>(&mut self, search: impl FnOnce(&mut Self) -> T) -> T {
        let (in_copy, depth) = (self.in_copy, self.walker.depth());
        let outer = self.walker.count_nesting_from(depth);
        let result = search(self);
        self.in_copy = in_copy;
        self.walker.count_nesting_from(outer);
        self.walker.unwind(depth);
        result
    }

    #[inline(always)]
    fn rooms(&mut self, outer: &[u8]) -> Result<(), Fault> {
        let mut data = outer;
        // A fault in a copy is reported at the string that the first copy was made from.
        let mut copied_from = None;
        let mut copy: Vec<u8>;
        let locate = |fault: Fault, copied_from: Option<usize>| {
            fault.kind.at(copied_from.unwrap_or(fault.offset))
        };
        while let Some(Door { at, pc, passed, behind }) = self.door {
            self.door = None;
            let pos = match behind {
                Behind::Checked => at,
                _ => match self.open(data, at).map_err(|fault| locate(fault, copied_from))? {
                    Room::InPlace(content) => {
                        data = &data[..content.end];
                        content.start
                    }
                    Room::Copy(bytes) => {
                        (copy, copied_from, self.in_copy) = (bytes, copied_from.or(Some(at)), true);
                        data = &copy;
                        0
                    }
                    Room::Closed => break,
                },
            };
            let (entry, answers) = (
                Entry { pc, pos, passed, sequence: behind == Behind::Sequence },
                self.sink.count(),
            );
            match self.run_to_door(data, entry, behind != Behind::Checked) {
                Ok(end) if behind == Behind::Checked || end == End::at(data.len()) => {}
                Err(fault) if fault.kind.is_inconclusive() => {
                    return Err(locate(fault, copied_from));
                }
                _ => {
                    self.sink.keep(answers);
                    (self.verdict, self.door) = (None, None);
                }
            }
        }
        Ok(())
    }

    /// Opens the byte string or link at `at`.
    #[inline(always)]
    pub(crate) fn open(&mut self, data: &[u8], at: usize) -> Result<Room, Fault> {
        let head = Head::read(data, at)?;
        match head.major == Major::Bytes && !head.is_indefinite() {
            true => Ok(Room::InPlace(head.end..head.end + head.content(data)?.len())),
            false => self.copy(data, at),
        }
    }

    #[cold]
    fn copy(&mut self, data: &[u8], at: usize) -> Result<Room, Fault> {
        let head = Head::read(data, at)?;
        if let (Major::Tag, Some(links)) = (head.major, self.links) {
            let (link, _) = read_string(data, Head::read(data, head.end)?)?;
            return Ok(links.block(&link)?.map_or(Room::Closed, Room::Copy));
        }
        let joined = read_string(data, head)?.0.into_owned();
        self.joined += if self.in_copy { joined.len() } else { 0 };
        if self.joined > limits::NESTED_CHUNKS {
            return Err(FaultKind::TooManyChunks.at(at));
        }
        Ok(Room::Copy(joined))
    }
}
