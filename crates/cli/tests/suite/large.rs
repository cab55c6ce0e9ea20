//! Documents that are streamed. A low `--max-record` makes a small one so.

use std::fs;

use cbor_pointer::from_notation;

use crate::run::{folder, shell};

fn document() -> Vec<u8> {
    let rows: String =
        (0..400).map(|n| format!(r#"{{"n": {n}, "tags": ["a", {{"name": "x{n}"}}]}}, "#)).collect();
    from_notation(&format!(
        r#"55799({{"name": "log", 2: [{rows}], "open": [_ {rows}], "last": 1(5), "in": <<{{"a": [], "b": [1]}}>>}})"#
    ))
    .unwrap()
}

#[test]
fn every_command_prints_what_it_does_in_memory_from_a_file_a_pipe_or_a_decompressor() {
    let folder = folder();
    fs::write(folder.path().join("doc"), document()).unwrap();
    fs::write(folder.path().join("doc.zst"), zstd::encode_all(&document()[..], 1).unwrap())
        .unwrap();
    for command in [
        "get /last",
        "get -p /2/399/n -p '[2, -1, \"n\"]' -p '$.open[7].tags' -p /absent --to json",
        "get /2/17 --to span",
        "get '[\"open\", 400]'",
        "get '' --to json",
        "get /open",
        "get '$[2][*].n'",
        "get '$.open[?@.n > 390].tags[1]' --to csv",
        "get '$..name' --to raw",
        "get '$..absent' --to csv",
        "get '[0, \"name\"]' --seq --lazy",
        "each /n --at /2 --where '/n >= 100' --threads 2",
        "each -p n=.n -p t='.tags[*]' --at '$.open[*]' --to json --limit 350",
        "each '' --at '$[2][10:20]' --to span",
        "each --to json",
        "show --indent always",
        "show --to json",
        "show --to json --indent always --embedded",
        "paths",
        "paths --seq",
        "paths --summary",
        "check",
        "check --seq",
        "check --profile dag-cbor",
        "check --profile length-first",
        "show --exact",
        "show --to annotated",
    ] {
        let wanted = shell(&folder, &format!("cborptr {command} < doc"));
        for input in ["< doc", "< doc.zst"] {
            assert_eq!(
                shell(&folder, &format!("cborptr {command} --max-record 1K {input}")),
                wanted,
                "{command} {input}"
            );
        }
        assert_eq!(
            shell(&folder, &format!("cat doc | cborptr {command} --max-record 1K")),
            wanted,
            "{command}"
        );
    }
}

#[test]
fn keys_that_print_alike_are_noted_in_a_map_too_large_to_hold() {
    let folder = folder();
    let entries: String = (0..400).map(|n| format!(r#""{n}": 0, "#)).collect();
    for (last, is_noted) in [("7: 0", true), ("400: 0", false), (r#""in": {7: 0, "7": 0}"#, true)] {
        let document = from_notation(&format!("{{{entries}{last}}}")).unwrap();
        fs::write(folder.path().join("doc"), document).unwrap();
        for command in ["show", "get ''", "get '$[*]'"] {
            let ran = shell(&folder, &format!("cborptr {command} --to json --max-record 1K doc"));
            let is_noted = is_noted && (last.contains("in") || !command.contains('*'));
            assert_eq!(ran.stderr.contains(r#"both print as "7""#), is_noted, "{command} {last}");
        }
    }
}

#[test]
fn what_must_be_held_is_refused_with_its_reason() {
    let folder = folder();
    fs::write(folder.path().join("doc"), document()).unwrap();
    let run = |script: &str| shell(&folder, &format!("{script} --max-record 1K"));
    run("cborptr get '$.open[-1].n' doc").assert(0, "[399]\n", "");
    run("cat doc | cborptr get '$.open[-1].n'").assert(3, "", "a negative index needs the length");
    run("cborptr get /last --resolve doc").assert(3, "", "--resolve needs the whole input");
    run("cborptr each /n --at /2 --profile valid doc").assert(3, "", "checked against the profile");
    run("cborptr get /2/7/tgas --why doc").assert(1, "null\n", "step 3 of 3");
    run("cborptr get /2/400 --why doc").assert(1, "null\n", "an array of 400 elements");
    run("head -c 3000 doc | cborptr each /n --at /2 --limit 2").assert(0, "[0]\n[1]\n", "");
    run("head -c 3000 doc | cborptr get /name").assert(3, "", "truncated");
    run("cat doc doc | cborptr get /name").assert(3, "", "more bytes follow");
    run("cat doc doc | cborptr each /n --at /open --count").assert(0, "800\n", "");
}

#[test]
#[cfg(target_os = "linux")]
fn a_document_larger_than_memory_passes_through_a_pipe() {
    let folder = folder();
    let element = [&b"\xa2\x61n\x01\x61s\x59\x0f\xf7"[..], &[0; 4087]].concat();
    fs::write(folder.path().join("part"), element.repeat(1024)).unwrap();
    // 160 MiB in one indefinite array, under a cap of 128 MiB on the data of the process.
    let write = "(printf '\\237'; for n in $(seq 40); do cat part; done; printf '\\377')";
    for (command, printed) in [
        ("each /n --at '' --count --threads 2", "40960\n"),
        ("get /40959/n", "[1]\n"),
        ("check", ""),
    ] {
        shell(&folder, &format!("{write} | (ulimit -d 131072; cborptr {command})"))
            .assert(0, printed, "");
    }
}
