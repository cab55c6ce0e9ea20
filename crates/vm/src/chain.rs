//! Runs a chain of instructions down into one item, then passes the rest of that item.

use cbor_pointer_compile::{Instr, Pc, Via};
use cbor_pointer_wire::{Fault, equivalent};

use crate::step::{Cursor, Door, Moved};
use crate::{Machine, Sink};

/// Where a chain starts.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) pc: Pc,
    pub(crate) pos: usize,
    /// The wrappers that the first instruction has already passed.
    pub(crate) passed: Via,
    /// Everything from `pos` on is a sequence.
    pub(crate) sequence: bool,
}

impl Entry {
    #[inline]
    pub(crate) fn item(pc: Pc, pos: usize) -> Self {
        Self { pc, pos, passed: Via::NOTHING, sequence: false }
    }

    pub(crate) fn sequence(pc: Pc, pos: usize) -> Self {
        Self { sequence: true, ..Self::item(pc, pos) }
    }
}

/// How a chain ended.
#[derive(Clone, Copy)]
pub(crate) struct Exit {
    /// The end of the item it started on: always known if that was asked for.
    pub(crate) end: Option<usize>,
    /// The byte string or link in which it goes on. Returning this keeps nesting off the stack.
    pub(crate) door: Option<Door>,
}

impl<S: Sink> Machine<'_, S> {
    /// Runs from `entry` to the end of its branch. With `finish`, the whole item is checked.
    #[inline]
    pub(crate) fn run(
        &mut self,
        data: &[u8],
        entry: Entry,
        finish: bool,
    ) -> Result<Option<usize>, Fault> {
        let exit = self.run_to_door(data, entry, finish)?;
        if let Some(door) = exit.door {
            self.go_through(data, door)?;
        }
        Ok(exit.end)
    }

    #[inline]
    pub(crate) fn run_to_door(
        &mut self,
        data: &[u8],
        entry: Entry,
        finish: bool,
    ) -> Result<Exit, Fault> {
        match entry.sequence {
            true => self.sequence(data, entry.pc, entry.pos, finish),
            false => self.chain(data, entry.pc, entry.pos, entry.passed, finish),
        }
    }

    pub(crate) fn chain(
        &mut self,
        data: &[u8],
        mut pc: Pc,
        pos: usize,
        mut passed: Via,
        finish: bool,
    ) -> Result<Exit, Fault> {
        let (plan, depth) = (self.plan, self.walker.depth());
        let (mut cursor, mut door) = (Cursor::at(pos), None);
        loop {
            let instr = plan.instr(pc);
            let moved = match *instr {
                Instr::Select(ref select) => self.select(data, pc, select, &mut cursor, passed)?,
                Instr::Emit(slot) => {
                    let end = self.walker.skip_one(data, cursor.pos)?;
                    self.emit(slot, data, cursor.pos..end);
                    cursor.pos = end;
                    break;
                }
                _ => {
                    // A copy, so that the cursor of the common instructions can live in registers.
                    let mut moving = cursor;
                    let moved = self.rare_instr(data, pc, &mut moving, passed, finish)?;
                    cursor = moving;
                    moved
                }
            };
            match moved {
                Moved::Down { next, .. } => (pc, passed) = (next, Via::NOTHING),
                Moved::Door(next) => {
                    door = Some(next);
                    break;
                }
                Moved::Stopped { .. } => break,
            }
        }
        if !finish {
            self.walker.unwind(depth);
            return Ok(Exit { end: None, door });
        }
        let (pos, pending) = cursor.furthest(&mut self.walker);
        let is_passed = pending == 0 && pos <= data.len() && self.walker.depth() == depth;
        let end = if is_passed { pos } else { self.walker.finish(data, pos, pending, depth)? };
        Ok(Exit { end: Some(end), door })
    }

    #[inline(never)]
    fn rare_instr(
        &mut self,
        data: &[u8],
        pc: Pc,
        cursor: &mut Cursor,
        passed: Via,
        finish: bool,
    ) -> Result<Moved, Fault> {
        let (plan, pos) = (self.plan, cursor.pos);
        let exit = match *plan.instr(pc) {
            Instr::Fork(index) => self.fork(
                data,
                plan.fork(index),
                Entry { pc, pos, passed, sequence: false },
                finish && !cursor.is_behind(),
            )?,
            Instr::Judge(expected) => {
                let end = self.walker.skip_one(data, pos)?;
                self.verdict = Some(
                    expected.is_some_and(|value| equivalent(&data[pos..end], plan.constant(value))),
                );
                Exit { end: Some(end), door: None }
            }
            Instr::AsSequence { answers } => {
                let before = self.sink.count();
                self.run(data, Entry::sequence(pc.next(), pos), false)?;
                if self.sink.count() < before + answers {
                    self.walker.skip_rest(data, pos)?;
                }
                Exit { end: None, door: None }
            }
            Instr::Origin { next } => {
                self.relative(data, Entry::item(pc.next(), pos), next)?;
                Exit { end: None, door: None }
            }
            _ => return self.step(data, pc, cursor, passed),
        };
        match exit.end {
            Some(end) => cursor.pos = end,
            None => cursor.stay(pos),
        }
        Ok(exit.door.map_or(Moved::Stopped { at: pos, passing: 0 }, Moved::Door))
    }
}
