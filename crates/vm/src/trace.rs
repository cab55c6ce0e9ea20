//! Runs one pointer step by step, remembering the way.
//!
//! Relative pointers climb back along a trace, edits correct the heads on it, and the
//! explanation of a miss reads where it ends.

use alloc::vec::Vec;

use cbor_pointer_compile::{Instr, Pc, RootUse, Via};
use cbor_pointer_wire::{Children, Fault, Head, Major};
use smallvec::SmallVec;

use crate::chain::Entry;
use crate::cursor::{Continuation, Cursor, Moved, Operand};
use crate::embedded::Content;
use crate::{Machine, Result, Root, Sink};

/// Where an item or a sequence stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// 0 for the input, or one more than the number of a copy.
    pub buffer: usize,
    /// The offset in that buffer.
    pub pos: usize,
    /// Where the input or the enclosing byte string ends.
    pub limit: usize,
    /// Everything from `pos` to `limit` is a sequence.
    pub sequence: bool,
}

/// Which child of a container was taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Child {
    /// The element with this index.
    Index(u64),
    /// The value of the key at this offset.
    Key(usize),
}

/// One move on the way down. Tags leave none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hop {
    /// From the array, map or sequence here to a child, which begins at this offset.
    Level(Place, Child, usize),
    /// Into the byte string or link here.
    Embedded(Place),
}

/// A step that matched nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Miss {
    /// How many steps went before it. Going up counts as one.
    pub step: usize,
    /// Its instruction.
    pub pc: Pc,
    /// The item it failed on, under the wrappers it passed.
    pub at: Place,
    /// How many elements passed, if it was a filter.
    pub passing: u64,
}

/// Where a trace ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// At a match, which has not been checked.
    Found(Place),
    /// At `#`, with the last hop naming the item.
    Named,
    /// At a miss.
    Missed(Miss),
}

/// The way that a pointer took.
#[derive(Clone, Debug)]
pub struct Trace<'a> {
    input: &'a [u8],
    copies: Vec<Vec<u8>>,
    /// The moves, outermost first.
    pub hops: SmallVec<[Hop; 8]>,
    steps: usize,
}

impl<'a> Trace<'a> {
    pub(crate) fn new(input: &'a [u8]) -> Self {
        Self { input, copies: Vec::new(), hops: SmallVec::new(), steps: 0 }
    }

    /// The buffer of a place, up to its limit.
    pub fn buffer(&self, place: Place) -> &[u8] {
        &place.buffer.checked_sub(1).map_or(self.input, |copy| &self.copies[copy])[..place.limit]
    }

    /// The last level among the first `hops` hops, with its number.
    pub(crate) fn last_level(&self, hops: usize) -> Option<(usize, Place, Child)> {
        self.hops[..hops].iter().enumerate().rev().find_map(|(number, hop)| match *hop {
            Hop::Level(container, child, _) => Some((number, container, child)),
            Hop::Embedded(_) => None,
        })
    }

    /// A fault at `place` as seen in the input: at the string that a copy was made from.
    pub(crate) fn locate(&self, fault: Fault, place: Place) -> Fault {
        let outermost = self.hops.iter().rev().find_map(|hop| match hop {
            Hop::Embedded(continuation) if place.buffer > 0 && continuation.buffer == 0 => {
                Some(continuation.pos)
            }
            _ => None,
        });
        fault.kind.at(outermost.unwrap_or(fault.offset))
    }
}

impl<S: Sink> Machine<'_, S> {
    /// Follows a plan of one pointer through `data`.
    pub fn trace<'a>(&mut self, data: &'a [u8], root: Root) -> Result<(Trace<'a>, Outcome)> {
        self.reset();
        let sequence = root == Root::Sequence || self.plan.root_use() == RootUse::Sequence;
        let mut trace = Trace::new(data);
        let outcome = self.follow(&mut trace, Entry { sequence, ..Entry::item(Pc(0), 0) }, true)?;
        Ok((trace, outcome))
    }

    /// Follows instructions from `entry` in the trace's input, to the end of an origin or `whole`.
    pub(crate) fn follow(
        &mut self,
        trace: &mut Trace<'_>,
        entry: Entry,
        whole: bool,
    ) -> Result<Outcome> {
        let mut place =
            Place { buffer: 0, pos: entry.pos, limit: trace.input.len(), sequence: entry.sequence };
        let mut pc = entry.pc;
        let mut passed = Via::NOTHING;
        let in_copy = self.in_copy;
        loop {
            let missed = |trace: &Trace<'_>, at, passing| {
                Ok(Outcome::Missed(Miss { step: trace.steps, pc, at, passing }))
            };
            match *self.plan.instr(pc) {
                Instr::Emit(_) => return Ok(Outcome::Found(place)),
                Instr::EndOrigin if !whole => return Ok(Outcome::Found(place)),
                Instr::AsSequence { .. } | Instr::Origin { .. } | Instr::EndOrigin => {
                    pc = pc.next()
                }
                Instr::Name if trace.last_level(trace.hops.len()).is_some() => {
                    return Ok(Outcome::Named);
                }
                Instr::Up { levels, shift } => {
                    let Some(landing) = self.climb(trace, place, levels, shift)? else {
                        return missed(trace, place, 0);
                    };
                    trace.hops.truncate(landing.hops);
                    trace.hops.extend(landing.shifted);
                    place = landing.place;
                    pc = pc.next();
                    trace.steps += 1;
                }
                _ => {
                    self.in_copy = in_copy || place.buffer > 0;
                    let moved = self.move_from(trace.buffer(place), place, pc, passed);
                    let (moved, pos) = moved.map_err(|fault| trace.locate(fault, place))?;
                    let next = match moved {
                        Moved::Down { next, level } => {
                            trace.hops.extend(level.map(|(at, child)| {
                                Hop::Level(Place { pos: at, ..place }, child, pos)
                            }));
                            place = Place { pos, sequence: false, ..place };
                            passed = Via::NOTHING;
                            next
                        }
                        Moved::Back { .. } => unreachable!("a trace goes straight down"),
                        Moved::Stopped { at, passing } => {
                            return missed(trace, Place { pos: at, ..place }, passing);
                        }
                        Moved::Deferred(continuation) => {
                            let outside = Place { pos: continuation.at, ..place };
                            let inside = self.enter(trace, outside, continuation);
                            let inside = inside.map_err(|fault| trace.locate(fault, place))?;
                            let Some(inside) = inside else { return missed(trace, outside, 0) };
                            place = inside;
                            passed = continuation.passed;
                            continuation.pc
                        }
                    };
                    trace.steps += usize::from(next != pc);
                    pc = next;
                }
            }
        }
    }

    /// Runs one step, and gives the offset that it leaves the cursor at.
    fn move_from(
        &mut self,
        data: &[u8],
        place: Place,
        pc: Pc,
        passed: Via,
    ) -> Result<(Moved, usize)> {
        if place.sequence {
            let (scanned, next) = self.sequence_step(data, pc, place.pos)?;
            return Ok(match scanned.chosen {
                Some((pos, child)) => (Moved::Down { next, level: Some((place.pos, child)) }, pos),
                None => (Moved::Stopped { at: place.pos, passing: scanned.passing }, place.pos),
            });
        }
        let mut cursor = Cursor::at(place.pos);
        let depth = self.walker.depth();
        let moved = self.step(data, pc, &mut cursor, passed)?;
        self.walker.unwind(depth);
        Ok(match moved {
            Moved::Back { next, pos, level } => (Moved::Down { next, level: Some(level) }, pos),
            _ => (moved, cursor.pos),
        })
    }

    /// Enters a byte string or a link, if its content is well-formed.
    fn enter(
        &mut self,
        trace: &mut Trace<'_>,
        outside: Place,
        continuation: Continuation,
    ) -> Result<Option<Place>> {
        let (buffer, content) = match self.open(trace.buffer(outside), continuation.at)? {
            Content::InPlace(content) => (outside.buffer, content),
            Content::Copy(bytes) => {
                let content = 0..bytes.len();
                trace.copies.push(bytes);
                (trace.copies.len(), content)
            }
            Content::NotCbor => return Ok(None),
        };
        let sequence = continuation.operand == Operand::Sequence;
        let inside = Place { buffer, pos: content.start, limit: content.end, sequence };
        let data = trace.buffer(inside);
        let whole = self.apart(|vm| match inside.sequence {
            true => vm.walker.skip_rest(data, inside.pos).map(|_| true),
            false => vm.walker.skip_one(data, inside.pos).map(|end| end == inside.limit),
        });
        match whole {
            Err(fault) if fault.kind.is_inconclusive() => Err(fault.kind.at(continuation.at)),
            Ok(true) => {
                trace.hops.push(Hop::Embedded(outside));
                Ok(Some(inside))
            }
            _ => Ok(None),
        }
    }

    /// Where going up and sideways from `place` lands.
    pub(crate) fn climb(
        &mut self,
        trace: &Trace<'_>,
        place: Place,
        levels: u64,
        shift: i64,
    ) -> Result<Option<Landing>> {
        let mut landing = Landing { place, hops: trace.hops.len(), shifted: None };
        for _ in 0..levels {
            let Some((hops, place, _)) = trace.last_level(landing.hops) else { return Ok(None) };
            landing = Landing { place, hops, shifted: None };
        }
        if shift == 0 {
            return Ok(Some(landing));
        }
        let Some((hops, array, Child::Index(index))) = trace.last_level(landing.hops) else {
            return Ok(None);
        };
        let (Some(index), data) = (index.checked_add_signed(shift), trace.buffer(array)) else {
            return Ok(None);
        };
        let (start, children) = match array.sequence {
            true => (array.pos, Children::UntilEnd),
            false => Head::read(data, array.pos).map(|head| (head.end, head.children()))?,
        };
        debug_assert!(array.sequence || Major::of(data[array.pos]) == Major::Array);
        let (pos, found) = self.nth(data, start, children, index)?;
        let shifted = Some(Hop::Level(array, Child::Index(index), pos));
        let place = Place { pos, sequence: false, ..array };
        Ok(found.then_some(Landing { place, hops, shifted }))
    }
}

/// The end of a climb.
pub(crate) struct Landing {
    pub(crate) place: Place,
    /// How many hops of the trace lead there, before `shifted`.
    pub(crate) hops: usize,
    pub(crate) shifted: Option<Hop>,
}
