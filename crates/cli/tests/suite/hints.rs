//! Each hint is followed, and gives what it promised.

use crate::run::{folder, shell};

/// A command, words that its standard error must have, and what it prints with them in the place of `%`.
///
/// Where there is a `&&&`, the command before it gives the hint and the one after it follows that.
#[rustfmt::skip]
const HINTS: &[(&str, &str, &str)] = &[
    // Where the CBOR is.
    ("echo 00a10307 | cborptr get '[3]' %", "--offset 1", "[7]"),
    ("echo 0300000c00014201a262726300636f6666190200 | cborptr each /off --why %", "--offset 8", "[512]"),
    ("echo 0300000c00014201a262726300636f6666190200 | cborptr show %", "--offset 8", r#"{"rc": 0, "off": 512}"#),
    ("echo 1c00a1616101a1616102 | cborptr each /a --from hex %", "--offset 2", "[1]\n[2]"),
    (r"printf '\377\0\241aa\1' | gzip | cborptr show --to json %", "--offset 2", r#"{"a":1}"#),
    (r"printf '\0\0\377\241aa\1' > f; cborptr show f --offset 1 &&& cborptr show f %", "--offset 3", r#"{"a": 1}"#),
    ("echo 00ff83010203ff | cborptr get '[0]' &&& echo 00ff83010203ff | cborptr %", "locate", "2\t4\t[1, 2, 3]"),
    (r#"echo '{"att": "oWNmbXRkbm9uZQ"}' > f; cborptr get /att/fmt f --why &&& cborptr get /fmt f %"#, r#"--inside '["att"]'"#, r#"["none"]"#),
    (r#"echo '{"R": [{"D": "8101"}, {"D": "8102"}]}' > f; cborptr each /0 f --at /R --inside /D &&& cborptr each /0 f %"#, "--inside '$.R[*].D'", "[1]\n[2]"),
    (r#"echo '{"R": [{"D": "8101"}]}' > f; cborptr each /0 f --at '$..R[0]' --inside .D &&& cborptr each /0 f %"#, "--inside '$..R[0].D'", "[1]"),
    ("echo 00000003a10001 | cborptr get '[0]' %", "--frame u32", "[1]"),
    ("echo 03a1000103a10002 | cborptr each '[0]' %", "--frame varint", "[1]\n[2]"),
    (r"printf '\241at\24\n\241at\25\n' | cborptr each /t %", "--frame line", "[20]\n[21]"),
    // Its form.
    ("echo 8101 | cborptr show %", "--from diag", "8101"),
    ("printf a0 | cborptr show %", "--from hex", "{}"),
    ("echo '[161, 1, 2]' | cborptr show %", "--from bytes", "{1: 2}"),
    (r#"echo '{"/": "bafkqaaa"}' | cborptr encode --to hex %"#, "--from dag-json", "d82a450001550000"),
    // Sequences and limits.
    ("echo '[1] [2]' | cborptr get '[1]' %", "--seq", "[[2]]"),
    ("echo '[1] [2]' | cborptr get '[0]' %", "--lazy", "[1]"),
    ("echo '[1] [2]' | cborptr check % && echo valid", "--seq", "valid"),
    ("echo '[1] [2]' | cborptr paths %", "--seq", "[0, 0]\t1\n[1, 0]\t2"),
    ("echo 8101ff | cborptr paths %", "--lazy", "[0]\t1"),
    ("echo '[1] [2]' | cborptr set /0 3 --to diag %", "--each", "[3]\n[3]"),
    ("cborptr get /user/id order.cbor --resolve --max-record 9 &&& cborptr get /user/name order.cbor --resolve % 1K", "--max-record", r#"["ada"]"#),
    ("echo a10001 > f; cborptr set /0 2 f --in-place &&& cborptr set /0 2 f % && cborptr show FILE", "-o FILE", "{0: 2}"),
    ("cborptr paths linked.car &&& cborptr % linked.car | cborptr check && echo valid", "get '[]' --to cbor", "valid"),
    // What a pointer passes.
    ("echo '7([1])' | cborptr get '[0]' --why %", "--tags any", "[1]"),
    ("echo '[1(100)]' | cborptr each /0 --where '[0] == 100' --why %", "--tags any", "[1(100)]"),
    ("echo '7([1]), [2]' | cborptr each '' --at '[]' %", "--tags any", "[1]\n[2]"),
    (r#"echo '[<<{"a": 1}>>]' | cborptr get '$..a' %"#, "--embedded", "[1]"),
    (r#"echo '[<<{"a": 1}>>]' | cborptr get '$..a' --why %"#, "--embedded", "[1]"),
    (r#"echo '[], [<<{"a": 1}>>]' | cborptr each '$..a' --matches %"#, "--embedded", "[1]"),
    (r#"echo '[<<{"a": 1}>>]' | cborptr each '$..a' --why %"#, "--embedded", "[1]"),
    (r#"echo '[[], [<<{"a": 1}>>]]' | cborptr each --at '' --where '$..a' --count %"#, "--embedded", "1"),
    ("echo \"69(h'0100')\" | cborptr get /0 --why %", "--resolve", "[1]"),
    (r#"echo '57343([57344, ["a"], 1]), 57344([2])' | cborptr each /a %"#, "--resolve", "[1]\n[2]"),
    (r#"echo '256(["Oslo", 25(0)])' | cborptr remove /0 --to diag %"#, "--resolve", r#"["Oslo"]"#),
    ("cborptr get '#/user/name' order.cbor %", "--syntax json", r#"["ada"]"#),
    ("echo /user/name > p; cborptr get -f p order.cbor %", "--syntax json", r#"["ada"]"#),
    // Output.
    (r#"echo 8163780a79 | cborptr each -p a=/0 --to csv %"#, "--readable", "a\n\"x\ny\""),
    ("echo '[[1]]' | cborptr get '$[*]' --paths --to cbor &&& echo '[[1]]' | cborptr get '$[*]' --paths %", "--to hex", "$[0]\t8101"),
    (r#"echo '{1: 2, "1": 3}' > f; cborptr show f --to json &&& cborptr show f %"#, "--to diag", r#"{1: 2, "1": 3}"#),
    ("echo '[<<[1]>>]' > f; cborptr get '' f --embedded &&& cborptr % f", "show --embedded", "[<<[1]>>]"),
    ("echo '[1]' > 'my file'; cborptr 'my file' &&& %", "cborptr show 'my file'", "[1]"),
];

#[test]
fn a_hint_gives_what_it_promises() {
    for &(script, hint, answer) in HINTS {
        let folder = folder();
        let (first, second) = script.split_once("&&&").unwrap_or((script, script));
        let told = shell(&folder, &first.replace('%', "")).stderr;
        assert!(told.contains(hint), "{script}\n{told}");
        assert!(told.matches("--embedded").count() < 2 || first.contains("--embedded"), "{told}");
        let followed = shell(&folder, &second.replace('%', hint));
        let printed = String::from_utf8_lossy(&followed.stdout);
        assert_eq!(
            (followed.exit, printed.trim_end(), &*followed.stderr),
            (Some(0), answer, ""),
            "{script}"
        );
    }
}

#[test]
fn no_hint_comes_where_it_would_not_help() {
    for script in [
        r#"echo '[<<{"b": 1}>>]' | cborptr get '$..a'"#,
        r#"echo '[<<{"b": 1}>>]' | cborptr each '$..a'"#,
        r#"echo '[<<{"a": 1}>>]' | cborptr show"#,
        r#"echo '1, {"name": [1, 2, 3]}' | cborptr show"#,
        r#"echo '1, <<{"name": [1, 2, 3]}>>' | cborptr show"#,
        r#"echo '{"a": {"name": 1}}, {"b": 2}' | cborptr each /c"#,
    ] {
        assert_eq!(shell(&folder(), script).stderr, "", "{script}");
    }
}

#[test]
fn a_flag_that_changes_nothing_gets_a_note_and_only_then() {
    let folder = folder();
    let data = r#"55799({"b": <<[1]>>, "t": "=1"})"#;
    std::fs::write(folder.path().join("f"), cbor_pointer::from_notation(data).unwrap()).unwrap();
    // A flag, a command in which it is idle, and one in which it is not.
    for (flag, idle, busy) in [
        ("--to json", "each /t --count", "each /t"),
        ("--readable", "each '' --count", "each '' --to csv"),
        ("--verbatim", "get /t --to json", "get /t --to csv"),
        ("--bytes base64url", "get /b --to hex", "get /b"),
        ("--bytes hex", "show --to dag-json --inside /b", "show --to json"),
        ("--embedded", "show --to csv", "show --to json"),
        ("--embedded", "show --to hex", "show --to annotated"),
        ("--indent always", "show --to raw", "show --to json"),
        ("--color always", "show --to json", "show"),
        ("--embedded", "get /b", "get '$..[0]' --paths --seq"),
        ("--embedded", "remove /t --to hex", "explain '$..a'"),
        ("--tags exact", "each -p t=/t --where '$.b'", r#"each -p 't=["t"]'"#),
        ("--seq", "paths --summary", "paths"),
    ] {
        let run =
            |command: &str, flag: &str| shell(&folder, &format!("cborptr {command} {flag} < f"));
        let note = format!("note: {} has no effect ", flag.split(' ').next().unwrap());
        run(idle, flag).assert(0, &String::from_utf8(run(idle, "").stdout).unwrap(), &note);
        let changed = run(busy, flag);
        assert!(
            changed.stdout != run(busy, "").stdout && changed.stderr.is_empty(),
            "{busy} {flag}"
        );
    }
    for (command, is_idle) in [
        ("check", true),
        ("check --seq", false),
        ("show --resolve", true),
        ("show", false),
        ("remove /t --to hex", true),
        ("remove /t --to hex --each", false),
    ] {
        let told = shell(&folder, &format!("cborptr {command} --threads 2 f")).stderr;
        assert_eq!(told.contains("--threads has no effect"), is_idle, "{command}");
    }
}
