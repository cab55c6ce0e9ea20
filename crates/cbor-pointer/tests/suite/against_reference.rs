//! The VM against a naive evaluator on trees, and sets against their pointers one by one.

use cbor_pointer::{Query, QuerySet, Scope};
use cbor_pointer_testkit::generate::{Generator, damage, document};
use cbor_pointer_testkit::pointer::{Pointer, random_pointer};
use cbor_pointer_testkit::reference::{declares_sequence, evaluate};
use cbor_pointer_testkit::tree::{decode, decode_first, decode_records, decode_sequence};
use cbor_pointer_testkit::{Rng, for_seeds, hex};

use crate::common::{answer, assert_same_fault, expected, parsed, random_mode};

const SCOPES: [Scope; 4] =
    [Scope::Document, Scope::LazyDocument, Scope::Sequence, Scope::LazySequence];

fn sequence(rng: &mut Rng) -> Vec<u8> {
    let count = rng.usize(..5);
    Generator::new(rng).items(count, 3)
}

#[test]
fn documents_give_the_reference_answer() {
    let mut matches = 0;
    let mut cases = 0;
    for_seeds(3000, |rng| {
        let data = document(rng);
        let (mode, options) = random_mode(rng);
        let root = decode(&data).unwrap();
        for pointer in (0..4).map(|_| random_pointer(rng, &root, mode)) {
            let root = if declares_sequence(&pointer) {
                &decode_sequence(&data, Some(0)).unwrap()
            } else {
                &root
            };
            let query = Query::compile(parsed(&pointer), &options);
            let wanted = expected(evaluate(&pointer, root, mode));
            for scope in [Scope::Document, Scope::LazyDocument] {
                assert_eq!(
                    answer(query.search(&data, scope).unwrap()),
                    wanted,
                    "{query:?} {mode:?} on {}",
                    hex(&data)
                );
            }
            assert_eq!(answer(query.get_first(&data).unwrap().0), wanted);
            assert_eq!(
                query.explain_miss(&data, Scope::Document).unwrap().is_some(),
                wanted.is_none(),
                "{query:?} on {}",
                hex(&data)
            );
            matches += usize::from(wanted.is_some());
            cases += 1;
        }
    });
    assert!(2 * matches > cases && 10 * matches < 9 * cases, "{matches} of {cases} match");
}

#[test]
fn sequence_roots_give_the_reference_answer() {
    for_seeds(2000, |rng| {
        let data = sequence(rng);
        let (mode, options) = random_mode(rng);
        let root = decode_sequence(&data, Some(0)).unwrap();
        let pointer = random_pointer(rng, &root, mode);
        let query = Query::compile(parsed(&pointer), &options);
        let wanted = expected(evaluate(&pointer, &root, mode));
        for &scope in &SCOPES[if declares_sequence(&pointer) { 0 } else { 2 }..] {
            assert_eq!(
                answer(query.search(&data, scope).unwrap()),
                wanted,
                "{query:?} {mode:?} on {}",
                hex(&data)
            );
            assert_eq!(query.explain_miss(&data, scope).unwrap().is_some(), wanted.is_none());
        }
    });
}

#[test]
fn damage_is_reported_where_the_reference_finds_it_and_never_as_a_miss() {
    for_seeds(6000, |rng| {
        let mut data = document(rng);
        let (mode, options) = random_mode(rng);
        let pointer = random_pointer(rng, &decode(&data).unwrap(), mode);
        if declares_sequence(&pointer) {
            return;
        }
        let query = Query::compile(parsed(&pointer), &options);
        damage(rng, &mut data);
        match (decode(&data), query.search(&data, Scope::Document)) {
            (Ok(root), found) => {
                assert_eq!(answer(found.unwrap()), expected(evaluate(&pointer, &root, mode)))
            }
            (Err(fault), found) => assert_same_fault(&found.unwrap_err(), fault, &data),
        }
        match (decode_first(&data, Some(0)), query.get(&data)) {
            (Ok(root), found) => {
                assert_eq!(answer(found.unwrap()), expected(evaluate(&pointer, &root, mode)))
            }
            (Err(fault), Err(error)) => assert_same_fault(&error, fault, &data),
            (Err(_), Ok(found)) => {
                _ = decode(found.expect("a miss in malformed input").encoded()).unwrap()
            }
        }
    });
}

#[test]
fn get_reads_nothing_after_its_answer() {
    for_seeds(2000, |rng| {
        let data = Generator::new(rng).definite().item(4);
        let (mode, options) = random_mode(rng);
        let pointer = random_pointer(rng, &decode(&data).unwrap(), mode);
        let query = Query::compile(parsed(&pointer), &options);
        // Filters, byte strings, origins and tokens that may be integers must look further.
        let looks_further = pointer.1.is_some()
            || ["filter", "else"].iter().any(|word| query.plan().to_string().contains(word));
        let Some(walk) = cbor_pointer_testkit::reference::Walk::new(&decode(&data).unwrap(), mode)
            .path(&pointer.0)
        else {
            return;
        };
        if !looks_further && walk.way.iter().all(|(node, _)| node.bytes[0] >> 5 != 2) {
            let found = query.get(&data).unwrap().unwrap();
            let cut = [&data[..found.span().unwrap().end], &[0xff, 0x1c]].concat();
            assert_eq!(query.get(&cut).unwrap(), Some(found), "{query:?} on {}", hex(&cut));
        }
    });
}

#[test]
fn each_gives_the_reference_answer_for_every_record_before_a_fault() {
    for_seeds(2000, |rng| {
        let record = document(rng);
        let (mode, options) = random_mode(rng);
        let pointer = random_pointer(rng, &decode(&record).unwrap(), mode);
        let query = Query::compile(parsed(&pointer), &options);
        let mut data = [&record[..], &sequence(rng), &record].concat();
        if rng.bool() {
            damage(rng, &mut data);
        }
        let (records, fault) = decode_records(&data, Some(0));
        let mut found = query.each(&data);
        for record in &records {
            let root = if declares_sequence(&pointer) {
                &decode_sequence(&record.bytes, record.start).unwrap()
            } else {
                record
            };
            assert_eq!(
                answer(found.next().unwrap().unwrap()),
                expected(evaluate(&pointer, root, mode))
            );
        }
        if let Some(fault) = fault {
            let error = found.next().unwrap().unwrap_err();
            assert_same_fault(&error, fault, &data);
            assert_eq!(error.record(), Some(records.len() as u64));
        }
        assert!(found.next().is_none());
    });
}

#[test]
fn a_set_equals_its_pointers_one_by_one() {
    for_seeds(4000, |rng| {
        let (mode, options) = random_mode(rng);
        let is_sequence = rng.u8(..4) == 0;
        let mut data = if is_sequence { sequence(rng) } else { document(rng) };
        let root =
            if is_sequence { decode_sequence(&data, Some(0)) } else { decode(&data) }.unwrap();
        let mut pointers: Vec<Pointer> = Vec::new();
        for _ in 0..rng.usize(1..12) {
            let mut pointer = random_pointer(rng, &root, mode);
            // Shares an origin, or repeats a pointer.
            if let Some(earlier) = pointers.last().filter(|_| rng.u8(..5) == 0) {
                pointer.0 = earlier.0.clone();
            }
            pointers.push(pointer);
        }
        if rng.u8(..3) == 0 {
            damage(rng, &mut data);
        }
        let pointers: Vec<_> = pointers.iter().map(parsed).collect();
        let queries: Vec<_> =
            pointers.iter().map(|pointer| Query::compile(pointer.clone(), &options)).collect();
        let set = QuerySet::compile(&pointers, &[], &options);
        let mut searcher = set.searcher();
        for scope in SCOPES {
            let singly: Result<Vec<_>, _> =
                queries.iter().map(|query| query.search(&data, scope).map(answer)).collect();
            let together = searcher
                .search(&data, scope)
                .map(|answers| answers.iter().map(answer).collect::<Vec<_>>());
            assert_eq!(
                together.ok(),
                singly.ok(),
                "{pointers:?} {mode:?} {scope:?} on {}\n{}",
                hex(&data),
                set.plan()
            );
        }
        let (mut rows, mut singly): (_, Vec<_>) =
            (set.each(&data), queries.iter().map(|query| query.each(&data)).collect());
        while let Some(row) = rows.next_row().transpose() {
            let wanted: Result<Vec<_>, _> =
                singly.iter_mut().map(|each| each.next().unwrap().map(answer)).collect();
            let found = row.map(|row| row.iter().map(answer).collect::<Vec<_>>());
            assert_eq!(
                found.map_err(|error| error.to_string()),
                wanted.map_err(|error| error.to_string())
            );
        }
        assert!(singly[0].next().is_none());
    });
}
