//! Whole processes over many files: what a second thread gains, and what memory they take.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cbor_pointer::Query;
use flate2::{Compression, write::GzEncoder};

use super::cli::peak_megabytes;
use super::process::{cborptr, run};
use super::{Settings, print_header};

/// So many files of log lines, with so many records in each, or else an equal share of all.
struct Layout {
    label: &'static str,
    files: usize,
    records: Option<usize>,
    is_gzip: bool,
}

const LAYOUTS: [Layout; 6] = [
    Layout { label: "4 gzip files", files: 4, records: None, is_gzip: true },
    Layout { label: "64 gzip files", files: 64, records: None, is_gzip: true },
    Layout { label: "1,000 plain files", files: 1000, records: None, is_gzip: false },
    Layout {
        label: "10,000 gzip files of 10 records",
        files: 10_000,
        records: Some(10),
        is_gzip: true,
    },
    Layout { label: "10,000 files of 1 record", files: 10_000, records: Some(1), is_gzip: false },
    Layout { label: "100,000 files of 1 record", files: 100_000, records: Some(1), is_gzip: false },
];

pub(super) fn print(settings: &Settings) {
    let mut columns = vec![
        "`each /user/id` on a folder, ms",
        "1 thread",
        "2 threads",
        "Gain",
        "Peak resident, MB",
    ];
    columns.extend(settings.against.as_ref().map(|_| "The other build, 2 threads"));
    print_header(&columns);
    let data = settings.workload("logs").data;
    let (whole, id) =
        (Query::new("[]").expect("a pointer"), Query::new(r#"["user", "id"]"#).expect("a pointer"));
    let spans = whole.each(&data).map(|record| record.ok().flatten().and_then(|it| it.span()));
    let records: Vec<_> = spans.map(|span| &data[span.expect("a record")]).collect();
    let is_chosen =
        |layout: &&Layout| settings.only.as_ref().is_none_or(|only| layout.label.contains(only));
    for layout in LAYOUTS.iter().filter(is_chosen) {
        let folder = tempfile::tempdir().expect("a folder");
        let in_each = layout.records.unwrap_or(records.len() / layout.files);
        let records: Vec<_> =
            records.iter().copied().cycle().take(in_each * layout.files).collect();
        let names = write_files(folder.path(), records.chunks(in_each), layout.is_gzip);
        let each = |program: &Path, threads, operands: &[PathBuf]| {
            let mut command = Command::new(program);
            command.args(["each", "/user/id", "--to", "json", "--threads", threads]).args(operands);
            command.current_dir(&folder);
            command
        };
        let ours = |threads| each(&cborptr(), threads, &[".".into()]);
        let answer = |record: &&[u8]| id.get(record).ok().flatten().and_then(|id| id.as_u64().ok());
        let lines =
            records.iter().map(answer).map(|id| id.map_or("null\n".into(), |id| format!("{id}\n")));
        let wanted: String = lines.collect();
        assert!(run(&mut ours("1")).1 == wanted.as_bytes(), "the answers differ");

        // It may not take a folder, so it gets the names.
        let other = settings.against.iter().map(|program| each(program, "2", &names));
        let seconds = settings.race_processes([ours("1"), ours("2")].into_iter().chain(other));
        let peak =
            peak(ours("2"), wanted.len()).map_or("unknown".into(), |peak| format!("{peak:.1}"));
        let (one, two) = (seconds[0] * 1e3, seconds[1] * 1e3);
        let other = seconds.get(2).map_or(String::new(), |other| format!(" {:.0} |", other * 1e3));
        println!("| {} | {one:.0} | {two:.0} | {:.2}x | {peak} |{other}", layout.label, one / two);
    }
}

/// Gives their names, which sort as they were written.
fn write_files<'a>(
    folder: &Path,
    contents: impl Iterator<Item = &'a [&'a [u8]]>,
    is_gzip: bool,
) -> Vec<PathBuf> {
    let write = |(number, records): (usize, &[&[u8]])| {
        let mut bytes = records.concat();
        if is_gzip {
            let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
            bytes = encoder.write_all(&bytes).and_then(|()| encoder.finish()).expect("memory");
        }
        let name = PathBuf::from(format!("{number:06}"));
        std::fs::write(folder.join(&name), bytes).expect("room for the workload");
        name
    };
    contents.enumerate().map(write).collect()
}

/// The memory that `command` has taken once it has printed `size` bytes. Standard input, as a last
/// operand, keeps it there.
fn peak(mut command: Command, size: usize) -> Option<f64> {
    let command = command.arg("-").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::null()).spawn().expect("cborptr");
    child.stdout.as_mut().expect("a pipe").read_exact(&mut vec![0; size]).expect("cborptr writes");
    let peak = peak_megabytes(&child);
    assert!(child.wait().expect("cborptr ends").success());
    peak
}
