//! The functions around queries, whose matches come one at a time.

use alloc::vec::Vec;

use cbor_pointer_parse::Function;
use cbor_pointer_vm::{Machine, One};
use cbor_pointer_wire::{Children, Head, Major, Tier, write_head};

use super::{Search, Strand};
use crate::document::{Document, Halting, Supply};

impl<S: Supply + ?Sized> Search<'_, '_, S> {
    /// Takes a match of a target that has a function.
    pub(super) fn apply(
        &mut self,
        target: usize,
        function: Function,
        item: &[u8],
        offset: Option<usize>,
    ) -> Halting {
        if function == Function::Count {
            self.counts[target] += 1;
            return Ok(());
        }
        let plan = self.targets[target].plan_of(function);
        let mut machine = Machine::<One>::new(&plan, Tier::best());
        machine
            .checked_record(item, 0..item.len())
            .map_err(|fault| fault.shifted(offset.unwrap_or(0)))?;
        machine.sink.0.map_or(Ok(()), |result| self.answer(target, result.bytes(item), None))
    }

    /// Passes a large match without holding it and says so, if its number or its length is all that is wanted.
    pub(super) fn measure(
        &mut self,
        document: &mut Document<S>,
        strand: Strand,
        head: Option<Head>,
    ) -> Halting<bool> {
        let items = match (self.targets[strand.target].function, head.map(|head| head.major)) {
            (Some(Function::Count), Some(_)) => {
                self.counts[strand.target] += 1;
                return Ok(document.skip(1).map(|()| true)?);
            }
            (Some(Function::Length), Some(Major::Array) | None) => 1,
            (Some(Function::Length), Some(Major::Map)) => 2,
            _ => return Ok(false),
        };
        document.consume(head.map_or(0, |head| head.end));
        let mut children = head.map_or(Children::UntilEnd, |head| head.children());
        let length = document.skip_children(&mut children, items, u64::MAX)?;
        self.answer_number(strand.target, length).map(|()| true)
    }

    /// Gives the counts, once all is read.
    pub(super) fn conclude(&mut self) -> Halting {
        let targets = self.targets.iter().enumerate();
        let mut counted = targets.filter(|(_, target)| target.function == Some(Function::Count));
        counted.try_for_each(|(target, _)| self.answer_number(target, self.counts[target]))
    }

    fn answer_number(&mut self, target: usize, number: u64) -> Halting {
        let mut item = Vec::new();
        write_head(&mut item, Major::Unsigned, number);
        self.answer(target, &item, None)
    }
}
