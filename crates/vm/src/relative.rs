//! An origin, and the relative pointers that start from it.

use alloc::vec::Vec;
use core::slice;

use cbor_pointer_compile::{Instr, Pc};
use cbor_pointer_wire::{Major, write_head};

use crate::chain::Entry;
use crate::trace::Landing;
use crate::{Child, Found, Hop, Machine, Outcome, Place, Result, Sink, Trace};

impl<S: Sink> Machine<'_, S> {
    /// Follows the origin at `entry` once, then every `up` at `next`.
    #[inline(never)]
    pub(crate) fn relative(&mut self, data: &[u8], entry: Entry, next: Pc) -> Result<()> {
        let mut trace = Trace::new(data);
        let in_copy = self.in_copy;
        if let Outcome::Found(origin) = self.follow(&mut trace, entry, false)? {
            // Going up leaves the origin unread, but one that is cut off is no origin.
            if !origin.sequence {
                self.walker.skip_one(trace.buffer(origin), origin.pos)?;
            }
            self.each_branch(next, &mut |vm, pc| vm.climb_and_go_on(&trace, origin, pc))?;
        }
        self.in_copy = in_copy;
        Ok(())
    }

    /// Calls `run` on `pc`, or on each branch if it is a fork.
    fn each_branch(
        &mut self,
        pc: Pc,
        run: &mut dyn FnMut(&mut Self, Pc) -> Result<()>,
    ) -> Result<()> {
        let branches = match *self.plan.instr(pc) {
            Instr::Fork(index) => &self.plan.fork(index).branches,
            _ => slice::from_ref(&pc),
        };
        branches.iter().try_for_each(|&branch| run(self, branch))
    }

    fn climb_and_go_on(&mut self, trace: &Trace<'_>, origin: Place, pc: Pc) -> Result<()> {
        let Instr::Up { levels, shift } = *self.plan.instr(pc) else { return Ok(()) };
        let Some(landing) = self.climb(trace, origin, levels, shift)? else { return Ok(()) };
        self.each_branch(pc.next(), &mut |vm, branch| vm.name(trace, &landing, branch))?;
        let place = landing.place;
        self.in_copy = place.buffer > 0;
        let entry = Entry { sequence: place.sequence, ..Entry::item(pc.next(), place.pos) };
        let searched = self.run(trace.buffer(place), entry, false);
        searched.map(drop).map_err(|fault| trace.locate(fault, place))
    }

    /// Answers with the index or key of the landing place, if `pc` asks for that.
    fn name(&mut self, trace: &Trace<'_>, landing: &Landing, pc: Pc) -> Result<()> {
        if *self.plan.instr(pc) != Instr::Name {
            return Ok(());
        }
        let level = match landing.shifted {
            Some(Hop::Level(container, child, _)) => Some((container, child)),
            _ => trace.last_level(landing.hops).map(|(_, container, child)| (container, child)),
        };
        let (Some((container, child)), &Instr::Emit(slot)) = (level, self.plan.instr(pc.next()))
        else {
            return Ok(());
        };
        match child {
            Child::Index(index) => {
                let mut encoded = Vec::new();
                write_head(&mut encoded, Major::Unsigned, index);
                self.sink.put(slot, Found::Assembled(encoded));
            }
            Child::Key(key) => {
                let data = trace.buffer(container);
                let end = self.walker.skip_one(data, key)?;
                self.in_copy = container.buffer > 0;
                self.emit(slot, data, key..end);
            }
        }
        Ok(())
    }
}
