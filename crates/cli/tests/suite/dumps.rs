//! What the real `xxd` and `od` print is read back.

use std::io::Cursor;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cbor_pointer::{Error, Form, Opener};
use cbor_pointer_testkit::generate::{Generator, string};
use cbor_pointer_testkit::{Rng, for_seeds, hex, unhex};

use crate::run::{folder, shell};

const TOOLS: [&str; 23] = [
    "xxd",
    "xxd -a",
    "xxd -u -g1",
    "xxd -g4 -c8",
    "xxd -g0",
    "xxd -e",
    "xxd -o 4096",
    "xxd -p",
    "xxd -i",
    "od -Ax -tx1",
    "od -Ax -tx1z",
    "od -Ad -tx1",
    "od -tx1",
    "od -x",
    "od -Ax -tx4",
    "od -tu1",
    "od -b",
    "od",
    "od -td1",
    "od -An -v -tx1z",
    "xxd -d",
    "od -An -v -tx1",
    "od -An -v -td1",
];

/// `od` always is. `.ci/run` installs `xxd`.
fn is_installed(tool: &str) -> bool {
    !tool.starts_with("xxd") || Command::new("xxd").arg("-v").output().is_ok()
}

#[test]
fn every_layout_gives_the_bytes_back() {
    let folder = folder();
    for_seeds(6, |rng| {
        // Text that looks like digits and like the frames of a text column, and lines that repeat.
        let texts =
            [string(3, b"ab cd  12 34|#<>.beef"), string(2, &vec![0; rng.usize(..200)])].concat();
        let item = [&[0x83][..], &texts, &Generator::new(rng).item(2)].concat();
        std::fs::write(folder.path().join("item"), &item).unwrap();
        for tool in TOOLS.into_iter().filter(|tool| is_installed(tool)) {
            let from =
                if tool.ends_with("-i") || tool.ends_with("v -td1") { "bytes" } else { "hex" };
            for from in ["auto", from] {
                let ran = shell(
                    &folder,
                    &format!("{tool} item | cborptr get '[]' --to hex --from {from}"),
                );
                assert_eq!(
                    (String::from_utf8(ran.stdout).unwrap(), &*ran.stderr),
                    (hex(&item) + "\n", ""),
                    "{tool}"
                );
            }
        }
    });
}

#[test]
fn a_lost_or_damaged_line_is_named() {
    let folder = folder();
    for tool in ["xxd", "od -Ax -tx1", "od -Ad -tx1z", "od -x"]
        .into_iter()
        .filter(|tool| is_installed(tool))
    {
        shell(&folder, &format!("{tool} logs.cborseq | sed 4d | cborptr each /ts"))
            .assert(3, "", "line 4");
        shell(&folder, &format!("{tool} logs.cborseq | sed '3s/.*/oops/' | cborptr each /ts"))
            .assert(3, "", "line 3");
    }
}

/// The bytes, and whether a note came with them.
fn read(form: Form, text: &[u8]) -> Result<(Vec<u8>, bool), Error> {
    let is_noted = Arc::new(AtomicBool::new(false));
    let noted = is_noted.clone();
    let opener = Opener::new().form(form).on_note(move |_| noted.store(true, Relaxed));
    let bytes = opener.open_reader(Cursor::new(text.to_vec()))?.into_bytes()?;
    Ok((bytes, is_noted.load(Relaxed)))
}

/// A program, and choices for each of its options. Those without offsets keep to bytes in hex.
const OPTIONS: [(&str, &[&[&str]]); 3] = [
    (
        "od",
        &[
            &["", "-Ax", "-Ad", "-Ao"],
            &[
                "",
                "-tx1",
                "-tx2",
                "-tx4",
                "-tx8",
                "-to1",
                "-to2",
                "-to4",
                "-to8",
                "-tu1",
                "-tu2",
                "-tu4",
                "-tu8",
                "-td1",
                "-td2",
                "-td4",
                "-td8",
                "-tc",
                "-ta",
                "-tf4",
                "-tf8",
                "-tx1z",
                "-tx2z",
                "-tx4z",
                "-tx8z",
                "-to1z",
                "-to2z",
                "-tu1z",
                "-td1z",
                "-tu2z",
                "-tcz",
                "-taz",
                "-tx1 -tc",
                "-tx1 -tu1",
                "-tu1 -tx2",
                "-tx2 -tx1",
            ],
            &["", "", "-w8", "-w24", "-w64", "-w1", "-w4"],
            &["", "-v"],
            &["", "", "--endian=big"],
            &["", "", "-j8"],
        ],
    ),
    (
        "xxd",
        &[
            &["", "", "-e", "-b", "-E", "-e -E"],
            &["", "", "-g0", "-g1", "-g2", "-g3", "-g4", "-g8", "-g16"],
            &["", "", "-c1", "-c4", "-c7", "-c8", "-c32", "-c256"],
            &["", "-a"],
            &["", "-d"],
            &["", "-u"],
            &["", "", "-o4096", "-s8"],
        ],
    ),
    ("xxd", &[&["-p", "-i", "-i -C"], &["", "-u"], &["", "-c1", "-c7"]]),
];

/// Small items, whose few digits fit many layouts, and text that looks like parts of a dump.
fn awkward_items(rng: &mut Rng) -> Vec<u8> {
    let item = |rng: &mut Rng| match rng.usize(..7) {
        0 => vec![rng.u8(..24)],
        1 => vec![0x82, rng.u8(..24), rng.u8(0x20..0x38)],
        2 => vec![0x81 + rng.u8(..2), 0x81, 0x18, rng.u8(..), 0x80],
        3 => string(2, &vec![[0, 0x11, b' ', b'1'][rng.usize(..4)]; rng.usize(..100)]),
        4 => string(
            3,
            &(0..rng.usize(..30))
                .map(|_| *rng.choice(b"ab 01 9-:|<>.*#").unwrap())
                .collect::<Vec<_>>(),
        ),
        5 => vec![rng.u8(0x20..0x38), rng.u8(0xc6..0xd5), rng.u8(0x30..0x38)],
        _ => Generator::new(rng).item(2),
    };
    (0..rng.usize(1..4)).flat_map(|_| item(rng)).collect()
}

#[test]
fn no_layout_is_misread_without_a_word() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut misread = Vec::new();
    let mut quiet = 0;
    for_seeds(2000, |rng| {
        let (program, options) = OPTIONS[[0, 0, 0, 0, 1, 1, 1, 2][rng.usize(..8)]];
        let args: Vec<_> = options
            .iter()
            .flat_map(|choices| rng.choice(*choices).unwrap().split_whitespace())
            .collect();
        let data = awkward_items(rng);
        let skipped = if args.contains(&"-j8") || args.contains(&"-s8") { 8 } else { 0 };
        std::fs::write(&file, [&vec![0; skipped][..], &data].concat()).unwrap();
        // `xxd` refuses some of these together.
        let printed = Command::new(program).args(&args).arg(file.path()).output();
        let Some(dump) = printed.ok().filter(|printed| printed.status.success()) else { return };
        for form in [Form::Auto, Form::Hex] {
            match read(form, &dump.stdout) {
                // `auto` takes text out of text, so data that itself spells an item goes further.
                Ok((bytes, false))
                    if bytes != data
                        && form == Form::Auto
                        && read(form, &data).is_ok_and(|inner| inner.0 == bytes) => {}
                Ok((bytes, false)) if bytes != data => {
                    let text = String::from_utf8_lossy(&dump.stdout);
                    misread.push(format!(
                        "{program} {args:?} of {} as {form:?} gave {}:\n{text}",
                        hex(&data),
                        hex(&bytes)
                    ));
                }
                Ok((_, false)) => quiet += 1,
                Ok((_, true)) | Err(_) => {}
            }
        }
    });
    assert!(misread.is_empty(), "{}", misread.join("\n"));
    assert!(quiet > 500, "only {quiet} were read without a note");
}

#[test]
fn a_doubtful_or_refused_dump_is_read_when_made_as_the_hint_says() {
    let folder = folder();
    let repeats = format!("5840{}", "00".repeat(64));
    for (tool, data, said) in [
        ("od -An -b", "83010203", "may be octal"),
        ("od -An", "83010203", "may be octal"),
        ("od -An -x", "83010203", "big-endian"),
        ("od -x --endian=big", "01020304", "little-endian"),
        ("od -b", "a0", "may be decimal"),
        ("od -c", "823132", "characters"),
        ("od -c", "a1616101", "line 1"),
        ("od -Ax -w1 -c", "2001", "make the dump"),
        ("od -w1 -c", "2001", "make the dump"),
        ("od -tu2", "83010203", "not hex"),
        ("xxd -b", "83010203", "bits"),
        ("xxd -e -g2", "01020304", "big-endian"),
        ("od -An -tx1", &repeats, "with -v"),
        ("od -An -tx1z", &repeats, "with -v"),
    ] {
        if !is_installed(tool) {
            continue;
        }
        std::fs::write(folder.path().join("item"), unhex(data)).unwrap();
        let through =
            |tool: &str| shell(&folder, &format!("{tool} item | cborptr each '[]' --to cbor"));
        let hint = through(tool).stderr;
        assert!(hint.contains(said), "{tool}: {hint}");
        let remedies = match said {
            "with -v" => vec![format!("{tool} -v")],
            _ => hint
                .split('`')
                .skip(1)
                .step_by(2)
                .filter(|quoted| quoted.contains(" -"))
                .map(String::from)
                .collect(),
        };
        assert!(!remedies.is_empty(), "{hint}");
        for remedy in remedies.iter().filter(|remedy| is_installed(remedy)) {
            let ran = through(remedy);
            assert_eq!((&*hex(&ran.stdout), &*ran.stderr), (data, ""), "{remedy}");
        }
    }
}
