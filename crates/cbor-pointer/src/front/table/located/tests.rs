//! Paths from offsets are those of the query that tracks its nodes.

use alloc::{format, string::String, string::ToString, vec, vec::Vec};
use core::ops::ControlFlow;

use cbor_pointer_testkit::generate::{Generator, damage, similar_records};
use cbor_pointer_testkit::json_path::random_query;
use cbor_pointer_testkit::references::with_references;
use cbor_pointer_testkit::tree::decode;
use cbor_pointer_testkit::{for_seeds, hex};

use super::Located;
use crate::front::printers::{self, Printer};
use crate::front::{Bytes, Each, Host, Note, Opened, Printing, Run, Selection, Table};
use crate::{Options, Pointer, from_notation};

const PRINTERS: [&dyn Printer; 7] = [
    &printers::Results,
    &printers::Diag,
    &printers::Json,
    &printers::Csv,
    &printers::Tsv,
    &printers::Hex,
    &printers::Span,
];

/// The lines, with the failures of records among them.
#[derive(Default)]
struct Transcript(String);

impl Host for Transcript {
    fn print(&mut self, text: &[u8]) -> ControlFlow<()> {
        self.0 += str::from_utf8(text).unwrap();
        ControlFlow::Continue(())
    }

    fn tell(&mut self, note: Note) {
        if let Note::Failed(record, why) = note {
            self.0 += &format!("{record}: {why}\n");
        }
    }

    fn reach(&mut self, _: usize) {}
}

fn selection(query: &str, options: Options) -> Selection {
    Selection::new(vec![Pointer::new(query).unwrap().into()], Vec::new(), options)
}

fn table(selection: &Selection, printer: &'static dyn Printer) -> Table {
    let (readable, verbatim, with_cid, with_paths) = (false, false, false, true);
    let printing = Printing {
        printer,
        readable,
        bytes: None,
        verbatim,
        with_file: false,
        with_cid,
        with_paths,
    };
    Table::new(selection, printing).ok().unwrap()
}

fn transcript(selection: &Selection, table: Table, data: &[u8]) -> (String, Result<(), String>) {
    let (needs_match, explains, table) = (false, false, Some(table));
    let each =
        Each { selection, table, needs_match, explains, at: None, profile: None, threads: 1 };
    let bytes = Bytes::Memory(data.to_vec());
    let input = Opened { bytes, is_car: false, offset: 0, max_record: None, guess: None };
    let mut transcript = Transcript::default();
    let ended = each.over(input, &mut Run::default(), &mut transcript);
    (transcript.0, ended.map_err(|error| error.to_string()))
}

/// Compares the two ways on `data`, and says for how many matches in `record` the quick one has paths.
fn compare(
    selection: &Selection,
    printer: &'static dyn Printer,
    data: &[u8],
    record: &[u8],
) -> Option<usize> {
    let plain = Table { has_matches_in_place: false, ..table(selection, printer) };
    let quick = table(selection, printer);
    let mut located = Located::new(&quick);
    let mut stream = selection.set.stream();
    stream.push(record);
    let row = stream.next_row().ok().flatten();
    let count = row.and_then(|row| located.locate(&row)).map(|()| located.matches.len());
    let [quick, plain] = [quick, plain].map(|table| transcript(selection, table, data));
    assert_eq!(quick, plain, "{} on {}", selection.columns[0].pointer, hex(data));
    count
}

#[test]
fn random_queries_on_random_records() {
    let mut several = 0;
    for_seeds(2500, |rng| {
        let mut records = match rng.bool() {
            true => similar_records(rng, 12),
            false => (0..3).map(|_| Generator::new(rng).item(4)).collect(),
        };
        let root = decode(&records[0]).unwrap();
        let query = match rng.u8(..12) {
            0 => "$..*".into(),
            _ => format!("${}", random_query(rng, &root)),
        };
        if rng.u8(..4) == 0 {
            records.push(with_references(rng, &root));
        }
        let mut data = records.concat();
        if rng.u8(..4) == 0 {
            damage(rng, &mut data);
        }
        let options = Options::new().embedded(rng.bool()).resolve(rng.u8(..10) == 0);
        let printer = PRINTERS[rng.usize(..PRINTERS.len())];
        let count = compare(&selection(&query, options), printer, &data, &records[0]);
        several += usize::from(count > Some(1));
    });
    assert!(several > 300, "{several}");
}

#[test]
fn a_way_through_a_reference_or_beyond_a_share_is_left_to_the_query() {
    let long_key = format!("{{\"{}\": [{}0]}}", "k".repeat(200), "0, ".repeat(200));
    let long_array = format!("[{}0]", "0, ".repeat(2000));
    for (query, record, count) in [
        ("$", "1", Some(1)),
        ("$.a[1]", r#"{"a": 6(<<[1, 2]>>)}"#, Some(1)),
        ("$.*", r#"{"it's": 1, "é": 2, 1: 3, -1: 4, h'00': 5, 1.5: 6}"#, Some(6)),
        ("$[1][0]", "[28([7]), 29(0)]", None),
        ("$[1].*", r#"256(["name", {25(0): 1}])"#, None),
        ("$.*[*]", &long_key, None),
        ("$[*]", &long_array, Some(2001)),
        ("$[::-1]", &long_array, None),
    ] {
        let record = from_notation(record).unwrap();
        let selection = selection(query, Options::new());
        assert_eq!(compare(&selection, &printers::Diag, &record, &record), count, "{query}");
    }
}
