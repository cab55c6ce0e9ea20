//! The `require` instructions, tested on the answers of a run.

use core::cmp::Ordering;

use cbor_pointer_compile::Comparison;
use cbor_pointer_wire::{Head, Number, equivalent, read_string};

use crate::{Machine, Many};

impl Machine<'_, Many> {
    /// Whether every condition holds after a run over `input`.
    #[inline]
    pub fn passes(&self, input: &[u8]) -> bool {
        self.plan.tests().iter().all(|test| {
            let Some(found) = self.sink.get(test.slot) else { return false };
            test.comparison.as_ref().is_none_or(|comparison| {
                comparison.accepts(order(
                    found.bytes(input),
                    comparison,
                    self.plan.constant(comparison.value),
                ))
            })
        })
    }
}

/// Numbers are ordered by value and strings of one type by their bytes. Others are only equal.
fn order(item: &[u8], comparison: &Comparison, value: &[u8]) -> Option<Ordering> {
    if let Some(number) = &comparison.number {
        return Number::read(item)?.compare(number);
    }
    let (head, wanted) = (Head::read(item, 0).ok()?, Head::read(value, 0).ok()?);
    if head.major.is_string() && head.major == wanted.major {
        return Some((*read_string(item, head).ok()?.0).cmp(&value[wanted.end..]));
    }
    equivalent(item, value).then_some(Ordering::Equal)
}
