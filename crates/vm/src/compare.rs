//! Comparing two values in a JSONPath filter.

use core::cmp::Ordering;

use cbor_pointer_wire::{Head, Major, Number, equivalent, normalize_by_value, read_string};

use crate::Result;
use crate::exact::Exact;
use crate::instant::Instant;

/// How two items without references compare; `None` is unequal and unordered.
///
/// A tagged item stands for its content against one without a tag. One of the `literals` that is a time
/// compares with whatever can be one.
#[inline]
pub fn compare(left: &[u8], right: &[u8], literals: [bool; 2]) -> Result<Option<Ordering>> {
    let heads = [Head::read(left, 0)?, Head::read(right, 0)?];
    match heads.map(|head| head.integer()) {
        [Some(left), Some(right)] => Ok(Some(left.cmp(&right))),
        _ if heads.iter().any(|head| head.major == Major::Tag) => tagged(left, right, literals),
        _ => untagged(left, right),
    }
}

#[inline(never)]
fn tagged(mut left: &[u8], mut right: &[u8], literals: [bool; 2]) -> Result<Option<Ordering>> {
    match ([instant_in(left), instant_in(right)], literals) {
        ([Some(left), Some(right)], _) => return Ok(left.compare(&right)),
        ([Some(time), _], [true, _]) => {
            return Ok(Instant::meant_by(right).and_then(|it| time.compare(&it)));
        }
        ([_, Some(time)], [_, true]) => {
            return Ok(Instant::meant_by(left).and_then(|it| it.compare(&time)));
        }
        _ => {}
    }
    loop {
        match (wrapper(left), wrapper(right)) {
            (Some(tag), Some(other)) if tag.arg != other.arg => return Ok(None),
            (None, None) => break,
            (tag, other) => {
                left = &left[tag.map_or(0, |tag| tag.end)..];
                right = &right[other.map_or(0, |tag| tag.end)..];
            }
        }
    }
    let against = |exact: Exact, other: &[u8], is_literal: bool| match Number::read(other)? {
        number if is_literal => exact.compare_literal(&number),
        number => exact.compare_number(&number),
    };
    Ok(match (Exact::read(left), Exact::read(right)) {
        (Some(left), Some(right)) => left.compare(&right),
        (Some(left), None) => against(left, right, literals[1]),
        (None, Some(right)) => against(right, left, literals[0]).map(Ordering::reverse),
        (None, None) => return untagged(left, right),
    })
}

/// The head of a tag that is no part of a number.
pub fn wrapper(item: &[u8]) -> Option<Head> {
    let is_number = || Number::read(item).is_some() || Exact::read(item).is_some();
    Head::read(item, 0).ok().filter(|head| head.major == Major::Tag && !is_number())
}

fn instant_in(mut item: &[u8]) -> Option<Instant> {
    loop {
        if let Some(instant) = Instant::read(item) {
            return Some(instant);
        }
        item = &item[wrapper(item)?.end..];
    }
}

fn untagged(left: &[u8], right: &[u8]) -> Result<Option<Ordering>> {
    let head = Head::read(left, 0)?;
    let other = Head::read(right, 0)?;
    let is_equal = match head.major {
        Major::Bytes | Major::Text if head.major == other.major => {
            return Ok(Some(read_string(left, head)?.0.cmp(&read_string(right, other)?.0)));
        }
        Major::Array | Major::Map => {
            let may_be_equal = head.major == other.major
                && (head.arg == other.arg || head.is_indefinite() || other.is_indefinite());
            may_be_equal
                && (left == right || normalize_by_value(left)? == normalize_by_value(right)?)
        }
        Major::Simple if !head.is_float() => equivalent(right, &left[..head.end]),
        _ => {
            let numbers = Number::read(left).zip(Number::read(right));
            return Ok(numbers.and_then(|(a, b)| a.compare(&b)));
        }
    };
    Ok(is_equal.then_some(Ordering::Equal))
}
