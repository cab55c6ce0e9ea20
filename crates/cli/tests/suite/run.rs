use std::io::Write;
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};

use cbor_pointer_testkit::files::fixture;
use tempfile::TempDir;

pub(crate) const CBORPTR: &str = env!("CARGO_BIN_EXE_cborptr");

#[derive(Debug, PartialEq)]
pub(crate) struct Ran {
    pub(crate) exit: Option<i32>,
    pub(crate) stdout: Vec<u8>,
    pub(crate) stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            exit: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    #[track_caller]
    pub(crate) fn assert(&self, exit: i32, stdout: &str, stderr_has: &str) {
        assert_eq!(
            (self.exit, &*String::from_utf8_lossy(&self.stdout)),
            (Some(exit), stdout),
            "{}",
            self.stderr
        );
        assert!(
            self.stderr.contains(stderr_has) && self.stderr.is_empty() == stderr_has.is_empty(),
            "{}",
            self.stderr
        );
    }
}

pub(crate) fn spawn(args: &[&str]) -> Child {
    Command::new(CBORPTR)
        .args(args)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

pub(crate) fn run(args: &[&str], input: &[u8]) -> Ran {
    let mut child = spawn(args);
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        // The command may end without reading everything.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap().into()
    })
}

/// A scratch folder with copies of the samples, both in it and in its `fixtures/`.
pub(crate) fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("fixtures")).unwrap();
    for name in ["order.cbor", "logs.cborseq", "token.cbor", "linked.car", "certificate.txt"] {
        for copy in [Path::new(name), &Path::new("fixtures").join(name)] {
            std::fs::copy(fixture(name), folder.path().join(copy)).unwrap();
        }
    }
    folder
}

/// Runs a shell command in `folder`, with the command on the path.
#[cfg(unix)]
pub(crate) fn shell(folder: &TempDir, script: &str) -> Ran {
    let path = format!(
        "{}:{}",
        Path::new(CBORPTR).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    Command::new("sh")
        .args(["-c", script])
        .current_dir(folder)
        .env("PATH", path)
        .stdin(Stdio::null())
        .output()
        .unwrap()
        .into()
}
