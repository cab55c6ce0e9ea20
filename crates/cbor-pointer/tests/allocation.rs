//! What allocates, by a counting allocator. This is the only test here, so nothing else counts.

use std::alloc::System;

use cbor_pointer::{Options, Profile, Query, QuerySet, Tags, check, from_notation};
use cbor_pointer_testkit::generate::{Generator, damage};
use cbor_pointer_testkit::pointer::{Form, random_path};
use cbor_pointer_testkit::reference::Mode;
use cbor_pointer_testkit::tree::decode;
use cbor_pointer_testkit::{for_seeds, hex};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn allocations<T>(run: impl FnOnce() -> T) -> usize {
    let region = Region::new(ALLOCATOR);
    std::hint::black_box(run());
    region.change().allocations + region.change().reallocations
}

#[test]
fn queries_allocate_nothing_on_definite_lengths() {
    assert_eq!(allocations(|| vec![1u8]), 1);

    let message = from_notation("18([h'', {}, <<{4: 7}>>, h''])").unwrap();
    let first_call =
        || cbor_pointer::pointer!("[18, 2, 4]").get(&message).unwrap().unwrap().as_u8();
    assert_eq!(allocations(|| assert_eq!(first_call().unwrap(), 7)), 0);

    for_seeds(3000, |rng| {
        let mut data = Generator::new(rng).definite().item(4);
        let form = if rng.bool() { Form::Implicit } else { Form::Explicit };
        let path = random_path(rng, &decode(&data).unwrap(), form, Mode::Any, 2).to_string();
        let query = Query::with_options(&path, &Options::new().tags(Tags::Any)).unwrap();
        if rng.u8(..4) == 0 {
            damage(rng, &mut data);
        }
        // Damage can make a chunked string, and a long pointer can hold a map too large to match in place.
        if !data.contains(&0x5f) && path.len() < 500 {
            assert_eq!(allocations(|| query.get(&data)), 0, "{path} on {}", hex(&data));
        }
    });

    let records = from_notation(&r#"{"a": [1, {"b": <<[2]>>}], "c": 3},"#.repeat(5000)).unwrap();
    let query = Query::new(r#"["a", 1, "b", 0]"#).unwrap();
    assert!(
        allocations(|| assert_eq!(query.each(&records).flatten().flatten().count(), 5000)) < 10
    );

    let set =
        QuerySet::new([r#"["a", -1, "b", 0]"#, r#"["c"]"#, r#"["a", TBD6([[], [1]])]"#]).unwrap();
    let all_rows = || {
        let mut rows = set.each(&records);
        while let Some(row) = rows.next_row().unwrap() {
            assert!(row.iter().all(|answer| answer.is_some()));
        }
    };
    assert!(allocations(all_rows) < 10, "a set reuses its storage");

    let entries: String =
        (0..60).map(|key| format!(r#""key {key}": {{{key}: 'x', -300: 1}},"#)).collect();
    let record = from_notation(&format!("{{{entries}}}")).unwrap();
    assert_eq!(allocations(|| check(&record, Profile::Valid).unwrap()), 0);
}
