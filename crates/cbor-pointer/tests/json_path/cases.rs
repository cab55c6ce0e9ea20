use cbor_pointer::{
    Condition, Edit, ErrorKind, Item, Options, Pointer, Query, QuerySet, Syntax, from_notation,
};

/// The matches in notation, which must be the same alone and in a batch.
fn matches(query: &str, document: &str) -> String {
    let document = from_notation(document).unwrap();
    let query = Query::new(query).unwrap();
    let alone = query.all(&document).unwrap();
    let set = QuerySet::from(query);
    let records = document.repeat(400);
    let mut rows = set.each(&records);
    while let Some(row) = rows.next_row().unwrap() {
        assert_eq!(row.all(0).collect::<Vec<_>>(), alone);
    }
    alone.iter().map(Item::to_string).collect::<Vec<_>>().join(" ")
}

#[test]
fn values_compare_by_what_they_mean() {
    for (query, document, wanted) in [
        (
            "$[?@ == 1]",
            r#"[1.0, 2(h'0001'), 4([-1, 10]), 5([-1, 2]), 9(1), "1", true]"#,
            "1.0 2(h'0001') 4([-1, 10]) 5([-1, 2]) 9(1)",
        ),
        (
            "$[?@ < -18446744073709551616]",
            "[-18446744073709551617, -18446744073709551616, -1e30, NaN]",
            "-18446744073709551617 -1.0e+30",
        ),
        (
            "$[?@ == DT'1970-01-01T01:00:00Z']",
            r#"[0("1970-01-01T02:00:00+01:00"), 1(3600.0), 3600, 100(3600)]"#,
            r#"0("1970-01-01T02:00:00+01:00") 1(3600.0) 3600"#,
        ),
        (
            "$[?@[0] < @[1]][0]",
            r#"[[1(5), 0("1970-01-01T00:00:06Z")], [100(1), 100(2)], [100(3), 99(4)]]"#,
            "1(5) 100(1)",
        ),
        (
            "$[?@[0] == @[1]][2]",
            "[[[1, {2: 3}], [_ 1.0, {2: 3.0}], 0], [[1], [1, 2], 1], [{1: 2, 3: 4}, {3: 4, 1: 2}, 2]]",
            "0 2",
        ),
        (
            "$[?length(@) == 2]",
            r#"["é€", h'0000', [0, 0], {1: 0, 2: 0}, 32("ab"), 2(h'0101'), 4([0, 1]), 2]"#,
            r#""é€" h'0000' [0, 0] {1: 0, 2: 0} 32("ab")"#,
        ),
    ] {
        assert_eq!(matches(query, document), wanted, "{query}");
    }
}

#[test]
fn references_are_resolved_on_the_way_in_answers_and_in_embedded_cbor() {
    let strings = r#"256([{"name": "Oslo"}, {25(0): "Rome"}, {25(0): 25(1)}])"#;
    let shared = r#"{"a": 28({"n": 1}), "b": 29(0), "c": [29(0)]}"#;
    let records = r#"[57343([57344, ["n", "m"], 1, 2]), 57344([3, 4])]"#;
    for (query, document, wanted) in [
        ("$..name", strings, r#""Oslo" "Rome" "Oslo""#),
        ("$[2].name", strings, r#""Oslo""#),
        ("$[?@.name == 'Oslo']", strings, r#"{"name": "Oslo"} {"name": "Oslo"}"#),
        ("$..n", shared, "1 1 1"),
        ("$.c", shared, r#"[{"n": 1}]"#),
        ("$[?@ == $.a].n", shared, "1 1"),
        ("$[*].m", records, "2 4"),
        ("$..*", records, r#"57343([57344, ["n", "m"], 1, 2]) {"n": 3, "m": 4} 1 2 3 4"#),
        ("$[?length(@) == 2 && @.n > 1].m", records, "4"),
        ("$[0][1].name", &format!("[<<{strings}>>]"), r#""Rome""#),
        ("$..name", &format!(r#"256(["other", 24(<<{strings}>>)])"#), r#""Oslo" "Rome" "Oslo""#),
        ("$[0].a", r#"[(_ <<256({"abc": 1, "a": 25(0)})>>)]"#, r#""abc""#),
        ("$.me.me.n", r#"28({"n": 5, "me": 29(0)})"#, "5"),
    ] {
        assert_eq!(matches(query, document), wanted, "{query}");
    }
    for (query, document) in
        [("$..n", r#"28({"me": 29(0)})"#), ("$[*]", "[25(0)]"), ("$..n", "[57344([1])]")]
    {
        let error = Query::new(query).unwrap().all(&from_notation(document).unwrap()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Reference, "{query}");
    }
}

#[test]
fn a_wanted_key_is_found_in_a_run_of_like_elements_however_it_is_spelled() {
    for odd in [r#"{"id": 7}"#, r#"{"id"_0: 7}"#, r#"{(_ "i", "d"): 7}"#, r#"24(<<{"id": 7}>>)"#] {
        for place in [0, 5, 100, 399] {
            let mut elements = vec![r#"{"ab": 1}"#; 400];
            elements[place] = odd;
            assert_eq!(matches("$..id", &format!("[{}]", elements.join(", "))), "7", "{odd}");
        }
    }
}

#[test]
fn edits_go_through_chunks_and_leave_references_as_they_were() {
    let edit = |query: &str, document: &str, edit| {
        Query::new(query).unwrap().edit(&from_notation(document).unwrap(), edit)
    };
    let chunked = edit("$[*][0, 2]", "[(_ h'8301', h'0203'), <<[4, 5]>>]", Edit::remove());
    assert_eq!(chunked.unwrap(), Some(from_notation("[(_ h'81', h'02'), <<[5]>>]").unwrap()));
    let harmless =
        edit("$[*].n", r#"256([{"name": 1, "n": 2}, {25(0): 3, "n": 4}])"#, Edit::remove());
    assert_eq!(
        harmless.unwrap(),
        Some(from_notation(r#"256([{"name": 1}, {25(0): 3}])"#).unwrap())
    );
    for (query, document) in [
        ("$..abc", r#"256([{"abc": 1}, 25(0)])"#),
        ("$[1:].n", r#"[28({"n": 1}), 29(0)]"#),
        ("$[1].n", r#"[28({"n": 1}), 29(0)]"#),
    ] {
        assert_eq!(
            edit(query, document, Edit::remove()).unwrap_err().kind(),
            ErrorKind::Reference,
            "{query}"
        );
    }
    assert_eq!(edit("$[*]", "[1]", Edit::insert(&[0])).unwrap_err().kind(), ErrorKind::Pointer);
}

#[test]
fn the_syntax_is_told_by_the_first_character_unless_it_is_set() {
    assert_eq!(Pointer::new(".a[0]").unwrap(), Pointer::new("$['a'][0]").unwrap());
    assert_eq!(Pointer::new("..a").unwrap().to_string(), "$..a");
    assert!(Pointer::with_options("$.a", &Options::new().syntax(Syntax::Cbor)).is_err());
    assert!(Pointer::new("$.a").unwrap().to_cbor().is_err());
    assert!(Pointer::new("$.a").unwrap().relative("0#").is_ok());
    assert!(Pointer::new("$.*").unwrap().relative("0#").is_err());
    #[cfg(feature = "macros")]
    assert_eq!(cbor_pointer::pointer!("$..a").all(b"\x81\xa1\x61a\x07").unwrap()[0].encoded(), [7]);
}

#[cfg(feature = "regex")]
#[test]
fn patterns_are_those_of_i_regexp() {
    let texts = r#"["a1", "a\n", "é", "a-", "&", "aaa", "", 32("a1")]"#;
    for (pattern, wanted) in [
        ("a.", r#""a1" "a-" 32("a1")"#),
        (r"\\p{Ll}", r#""é""#),
        ("a[-1]", r#""a1" "a-" 32("a1")"#),
        ("[&&]", r#""&""#),
        ("(a{2,3}|)", r#""aaa" """#),
        ("a[^1-]", r#""a\n""#),
        // None of these is an I-Regexp.
        (r"a\\d", ""),
        ("a+?", ""),
        ("(?i)A1", ""),
        ("[[:alpha:]]", ""),
        (r"\\p{Latin}", ""),
        ("a{3,2}", ""),
        ("(a1", ""),
        ("[^]", ""),
    ] {
        assert_eq!(matches(&format!("$[?match(@, '{pattern}')]"), texts), wanted, "{pattern}");
    }
}

#[test]
fn errors_are_underlined_and_have_hints() {
    let errors = [
        ".items[]",
        ".[0]",
        ".",
        "$.1",
        "$.a-b",
        "$items",
        "$.a | .b",
        "$[01]",
        "$[é]",
        "$['é\\q']",
        "$['a",
        "$[?@.a = 1]",
        "$[?@.a == b]",
        "$[?@.* == 1]",
        "$[?length(@)]",
        "$[?size(@) > 1]",
        "$[?@.a and @.b]",
        "$[?@ == h'0']",
    ];
    let messages: Vec<_> =
        errors.iter().map(|text| Pointer::new(text).unwrap_err().to_string()).collect();
    insta::assert_snapshot!(messages.join("\n\n"));
}

#[test]
fn queries_and_pointers_share_one_plan() {
    let pointers =
        ["$.a.b", "$.a[-1]", "/a", "$.items[?@.n < $.most || !@.n][1:]", "$..['x', *].y"];
    let pointers = pointers
        .map(|text| Pointer::with_options(text, &Options::new().syntax(Syntax::Auto)).unwrap());
    let set = QuerySet::compile(
        &pointers,
        &[Condition::new("$[?count(@.*) > 1].s == 'x'").unwrap()],
        &Options::new(),
    );
    insta::assert_snapshot!(set.plan());
}
