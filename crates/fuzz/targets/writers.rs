//! The quick writers against the plain ones.

#![no_main]

#[path = "../../render/tests/quick/compare.rs"]
mod compare;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(end) = cbor_pointer_wire::skip(data, 0) {
        compare::assert_writers_agree(&data[..end], &data[end..]);
        compare::assert_writers_agree(&data[..end], &[0x80; 130]);
    }
});
