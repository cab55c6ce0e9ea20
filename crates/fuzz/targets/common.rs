//! What several targets need.

use std::ops::ControlFlow;

use cbor_pointer::{Error, Input, Options, Pointer, Row, Scan, Tags};
use cbor_pointer_testkit::Rng;
use cbor_pointer_testkit::pointer::{self as reference, Form};
use cbor_pointer_testkit::reference::Mode;

/// Takes the first two bytes as the seed of every choice that the rest does not make.
pub fn seeded(input: &[u8]) -> Option<(Rng, &[u8])> {
    let (seed, data) = input.split_first_chunk()?;
    Some((Rng::with_seed(u16::from_le_bytes(*seed).into()), data))
}

pub fn random_mode(rng: &mut Rng) -> (Mode, Options) {
    let modes = [
        (Mode::Exact, Tags::Exact),
        (Mode::SelfDescribed, Tags::SelfDescribed),
        (Mode::Any, Tags::Any),
    ];
    let (mode, tags) = modes[rng.usize(..3)];
    (mode, Options::new().tags(tags))
}

/// The library's reading of a reference pointer's text.
pub fn parsed(pointer: &reference::Pointer) -> Pointer {
    let text = pointer.0.to_string();
    let origin =
        if pointer.0.0 == Form::Json { Pointer::json(&text) } else { Pointer::new(&text) }.unwrap();
    pointer
        .1
        .as_ref()
        .map_or(origin.clone(), |relative| origin.relative(&relative.to_string()).unwrap())
}

pub fn describe(row: &Row<'_>) -> String {
    let spans: Vec<_> = row.iter().map(|found| found.map(|item| item.span())).collect();
    format!("{:?} {spans:?} {:?}", row.record().span(), row.cid())
}

/// Every row of a scan, and then its error.
pub fn scanned(scan: Scan<'_>, input: Input<'_>) -> Vec<String> {
    let mut lines = Vec::new();
    let take = |batch| {
        lines.extend(batch);
        ControlFlow::Continue(())
    };
    let fold = |batch: &mut Vec<String>, row: Result<Row<'_>, Error>| {
        batch.push(row.map_or_else(|error| error.to_string(), |row| describe(&row)))
    };
    let end = scan.run_lenient(input, fold, take);
    lines.extend(end.err().map(|error| error.to_string()));
    lines
}
