//! What the real `xxd` and `od` print is read back.

use cbor_pointer_testkit::generate::{Generator, string};
use cbor_pointer_testkit::{for_seeds, hex};

use crate::run::{folder, shell};

const TOOLS: [&str; 19] = [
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
    "od -An -v -tx1",
    "od -An -v -td1",
];

/// `od` always is. `.ci/run` installs `xxd`.
fn is_installed(tool: &str) -> bool {
    !tool.starts_with("xxd") || std::process::Command::new("xxd").arg("-v").output().is_ok()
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
            let from = if tool.ends_with("-i") || tool.ends_with("td1") { "bytes" } else { "hex" };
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
