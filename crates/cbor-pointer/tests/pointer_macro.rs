//! `pointer!`, at build time and at run time.

use cbor_pointer::{Query, Scope, from_notation, pointer};
use cbor_pointer_testkit::generate::{Generator, damage};
use cbor_pointer_testkit::{for_seeds, hex};

#[test]
fn gives_one_static_query() {
    fn query() -> &'static Query {
        pointer!(r#"["a", -1]"#)
    }
    assert!(std::ptr::eq(query(), query()));
    assert_eq!(query().get(b"\xa1\x61a\x82\x01\x02").unwrap().unwrap().encoded(), [2]);
}

macro_rules! with_texts {
    ($($text:literal),* $(,)?) => { [$(($text, pointer!($text))),*] };
}

#[test]
fn does_what_the_same_text_does_at_run_time() {
    // The expansion must not take these for its own.
    #[expect(dead_code)]
    struct Plan;
    #[expect(dead_code)]
    enum Select {
        Key,
    }

    let queries = with_texts![
        "[]",
        "[0]",
        "[-1, 0]",
        "[1, -2]",
        r#"["a", "ü\n"]"#,
        "[18, 2, 4]",
        "[h'00', {1: [2.5]}]",
        "[18446744073709551615]",
        "TBD1([TBD4(24), simple(TBD0), TBD5(-1)])",
        "TBD1([TBD5(1), TBD2(0), TBD3(1)])",
        "[TBD6([[0], [1]])]",
        "[TBD6([[0], null]), 1]",
        "$",
        "$.a",
        ".a[-1]",
        "$[*]",
        "$..[0]",
        "$[-2::-1]",
        "$[0, 1, 'a']",
        "$[?@[0] >= 1 && !@.a || $[0] != @]",
        "$[?length(@) < count($.*)]",
        "$[?value(@..a) == null]",
        "length($.a)",
        "count($..*)",
        "keys($)",
        "tag($)",
        "$[?tag(@) == 24 || @ < DT'1970-01-01T00:00:01.5Z']",
    ];
    let texts = [
        r#"{"a": {"ü\n": 1}, h'00': {{1: [2.5]}: 2}}"#,
        "18([h'', {}, <<{4: 7}>>, h''])",
        "24(<<1, 2>>), [{1: 2}]",
        "55799([[1], [_ 0, 1], {1: 5}])",
        r#"256({"abc": 1, "a": [25(0)]})"#,
    ];
    let mut inputs = texts.map(|text| from_notation(text).unwrap()).to_vec();
    for_seeds(200, |rng| {
        let mut data = Generator::new(rng).item(3);
        if rng.bool() {
            damage(rng, &mut data);
        }
        inputs.push(data);
    });
    for (text, fixed) in queries {
        let compiled = Query::new(text).unwrap();
        assert_eq!(format!("{:?}", fixed.clone()), format!("{compiled:?}"));
        for data in &inputs {
            let outcomes = |query: &Query| {
                let searches = [Scope::Document, Scope::LazyDocument, Scope::Sequence]
                    .map(|scope| query.search(data, scope));
                format!(
                    "{searches:?} {:?} {:?}",
                    query.all(data),
                    query.each(data).collect::<Vec<_>>()
                )
            };
            assert_eq!(outcomes(fixed), outcomes(&compiled), "{text} on {}", hex(data));
        }
    }
}

#[cfg(feature = "regex")]
#[test]
fn takes_patterns() {
    let texts = from_notation(r#"["b", "ab"]"#).unwrap();
    assert_eq!(
        pointer!("$[?match(@, 'a.')]").get(&texts).unwrap().unwrap().as_str().unwrap(),
        "ab"
    );
}

#[test]
fn a_bad_pointer_fails_the_build() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}

#[cfg(feature = "schema")]
#[test]
fn rewrites_names_by_a_built_in_schema_or_a_file() {
    let named = [
        (pointer!("$.payload.exp", schema = "cwt"), "$[2][4]"),
        (pointer!("$[?@.n == 'rh'].v", schema = "senml"), "$[?@[0] == 'rh'][2]"),
        (pointer!("$.place.y", schema = "tests/reading.cddl"), "$[1][1]"),
        (pointer!("$.y", schema = "cwt", schema = "tests/reading.cddl#place"), "$[1]"),
        (pointer!("[18, 2]", schema = "cwt"), "[18, 2]"),
    ];
    for (query, numbered) in named {
        let numbered = Query::new(numbered).unwrap();
        assert_eq!(query.plan().to_string(), numbered.plan().to_string());
        assert_eq!(query.pointer(), numbered.pointer());
    }
}
