//! The cost of one call: compiling, and `get` on a document that is in the cache.

use std::hint::black_box;

use cbor_pointer::Query;
use cbor_pointer_benches::one_document::{by_hand, documents, with_query};
use cbor_pointer_benches::workloads::{self, EIGHT};
use cbor_pointer_benches::{ours, peers};

use super::{Settings, geometric_mean, gigabytes_per_second, label, print_header};

/// The documents of a workload fit in the second-level cache.
const SIZE: usize = 512 << 10;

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
    let times = ["minicbor, ns", "with text unchecked, ns", "`Query::get`, ns"];
    print_header(&[&["Document", "Pointer"][..], &times, &["vs the faster"]].concat());
    let mut ratios = Vec::new();
    for name in EIGHT.into_iter().filter(|name| settings.is_chosen(name)) {
        let workload = workloads::named(name, SIZE, settings.corpus.as_deref());
        let documents = documents(&workload.data);
        let pointer = workload.pointer();
        let query = Query::new(&pointer).expect("a pointer");
        let seconds = settings.race(&[
            &|| by_hand::<false>(name, &documents),
            &|| by_hand::<true>(name, &documents),
            &|| with_query(black_box(&query), &documents),
        ]);
        let [plain, raw, ours] =
            [0, 1, 2].map(|index| seconds[index] * 1e9 / documents.len() as f64);
        let (name, ratio) = (label(&workload), plain.min(raw) / ours);
        println!("| {name} | `{pointer}` | {plain:.0} | {raw:.0} | {ours:.0} | **{ratio:.1}x** |");
        ratios.push(ratio);
    }
    println!("\nGeometric mean: **{:.1}x**.", geometric_mean(&ratios));
}

pub(super) fn print_calls(settings: &Settings) {
    print_header(&["Document", "Pointer", "`Query::new`, ns", "`Query::get`, ns"]);
    for (name, pointer) in CALLS {
        let data = workloads::named(name, SIZE, settings.corpus.as_deref()).data;
        let documents = documents(&data);
        let query = Query::new(pointer).expect("a pointer");
        let compile = settings
            .race(&[&|| (0..1000).filter(|_| Query::new(black_box(pointer)).is_ok()).count()])[0];
        let get = settings.race(&[&|| {
            documents
                .iter()
                .filter(|document| query.get(document).expect("well-formed").is_some())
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
