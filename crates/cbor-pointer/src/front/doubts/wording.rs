//! What to say of a comparison that cannot work, and the literal that would.

use alloc::{format, string::String, string::ToString, vec::Vec};
use core::net::IpAddr;

use cbor_pointer_render::describe;
use cbor_pointer_vm::{is_time, may_be_time};
use cbor_pointer_wire::{Major, Number, civil_time, parse_rfc3339, write_head, write_string};
use data_encoding::{BASE64URL_NOPAD, HEXLOWER, HEXLOWER_PERMISSIVE};

use super::probes::{Doubt, Probe, Sort};
use crate::{Item, Operator, from_notation};

const MIDNIGHT: &str = "T00:00:00Z";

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
    let example = examples.iter().find(|value| !value.is_null()).or(examples.first());
    let kinds: Vec<_> = examples.iter().map(|value| probe.sort(value).names()[1].clone()).collect();
    let met =
        example.map(|it| format!("{}, such as {}", kinds.join(" or "), describe(it.encoded())));
    let has_length = |value| matches!(probe.sort(value), Sort::Array | Sort::Text | Sort::Bytes);
    let note = match &probe.doubt {
        Doubt::NoOrder => "that value has no order; only numbers, strings and times do".into(),
        Doubt::Words(advice) => {
            let is_text = probe.sort(example?) == Sort::Text;
            let advice = if is_text { advice.last() } else { advice.first() }?;
            format!("in a JSON Pointer, those words are a part of the key; {advice}")
        }
        Doubt::Length(call) => {
            let met = met.filter(|_| examples.iter().any(has_length))?;
            format!("`length` is read as a key, and the values are {met}; write {call}")
        }
        Doubt::Count(call) => format!(
            "this counts matches, and there is at most one; the values are {}, and for their size write {call}",
            met?
        ),
        Doubt::Literal(operator, literal) => {
            let [kind, _] = match probe.compares_times() {
                true => ["a time".into(), String::new()],
                false => probe.sort_of(literal).names(),
            };
            let advice = advice(probe, *operator, &Item::at(literal, None), example?);
            let advice = advice.map_or(String::new(), |advice| format!("; {advice}"));
            format!("the literal is {kind}, and the values that it meets are {}{advice}", met?)
        }
    };
    Some(format!("{}: {note}", probe.name))
}

fn advice(
    probe: &Probe,
    operator: Operator,
    literal: &Item<'_>,
    example: &Item<'_>,
) -> Option<String> {
    let sorts = (Sort::of(literal.encoded()), probe.sort(example));
    if probe.compares_times() && sorts.1 == Sort::Number {
        return in_smaller_units(literal, probe.content(example));
    }
    let Some(spelled) = respelled(probe, literal, example) else {
        let would_fit = sorts.0 == Sort::of(example.encoded())
            || is_time(literal.encoded()) && may_be_time(example.encoded());
        return (would_fit && !probe.reads_tags).then(|| {
            format!("`{operator}` compares as keys do after a CBOR Pointer, and by meaning after a JSON Pointer or JSONPath")
        });
    };
    let is_order = !matches!(operator, Operator::Equal | Operator::NotEqual);
    Some(match is_order && sorts == (Sort::Number, Sort::Text) && !spelled.starts_with("DT") {
        true => format!(
            "text is ordered by its characters, not as numbers are, and for that write {spelled}"
        ),
        false => format!("write {spelled}"),
    })
}

/// The advice for a time against a number that is too large to be seconds.
fn in_smaller_units(time: &Item<'_>, example: &[u8]) -> Option<String> {
    const UNITS: [(&str, i128); 3] =
        [("milliseconds", 1_000), ("microseconds", 1_000_000), ("nanoseconds", 1_000_000_000)];
    let float = |item| match Number::read(item)? {
        Number::Small(whole) => Some(whole as f64),
        Number::Float(float) => Some(float).filter(|float| float.is_finite()),
        Number::Big(_) => None,
    };
    let size = float(example)?.abs();
    let (unit, scale) = UNITS.into_iter().find(|&(_, scale)| {
        let mut seconds = Vec::new();
        write_head(&mut seconds, Major::Unsigned, (size / scale as f64) as u64);
        may_be_time(&seconds)
    })?;
    // A float holds today's times to the microsecond.
    let seconds = time.as_tag().ok()?.1;
    let micros = (float(seconds.encoded())? * 1e6).round() as i128;
    let scaled = micros.checked_mul(scale)? / 1_000_000;
    Some(format!("numbers so large are probably {unit}, so write {scaled}"))
}

fn text_item(text: &str) -> Item<'static> {
    let mut item = Vec::new();
    write_string(&mut item, Major::Text, text.as_bytes());
    Item::assembled(item)
}

/// The literal as a value of the kind of `example`.
fn respelled(probe: &Probe, literal: &Item<'_>, example: &Item<'_>) -> Option<String> {
    let sort = probe.sort(example);
    let content = Item::at(probe.content(example), None);
    let as_time = |text: &str| parse_rfc3339(text).map(|_| format!("DT'{text}'"));
    match (probe.sort_of(literal.encoded()), sort) {
        // Dates in text are in order as text.
        (_, Sort::Text) if probe.compares_times() => {
            as_time(&format!("{}{MIDNIGHT}", content.as_str().ok()?))?;
            let time = format!("{}Z", civil_time(literal.as_tag().ok()?.1.as_i64().ok()?)?);
            Some(text_item(time.strip_suffix(MIDNIGHT)?).to_string())
        }
        (Sort::Tag(_), _) if !probe.compares_times() => {
            let (_, content) = literal.as_tag().ok()?;
            (Sort::of(content.encoded()) == sort).then(|| content.to_string())
        }
        (kind, Sort::Tag(number)) => (Sort::of(example.as_tag().ok()?.1.encoded()) == kind)
            .then(|| format!("{number}({literal})")),
        (Sort::Bytes, _) => {
            let text = text_item(str::from_utf8(&literal.as_bytes().ok()?).ok()?);
            if sort == Sort::Text {
                Some(text.to_string())
            } else {
                respelled(probe, &text, example)
            }
        }
        (Sort::Number, Sort::Text) if may_be_time(example.encoded()) && probe.reads_tags => {
            Some(format!("DT'{}Z'", civil_time(literal.as_i64().ok()?)?))
        }
        (Sort::Number | Sort::Bool, Sort::Text) => {
            Some(text_item(&literal.to_string()).to_string())
        }
        (Sort::Text, Sort::Bytes) => {
            let bytes = bytes_meant(&literal.as_str().ok()?, &content.as_bytes().ok()?);
            Some(format!("h'{}'", HEXLOWER.encode(&bytes)))
        }
        (Sort::Text, Sort::Number | Sort::Bool) => {
            let text = literal.as_str().ok()?;
            let time = as_time(&text).or_else(|| as_time(&format!("{text}{MIDNIGHT}")));
            time.filter(|_| sort == Sort::Number).or_else(|| {
                let value = from_notation(&text).ok().filter(|value| Sort::of(value) == sort)?;
                Item::new(&value).ok().map(|value| value.to_string())
            })
        }
        _ => None,
    }
}

/// People copy bytes out of hex, UUIDs, addresses and JSON too.
fn bytes_meant(text: &str, example: &[u8]) -> Vec<u8> {
    let is_text = str::from_utf8(example).is_ok_and(|text| !text.contains(char::is_control));
    let address = text.parse().ok().map(|address| match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    });
    let digits = text.trim_start_matches("0x").replace(['-', ':', ' '], "");
    let hex = HEXLOWER_PERMISSIVE.decode(digits.as_bytes()).ok();
    let base64 = BASE64URL_NOPAD.decode(text.as_bytes()).ok();
    let is_as_long = |bytes: &&Vec<u8>| bytes.len() == example.len();
    let decoded = [&address, &hex, &base64].into_iter().flatten().find(is_as_long);
    let decoded = decoded.or(address.as_ref()).or(hex.as_ref()).filter(|_| !is_text);
    decoded.cloned().unwrap_or_else(|| text.into())
}
