//! Any threads and chunks against the plain loop.

#![no_main]

use std::io::Cursor;

use cbor_pointer::{Input, Query, QuerySet};
use cbor_pointer_fuzz::{describe, scanned, seeded};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Longer input could meet the nesting limit inside a byte string, which each call words its own way.
    let Some((mut rng, data)) = seeded(input).filter(|_| input.len() < 1024) else { return };
    let set = QuerySet::new(["[0]", "[-1, 0]", r#"["a"]"#]).unwrap();
    let mut rows = set.each(data);
    let mut wanted = Vec::new();
    while let Some(row) = rows.next_row().transpose() {
        wanted.push(row.map_or_else(|error| error.to_string(), |row| describe(&row)));
    }
    let scan = set.scan().threads(rng.usize(1..4)).chunk_size(rng.usize(8..300));
    assert_eq!(scanned(scan, Input::slice(data)), wanted);

    let at = Query::new("[]").unwrap();
    let limit = rng.usize(1..500);
    let scan = if rng.bool() { scan.at(&at) } else { scan }.max_record(limit);
    let in_one_chunk = scanned(scan.threads(1).chunk_size(data.len() + 1), Input::slice(data));
    assert_eq!(scanned(scan, Input::reader(Cursor::new(data.to_vec()))), in_one_chunk);
});
