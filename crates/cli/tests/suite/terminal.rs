//! What differs when a person is at a terminal, on a real pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Command, Stdio};

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use tempfile::TempDir;

use crate::run::{CBORPTR, Ran, folder, run};

/// Runs the command with a terminal for its input and output, at which `typed` and an end are typed.
fn on_terminal(folder: &TempDir, args: &[&str], typed: &str) -> Ran {
    let mut near = File::from(openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap());
    grantpt(&near).and_then(|()| unlockpt(&near)).unwrap();
    let name = ptsname(&near, Vec::new()).unwrap();
    let far = File::options().read(true).write(true).open(name.to_str().unwrap()).unwrap();
    write!(near, "{typed}\x04").unwrap();
    let mut command = Command::new(CBORPTR);
    command.args(args).current_dir(folder).env("NO_COLOR", "1").stderr(Stdio::piped());
    let child = command.stdin(far.try_clone().unwrap()).stdout(far).spawn().unwrap();
    drop(command);
    let mut screen = Vec::new();
    // Linux reports an error, and no end, once the other side has closed.
    _ = near.read_to_end(&mut screen);
    screen.retain(|&byte| byte != b'\r');
    Ran { stdout: screen.split_off(typed.len()), ..child.wait_with_output().unwrap().into() }
}

fn folder_with(notation: &str) -> (TempDir, String) {
    let folder = folder();
    let path = folder.path().join("data");
    std::fs::write(&path, cbor_pointer::from_notation(notation).unwrap()).unwrap();
    (folder, path.to_str().unwrap().into())
}

#[test]
fn each_takes_a_pointer_for_a_file_on_a_terminal_and_never_otherwise() {
    let (folder, path) = folder_with("[1], [2]");
    on_terminal(&folder, &["each", &path], "").assert(0, "[[1]]\n[[2]]\n", "");
    run(&["each", &path], b"[3]").assert(1, "null\n", "put '' before it");
    run(&["each", "", &path], b"").assert(0, "[[1]]\n[[2]]\n", "");
    run(&["each", "--syntax", "cbor", &path], b"[3]").assert(2, "", "the name of a file");
    on_terminal(&folder, &["each", &path, "data"], "").assert(
        1,
        "null\nnull\n",
        "put '' before it",
    );
    on_terminal(&folder, &["each", "/0"], "[3]\n").assert(0, "[3]\n", "");
}

#[test]
fn a_file_in_the_place_of_a_command_names_show() {
    let (folder, _) = folder_with("[1]");
    on_terminal(&folder, &["data"], "").assert(2, "", "cborptr show data");
    on_terminal(&folder, &["show", "data"], "").assert(0, "[1]\n", "");
    assert!(!on_terminal(&folder, &["absent"], "").stderr.contains("cborptr show"));
}

#[test]
fn show_says_once_that_embedded_would_open_something() {
    let (folder, _) = folder_with("1, [_ ], <<[1]>>, <<{}>>");
    let show = |flags: &[&str]| on_terminal(&folder, &[&["show", "data"], flags].concat(), "");
    for flags in [&[][..], &["--to", "json"]] {
        assert_eq!(show(flags).stderr.matches("--embedded").count(), 1);
    }
    show(&["--embedded"]).assert(0, "1\n[_ ]\n<<[1]>>\n<<{}>>\n", "");
    show(&["--embedded", "--to", "json"]).assert(0, "1\n[]\n[1]\n{}\n", "");
    show(&["--to", "hex"]).assert(0, "01\n9fff\n428101\n41a0\n", "");
    let (folder, _) = folder_with("<<1>>, h'8101ff', 2(<<[1]>>)");
    assert_eq!(on_terminal(&folder, &["show", "data"], "").stderr, "");
}

#[test]
fn show_names_the_built_in_schema_that_plainly_fits() {
    let (folder, _) = folder_with(r#"{1: "a", 2: 5}"#);
    let show = |args: &[&str]| on_terminal(&folder, &[&["show"], args].concat(), "").stderr;
    assert!(show(&["token.cbor"]).contains("--schema cwt "));
    assert_eq!(show(&["token.cbor", "--schema", "cwt"]), "");
    assert_eq!(show(&["data"]), "");
    assert_eq!(run(&["show", folder.path().join("token.cbor").to_str().unwrap()], &[]).stderr, "");
}
