//! Pins a plan with an insta snapshot, as a test in your own crate would.
//!
//! `cargo run --example plan_snapshot`

use cbor_pointer::{Error, Query};

fn main() -> Result<(), Error> {
    let query = Query::new(r#"["items", TBD6([["sku"], ["nut"]]), "count"]"#)?;
    insta::assert_snapshot!(query.plan(), @r#"
    000  map-key "items"  (via 55799, unwrap-bstr)
    001  filter-loop then 004  (via 55799, unwrap-bstr)
    002    map-key "sku"  (via 55799, unwrap-bstr)
    003    pass-if-equal "nut"
    004  map-key "count"  (via 55799, unwrap-bstr)
    005  emit $0
    "#);
    println!("{}", query.plan());
    Ok(())
}
