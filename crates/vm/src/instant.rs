//! Times, compared exactly.

use alloc::{format, string::String};
use core::cmp::Ordering;
use core::ops::Range;

use cbor_pointer_wire::{Head, Major, Number, parse_rfc3339, read_text, tag};

use crate::compare::wrapper;

/// The seconds of the years 0 to 9999. A plain number outside them is no time.
const YEARS: Range<f64> = -62_167_219_200.0..253_402_300_800.0;

/// Whether an item is a tagged time, and so compares as one when it is a literal.
pub fn is_time(item: &[u8]) -> bool {
    Instant::read(item).is_some()
}

/// Whether a time literal can be compared with an item.
pub fn may_be_time(item: &[u8]) -> bool {
    Instant::meant_by(item).is_some()
}

/// A time, in seconds since 1970.
pub(crate) enum Instant {
    /// Whole ones, and the digits that add to them, without zeros at their end.
    Decimal(i128, String),
    Float(f64),
}

impl Instant {
    /// The time that tag 0 or 1 gives.
    pub(crate) fn read(item: &[u8]) -> Option<Self> {
        let head = Head::read(item, 0).ok().filter(|head| head.major == Major::Tag)?;
        let content = Head::read(item, head.end).ok()?;
        match head.arg {
            tag::EPOCH_TIME => Self::of_seconds(content),
            tag::DATE_TIME => Self::of_text(item, content, ""),
            _ => None,
        }
    }

    /// What an item stands for against a time literal, under any other tags.
    pub(crate) fn meant_by(mut item: &[u8]) -> Option<Self> {
        while let Some(head) = wrapper(item) {
            let content = Head::read(item, head.end).ok()?;
            match (head.arg, content.integer()) {
                (tag::EPOCH_DATE, Some(days)) => {
                    return Some(Self::Decimal(days * 86_400, String::new()));
                }
                (tag::FULL_DATE, _) => return Self::of_text(item, content, "T00:00:00Z"),
                (tag::DATE_TIME | tag::EPOCH_TIME, _) => return Self::read(item),
                _ => item = &item[head.end..],
            }
        }
        let head = Head::read(item, 0).ok()?;
        let seconds = head.integer().map(|seconds| seconds as f64).or(head.float());
        match seconds {
            Some(seconds) => Self::of_seconds(head).filter(|_| YEARS.contains(&seconds)),
            None => Self::of_text(item, head, ""),
        }
    }

    fn of_seconds(head: Head) -> Option<Self> {
        let whole = head.integer().map(|seconds| Self::Decimal(seconds, String::new()));
        whole.or(head.float().map(Self::Float))
    }

    /// RFC 3339 text, once `rest` is put after it.
    fn of_text(data: &[u8], head: Head, rest: &str) -> Option<Self> {
        let mut text = (head.major == Major::Text).then(|| read_text(data, head))?.ok()?.0;
        text += rest;
        let moment = parse_rfc3339(&text)?;
        Some(Self::Decimal(moment.seconds.into(), moment.fraction.trim_end_matches('0').into()))
    }

    pub(crate) fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Decimal(a, fraction), Self::Decimal(b, others)) => {
                Some((a, fraction).cmp(&(b, others)))
            }
            _ => self.as_number()?.compare(&other.as_number()?),
        }
    }

    /// A fraction in text is rounded as it would have been to write it as a float.
    fn as_number(&self) -> Option<Number> {
        Some(match self {
            Self::Float(seconds) => Number::Float(*seconds),
            Self::Decimal(seconds, fraction) if fraction.is_empty() => Number::Small(*seconds),
            Self::Decimal(seconds, fraction) => {
                let digits = &fraction[..fraction.len().min(26)];
                let scaled =
                    seconds * 10i128.pow(digits.len() as u32) + digits.parse::<i128>().ok()?;
                Number::Float(format!("{scaled}e-{}", digits.len()).parse().ok()?)
            }
        })
    }
}
