//! One visit to an item on behalf of many branches.

mod array;
mod map;

use cbor_pointer_compile::{Fork, Instr, Pc, Via};
use cbor_pointer_wire::{Children, Fault, Head, Major};

use crate::chain::{Entry, Exit};
use crate::step::Door;
use crate::{Machine, Sink};

/// A container that a fork has come to.
#[derive(Clone, Copy)]
struct Visit<'a> {
    data: &'a [u8],
    fork: &'a Fork,
    /// The offset of the first child.
    start: usize,
    children: Children,
    passed: Via,
    /// Whether the container's end is needed.
    finish: bool,
}

impl<S: Sink> Machine<'_, S> {
    pub(crate) fn fork(
        &mut self,
        data: &[u8],
        fork: &Fork,
        entry: Entry,
        finish: bool,
    ) -> Result<Exit, Fault> {
        // Behind a door the fork is entered again, for the children alone.
        if !self.sink.is_open(entry.pc) {
            return self.children(data, fork, entry, finish, false);
        }
        self.sink.take(entry.pc);
        let mut exit = self.children(data, fork, entry, finish || fork.emit.is_some(), true)?;
        match (fork.emit, exit.end) {
            (Some(slot), _) if entry.sequence => {
                exit.end = Some(self.emit_sequence(slot, data, entry.pos)?)
            }
            (Some(slot), Some(end)) => self.emit(slot, data, entry.pos..end),
            _ => {}
        }
        for &pc in &fork.others {
            self.run(data, Entry { pc, ..entry }, false)?;
        }
        Ok(exit)
    }

    /// Passes the wrappers at `entry`, and serves the branches that move to a child.
    fn children(
        &mut self,
        data: &[u8],
        fork: &Fork,
        entry: Entry,
        finish: bool,
        first: bool,
    ) -> Result<Exit, Fault> {
        let (mut pos, mut passed, mut end) = (entry.pos, entry.passed, None);
        let visit = |start, children, passed| Visit { data, fork, start, children, passed, finish };
        if entry.sequence {
            return Ok(Exit {
                end: self.elements(visit(pos, Children::UntilEnd, passed))?,
                door: None,
            });
        }
        let door = loop {
            let head = Head::read(data, pos)?;
            let visit = visit(head.end, head.children(), passed);
            match head.major {
                Major::Array => end = self.inside(head, |vm| vm.elements(visit))?,
                Major::Map => {
                    let wanted = match first && pos == entry.pos {
                        true => fork.keyed.len(),
                        false => fork.keyed.iter().filter(|&&pc| self.is_alive(pc, passed)).count(),
                    };
                    end = self.inside(head, |vm| vm.entries(visit, wanted))?;
                }
                Major::Bytes
                    if !passed.allows(Via::BYTES) && self.any_alive(fork, passed | Via::BYTES) =>
                {
                    break Some(passed | Via::BYTES);
                }
                Major::Tag => {
                    let matching =
                        &fork.tags[fork.tags.partition_point(|&(tag, _)| tag < head.arg)..];
                    for &(_, pc) in matching.iter().take_while(|&&(tag, _)| tag == head.arg) {
                        if self.is_alive(pc, passed) {
                            end = self.take(data, pc, head.end, finish && end.is_none())?.or(end);
                        }
                    }
                    if self.is_link(data, head) && self.any_alive(fork, passed) {
                        self.drop_dead(fork, passed);
                        break Some(Via::NOTHING);
                    }
                    if self.any_alive(fork, passed | Via::of_tag(head.arg)) {
                        (pos, passed) = (head.end, passed | Via::of_tag(head.arg));
                        continue;
                    }
                }
                _ => {}
            }
            break None;
        };
        if finish {
            end = Some(self.end_of(data, pos, end)?);
        }
        Ok(Exit {
            end,
            door: door.map(|passed| Door { at: pos, pc: entry.pc, passed, sequence: false }),
        })
    }

    /// Whether a branch is still to be taken, and gets through the wrappers `passed`.
    #[inline]
    fn is_alive(&self, branch: Pc, passed: Via) -> bool {
        let via = match self.plan.instr(branch) {
            Instr::Select(select) => select.via,
            Instr::FilterLoop { via, .. } => *via,
            _ => return false,
        };
        via.allows(passed) && self.sink.is_open(branch)
    }

    fn any_alive(&self, fork: &Fork, passed: Via) -> bool {
        fork.branches.iter().any(|&pc| self.is_alive(pc, passed))
    }

    /// Closes the branches that did not get through `passed`, before that is forgotten.
    fn drop_dead(&mut self, fork: &Fork, passed: Via) {
        for &pc in &fork.branches {
            if !self.is_alive(pc, passed) {
                self.sink.take(pc);
            }
        }
    }

    /// Runs the rest of a branch on the child that its first instruction chose.
    #[inline(always)]
    fn take(
        &mut self,
        data: &[u8],
        branch: Pc,
        child: usize,
        finish: bool,
    ) -> Result<Option<usize>, Fault> {
        self.sink.take(branch);
        let Instr::Emit(slot) = *self.plan.instr(branch.next()) else {
            return self.run(data, Entry::item(branch.next(), child), finish);
        };
        let end = self.walker.skip_one(data, child)?;
        self.emit(slot, data, child..end);
        Ok(Some(end))
    }
}
