//! A JSON Pointer through references gives what it gives on the plain encoding, however it is run.

#![no_main]

use cbor_pointer::{Edit, Format, Item, Options, Pointer, Query, QuerySet, Scope};
use cbor_pointer_fuzz::seeded;
use cbor_pointer_wire::{Budget, Fault};

fn plain(item: &[u8]) -> Result<Vec<u8>, Fault> {
    cbor_pointer_resolve::plain(item, &mut Budget::to_expand(item.len())).map(Into::into)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((mut rng, data)) = seeded(input) else { return };
    let tokens = ["/0", "/1", "/2", "/a", "/b", "/c", "/name"];
    let text: String = (0..rng.usize(..4)).map(|_| tokens[rng.usize(..tokens.len())]).collect();
    let query = Query::from(Pointer::json(&text).unwrap());
    let resolving = Query::compile(query.pointer().clone(), &Options::new().resolve(true));
    for scope in [Scope::Document, Scope::LazySequence] {
        let _ = (query.explain_miss(data, scope), resolving.explain_miss(data, scope));
    }
    let Ok(item) = Item::new(data) else { return };
    for format in [Format::JSON, Format::CSV, Format::RAW] {
        let _ = item.to_text(format.readable(true));
    }
    let found = query.get(data);
    let Some(wanted) = plain(data).ok().filter(|plain| plain.len() < 1 << 16) else { return };
    let Ok(found) = found else { return };

    // A mark can hide the content that makes a tag a reference, until it is taken off.
    if plain(&wanted).as_ref() == Ok(&wanted) {
        let on_plain = query.get(&wanted).unwrap().map(Item::into_encoded);
        let made_plain = found.as_ref().map(|found| plain(found.encoded()).unwrap());
        assert_eq!(made_plain.as_deref(), on_plain.as_deref());
    }

    let set = QuerySet::from(query.clone());
    let records = data.repeat(40);
    let mut rows = set.each(&records);
    while let Some(row) = rows.next_row().unwrap() {
        assert_eq!(row.get(0), found);
    }
    let _ = query.edit(data, Edit::remove());
});
