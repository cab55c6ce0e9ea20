//! CAR framing gives the same blocks and error however it is read, and links can be followed.

#![no_main]

use std::io::Cursor;

use cbor_pointer::{Car, Input, QuerySet};
use cbor_pointer_fuzz::{scanned, seeded};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((mut rng, data)) = seeded(input) else { return };
    let set =
        QuerySet::new(["[0, 0]", r#"["next", "next", "name"]"#, "[TBD6([[0], null])]"]).unwrap();
    let scan = set.scan().car(true).verify_hashes(rng.bool());
    let wanted = scanned(scan.threads(1), Input::slice(data));
    let split = scan.threads(rng.usize(1..3)).chunk_size(rng.usize(8..200));
    assert_eq!(scanned(split, Input::reader(Cursor::new(data.to_vec()))), wanted);

    let framing = scan.verify_hashes(false).threads(1).run_lenient(
        Input::slice(data),
        |(), _| {},
        std::ops::ControlFlow::Continue,
    );
    let car = Car::open(Cursor::new(data));
    assert_eq!(car.is_ok(), framing.is_ok());
    if let Ok(mut car) = car {
        for root in car.roots().to_vec() {
            let _ = car.get_all(&root, &set).map_err(|error| error.to_string());
        }
    }
});
