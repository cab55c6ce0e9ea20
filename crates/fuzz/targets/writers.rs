//! The quick writers against the plain ones.

#![no_main]

#[path = "../../render/tests/quick/compare.rs"]
mod compare;
#[path = "../../render/tests/quick/leaves.rs"]
mod leaves;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    leaves::assert_runs_agree(data, data.len().is_multiple_of(2));
    if let Ok(end) = cbor_pointer_wire::skip(data, 0) {
        compare::assert_writers_agree(&data[..end], &data[end..]);
        compare::assert_writers_agree(&data[..end], &[0x80; 130]);
        leaves::assert_listings_agree(&data[..end], &data[end..]);
    }
});
