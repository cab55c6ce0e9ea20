//! The loop for JSON against the parser of the notation.

#![no_main]

#[path = "../../cbor-pointer/tests/suite/json/compare.rs"]
mod compare;

libfuzzer_sys::fuzz_target!(|text: &str| {
    _ = compare::assert_readers_agree(text);
    // Whole blocks are read only where more text follows.
    _ = compare::assert_readers_agree(&format!("{text}{:40}", ""));
});
