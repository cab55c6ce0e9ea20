//! No damage to an input makes a reader panic.

use std::io::Cursor;

use cbor_pointer::{Form, Framing, Opener};
use cbor_pointer_testkit::files::{fixture, rows, text};
use cbor_pointer_testkit::generate::Generator;
use cbor_pointer_testkit::{for_seeds, unhex};

use crate::writers::WRITERS;

const FORMS: [Form; 5] = [Form::Hex, Form::Bytes, Form::Base64, Form::Base45, Form::Diag];
const PIECES: [&str; 16] = [
    "\n", "\n*\n", "  ", "-", ":", "|", ">", "<<", "```", "0000000", "é", "\u{a0}", "[", "}", "/",
    "9",
];

#[test]
fn damaged_input_is_read_or_refused() {
    let cases =
        ["text-forms.jsonl", "more-inputs.jsonl"].into_iter().flat_map(|name| rows(fixture(name)));
    let cases: Vec<Vec<u8>> = cases
        .map(|row| row["input_hex"].as_str().map_or_else(|| text(&row, "input_text").into(), unhex))
        .collect();
    let mut outcomes = [0; 2];
    for_seeds(6000, |rng| {
        let mut input = match rng.bool() {
            true => rng.choice(&cases).unwrap().clone(),
            false => (rng.choice(WRITERS).unwrap().write)(&Generator::new(rng).item(2), rng).into(),
        };
        for _ in 0..rng.usize(1..4) {
            let start = rng.usize(..=input.len());
            let end = input.len().min(start + rng.usize(..4).pow(3));
            let piece = match rng.usize(..4) {
                0 => Vec::new(),
                1 => vec![rng.u8(..)],
                2 => input[start..end].repeat(2),
                _ => rng.choice(PIECES).unwrap().into(),
            };
            input.splice(start..end, piece);
        }
        let mut opener = Opener::new()
            .max_record(1 << 16)
            .form(FORMS.get(rng.usize(..12)).copied().unwrap_or_default());
        if rng.usize(..6) == 0 {
            opener = opener.framing(Framing::Line);
        }
        let read = opener.open_reader(Cursor::new(input)).and_then(|input| input.into_bytes());
        outcomes[usize::from(read.is_ok())] += 1;
    });
    assert!(outcomes.iter().all(|&count| count > 300), "{outcomes:?}");
}
