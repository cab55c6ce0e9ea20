//! Errors say which limit was reached, and layers have limits too.

use std::io::Cursor;

use cbor_pointer::{
    ErrorKind, Framing, Limit, Opener, Options, Pointer, Profile, Query, Syntax, check,
    from_notation,
};

use crate::writers::{gzip, zstd};

fn limit_of(opener: Opener, input: Vec<u8>) -> Option<Limit> {
    let error =
        opener.open_reader(Cursor::new(input)).and_then(|input| input.into_bytes()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    error.limit()
}

#[test]
fn eight_layers_come_off_and_no_more() {
    let layered = |count| (0..count).fold(vec![0x81, 1], |inner, _| gzip(&inner));
    assert_eq!(
        Opener::new().open_reader(Cursor::new(layered(8))).unwrap().into_bytes().unwrap(),
        [0x81, 1]
    );
    assert_eq!(limit_of(Opener::new(), layered(9)), Some(Limit::Layers));
}

#[test]
fn what_would_grow_without_bound_is_refused() {
    assert_eq!(
        limit_of(Opener::new(), zstd(&zstd(&[0x80; 1 << 20]).repeat(100))),
        Some(Limit::Layers)
    );
    let dump = "00000000  80 80 80 80 80 80 80 80\n*\nffffffffff0\n";
    assert_eq!(limit_of(Opener::new(), dump.into()), Some(Limit::Record));
    assert_eq!(limit_of(Opener::new().framing(Framing::U64), vec![0x7f; 9]), Some(Limit::Record));
    assert_eq!(limit_of(Opener::new().max_record(100), gzip(&[0x80; 200])), Some(Limit::Record));
}

#[test]
fn every_limit_is_named_as_data_and_survives_a_shift() {
    let errors = [
        (check(&[0x81; 2000], Profile::Valid).unwrap_err(), Some(Limit::Nesting)),
        (Query::new("[1]").unwrap().get(&[0x9f; 2000]).unwrap_err(), Some(Limit::Nesting)),
        (Query::new(&"[".repeat(200)).unwrap_err(), Some(Limit::Nesting)),
        (Query::new(&" ".repeat(2 << 20)).unwrap_err(), Some(Limit::PointerSize)),
        (from_notation(&"9".repeat(200_000)).unwrap_err(), Some(Limit::Bignum)),
        (from_notation("[").unwrap_err(), None),
    ];
    for (error, limit) in errors {
        assert_eq!((error.limit(), error.clone().offset_by(1).limit()), (limit, limit), "{error}");
    }
}

#[test]
fn the_syntax_of_a_pointer_can_be_told_from_its_text() {
    let auto = Options::new().syntax(Syntax::Auto);
    for (text, wanted) in
        [("/a", Pointer::json("/a")), ("", Pointer::json("")), ("[1]", Pointer::new("[1]"))]
    {
        assert_eq!(Pointer::with_options(text, &auto).unwrap(), wanted.unwrap());
    }
    assert_eq!(Pointer::list("/ a comment / [1]", &auto).unwrap(), [Pointer::new("[1]").unwrap()]);
}
