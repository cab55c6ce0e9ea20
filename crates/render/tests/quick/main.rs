//! The quick writers give exactly the text and the errors of the plain ones.

mod compare;
mod leaves;

use cbor_pointer_testkit::for_seeds;
use cbor_pointer_testkit::generate::{Generator, damage, shortest_head, similar_records, string};
use cbor_pointer_testkit::tree::decode;
use compare::assert_writers_agree;
use leaves::{assert_listings_agree, assert_runs_agree};

/// Alone, and before bytes that would need escaping or are no text.
fn assert_agree_anywhere(item: &[u8]) {
    for after in [&[][..], &[b'a'; 130], &[b'"'; 130], &[0xff; 130], &[0x80; 20]] {
        assert_writers_agree(item, after);
    }
}

#[test]
fn random_items() {
    for_seeds(1500, |rng| {
        let mut item = if rng.bool() {
            Generator::new(rng).item(4)
        } else {
            similar_records(rng, 1).remove(0)
        };
        assert_agree_anywhere(&item);
        damage(rng, &mut item);
        if decode(&item).is_ok() {
            assert_agree_anywhere(&item);
        }
    });
}

#[test]
fn integers_around_every_power() {
    let powers = (0..20).map(|exponent| 10u64.pow(exponent)).chain((0..64).map(|bit| 1 << bit));
    for value in powers.flat_map(|power| [-2, -1, 0, 1].map(|step| power.wrapping_add_signed(step)))
    {
        assert_agree_anywhere(&shortest_head(0, value));
        assert_agree_anywhere(&shortest_head(1, value));
    }
    for_seeds(3000, |rng| {
        assert_writers_agree(&shortest_head(rng.u8(..2), rng.u64(..) >> rng.u32(..64)), &[0; 40])
    });
}

#[test]
fn floats_of_every_size() {
    for_seeds(3000, |rng| {
        let value = (rng.f64() - 0.5) * 10f64.powi(rng.i32(-9..25));
        let value = if rng.bool() { value } else { 10f64.powi(rng.i32(-9..25)) };
        assert_writers_agree(&[&[0xfb][..], &value.to_be_bytes()].concat(), &[0; 40]);
        assert_writers_agree(&[0xf9, rng.u8(..), rng.u8(..)], &[0; 40]);
    });
}

#[test]
fn one_odd_character_anywhere_in_text_of_any_length() {
    let odd: [&[u8]; 14] = [
        b"\"",
        b"\\",
        b",",
        b"\t",
        b"\x1f",
        b"\x7f",
        b"=",
        b"-",
        b" ",
        b"\xc2\x9b",
        b"\xc2\xa0",
        b"\xc3\xa9",
        b"\xc3",
        b"\xff",
    ];
    for length in (0..36).chain([63, 64, 65, 95, 96, 97, 300]) {
        let places =
            [0, 1, 15, 16, length / 2, length.max(1) - 1, length].map(|place| place.min(length));
        for (place, odd) in places.into_iter().flat_map(|place| odd.map(|odd| (place, odd))) {
            for filler in [b'x', b','] {
                let mut content = vec![filler; length];
                content.splice(place..place, odd.iter().copied());
                let text = string(3, &content);
                assert_writers_agree(&text, &[b'a'; 130]);
                assert_writers_agree(&[&[0xa1][..], &text, &text].concat(), &[0x80; 40]);
            }
        }
        assert_agree_anywhere(&string(3, &vec![b'x'; length]));
    }
}

#[test]
fn nesting_around_the_limits() {
    for depth in [31, 32, 33, 34, 1023, 1024, 1025] {
        for opening in [&b"\x81"[..], b"\xa1\x61a", b"\xa1\x01"] {
            for innermost in [0x00, 0x80, 0xa0] {
                assert_writers_agree(&[opening.repeat(depth), vec![innermost]].concat(), &[0; 40]);
            }
        }
    }
}

#[test]
fn leaves_of_random_items() {
    let mut taken = 0;
    for_seeds(4000, |rng| {
        let mut item = if rng.bool() {
            Generator::new(rng).item(4)
        } else {
            similar_records(rng, 1).remove(0)
        };
        let after = &[rng.u8(..); 130][..[0, 3, 130][rng.usize(..3)]];
        taken += usize::from(assert_listings_agree(&item, after) && item.len() > 20);
        damage(rng, &mut item);
        if decode(&item).is_ok() {
            assert_listings_agree(&item, after);
        }
    });
    assert!(taken > 1000, "{taken}");
}

#[test]
fn leaves_of_a_map_of_any_size_are_listed_unless_a_key_repeats() {
    for_seeds(600, |rng| {
        let (count, width) = (rng.usize(2..70), rng.usize(..40));
        let key = |number: usize| string(3, format!("{number:width$}").as_bytes());
        let mut keys: Vec<_> = (0..count).map(key).collect();
        let is_repeated = rng.bool();
        if is_repeated {
            let later = rng.usize(1..count);
            keys[later] = key(rng.usize(..later));
        }
        let map = [shortest_head(5, count as u64), keys.join(&0xf6), vec![0xf6]].concat();
        assert_eq!(assert_listings_agree(&map, &[]), !is_repeated);
    });
}

#[test]
fn leaves_at_any_depth() {
    for depth in (0..200).chain([1024, 1025]) {
        for opening in [&b"\x81"[..], b"\xa1\x61a", b"\xc6"] {
            let is_taken = assert_listings_agree(&[opening.repeat(depth), vec![0]].concat(), &[]);
            assert!(is_taken || depth > 40);
        }
    }
}

#[test]
fn leaves_of_a_sequence_are_listed_no_further_than_it_is_intact() {
    let mut taken = 0;
    for_seeds(3000, |rng| {
        let mut data = match rng.bool() {
            true => Generator::new(rng).items(3, 2),
            false => similar_records(rng, 3).concat(),
        };
        for _ in 0..3 {
            taken += assert_runs_agree(&data, rng.bool());
            damage(rng, &mut data);
        }
    });
    assert!(taken > 5000, "{taken}");
}
