use std::ops::Range;

use cbor_pointer::{Error, ErrorKind, Item, Options, Pointer, Query, Syntax, Tags, from_notation};
use cbor_pointer_testkit::pointer::{self as reference_pointer, Form};
use cbor_pointer_testkit::reference::Mode;
use cbor_pointer_testkit::tree::{Fault, Node};
use cbor_pointer_testkit::{Rng, hex};

/// An answer in a form that can be compared and read: its bytes in hexadecimal, and its span.
pub(crate) type Answer = Option<(String, Option<Range<usize>>)>;

pub(crate) fn cbor(notation: &str) -> Vec<u8> {
    from_notation(notation).unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn query(pointer: &str) -> Query {
    if pointer.starts_with('/') { Pointer::json(pointer) } else { Pointer::new(pointer) }
        .unwrap()
        .into()
}

pub(crate) fn answer(item: Option<Item<'_>>) -> Answer {
    item.map(|item| (hex(item.encoded()), item.span()))
}

pub(crate) fn expected(node: Option<Node>) -> Answer {
    node.map(|node| (hex(&node.bytes), node.start.map(|start| start..start + node.bytes.len())))
}

pub(crate) fn random_mode(rng: &mut Rng) -> (Mode, Options) {
    let (mode, tags) = [
        (Mode::Exact, Tags::Exact),
        (Mode::SelfDescribed, Tags::SelfDescribed),
        (Mode::Any, Tags::Any),
    ][rng.usize(..3)];
    (mode, Options::new().tags(tags))
}

/// The library's reading of a reference pointer's text.
pub(crate) fn parsed(pointer: &reference_pointer::Pointer) -> Pointer {
    let syntax = if pointer.0.0 == Form::Json { Syntax::Json } else { Syntax::Cbor };
    let origin =
        Pointer::with_options(&pointer.0.to_string(), &Options::new().syntax(syntax)).unwrap();
    pointer
        .1
        .as_ref()
        .map_or(origin.clone(), |relative| origin.relative(&relative.to_string()).unwrap())
}

#[track_caller]
pub(crate) fn assert_same_fault(error: &Error, fault: Fault, data: &[u8]) {
    let found = match error.kind() {
        ErrorKind::Truncated if error.offset() == Some(data.len()) => Fault::Truncated,
        ErrorKind::Malformed | ErrorKind::Trailing => Fault::Malformed(error.offset().unwrap()),
        _ => panic!("{error} on {}", hex(data)),
    };
    assert_eq!(found, fault, "on {}", hex(data));
}
