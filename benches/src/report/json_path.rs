//! JSONPath against cborpath and rsonpath in memory, and against jaq as a process.

use cbor_data::Cbor;
use cbor_pointer::{Query, QuerySet};
use cbor_pointer_benches::workloads::{self, Workload};
use cbor_pointer_wire::Head;
use cborpath::CborPath;
use cborpath::builder::{PathBuilder, gt, segment, sing_rel_path, val};
use rsonpath::engine::{Compiler, Engine, RsonpathEngine};
use rsonpath::input::BorrowedBytes;
use rsonpath::result::Match;

use super::process::{cborptr, command, file_of};
use super::{Settings, geometric_mean, gigabytes_per_second, label, print_header};

/// A workload, a query, and the same query for cborpath and for jaq.
type Race = (&'static str, &'static str, fn(PathBuilder) -> PathBuilder, &'static str);

const RACES: [Race; 9] = [
    ("wide", "$..name", |path| path.descendant(segment().key("name")), ".. | .name? // empty"),
    ("logs", "$..name", |path| path.descendant(segment().key("name")), ".. | .name? // empty"),
    (
        "catalog",
        "$..amount",
        |path| path.descendant(segment().key("amount")),
        ".. | .amount? // empty",
    ),
    ("rings", "$..id", |path| path.descendant(segment().key("id")), ".. | .id? // empty"),
    (
        "wide",
        "$.entities.mentions[*].id",
        |path| path.key("entities").key("mentions").wildcard().key("id"),
        ".entities.mentions[].id",
    ),
    ("logs", "$.tags[*]", |path| path.key("tags").wildcard(), ".tags[]?"),
    (
        "catalog",
        "$.seatCategories[*].areas[*].areaId",
        |path| path.key("seatCategories").wildcard().key("areas").wildcard().key("areaId"),
        ".seatCategories[].areas[].areaId",
    ),
    (
        "wide",
        "$.entities.mentions[?@.id > 65535].name",
        |path| {
            path.key("entities")
                .key("mentions")
                .filter(gt(sing_rel_path().key("id"), val(65535u64)))
                .key("name")
        },
        ".entities.mentions[] | select(.id > 65535).name",
    ),
    (
        "catalog",
        "$.prices[?@.amount > 90000].seatCategoryId",
        |path| {
            path.key("prices")
                .filter(gt(sing_rel_path().key("amount"), val(90000u64)))
                .key("seatCategoryId")
        },
        ".prices[] | select(.amount > 90000).seatCategoryId",
    ),
];

/// How many matches there are, and the sum of those that are integers. Peers differ in their order.
#[derive(Clone, Copy, Default, PartialEq)]
struct Digest(u64, u64);

impl Digest {
    fn add(self, integer: Option<u64>) -> Self {
        Self(self.0 + 1, self.1.wrapping_add(integer.unwrap_or(0)))
    }

    fn add_item(self, item: &[u8]) -> Self {
        self.add(Head::read(item, 0).ok().and_then(|head| head.integer()).map(|value| value as u64))
    }
}

fn ours(set: &QuerySet, data: &[u8]) -> Digest {
    let mut digest = Digest::default();
    let mut rows = set.each(data);
    while let Some(row) = rows.next_row().expect("well-formed") {
        digest = row.all(0).fold(digest, |digest, item| digest.add_item(item.encoded()));
    }
    digest
}

/// cborpath takes one document, so `split` finds the end of each.
fn with_cborpath(path: &CborPath, mut data: &[u8], split: fn(&[u8]) -> (&Cbor, &[u8])) -> Digest {
    let mut digest = Digest::default();
    while !data.is_empty() {
        let (record, rest) = split(data);
        digest =
            path.read(record).iter().fold(digest, |digest, item| digest.add_item(item.as_slice()));
        data = rest;
    }
    digest
}

fn split_checked(data: &[u8]) -> (&Cbor, &[u8]) {
    Cbor::checked_prefix(data).expect("well-formed")
}

fn split_by_minicbor(data: &[u8]) -> (&Cbor, &[u8]) {
    let mut decoder = minicbor::Decoder::new(data);
    decoder.skip().expect("well-formed");
    let (record, rest) = data.split_at(decoder.position());
    (Cbor::unchecked(record), rest)
}

/// rsonpath gets all the records as one JSON array, which spares it a start for each.
fn with_rsonpath(engine: &RsonpathEngine, json: &[u8]) -> Digest {
    let mut matches: Vec<Match> = Vec::new();
    engine.matches(&BorrowedBytes::new(json), &mut matches).expect("JSON");
    let integer = |found: &Match| str::from_utf8(found.bytes()).ok()?.parse().ok();
    matches.iter().fold(Digest::default(), |digest, found| digest.add(integer(found)))
}

fn rsonpath_engine(query: &str) -> Option<RsonpathEngine> {
    let in_array =
        if query.starts_with("$..") { query.into() } else { query.replacen('$', "$[*]", 1) };
    RsonpathEngine::compile_query(&rsonpath_syntax::parse(&in_array).ok()?).ok()
}

/// The times of this library, of cborpath at its better, and of rsonpath; and that of skipping alone.
fn in_memory(
    settings: &Settings,
    workload: &Workload,
    (_, query, build, _): Race,
) -> ([f64; 2], Option<f64>, f64) {
    let data = &workload.data[..];
    let set = QuerySet::new([query]).expect("a query");
    let path = build(CborPath::builder()).build();
    let json = format!("[{}]", workload.json_lines().trim_end().replace('\n', ","));
    let engine = rsonpath_engine(query);
    let by_rsonpath = engine.as_ref().map(|engine| || with_rsonpath(engine, json.as_bytes()));
    let by_us = || ours(&set, data);
    let by_cborpath = [split_checked, split_by_minicbor].map(|split| {
        let path = &path;
        move || with_cborpath(path, data, split)
    });
    let mut contenders: Vec<&dyn Fn() -> Digest> = vec![&by_us];
    if settings.peers {
        contenders.extend(by_cborpath.iter().map(|run| run as &dyn Fn() -> Digest));
        contenders.extend(by_rsonpath.iter().map(|run| run as &dyn Fn() -> Digest));
    }
    let wanted = by_us();
    let whole = Query::new("[]").expect("a pointer");
    let skip =
        || Digest(wanted.0, wanted.1 + u64::from(whole.each(data).any(|record| record.is_err())));
    contenders.push(&skip);
    let mut seconds = settings.race(&contenders);
    let skipping = seconds.pop().expect("a time");
    let cborpath = seconds.iter().skip(1).take(2).copied().fold(f64::NAN, f64::min);
    ([seconds[0], cborpath], seconds.get(3).copied(), skipping)
}

pub(super) fn print(settings: &Settings) {
    print_header(&[
        "Workload",
        "Query",
        "GB/s",
        "Time, against skipping",
        "vs cborpath",
        "vs rsonpath",
        "Process, vs jaq",
    ]);
    let mut over_cborpath = Vec::new();
    let mut over_jaq = Vec::new();
    for race @ (name, query, _, filter) in RACES {
        // The peers are slow, so the input is a third of the usual.
        let workload = workloads::named(name, settings.size / 3, settings.corpus.as_deref());
        let ([ours, cborpath], rsonpath, skipping) = in_memory(settings, &workload, race);
        let file = file_of(&workload.data);
        let jaq = settings.peers.then(|| {
            let seconds = settings.race_processes([
                command(cborptr(), &["each", query, "--to", "json", "--threads", "1"], &file),
                command("jaq", &["--from", "cbor", "--to", "json", "-c", filter], &file),
            ]);
            seconds[1] / seconds[0]
        });
        over_cborpath.push(cborpath / ours);
        over_jaq.push(jaq.unwrap_or(f64::NAN));
        println!(
            "| {} | `{query}` | {:.2} | {:.2}x | {:.1}x | {} | {:.0}x |",
            label(&workload),
            gigabytes_per_second(workload.data.len(), ours),
            ours / skipping,
            cborpath / ours,
            rsonpath.map_or(String::new(), |rsonpath| format!("{:.2}x", rsonpath / ours)),
            jaq.unwrap_or(f64::NAN),
        );
    }
    println!(
        "\nGeometric means: **{:.1}x** cborpath and **{:.0}x** jaq.",
        geometric_mean(&over_cborpath),
        geometric_mean(&over_jaq)
    );
}
