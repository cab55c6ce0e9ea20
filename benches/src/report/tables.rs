//! Whole processes on one thread: from a file to a table, against programs written by hand.

use cbor_pointer::Query;
use cbor_pointer_benches::workloads::{generate, streamed_log_line, timed_log_line};
use data_encoding::{BASE64, Encoding, HEXLOWER};

use super::chart::{self, Group};
use super::cliffs::print_against;
use super::process::{beside, cborptr, command, file_of};
use super::{Settings, geometric_mean, gigabytes_per_second, print_header};

const LOG_COLUMNS: &str = "each --to csv -p ts=/ts -p level=/level -p service=/service -p message=/message -p ms=/ms -p user=/user/id";
const SENML_COLUMNS: &str = "each --to csv -p name=[0] -p value=[2] -p time=[6]";
const WHOLE_RECORDS: &str = "each [] --to json";

/// Its name, the arguments of the program by hand and of ours, and what makes its input.
type Job<'a> = (&'static str, &'a str, &'a str, &'a dyn Fn() -> Vec<u8>);

fn on_one_thread(arguments: &str) -> Vec<&str> {
    arguments.split(' ').chain(["--threads", "1"]).collect()
}

pub(super) fn print(settings: &Settings) {
    print_header(&["Whole process, one thread, ms", "By hand", "cborptr", "Ratio"]);
    let named = |name| settings.workload(name).data;
    let jobs: [Job<'_>; 6] = [
        ("logs to CSV", "logs", LOG_COLUMNS, &|| generate(settings.size, timed_log_line)),
        ("indefinite logs to CSV", "logs", LOG_COLUMNS, &|| {
            generate(settings.size, streamed_log_line)
        }),
        ("senml to CSV", "senml", SENML_COLUMNS, &|| named("senml")),
        ("wide to JSON", "json", WHOLE_RECORDS, &|| named("wide")),
        ("catalog to JSON", "json", WHOLE_RECORDS, &|| named("catalog")),
        ("logs to JSON", "json", WHOLE_RECORDS, &|| named("logs")),
    ];
    let mut ratios = Vec::new();
    let mut groups = Vec::new();
    for (name, by_hand, ours, make) in jobs {
        let data = make();
        let file = file_of(&data);
        let seconds = settings.race_processes([
            command(beside("by-hand"), &[by_hand], &file),
            command(cborptr(), &on_one_thread(ours), &file),
        ]);
        let ratio = seconds[0] / seconds[1];
        println!(
            "| {name} | {:.0} | {:.0} | **{ratio:.1}x** |",
            seconds[0] * 1e3,
            seconds[1] * 1e3
        );
        ratios.push(ratio);
        let rate = |index: usize| Some(gigabytes_per_second(data.len(), seconds[index]));
        groups.push(Group { name, rates: [rate(1), rate(0), None] });
    }
    println!("\nGeometric mean of the three to JSON: **{:.1}x**.", geometric_mean(&ratios[3..]));
    settings.panels.borrow_mut().push(chart::Panel {
        title: "From a file to a table: the whole process, on one thread (GB/s of CBOR)",
        series: &["cborptr", "Rust written by hand"],
        groups,
    });
}

/// Each record on a line of its own.
fn as_lines(data: &[u8], encoding: &Encoding) -> Vec<u8> {
    let mut text = String::new();
    for record in Query::new("[]").expect("a pointer").each(data) {
        encoding
            .encode_append(record.expect("well-formed").expect("a record").encoded(), &mut text);
        text.push('\n');
    }
    text.into_bytes()
}

/// Jobs that have no peer, against another build of `cborptr` if one is named.
pub(super) fn print_others(settings: &Settings) {
    print_header(&[
        "Log lines, whole process, ms",
        "1 thread",
        "2 threads",
        "Other build, 1 thread",
        "Ratio",
    ]);
    let logs = settings.workload("logs").data;
    for (name, arguments, data) in [
        ("`check --seq`", "check --seq", logs.clone()),
        ("one field from hex lines", "each /user/id", as_lines(&logs, &HEXLOWER)),
        ("one field from base64 lines", "each /user/id", as_lines(&logs, &BASE64)),
        ("one field by JSON Pointer", "each /user/id", logs.clone()),
        ("one map by JSON Pointer, as JSON", "each /user --to json", logs.clone()),
        (
            "one field of each element, by `--at`",
            "each /user/id --at /0",
            [&[0x81, 0x9f][..], &logs, &[0xff]].concat(),
        ),
    ] {
        let file = file_of(&data);
        let on_two: Vec<_> = arguments.split(' ').chain(["--threads", "2"]).collect();
        let ours = [on_one_thread(arguments), on_two]
            .map(|arguments| command(cborptr(), &arguments, &file));
        let other =
            settings.against.iter().map(|other| command(other, &on_one_thread(arguments), &file));
        let seconds = settings.race_processes(ours.into_iter().chain(other));
        print_against(name, &seconds);
    }
}
