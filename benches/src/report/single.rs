//! The cost of one call: compiling, and `get` on a document that is in the cache.

use std::hint::black_box;

use cbor_pointer::{Item, Query};
use cbor_pointer_benches::{ours, peers, workloads};

use super::{Settings, gigabytes_per_second, print_header};

const CALLS: [(&str, &str); 7] = [
    ("logs", r#"["user", "id"]"#),
    ("logs", r#"["absent"]"#),
    ("wide", r#"["user", "id"]"#),
    ("cose", "[18, 2, 4]"),
    ("rings", r#"["coordinates", -1, 0]"#),
    ("c-dns", "[12, 2]"),
    ("catalog", r#"["prices", TBD6([["amount"], [12345]]), "seatCategoryId"]"#),
];

pub(super) fn print(settings: &Settings) {
    print_header(&["Document", "Pointer", "`Query::new`, ns", "`Query::get`, ns"]);
    for (name, pointer) in CALLS {
        let data = workloads::named(name, 512 << 10, settings.corpus.as_deref()).data;
        let whole = Query::new("[]").expect("a pointer");
        let documents: Vec<Item<'_>> = whole
            .each(&data)
            .map(|record| record.expect("well-formed").expect("a record"))
            .collect();
        let query = Query::new(pointer).expect("a pointer");
        let compile = settings
            .race(&[&|| (0..1000).filter(|_| Query::new(black_box(pointer)).is_ok()).count()])[0];
        let get = settings.race(&[&|| {
            documents
                .iter()
                .filter(|document| query.get(document.encoded()).expect("well-formed").is_some())
                .count()
        }])[0];
        println!(
            "| {name} | `{pointer}` | {:.0} | {:.0} |",
            compile * 1e6,
            get * 1e9 / documents.len() as f64
        );
    }
    let cose = settings.workload("cose");
    let query = Query::new(&cose.pointer()).expect("a pointer");
    let seconds = settings.race(&[&|| ours::each(&query, &cose.data), &|| {
        peers::by_hand(&cose.data, cose.steps, false)
    }]);
    let [ours, theirs] = [0, 1].map(|index| gigabytes_per_second(cose.data.len(), seconds[index]));
    println!(
        "\nOn cose, minicbor leaving the payload unchecked after the answer: {theirs:.2} GB/s, against our {ours:.2}."
    );
}
