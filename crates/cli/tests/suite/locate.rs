//! CBOR is found among other bytes, and little else is.

use cbor_pointer_testkit::files::{corpus, fixture, read};
use cbor_pointer_testkit::{Rng, unhex};

use crate::run::run;

fn noise(rng: &mut Rng, size: usize) -> Vec<u8> {
    (0..size).map(|_| rng.u8(..)).collect()
}

fn found(args: &[&str], data: &[u8]) -> Vec<(usize, usize)> {
    let lines =
        String::from_utf8(run(&[&["locate", "--from", "cbor"], args].concat(), data).stdout)
            .unwrap();
    let place = |line: &str| {
        let mut fields = line.split('\t').map(|field| field.parse().unwrap());
        (fields.next().unwrap(), fields.next().unwrap())
    };
    lines.lines().map(place).collect()
}

#[test]
fn items_in_a_megabyte_of_noise_are_all_that_is_found() {
    let mut rng = Rng::with_seed(1);
    let mut data = Vec::new();
    let mut wanted = Vec::new();
    for name in ["order.cbor", "token.cbor", "order.cbor"] {
        data.extend(noise(&mut rng, 350_000));
        let item = read(fixture(name));
        wanted.push((data.len(), item.len()));
        data.extend(item);
    }
    assert_eq!(found(&[], &data), wanted);
}

#[test]
fn a_cose_key_is_found_whatever_the_size_of_its_strings() {
    let mut rng = Rng::with_seed(2);
    // The public keys of ML-DSA, and sizes around them.
    for size in [33u32, 1312, 1952, 2592, 4896, 70_000] {
        for (before, after) in [(87, 0), (87, 40), (100_000, 100_000)] {
            let material = cbor_pointer_testkit::hex(&noise(&mut rng, size as usize));
            let key = cbor_pointer::from_notation(&format!("{{1: 7, 3: -48, -1: h'{material}'}}"))
                .unwrap();
            let data = [noise(&mut rng, before), key.clone(), noise(&mut rng, after)].concat();
            assert_eq!(found(&[], &data), [(before, key.len())], "{size}");
        }
    }
}

#[test]
fn among_filler_any_valid_item_of_four_bytes_is_found() {
    let items = ["83010203", "820102", "a1616161ff", "d904d201", "9a00000000"].map(unhex);
    let data = items.iter().flat_map(|item| [&[0; 20][..], item].concat()).collect::<Vec<_>>();
    // The second is too short, the third has bad text, and the last is empty.
    assert_eq!(found(&[], &data), [(20, 4), (92, 4)]);
    assert_eq!(found(&["--offset", "30"], &data), [(92, 4)]);
}

#[test]
#[ignore = "needs the corpus"]
fn the_keys_of_real_credentials_are_found() {
    let files = std::fs::read_dir(corpus("webauthn")).unwrap().map(|entry| entry.unwrap().path());
    let mut keys = 0;
    for file in files.filter(|file| file.extension().is_some_and(|extension| extension == "cbor")) {
        let attestation = read(&file);
        let auth_data = run(&["get", "/authData", "--to", "raw"], &attestation).stdout;
        let start = 55 + usize::from(u16::from_be_bytes([auth_data[53], auth_data[54]]));
        let found = found(&["--inside", "/authData"], &attestation);
        assert_eq!(found.first().map(|&(offset, _)| offset), Some(start), "{}", file.display());
        keys += 1;
    }
    assert!(keys >= 32, "{keys}");
}
