//! Runs a chain of instructions down into one item, then passes the rest of that item.

use cbor_pointer_compile::{Instr, Pc, Via};
use cbor_pointer_wire::{Fault, equivalent};

use crate::cursor::{Continuation, Cursor, End, Moved, Operand};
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

impl<S: Sink> Machine<'_, S> {
    /// Runs from `entry` to the end of its branch. With `finish`, the whole item is checked.
    #[inline(always)]
    pub(crate) fn run(&mut self, data: &[u8], entry: Entry, finish: bool) -> Result<End, Fault> {
        let end = self.run_to_continuation(data, entry, finish)?;
        if self.continuation.is_some() {
            self.resume(data)?;
        }
        Ok(end)
    }

    /// As [`Self::run`], but leaves any continuation in `self.continuation`. Running those in a
    /// loop keeps their nesting off the stack.
    #[inline(always)]
    pub(crate) fn run_to_continuation(
        &mut self,
        data: &[u8],
        entry: Entry,
        finish: bool,
    ) -> Result<End, Fault> {
        match entry.sequence {
            true => self.sequence(data, entry.pc, entry.pos, finish),
            false => self.chain(data, entry.pc, entry.pos, entry.passed, finish),
        }
    }

    #[inline(never)]
    pub(crate) fn chain(
        &mut self,
        data: &[u8],
        mut pc: Pc,
        pos: usize,
        mut passed: Via,
        finish: bool,
    ) -> Result<End, Fault> {
        let plan = self.plan;
        let depth = self.walker.depth();
        let mut cursor = Cursor::at(pos);
        loop {
            match *plan.instr(pc) {
                Instr::Select(ref select) => {
                    let moved = self.select(data, pc, select, &mut cursor, passed)?;
                    if let Moved::Down { next, .. } = moved {
                        pc = next;
                        passed = Via::NOTHING;
                        continue;
                    }
                    self.note_continuation(moved);
                }
                Instr::Emit(slot) => {
                    // What comes last in a checked record ends with it, however large it is.
                    let is_last = self.is_checked
                        && pos == self.root
                        && !self.in_copy
                        && cursor.pending == 0
                        && self.walker.depth() == depth;
                    let end = if is_last {
                        data.len()
                    } else {
                        self.walker.skip_one(data, cursor.pos)?
                    };
                    self.emit(slot, data, cursor.pos..end);
                    cursor.pos = end;
                }
                Instr::Judge(expected) => {
                    let end = self.walker.skip_one(data, cursor.pos)?;
                    self.verdict = Some(expected.is_some_and(|value| {
                        equivalent(&data[cursor.pos..end], plan.constant(value))
                    }));
                    cursor.pos = end;
                }
                Instr::Fork(index) if S::RUNS_ANY_PLAN => {
                    let entry = Entry { pc, pos: cursor.pos, passed, sequence: false };
                    cursor.pass_or_stay(self.fork(data, plan.fork(index), entry, finish)?);
                }
                _ => cursor.pass_or_stay(self.rare_instr(data, pc, cursor.pos, passed)?),
            }
            break;
        }
        if !finish {
            self.walker.unwind(depth);
            return Ok(End::UNKNOWN);
        }
        if cursor.pending == 0 && cursor.pos <= data.len() && self.walker.depth() == depth {
            return Ok(End::at(cursor.pos));
        }
        self.walker.finish(data, cursor.pos, cursor.pending, depth).map(End::at)
    }

    #[inline(always)]
    fn note_continuation(&mut self, moved: Moved) {
        match moved {
            Moved::Deferred(continuation) => self.continuation = Some(continuation),
            Moved::Back { next, pos, .. } => {
                self.continuation = Some(Continuation {
                    at: pos,
                    pc: next,
                    passed: Via::NOTHING,
                    operand: Operand::Checked,
                })
            }
            Moved::Down { .. } | Moved::Stopped { .. } => {}
        }
    }

    /// Runs an instruction that passes the whole item at `pos`, or none of it.
    #[inline(never)]
    fn rare_instr(&mut self, data: &[u8], pc: Pc, pos: usize, passed: Via) -> Result<End, Fault> {
        match *self.plan.instr(pc) {
            Instr::AsSequence { answers } => {
                let before = self.sink.count();
                self.run(data, Entry::sequence(pc.next(), pos), false)?;
                if self.sink.count() < before + answers {
                    self.walker.skip_rest(data, pos)?;
                }
            }
            Instr::Origin { next } if S::RUNS_ANY_PLAN => {
                self.relative(data, Entry::item(pc.next(), pos), next)?
            }
            Instr::Path { .. } if S::RUNS_ANY_PLAN => {
                return self.nodes(data, Entry::item(pc, pos));
            }
            _ => {
                let mut cursor = Cursor::at(pos);
                let moved = self.step(data, pc, &mut cursor, passed)?;
                self.note_continuation(moved);
                if cursor.pending == 0 {
                    return Ok(End::at(cursor.pos));
                }
            }
        }
        Ok(End::UNKNOWN)
    }
}
