//! The `require` instructions, tested on the answers of a run.

use core::cmp::Ordering;

use cbor_pointer_compile::{Comparison, Plan};
use cbor_pointer_wire::{Head, Number, equivalent, read_string};

use crate::{Cell, Found, column};

/// Whether every condition of `plan` holds for a row, whose answers lie in `data` or among `aside`.
#[inline]
pub fn passes(plan: &Plan, row: &[Cell], data: &[u8], aside: &[Found]) -> bool {
    plan.tests().iter().all(|test| {
        let Some(item) = row[column(test.slot)].bytes(data, aside) else { return false };
        test.comparison.as_ref().is_none_or(|comparison| {
            comparison.accepts(order(item, comparison, plan.constant(comparison.value)))
        })
    })
}

/// Numbers are ordered by value and strings of one type by their bytes. Others are only equal.
fn order(item: &[u8], comparison: &Comparison, value: &[u8]) -> Option<Ordering> {
    if let Some(Number::Small(wanted)) = comparison.number
        && let Some(found) = Head::read(item, 0).ok()?.integer()
    {
        return Some(found.cmp(&wanted));
    }
    if let Some(number) = &comparison.number {
        return Number::read(item)?.compare(number);
    }
    let (head, wanted) = (Head::read(item, 0).ok()?, Head::read(value, 0).ok()?);
    if head.major.is_string() && head.major == wanted.major {
        return Some((*read_string(item, head).ok()?.0).cmp(&value[wanted.end..]));
    }
    equivalent(item, value).then_some(Ordering::Equal)
}
