//! The deterministic encodings of RFC 8949, and the formats that keep every byte.

use cbor_pointer::{
    ByteStrings, Edit, ErrorKind, Format, Item, Profile, canonicalize, check, from_notation_in,
};
use cbor_pointer_testkit::generate::{damage, document, shortest_head, string};
use cbor_pointer_testkit::{Rng, for_seeds, hex, unhex};

use crate::common::{cbor, query};

/// The keys of RFC 8949, in the orders of its sections 4.2.1 and 4.2.3.
const ORDERS: [(Profile, [&str; 8]); 2] = [
    (Profile::Deterministic, ["10", "100", "-1", "\"z\"", "\"aa\"", "[100]", "[-1]", "false"]),
    (Profile::LengthFirst, ["10", "-1", "false", "100", "\"z\"", "[-1]", "\"aa\"", "[100]"]),
];

fn map_of(keys: &[&str]) -> String {
    format!("{{{}}}", keys.iter().map(|key| format!("{key}: 0, ")).collect::<String>())
}

/// A random document; or floats of any bits, or a bignum, which those seldom have.
fn any_encoding(rng: &mut Rng) -> Vec<u8> {
    let sparse = |rng: &mut Rng, size| -> Vec<u8> {
        (0..size).map(|_| [0, 0, 0, 0x7f, 0xff, 0xf0, 0x80, rng.u8(..)][rng.usize(..8)]).collect()
    };
    match rng.u8(..8) {
        width @ 0..3 => [vec![0x81, 0xf9 + width], sparse(rng, 2 << width)].concat(),
        3 => {
            let size = rng.usize(..12);
            [shortest_head(6, rng.u64(2..4)), string(2, &sparse(rng, size))].concat()
        }
        _ => document(rng),
    }
}

#[test]
fn keys_are_encoded_and_inserted_in_the_orders_of_the_rfc() {
    for_seeds(100, |rng| {
        for (profile, keys) in ORDERS {
            let sorted = cbor(&map_of(&keys));
            let mut shuffled = keys;
            rng.shuffle(&mut shuffled);
            let text = map_of(&shuffled);
            assert_eq!(from_notation_in(&text, profile).unwrap(), sorted);
            assert_eq!(check(&cbor(&text), profile).is_ok(), shuffled == keys);
            let as_key = from_notation_in(&format!("{{{text}: 0}}"), profile).unwrap();
            assert_eq!(as_key, [&[0xa1], &sorted[..], &[0]].concat());

            let insert = Edit::insert(&[0x18, 0]).profile(profile);
            let edited = shuffled.iter().fold(cbor("{}"), |map, key| {
                query(&format!("TBD1([TBD3({key})])")).edit(&map, insert).unwrap().unwrap()
            });
            assert_eq!(edited, sorted);
        }
    });
}

#[test]
fn each_rule_is_reported_and_encoding_mends_it_or_refuses() {
    // The item, a word of the rule, its offset, and the encoding if there is one.
    let cases = [
        ("[1_0]", "shortest", 1, Some("8101")),
        ("[(_ 'a', 'b')]", "indefinite", 1, Some("81426162")),
        ("7_0(0)", "shortest", 0, Some("c700")),
        ("100000.0_3", "float", 0, Some("fa47c35000")),
        ("-0.0_2", "float", 0, Some("f98000")),
        ("float'fff8040000000000'", "float", 0, Some("f9fe01")),
        ("float'7ff0000020000000'", "float", 0, Some("fa7f800001")),
        ("3(h'ffffffffffffffff')", "bignum", 0, Some("3bffffffffffffffff")),
        ("2(h'00010000000000000000')", "bignum", 0, Some("c249010000000000000000")),
        ("4([-2, 2(h'01')])", "bignum", 3, Some("c4822101")),
        ("{{2: 0, 1: 0}: 0}", "order", 4, Some("a1a20100020000")),
        ("{1: 0, 1: 0}", "duplicate", 3, None),
        ("{0.0: 0, 1.0: 0, -0.0: 0}", "duplicate", 9, None),
        ("{[{NaN: 0, float'fe00': 0}]: 0}", "duplicate", 7, None),
        ("{1: 0, 2(h'01'): 0}", "bignum", 3, None),
        ("{[2(h'01'), 0.0]: 0, [1, -0.0]: 0}", "bignum", 2, None),
        ("0(1)", "wrong type", 0, None),
        (r#"256({"bbb": "ccc", "aaa": 25(0)})"#, "order", 12, None),
    ];
    for (profile, _) in ORDERS {
        for (notation, word, offset, encoded) in cases {
            let error = check(&cbor(notation), profile).unwrap_err();
            assert_eq!((error.kind(), error.offset()), (ErrorKind::Nonconforming, Some(offset)));
            assert!(error.to_string().contains(word), "{notation}: {error}");
            assert_eq!(from_notation_in(notation, profile).ok(), encoded.map(unhex), "{notation}");
        }
        assert!(check(&unhex("8161ff"), profile).is_err());
    }
    assert!(from_notation_in("{[2(h'01'), 0.0]: 0, [1, -0.0]: 0}", Profile::Valid).is_err());
}

#[test]
fn check_accepts_exactly_what_encode_writes() {
    let mut verdicts = [0; 2];
    for_seeds(4000, |rng| {
        let data = any_encoding(rng);
        let mut near = canonicalize(&data, Profile::WellFormed).unwrap();
        if rng.bool() {
            damage(rng, &mut near);
        }
        for data in [data, near].into_iter().filter(|data| Item::new(data).is_ok()) {
            for (profile, _) in ORDERS {
                let encoded = canonicalize(&data, profile).ok();
                let conforms = check(&data, profile).is_ok();
                assert_eq!(conforms, encoded.as_ref() == Some(&data), "{}", hex(&data));
                verdicts[usize::from(conforms)] += 1;
                let Some(encoded) = encoded else { continue };
                check(&encoded, profile).and(check(&encoded, Profile::Valid)).unwrap();
                let core = |data| canonicalize(data, Profile::Valid).unwrap();
                assert_eq!(core(&encoded), core(&data));
            }
        }
    });
    assert!(verdicts.iter().all(|&count| count > 2000), "{verdicts:?}");
}

#[test]
fn exact_notation_marks_only_what_is_not_preferred() {
    for notation in [
        r#"{_1 -1_0: "a"_2, 24: [_0 ], 1_3(2): (_ h'01'_0, h''), 1.5: ""_}"#,
        "[1.5_2, 1.1, NaN, NaN_3, float'fe00', float'7fc00001', -Infinity_2]",
        "[18446744073709551616, 2(h'01'), 2_0(h'010000000000000000'), 3(h'00010000000000000000')]",
        "[<<[1_0, <<{}>>_1]>>_0, (_ h'81', h'00'), h'8161ff']",
    ] {
        let format = Format::DIAG.exact(true).embedded(notation.contains("<<"));
        assert_eq!(Item::new(&cbor(notation)).unwrap().to_text(format).unwrap(), notation);
    }
}

#[test]
fn exact_notation_gives_back_the_very_bytes() {
    for_seeds(4000, |rng| {
        let data = any_encoding(rng);
        let bytes = [ByteStrings::Hex, ByteStrings::Text, ByteStrings::Base64Url][rng.usize(..3)];
        let format = Format::DIAG.exact(true).embedded(rng.bool()).indented(rng.bool());
        let text = Item::new(&data).unwrap().to_text(format.bytes(bytes)).unwrap();
        assert_eq!(hex(&cbor(&text)), hex(&data), "{text}");
    });
    let deep = [vec![0x81; 1023], vec![0x42, 0x81, 0]].concat();
    let text = Item::new(&deep).unwrap().to_text(Format::DIAG.exact(true).embedded(true));
    assert_eq!(cbor(&text.unwrap()), deep);
}
