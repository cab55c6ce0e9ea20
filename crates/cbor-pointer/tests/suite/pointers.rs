//! Pointers as text, as CBOR, and from typed steps.

use cbor_pointer::{
    CodePoints, Condition, ErrorKind, Options, Pointer, Query, QuerySet, Scope, Syntax,
};
use cbor_pointer_testkit::files::{fixture, rows, text};
use cbor_pointer_testkit::generate::document;
use cbor_pointer_testkit::pointer::{Form, random_pointer};
use cbor_pointer_testkit::reference::Mode;
use cbor_pointer_testkit::tree::decode;
use cbor_pointer_testkit::{for_seeds, hex, unhex};

use crate::common::{cbor, parsed};

fn selects(pointer: Pointer, document: &str) -> Option<String> {
    Query::from(pointer).get(&cbor(document)).unwrap().map(|item| item.to_string())
}

/// Stored pointers must open, and mean the same, in every later release.
#[test]
fn stored_pointers_keep_their_text_and_bytes() {
    for row in rows(fixture("stored-pointers.jsonl")) {
        let from_text = Pointer::new(text(&row, "text")).unwrap();
        let from_bytes = Pointer::from_cbor(&unhex(text(&row, "hex"))).unwrap();
        assert_eq!(
            (hex(&from_text.to_cbor().unwrap()), from_bytes.to_string()),
            (text(&row, "hex").into(), text(&row, "text").into())
        );
        assert_eq!(
            selects(from_bytes, text(&row, "document")).as_deref(),
            Some(text(&row, "selects"))
        );
    }
}

#[test]
fn text_and_bytes_read_back_as_the_same_plan() {
    for_seeds(2000, |rng| {
        let root = decode(&document(rng)).unwrap();
        let random = random_pointer(rng, &root, Mode::Any);
        let pointer = parsed(&random);
        let plan = |pointer: Pointer| Query::from(pointer).plan().to_string();
        let again = match (&random.1, random.0.0) {
            (Some(_), _) => parsed(&cbor_pointer_testkit::pointer::Pointer(random.0.clone(), None))
                .relative(&pointer.to_string()),
            (None, Form::Json) => Pointer::json(&pointer.to_string()),
            (None, _) => {
                assert_eq!(Pointer::from_cbor(&pointer.to_cbor().unwrap()).unwrap(), pointer);
                Pointer::new(&pointer.to_string())
            }
        };
        assert_eq!(plan(again.unwrap()), plan(pointer));
    });
}

#[test]
fn bytes_that_are_no_pointer_are_refused_with_their_offset() {
    for (bytes, offset) in
        [("01", 0), ("8201", 2), ("8000", 1), ("8201d9cfd200", 2), ("8162c328", 2)]
    {
        let error = Pointer::from_cbor(&unhex(bytes)).unwrap_err();
        assert_eq!((error.kind(), error.offset()), (ErrorKind::Pointer, Some(offset)), "{error}");
    }
    assert_eq!(Pointer::json("/a").unwrap().to_cbor().unwrap_err().kind(), ErrorKind::Pointer);
}

#[test]
fn code_points_can_be_replaced() {
    let code_points = CodePoints::new([101, 102, 103, 104, 105, 106], 99).unwrap();
    let options = Options::new().code_points(code_points);
    let pointer = Pointer::with_options("TBD1([102(0), simple(TBD0)])", &options).unwrap();
    assert_eq!(hex(&pointer.to_cbor().unwrap()), "d86582d86600f863");
    assert_eq!(
        Pointer::from_cbor_with(&unhex("d86582d86600f863"), code_points).unwrap().to_string(),
        "TBD1([TBD2(0), simple(TBD0)])"
    );
    assert_eq!(
        selects(Pointer::with_options("[53202(1)]", &options).unwrap(), "{53202(1): 5}").unwrap(),
        "5"
    );
    assert!(
        CodePoints::new([1, 2, 3, 4, 5, 1], 99).is_err()
            && CodePoints::new([1, 2, 3, 4, 5, 6], 22).is_err()
    );
}

#[test]
fn the_examples_of_rfc_6901() {
    let document = r#"{"foo": ["bar", "baz"], "": 0, "a/b": 1, "c%d": 2, "e^f": 3, "g|h": 4, "i\\j": 5, "k\"l": 6, " ": 7, "m~n": 8, "~1": 9}"#;
    let plain = ["/", "/a~1b", "/c%d", "/e^f", "/g|h", "/i\\j", "/k\"l", "/ ", "/m~0n", "/~01"];
    let fragments = [
        "#/", "#/a~1b", "#/c%25d", "#/e%5Ef", "#/g%7Ch", "#/i%5Cj", "#/k%22l", "#/%20", "#/m~0n",
        "#/%7e01",
    ];
    let fragment = |text| Pointer::with_options(text, &Options::new().syntax(Syntax::JsonFragment));
    for (value, (plain, in_uri)) in plain.into_iter().zip(fragments).enumerate() {
        assert_eq!(selects(Pointer::json(plain).unwrap(), document), Some(value.to_string()));
        assert_eq!(fragment(in_uri).unwrap(), Pointer::json(plain).unwrap());
    }
    assert_eq!(selects(fragment("#").unwrap(), "7").unwrap(), "7");
    assert!(
        ["/a", "#a", "#/%", "#/%zz", "#/%ff", "#/%7e2"]
            .into_iter()
            .all(|text| fragment(text).is_err())
    );
}

#[test]
fn typed_steps_match_their_own_type_and_take_any_key() {
    let id = Pointer::builder().key("id").build().unwrap();
    let pointer = Pointer::builder()
        .tag(18)
        .index(-1)
        .embedded()
        .bytes_key(b"k")
        .filter(&id, 7)
        .key(-3)
        .build()
        .unwrap();
    assert_eq!(
        selects(pointer, r#"18([0, <<{'k': [{"id": 6}, {"id": 7, -3: true}]}>>])"#).unwrap(),
        "true"
    );
    assert_eq!(
        selects(Pointer::builder().filter_missing(&id).build().unwrap(), r#"[{"id": 1}, 2]"#)
            .unwrap(),
        "2"
    );
    assert_eq!(
        selects(Pointer::builder().sequence_index(1).build().unwrap(), "5, 6").unwrap(),
        "6"
    );
    assert_eq!(selects(Pointer::builder().key(0).build().unwrap(), "[1]"), None);

    struct TwoItems;
    impl minicbor::Encode<()> for TwoItems {
        fn encode<W: minicbor::encode::Write>(
            &self,
            out: &mut minicbor::Encoder<W>,
            (): &mut (),
        ) -> Result<(), minicbor::encode::Error<W::Error>> {
            out.u8(1)?.u8(2)?.ok()
        }
    }
    assert_eq!(
        Pointer::builder().key(TwoItems).index(0).build().unwrap_err().kind(),
        ErrorKind::Pointer
    );
}

#[test]
fn conditions_split_into_pointer_and_value_in_every_syntax() {
    let data = cbor(r#"{"a": [5, "x == y"], "b<c": 1, "==": 2}"#);
    let relative = Syntax::RelativeTo(Pointer::json("/a/0").unwrap());
    let cases = [
        (Syntax::Cbor, r#"["=="]==2"#),
        (Syntax::Json, "/a/0>=5"),
        (Syntax::Json, "/b<c == 1"),
        (Syntax::Json, r#"/a/1=="x == y""#),
        (Syntax::JsonFragment, "#/%3D%3D"),
        (relative.clone(), "0# == 0"),
        (relative, r#"2 ["=="] != 3"#),
    ];
    for (syntax, text) in cases {
        let options = Options::new().syntax(syntax);
        let set =
            QuerySet::compile(&[], &[Condition::with_options(text, &options).unwrap()], &options);
        assert!(set.searcher().search(&data, Scope::Document).unwrap().passes(), "{text}");
    }
}

#[test]
fn a_large_map_is_matched_as_a_key_in_any_order() {
    let entries: Vec<String> = (0..400).map(|n| format!("{n}: [{n}]")).collect();
    let reversed: Vec<String> = entries.iter().rev().cloned().collect();
    let document = format!(
        "{{{{{}, 0: [0]}}: 1, {{_ {}}}: 2}}",
        entries[1..].join(",").replace("[7]", "[8]"),
        reversed.join(",")
    );
    assert_eq!(
        selects(Pointer::new(&format!("[{{{}}}]", entries.join(","))).unwrap(), &document).unwrap(),
        "2"
    );
}
