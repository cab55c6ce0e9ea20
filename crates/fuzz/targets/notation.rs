//! Text encodes to well-formed CBOR that prints and parses back, or gives a printable error.

#![no_main]

use cbor_pointer::{Format, Item, Profile, from_notation, from_notation_in};
use cbor_pointer_testkit::tree::{Fault, decode_records};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let data = match from_notation(text) {
        Ok(data) => data,
        Err(error) => {
            return assert!(error.offset().unwrap() <= text.len() && !error.to_string().is_empty());
        }
    };
    let (items, fault) = decode_records(&data, None);
    assert!(matches!(fault, None | Some(Fault::TooDeep)));
    for item in items {
        let printed = Item::new(&item.bytes)
            .unwrap()
            .to_text(Format::DIAG.embedded(true).indented(true))
            .unwrap();
        assert!(decode_records(&from_notation(&printed).unwrap(), None).0[0].equivalent(&item));
    }
    match from_notation_in(text, Profile::DagCbor) {
        Ok(encoded) => _ = cbor_pointer::check_sequence(&encoded, Profile::DagCbor).unwrap(),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
