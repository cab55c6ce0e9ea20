//! Profiles nest, conforming means being one's own encoding, and every format prints or refuses.

#![no_main]

use std::ops::ControlFlow;

use cbor_pointer::{
    Format, Item, PathRoot, Profile, Query, canonicalize, check, from_notation, paths,
};
use cbor_pointer_testkit::tree::{Fault, decode};
use cbor_pointer_testkit::unhex;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let profiles =
        [Profile::WellFormed, Profile::Valid, Profile::C42, Profile::DagCbor, Profile::Drisl];
    let verdicts =
        profiles.map(|profile| check(data, profile).map_err(|error| error.to_string()).is_ok());
    let decoded = decode(data);
    if decoded.as_ref().is_err_and(|fault| *fault == Fault::TooDeep) {
        return;
    }
    assert!(
        verdicts.is_sorted_by(|looser, stricter| looser >= stricter)
            && verdicts[0] == decoded.is_ok()
    );
    let Ok(item) = Item::new(data) else { return };
    for (index, profile) in profiles.into_iter().enumerate() {
        let encoded = canonicalize(data, profile).ok();
        encoded.iter().for_each(|encoded| check(encoded, profile).unwrap());
        assert!(index < 2 || verdicts[index] == (encoded.as_deref() == Some(data)));
    }
    for profile in [Profile::Deterministic, Profile::LengthFirst] {
        let encoded = canonicalize(data, profile).ok();
        encoded.iter().for_each(|encoded| check(encoded, profile).unwrap());
        assert_eq!(check(data, profile).is_ok(), encoded.as_deref() == Some(data));
        assert!(verdicts[1] || encoded.is_none());
    }
    for embedded in [false, true] {
        let annotated = item.to_text(Format::ANNOTATED.embedded(embedded)).unwrap();
        let digits: String = annotated.lines().filter_map(|line| line.split('#').next()).collect();
        assert_eq!(unhex(&digits), data);
        if let Ok(text) = item.to_text(Format::DIAG.exact(true).embedded(embedded)) {
            assert_eq!(from_notation(&text).unwrap(), data);
        }
    }
    for format in
        [Format::DIAG.embedded(true), Format::JSON, Format::DAG_JSON, Format::CSV, Format::TSV]
    {
        // DAG-JSON escapes only what JSON must.
        let is_forbidden =
            |c: char| if format == Format::DAG_JSON { c < ' ' } else { c.is_control() };
        assert!(!item.to_text(format).unwrap_or_default().contains(is_forbidden));
    }
    let _ = (
        item.as_time(),
        item.as_i128(),
        item.as_cid(),
        item.links_with_paths(|_, cid| assert!(cid.version() < 2)),
    );
    let _ = paths(data, PathRoot::Document, |pointer, leaf| {
        assert_eq!(Query::new(pointer).unwrap().get(data).unwrap(), Some(leaf));
        ControlFlow::Continue(())
    });
});
