//! Every limit, at its edge and far beyond, on a small stack.

use std::ops::ControlFlow;

use cbor_pointer::{
    Edit, Error, ErrorKind, Format, Item, PathRoot, Pointer, Profile, QuerySet, Scope,
    canonicalize, check, from_notation, paths,
};
use cbor_pointer_testkit::generate::{shortest_head, string};

use crate::common::{cbor, query};

#[track_caller]
fn assert_limit<T>(result: Result<T, Error>, name: &str) {
    let error = result.map(drop).unwrap_err();
    let message = error.to_string();
    assert!(
        error.kind() == ErrorKind::Limit && message.contains(name) && message.len() < 600,
        "{message}"
    );
}

fn nested(opening: &[u8], closing: &[u8], depth: usize) -> Vec<u8> {
    [opening.repeat(depth), vec![0], closing.repeat(depth)].concat()
}

fn nested_byte_strings(depth: usize) -> Vec<u8> {
    let mut size = 2;
    let mut heads = Vec::new();
    for _ in 0..depth {
        heads.push(shortest_head(2, size));
        size += heads[heads.len() - 1].len() as u64;
    }
    heads.into_iter().rev().flatten().chain([0x81, 7]).collect()
}

#[test]
fn whatever_needs_a_stack_takes_1024_levels_and_refuses_more() {
    let shapes: [(&[u8], &[u8]); 5] = [
        (b"\x81", b""),
        (b"\xc6", b""),
        (b"\xa1\x61a", b""),
        (b"\xa1", b"\x00"),
        (b"\x9f", b"\xff"),
    ];
    type Use = fn(&[u8]) -> Result<(), Error>;
    let uses: [Use; 7] = [
        |data| {
            from_notation(&Item::new(data)?.to_text(Format::DIAG.indented(true).embedded(true))?)
                .map(drop)
        },
        |data| check(data, Profile::Valid),
        |data| check(&canonicalize(data, Profile::LengthFirst)?, Profile::LengthFirst),
        |data| canonicalize(data, Profile::Valid).map(drop),
        |data| {
            Item::new(data)?
                .decode::<u8>()
                .map(drop)
                .or_else(|error| if error.kind() == ErrorKind::Type { Ok(()) } else { Err(error) })
        },
        |data| Item::new(data)?.to_text(Format::JSON).map(drop),
        |data| paths(data, PathRoot::Document, |_, _| ControlFlow::Continue(())).map(drop),
    ];
    for (opening, closing) in shapes {
        for (index, run) in uses.iter().enumerate() {
            run(&nested(opening, closing, 1024)).unwrap();
            // A key is printed and compared on its own, so the last two give it a level more.
            let first_refused = if index > 4 && closing == b"\x00" { 1026 } else { 1025 };
            assert_limit(run(&nested(opening, closing, first_refused)), "nesting limit of 1024");
            assert_limit(run(&nested(opening, closing, 1_000_000)), "nesting limit of 1024");
        }
    }
    for (depth, conforms) in [(1024, true), (1025, false)] {
        let data = nested(b"\xa1\x61a", b"", depth);
        assert_eq!(
            [
                check(&data, Profile::C42).is_ok(),
                Item::new(&data).unwrap().to_text(Format::DAG_JSON).is_ok()
            ],
            [conforms; 2]
        );
    }
    assert_limit(from_notation(&"[".repeat(1_000_000)), "nesting limit of 1024");
    assert_limit(from_notation(&"(_ ".repeat(1_000_000)), "nesting limit of 1024");
}

#[test]
fn definite_lengths_need_no_stack_at_any_depth() {
    let data = nested(b"\x81", b"", 300_000);
    let deep = query(&format!("[{}]", "0,".repeat(300_000)));
    assert_eq!(
        deep.search(&data, Scope::Document).unwrap().unwrap().span(),
        Some(300_000..300_001)
    );
    assert_eq!(deep.edit(&data, Edit::set(&[1])).unwrap().unwrap().last(), Some(&1));
    check(&data, Profile::WellFormed).unwrap();

    let opened = query(&format!("TBD1([{}TBD2(0)])", "simple(200),".repeat(50_000)));
    assert_eq!(opened.get(&nested_byte_strings(50_000)).unwrap().unwrap().encoded(), [7]);
    assert!(
        Item::new(&nested_byte_strings(50_000))
            .unwrap()
            .to_text(Format::DIAG.embedded(true))
            .is_ok()
    );
}

#[test]
fn indefinite_nesting_counts_alike_whether_it_is_entered_or_skipped() {
    for pointer in ["[]", "[1]", "[0, 0, 0]", "[-1, -1]", "[TBD6([[0], null])]"] {
        let set = QuerySet::new([pointer, "[0, 0]", "[0, 1]"]).unwrap();
        let fits = nested(b"\x9f", b"\xff", 1024);
        let too_deep = nested(b"\x9f", b"\xff", 1025);
        assert!(query(pointer).search(&fits, Scope::Document).is_ok() && set.get(&fits).is_ok());
        assert_limit(query(pointer).search(&too_deep, Scope::Document), "at offset 1024");
        assert_limit(set.searcher().search(&too_deep, Scope::Document), "at offset 1024");
    }
}

#[test]
fn declared_lengths_cause_no_allocation_and_no_wraparound() {
    for initial in [0x5b, 0x7b, 0x9b, 0xbb] {
        for length in [u64::MAX, u64::MAX - 8, 1 << 63, (1 << 63) - 1, 1 << 61, 1 << 32] {
            let data = [&[initial], &length.to_be_bytes()[..]].concat().repeat(20);
            let set = QuerySet::new(["[-1]", "[5]", r#"["a"]"#]).unwrap();
            let kinds = [
                query("[]").get(&data).map(drop),
                query("[-1]").get(&data).map(drop),
                query("[0, 0, 0, 0, 0, 0, 0, 0, 0, 0]").get(&data).map(drop),
                set.get(&data).map(drop),
                check(&data, Profile::Valid),
                canonicalize(&data, Profile::WellFormed).map(drop),
            ];
            assert_eq!(kinds.map(|result| result.unwrap_err().kind()), [ErrorKind::Truncated; 6]);
        }
    }
}

#[test]
fn pointers_are_limited_in_size_and_nesting() {
    let nested = |depth: usize| format!("{}{}", "[".repeat(depth), "]".repeat(depth));
    assert!(Pointer::new(&nested(128)).is_ok() && Pointer::from_cbor(&cbor(&nested(128))).is_ok());
    assert_limit(Pointer::new(&nested(129)), "nesting limit of 128");
    assert_limit(Pointer::from_cbor(&cbor(&nested(129))), "nesting limit of 128");
    assert!(Pointer::json(&"/".repeat(1 << 20)).is_ok());
    assert_limit(Pointer::json(&"/".repeat((1 << 20) + 1)), "1 MiB");
    assert_limit(Pointer::new(&format!("[{}]", " ".repeat(1 << 20))), "1 MiB");
    assert_limit(Pointer::builder().key("k".repeat(1 << 20)).build(), "1 MiB");
}

#[test]
fn bignums_are_decimal_up_to_64_kib() {
    let bignum = |size: usize| [vec![0xc3], string(2, &vec![0xfe; size])].concat();
    let largest = bignum(64 << 10);
    let larger = bignum((64 << 10) + 1);
    let decimal = Item::new(&largest).unwrap().to_string();
    assert!(decimal.starts_with('-') && cbor(&decimal) == largest);
    let tagged = Item::new(&larger).unwrap();
    assert!(
        tagged.to_string().starts_with("3(h'fefe")
            && tagged.to_text(Format::JSON).unwrap().starts_with("\"~_v7-")
    );
    assert_limit(from_notation(&"9".repeat(200_000)), "64 KiB");
    assert_eq!(cbor(&format!("0x{}", "ff".repeat(200_000))).len(), 200_006);
}

#[test]
fn chunked_strings_within_chunked_strings_are_limited() {
    let layers = (0..300).fold(string(2, &[0; 1 << 20]), |inner, _| {
        [&[0x5f], &string(2, &inner)[..], &[0xff]].concat()
    });
    let opening = |count: usize| query(&format!("TBD1([{}])", "simple(TBD0),".repeat(count)));
    assert!(opening(200).get(&layers).unwrap().is_some());
    assert_limit(opening(300).get(&layers), "nested chunked byte strings");
}

#[test]
fn paths_do_not_grow_as_a_square() {
    let data =
        [vec![0xa1], string(3, &[b'k'; 100_000]), shortest_head(4, 100_000), vec![0; 100_000]]
            .concat();
    assert_limit(paths(&data, PathRoot::Document, |_, _| ControlFlow::Continue(())), "paths");
}

#[test]
fn the_deepest_references_fit_a_stack() {
    let nested = |opening: &[u8], levels| [opening.repeat(levels), vec![0]].concat();
    let record = b"\xd9\xdf\xff\x83\x19\xe0\x00\x81\x61a";
    for (opening, levels) in [(&b"\xd8\x1c"[..], 1024), (b"\xd8\x1c\x81", 512), (record, 511)] {
        assert!(cbor_pointer::resolve(&nested(opening, levels)).is_ok());
        let error = cbor_pointer::resolve(&nested(opening, 2 * levels)).unwrap_err();
        assert_eq!(error.limit(), Some(cbor_pointer::Limit::Nesting));
    }
}

#[test]
fn small_bombs_in_a_sequence_do_not_add_up() {
    use cbor_pointer::{Limit, Options, Pointer, Query, Scope};
    let levels: Vec<_> = (0..19).map(|level| format!("28([29({level}), 29({level})])")).collect();
    let item = cbor_pointer::from_notation(&format!("[28(1), {}]", levels.join(", "))).unwrap();
    for resolve in [false, true] {
        let query = Query::compile(Pointer::json("").unwrap(), &Options::new().resolve(resolve));
        assert!(query.search(&item, Scope::Sequence).is_ok());
        let error = query.search(&item.repeat(20), Scope::Sequence).unwrap_err();
        assert_eq!(error.limit(), Some(Limit::Expansion));
    }
}
