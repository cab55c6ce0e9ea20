//! What to say of a comparison that cannot work, and the literal that would.

use alloc::{format, string::String, string::ToString, vec::Vec};

use cbor_pointer_render::describe;
use cbor_pointer_vm::may_be_time;
use cbor_pointer_wire::{Major, Number, civil_time, write_string};
use data_encoding::{BASE64URL_NOPAD, HEXLOWER, HEXLOWER_PERMISSIVE};

use super::probes::{Doubt, Probe, Sort};
use crate::{Item, Operator, from_notation};

impl Sort {
    /// One such value, and several.
    fn names(self) -> [String; 2] {
        match self {
            Self::Number => ["a number", "numbers"],
            Self::Text => ["text", "text"],
            Self::Bytes => ["bytes", "bytes"],
            Self::Array => ["an array", "arrays"],
            Self::Map => ["a map", "maps"],
            Self::Bool => ["a boolean", "booleans"],
            Self::Null => ["null", "null"],
            Self::Other => ["a simple value", "simple values"],
            Self::Tag(number) => return [format!("in tag {number}"), format!("in tag {number}")],
        }
        .map(String::from)
    }
}

/// `examples` has a value of each kind that the comparison has met.
pub(super) fn note(probe: &Probe, examples: &[Item<'_>]) -> Option<String> {
    let Probe { name, doubt, .. } = probe;
    let kinds: Vec<_> = examples.iter().map(|value| probe.sort(value).names()[1].clone()).collect();
    let example = examples.iter().find(|value| !value.is_null()).or(examples.first())?;
    let met = format!("{}, such as {}", kinds.join(" or "), describe(example.encoded()));
    let (operator, literal) = match doubt {
        Doubt::Literal(operator, literal) => (*operator, Item::at(literal, None)),
        Doubt::Length(call) => {
            let has_length =
                |value| matches!(probe.sort(value), Sort::Array | Sort::Text | Sort::Bytes);
            let note = format!(
                "{name}: `length` is read as a key, and the values are {met}; write {call}"
            );
            return examples.iter().any(has_length).then_some(note);
        }
    };
    let is_time = probe.compares_times();
    let [kind, _] = if is_time {
        ["a time".into(), String::new()]
    } else {
        Sort::of(literal.encoded()).names()
    };
    let advice = match (probe.sort(example), respelled(probe, &literal, example)) {
        (Sort::Number, Some(literal)) if is_time => {
            format!("; numbers so large are probably milliseconds, so write {literal}")
        }
        (Sort::Text, Some(literal))
            if !matches!(operator, Operator::Equal | Operator::NotEqual)
                && !literal.starts_with("DT") =>
        {
            format!(
                "; text is ordered by its characters, not as numbers are, and for that write {literal}"
            )
        }
        (_, Some(literal)) => format!("; write {literal}"),
        (_, None) => String::new(),
    };
    Some(format!("{name}: the literal is {kind}, and the values that it meets are {met}{advice}"))
}

/// The literal as a value of the kind of `example`.
fn respelled(probe: &Probe, literal: &Item<'_>, example: &Item<'_>) -> Option<String> {
    let as_text = |text: &[u8]| {
        let mut item = Vec::new();
        write_string(&mut item, Major::Text, str::from_utf8(text).ok()?.as_bytes());
        Some(Item::at(&item, None).to_string())
    };
    let sort = probe.sort(example);
    match (Sort::of(literal.encoded()), sort) {
        (_, Sort::Number) if probe.compares_times() => {
            let seconds = match Number::read(literal.as_tag().ok()?.1.encoded())? {
                Number::Small(seconds) => seconds as f64,
                Number::Float(seconds) => seconds,
                Number::Big(_) => return None,
            };
            Some(format!("{:.0}", seconds * 1000.0))
        }
        (Sort::Tag(_), _) if !probe.compares_times() => {
            let (_, content) = literal.as_tag().ok()?;
            (Sort::of(content.encoded()) == sort).then(|| content.to_string())
        }
        (kind, Sort::Tag(number)) => (Sort::of(example.as_tag().ok()?.1.encoded()) == kind)
            .then(|| format!("{number}({literal})")),
        (Sort::Bytes, Sort::Text) => as_text(&literal.as_bytes().ok()?),
        (Sort::Number, Sort::Text) if may_be_time(example.encoded()) => {
            Some(format!("DT'{}Z'", civil_time(literal.as_i64().ok()?)?))
        }
        (Sort::Number | Sort::Bool, Sort::Text) => as_text(literal.to_string().as_bytes()),
        (Sort::Text, Sort::Bytes) => {
            // People copy bytes out of hex and out of JSON too.
            let text = literal.as_str().ok()?;
            let size = Item::at(probe.content(example), None).as_bytes().ok()?.len();
            let decoded = [HEXLOWER_PERMISSIVE, BASE64URL_NOPAD]
                .map(|base| base.decode(text.as_bytes()).ok());
            let decoded =
                decoded.into_iter().flatten().find(|bytes| bytes.len() == size && size >= 8);
            Some(format!("h'{}'", HEXLOWER.encode(decoded.as_deref().unwrap_or(text.as_bytes()))))
        }
        (Sort::Text, Sort::Number) if may_be_time(literal.encoded()) => {
            Some(format!("DT'{}'", literal.as_str().ok()?))
        }
        (Sort::Text, Sort::Number | Sort::Bool) => {
            let value = from_notation(&literal.as_str().ok()?).ok()?;
            Item::new(&value)
                .ok()
                .filter(|_| Sort::of(&value) == sort)
                .map(|value| value.to_string())
        }
        _ => None,
    }
}
