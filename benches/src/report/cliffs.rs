//! Whole processes that are one step off the tuned paths, against another build of `cborptr`.

use std::ffi::OsStr;
use std::process::Command;

use cbor_pointer_benches::workloads::Workload;
use tempfile::NamedTempFile;

use super::process::{cborptr, command, file_of};
use super::{Settings, print_header};

/// Its name, its arguments, its workload, and what makes its input of that.
type Job = (&'static str, &'static str, &'static str, fn(Workload) -> Vec<u8>);

const JOBS: [Job; 9] = [
    ("`each /user/id` from JSON Lines", "each /user/id", "logs", json_lines),
    ("`encode` of those JSON Lines", "encode", "logs", json_lines),
    ("`encode` of them as one indented array", "encode", "logs", json_array),
    ("`each /user/id --at ''` from that array", "each /user/id --at=", "logs", json_array),
    ("`each '$..areas..areaId'` on catalog", "each $..areas..areaId", "catalog", cbor),
    ("`each '$..fn' --embedded` on cose", "each $..fn --embedded", "cose", cbor),
    ("`each '$..name' --paths` on logs", "each $..name --paths", "logs", cbor),
    ("`paths` on logs", "paths", "logs", cbor),
    ("`paths --summary` on logs", "paths --summary", "logs", cbor),
];

fn cbor(workload: Workload) -> Vec<u8> {
    workload.data
}

fn json_lines(workload: Workload) -> Vec<u8> {
    workload.json_lines().into_bytes()
}

/// One document, with a line for each member.
fn json_array(workload: Workload) -> Vec<u8> {
    let elements = workload.json_lines().trim_end().replace('\n', ",\n  ");
    format!("[\n  {}\n]\n", elements.replace(",\"", ",\n    \"")).into_bytes()
}

/// The command on the first processors. Not every command has `--threads`, but each takes a thread
/// for every processor that it may use.
fn pinned(
    processors: &str,
    program: impl AsRef<OsStr>,
    arguments: &str,
    input: &NamedTempFile,
) -> Command {
    let program = program.as_ref().to_str().expect("a path in UTF-8");
    let arguments: Vec<_> =
        ["--cpu-list", processors, program].into_iter().chain(arguments.split(' ')).collect();
    command("taskset", &arguments, input)
}

pub(super) fn print(settings: &Settings) {
    print_header(&["Whole process, ms", "1 thread", "2 threads", "Other build, 1 thread", "Ratio"]);
    for (name, arguments, workload, make) in JOBS {
        let subcommand = arguments.split(' ').next().unwrap_or_default();
        if !settings.is_chosen(workload) && !settings.is_chosen(subcommand) {
            continue;
        }
        let file = file_of(&make(settings.workload(workload)));
        let ours = ["0", "0,1"].map(|processors| pinned(processors, cborptr(), arguments, &file));
        let other = settings.against.iter().map(|other| pinned("0", other, arguments, &file));
        let seconds = settings.race_processes(ours.into_iter().chain(other));
        print_against(name, &seconds);
    }
}

/// A row of the times on one thread and on two, and of the other build if it ran.
pub(super) fn print_against(name: &str, seconds: &[f64]) {
    let against = seconds.get(2).map_or(" | ".into(), |other| {
        format!("{:.0} | **{:.1}x**", other * 1e3, other / seconds[0])
    });
    println!("| {name} | {:.0} | {:.0} | {against} |", seconds[0] * 1e3, seconds[1] * 1e3);
}
