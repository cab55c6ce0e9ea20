//! Going on inside a byte string or a linked block.

use alloc::{borrow::Cow, vec::Vec};
use core::ops::Range;

use cbor_pointer_wire::{Fault, FaultKind, Head, Major, limits, read_string};

use crate::chain::Entry;
use crate::step::Door;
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
    /// Runs the rest of a branch behind `door`, and behind the doors it meets there.
    ///
    /// Content is checked while it is searched. If it proves not to be exactly one item, the
    /// answers found in it are withdrawn.
    pub(crate) fn go_through(&mut self, data: &[u8], door: Door) -> Result<(), Fault> {
        self.apart(|vm| vm.rooms(data, door))
    }

    /// Runs `search` on bytes whose nesting does not count with that of the item around them.
    #[inline]
    pub(crate) fn apart<T>(&mut self, search: impl FnOnce(&mut Self) -> T) -> T {
        let (in_copy, depth) = (self.in_copy, self.walker.depth());
        let outer = self.walker.count_nesting_from(depth);
        let result = search(self);
        self.in_copy = in_copy;
        self.walker.count_nesting_from(outer);
        self.walker.unwind(depth);
        result
    }

    fn rooms(&mut self, outer: &[u8], mut door: Door) -> Result<(), Fault> {
        let (mut copy, mut limit) = (None::<Vec<u8>>, outer.len());
        // A fault in a copy is reported at the string that the copy was made from.
        let mut copied_from = None;
        let locate = |fault: Fault, copied_from: Option<usize>| {
            fault.kind.at(copied_from.unwrap_or(fault.offset))
        };
        loop {
            let data = &copy.as_deref().unwrap_or(outer)[..limit];
            let content =
                match self.open(data, door.at).map_err(|fault| locate(fault, copied_from))? {
                    Room::InPlace(content) => content,
                    Room::Copy(bytes) => {
                        copied_from = copied_from.or(Some(door.at));
                        self.in_copy = true;
                        0..copy.insert(bytes).len()
                    }
                    Room::Closed => return Ok(()),
                };
            limit = content.end;
            let data = &copy.as_deref().unwrap_or(outer)[..limit];
            let entry = Entry {
                pc: door.pc,
                pos: content.start,
                passed: door.passed,
                sequence: door.sequence,
            };
            let answers = self.sink.count();
            match self.run_to_door(data, entry, true) {
                Ok(exit) if exit.end == Some(limit) => match exit.door {
                    Some(next) => door = next,
                    None => return Ok(()),
                },
                Err(fault) if fault.kind.is_inconclusive() => {
                    return Err(locate(fault, copied_from));
                }
                _ => {
                    self.sink.keep(answers);
                    self.verdict = None;
                    return Ok(());
                }
            }
        }
    }

    /// Opens the byte string or link at `at`.
    #[inline]
    pub(crate) fn open(&mut self, data: &[u8], at: usize) -> Result<Room, Fault> {
        let head = Head::read(data, at)?;
        if let (Major::Tag, Some(links)) = (head.major, self.links) {
            let (link, _) = read_string(data, Head::read(data, head.end)?)?;
            return Ok(links.block(&link)?.map_or(Room::Closed, Room::Copy));
        }
        match read_string(data, head)? {
            (Cow::Borrowed(_), end) => Ok(Room::InPlace(head.end..end)),
            (Cow::Owned(joined), _) => {
                self.joined += if self.in_copy { joined.len() } else { 0 };
                if self.joined > limits::NESTED_CHUNKS {
                    return Err(FaultKind::TooManyChunks.at(at));
                }
                Ok(Room::Copy(joined))
            }
        }
    }
}
