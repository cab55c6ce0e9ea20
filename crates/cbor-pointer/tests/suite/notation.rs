//! Diagnostic notation into CBOR.

use cbor_pointer::{ErrorKind, from_notation};
use cbor_pointer_testkit::files::{fixture, rows, text};
use cbor_pointer_testkit::generate::document;
use cbor_pointer_testkit::tree::{Value, decode};
use cbor_pointer_testkit::{for_seeds, hex};

use crate::common::cbor;

#[test]
fn cases_encode_or_are_refused_wherever_they_stand() {
    for row in rows(fixture("notation.jsonl")) {
        let notation = text(&row, "text");
        let wanted = row["hex"].as_str();
        let encoded = |text: &str| {
            from_notation(text)
                .map(|bytes| hex(&bytes))
                .map_err(|error| matches!(error.kind(), ErrorKind::Notation | ErrorKind::Truncated))
        };
        assert_eq!(encoded(notation), wanted.map(String::from).ok_or(true), "{notation}");
        if let Some(wanted) = wanted {
            assert_eq!(
                encoded(&format!("[_ {notation}\n]")),
                Ok(format!("9f{wanted}ff")),
                "{notation}"
            );
        }
    }
}

#[test]
fn text_that_more_lines_could_finish_is_truncated_rather_than_wrong() {
    let kind = |text| from_notation(text).unwrap_err().kind();
    assert_eq!(
        ["[1,\n", "{1\n", "{1:\n", "2(\n", "\"a\n", "/* a\n"].map(kind),
        [ErrorKind::Truncated; 6]
    );
    assert_eq!(["[oops,\n", "[1 2\n"].map(kind), [ErrorKind::Notation; 2]);
}

#[test]
fn the_reference_printer_parses_back() {
    for_seeds(2000, |rng| {
        let node = decode(&document(rng)).unwrap();
        let text = node.notation().unwrap();
        assert!(decode(&cbor(&text)).unwrap().equivalent(&node), "{text}");
    });
}

#[test]
fn floats_keep_every_bit_in_decimal_and_hexadecimal() {
    for_seeds(5000, |rng| {
        let bits = rng.u64(..) >> (rng.u32(..3) * 7) << (rng.u32(..3) * 20);
        let value = f64::from_bits(bits);
        let exponent = (bits >> 52 & 0x7ff) as i64;
        let sign = if value.is_sign_negative() { "-" } else { "" };
        let in_hex = format!(
            "{sign}0x{}.{:013x}p{}",
            exponent.min(1),
            bits & ((1 << 52) - 1),
            exponent.max(1) - 1023
        );
        for text in [format!("{value:e}"), format!("{value:?}"), in_hex]
            .iter()
            .filter(|_| value.is_finite())
        {
            assert!(
                matches!(decode(&cbor(text)).unwrap().value, Value::Float(read) if read.to_bits() == bits),
                "{text}"
            );
        }
    });
}

#[test]
fn any_cut_of_valid_text_gives_bytes_or_a_printable_error() {
    let text = "{“é”: [_ 1_0, -0x1.8p1, h'00 /x/ ff', <<\"\\ud83d\\ude80\\\n\">>], 2(‘ü’): (_ 'a'), /* 水 */ dt'2020-01-01T00:00:00Z': simple(7)}";
    assert!(from_notation(text).is_ok());
    for (cut, _) in text.char_indices().skip(1) {
        let error = from_notation(&text[..cut]).unwrap_err();
        assert!(error.offset().unwrap() <= cut && error.to_string().contains('^'), "{error}");
    }
}
