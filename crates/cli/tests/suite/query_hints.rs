//! Hints and notes about queries, each followed as a reader would follow it.

use crate::run::{Ran, run};

const DOCUMENT: &str = r#"{"a": [5, 6, 7], "m": {"k": 1, -2: 2}, 'E': 9,
    "u": [{"n": 1, "t": ["x"], "s": "abc"}, {"n": 2, "t": ["y", "z"], "s": "def"}, {"n": 3, "t": []}]}"#;

/// What stands after the last `lead` in the first line that has one.
#[track_caller]
fn hint<'a>(ran: &'a Ran, lead: &str) -> &'a str {
    let found = ran.stderr.lines().find_map(|line| line.rsplit_once(lead));
    found.unwrap_or_else(|| panic!("no {lead:?} in: {}", ran.stderr)).1
}

#[test]
fn spellings_of_other_tools_lead_to_ours() {
    for (typed, answer) in [
        ("$.a.length", "3"),
        ("$.a.length()", "3"),
        (".a | length", "3"),
        (".u[*].n | length", "3"),
        (". | length", "4"),
        (".m | keys", r#"["k", -2]"#),
        (".m | keys | length", "2"),
        ("length(keys($.m))", "2"),
        ("count(keys(.))", "4"),
        ("length(.)", "4"),
        ("len($.a)", "3"),
        ("count($.a)", "3"),
        ("$.u[?count(@.t) > 1].n", "2"),
        ("jsonpath={.a[0]}", "5"),
        ("$.m.keys()", r#"["k", -2]"#),
        ("$.m.*~", r#"["k", -2]"#),
        ("{.u[*].n}", "1, 2, 3"),
        ("$.u[?@.n in [1, 3]].n", "1, 3"),
        ("$.u[?'y' in @.t].n", "2"),
        ("$.u[?@.t contains 'x'].n", "1"),
        ("$.u[?contains(@.t, 'z')].n", "2"),
        ("$.u[?@.t.length() > 1].n", "2"),
    ] {
        let ran = run(&["get", typed, "--why"], DOCUMENT.as_bytes());
        let ours = match hint(&ran, "write ") {
            part if part.starts_with("length(@") => &typed.replace("count(@.t)", part),
            whole => whole,
        };
        assert_ne!(ours, typed);
        run(&["get", ours], DOCUMENT.as_bytes()).assert(0, &format!("[{answer}]\n"), "");
    }
}

#[test]
fn membership_in_a_condition_leads_to_a_filter() {
    let records = br#"{"n": 1, "t": ["x"], "s": "abc"} {"n": 2, "t": ["y"], "s": "def"} {"n": 3}"#;
    let each =
        |condition: &str| run(&["each", "/n", "--to", "json", "--where", condition], records);
    for (typed, lead, answer) in [
        (".t contains 'y'", "help: write ", "2\n"),
        (".s contains 'bc'", "text, write ", "1\n"),
        (".n in [1, 3]", "write ", "1\n3\n"),
        (r#""y" in $.t"#, "write ", "2\n"),
        (r#"/t contains "y""#, "write ", "2\n"),
        (r#"/s contains "bc""#, "write ", "1\n"),
        ("/n in [1, 3]", "write ", "1\n3\n"),
        ("/t | length > 0", "write ", "1\n2\n"),
    ] {
        each(hint(&each(typed), lead)).assert(0, answer, "");
    }
}

#[test]
fn a_count_of_records_leads_to_that_of_the_matches() {
    let counted = run(&["each", "$.a[*]", "--count"], DOCUMENT.as_bytes());
    run(&["each", hint(&counted, "ask for ")], DOCUMENT.as_bytes()).assert(0, "[3]\n", "");
}

#[test]
fn a_key_of_bytes_is_spelled_as_a_query_names_it() {
    let missed = run(&["get", "$['E']", "--why"], DOCUMENT.as_bytes());
    assert!(missed.stderr.contains("h'45'"), "{}", missed.stderr);
    run(&["get", "$[h'45']"], DOCUMENT.as_bytes()).assert(0, "[9]\n", "");
}

/// Two values, and a comparison that is meant to hold for the first alone.
const MISFITS: [(&str, &str, &str, &str); 17] = [
    ("h'deadbeef'", "h'00'", "==", r#""deadbeef""#),
    ("52(h'c0000201')", "52(h'c0000202')", "==", r#""192.0.2.1""#),
    (
        "37(h'00112233445566778899aabbccddeeff')",
        "h''",
        "==",
        r#""00112233-4455-6677-8899-aabbccddeeff""#,
    ),
    ("1767225600000001", "1500000000000000", ">", "DT'2026-01-01T00:00:00Z'"),
    ("1767225600500000001", "1767225600500000000", ">", "DT'2026-01-01T00:00:00.5Z'"),
    ("1767225601", "1500000000", ">", "'2026-01-01'"),
    (r#""2026-01-01""#, r#""2025-12-31""#, ">=", "DT'2026-01-01T00:00:00Z'"),
    ("'ab'", "'cd'", "==", r#""ab""#),
    ("h'00112233445566778899'", "h'00'", "==", r#""00112233445566778899""#),
    (r#""ab""#, r#""cd""#, "==", "h'6162'"),
    (r#""69""#, r#""234""#, "==", "69"),
    ("69", "234", "<", r#""100""#),
    ("true", "false", "==", r#""true""#),
    ("1767225600001", "1500000000000", ">", "DT'2026-01-01T00:00:00Z'"),
    ("1767225601", "1500000000", ">", r#""2026-01-01T00:00:00Z""#),
    (r#""2026-01-01T00:00:01Z""#, r#""2020-01-01T00:00:00Z""#, ">", "1767225600"),
    (r#""info""#, r#""error""#, "!=", "h'6572726f72'"),
];

#[test]
fn a_comparison_that_cannot_work_names_the_literal_that_does() {
    for (first, second, operator, literal) in MISFITS {
        let records = format!(r#"{{"n": 1, "v": {first}}} {{"n": 2, "v": {second}}}"#);
        let in_condition = |literal: &str| {
            let condition = format!("/v {operator} {literal}");
            run(&["each", "/n", "--where", &condition], records.as_bytes())
        };
        let in_filter = |literal: &str| {
            run(&["get", "--seq", &format!("$[?@.v {operator} {literal}].n")], records.as_bytes())
        };
        for ask in [&in_condition as &dyn Fn(&str) -> Ran, &in_filter] {
            ask(hint(&ask(literal), "write ")).assert(0, "[1]\n", "");
        }
    }
}

#[test]
fn length_as_a_key_in_a_comparison_names_the_function() {
    let ask = |test: &str| run(&["get", &format!("$.u[?{test} > 1].n")], DOCUMENT.as_bytes());
    ask(hint(&ask("@.t.length"), "write ")).assert(0, "[2]\n", "");
}

#[test]
fn the_note_comes_once_on_any_threads_and_in_edits() {
    let record = b"\xa1\x61v\x81\x61x";
    let records = record.repeat(300_000);
    let filter = "$.v[?@ == 1]";
    for args in [
        &["each", "--where", "/v/0 == 1", "--count", "--threads", "1"][..],
        &["each", "--where", "/v/0 == 1", "--count", "--threads", "3"],
        &["each", filter, "--threads", "3"],
        &["each", "--at", filter, "--count"],
        &["remove", filter, "--each", "--to", "hex"],
    ] {
        let ran = run(args, &records);
        assert_eq!(ran.stderr.matches("the literal is a number").count(), 1, "{args:?}");
    }
    assert!(run(&["remove", filter, "--to", "hex"], record).stderr.contains("the literal is"));
}

#[test]
fn the_note_comes_for_a_file_that_is_too_large_to_hold() {
    let count = 1_000_000_u32;
    let array = [&[0x9a][..], &count.to_be_bytes(), &b"\x64text".repeat(count as usize)].concat();
    let mut file = tempfile::NamedTempFile::new().unwrap();
    std::io::Write::write_all(&mut file, &array).unwrap();
    let ran = run(&["get", "$[?@ == 1]", file.path().to_str().unwrap()], b"");
    ran.assert(1, "null\n", "the literal is a number");
}

#[test]
fn one_value_that_fits_among_the_first_is_enough() {
    let records = [b"\xa1\x61v\x61x".repeat(50), b"\xa1\x61v\x02".to_vec()].concat();
    run(&["each", "--where", "/v == 1", "--count"], &records).assert(1, "0\n", "");
}

#[test]
fn a_function_is_no_place() {
    for args in [
        &["each", "--at", "keys($.m)"][..],
        &["remove", "length($.a)", "--to", "hex"],
        &["set", "count($.a)", "1", "--each", "--to", "diag"],
    ] {
        run(args, DOCUMENT.as_bytes()).assert(2, "", "needs a place in the data");
    }
}
