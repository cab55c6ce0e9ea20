//! JSONPath, alone and through kernels, against the naive evaluator.

#![no_main]

#[path = "../../cbor-pointer/tests/json_path/compare.rs"]
mod compare;

use cbor_pointer::Query;
use cbor_pointer_fuzz::seeded;
use cbor_pointer_testkit::json_path::random_query;
use cbor_pointer_testkit::tree::{Node, Value, decode_first};

/// Whether the naive evaluator knows all that `node` means, and it is too shallow to reach a limit.
fn is_known(node: &Node, depth: usize) -> bool {
    let below = |child: &Node| depth < 7 && is_known(child, depth + 1);
    match &node.value {
        Value::Tag(0, content) if matches!(content.value, Value::Text(_)) => {
            content.bytes.len() < 20
        }
        Value::Tag(3..=5 | 25 | 28 | 29 | 256 | 57342..=57599, _) => false,
        Value::Tag(_, content) => below(content),
        Value::Float(value) => value.abs() < 1e30 || value.is_infinite(),
        Value::Map(entries) => entries.iter().all(|(key, value)| below(key) && below(value)),
        Value::Bytes(content, _) => {
            content.len() < 200 && node.embedded().is_none_or(|inside| below(&inside))
        }
        _ => node.children().into_iter().all(below),
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((mut rng, data)) = seeded(input) else { return };
    let Ok(root) = decode_first(data, Some(0)) else { return };
    let data = &data[..root.bytes.len()];
    if data.len() <= 256 && is_known(&root, 0) {
        compare::assert_agrees_on_a_document(&mut rng, data, &root);
        compare::assert_agrees_on_a_sequence(&mut rng, &data.repeat(2));
        compare::assert_agrees_on_records(
            &mut rng,
            &data.repeat(20.max(2048 / data.len()).min(200)),
        );
    } else if data.len() <= 256 {
        let query = Query::new(&format!("${}", random_query(&mut rng, &root))).unwrap();
        let located = query
            .all_with_paths(data)
            .map(|all| all.into_iter().map(|(_, item)| item).collect::<Vec<_>>());
        if let (Ok(all), Ok(located)) = (query.all(data), located) {
            assert_eq!(all, located);
        }
        let _ = query.edit(data, cbor_pointer::Edit::remove());
    }
});
