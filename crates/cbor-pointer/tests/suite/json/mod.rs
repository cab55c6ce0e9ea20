//! The loop for JSON gives the bytes that the parser of the notation gives, or gives up.

mod compare;

use cbor_pointer_parse::JsonStop;
use cbor_pointer_testkit::{for_seeds, json};
use compare::assert_readers_agree;

#[test]
fn all_json_is_taken_and_encoded_as_the_notation_is() {
    for_seeds(3000, |rng| {
        let text = json::values(rng);
        assert_eq!(assert_readers_agree(&text), Ok(()), "{text}");
    });
}

#[test]
fn damaged_json_is_read_as_the_notation_is_or_given_up() {
    let mut outcomes = [0; 3];
    for_seeds(3000, |rng| {
        let text = json::values(rng);
        for _ in 0..if text.len() < 500 { 12 } else { 1 } {
            outcomes[match assert_readers_agree(&json::damaged(rng, &text)) {
                Ok(()) => 0,
                Err(JsonStop::Unfinished) => 1,
                Err(JsonStop::Declined) => 2,
            }] += 1;
        }
    });
    assert!(outcomes.iter().all(|&count| count > 300), "{outcomes:?}");
}

#[test]
fn every_short_text_of_punctuation_is_read_as_the_notation_is_or_given_up() {
    let tokens = ["[", "]", "{\"\":", "}", ",", "\n", " ", "\"", "1", "-", ".", "e", "_", "null"];
    for length in 1..=5 {
        for number in 0..tokens.len().pow(length) {
            let token = |place| tokens[number / tokens.len().pow(place) % tokens.len()];
            _ = assert_readers_agree(&(0..length).map(token).collect::<String>());
        }
    }
}

#[test]
fn nesting_is_taken_up_to_the_limit() {
    let long = format!("[{}", "0,".repeat(24));
    for (opening, closing) in [("[", "]"), ("{\"a\":", "}"), (&long, "]")] {
        for (innermost, levels) in [("0", 0), ("[]", 1), ("{}", 1)] {
            for depth in 1022..1026 {
                let text = [&opening.repeat(depth), innermost, &closing.repeat(depth)].concat();
                assert_eq!(assert_readers_agree(&text).is_ok(), depth + levels <= 1024);
            }
        }
    }
}

#[test]
fn long_values_and_encodings_larger_than_their_text_are_taken() {
    for count in [65_535, 65_536, 140_000] {
        let (floats, letters) = ("0.1,".repeat(count), "é".repeat(count));
        let text = format!("\u{feff}[[{floats}0], \"{letters}\", \"{letters}\\n\"] {{}}");
        assert_eq!(assert_readers_agree(&text), Ok(()));
    }
}
