//! Comparing and measuring values. Decimals, negative bignums, dates and times in text are left to cases.

use std::cmp::Ordering;

use crate::tree::{Node, Value};

#[derive(PartialEq, PartialOrd)]
enum Number {
    Integer(i128),
    Float(f64),
    /// A bignum of more than 15 bytes: its length, and the bytes.
    Huge(usize, Vec<u8>),
}

fn number(node: &Node) -> Option<Number> {
    Some(match &node.value {
        Value::Integer(value) => Number::Integer(*value),
        Value::Float(value) => Number::Float(*value),
        Value::NaN(_) => Number::Float(f64::NAN),
        Value::Tag(2, content) => {
            let Value::Bytes(bytes, _) = &content.value else { return None };
            let digits: Vec<u8> = bytes.iter().copied().skip_while(|&byte| byte == 0).collect();
            match digits.len() {
                ..16 => {
                    Number::Integer(digits.iter().fold(0, |sum, &byte| sum << 8 | i128::from(byte)))
                }
                size => Number::Huge(size, digits),
            }
        }
        _ => return None,
    })
}

fn compare(a: &Number, b: &Number) -> Option<Ordering> {
    match (a, b) {
        (Number::Integer(a), Number::Float(b)) if b.is_finite() => {
            Some(a.cmp(&(b.floor() as i128)).then(b.floor().partial_cmp(b)?))
        }
        (Number::Huge(..), Number::Float(b)) if b.is_finite() => Some(Ordering::Greater),
        (Number::Integer(_) | Number::Huge(..), Number::Float(b)) => 0.0.partial_cmp(b),
        (Number::Float(_), Number::Integer(_) | Number::Huge(..)) => {
            compare(b, a).map(Ordering::reverse)
        }
        _ => a.partial_cmp(b),
    }
}

/// The number and content of a tag that is no bignum.
fn wrapper(node: &Node) -> Option<(u64, &Node)> {
    match &node.value {
        Value::Tag(tag, content) if number(node).is_none() => Some((*tag, content)),
        _ => None,
    }
}

fn instant(node: &Node) -> Option<Number> {
    match wrapper(node)? {
        (1, content) if !matches!(content.value, Value::Tag(..)) => number(content),
        (_, content) => instant(content),
    }
}

/// A plain number, as a time literal takes it.
fn seconds(node: &Node) -> Option<Number> {
    const YEARS: std::ops::Range<f64> = -62167219200.0..253402300800.0;
    match &node.value {
        Value::Tag(0 | 1, _) => None,
        Value::Tag(..) => seconds(wrapper(node)?.1),
        Value::Integer(value) if YEARS.contains(&(*value as f64)) => number(node),
        Value::Float(value) if YEARS.contains(value) => number(node),
        _ => None,
    }
}

pub(super) fn order(a: &Node, b: &Node, literals: [bool; 2]) -> Option<Ordering> {
    match (instant(a), instant(b), literals) {
        (Some(a), Some(b), _) => compare(&a, &b),
        (Some(a), _, [true, _]) => compare(&a, &seconds(b)?),
        (_, Some(b), [_, true]) => compare(&seconds(a)?, &b),
        _ => order_of_contents(a, b),
    }
}

fn order_of_contents(a: &Node, b: &Node) -> Option<Ordering> {
    match (wrapper(a), wrapper(b), &a.value, &b.value) {
        (Some((tag, a)), Some((other, b)), ..) => order_of_contents(a, b).filter(|_| tag == other),
        (Some((_, a)), None, ..) => order_of_contents(a, b),
        (None, Some((_, b)), ..) => order_of_contents(a, b),
        (_, _, Value::Text(a), Value::Text(b)) | (_, _, Value::Bytes(a, _), Value::Bytes(b, _)) => {
            Some(a.cmp(b))
        }
        _ => match (number(a), number(b)) {
            (Some(a), Some(b)) => compare(&a, &b),
            _ => is_same(a, b).then_some(Ordering::Equal),
        },
    }
}

/// As keys are, but for numbers, which count by their values.
fn is_same(a: &Node, b: &Node) -> bool {
    match (&a.value, &b.value) {
        (Value::NaN(a), Value::NaN(b)) => a == b,
        _ if number(a).is_some() || number(b).is_some() => {
            number(a).zip(number(b)).is_some_and(|(a, b)| compare(&a, &b) == Some(Ordering::Equal))
        }
        (Value::Array(a) | Value::Sequence(a), Value::Array(b) | Value::Sequence(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        (Value::Map(a), Value::Map(b)) => {
            let count = |map: &[(Node, Node)], (key, value): &(Node, Node)| {
                let with_key = map.iter().filter(|entry| is_same(&entry.0, key));
                with_key.filter(|entry| is_same(&entry.1, value)).count()
            };
            a.len() == b.len() && a.iter().all(|entry| count(a, entry) == count(b, entry))
        }
        (Value::Tag(tag, a), Value::Tag(other, b)) => tag == other && is_same(a, b),
        _ => a.equivalent(b),
    }
}

pub(super) fn length(node: &Node) -> Option<usize> {
    match &node.value {
        Value::Text(text) => Some(text.iter().filter(|byte| !(0x80..0xc0).contains(*byte)).count()),
        Value::Bytes(bytes, _) => Some(bytes.len()),
        Value::Array(_) | Value::Map(_) | Value::Sequence(_) => Some(node.children().len()),
        _ => length(wrapper(node)?.1),
    }
}
