//! What conditions hold for.

use cbor_pointer::{Options, QuerySet, Scope};

use crate::common::cbor;

#[test]
fn conditions_compare_as_documented() {
    let cases = [
        ("1", "== 1.0", true),
        ("1", "!= 1.0", false),
        ("2(h'01')", "== 1", true),
        ("-0.0", ">= 0", true),
        ("9007199254740993", "> 9007199254740992.0", true),
        ("-9007199254740993", "< -9007199254740992.0", true),
        ("18446744073709551615", "< 18446744073709551616.0", true),
        ("-18446744073709551616", "== -18446744073709551616.0", true),
        ("18446744073709551616", "== 18446744073709551616.0", true),
        ("-18446744073709551617", "< -18446744073709551616", true),
        ("-340282366920938463463374607431768211456", "== -0x1p128", true),
        ("340282366920938463463374607431768211457", "> 0x1p128", true),
        ("340282366920938463463374607431768211457", "< Infinity", true),
        ("-2.5", "< -2", true),
        ("3(h'01')", "> -2.5", true),
        ("NaN", "== NaN", false),
        ("NaN", "!= 1", true),
        ("NaN", "<= 1", false),
        (r#""b""#, r#"> "aa""#, true),
        (r#"(_ "a", "b")"#, r#"== "ab""#, true),
        (r#""a""#, "== 'a'", false),
        (r#""a""#, "<= 'b'", false),
        (r#""1""#, "!= 1", true),
        ("{1: 2, 3: 4}", "== {3: 4, 1: 2}", true),
        ("[1]", "== [1.0]", false),
        ("[1]", "< [2]", false),
        ("null", "<= null", true),
        ("null", "", true),
    ];
    for (value, comparison, holds) in cases {
        let condition = cbor_pointer::Condition::new(&format!("[0] {comparison}")).unwrap();
        let set = QuerySet::compile(&[], &[condition], &Options::new());
        let passes = |document: &str| {
            set.searcher().search(&cbor(document), Scope::Document).unwrap().passes()
        };
        assert_eq!(passes(&format!("[{value}]")), holds, "{value} {comparison}");
        assert!(!passes("[]"), "a miss passes {comparison}");
    }
}
