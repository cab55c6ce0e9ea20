//! The VM, alone and in a set, against the evaluator on trees.

#![no_main]

use cbor_pointer::{Query, QuerySet, Scope};
use cbor_pointer_fuzz::{parsed, random_mode, seeded};
use cbor_pointer_testkit::pointer::{Form, random_pointer};
use cbor_pointer_testkit::reference::evaluate;
use cbor_pointer_testkit::tree::{decode_records, decode_sequence};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Longer input could nest deeper than the reference goes.
    let Some((mut rng, data)) = seeded(input).filter(|_| input.len() < 200) else { return };
    let (mode, options) = random_mode(&mut rng);
    let whole_records = decode_records(data, None).0.iter().map(|record| record.bytes.len()).sum();
    let root = decode_sequence(&data[..whole_records], Some(0)).unwrap();
    let pointers: Vec<_> = (0..4).map(|_| random_pointer(&mut rng, &root, mode)).collect();
    // JSON Pointers resolve references, which this evaluator does not know. The target `references` has them.
    if pointers.iter().any(|pointer| pointer.0.0 == Form::Json)
        && cbor_pointer_resolve::uses_schemes(&data[..whole_records])
    {
        return;
    }
    let set = QuerySet::compile(&pointers.iter().map(parsed).collect::<Vec<_>>(), &[], &options);
    let mut searcher = set.searcher();
    let together = searcher.search(data, Scope::Sequence);
    for (index, pointer) in pointers.iter().enumerate() {
        let alone = Query::compile(parsed(pointer), &options).search(data, Scope::Sequence);
        for found in [alone, together.clone().map(|answers| answers.get(index))] {
            let found = found.ok().map(|found| {
                found.map(|item| (item.encoded().to_vec(), item.span().map(|span| span.start)))
            });
            let wanted = (whole_records == data.len())
                .then(|| evaluate(pointer, &root, mode).map(|node| (node.bytes, node.start)));
            assert_eq!(found, wanted, "{pointer:?}");
        }
    }
});
