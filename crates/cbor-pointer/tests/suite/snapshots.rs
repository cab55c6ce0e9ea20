//! The listing of every kind of step, and the wording of errors and misses.

use cbor_pointer::{
    Condition, Options, Pointer, Profile, Query, QuerySet, Scope, Syntax, Tags, from_notation_in,
};
use cbor_pointer_testkit::unhex;

use crate::common::{cbor, query};

fn sections<T: AsRef<str>>(cases: impl IntoIterator<Item = (T, String)>) -> String {
    cases
        .into_iter()
        .map(|(title, body)| {
            format!(
                "> {}\n{body}\n\n",
                title.as_ref().escape_debug().to_string().replace("\\\"", "\"").replace("\\'", "'")
            )
        })
        .collect()
}

#[test]
fn listings() {
    let pointers = [
        "[]",
        r#"[0, -1, "y", 1_2, 1.0_3, {2: 0, 1: 0}]"#,
        r#"TBD1([TBD4(18), TBD2(-2), simple(TBD0), TBD3(h'00')])"#,
        "TBD1([TBD5(0), simple(TBD0), TBD5(-1)])",
        r#"TBD1([TBD2(0), TBD2("x"), TBD2(1)])"#,
        r#"[TBD6([[TBD6([[TBD3("k")], null]), 1], ["five"]]), 2]"#,
        "[TBD6([[TBD5(0)], [1]])]",
        "/a/0/-8/01",
    ];
    let mut cases: Vec<_> =
        pointers.map(|text| (text.to_string(), query(text).plan().to_string())).into();
    for tags in [Tags::Exact, Tags::Any] {
        let plan = Query::with_options("[TBD6([[TBD2(0)], [1]]), 1]", &Options::new().tags(tags))
            .unwrap()
            .plan()
            .to_string();
        cases.push((format!("a filter and a step, with {tags:?}"), plan));
    }
    let origin = Pointer::json("/a/b").unwrap();
    let relative = ["1#", "0+1 [-1]", "1/c"].map(|text| origin.relative(text).unwrap());
    cases.push((
        "1#, 0+1 [-1] and 1/c from /a/b".into(),
        QuerySet::compile(&relative, &[], &Options::new()).plan().to_string(),
    ));
    let set = [r#"["u", "id"]"#, r#"["ts"]"#, r#"["u"]"#, r#"["u", 0]"#, r#"["ts"]"#]
        .map(|text| Pointer::new(text).unwrap());
    let conditions = [r#"["ts"] >= 1.5"#, r#"["ok"]"#].map(|text| Condition::new(text).unwrap());
    cases.push((
        "a set with two conditions".into(),
        QuerySet::compile(&set, &conditions, &Options::new()).plan().to_string(),
    ));
    insta::assert_snapshot!(sections(cases));
}

#[test]
fn pointer_errors() {
    let long = format!("[{}oops, {}]", "1, ".repeat(60), "2, ".repeat(60));
    let texts = [
        "",
        "[1",
        "777",
        "[1] 2",
        "[user]",
        r#"["水水" "b"]"#,
        "[\"a\",\n\t\"b\\q\"]",
        "[\"open]",
        "[h'123']",
        "[1x]",
        "[300_0]",
        "[TBD2(1)]",
        r#"TBD1([TBD2(0), "a"])"#,
        "TBD1([TBD(1)])",
        "[TBD6([[0]])]",
        "[TBD6([[0], 1])]",
        "[TBD6([[TBD2(0), 1], [1]])]",
        "/user/id",
        "[\u{1b}]",
        &long,
    ];
    let mut cases: Vec<_> =
        texts.map(|text| (text, Pointer::new(text).unwrap_err().to_string())).into();
    cases.extend(["a/b", "/a~2"].map(|text| (text, Pointer::json(text).unwrap_err().to_string())));
    cases
        .extend(["/a", "01", "0+0", "0##", "1 [x]"].map(|text| {
            (text, Pointer::json("").unwrap().relative(text).unwrap_err().to_string())
        }));
    cases.push(("[0] = 1", Condition::new("[0] = 1").unwrap_err().to_string()));
    cases.push((
        "/a == ok",
        Condition::with_options("/a == ok", &Options::new().syntax(Syntax::Json))
            .unwrap_err()
            .to_string(),
    ));
    insta::assert_snapshot!(sections(cases));
}

#[test]
fn input_errors() {
    let malformed = ["8201", "82011c", "8201ff", "8201f818", "5f6161ff", "810102"];
    let mut cases: Vec<_> = malformed
        .map(|hex| {
            (hex, query("[0]").search(&unhex(hex), Scope::Document).unwrap_err().to_string())
        })
        .into();
    cases.push((
        "each on 8101 8202",
        query("[0]").each(&unhex("8101 8202")).last().unwrap().unwrap_err().to_string(),
    ));
    let item = |data| query("[0]").get(data).unwrap().unwrap();
    cases.push(("as_u8 on text", item(b"\x81\x60").as_u8().unwrap_err().to_string()));
    cases.push(("as_u8 on -1", item(b"\x81\x20").as_u8().unwrap_err().to_string()));
    cases.push((
        "check",
        cbor_pointer::check(&cbor(r#"{"a": [1.5]}"#), Profile::C42).unwrap_err().to_string(),
    ));
    cases.push((
        "encode",
        from_notation_in("{\"a\": [1,\n  <<[]>>, NaN]}", Profile::C42).unwrap_err().to_string(),
    ));
    insta::assert_snapshot!(sections(cases));
}

#[test]
fn misses() {
    let many_keys = format!("{{{}}}", (0..15).map(|key| format!("{key}: 0,")).collect::<String>());
    let cases = [
        (r#"["user", "nmae"]"#, r#"{"user": {"id": 7, "name": "ada"}}"#),
        (r#"["1"]"#, "{1: 2, 11: 3}"),
        ("[260]", "{-260: 2}"),
        ("[99]", &many_keys),
        ("[2, 4]", "18([0, 0, <<{4: 1}>>])"),
        ("[5]", "[1, 2]"),
        (r#"["a"]"#, "[{}]"),
        ("[0, 0]", r#"["text"]"#),
        ("[0]", "h'8101ff'"),
        ("/0", "<<[1]>>"),
        ("[0]", "<<<<[1]>>>>"),
        ("TBD1([TBD2(0)])", "<<[1]>>"),
        ("TBD1([TBD5(2)])", "1, 2"),
        (r#"TBD1([TBD2("x")])"#, "[1]"),
        ("[TBD6([[], [1]])]", "[1, 1]"),
        ("[0]", "256([1])"),
        (r#"[256, 1, "name"]"#, r#"256([{"name": 1}, {25(0): 2}])"#),
        (r#"[1, "a"]"#, r#"[28({"a": 1}), 29(0)]"#),
    ];
    let explain = |query: Query, data: &str| {
        query.explain_miss(&cbor(data), Scope::Document).unwrap().unwrap().to_string()
    };
    let mut cases: Vec<_> = cases
        .map(|(pointer, data)| (format!("{pointer} in {data}"), explain(query(pointer), data)))
        .into();
    for text in ["2", "0+5", "1#", "1/7"] {
        cases.push((
            format!("{text} from /0 in [1]"),
            explain(Pointer::json("/0").unwrap().relative(text).unwrap().into(), "[1]"),
        ));
    }
    insta::assert_snapshot!(sections(cases));
}
