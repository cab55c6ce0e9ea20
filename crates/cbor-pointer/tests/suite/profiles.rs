//! Validation and deterministic encoding.

use cbor_pointer::{
    ErrorKind, Format, Item, Profile, canonicalize, check, check_sequence, from_notation_in,
};
use cbor_pointer_testkit::files::{fixture, rows, text};
use cbor_pointer_testkit::generate::{damage, document, shortest_head};
use cbor_pointer_testkit::tree::{Node, Value, decode};
use cbor_pointer_testkit::{for_seeds, hex, unhex};

use crate::common::{assert_same_fault, cbor, query};

const PROFILES: [Profile; 5] =
    [Profile::WellFormed, Profile::Valid, Profile::C42, Profile::DagCbor, Profile::Drisl];

#[test]
fn appendix_b_of_the_c42_draft() {
    for row in rows(fixture("c42-appendix-b.jsonl")) {
        if let Some(invalid) = row["invalid"].as_str() {
            assert!(check(&unhex(invalid), Profile::C42).is_err(), "{row}");
            continue;
        }
        let notation = text(&row, "diag");
        let encoded = row["c42"].as_str();
        assert_eq!(
            from_notation_in(notation, Profile::C42).ok().map(|bytes| hex(&bytes)).as_deref(),
            encoded,
            "{row}"
        );
        for bytes in encoded.into_iter().chain(row["shortest"].as_str()) {
            assert_eq!(Item::new(&unhex(bytes)).unwrap().to_text(Format::DIAG).unwrap(), notation);
            assert_eq!(check(&unhex(bytes), Profile::C42).is_ok(), Some(bytes) == encoded, "{row}");
        }
        assert_eq!(hex(&cbor(notation)), row["shortest"].as_str().or(encoded).unwrap());
    }
}

#[test]
fn each_rule_is_reported_with_its_offset_and_pointer() {
    let sha256 = format!("1220{}", "ab".repeat(32));
    let version_0 = format!("42(h'00{sha256}')");
    let dag_pb = format!("42(h'000170{sha256}')");
    // The item, the first profile that refuses it, a word of the rule, the offset and the pointer.
    let cases = [
        (r#"[0, {1: 2, 1_0: 3}]"#, 1, "duplicate", 5, "[1]"),
        (r#"{0.0: 1, -0.0_2: 2}"#, 1, "duplicate", 5, "[]"),
        (r#"{{1: 2, 3: 4}: 0, {_ 3: 4, 1: 2}: 0}"#, 1, "duplicate", 7, "[]"),
        (r#"{[{"a": 1, (_ "a"): 2}]: 0}"#, 1, "duplicate", 6, "[]"),
        (r#"{"t": 0(1)}"#, 1, "wrong type", 3, r#"["t"]"#),
        (r#"1("x")"#, 1, "wrong type", 0, "[]"),
        (r#"4([1, 2, 3])"#, 1, "wrong type", 0, "[]"),
        (r#"5([2(h'01'), 2])"#, 1, "wrong type", 0, "[]"),
        (r#"9([24("x")])"#, 1, "wrong type", 2, "[9, 0]"),
        (r#"4([-2, 2(h'01')])"#, 2, "tag other", 0, "[]"),
        (r#"[1, "a"_0]"#, 2, "shortest", 2, "[1]"),
        (r#"{"a": [_ ]}"#, 2, "indefinite", 3, r#"["a"]"#),
        (r#"[1.5]"#, 2, "64 bits", 1, "[0]"),
        (r#"Infinity_3"#, 2, "finite", 0, "[]"),
        (r#"{1: 2}"#, 2, "not text", 1, "[]"),
        (r#"{"aa": 1, "b": 2}"#, 2, "order", 5, "[]"),
        (r#"[undefined]"#, 2, "simple", 1, "[0]"),
        (r#"2(h'ffffffffffffffff')"#, 2, "bignum", 0, "[]"),
        (r#"42(h'01')"#, 2, "start with 00", 0, "[]"),
        (r#"42_1(h'00')"#, 2, "shortest", 0, "[]"),
        (r#"18446744073709551616"#, 3, "bignum", 0, "[]"),
        (r#"[-0.0_3]"#, 3, "-0.0", 1, "[0]"),
        (r#"42(h'0001550001')"#, 3, "not a CID", 0, "[]"),
        (r#"42(h'0001d5000000')"#, 3, "not a CID", 0, "[]"),
        (r#"42(h'0001550000')"#, 4, "SHA-256", 0, "[]"),
        (&version_0, 4, "version 1", 0, "[]"),
        (&dag_pb, 4, "version 1", 0, "[]"),
    ];
    for (notation, first_refusing, word, offset, pointer) in cases {
        let data = cbor(notation);
        let verdicts = PROFILES.map(|profile| check(&data, profile).is_ok());
        assert_eq!(verdicts, [0, 1, 2, 3, 4].map(|index| index < first_refusing), "{notation}");
        let error = check(&data, PROFILES[first_refusing]).unwrap_err();
        assert_eq!(
            (error.kind(), error.offset(), error.pointer()),
            (ErrorKind::Nonconforming, Some(offset), Some(pointer)),
            "{error}"
        );
        assert!(error.to_string().contains(word), "{error}");
    }
    check(&cbor(&format!("[42(h'000171{sha256}'), 42(h'000155{sha256}')]")), Profile::Drisl)
        .unwrap();
    let blake3 = cbor(&format!("42(h'0001551e20{}')", "cd".repeat(32)));
    assert!(check(&blake3, Profile::DagCbor).is_ok() && check(&blake3, Profile::Drisl).is_err());
    // A character may not straddle two chunks.
    assert_eq!(check(&unhex("817f61c361bcff"), Profile::Valid).unwrap_err().offset(), Some(3));
    assert_eq!(
        check_sequence(&unhex("00 00 8162c328"), Profile::Valid).unwrap_err().record(),
        Some(2)
    );
}

#[test]
fn a_duplicate_is_found_in_maps_of_any_size() {
    for size in [1, 15, 16, 17, 18, 40, 5000] {
        let entries: Vec<u8> =
            (0..size).flat_map(|key| [shortest_head(0, key), vec![0xa1, 0, 0]].concat()).collect();
        check(&[shortest_head(5, size), entries.clone()].concat(), Profile::Valid).unwrap();
        for repeated in [0, size / 2, size - 1] {
            let data =
                [&shortest_head(5, size + 1), &entries[..], &[0x1b], &repeated.to_be_bytes(), &[0]]
                    .concat();
            assert_eq!(check(&data, Profile::Valid).unwrap_err().offset(), Some(data.len() - 10));
        }
    }
}

/// Validity worked out on a tree, for the tags that the generator uses.
fn is_valid(node: &Node) -> bool {
    match &node.value {
        Value::Array(items) => items.iter().all(is_valid),
        Value::Map(entries) => entries.iter().enumerate().all(|(index, (key, value))| {
            is_valid(key)
                && is_valid(value)
                && !entries[..index].iter().any(|(other, _)| other.equivalent(key))
        }),
        Value::Tag(0, inner) if !matches!(inner.value, Value::Text(_)) => false,
        Value::Tag(1, inner) => {
            matches!(inner.value, Value::Integer(_) | Value::Float(_) | Value::NaN(_))
        }
        Value::Tag(2 | 24, inner) => matches!(inner.value, Value::Bytes(..)),
        Value::Tag(_, inner) => is_valid(inner),
        _ => true,
    }
}

#[test]
fn verdicts_agree_with_the_reference() {
    for_seeds(4000, |rng| {
        let mut data = document(rng);
        assert_eq!(
            check(&data, Profile::Valid).is_ok(),
            is_valid(&decode(&data).unwrap()),
            "{}",
            hex(&data)
        );
        damage(rng, &mut data);
        if let Err(fault) = decode(&data) {
            assert_same_fault(&check(&data, Profile::WellFormed).unwrap_err(), fault, &data);
            assert!(PROFILES.iter().all(|&profile| check(&data, profile).is_err()));
        }
    });
}

#[test]
fn encoding_keeps_the_value_and_conforms_and_is_the_only_form_that_does() {
    let mut encodable = 0;
    for_seeds(4000, |rng| {
        let data = document(rng);
        for profile in PROFILES {
            let encoded = canonicalize(&data, profile);
            if PROFILES[2..].contains(&profile) {
                assert_eq!(
                    check(&data, profile).is_ok(),
                    encoded.as_ref().is_ok_and(|encoded| *encoded == data),
                    "{}",
                    hex(&data)
                );
            }
            let Ok(encoded) = encoded else { continue };
            check(&encoded, profile).unwrap();
            assert_eq!(canonicalize(&encoded, profile).unwrap(), encoded);
            // Small bignums become integers, which are not equivalent to them.
            let node = decode(&data).unwrap();
            assert!(
                node.notation().unwrap().contains("2(h'")
                    || node.equivalent(&decode(&encoded).unwrap())
            );
            encodable += usize::from(profile == Profile::C42);
        }
    });
    assert!(encodable > 500);
}

#[test]
fn core_deterministic_order_and_refusals() {
    // The order of RFC 8949, section 4.2.1.
    let sorted = cbor(r#"{10: 0, 100: 0, -1: 0, "z": 0, "aa": 0, [100]: 0, [-1]: 0, false: 0}"#);
    let shuffled =
        r#"{false: 0, [-1]: 0, "aa": 0, 100: 0, [_ 100]: 0, "z": 0, -1: 0, 2(h'000a'): 0}"#;
    assert_eq!(from_notation_in(shuffled, Profile::Valid).unwrap(), sorted);

    let data = cbor(r#"{"a": [1, NaN]}"#);
    let error = canonicalize(&data, Profile::C42).unwrap_err();
    assert_eq!(
        query(error.pointer().unwrap()).get(&data).unwrap().unwrap().span().map(|span| span.start),
        error.offset()
    );
}
