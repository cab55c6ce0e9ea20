//! The first step on a sequence, which has no head.

use alloc::vec::Vec;

use cbor_pointer_compile::{Instr, Pc, Via};
use cbor_pointer_wire::{Children, Major, write_head};

use crate::chain::Entry;
use crate::cursor::{End, Scanned};
use crate::{Child, Found, Machine, Result, Sink};

impl<S: Sink> Machine<'_, S> {
    /// Runs a chain on the sequence from `start` to the end of `data`.
    #[inline(never)]
    pub(crate) fn sequence(
        &mut self,
        data: &[u8],
        pc: Pc,
        start: usize,
        finish: bool,
    ) -> Result<End> {
        let plan = self.plan;
        let mut checked = start;
        match *plan.instr(pc) {
            Instr::AsSequence { .. } => return self.sequence(data, pc.next(), start, finish),
            Instr::Fork(index) if S::RUNS_ANY_PLAN => {
                return self.fork(data, plan.fork(index), Entry::sequence(pc, start), finish);
            }
            Instr::Origin { next } if S::RUNS_ANY_PLAN => {
                self.relative(data, Entry::sequence(pc.next(), start), next)?
            }
            Instr::Path { .. } if S::RUNS_ANY_PLAN => {
                return self.nodes(data, Entry::sequence(pc, start));
            }
            Instr::Emit(slot) => checked = self.emit_sequence(slot, data, start)?,
            _ => {
                let (scanned, next) = self.sequence_step(data, pc, start)?;
                checked = scanned.end;
                if let Some((pos, _)) = scanned.chosen {
                    let end =
                        self.chain(data, next, pos, Via::NOTHING, finish && checked == pos)?;
                    checked = end.known().unwrap_or(checked);
                }
            }
        }
        if finish {
            self.walker.skip_rest(data, checked)?;
        }
        Ok(if finish || checked == data.len() { End::at(data.len()) } else { End::UNKNOWN })
    }

    /// The item that the step at `pc` chooses, how far that checked, and the next instruction.
    pub(crate) fn sequence_step(
        &mut self,
        data: &[u8],
        pc: Pc,
        start: usize,
    ) -> Result<(Scanned, Pc)> {
        let scanned = match *self.plan.instr(pc) {
            Instr::FilterLoop { next, .. } => {
                return Ok((self.filter(data, pc, start, Children::UntilEnd)?, next));
            }
            Instr::Select(select) if select.cases.sequence_index && select.cases.negative => {
                self.index_from_end(data, start, Children::UntilEnd, select.number)?
            }
            Instr::Select(select) if select.cases.sequence_index => {
                let (pos, found) = self.nth(data, start, Children::UntilEnd, select.number)?;
                let chosen = found.then_some((pos, Child::Index(select.number)));
                Scanned { end: pos, chosen, passing: 0 }
            }
            _ => Scanned { end: start, chosen: None, passing: 0 },
        };
        Ok((scanned, pc.next()))
    }

    /// Answers with an array of the sequence's items, and returns the sequence's end.
    pub(crate) fn emit_sequence(
        &mut self,
        slot: usize,
        data: &[u8],
        start: usize,
    ) -> Result<usize> {
        let mut array = Vec::new();
        write_head(&mut array, Major::Array, self.walker.skip_rest(data, start)?);
        array.extend_from_slice(&data[start..]);
        self.sink.put(slot, Found::Assembled(array));
        Ok(data.len())
    }
}
