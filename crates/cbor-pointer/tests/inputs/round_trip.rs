//! Random items come back as they went in.

use cbor_pointer::{Form, Framing, Opener, Query};
use cbor_pointer_testkit::generate::{Generator, string};
use cbor_pointer_testkit::{Rng, for_seeds, hex};

use crate::records;
use crate::writers::{WRITERS, compressed, framed, gzip};

const LENGTHS: [Framing; 7] = [
    Framing::U8,
    Framing::U16,
    Framing::U32,
    Framing::U64,
    Framing::U16Le,
    Framing::U32Le,
    Framing::Varint,
];

/// Maps with enough in them that no two forms could spell the same text.
fn items(rng: &mut Rng) -> Vec<Vec<u8>> {
    let count = [1, 2, 5, 40][rng.usize(..4)];
    (0..count)
        .map(|_| {
            [&b"\xa2\x64kind\x6fsome \xc3\xa9vent-\xc2\xbf\n\x01"[..], &Generator::new(rng).item(2)]
                .concat()
        })
        .collect()
}

#[track_caller]
fn assert_gives(opener: &Opener, input: &[u8], wanted: &[Vec<u8>], rng: &mut Rng) {
    let shown = String::from_utf8_lossy(&input[..input.len().min(300)]);
    let found = records(opener, input, rng)
        .unwrap_or_else(|error| panic!("{opener:?} on {shown:?}: {error}"));
    assert!(
        found.iter().map(Result::as_ref).eq(wanted.iter().map(Ok)),
        "{opener:?} on {shown:?}: {found:?}"
    );
    let whole = opener
        .open_reader(std::io::Cursor::new(input.to_vec()))
        .and_then(|input| input.into_bytes());
    assert!(whole.unwrap() == wanted.concat(), "{opener:?} on {shown:?}");
}

#[test]
fn through_every_form_named_or_not() {
    for_seeds(25, |rng| {
        let items = items(rng);
        for writer in WRITERS {
            let text = (writer.write)(&items.concat(), rng);
            assert_gives(&Opener::new().form(writer.form), text.as_bytes(), &items, rng);
            if writer.is_told {
                assert_gives(&Opener::new(), text.as_bytes(), &items, rng);
            }
        }
    });
}

#[test]
fn through_layers_in_any_order() {
    for_seeds(400, |rng| {
        let items = items(rng);
        let mut input = items.concat();
        for _ in 0..rng.usize(1..4) {
            let writer = &WRITERS[rng.usize(..WRITERS.len())];
            // Without a prefix, base45 is not known by the text that it spells.
            let is_told = writer.is_told && !(writer.form == Form::Base45 && input.is_ascii());
            let text = (is_told && rng.bool()).then(|| (writer.write)(&input, rng));
            // Numbers that all have two digits are hex.
            let is_hex = |text: &String| text.split(' ').all(|word| word.len() <= 2);
            let text = text.filter(|text| writer.form == Form::Hex || !is_hex(text));
            input = text.map_or_else(|| compressed(&input, rng), String::into_bytes);
        }
        assert_gives(&Opener::new(), &input, &items, rng);
    });
}

#[test]
fn through_every_framing_under_any_layer() {
    for_seeds(60, |rng| {
        let items = items(rng);
        for framing in LENGTHS.into_iter().chain([Framing::Line]) {
            let Some(frames) =
                items.iter().map(|item| framed(item, framing)).collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            let opener = Opener::new().framing(framing);
            let binary = frames.concat();
            assert_gives(&opener, &binary, &items, rng);
            assert_gives(&opener, &compressed(&binary, rng), &items, rng);
            let writer = &WRITERS[rng.usize(..WRITERS.len())];
            if framing != Framing::Line {
                assert_gives(
                    &opener.form(writer.form),
                    (writer.write)(&binary, rng).as_bytes(),
                    &items,
                    rng,
                );
            }
        }
    });
}

#[test]
fn one_to_a_line_in_every_form() {
    for_seeds(20, |rng| {
        let items = items(rng);
        for writer in WRITERS.iter().filter(|writer| writer.is_one_line) {
            let ending = ["\n", "\r\n", "\n\n"][rng.usize(..3)];
            let is_packed = rng.bool();
            let line = |item: &Vec<u8>| {
                (writer.write)(&if is_packed { gzip(item) } else { item.clone() }, rng) + ending
            };
            let text: String = items.iter().map(line).collect();
            let form = if writer.is_told && rng.bool() { Form::Auto } else { writer.form };
            assert_gives(
                &Opener::new().form(form).framing(Framing::Line),
                text.as_bytes(),
                &items,
                rng,
            );
            assert_gives(&Opener::new().form(form), text.as_bytes(), &items, rng);
        }
    });
}

#[test]
fn inside_a_string_of_each_record() {
    let opener = Opener::new().inside(&Query::new(r#"["in"]"#).unwrap());
    for_seeds(200, |rng| {
        let items = items(rng);
        let record = |item: &Vec<u8>| {
            let content = if rng.bool() { compressed(item, rng) } else { item.clone() };
            let writer = &WRITERS[rng.usize(..WRITERS.len())];
            let value = if writer.is_told && rng.bool() {
                string(3, (writer.write)(&content, rng).as_bytes())
            } else {
                string(2, &content)
            };
            // A record without the string holds nothing.
            [&b"\xa0\xa1\x62in"[..], &value].concat()
        };
        let outer = items.iter().map(record).collect::<Vec<_>>().concat();
        assert_gives(&opener, &outer, &items, rng);
        assert_gives(&opener, hex(&outer).as_bytes(), &items, rng);
    });
}

#[test]
fn a_bad_frame_costs_only_itself() {
    for_seeds(200, |rng| {
        let items = items(rng);
        let bad = rng.usize(..items.len());
        let mut sent = items.clone();
        match rng.usize(..3) {
            0 => sent[bad].truncate(rng.usize(1..items[bad].len())),
            1 => sent[bad].push(0),
            _ => sent[bad][1] = 0x1c,
        }
        let framing = [Framing::U32, Framing::U64, Framing::U32Le][rng.usize(..3)];
        let binary =
            sent.iter().map(|item| framed(item, framing).unwrap()).collect::<Vec<_>>().concat();
        let lines: String = sent.iter().map(|item| hex(item) + "\n").collect();
        for (opener, input) in [
            (Opener::new().framing(framing).form(Form::Cbor), binary),
            (Opener::new().framing(Framing::Line).form(Form::Hex), lines.into()),
        ] {
            let found = records(&opener, &input, rng).unwrap();
            let wanted =
                items.iter().enumerate().map(|(index, item)| (index != bad).then_some(item));
            assert!(found.iter().map(|record| record.as_ref().ok()).eq(wanted), "{found:?}");
            let names_line =
                found[bad].as_ref().unwrap_err().starts_with(&format!("line {}:", bad + 1));
            assert_eq!(names_line, input.is_ascii());
            assert!(opener.open_reader(std::io::Cursor::new(input)).unwrap().into_bytes().is_err());
        }
    });
}
