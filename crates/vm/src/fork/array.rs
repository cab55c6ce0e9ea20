//! A fork at an array or a sequence: indexes from either end, and filters.

use cbor_pointer_compile::{Instr, Pc};
use cbor_pointer_wire::Children;
use smallvec::SmallVec;

use super::Visit;
use crate::chain::Entry;
use crate::cursor::End;
use crate::{Child, Machine, Result, Sink};

/// A filter under way: how many elements passed, and where the last of them is.
struct Tally {
    pc: Pc,
    passing: u64,
    element: usize,
}

impl<S: Sink> Machine<'_, S> {
    /// Serves the index and filter branches, and gives the container's end if it gets there.
    #[inline(never)]
    pub(super) fn elements(&mut self, visit: &Visit<'_>) -> Result<End> {
        let &Visit { data, fork, start: mut pos, mut children, passed, finish } = visit;
        let mut due =
            Due { visit, count: None, from_start: &fork.indexes, from_end: &fork.indexes_from_end };
        if fork.indexes_from_end.iter().any(|&(_, pc)| due.applies(self, pc)) {
            due.count = Some(self.count(visit)?);
        }
        let filters = fork.filters.iter().filter(|&&pc| self.is_alive(pc, passed));
        let mut tallies: SmallVec<[Tally; 8]> =
            filters.map(|&pc| Tally { pc, passing: 0, element: 0 }).collect();
        let mut index = 0;
        let mut next = due.next(self);
        while finish || next.is_some() || !tallies.is_empty() {
            if tallies.is_empty() {
                let gap = next.map_or(u64::MAX, |(wanted, _)| wanted - index);
                pos = self.pass(data, pos, &mut children, gap)?;
                index = index.saturating_add(gap);
            }
            if !children.more(data, &mut pos) {
                self.settle(data, &tallies)?;
                return Ok(End::at(pos));
            }
            let mut end = End::UNKNOWN;
            for tally in &mut tallies {
                let (judged_end, passes) = self.judge(data, tally.pc, pos, end == End::UNKNOWN)?;
                end = end.or(judged_end);
                if passes {
                    tally.passing += 1;
                    tally.element = pos;
                }
            }
            while let Some((_, pc)) = next.filter(|&(wanted, _)| wanted == index) {
                next = due.next(self);
                let goes_on = next.map_or(finish, |(wanted, _)| wanted > index);
                end = self.take(data, pc, pos, goes_on && end == End::UNKNOWN)?.or(end);
            }
            let Some(end) = end.known() else { break };
            pos = end;
            index += 1;
        }
        Ok(End::UNKNOWN)
    }

    /// Passes `count` elements, or all that are left.
    #[inline]
    fn pass(
        &mut self,
        data: &[u8],
        mut pos: usize,
        children: &mut Children,
        count: u64,
    ) -> Result<usize> {
        if let Children::Counted(left) = children {
            let count = count.min(*left);
            *left -= count;
            return self.walker.skip_elements(data, pos, count);
        }
        for _ in 0..count {
            if !children.more(data, &mut pos) {
                break;
            }
            pos = self.walker.skip_one(data, pos)?;
        }
        Ok(pos)
    }

    fn count(&mut self, visit: &Visit<'_>) -> Result<u64> {
        if let Children::Counted(count) = visit.children {
            return Ok(count);
        }
        match self.index_from_end(visit.data, visit.start, visit.children, 0)?.chosen {
            Some((_, Child::Index(last))) => Ok(last + 1),
            _ => Ok(0),
        }
    }

    /// Goes on in the element of each filter that exactly one passed.
    fn settle(&mut self, data: &[u8], tallies: &[Tally]) -> Result<()> {
        for tally in tallies.iter().filter(|tally| tally.passing == 1) {
            if let Instr::FilterLoop { next, .. } = *self.plan.instr(tally.pc) {
                self.run(data, Entry::item(next, tally.element), false)?;
            }
        }
        Ok(())
    }
}

/// The index branches of a fork that are still to come, merged in the order of their elements.
struct Due<'a> {
    visit: &'a Visit<'a>,
    /// The number of elements, if an index from the end needs it.
    count: Option<u64>,
    from_start: &'a [(u64, Pc)],
    from_end: &'a [(u64, Pc)],
}

impl Due<'_> {
    #[inline]
    fn applies<S: Sink>(&self, vm: &Machine<'_, S>, pc: Pc) -> bool {
        let Instr::Select(select) = vm.plan.instr(pc) else { return false };
        let is_sequence = self.visit.children == Children::UntilEnd;
        let fits = if is_sequence { select.cases.sequence_index } else { select.cases.index };
        fits && vm.is_alive(pc, self.visit.passed)
    }

    #[inline]
    fn next<S: Sink>(&mut self, vm: &Machine<'_, S>) -> Option<(u64, Pc)> {
        loop {
            let from_start = self.from_start.first().copied();
            let from_end = self.count.zip(self.from_end.first());
            // An index before the first element is `None`, which sorts first and is passed over.
            let from_end = from_end.map(|(count, &(distance, pc))| {
                ((distance < count).then(|| count - 1 - distance), pc)
            });
            let (index, pc) = match from_end {
                Some((index, pc)) if from_start.is_none_or(|(other, _)| index <= Some(other)) => {
                    self.from_end = &self.from_end[1..];
                    (index, pc)
                }
                _ => self.from_start.split_off_first().map(|&(index, pc)| (Some(index), pc))?,
            };
            if let Some(index) = index.filter(|_| self.applies(vm, pc)) {
                return Some((index, pc));
            }
        }
    }
}
