//! Whole processes: `cborptr` against jaq, and its memory on a long pipe.

use std::io::{Read, Write};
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
}

/// The same log lines as a sequence, and as the elements of one array in one document.
pub(super) fn pipes(settings: &Settings) {
    print_header(&[
        "Log lines through a pipe",
        "Sequence, GB/s",
        "Peak resident, MB",
        "One document, GB/s",
        "Peak resident, MB",
        "Ratio",
    ]);
    let data = settings.workload("logs").data;
    for gigabytes in [1, 10] {
        let copies = gigabytes * 1_000_000_000 / data.len() + 1;
        let sequence = through_a_pipe(&[], [b"", b""], &data, copies);
        let document =
            through_a_pipe(&["--at", "/rows"], [b"\xa1\x64rows\x9f", b"\xff"], &data, copies);
        assert_eq!(sequence.output, document.output, "the answers differ");
        println!(
            "| {gigabytes} GB | {:.2} | {} | {:.2} | {} | {:.2}x |",
            sequence.rate,
            sequence.peak,
            document.rate,
            document.peak,
            document.rate / sequence.rate
        );
    }
}

struct Piped {
    rate: f64,
    /// The most resident memory in MB, where Linux tells.
    peak: String,
    /// The size of what was printed, and the sum of its bytes.
    output: (usize, u64),
}

fn through_a_pipe(
    options: &[&str],
    [before, after]: [&[u8]; 2],
    data: &[u8],
    copies: usize,
) -> Piped {
    let start = Instant::now();
    let mut child = Command::new(cborptr())
        .args(["each", "/user/id"])
        .args(options)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("cborptr");
    let printed = child.stdout.take().expect("a pipe");
    let output = std::thread::spawn(|| size_and_sum(printed));
    let mut pipe = child.stdin.take().expect("a pipe");
    for piece in [before].into_iter().chain(std::iter::repeat_n(data, copies)).chain([after]) {
        pipe.write_all(piece).expect("cborptr reads");
    }
    let peak = peak_megabytes(&child).map_or("unknown".into(), |peak| format!("{peak:.1}"));
    drop(pipe);
    assert!(child.wait().expect("cborptr ends").success());
    let rate = gigabytes_per_second(data.len() * copies, start.elapsed().as_secs_f64());
    Piped { rate, peak, output: output.join().expect("the output is read") }
}

fn size_and_sum(mut reader: impl Read) -> (usize, u64) {
    let mut block = vec![0; 64 << 10];
    let mut total = 0;
    let mut sum = 0;
    while let size @ 1.. = reader.read(&mut block).expect("cborptr writes") {
        total += size;
        sum += u64::from(block[..size].iter().map(|&byte| u32::from(byte)).sum::<u32>());
    }
    (total, sum)
}

/// The most memory that a running process has had resident, where Linux tells.
pub(super) fn peak_megabytes(child: &Child) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
    let size = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(size.trim().strip_suffix(" kB")?.parse::<f64>().ok()? * 1024.0 / 1e6)
}
