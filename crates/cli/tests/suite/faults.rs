//! When the world goes wrong: a clear message or a quiet end, and nothing lost.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use cbor_pointer_testkit::generate::string;

use crate::run::{folder, shell};

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported_by_every_command() {
    let folder = folder();
    for command in [
        "get /id order.cbor",
        "each /ts logs.cborseq",
        "show order.cbor",
        "paths order.cbor",
        "links linked.car",
        "remove /id order.cbor",
        "man",
        "--help",
    ] {
        shell(&folder, &format!("cborptr {command} > /dev/full")).assert(3, "", "No space left");
    }
    shell(&folder, "cborptr remove /id order.cbor -o /dev/full").assert(3, "", "No space left");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = folder();
    fs::write(folder.path().join("long"), vec![0x01; 2_000_000]).unwrap();
    for command in ["each [] long", "show long", "paths --seq long", "get [] --seq long"] {
        shell(
            &folder,
            &format!("(cborptr {command}; echo $? > status) | head -c 1 > /dev/null; cat status"),
        )
        .assert(0, "0\n", "");
    }
}

#[test]
fn a_bad_file_among_several_costs_only_itself() {
    let ran = shell(
        &folder(),
        "printf '\\241' > cut; cborptr each /id order.cbor absent order.cbor/x cut order.cbor",
    );
    ran.assert(3, "[1042]\n[1042]\n", "absent: No such file");
    assert!(
        ran.stderr.contains("order.cbor/x: Not a directory")
            && ran.stderr.contains("cut: record 0"),
        "{}",
        ran.stderr
    );
}

#[test]
fn in_place_keeps_permissions_and_links() {
    let folder = folder();
    let script = "chmod 640 order.cbor; ln -s order.cbor link; cborptr set /id 1 link --in-place && test -L link && cborptr get /id order.cbor";
    shell(&folder, script).assert(0, "[1]\n", "");
    let mode = |name| fs::metadata(folder.path().join(name)).unwrap().permissions().mode() & 0o777;
    shell(&folder, "umask 022; cborptr set /id 2 order.cbor -o new").assert(0, "", "");
    assert_eq!((mode("order.cbor"), mode("new")), (0o640, 0o644));
}

#[test]
fn a_file_is_untouched_by_an_edit_that_misses_fails_or_is_killed() {
    let folder = folder();
    let original = [&[0x82, 0x01], &string(2, &[7; 100_000])[..]].concat();
    fs::write(folder.path().join("large"), &original).unwrap();
    let files = || fs::read_dir(&folder).unwrap().count();
    let before = files();
    shell(&folder, "cborptr remove [5] large --in-place").assert(1, "", "");
    shell(&folder, "cborptr set [0] NaN large --in-place --profile c42").assert(3, "", "finite");
    shell(&folder, "cborptr remove [5] order.cbor -o large").assert(1, "", "");
    // The limit on file size stops the write halfway: with an error, or else with a signal.
    shell(&folder, "trap '' XFSZ; ulimit -f 20; cborptr set [0] 2 large --in-place").assert(
        3,
        "",
        "cannot write large",
    );
    assert_eq!(files(), before);
    assert_eq!(
        shell(&folder, "ulimit -c 0; ulimit -f 20; exec cborptr set [0] 2 large --in-place").exit,
        None
    );
    assert!(fs::read(folder.path().join("large")).unwrap() == original);
}

#[test]
fn in_place_never_turns_text_into_binary() {
    shell(
        &folder(),
        "echo 8101 > text; cborptr set [0] 2 text --in-place; s=$?; cat text; exit $s",
    )
    .assert(2, "8101\n", "-o FILE");
}

#[test]
fn colours_come_when_asked_for_and_no_color_stops_them() {
    let colored = |environment| {
        shell(&folder(), &format!("{environment} cborptr show order.cbor")).stdout.contains(&0x1b)
    };
    assert_eq!(
        ["", "NO_COLOR= CLICOLOR_FORCE=1", "NO_COLOR=1 CLICOLOR_FORCE=1"].map(colored),
        [false, true, false]
    );
}

#[test]
fn a_closed_pipe_does_not_hide_an_earlier_failure() {
    let folder = folder();
    fs::write(folder.path().join("long"), vec![0x01; 2_000_000]).unwrap();
    shell(
        &folder,
        "(cborptr each [] absent long; echo $? > status) | head -c 1 > /dev/null; cat status",
    )
    .assert(0, "3\n", "absent");
}

#[test]
fn output_goes_through_descriptors_and_dangling_links() {
    let remove = "echo 820107 | cborptr remove [0] --from hex --to hex";
    shell(&folder(), &format!("echo kept > log; {remove} -o /dev/stdout >> log; cat log")).assert(
        0,
        "kept\n8107\n",
        "",
    );
    shell(&folder(), &format!("ln -s target link; {remove} -o link; test -L link && cat target"))
        .assert(0, "8107\n", "");
}

#[test]
#[cfg(target_os = "linux")]
fn under_a_memory_cap_bombs_are_refused_and_wide_lines_stay_bounded() {
    let folder = folder();
    let bomb = [&[0x9f][..], &vec![0xf7; 100 << 20], &[0xff]].concat();
    fs::write(folder.path().join("bomb"), zstd::encode_all(&bomb[..], 1).unwrap()).unwrap();
    shell(&folder, "ulimit -v 1048576; cborptr check bomb").assert(0, "", "");
    for command in
        ["get [] --to hex", "each [0]", "encode --from cbor --profile valid", "remove [0]"]
    {
        shell(&folder, &format!("ulimit -v 1048576; cborptr {command} bomb")).assert(
            3,
            "",
            "--max-record",
        );
    }
    fs::write(folder.path().join("maps"), vec![0xa0; 2 << 20]).unwrap();
    fs::write(folder.path().join("pointers"), "[0],".repeat(1000)).unwrap();
    shell(&folder, "ulimit -v 1048576; cborptr each -f pointers maps --limit 1").assert(
        1,
        &("null\t".repeat(999) + "null\n"),
        "",
    );
}

#[test]
#[cfg(target_os = "linux")]
fn under_a_memory_cap_layers_and_repeated_lines_are_refused_too() {
    let folder = folder();
    let bomb = (0..2).fold([&[0x9f][..], &vec![0; 200 << 20]].concat(), |inner, _| {
        zstd::encode_all(&inner[..], 1).unwrap()
    });
    fs::write(folder.path().join("nested"), &bomb).unwrap();
    fs::write(folder.path().join("inside"), [&[0x81][..], &string(2, &bomb)].concat()).unwrap();
    fs::write(folder.path().join("dump"), "000000 9f 00 00 00 00 00 00 00\n*\n3f000000\n").unwrap();
    for input in ["nested", "inside --inside '[0]'", "dump"] {
        shell(&folder, &format!("ulimit -v 1048576; cborptr each '[0]' --threads 2 {input}"))
            .assert(3, "", "max-record");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_reports_a_wrong_size_is_read_as_a_stream() {
    // It claims to be a page long.
    let path = "/sys/devices/system/cpu/kernel_max";
    let Ok(text) = fs::read_to_string(path) else { return };
    shell(&folder(), &format!("cborptr show --from cbor --offset {} {path}", text.len() - 1))
        .assert(0, "10\n", "");
}

#[test]
fn in_place_keeps_extended_attributes() {
    let folder = folder();
    let path = folder.path().join("order.cbor");
    if xattr::set(&path, "user.origin", b"shop").is_err() {
        return eprintln!("this file system has no extended attributes");
    }
    shell(
        &folder,
        "cborptr set /user/id 8 order.cbor --in-place && cborptr get /user/id order.cbor",
    )
    .assert(0, "[8]\n", "");
    assert_eq!(xattr::get(&path, "user.origin").unwrap().unwrap(), b"shop");
}

#[test]
#[cfg(target_os = "linux")]
fn under_a_memory_cap_references_and_exponents_that_explode_are_refused() {
    let folder = folder();
    let levels: Vec<_> = (0..200).map(|level| format!("28([29({level}), 29({level})])")).collect();
    let strings = format!("256([\"{}\"{}])", "x".repeat(100_000), ", 25(0)".repeat(50_000));
    let inputs = [
        (format!("[28(\"abc\"), {}]", levels.join(", ")), "limit"),
        (strings, "limit"),
        ("28([1, 28([29(0)])])".into(), "cycle"),
    ];
    for (text, wanted) in inputs {
        fs::write(folder.path().join("input"), cbor_pointer::from_notation(&text).unwrap())
            .unwrap();
        for command in [
            "get '' --to json",
            "each --at '' /0",
            "show --resolve",
            "paths --resolve",
            "encode --from cbor --resolve",
        ] {
            shell(&folder, &format!("ulimit -v 1048576; cborptr {command} input >/dev/null"))
                .assert(3, "", wanted);
        }
    }
    for number in ["4([999999999999, 1])", "5([-999999999999, 1])"] {
        shell(
            &folder,
            &format!("ulimit -v 1048576; echo '{number}' | cborptr show --to json --readable"),
        )
        .assert(3, "null\n", "limit");
    }
}

#[test]
fn each_takes_a_file_in_place_of_a_pointer() {
    shell(&folder(), "cborptr each logs.cborseq order.cbor --count").assert(0, "5\n", "");
}

#[test]
fn a_hint_is_offered_only_if_it_works() {
    let offers = |document: &str| {
        shell(&folder(), &format!("echo '{document}' | cborptr get '[0, 1]' --why"))
            .stderr
            .contains("--tags any")
    };
    assert!(offers("[7({1: 2})]"));
    assert!(!offers("[<<24(<<{1: 2}>>)>>]"));
}
