//! Every way of going through records against the general machine.

#![no_main]

#[path = "../../scan/tests/ways/compare.rs"]
mod compare;

use cbor_pointer_fuzz::seeded;
use cbor_pointer_testkit::tree::decode_first;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((mut rng, data)) = seeded(input) else { return };
    let Ok(sample) = decode_first(data, Some(0)) else { return };
    let plan = compare::random_plan(&mut rng, &[sample]);
    compare::assert_every_way_agrees(&plan, data);
    // Sizes are worked out ahead only where a whole block follows.
    compare::assert_every_way_agrees(&plan, &data.repeat(1100 / data.len() + 2));
});
