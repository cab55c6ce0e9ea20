//! CDDL loads or gives a printable error. With any query and item after it, the two ways to label
//! agree, and notation with names encodes to the item. A line of `%` stands between the three.

#![no_main]

use cbor_pointer::{Format, Item, Options, Query, Schema, Syntax, from_notation};
use cbor_pointer_schema::{Labeller, Source, Unlabelled};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut parts = text.split("\n%\n");
    let [cddl, query, notation] = [(); 3].map(|()| parts.next().unwrap_or_default());
    let schema = match Schema::new(cddl) {
        Ok(schema) => schema,
        Err(error) => {
            return assert!(error.offset() <= Some(cddl.len()) && !error.to_string().is_empty());
        }
    };
    let query = Query::with_options(query, &Options::new().syntax(Syntax::Auto).schema(&schema));
    let data = from_notation(notation).unwrap_or_default();
    let Ok(item) = Item::new(&data) else { return };
    if let Ok(query) = query
        && let Ok(Some(found)) = query.get(&data)
    {
        let _ = schema.at(query.pointer()).to_text(&found, Format::JSON.readable(true));
    }
    if let Ok(named) = schema.to_text(&item, Format::DIAG.exact(true)) {
        assert_eq!(from_notation(&named).unwrap(), data, "{named}");
    }
    assert_eq!(schema.to_text(&item, Format::JSON).is_ok(), item.to_text(Format::JSON).is_ok());

    let rules = cbor_pointer_schema::Schema::new(&[Source { name: "", text: cddl }], None).unwrap();
    let (mut direct, mut slow) = (Labeller::default(), Labeller::default());
    let fits = [
        direct.label(&rules, &rules.root(), &data),
        slow.label_slowly(&rules, &rules.root(), &data),
    ];
    if !fits.contains(&Err(Unlabelled::Limit)) {
        let [direct, slow] = [&direct, &slow].map(|it| it.within(&rules, 0..data.len()).list);
        assert_eq!((fits[0], direct), (fits[1], slow));
    }
});
