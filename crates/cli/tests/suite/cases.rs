//! The cases in `fixtures/`, whose formats `fixtures/README.md` gives.

use cbor_pointer_testkit::files::{Json, corpus, fixture, read, rows, text};
use cbor_pointer_testkit::{hex, unhex};

use crate::run::run;

fn strings(list: &Json) -> Vec<&str> {
    list.as_array().into_iter().flatten().map(|item| item.as_str().unwrap()).collect()
}

#[test]
fn pointers() {
    for row in rows(fixture("pointers.jsonl")) {
        let args = [
            vec!["get", text(&row, "pointer"), "--from", "cbor", "--to", "hex"],
            strings(&row["flags"]),
        ]
        .concat();
        let ran = run(&args, &unhex(text(&row, "input_hex")));
        assert_eq!(row["exit"], ran.exit.unwrap(), "{row}\n{}", ran.stderr);
        assert_eq!(
            String::from_utf8(ran.stdout).unwrap().trim_end(),
            row["item_hex"].as_str().unwrap_or(""),
            "{row}"
        );
        assert_eq!(ran.stderr.is_empty(), ran.exit < Some(2), "{row}");
    }
}

#[test]
fn commands() {
    for row in [
        "agreement.jsonl",
        "commands.jsonl",
        "more-commands.jsonl",
        "flags.jsonl",
        "encodings.jsonl",
        "inputs.jsonl",
        "more-inputs.jsonl",
        "values.jsonl",
        "more-values.jsonl",
        "paths.jsonl",
        "more-paths.jsonl",
        "names.jsonl",
        "questions.jsonl",
        "text-forms.jsonl",
    ]
    .into_iter()
    .flat_map(|name| rows(fixture(name)))
    {
        let input =
            row["input_hex"].as_str().map_or_else(|| text(&row, "input_text").into(), unhex);
        let ran = run(&strings(&row["args"]), &input);
        match row["stdout_hex"].as_str() {
            Some(wanted) => assert_eq!(hex(&ran.stdout), wanted, "{row}"),
            None => assert_eq!(
                String::from_utf8(ran.stdout).unwrap(),
                text(&row, "stdout"),
                "{row}\n{}",
                ran.stderr
            ),
        }
        assert_eq!(row["exit"], ran.exit.unwrap(), "{row}\n{}", ran.stderr);
        let wanted = row["stderr_has"].as_str().unwrap_or("").to_lowercase();
        assert!(ran.stderr.to_lowercase().contains(&wanted), "{row}\n{}", ran.stderr);
    }
}

#[test]
fn any_threads_give_the_same_output_limit_and_errors() {
    // The text of every thousandth record is not UTF-8, and the last record is cut short.
    let record = |n: u32| {
        [
            &b"\xa2\x61n\x1a"[..],
            &n.to_be_bytes(),
            b"\x61s\x61",
            if n % 1000 == 999 { b"\xff" } else { b"x" },
        ]
        .concat()
    };
    let data: Vec<u8> = (0..150_000).flat_map(record).chain([0xa2]).collect();
    let line = |n: u32| format!("[{n},{}]\n", if n % 1000 == 999 { "null" } else { "\"x\"" });
    let mut file = tempfile::NamedTempFile::new().unwrap();
    std::io::Write::write_all(&mut file, &data).unwrap();
    for (limit, last_error) in [
        (200_000, "record 150000 (from offset 1800000): truncated"),
        (80_000, "record 79999: cannot print"),
    ] {
        let args = |threads, file| {
            [
                "each",
                "-p",
                "/n",
                "-p",
                "/s",
                "--to",
                "json",
                "--threads",
                threads,
                "--limit",
                &limit.to_string(),
                file,
            ]
            .map(String::from)
        };
        for (path, input) in [(file.path().to_str().unwrap(), &[][..]), ("-", &data)] {
            let [one, four] = ["1", "4"]
                .map(|threads| run(&args(threads, path).each_ref().map(String::as_str), input));
            one.assert(3, &(0..limit.min(150_000)).map(line).collect::<String>(), last_error);
            assert!(one == four);
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn real_files_are_recognised_and_answered() {
    for row in rows(corpus("questions.jsonl")) {
        let file = corpus(text(&row, "file"));
        let mut args = vec!["get", text(&row, "pointer"), file.to_str().unwrap(), "--to", "hex"];
        args.extend((row["seq"] == true).then_some("--seq"));
        run(&args, &[]).assert(
            row["item_hex"].is_null().into(),
            &format!("{}\n", row["item_hex"].as_str().unwrap_or("")),
            "",
        );
    }
    for name in ["ipld-car/carv1-basic", "ipld-car/hamt-alice-words", "atproto/fakermaker.repo"] {
        let car = read(corpus(&format!("{name}.car")));
        assert!(
            run(&["each", "[]", "--to", "cbor"], &car).stdout
                == read(corpus(&format!("{name}.blocks.cborseq")))
        );
        run(&["check", "--profile", "dag-cbor"], &car).assert(0, "", "");
    }
}
