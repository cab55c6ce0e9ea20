//! Records out of public files, drawn in random order.

use std::path::Path;

use cbor_pointer::Query;

pub(super) fn sequence(name: &str, corpus: &Path, size: usize) -> Option<Vec<u8>> {
    let (file, array) = match name {
        "catalog" => ("json-bench/citm_catalog.cbor", r#"[0, "performances"]"#),
        "rings" => ("json-bench/canada.cbor", r#"[0, "features", 0, "geometry", "coordinates"]"#),
        "blocks" => ("cardano/01836.chunk.cborseq", "[]"),
        "cose" => ("eu-dcc/all.cborseq", "[]"),
        "c-dns" => ("c-dns/gold-rfc8618.cbor", "[0, 2, 0, 3]"),
        _ => return None,
    };
    let bytes = std::fs::read(corpus.join(file)).unwrap_or_else(|error| panic!("{file}: {error}"));
    let array = Query::new(array)
        .and_then(|query| query.get_in_sequence(&bytes))
        .expect("well-formed")
        .expect("the records");
    let records: Vec<_> = array.elements().expect("an array").collect();
    let mut writer = super::Writer::seeded(1);
    while writer.bytes.len() < size {
        let index = writer.rng.usize(..records.len());
        if name == "rings" {
            writer
                .map(2)
                .text("coordinates")
                .raw(records[index].encoded())
                .text("id")
                .int(index as i64);
        } else {
            writer.raw(records[index].encoded());
        }
    }
    Some(writer.bytes)
}
