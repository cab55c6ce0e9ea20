//! Input as people have it.

use std::io::{BufRead, BufReader, Write};

use cbor_pointer_testkit::files::{fixture, read};
use cbor_pointer_testkit::generate::string;
use cbor_pointer_testkit::{hex, unhex};

use crate::run::{folder, run, spawn};

/// The text with each byte-order mark, encoding, line ending and padding that editors give it.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let texts = [
        text.into(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        format!("\n\n{}", text.replace('\n', " \n\n")),
        text.trim_end().into(),
    ];
    let encodings = |text: String| {
        let marked = format!("\u{feff}{text}");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
        [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            marked.into(),
            text.into(),
        ]
    };
    texts.into_iter().flat_map(encodings).collect()
}

#[test]
fn text_gives_the_same_answer_however_it_was_saved() {
    let forms = [
        ("hex", "# a sample\n0xA2, 0x61, 0x61, 0x1\n6162 62c3a9 a1616202\n"),
        ("base64", "omFhAWFi\nYsOpoWFiAg==\n"),
        ("base64", "omFhAWFiYsOp\noWFiAg\n"),
        ("diag", "{\"a\": 1, \"b\": \"é\"}\n{\"b\": 2}\n"),
        ("diag", "/ pasted / {\n  “a”: 1,\n  “b”: “é”,\n},\n{\"b\": 2}\n"),
    ];
    for (form, text) in forms {
        for (input, from) in
            as_saved(text).iter().flat_map(|input| [(input, "auto"), (input, form)])
        {
            run(&["each", "/b", "--from", from], input).assert(0, "[\"é\"]\n[2]\n", "");
        }
    }
}

#[test]
fn pointer_files_do_too_and_keep_their_place_among_other_pointers() {
    let folder = folder();
    let path = folder.path().join("pointers");
    for (syntax, text, last) in [
        ("cbor", "# two fields\n[“id”]\n[\"user\", \"name\"],\n", "[\"user\", \"id\"]"),
        ("json", "/id\n/user/name\n", "/user/id"),
    ] {
        for saved in
            as_saved(text).into_iter().filter(|saved| syntax == "cbor" || !saved.contains(&b' '))
        {
            std::fs::write(&path, saved).unwrap();
            let args = ["get", "-f", path.to_str().unwrap(), "-p", last, "--syntax", syntax];
            run(&args, &read(fixture("order.cbor"))).assert(0, "[1042]\t[\"ada\"]\t[7]\n", "");
        }
    }
}

fn gzip(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(data).and_then(|()| encoder.finish()).unwrap()
}

#[test]
fn compression_is_recognised_around_every_form() {
    let car = read(fixture("linked.car"));
    for compress in [gzip, |data: &[u8]| zstd::encode_all(data, 1).unwrap()] {
        run(&["each", "[0]"], &[compress(&[0x81, 1, 0x81]), compress(&[2])].concat()).assert(
            0,
            "[1]\n[2]\n",
            "",
        );
        run(&["each", "[0]"], &compress(b"[1]\n[2]\n")).assert(0, "[1]\n[2]\n", "");
        run(&["get", "/next/name"], &compress(&car)).assert(0, "[\"second\"]\n", "");
        run(&["each", "/name", "--count"], &compress(&car)).assert(0, "3\n", "");
        let whole = compress(&[0x81, 1]);
        let cut = run(&["each", "[0]"], &whole[..whole.len() - 1]);
        assert!(cut.exit == Some(3) && cut.stderr.contains("truncated"), "{cut:?}");
        let bomb = compress(&[&[0x9f][..], &vec![0; 4 << 20]].concat());
        for command in ["get", "each"] {
            run(&[command, "[-1]", "--max-record", "1M"], &bomb).assert(3, "", "--max-record");
        }
    }
}

#[test]
fn zstd_may_begin_with_a_skippable_frame() {
    let data = [unhex("502a4d18 04000000 00000000"), zstd::encode_all(&[0x81, 1][..], 1).unwrap()]
        .concat();
    run(&["each", "[0]"], &data).assert(0, "[1]\n", "");
}

#[test]
fn a_wrong_line_ends_the_run_while_the_pipe_is_open() {
    let mut child = spawn(&["each", "[0]"]);
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(b"[1]\n[oops]\n").unwrap();
    crate::run::Ran::from(child.wait_with_output().unwrap()).assert(3, "[1]\n", "2 | [oops]");
}

#[test]
fn the_car_in_a_firehose_frame_is_read_from_a_pipe() {
    let frame = [
        cbor_pointer::from_notation(r##"{"t": "#commit", "op": 1}"##).unwrap(),
        b"\xa1\x66blocks".to_vec(),
        string(2, &read(fixture("linked.car"))),
    ]
    .concat();
    let blocks = run(&["get", r#"[1, "blocks"]"#, "--seq", "--to", "raw"], &frame).stdout;
    run(&["each", "/name", "--from", "car", "--to", "raw"], &blocks).assert(
        0,
        "first\nsecond\nthird\n",
        "",
    );
    let each = ["each", "/name", "--inside", "/blocks", "--to", "raw"];
    run(&each, &frame.repeat(2)).assert(0, &"first\nsecond\nthird\n".repeat(2), "");
    run(&["get", "/next/name", "--inside", "/blocks"], &frame).assert(0, "[\"second\"]\n", "");
    run(&["get", r#"[1, "blocks", "name"]"#, "--seq", "--why"], &frame).assert(
        1,
        "null\n",
        r#"--inside '["blocks"]'"#,
    );
    for from in ["auto", "hex"] {
        run(&["get", "/name", "--from", from], hex(&blocks).as_bytes()).assert(
            0,
            "[\"first\"]\n",
            "",
        );
    }
}

#[test]
fn on_an_open_pipe_each_answer_comes_as_its_record_completes() {
    let texts = [
        ["[1]\n[2", "]\n"],
        ["[\n 1\n]\n[\n", " 2\n]\n"],
        ["8201f4\n82", "0201\n"],
        ["gQE\ngQ", "I\n"],
    ];
    let texts = texts.map(|pieces| pieces.map(|piece| piece.as_bytes().to_vec()));
    let forms = [&[[unhex("8101 81"), unhex("02")]], &texts[..]].concat();
    for (pieces, threads) in forms.iter().flat_map(|pieces| [(pieces, "1"), (pieces, "2")]) {
        let mut child = spawn(&["each", "[0]", "--limit", "2", "--threads", threads]);
        let mut stdin = child.stdin.take().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        for (piece, wanted) in pieces.iter().zip(["[1]", "[2]"]) {
            stdin.write_all(piece).unwrap();
            assert_eq!(lines.next().unwrap().unwrap(), wanted);
        }
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_lazy_get_ends_on_an_open_pipe_but_only_once_its_answer_is_certain() {
    let mut child = spawn(&["get", "[0]", "--lazy"]);
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(&[0x82, 0x07]).unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"[7]\n");

    let long = [vec![0x01; 300_000], vec![0x02]].concat();
    run(&["get", "[-1]", "--lazy", "--seq"], &long).assert(0, "[2]\n", "");
    run(&["get", "TBD1([TBD5(300000)])", "--lazy"], &long).assert(0, "[2]\n", "");
}

#[test]
fn check_reads_a_compressed_car_file_to_its_end() {
    let car = read(fixture("linked.car"));
    let places = [0, 0, 51, car.len() as u64, 0].map(u64::to_le_bytes).concat();
    let mut packed = gzip(&[b"\x0a\xa1\x67version\x02", &places[..], &car, &[7; 1 << 20]].concat());
    run(&["check"], &packed).assert(0, "", "");
    let checksum = packed.len() - 5;
    packed[checksum] ^= 1;
    run(&["check"], &packed).assert(3, "", "gzip");
}

#[test]
fn zeros_after_the_last_block_are_padding_however_many() {
    let padded = [read(fixture("linked.car")), vec![0; 1 << 20]].concat();
    run(&["each", "/name", "--count", "--max-record", "1K"], &padded).assert(0, "3\n", "");
    run(&["get", "/name"], &padded).assert(0, "[\"first\"]\n", "");
    let damaged = [&padded[..], &[1]].concat();
    run(&["each", "/name", "--count"], &damaged).assert(3, "3\n", "a section is empty");
    run(&["get", "/name"], &damaged).assert(3, "", "a section is empty");
}
