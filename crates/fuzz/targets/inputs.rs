//! No input makes a reader panic, and the records are the same on any number of threads.

#![no_main]

use std::io::Cursor;

use cbor_pointer::{Framing, Item, Opener, Profile, Query, QuerySet, check};
use cbor_pointer_fuzz::{scanned, seeded};
use cbor_pointer_input::{forms, framings, intact_part, locate};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((mut rng, data)) = seeded(input) else { return };
    let mut opener = Opener::new().max_record(1 << 16);
    // After two zeros, a seed of the corpus is read just as it stands.
    let varies = input[..2] != [0, 0];
    if varies && rng.bool() {
        opener = opener.form(forms()[rng.usize(..forms().len())].1);
    }
    if varies && rng.usize(..3) == 0 {
        opener = opener.framing(framings().get(rng.usize(..12)).map_or(Framing::Line, |it| it.1));
    }
    if varies && rng.usize(..5) == 0 {
        opener = opener.inside(&Query::new(["[]", "[0]", r#"["a"]"#][rng.usize(..3)]).unwrap());
    }
    if varies && rng.usize(..8) == 0 {
        opener = opener.offset(rng.usize(..4));
    }
    // Chance seldom writes the marks by which these forms are known.
    let marks: [(&[u8], &[u8]); 8] = [
        (b"```\n", b"\n```"),
        (b"FIDO:/", b""),
        (b"ur:a/", b""),
        (b"HC1:", b""),
        (b"<<", b">>"),
        (b"0000000 ", b""),
        (b"00000000: ", b""),
        (b"\xfd7zXZ\0\0\0\xff\x12\xd9\x41", b""),
    ];
    let (before, after) =
        marks.get(rng.usize(..32)).filter(|_| varies).copied().unwrap_or_default();
    let open = || opener.open_reader(Cursor::new([before, data, after].concat()));
    if let (Ok(first), Ok(second), Ok(whole)) = (open(), open(), open()) {
        let set = QuerySet::new(["[0]"]).unwrap();
        let split = set.scan().threads(rng.usize(1..3)).chunk_size(rng.usize(64..200));
        // Where a limit or damaged compression ends the input depends on the size of a read.
        if whole.into_bytes().is_ok() {
            assert_eq!(scanned(split, second), scanned(set.scan().threads(1), first));
        } else {
            scanned(split, second);
        }
    }

    let mut end = 0;
    for found in locate(data).found {
        assert!(found.start >= end && found.len() >= 4);
        end = found.end;
        check(&data[found], Profile::Valid).unwrap();
    }
    if let Some(part) = intact_part(data) {
        assert!(Item::split_first(data).is_err());
        assert!(Item::new(&part).err().is_none_or(|error| error.limit().is_some()));
    }
});
