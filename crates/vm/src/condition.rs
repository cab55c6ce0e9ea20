//! The `require` instructions, tested on the answers of a run.

use core::cmp::Ordering;

use cbor_pointer_compile::{Comparison, Plan, Test};
use cbor_pointer_resolve::{plain, plain_part, uses_schemes};
use cbor_pointer_wire::{Budget, Head, Major, Number, equivalent, has_structure, read_string};

use crate::exact::Exact;
use crate::instant::Instant;
use crate::{Cell, Found, Machine, Result, Sink, column, matches};

/// Whether every condition of `plan` holds for a row, whose answers lie in `data` or among `aside`.
#[inline]
pub fn passes(plan: &Plan, row: &[Cell], data: &[u8], aside: &[Found]) -> bool {
    plan.tests().iter().all(|test| passes_test(plan, test, row, data, aside))
}

/// Whether one of them does.
#[inline(always)]
pub fn passes_test(plan: &Plan, test: &Test, row: &[Cell], data: &[u8], aside: &[Found]) -> bool {
    any_match(test, row, data, aside, |item| holds(plan, test, item))
}

#[inline(always)]
fn any_match(
    test: &Test,
    row: &[Cell],
    data: &[u8],
    aside: &[Found],
    mut is_wanted: impl FnMut(&[u8]) -> bool,
) -> bool {
    match test.list {
        None => row[column(test.slot)].bytes(data, aside).is_some_and(is_wanted),
        Some(list) => {
            matches(row[column(list)], aside).iter().any(|found| is_wanted(found.bytes(data)))
        }
    }
}

/// Whether a match is made plain before it is compared.
#[inline(always)]
fn is_resolved(test: &Test, item: &[u8]) -> bool {
    has_structure(item)
        && test.comparison.as_ref().is_some_and(|comparison| comparison.resolves)
        && uses_schemes(item)
}

/// Whether the conditions can take the matches in a row as they are.
#[inline(always)]
pub fn compares_plain_values(plan: &Plan, row: &[Cell], data: &[u8], aside: &[Found]) -> bool {
    let refers = |test| any_match(test, row, data, aside, |item| is_resolved(test, item));
    plan.tests().is_empty() || !plan.tests().iter().any(refers)
}

impl<S: Sink> Machine<'_, S> {
    /// Fails the record at `start` if a condition could not resolve its match, so that testing one never fails.
    #[inline(never)]
    pub(crate) fn check_compared(&mut self, data: &[u8], start: usize) -> Result<()> {
        let now = self.now(start);
        let Some((row, aside)) = self.sink.row() else { return Ok(()) };
        let mut fault = None;
        for test in self.plan.tests() {
            let fails = |item: &[u8]| {
                if is_resolved(test, item) {
                    let resolve =
                        if self.plan.data_query(test.slot).is_some() { plain } else { plain_part };
                    let allowance = &mut self.ledger.expansions;
                    fault = allowance.spend(now, item.len(), |budget| resolve(item, budget)).err();
                }
                fault.is_some()
            };
            if any_match(test, row, data, aside, fails) {
                break;
            }
        }
        fault.map_or(Ok(()), |fault| Err(fault.kind.at(start)))
    }
}

/// Whether one condition holds for its match.
#[inline]
pub fn holds(plan: &Plan, test: &Test, item: &[u8]) -> bool {
    test.comparison.as_ref().is_none_or(|comparison| {
        let order = |item: &[u8]| {
            order(
                item,
                comparison,
                plan.constant(comparison.exact_time.unwrap_or(comparison.value)),
            )
        };
        comparison.accepts(match is_resolved(test, item) {
            true => {
                plain(item, &mut Budget::to_expand(item.len())).ok().and_then(|item| order(&item))
            }
            false => order(item),
        })
    })
}

/// Whether anything can be less or greater than `value`.
pub fn has_order(value: &[u8]) -> bool {
    let is_number = Number::read(value).is_some_and(|number| number.compare(&number).is_some());
    is_number
        || Major::of(value[0]).is_string()
        || Instant::read(value).is_some()
        || Exact::read(value).is_some()
}

/// Numbers are ordered by value and strings of one type by their bytes. Others are only equal.
fn order(item: &[u8], comparison: &Comparison, value: &[u8]) -> Option<Ordering> {
    let head = Head::read(item, 0).ok()?;
    if let (Some(Number::Small(wanted)), Some(found)) = (&comparison.number, head.integer()) {
        return Some(found.cmp(wanted));
    }
    if comparison.reads_tags && (head.major == Major::Tag || Major::of(value[0]) == Major::Tag) {
        return order_by_meaning(item, comparison, value);
    }
    plain_order(item, comparison, value)
}

#[inline(always)]
fn plain_order(item: &[u8], comparison: &Comparison, value: &[u8]) -> Option<Ordering> {
    if let Some(number) = &comparison.number {
        return Number::read(item)?.compare(number);
    }
    let head = Head::read(item, 0).ok()?;
    let wanted = Head::read(value, 0).ok()?;
    if head.major.is_string() && head.major == wanted.major {
        return Some((*read_string(item, head).ok()?.0).cmp(&value[wanted.end..]));
    }
    equivalent(item, value).then_some(Ordering::Equal)
}

/// Takes tags off the match until it is something that `value` can be compared with.
#[inline(never)]
fn order_by_meaning(whole: &[u8], comparison: &Comparison, value: &[u8]) -> Option<Ordering> {
    if let Some(wanted) = Instant::read(value) {
        return Instant::meant_by(whole)?.compare(&wanted);
    }
    let exact = Exact::read(value);
    let mut item = whole;
    let is_tagged = Major::of(value[0]) == Major::Tag && comparison.number.is_none();
    loop {
        let number = Number::read(item);
        match (Exact::read(item), &number, &exact, &comparison.number) {
            (Some(found), _, Some(wanted), _) => return found.compare(wanted),
            (Some(found), _, _, Some(wanted)) => return found.compare_literal(wanted),
            (_, Some(found), Some(wanted), _) => {
                return wanted.compare_number(found).map(Ordering::reverse);
            }
            (Some(_), ..) => return None,
            _ => {}
        }
        match Head::read(item, 0).ok()? {
            head if head.major == Major::Tag && number.is_none() => item = &item[head.end..],
            _ => return plain_order(if is_tagged { whole } else { item }, comparison, value),
        }
    }
}
