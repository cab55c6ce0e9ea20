//! Whole processes: `cborptr` against jaq, and its memory on a long pipe.

use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use cbor_pointer_benches::workloads::EIGHT;

use super::process::{cborptr, command, file_of};
use super::{Settings, geometric_mean, gigabytes_per_second, label, print_header};

pub(super) fn print(settings: &Settings) {
    print_header(&[
        "Whole process, ms",
        "jaq",
        "cborptr, 1 thread",
        "Ratio",
        "cborptr, 2 threads",
        "Gain",
    ]);
    let mut ratios = Vec::new();
    for workload in EIGHT[..4].iter().map(|name| settings.workload(name)) {
        let file = file_of(&workload.data);
        let filter: String = workload.steps.iter().map(|step| format!(".{step}")).collect();
        let pointer = workload.pointer();
        let ours = |threads| {
            command(cborptr(), &["each", &pointer, "--to", "json", "--threads", threads], &file)
        };
        let jaq = command("jaq", &["--from", "cbor", "--to", "json", "-c", &filter], &file);
        let seconds = settings.race_processes([jaq, ours("1"), ours("2")]);
        let [jaq, one, two] = [0, 1, 2].map(|index| seconds[index] * 1e3);
        println!(
            "| {} | {jaq:.0} | {one:.1} | {:.0}x | {two:.1} | {:.2}x |",
            label(&workload),
            jaq / one,
            one / two
        );
        ratios.push(jaq / one);
    }
    println!("\nGeometric mean against jaq: **{:.0}x**.\n", geometric_mean(&ratios));
    print_header(&["Log lines through a pipe", "GB/s", "Peak resident, MB"]);
    let data = settings.workload("logs").data;
    for gigabytes in [1, 10] {
        let (rate, peak) = through_a_pipe(&data, gigabytes * 1_000_000_000 / data.len() + 1);
        println!(
            "| {gigabytes} GB | {rate:.2} | {} |",
            peak.map_or("unknown".into(), |peak| format!("{peak:.1}"))
        );
    }
}

/// The rate, and on Linux the peak resident memory.
fn through_a_pipe(data: &[u8], copies: usize) -> (f64, Option<f64>) {
    let start = Instant::now();
    let mut child = Command::new(cborptr())
        .args(["each", "/user/id"])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .expect("cborptr");
    let mut pipe = child.stdin.take().expect("a pipe");
    (0..copies).for_each(|_| pipe.write_all(data).expect("cborptr reads"));
    let peak = peak_megabytes(&child);
    drop(pipe);
    assert!(child.wait().expect("cborptr ends").success());
    (gigabytes_per_second(data.len() * copies, start.elapsed().as_secs_f64()), peak)
}

/// The most memory that a running process has had resident, where Linux tells.
pub(super) fn peak_megabytes(child: &Child) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
    let size = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(size.trim().strip_suffix(" kB")?.parse::<f64>().ok()? * 1024.0 / 1e6)
}
