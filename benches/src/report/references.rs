//! What references cost: nothing where there are none, and linear time where there are.

use std::ops::ControlFlow;

use cbor_pointer::{Input, Pointer, Query, QuerySet, resolve};
use cbor_pointer_wire::{Major, write_head};

use super::{Settings, print_header};

/// `256([{"city": "Oslo", "count": 0}, {25(0): 25(1), 25(2): 1}, …])`.
fn cities(count: u64) -> Vec<u8> {
    let mut data = b"\xd9\x01\x00".to_vec();
    write_head(&mut data, Major::Array, count);
    data.extend(b"\xa2\x64city\x64Oslo\x65count\x00");
    for number in 1..count {
        data.extend(b"\xa2\xd8\x19\x00\xd8\x19\x01\xd8\x19\x02");
        write_head(&mut data, Major::Unsigned, number);
    }
    data
}

fn json(pointer: &str) -> Query {
    Pointer::json(pointer).expect("a pointer").into()
}

fn sum_of_counts(data: &[u8]) -> u64 {
    let set = QuerySet::from(json("/count"));
    let array = json("");
    let mut total = 0;
    let scanned = set.scan().threads(1).at(&array).run(
        Input::slice(data),
        |sum: &mut u64, row| {
            *sum += row.get(0).and_then(|count| count.as_u64().ok()).expect("a count")
        },
        |sum| {
            total += sum;
            ControlFlow::Continue(())
        },
    );
    scanned.map(|()| total).expect("well-formed")
}

pub(super) fn print(settings: &Settings) {
    print_header(&["No references", "JSON Pointer", "Its time, against a CBOR Pointer's"]);
    for (name, pointer, as_cbor) in [
        ("logs", "/user/id", r#"["user", "id"]"#),
        ("logs", "/user", r#"["user"]"#),
        ("wide", "/user", r#"["user"]"#),
        ("catalog", "/prices", r#"["prices"]"#),
        ("rings", "/coordinates", r#"["coordinates"]"#),
    ] {
        let data = settings.workload(name).data;
        let size = |query: &Query| {
            query.each(&data).flatten().flatten().map(|item| item.encoded().len()).sum::<usize>()
        };
        let resolving = json(pointer);
        let plain = Query::new(as_cbor).expect("a pointer");
        let seconds = settings.race(&[&|| size(&resolving), &|| size(&plain)]);
        println!("| {name} | `{pointer}` | {:.2}x |", seconds[0] / seconds[1]);
    }
    println!();
    print_header(&["Elements", "With references, ns each", "Plain, ns each"]);
    for count in [40_000, 400_000, 4_000_000] {
        let referring = cities(count);
        let plain = resolve(&referring).expect("references that resolve");
        let seconds = settings.race(&[&|| sum_of_counts(&referring), &|| sum_of_counts(&plain)]);
        let [referring, plain] = [0, 1].map(|index| seconds[index] * 1e9 / count as f64);
        println!("| {count} | {referring:.0} | {plain:.0} |");
    }
}
