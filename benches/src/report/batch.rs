//! Many pointers in one pass, and a second thread.

use std::ops::ControlFlow;

use cbor_pointer::{Input, Query, QuerySet, Row};
use cbor_pointer_benches::ours;

use super::{Settings, gigabytes_per_second, label, print_header};

/// Fields from all over a wide record, nested ones and the very last included.
const SIXTEEN: [&str; 16] = [
    r#"["user", "id"]"#,
    r#"["id"]"#,
    r#"["created_at"]"#,
    r#"["text"]"#,
    r#"["metadata", "result_type"]"#,
    r#"["in_reply_to_user_id"]"#,
    r#"["user", "screen_name"]"#,
    r#"["user", "location"]"#,
    r#"["user", "followers_count"]"#,
    r#"["user", "verified"]"#,
    r#"["user", "lang"]"#,
    r#"["quoted_status", "user", "id"]"#,
    r#"["share_count"]"#,
    r#"["entities", "hashtags", 0, "text"]"#,
    r#"["entities", "mentions", -1, "id"]"#,
    r#"["lang"]"#,
];

/// Sums the offsets and sizes of matches.
fn weight(item: Option<cbor_pointer::Item<'_>>) -> usize {
    item.and_then(|item| item.span()).map_or(0, |span| span.start + 3 * span.end)
}

pub(super) fn sets(settings: &Settings) {
    let data = settings.workload("wide").data;
    let set = QuerySet::new(SIXTEEN).expect("pointers");
    let queries = SIXTEEN.map(|text| Query::new(text).expect("a pointer"));
    let singly = |queries: &[Query]| {
        queries
            .iter()
            .flat_map(|query| query.each(&data))
            .map(|found| weight(found.expect("well-formed")))
            .sum::<usize>()
    };
    let together = || {
        let mut rows = set.each(&data);
        let mut sum = 0;
        while let Some(row) = rows.next_row().expect("well-formed") {
            sum += row.iter().map(weight).sum::<usize>();
        }
        sum
    };
    let sixteen = settings.race(&[&together, &|| singly(&queries)]);
    let one = settings.race(&[&|| singly(&queries[..1])])[0];
    print_header(&["Wide records", "GB/s", "Time, against one pointer"]);
    for (name, seconds) in [
        ("1 pointer", one),
        ("16 pointers in a set", sixteen[0]),
        ("16 separate passes", sixteen[1]),
    ] {
        println!(
            "| {name} | {:.2} | {:.2}x |",
            gigabytes_per_second(data.len(), seconds),
            seconds / one
        );
    }
    println!("\nThe set is {:.1}x faster than the separate passes.", sixteen[1] / sixteen[0]);
}

pub(super) fn threads(settings: &Settings) {
    print_header(&["GB/s of a scan", "1 thread", "2 threads", "Gain"]);
    for workload in settings.workloads() {
        let set = QuerySet::new([workload.pointer()]).expect("a pointer");
        let scan = |threads| {
            let fold = |sum: &mut u64, row: Row<'_>| {
                *sum =
                    sum.wrapping_add(row.get(0).and_then(|item| ours::number(&item)).unwrap_or(1))
            };
            let mut total = 0u64;
            let take = |sum| {
                total = total.wrapping_add(sum);
                ControlFlow::Continue(())
            };
            set.scan()
                .threads(threads)
                .run(Input::slice(&workload.data), fold, take)
                .expect("well-formed");
            total
        };
        let seconds = settings.race(&[&|| scan(1), &|| scan(2)]);
        let [one, two] =
            [0, 1].map(|index| gigabytes_per_second(workload.data.len(), seconds[index]));
        println!("| {} | {one:.2} | {two:.2} | {:.2}x |", label(&workload), two / one);
    }
}
