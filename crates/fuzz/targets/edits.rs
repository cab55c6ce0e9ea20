//! An edit leaves well-formed CBOR in which the reference finds the new value, and can be undone.

#![no_main]

use cbor_pointer::{Edit, ErrorKind, Query};
use cbor_pointer_fuzz::{parsed, random_mode, seeded};
use cbor_pointer_testkit::generate;
use cbor_pointer_testkit::pointer::{Form, Pointer, random_path};
use cbor_pointer_testkit::reference::{Move, Walk, declares_sequence, evaluate};
use cbor_pointer_testkit::tree::{Value, decode};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((mut rng, data)) = seeded(input).filter(|_| input.len() < 200) else { return };
    let Ok(root) = decode(data) else { return };
    let (mode, options) = random_mode(&mut rng);
    let form = [Form::Implicit, Form::Explicit, Form::Json][rng.usize(..3)];
    let pointer = Pointer(random_path(&mut rng, &root, form, mode, 0), None);
    let value = generate::key(&mut rng);
    if declares_sequence(&pointer) {
        return;
    }
    let query = Query::compile(parsed(&pointer), &options);
    let edited = [Edit::set(&value), Edit::insert(&value), Edit::remove()]
        .map(|edit| query.edit(data, edit));
    // The naive evaluator does not know references, which an edit must not disturb.
    if edited
        .iter()
        .any(|edited| edited.as_ref().is_err_and(|error| error.kind() == ErrorKind::Reference))
    {
        return assert!(cbor_pointer_resolve::uses_schemes(data));
    }
    let [set, inserted, removed] = edited.map(|edited| edited.ok().flatten());
    let [set_root, inserted_root, removed_root] =
        [&set, &inserted, &removed].map(|new| new.as_ref().map(|new| decode(new).unwrap()));
    if let Some(new) = &set_root {
        assert_eq!(evaluate(&pointer, new, mode).unwrap().bytes, value);
    }
    let Some(walk) = Walk::new(&root, mode).path(&pointer.0) else {
        return assert!(removed_root.is_none());
    };
    let restored = query.edit(&set.unwrap(), Edit::set(&walk.node().bytes)).unwrap().unwrap();
    assert_eq!(
        evaluate(&pointer, &decode(&restored).unwrap(), mode).unwrap().bytes,
        walk.node().bytes
    );
    let parent = walk
        .way
        .last()
        .filter(|(_, how)| matches!(how, Move::Child(_)))
        .map(|(parent, _)| &parent.value);
    assert_eq!(removed_root.is_some(), parent.is_some());
    assert_eq!(
        inserted_root.is_some(),
        parent.is_some_and(|parent| !matches!(parent, Value::Map(_)))
    );
});
