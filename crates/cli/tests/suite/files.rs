//! `each` over folders and many files.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};

use cbor_pointer::from_notation;
use flate2::{Compression, write::GzEncoder};
use tempfile::TempDir;

use crate::run::{Ran, folder, shell, spawn};

const THREADS: [usize; 3] = [1, 2, 5];

fn cbor(notation: &str) -> Vec<u8> {
    from_notation(notation).unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

/// A scratch folder, with these files under `in`.
fn with_files<N: AsRef<str>>(files: impl IntoIterator<Item = (N, Vec<u8>)>) -> TempDir {
    let folder = folder();
    for (name, bytes) in files {
        let path = folder.path().join("in").join(name.as_ref());
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

/// What `each` does with these arguments, which must be the same on any number of threads.
#[track_caller]
fn each(folder: &TempDir, arguments: &str) -> Ran {
    let [one, others @ ..] = THREADS
        .map(|threads| shell(folder, &format!("cborptr each --threads {threads} {arguments}")));
    for other in others {
        assert_eq!((other.exit, &other.stderr), (one.exit, &one.stderr), "{arguments}");
        assert!(other.stdout == one.stdout, "{arguments}");
    }
    one
}

#[test]
fn a_folder_is_its_files_in_sorted_order_without_hidden_ones() {
    let names = ["b", "a/z", ".hidden", "a/.git/x", "B", "a.x", "a/10", "a/9", "_c", "é"];
    let folder = with_files(names.map(|name| (name, cbor(&format!("[{name:?}]")))));
    let sorted = "B\n_c\na/10\na/9\na/z\na.x\nb\né\n";
    each(&folder, "/0 --to raw in").assert(0, sorted, "");
    each(&folder, "/0 --to raw in/.hidden in/a/.git in/b").assert(0, ".hidden\na/.git/x\nb\n", "");
    each(&folder, "--count in/").assert(0, "8\n", "");
    let long = ["log-1", "log-2025-01-01T00", "log-2025-01-01T00:10", "log-2025-01-01T01", "log-3"];
    let alike = with_files(long.map(|name| (name, cbor(&format!("[{name:?}]")))));
    each(&alike, "/0 --to raw in").assert(0, &(long.join("\n") + "\n"), "");
    // A pointer is not taken for the folder of that name.
    each(&folder, "/tmp in/b").assert(1, "null\n", "");
    // Nor is one that is mistyped, without a word.
    each(&folder, ". <in/b").assert(2, "", "write $");
    each(&folder, "--count in <in/b").assert(0, "8\n", "for a key, put / before it");
}

#[test]
fn a_message_has_no_control_character_of_a_name() {
    let folder = with_files([("e\x1b[31m\n", vec![0x82, 0x01])]);
    each(&folder, "/0 --from cbor in").assert(3, "", "error: in/e\\u{1b}[31m\\n: ");
}

#[test]
fn what_a_folder_cannot_give_is_told() {
    let folder = with_files([("a", cbor("[1]")), ("z", cbor("[2]"))]);
    shell(&folder, "mkdir empty; cd in; ln -s a b; ln -s .. loop; mkfifo pipe").assert(0, "", "");
    let ran = each(&folder, "/0 --to diag in");
    ran.assert(0, "1\n1\n2\n", "note: in/loop: left out, since it is a link to a folder");
    assert!(ran.stderr.contains("note: in/pipe: left out"), "{}", ran.stderr);
    each(&folder, "/0 empty").assert(1, "", "note: empty: the folder has no files");
    let ran = shell(&folder, "cborptr each /0 --to diag in >in/out; cat in/out; rm in/out");
    ran.assert(0, "1\n1\n2\n", "note: in/out: left out, since this process writes to it");
    shell(&folder, "ln -s nowhere in/c").assert(0, "", "");
    each(&folder, "/0 --to diag in").assert(3, "1\n1\n2\n", "error: in/c: No such file");
    shell(&folder, "cborptr show in").assert(3, "", "in: this is a directory");
}

#[test]
fn the_name_is_a_column_in_every_format() {
    let folder = with_files([("a", cbor(r#"{"x": [1, 2]}, {}"#)), ("b,\t", cbor(r#"{"x": [3]}"#))]);
    let cases = [
        ("/x/0", "[\"in/a\"]\t[1]\n[\"in/a\"]\tnull\n[\"in/b,\\t\"]\t[3]\n"),
        ("/x/0 --to diag", "\"in/a\"\t1\n\"in/a\"\t\n\"in/b,\\t\"\t3\n"),
        ("/x/0 --to json", "[\"in/a\",1]\n[\"in/a\",null]\n[\"in/b,\\t\",3]\n"),
        ("-p x=/x/1 --matches --to json", "{\"file\":\"in/a\",\"x\":2}\n"),
        ("-p x=/x/1 --matches --to json --readable", "{\"file\":\"in/a\",\"x\":2}\n"),
        ("-p a=/x/1 -p z=/x/0 --limit 1 --to dag-json", "{\"a\":2,\"file\":\"in/a\",\"z\":1}\n"),
        ("-p x=/x/0 --to csv --readable", "file,x\nin/a,1\nin/a,\n\"in/b,\t\",3\n"),
        ("-p x=/x/0 --to csv --limit 2", "file,x\nin/a,1\nin/a,\n"),
        ("/x/0 --to hex", "in/a\t01\nin/a\t\nin/b,\\t\t03\n"),
        ("/x/1 --matches --to span", "in/a\t5 1\n"),
        ("/x/1 --matches --to raw", "in/a\t2\n"),
        ("'$.x[*]' --to json", "[\"in/a\",1]\n[\"in/a\",2]\n[\"in/b,\\t\",3]\n"),
        ("'$.x[*]' --to hex", "in/a\t01\nin/a\t02\nin/b,\\t\t03\n"),
        ("'$.x[*]' --limit 1", "[\"in/a\"]\t[1, 2]\n"),
        ("'$.x[*]' --paths", "in/a\t$['x'][0]\t1\nin/a\t$['x'][1]\t2\nin/b,\\t\t$['x'][0]\t3\n"),
        ("'' --at /x --to json --limit 2", "[\"in/a\",1]\n[\"in/a\",2]\n"),
        ("'' --to json --max-record 4 --limit 1", "[\"in/a\",{\"x\":[1,2]}]\n"),
    ];
    for (arguments, lines) in cases {
        each(&folder, &format!("{arguments} --filename in")).assert(0, lines, "");
    }
    let ran = each(&folder, "/x/0 --filename --to cbor in/a");
    assert_eq!(ran.stdout, cbor(r#"[["in/a"], [1]], [["in/a"], null]"#));
    each(&folder, "/x/1 --filename --limit 1 --to raw <in/a").assert(0, "standard input\t2\n", "");
    each(&folder, "-p file=/x --filename --to json in").assert(2, "", "two columns are named");
    each(&folder, "/x --filename --count in").assert(0, "2\n", "--filename has no effect");
    let ran = each(&folder, "-p n=/name --filename --cid --to csv --limit 1 linked.car");
    assert!(ran.stdout.starts_with(b"file,cid,n\nlinked.car,bafy"), "{ran:?}");
}

/// Files of every size and form, some of them damaged, and what each of them must print.
fn mixed_files(rng: &mut fastrand::Rng) -> Vec<(String, Vec<u8>, String)> {
    let file = |number: usize| {
        let count = if number % 40 == 7 { rng.u32(10_000..200_000) } else { rng.u32(1..9) };
        let (mut bytes, mut lines) = (Vec::new(), String::new());
        for value in (0..count).map(|_| rng.u32(1 << 16..)) {
            bytes.extend([0xa1, 0x61, b'n', 0x1a].into_iter().chain(value.to_be_bytes()));
            _ = writeln!(lines, "{value}");
        }
        match rng.u8(..16) {
            0 => bytes.push(0xa1),
            1 => bytes.extend([0xff, 0xa0]),
            2 => (bytes, lines) = Default::default(),
            _ => {}
        }
        let bytes = match rng.u8(..4) {
            0 => gzip(&bytes),
            1 if count < 9 => {
                bytes.iter().flat_map(|byte| format!("{byte:02x}").into_bytes()).collect()
            }
            _ => bytes,
        };
        (format!("{}/{number:03}", number / 50), bytes, lines)
    };
    (0..200).map(file).collect()
}

#[test]
fn files_side_by_side_give_what_they_give_one_by_one() {
    let rng = &mut fastrand::Rng::with_seed(8742);
    let files = mixed_files(rng);
    let folder = with_files(files.iter().map(|(name, bytes, _)| (name, bytes.clone())));
    let lines: String = files.iter().map(|(_, _, lines)| &lines[..]).collect();
    let alone =
        shell(&folder, "for file in in/*/*; do cborptr each /n $file; done >/dev/null").stderr;
    assert!(
        alone.contains("truncated") && alone.contains("empty") && alone.contains("read as hex")
    );
    for operands in ["in", "in/*/*", "in/0 - in/1/* in/[23] </dev/null"] {
        let ran = each(&folder, &format!("/n --to diag {operands}"));
        assert!(ran.stdout == lines.as_bytes(), "{operands}");
        let stderr = ran.stderr.replace("note: standard input: the input is empty\n", "");
        assert_eq!((ran.exit, &stderr), (Some(3), &alone));
    }
    // What lies beyond the limit may have been read, but nothing is said of it.
    for last in [0, 1, 7, 8, 30, 47, 120] {
        let before: usize = files[..last].iter().map(|(_, _, lines)| lines.lines().count()).sum();
        let last = files[last..].iter().find(|(_, _, lines)| !lines.is_empty()).unwrap();
        let limit = before + rng.usize(1..=last.2.lines().count());
        let wanted: String = lines.split_inclusive('\n').take(limit).collect();
        let ran = each(&folder, &format!("/n --to diag --limit {limit} in"));
        assert!(ran.stdout == wanted.as_bytes(), "{limit}");
        let is_earlier = |line: &&str| {
            line.split(' ')
                .nth(1)
                .is_none_or(|name| name.strip_prefix("in/").is_none_or(|name| name < &last.0[..]))
        };
        let told: String = alone.split_inclusive('\n').take_while(is_earlier).collect();
        assert_eq!(
            (ran.exit, ran.stderr),
            (Some(if told.contains("error") { 3 } else { 0 }), told)
        );
    }
}

#[test]
fn an_error_stands_in_its_place_among_the_lines() {
    let folder = with_files([("a", cbor("[1]")), ("b", vec![0x81, 2, 0x81]), ("c", cbor("[3]"))]);
    let error = "error: in/b: record 1 (from offset 2): truncated CBOR: the input ends before the item does, at offset 3";
    each(&folder, "/0 in 2>&1").assert(3, &format!("[1]\n[2]\n{error}\n[3]\n"), "");
    each(&folder, "/name --cid --count linked.car in linked.car").assert(
        2,
        "",
        "--cid needs a CAR file, and in/",
    );
}

#[test]
fn more_output_than_may_wait_for_its_turn_comes_in_order() {
    const RECORDS: usize = 100_000;
    let names = ["a", "b", "c"].map(|letter| letter.repeat(200));
    let folder = with_files(names.iter().map(|name| (name, gzip(&[0x81, 1].repeat(RECORDS)))));
    let ran = each(&folder, "/0 --filename --to diag in | uniq -c | tr -d ' '");
    ran.assert(0, &names.map(|name| format!("{RECORDS}\"in/{name}\"\t1\n")).concat(), "");
}

#[test]
fn records_too_large_to_hold_side_by_side_take_turns() {
    let record = |number: u8| [&[0x82, number, 0x5a, 0, 0x50, 0, 0][..], &[0; 5 << 20]].concat();
    let folder = with_files((1..5).map(|number| (number.to_string(), gzip(&record(number)))));
    each(&folder, "/0 in").assert(0, "[1]\n[2]\n[3]\n[4]\n", "");
    each(&folder, "/0 --limit 2 in").assert(0, "[1]\n[2]\n", "");
}

#[test]
fn a_file_sees_no_definitions_of_an_earlier_one() {
    let (defines, uses) = (r#"57343([57344, ["n"], 1])"#, "57344([2])");
    let folder = with_files([("a", cbor(&format!("{defines}, {uses}"))), ("b", cbor(uses))]);
    let alone = shell(&folder, "cborptr each /n --resolve in/b").stderr;
    assert!(alone.starts_with("error: in/b: record 0"), "{alone}");
    each(&folder, "/n --resolve in").assert(3, "[1]\n[2]\nnull\n", &alone);
}

#[test]
fn each_file_has_the_limits_of_a_run() {
    // Each record expands to 12 MiB, and a run has 16 MiB once.
    let text = "x".repeat(12 << 10);
    let record = cbor(&format!("256([{text:?}{}])", ", 25(0)".repeat(1 << 10)));
    let folder = with_files(["a", "b", "c", "d"].map(|name| (name, record.repeat(2))));
    let ran = each(&folder, "/1 --resolve --count in");
    ran.assert(3, "4\n", "limit");
    assert_eq!(ran.stderr.matches(": record 1: ").count(), 4, "{}", ran.stderr);
}

#[test]
fn the_lines_of_files_come_before_a_pipe_is_waited_for() {
    let folder = with_files([("a", cbor("[1]")), ("b", cbor("[2]"))]);
    let mut child = spawn(&["each", "/0", folder.path().join("in").to_str().unwrap(), "-"]);
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.by_ref().take(2).collect::<Vec<_>>(), ["[1]", "[2]"]);
    child.stdin.take().unwrap().write_all(&cbor("[3]")).unwrap();
    assert_eq!(lines.collect::<Vec<_>>(), ["[3]"]);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_output_ends_the_run_before_later_errors() {
    let many = gzip(&[0x81, 1].repeat(200_000));
    let folder = with_files([("a", many.clone()), ("b", vec![0x81]), ("c", many)]);
    each(&folder, "/0 in | head -n 1").assert(0, "[1]\n", "");
}
