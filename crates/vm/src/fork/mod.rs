//! One visit to an item on behalf of many branches.

mod array;
mod map;

use cbor_pointer_compile::{Fork, Instr, Pc, Via};
use cbor_pointer_wire::{Children, Head, Major};

use crate::chain::Entry;
use crate::cursor::{Continuation, End};
use crate::{Machine, Result, Sink};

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
    #[inline(never)]
    pub(crate) fn fork(
        &mut self,
        data: &[u8],
        fork: &Fork,
        entry: Entry,
        finish: bool,
    ) -> Result<End> {
        // In a continuation the fork is entered again, for the children alone.
        let first = self.sink.is_open(entry.pc);
        self.sink.take(entry.pc);
        let emit = fork.emit.filter(|_| first);
        let mut end = self.children(data, fork, entry, finish || emit.is_some(), first)?;
        match (emit, end.known()) {
            (Some(slot), _) if entry.sequence => {
                end = End::at(self.emit_sequence(slot, data, entry.pos)?)
            }
            (Some(slot), Some(end)) => self.emit(slot, data, entry.pos..end),
            _ => {}
        }
        if first && !fork.others.is_empty() {
            let continuation = self.continuation.take();
            for &pc in &fork.others {
                self.run(data, Entry { pc, ..entry }, false)?;
            }
            self.continuation = continuation;
        }
        Ok(end)
    }

    /// Passes the wrappers at `entry`, and serves the branches that move to a child.
    #[inline(always)]
    fn children(
        &mut self,
        data: &[u8],
        fork: &Fork,
        entry: Entry,
        finish: bool,
        first: bool,
    ) -> Result<End> {
        let mut pos = entry.pos;
        let mut passed = entry.passed;
        let mut end = End::UNKNOWN;
        let visit = |start, children, passed| Visit { data, fork, start, children, passed, finish };
        if entry.sequence {
            return self.elements(&visit(pos, Children::UntilEnd, passed));
        }
        loop {
            let head = Head::read(data, pos)?;
            match head.major {
                Major::Array => {
                    return self
                        .inside(head, |vm| vm.elements(&visit(head.end, head.children(), passed)));
                }
                Major::Map => {
                    let wanted = match first && pos == entry.pos {
                        true => fork.keyed.len(),
                        false => fork.keyed.iter().filter(|&&pc| self.is_alive(pc, passed)).count(),
                    };
                    return self.inside(head, |vm| {
                        vm.entries(&visit(head.end, head.children(), passed), wanted)
                    });
                }
                Major::Bytes
                    if !passed.allows(Via::BYTES) && self.any_alive(fork, passed | Via::BYTES) =>
                {
                    self.continuation =
                        Some(Continuation::retry(pos, entry.pc, passed | Via::BYTES));
                }
                Major::Tag => {
                    self.note_tag(data, head);
                    let matching =
                        &fork.tags[fork.tags.partition_point(|&(tag, _)| tag < head.arg)..];
                    for &(_, pc) in matching.iter().take_while(|&&(tag, _)| tag == head.arg) {
                        if self.is_alive(pc, passed) {
                            let finish = finish && end == End::UNKNOWN;
                            end = end.or(self.take(data, pc, head.end, finish)?);
                        }
                    }
                    if self.is_link(data, pos) && self.any_alive(fork, passed) {
                        self.drop_dead(fork, passed);
                        self.continuation = Some(Continuation::retry(pos, entry.pc, Via::NOTHING));
                    } else if self.any_alive(fork, passed | Via::of_tag(head.arg)) {
                        pos = head.end;
                        passed = passed | Via::of_tag(head.arg);
                        continue;
                    }
                }
                _ => {}
            }
            return if finish { self.end_of(data, pos, end).map(End::at) } else { Ok(end) };
        }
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
    fn take(&mut self, data: &[u8], branch: Pc, child: usize, finish: bool) -> Result<End> {
        self.sink.take(branch);
        let Instr::Emit(slot) = *self.plan.instr(branch.next()) else {
            return self.run(data, Entry::item(branch.next(), child), finish);
        };
        let end = self.walker.skip_one(data, child)?;
        self.emit(slot, data, child..end);
        Ok(End::at(end))
    }
}
