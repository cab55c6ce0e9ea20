//! The hints about text forms and wrappers give what they promise.

use std::process::Command;

use cbor_pointer_testkit::unhex;

use crate::run::{folder, run, shell};

fn is_installed(program: &str) -> bool {
    Command::new(program).arg("--help").output().is_ok()
}

#[test]
fn the_form_that_a_note_names_gives_the_other_reading() {
    let cases: [(&[&str], &str, &str, &str); 2] = [
        (&["get", "/a"], "<<161, 97, 97, 1>>\n", "bytes", "[1]\n"),
        (&["each", "--frame", "line", "--to", "diag"], "10\n20\n", "diag", "10\n20\n"),
    ];
    for (args, input, form, wanted) in cases {
        let note = run(args, input.as_bytes()).stderr;
        assert!(note.contains(&format!("--from {form}")), "{input}: {note}");
        run(&[args, &["--from", form]].concat(), input.as_bytes()).assert(0, wanted, "");
    }
}

#[test]
fn other_compressors_and_archives_are_named_with_the_command_that_unpacks_them() {
    let folder = folder();
    let wanted = String::from_utf8(shell(&folder, "cborptr show order.cbor").stdout).unwrap();
    for (pack, name) in [
        ("bzip2 -c order.cbor >packed", "bzip2 data"),
        ("lz4 -c order.cbor >packed", "LZ4 data"),
        ("lz4 -lc order.cbor >packed", "LZ4 data"),
        ("zip -q a.zip order.cbor && mv a.zip packed", "a zip archive"),
        ("tar -cf packed order.cbor", "a tar archive"),
        ("tar -czf packed --format=ustar order.cbor", "a tar archive"),
    ] {
        if !is_installed(pack.split(' ').next().unwrap()) {
            continue;
        }
        let refused = shell(&folder, &format!("{pack} && cborptr show packed"));
        refused.assert(3, "", name);
        let unpack = refused.stderr.split('`').nth(1).unwrap().replace("FILE", "packed");
        shell(&folder, &format!("{unpack} | cborptr show")).assert(0, &wanted, "");
    }
    assert_eq!(shell(&folder, "cborptr locate packed").exit, Some(0));

    let like_lz4 = unhex("04 22 4d 18640000000000000000000000");
    run(&["each", "--count"], &like_lz4).assert(3, "0\n", "--from cbor");
    run(&["each", "--count", "--from", "cbor"], &like_lz4).assert(0, "3\n", "");
}

#[test]
fn xz_is_read_within_its_limits() {
    if !is_installed("xz") {
        return;
    }
    let folder = folder();
    let wanted = String::from_utf8(shell(&folder, "cborptr show order.cbor").stdout).unwrap();
    let show = |pack: &str| shell(&folder, &format!("({pack}) <order.cbor | cborptr show"));
    for pack in [
        "xz",
        "xz -C sha256 --block-size=16",
        "xz -C none --x86 --lzma2",
        "xz | base64",
        "od -tx1 | xz | gzip",
    ] {
        show(pack).assert(0, &wanted, "");
    }
    show("xz; head -c 8 /dev/zero; xz <order.cbor").assert(0, &wanted.repeat(2), "");
    show("xz | head -c 40").assert(3, "", "truncated xz data");
    show("xz|xz|xz|xz|xz|xz|xz|xz|xz").assert(3, "", "limit of 8 layers");

    // [1], with a dictionary of 192 MiB.
    let large = "fd377a585a000004e6d6b446020021011f000000fe60edde0100018101000000105469d871092c3500011a02dc2ea57e1fb6f37d010000000004595a";
    std::fs::write(folder.path().join("large"), unhex(large)).unwrap();
    shell(&folder, "cborptr show large").assert(
        3,
        "",
        "dictionary of xz data is exceeded; pipe it through `xz -d`",
    );
    shell(&folder, "xz -d <large | cborptr show").assert(0, "[1]\n", "");
}
