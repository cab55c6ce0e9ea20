//! A pointer's steps into operations, keeping only the cases that can match.

use alloc::{string::String, string::ToString, vec, vec::Vec};
use core::cmp::Ordering;

use cbor_pointer_parse::{Form, Function, Path, Pointer, Selector, Step, Tail};
use cbor_pointer_wire::{Head, Major, normalize, write_head, write_string};

use crate::{Cases, Via};

/// An instruction before it has a place in the plan. Equal operations can be shared.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Op {
    Select {
        cases: Cases,
        via: Via,
        number: u64,
        key: Vec<u8>,
    },
    Unwrap {
        via: Via,
        sequence: bool,
    },
    Filter {
        via: Via,
        body: Vec<Op>,
        expected: Option<Vec<u8>>,
    },
    AsSequence,
    Origin(Vec<Op>),
    Up {
        levels: u64,
        shift: i64,
    },
    Name,
    Fail,
    /// A whole JSONPath query that is not singular, or has a function around it.
    Nodes(Nodes),
}

/// Queries are the same when they print the same.
#[derive(Clone, Debug)]
pub(crate) struct Nodes {
    text: String,
    pub(crate) path: Path,
    pub(crate) function: Option<Function>,
}

impl Ord for Nodes {
    fn cmp(&self, other: &Self) -> Ordering {
        self.text.cmp(&other.text)
    }
}

impl PartialOrd for Nodes {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Nodes {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for Nodes {}

pub(crate) fn lower(pointer: &Pointer, tags: Via) -> Vec<Op> {
    let (from_root, function) = match pointer {
        Pointer::Absolute(path) => (path, None),
        Pointer::Relative(relative) => (&relative.origin, None),
        Pointer::Call(function, query) => {
            (query.json_path().expect("a function takes JSONPath"), Some(*function))
        }
    };
    if !from_root.is_singular() || function.is_some() {
        return vec![Op::Nodes(Nodes {
            text: pointer.to_string(),
            path: from_root.clone(),
            function,
        })];
    }
    let declares_sequence = matches!(from_root.steps.first(), Some(Step::SequenceIndex(_)));
    let mut ops = if declares_sequence { vec![Op::AsSequence] } else { Vec::new() };
    let steps = lower_path(from_root, tags, true);
    let Pointer::Relative(relative) = pointer else {
        ops.extend(steps);
        return ops;
    };
    ops.extend([Op::Origin(steps), Op::Up { levels: relative.up, shift: relative.shift }]);
    match &relative.tail {
        Tail::Name => ops.push(Op::Name),
        Tail::Path(path) => ops.extend(lower_path(path, tags, true)),
    }
    ops
}

/// The normal form of a literal, which the parser has shown to be well-formed and shallow.
pub(crate) fn normal_form(literal: &[u8]) -> Vec<u8> {
    let mut normal = Vec::new();
    let normalized = normalize(literal, 0, &mut normal);
    debug_assert!(normalized.is_ok());
    normal
}

/// One operation for each step, up to the first that can match nothing.
fn lower_path(path: &Path, tags: Via, mut may_be_sequence: bool) -> Vec<Op> {
    let via = match path.form {
        Form::Implicit => tags | Via::BYTES,
        Form::Explicit => tags,
        Form::Json => Via::ANY_TAG,
        Form::JsonPath => Via::ANY_TAG | Via::BYTES,
    };
    let none = Cases::default();
    let any = Cases { index: true, sequence_index: true, key: true, tag: true, ..none };
    let mut ops = Vec::with_capacity(path.steps.len());
    for (index, step) in path.steps.iter().enumerate() {
        ops.push(match step {
            Step::Implicit(literal) => select(literal, any, via),
            Step::Index(literal) => select(literal, Cases { index: true, ..none }, via),
            Step::Key(literal) => select(literal, Cases { key: true, ..none }, via),
            Step::Tag(literal) => select(literal, Cases { tag: true, ..none }, via),
            Step::SequenceIndex(literal) => {
                select(literal, Cases { sequence_index: may_be_sequence, ..none }, Via::NOTHING)
            }
            Step::Unwrap => Op::Unwrap {
                via,
                sequence: matches!(path.steps.get(index + 1), Some(Step::SequenceIndex(_))),
            },
            Step::Filter(filter) => Op::Filter {
                via,
                body: lower_path(&filter.path, tags, false),
                expected: filter.expected.as_deref().map(normal_form),
            },
            Step::Token(token) => json_token(token, via),
            Step::Segment(segment) => select_child(&segment.selectors[0]),
        });
        if ops.last() == Some(&Op::Fail) {
            break;
        }
        may_be_sequence = *step == Step::Unwrap;
    }
    ops
}

fn select(literal: &[u8], allowed: Cases, via: Via) -> Op {
    let integer = Head::read(literal, 0).ok().filter(|head| head.integer().is_some());
    let negative = integer.is_some_and(|head| head.major == Major::Negative);
    let cases = Cases {
        index: allowed.index && integer.is_some(),
        sequence_index: allowed.sequence_index && integer.is_some(),
        tag: allowed.tag && integer.is_some() && !negative,
        ..allowed
    };
    if cases == Cases::default() {
        return Op::Fail;
    }
    let key = if cases.key { normal_form(literal) } else { Vec::new() };
    let number = integer.map_or(0, |head| head.arg);
    Op::Select { cases: Cases { negative, ..cases }, via, number, key }
}

/// A name or an index of JSONPath. On a map, an index is an integer key.
pub(crate) fn select_child(selector: &Selector) -> Op {
    let mut key = Vec::new();
    match *selector {
        Selector::Key(ref literal) => key.extend(literal),
        Selector::Index(index @ 0..) => write_head(&mut key, Major::Unsigned, index as u64),
        Selector::Index(index) => write_head(&mut key, Major::Negative, !index as u64),
        _ => return Op::Fail,
    }
    let cases = Cases {
        index: true,
        sequence_index: true,
        key: true,
        is_of_path: true,
        ..Cases::default()
    };
    select(&key, cases, Via::ANY_TAG | Via::BYTES)
}

fn json_token(token: &str, via: Via) -> Op {
    let mut key = Vec::new();
    write_string(&mut key, Major::Text, token.as_bytes());
    let value = token.parse::<i128>().ok().filter(|value| value.to_string() == token);
    let number = value.and_then(|value| u64::try_from(if value < 0 { !value } else { value }).ok());
    let negative = number.is_some() && token.starts_with('-');
    let index = number.is_some() && !negative;
    let as_key = Cases { key: true, integer_key: number.is_some(), ..Cases::default() };
    let cases = Cases { index, sequence_index: index, negative, token: true, ..as_key };
    Op::Select { cases, via, number: number.unwrap_or(0), key }
}

/// Whether a pointer addresses the data, as JSON Pointers and JSONPath do, rather than its encoding.
pub(crate) fn addresses_data(pointer: &Pointer) -> bool {
    let is_of_data = |path: &Path| matches!(path.form, Form::Json | Form::JsonPath);
    match pointer {
        Pointer::Absolute(path) => is_of_data(path),
        Pointer::Call(..) => true,
        Pointer::Relative(relative) => match &relative.tail {
            Tail::Name => is_of_data(&relative.origin),
            Tail::Path(tail) => is_of_data(&relative.origin) && is_of_data(tail),
        },
    }
}
