//! Other libraries, each used as a careful person would to get one field from every record.

use std::fmt;

use minicbor::Decoder;
use minicbor::data::Type;
use serde::Deserialize;
use serde::de::{IgnoredAny, MapAccess, Visitor};
use sonic_rs::JsonValueTrait;

use crate::workloads::{Shape, Step, Workload};
use crate::{Answers, Runner};

/// The peers that read CBOR, of which the fastest is the one to beat.
pub const CBOR_PEERS: [&str; 4] = ["minicbor", "cbor4ii", "serde_cbor", "ciborium"];

pub(crate) fn runners(workload: &Workload) -> Vec<Runner<'_>> {
    let data = &workload.data[..];
    let steps = workload.steps;
    let mut runners = vec![Runner::new("minicbor", move || by_hand(data, steps, true))];
    match workload.shape {
        Shape::UserId => runners.extend(with_serde::<WithUser>(data)),
        Shape::Id => runners.extend(with_serde::<WithId>(data)),
        Shape::Key2 => runners.extend(with_serde::<WithKey2>(data)),
        Shape::Other => {}
    }
    runners.push(Runner::new("ciborium", move || as_values(data, steps)));
    if workload.shape != Shape::Other {
        let lines = workload.json_lines();
        runners.push(Runner::new("sonic-rs", move || json_lines(&lines, steps)));
    }
    runners
}

/// minicbor, in one walk that skips the rest.
///
/// Without `whole`, it leaves a byte string as soon as it has the answer, so it does not know
/// that the content is one well-formed item.
pub fn by_hand(data: &[u8], steps: &[Step], whole: bool) -> Answers {
    let mut decoder = Decoder::new(data);
    let mut answers = Answers::default();
    while decoder.position() < data.len() {
        answers.add(walk(&mut decoder, steps, true, whole).expect("well-formed"));
    }
    answers
}

fn walk(
    decoder: &mut Decoder<'_>,
    steps: &[Step],
    finish: bool,
    whole: bool,
) -> Result<Option<u64>, minicbor::decode::Error> {
    let Some((&step, rest)) = steps.split_first() else {
        return match decoder.datatype()? {
            Type::U8 | Type::U16 | Type::U32 | Type::U64 => decoder.u64().map(Some),
            Type::F16 | Type::F32 | Type::F64 => decoder.f64().map(|value| Some(value as u64)),
            _ => decoder.skip().map(|()| None),
        };
    };
    let (is_map, count) = match (decoder.datatype()?, step) {
        (Type::Map | Type::MapIndef, _) => (true, decoder.map()?),
        (Type::Array | Type::ArrayIndef, Step::Number(_)) => (false, decoder.array()?),
        (Type::Tag, Step::Number(number)) if decoder.probe().tag()?.as_u64() == number => {
            decoder.tag()?;
            return walk(decoder, rest, finish, whole);
        }
        (Type::Bytes, _) => {
            let mut inner = Decoder::new(decoder.bytes()?);
            let found = walk(&mut inner, steps, whole, whole).unwrap_or(None);
            return Ok(found.filter(|_| !whole || inner.position() == inner.input().len()));
        }
        _ => return decoder.skip().map(|()| None),
    };
    let mut index = 0;
    let mut found = None;
    while count.map_or_else(
        || decoder.datatype().map(|next| next != Type::Break),
        |count| Ok(index < count),
    )? {
        let is_wanted = match step {
            Step::Number(number) if !is_map => index == number,
            Step::Text(text) if found.is_none() && decoder.datatype()? == Type::String => {
                decoder.str()? == text
            }
            Step::Number(number) if found.is_none() && decoder.datatype()? == Type::U8 => {
                decoder.u64()? == number
            }
            _ => decoder.skip().map(|()| false)?,
        };
        if !is_wanted {
            decoder.skip()?;
        } else if finish {
            found = Some(walk(decoder, rest, true, whole)?);
        } else {
            return walk(decoder, rest, false, whole);
        }
        index += 1;
    }
    if count.is_none() {
        decoder.set_position(decoder.position() + 1);
    }
    Ok(found.flatten())
}

/// A struct that holds only the wanted field.
trait Wanted: for<'de> Deserialize<'de> {
    fn answer(self) -> Option<u64>;
}

#[derive(Deserialize)]
struct WithId {
    id: Option<u64>,
}

impl Wanted for WithId {
    fn answer(self) -> Option<u64> {
        self.id
    }
}

#[derive(Deserialize)]
struct WithUser {
    user: Option<WithId>,
}

impl Wanted for WithUser {
    fn answer(self) -> Option<u64> {
        self.user?.id
    }
}

/// serde cannot derive a struct with integer keys.
struct WithKey2(Option<u64>);

impl Wanted for WithKey2 {
    fn answer(self) -> Option<u64> {
        self.0
    }
}

impl<'de> Deserialize<'de> for WithKey2 {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(None))
    }
}

impl<'de> Visitor<'de> for WithKey2 {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map with integer keys")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(key) = map.next_key::<i64>()? {
            match key {
                2 => self.0 = Some(map.next_value()?),
                _ => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        Ok(self)
    }
}

fn with_serde<T: Wanted>(data: &[u8]) -> [Runner<'_>; 2] {
    let cbor4ii = move || {
        use cbor4ii::core::dec::Read;
        let mut reader = cbor4ii::core::utils::SliceReader::new(data);
        let mut answers = Answers::default();
        while !reader.fill(1).expect("a slice").as_ref().is_empty() {
            let mut deserializer = cbor4ii::serde::Deserializer::new(reader);
            answers.add(T::deserialize(&mut deserializer).expect("well-formed").answer());
            reader = deserializer.into_inner();
        }
        answers
    };
    let serde_cbor = move || {
        let mut answers = Answers::default();
        for record in serde_cbor::Deserializer::from_slice(data).into_iter::<T>() {
            answers.add(record.expect("well-formed").answer());
        }
        answers
    };
    [Runner::new("cbor4ii", cbor4ii), Runner::new("serde_cbor", serde_cbor)]
}

/// ciborium, decoding everything to read one field.
fn as_values(mut data: &[u8], steps: &[Step]) -> Answers {
    let mut answers = Answers::default();
    while !data.is_empty() {
        answers.add(look_up(&ciborium::from_reader(&mut data).expect("well-formed"), steps));
    }
    answers
}

fn look_up(value: &ciborium::Value, steps: &[Step]) -> Option<u64> {
    use ciborium::Value;
    let Some((&step, rest)) = steps.split_first() else {
        return value
            .as_integer()
            .and_then(|value| value.try_into().ok())
            .or(value.as_float().map(|value| value as u64));
    };
    let child = match (value, step) {
        (Value::Bytes(content), _) => {
            return look_up(&ciborium::from_reader(&content[..]).ok()?, steps);
        }
        (Value::Tag(tag, content), Step::Number(number)) if *tag == number => content,
        (Value::Array(items), Step::Number(index)) => items.get(index as usize)?,
        (Value::Map(entries), Step::Number(number)) => {
            &entries.iter().find(|(key, _)| key.as_integer() == Some(number.into()))?.1
        }
        (Value::Map(entries), Step::Text(text)) => {
            &entries.iter().find(|(key, _)| key.as_text() == Some(text))?.1
        }
        _ => return None,
    };
    look_up(child, rest)
}

/// sonic-rs `get`, which checks what it passes and stops at the answer. A newline ends the record.
fn json_lines(lines: &str, steps: &[Step]) -> Answers {
    let keys: Vec<String> = steps.iter().map(|step| step.to_string().replace('"', "")).collect();
    let path = keys.iter().map(String::as_str).collect::<Vec<_>>();
    let mut answers = Answers::default();
    let mut start = 0;
    for end in memchr::memchr_iter(b'\n', lines.as_bytes()) {
        answers.add(
            sonic_rs::get_from_str(&lines[start..end], &path).ok().and_then(|value| value.as_u64()),
        );
        start = end + 1;
    }
    answers
}
