//! `pointer!`, at build time and at run time.

use cbor_pointer::{Query, pointer};

#[test]
fn gives_one_static_query() {
    fn query() -> &'static Query {
        pointer!(r#"["a", -1]"#)
    }
    assert!(std::ptr::eq(query(), query()));
    assert_eq!(query().get(b"\xa1\x61a\x82\x01\x02").unwrap().unwrap().encoded(), [2]);
}

#[test]
fn a_bad_pointer_fails_the_build() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
