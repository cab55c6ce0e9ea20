//! Random schemas, and items of them whose names are known from how they were made.

use cbor_pointer_testkit::Rng;
use cbor_pointer_testkit::generate::{shortest_head, string};

/// Few, so that alternatives often disagree.
const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "f-g"];

pub(super) enum Type {
    Any,
    Unsigned,
    Text,
    Literal(u8),
    Choice(Vec<Self>),
    Array(Vec<Member>),
    /// The key of each member is its place.
    Map(Vec<Member>, bool),
    Tag(u8, Box<Self>),
    Embedded(Box<Self>),
    Sequence(Vec<Member>),
}

pub(super) struct Member {
    occurrence: &'static str,
    name: Option<&'static str>,
    value: Type,
}

/// An item, and the name of the key or the element at each offset.
#[derive(Default)]
pub(super) struct Instance {
    pub(super) bytes: Vec<u8>,
    pub(super) names: Vec<(usize, &'static str)>,
}

impl Type {
    /// Unless it `is_loose`, no alternative gives way to another.
    pub(super) fn random(rng: &mut Rng, depth: usize, is_loose: bool) -> Self {
        let part = |rng: &mut Rng| Self::random(rng, depth - 1, is_loose);
        let members = |rng: &mut Rng, occurrences: &[&'static str]| {
            let member = |rng: &mut Rng| Member {
                occurrence: rng.choice(occurrences).unwrap(),
                name: rng.choice(NAMES).filter(|_| rng.u8(..5) > 0),
                value: part(rng),
            };
            (0..rng.usize(..5)).map(|_| member(rng)).collect()
        };
        let in_array = ["", "", "", "", "", "?", "*", "+", "1*2"];
        match rng.u8(if depth == 0 { 0..4 } else { 1..14 }) {
            0 if is_loose => Self::Any,
            0 | 1 => Self::Unsigned,
            2 => Self::Text,
            3 => Self::Literal(rng.u8(..3)),
            4..=6 => Self::Choice((0..rng.usize(2..4)).map(|_| part(rng)).collect()),
            7..=9 => Self::Array(members(rng, &in_array)),
            10 | 11 => Self::Map(members(rng, &["", "?"]), is_loose && rng.bool()),
            12 if is_loose && rng.u8(..3) == 0 => Self::Sequence(members(rng, &in_array)),
            12 => Self::Embedded(part(rng).into()),
            _ => Self::Tag(rng.u8(100..102), part(rng).into()),
        }
    }

    pub(super) fn cddl(&self) -> String {
        let elements = |members: &[Member]| {
            let element = |it: &Member| {
                let name = it.name.map(|name| format!("{name}: ")).unwrap_or_default();
                format!("{} {name}{},", it.occurrence, it.value.cddl())
            };
            members.iter().map(element).collect::<String>()
        };
        match self {
            Self::Any => "any".into(),
            Self::Unsigned => "uint".into(),
            Self::Text => "tstr".into(),
            Self::Literal(value) => value.to_string(),
            Self::Choice(parts) => {
                format!("({})", parts.iter().map(Self::cddl).collect::<Vec<_>>().join(" / "))
            }
            Self::Array(members) => format!("[{}]", elements(members)),
            Self::Map(members, is_open) => {
                let entry = |(key, it): (usize, &Member)| {
                    let key = it.name.map_or(key.to_string(), |name| format!("&({name}: {key})"));
                    format!("{} {key} => {},", it.occurrence, it.value.cddl())
                };
                let rest = if *is_open { "* (int / tstr) => any" } else { "" };
                format!("{{{} {rest}}}", members.iter().enumerate().map(entry).collect::<String>())
            }
            Self::Tag(number, content) => format!("#6.{number}({})", content.cddl()),
            Self::Embedded(content) => format!("(bstr .cbor {})", content.cddl()),
            Self::Sequence(members) => format!("(bstr .cborseq [{}])", elements(members)),
        }
    }

    /// With `strays`, some parts are of other types, and some keys are text.
    pub(super) fn add_instance(&self, rng: &mut Rng, strays: bool, out: &mut Instance) {
        if strays && rng.u8(..16) == 0 {
            return Self::random(rng, 1, true).add_instance(rng, false, out);
        }
        let mut inside = Instance::default();
        let (major, count) = match self {
            Self::Any => return Self::random(rng, 1, false).add_instance(rng, false, out),
            Self::Unsigned => return out.bytes.push(rng.u8(..4)),
            Self::Text => return out.bytes.extend(string(3, b"text")),
            Self::Literal(value) => return out.bytes.push(*value),
            Self::Choice(parts) => {
                return rng.choice(parts).unwrap().add_instance(rng, strays, out);
            }
            Self::Array(members) => (4, add_members(members, false, rng, strays, &mut inside)),
            Self::Map(members, _) => (5, add_members(members, true, rng, strays, &mut inside)),
            Self::Tag(number, content) => {
                content.add_instance(rng, strays, &mut inside);
                (6, usize::from(*number))
            }
            Self::Embedded(content) => {
                content.add_instance(rng, strays, &mut inside);
                (2, inside.bytes.len())
            }
            Self::Sequence(members) => {
                add_members(members, false, rng, strays, &mut inside);
                (2, inside.bytes.len())
            }
        };
        let is_indefinite = matches!(major, 4 | 5) && rng.u8(..4) == 0;
        out.bytes.extend(if is_indefinite {
            vec![major << 5 | 31]
        } else {
            shortest_head(major, count as u64)
        });
        out.names.extend(inside.names.iter().map(|&(pos, name)| (out.bytes.len() + pos, name)));
        out.bytes.extend(inside.bytes.into_iter().chain(is_indefinite.then_some(0xff)));
    }
}

fn add_members(
    members: &[Member],
    has_keys: bool,
    rng: &mut Rng,
    strays: bool,
    out: &mut Instance,
) -> usize {
    let mut count = 0;
    for (key, member) in members.iter().enumerate() {
        let copies = match member.occurrence {
            "" => 1..=1,
            "?" => 0..=1,
            "*" => 0..=3,
            _ => 1..=2,
        };
        for _ in 0..rng.usize(copies) {
            out.names.extend(member.name.map(|name| (out.bytes.len(), name)));
            match has_keys {
                true if strays && rng.u8(..8) == 0 => {
                    out.bytes.extend(string(3, NAMES[key].as_bytes()))
                }
                true => out.bytes.push(key as u8),
                false => {}
            }
            member.value.add_instance(rng, strays, out);
            count += 1;
        }
    }
    count
}
