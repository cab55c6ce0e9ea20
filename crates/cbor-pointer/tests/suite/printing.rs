//! Items as text, and the paths to their parts.

use std::ops::ControlFlow;

use cbor_pointer::{ErrorKind, Format, Item, PathRoot, Query, Scope, paths};
use cbor_pointer_testkit::generate::{Generator, document};
use cbor_pointer_testkit::tree::decode;
use cbor_pointer_testkit::{for_seeds, hex, unhex};

use crate::common::{answer, cbor};

fn printed(notation: &str, format: Format) -> Result<String, ErrorKind> {
    Item::new(&cbor(notation)).unwrap().to_text(format).map_err(|error| error.kind())
}

#[test]
fn printing_then_parsing_keeps_the_value() {
    for_seeds(4000, |rng| {
        let data = document(rng);
        let text = Item::new(&data)
            .unwrap()
            .to_text(Format::DIAG.indented(rng.bool()).embedded(rng.bool()))
            .unwrap();
        assert!(
            decode(&cbor(&text)).unwrap().equivalent(&decode(&data).unwrap()),
            "{text} from {}",
            hex(&data)
        );
    });
}

#[test]
fn floats_of_every_width_parse_back_from_notation_and_json() {
    let halves = (0..=u16::MAX).map(|bits| [&[0xf9], &bits.to_be_bytes()[..]].concat());
    let rng = &mut cbor_pointer_testkit::Rng::with_seed(0);
    let powers = (-330..309).map(|power| format!("1e{power}").parse::<f64>().unwrap().to_bits());
    let wide = powers
        .flat_map(|bits| [bits, bits + 1])
        .chain((0..20_000).map(|_| rng.u64(..)))
        .map(|bits| [&[0xfb], &bits.to_be_bytes()[..]].concat());
    for data in halves.chain(wide) {
        let item = Item::new(&data).unwrap();
        assert!(
            decode(&cbor(&item.to_string())).unwrap().equivalent(&decode(&data).unwrap()),
            "{item}"
        );
        let json: serde_json::Value =
            serde_json::from_str(&item.to_text(Format::JSON).unwrap()).unwrap();
        assert_eq!(
            json.as_f64().filter(|_| json.is_f64()).map(f64::to_bits),
            item.as_f64().ok().filter(|value| value.is_finite()).map(f64::to_bits)
        );
    }
    // The thresholds of ECMAScript's Number::toString.
    for text in [
        "0.000001",
        "1.0e-7",
        "0.00001234",
        "100000000000000000000.0",
        "1.0e+21",
        "-1234567890123456800.0",
        "1000000000000000.5",
    ] {
        assert_eq!(printed(text, Format::DIAG).unwrap(), text);
    }
}

#[test]
fn json_is_always_json_and_no_format_but_raw_has_control_characters() {
    for_seeds(2000, |rng| {
        let data = document(rng);
        let item = Item::new(&data).unwrap();
        serde_json::from_str::<serde::de::IgnoredAny>(&item.to_text(Format::JSON).unwrap())
            .unwrap();
        for format in [Format::DIAG, Format::JSON, Format::CSV, Format::TSV] {
            assert!(!item.to_text(format).unwrap_or_default().contains(char::is_control));
        }
        // That codec escapes only what JSON must.
        assert!(!item.to_text(Format::DAG_JSON).unwrap_or_default().contains(|c| c < ' '));
    });
}

#[test]
fn escapes_hold_at_every_position_of_a_long_string() {
    for special in ["\"", "\\", "\n", "\u{7f}", "\u{85}", "\u{a0}", "水"] {
        for before in 0..70 {
            let text = "x".repeat(before) + special + &"y".repeat(40);
            let json = Item::new(&minicbor::to_vec(&text).unwrap())
                .unwrap()
                .to_text(Format::JSON)
                .unwrap();
            assert!(
                serde_json::from_str::<String>(&json).unwrap() == text
                    && !json.contains(char::is_control)
            );
        }
    }
}

#[test]
fn formats_follow_their_tables() {
    let cases = [
        (
            r#"{1: [_ 2, (_ "a", "b")], h'': ''_}"#,
            Format::DIAG,
            r#"{1: [_ 2, (_ "a", "b")], h'': ''_}"#,
        ),
        (
            "[2(h'01'), 2(h'00010000000000000000'), 1_2]",
            Format::DIAG,
            "[2(h'01'), 2(h'00010000000000000000'), 1]",
        ),
        ("[<<[1_0, 1.0_3]>>, <<1>>]", Format::DIAG.embedded(true), "[<<[1_0, 1.0_3]>>, h'01']"),
        (
            "[21(h'fbff'), 22([h'fbff', 21(h'fbff')]), 23({1: h'fbff'})]",
            Format::JSON,
            r#"["-_8",["+/8=","-_8"],{"1":"FBFF"}]"#,
        ),
        (
            r#"{["a"]: undefined, h'01': 1(2.0), (_ "a", "b"): -Infinity}"#,
            Format::JSON,
            r#"{"[\"a\"]":null,"h'01'":2.0,"ab":null}"#,
        ),
        (
            "[42(h'00015500050001020304'), 42(h'01'), 3(h'ffffffffffffffffff')]",
            Format::JSON,
            r#"[{"/":"bafkqabiaaebagba"},"AQ",-4722366482869645213696]"#,
        ),
        (
            r#"{"b": h'fbff', "aa": 1e21}"#,
            Format::DAG_JSON,
            r#"{"aa":1e+21,"b":{"/":{"bytes":"+/8"}}}"#,
        ),
        (r#""say \"a,b\"""#, Format::CSV, r#""say ""a,b""""#),
        (r#""C:\\dir""#, Format::CSV, r"C:\dir"),
        (r#""a\nb""#, Format::CSV, r"a\nb"),
        (r#""@x""#, Format::CSV, "'@x"),
        (r#""@x""#, Format::CSV.verbatim(true), "@x"),
        ("-5", Format::CSV, "-5"),
        ("[1, 2]", Format::CSV, "\"[1, 2]\""),
        (r#""a\tb\\\"""#, Format::TSV, r#"a\tb\\""#),
        (r#"(_ "a\n", "b")"#, Format::RAW, "a\nb"),
        ("1_1", Format::HEX, "190001"),
    ];
    for (notation, format, text) in cases {
        assert_eq!(printed(notation, format).as_deref(), Ok(text));
    }
    for outside_ipld in [
        "{1: 2}",
        "NaN",
        "undefined",
        "1(0)",
        r#"{"a": 1, "a": 2}"#,
        r#"{"/": "x"}"#,
        r#"{"/": {"bytes": ""}}"#,
    ] {
        assert_eq!(
            printed(outside_ipld, Format::DAG_JSON),
            Err(ErrorKind::Nonconforming),
            "{outside_ipld}"
        );
    }
}

#[test]
fn bad_text_is_an_error_that_leaves_the_buffer_alone() {
    let data = unhex("8201 6361c328");
    for format in [Format::DIAG, Format::JSON, Format::DAG_JSON, Format::CSV, Format::RAW] {
        let mut out = b"kept".to_vec();
        let error = Item::new(&data).unwrap().write(&mut out, format).unwrap_err();
        assert_eq!(
            (error.kind(), error.offset(), &out[..]),
            (ErrorKind::Utf8, Some(4), &b"kept"[..])
        );
    }
}

#[test]
fn every_path_selects_its_leaf() {
    let mut explicit = 0;
    for_seeds(2000, |rng| {
        let (root, scope) = [
            (PathRoot::Document, Scope::Document),
            (PathRoot::Sequence, Scope::Sequence),
            (PathRoot::DeclaredSequence, Scope::Document),
        ][rng.usize(..3)];
        let data = Generator::new(rng).items(if root == PathRoot::Document { 1 } else { 2 }, 3);
        let mut leaves = 0;
        paths(&data, root, |pointer, leaf| {
            assert_eq!(
                answer(Query::new(pointer).unwrap().search(&data, scope).unwrap()),
                answer(Some(leaf)),
                "{pointer} on {}",
                hex(&data)
            );
            explicit += usize::from(root == PathRoot::Document && pointer.starts_with("TBD1"));
            leaves += 1;
            ControlFlow::Continue(())
        })
        .unwrap();
        assert!(leaves > 0);
    });
    assert!(explicit > 10);
}

#[test]
fn paths_reach_every_leaf_that_can_be_reached() {
    let mut lines = Vec::new();
    let data = cbor(
        "{1: [2, {}], 1_0: 3, TBD2(0): 4, 5: <<<<[6]>>>>, 7: <<[]>>, 8: 1(18446744073709551616)}",
    );
    let left_out = paths(&data, PathRoot::Document, |pointer, leaf| {
        lines.push(format!("{pointer} {leaf}"));
        ControlFlow::Continue(())
    });
    let wanted = [
        "[1, 0] 2",
        "[1, 1] {}",
        "TBD1([TBD3(53202(0))]) 4",
        "TBD1([TBD3(5), simple(TBD0), simple(TBD0), TBD2(0)]) 6",
        "[7] h'80'",
        "[8, 1] 18446744073709551616",
    ];
    assert_eq!((lines, left_out.unwrap()), (wanted.map(String::from).to_vec(), 1));
}
