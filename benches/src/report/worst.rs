//! The worst inputs we know, under a memory cap, at one size and at ten times that.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::cli::peak_megabytes;
use super::process::cborptr;
use super::{Settings, print_header};

const SIZES: [usize; 2] = [3 << 20, 30 << 20];

const COMMANDS: [&str; 20] = [
    "get [-1]",
    "get [] --to json",
    "get /0/0/0/0/0/0/0/0 --to cbor",
    "get [{[0]:1}]",
    "each [0] --to diag",
    "get $..*..*..*",
    "get $..[?count($..*)>1]",
    "get $..[?count(@..*)>1] --paths",
    "each $..* --to json",
    "each [] --at $..* --count",
    "remove $..[0] --embedded --to hex",
    "paths --summary",
    "show --embedded",
    "paths",
    "links --paths",
    "check --profile valid",
    "check --profile dag-cbor",
    "encode --profile c42 --to hex",
    "set [0] 1 --to hex",
    "remove [-1] --to hex",
];

type Input = (&'static str, fn(usize) -> Vec<u8>);

const INPUTS: [Input; 11] = [
    ("nested arrays", |size| [vec![0x81; size], vec![0]].concat()),
    ("nested indefinite arrays", |size| [vec![0x9f; size / 2], vec![0xff; size / 2]].concat()),
    ("nested tags", |size| [vec![0xc6; size], vec![0]].concat()),
    ("maps nested as keys", |size| [vec![0xa1; size / 2], vec![0; size / 2 + 1]].concat()),
    ("a long array under 1,000 keys", |size| {
        [b"\xa1\x61k".repeat(1000), head(4, size), vec![0; size]].concat()
    }),
    ("byte strings within byte strings", |size| {
        (0..size / 5).rev().flat_map(|below| head(2, below * 5 + 1)).chain([0]).collect()
    }),
    ("huge declared lengths", |size| b"\x9b\x7f\xff\xff\xff\xff\xff\xff\xff".repeat(size / 9)),
    ("empty chunks", |size| [vec![0x5f], vec![0x40; size], vec![0xff]].concat()),
    ("bignums of 64 KiB", |size| {
        [head(4, size >> 16), bignum(1 << 16).repeat(size >> 16)].concat()
    }),
    ("one giant bignum", bignum),
    ("a very wide map", |size| {
        let entries = (0..size / 6).rev().flat_map(|key| [head(0, key), vec![0]].concat());
        head(5, size / 6).into_iter().chain(entries).collect()
    }),
];

fn head(major: u8, argument: usize) -> Vec<u8> {
    [&[major << 5 | 26][..], &(argument as u32).to_be_bytes()].concat()
}

fn bignum(size: usize) -> Vec<u8> {
    [vec![0xc2], head(2, size), vec![0xab; size]].concat()
}

pub(super) fn print(_: &Settings) {
    print_header(&["Worst of all commands", "3 MiB: s", "MB", "30 MiB: s", "MB", "Slowest"]);
    for (name, make) in INPUTS {
        print!("| {name} ");
        let mut slowest = "";
        for size in SIZES {
            let mut file = tempfile::NamedTempFile::new().expect("a file");
            file.write_all(&make(size)).expect("room for the input");
            let mut seconds = 0.0;
            let mut megabytes = 0.0;
            for command in COMMANDS {
                let (time, peak) = under_a_cap(command, file.path());
                if time > seconds {
                    seconds = time;
                    slowest = command;
                }
                megabytes = peak.max(megabytes);
            }
            print!("| {seconds:.2} | {megabytes:.0} ");
        }
        println!("| `{slowest}` |");
    }
}

/// Seconds and peak megabytes. Panics unless the command ends with an answer, a miss or a refusal.
fn under_a_cap(command: &str, input: &Path) -> (f64, f64) {
    let start = Instant::now();
    let mut child = Command::new("sh")
        .args(["-c", r#"ulimit -v 1048576 && exec "$@""#, "sh"])
        .arg(cborptr())
        .args(command.split(' '))
        .args(["--from", "cbor"])
        .arg(input)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .expect("a shell");
    let mut peak = 0.0;
    let status = loop {
        peak = peak_megabytes(&child).unwrap_or(peak);
        match child.try_wait().expect("cborptr runs") {
            Some(status) => break status,
            None => std::thread::sleep(Duration::from_millis(1)),
        }
    };
    assert!(matches!(status.code(), Some(0 | 1 | 3)), "cborptr {command}: {status}");
    (start.elapsed().as_secs_f64(), peak)
}
