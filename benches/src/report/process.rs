//! Timing whole processes.

use std::ffi::OsStr;
use std::io::{Read, Seek, Write};
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use tempfile::NamedTempFile;

use super::Settings;

/// A program that was built beside this one.
pub(super) fn beside(name: &str) -> PathBuf {
    let path = std::env::current_exe().expect("our own path").with_file_name(name);
    assert!(
        path.exists(),
        "first: cargo build --release -p cbor-pointer-benches -p cbor-pointer-cli"
    );
    path
}

pub(super) fn cborptr() -> PathBuf {
    beside("cborptr")
}

pub(super) fn file_of(data: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().expect("a file");
    file.write_all(data).expect("room for the workload");
    file
}

pub(super) fn command(
    program: impl AsRef<OsStr>,
    arguments: &[&str],
    input: &NamedTempFile,
) -> Command {
    let mut command = Command::new(program);
    command.args(arguments).arg(input.path());
    command
}

/// The seconds that a command takes, and what it prints. It prints to a file, so that nobody has
/// to run beside it to drain a pipe.
pub(super) fn run(command: &mut Command) -> (f64, Vec<u8>) {
    let mut file = tempfile::tempfile().expect("a file");
    command.stdout(file.try_clone().expect("a handle"));
    let start = Instant::now();
    let status = command.status().expect("the program is installed");
    let seconds = start.elapsed().as_secs_f64();
    assert!(status.success(), "{command:?}");
    let mut printed = Vec::new();
    file.rewind()
        .and_then(|()| file.read_to_end(&mut printed))
        .and_then(|_| file.set_len(0))
        .expect("the output");
    (seconds, printed)
}

impl Settings {
    /// As [`Settings::race`], for commands that must all print the same.
    pub(super) fn race_processes(&self, commands: impl IntoIterator<Item = Command>) -> Vec<f64> {
        let mut commands: Vec<_> = commands.into_iter().collect();
        let (_, wanted) = run(&mut commands[0]);
        let mut best = vec![f64::INFINITY; commands.len()];
        for _ in 0..self.rounds {
            for (command, best) in commands.iter_mut().zip(&mut best) {
                let (seconds, printed) = run(command);
                assert!(printed == wanted, "{command:?} prints something else");
                *best = best.min(seconds);
            }
        }
        best
    }
}
