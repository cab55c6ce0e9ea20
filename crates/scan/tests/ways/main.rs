//! Kernels, runs and lanes give exactly the answers and errors of the general machine.

mod compare;

use cbor_pointer_compile::{Plan, Via, compile};
use cbor_pointer_kernel::Kernel;
use cbor_pointer_parse::{CodePoints, Condition, Items, Notation, Pointer, Syntax};
use cbor_pointer_testkit::generate::{Generator, damage, shortest_head, similar_records, string};
use cbor_pointer_testkit::tree::decode;
use cbor_pointer_testkit::{Rng, files, for_seeds};
use cbor_pointer_vm::{Cell, column};
use cbor_pointer_wire::{Landmarks, Tier};
use compare::{assert_every_way_agrees, random_plan};

/// So many bytes are enough for a whole block to be surveyed.
const A_BLOCK: usize = Landmarks::WINDOW + 300;

fn plan_for(rng: &mut Rng, records: &[Vec<u8>]) -> Plan {
    let samples: Vec<_> = records.iter().take(3).map(|record| decode(record).unwrap()).collect();
    random_plan(rng, &samples)
}

/// How many records from the front a kernel searches by itself.
fn taken_by_kernel(plan: &Plan, data: &[u8], most: usize) -> usize {
    let mut rows = vec![Cell::MISS; most * column(plan.slot_count())];
    Kernel::new(plan, Tier::best()).map_or(0, |mut kernel| {
        kernel.run::<false>(data, &mut 0, data.len(), &mut rows, &mut Vec::new()).0
    })
}

fn plan(pointers: &[&str], conditions: &[&str]) -> Plan {
    let syntax = |text: &str| match text.chars().next() {
        Some('/') => Syntax::Json,
        Some('$') => Syntax::JsonPath,
        _ => Syntax::Cbor,
    };
    let pointers: Vec<_> = pointers
        .iter()
        .map(|text| Pointer::parse(text, syntax(text), CodePoints::default()).unwrap())
        .collect();
    let conditions: Vec<_> = conditions
        .iter()
        .map(|text| Condition::parse(text, syntax(text), CodePoints::default()).unwrap())
        .collect();
    compile(&pointers.iter().collect::<Vec<_>>(), &conditions, Via::SELF_DESCRIBED)
}

fn cbor(notation: &str) -> Vec<u8> {
    Notation::new(notation, Items::Sequence).encode().unwrap()
}

#[test]
fn records_that_mix_usual_and_unusual_spellings() {
    let mut taken = 0;
    let mut all = 0;
    for_seeds(600, |rng| {
        let records = similar_records(rng, 60);
        let plan = plan_for(rng, &records);
        let mut data = records.concat();
        taken +=
            records.iter().take(8).map(|record| taken_by_kernel(&plan, record, 1)).sum::<usize>();
        all += 8;
        if rng.bool() {
            damage(rng, &mut data);
        }
        assert_every_way_agrees(&plan, &data);
    });
    assert!(
        taken > all / 2 && taken < all,
        "both paths must be tried: kernels took {taken} of {all}"
    );
}

#[test]
fn records_of_any_shape() {
    for_seeds(1500, |rng| {
        let records: Vec<_> = (0..3).map(|_| Generator::new(rng).item(4)).collect();
        assert_every_way_agrees(&plan_for(rng, &records), &records.concat());
    });
}

#[test]
fn damage_at_every_offset() {
    for_seeds(8, |rng| {
        let records = similar_records(rng, 40);
        let plan = plan_for(rng, &records);
        let data: Vec<u8> = records.concat().into_iter().cycle().take(A_BLOCK).collect();
        for offset in 0..160 {
            let mut damaged = data.clone();
            damaged[offset] = [0xff, 0x1c, 0xf8, 0xbf, 0x7b, rng.u8(..)][rng.usize(..6)];
            assert_every_way_agrees(&plan, &damaged);
            assert_every_way_agrees(&plan, &data[..offset]);
        }
    });
}

#[test]
fn every_head_as_a_key_and_as_a_value() {
    let plan = plan(&["[1]", "[-24]"], &[]);
    let flat = cbor(&"{0: 300, 1: \"x\"},".repeat(20));
    let flat =
        [flat, cbor("{0: 'a string that makes the record long enough'}").repeat(110)].concat();
    assert!(flat.len() > A_BLOCK);
    for (initial, next) in (0..=255)
        .flat_map(|initial| [0, 24, 31, 32, 251, 252, 253, 255].map(|next| (initial, next)))
    {
        assert_every_way_agrees(&plan, &[&[0xa2, 0x01, initial, next][..], &flat].concat());
        assert_every_way_agrees(&plan, &[&[0xa2, initial, next][..], &flat].concat());
    }
}

#[test]
fn any_change_to_any_byte_of_a_flat_record() {
    let records = [
        r#"{_ 0: 300, 2: "x", 3: 1.5, 4: {_ 1: 2, 2: 3, 3: 4, 5: 600, 6: 7}, 5: {_ }, 6: 1}"#,
        r#"{_ 0: 1, 2: 2, 4: {_ 2: 3}}"#,
        r#"{0: 1, 1: 2, 2: 3, 3: 4, 4: 5, 5: 6, 6: 7, 7: 8, -1: h'ff'}"#,
    ];
    let bytes = [0, 2, 4, 0x18, 0x22, 0x42, 0x62, 0x81, 0x9f, 0xa0, 0xa1, 0xbf, 0xc2, 0xf8, 0xff];
    let filling = cbor(&format!("{{2: '{}'}}", "x".repeat(200)));
    for pointers in [&["[2]"][..], &["[4]"], &["[4, 2]"], &["[0]", "[2]"]] {
        let plan = plan(pointers, &[]);
        for record in records.map(cbor) {
            let mut data = [record.repeat(20), filling.repeat(A_BLOCK / filling.len())].concat();
            for offset in record.len()..2 * record.len() {
                for byte in bytes {
                    data[offset] = byte;
                    assert_every_way_agrees(&plan, &data);
                }
                data[offset] = record[offset - record.len()];
            }
        }
    }
}

/// A tiny map whose strings look like such maps, to lead a cursor that starts in one astray.
fn flat_record(rng: &mut Rng, is_indefinite: bool, oddity: u32) -> Vec<u8> {
    let mut entries = Vec::new();
    for key in [0x21, 0, 1, 2, 3, 6, 2] {
        let is_repeated = key == 2 && entries.len() > 3;
        if is_repeated && rng.u32(..oddity) > 0 || rng.u8(..3) == 0 {
            continue;
        }
        let value = match rng.u8(..8) {
            _ if rng.u32(..oddity) == 0 => Generator::new(rng).item(1),
            0 if is_indefinite && key > 2 => flat_record(rng, true, oddity),
            0 | 1 => string(2, &b"\xa1\x02\x01\xbf\x02\x18\xff\xff".repeat(40)[..rng.usize(..30)]),
            2 if rng.u8(..30) == 0 => string(3, &b"\xa1\x02\x61".repeat(90)[..rng.usize(..270)]),
            _ => shortest_head(rng.u8(..2), rng.u64(..) >> rng.u32(..64)),
        };
        entries.push([vec![key], value].concat());
    }
    match is_indefinite {
        true => [vec![0xbf], entries.concat(), vec![0xff]].concat(),
        false => [shortest_head(5, entries.len() as u64), entries.concat()].concat(),
    }
}

#[test]
fn flat_records_across_the_seams_of_blocks_and_cursors() {
    let plans = [
        &["[2]"][..],
        &["/2"],
        &["[0]", "[6]"],
        &["[-2]", "[1]"],
        &["[3]"],
        &["[3, 2]"],
        &["[0]", "[2]", "[4]", "[6]", "[-2]"],
    ];
    for_seeds(150, |rng| {
        let plan = plan(plans[rng.usize(..plans.len())], &[]);
        let (share, oddity) = ([0, 1, 50, 100][rng.usize(..4)], [30, 5000][rng.usize(..2)]);
        let mut data = Vec::new();
        while data.len() < 4 * A_BLOCK {
            let is_indefinite = rng.u8(..100) < share;
            data.extend(flat_record(rng, is_indefinite, oddity));
        }
        if rng.bool() {
            damage(rng, &mut data);
        }
        assert_every_way_agrees(&plan, &data);
    });
}

#[test]
fn one_wanted_text_among_keys_that_begin_alike() {
    let keys =
        ["", "i", "id", "idx", "timesta", "timestam", "timestamp", "timestamP", "timestamps"];
    for_seeds(200, |rng| {
        let plan = plan(&[&format!("[{:?}]", keys[rng.usize(..keys.len())])], &[]);
        let mut records = String::new();
        for _ in 0..20 {
            records += ["{", "{_ "][rng.usize(..2)];
            for _ in 0..rng.usize(..6) {
                let value =
                    ["1", "70000", "[1]", r#""a text whose length is in a byte of its own""#];
                let spelling = if rng.u8(..20) == 0 { "_0" } else { "" };
                let key = keys[rng.usize(..keys.len())];
                records += &format!("{key:?}{spelling}: {},", value[rng.usize(..4)]);
            }
            records += "},";
        }
        assert_every_way_agrees(&plan, &cbor(&records));
    });
}

#[test]
fn the_first_of_duplicate_keys_wins_and_text_wins_over_an_integer() {
    let records = r#"{"a": 1, "a": 2}, {"u": {}, "u": {"id": 3}}, {2: 4, "2": 5}, {"2": 6, 2: 7}, {2: 8},
        {2: {"x": 1}, "2": {}}, {"2": {}, 2: {"x": 1}}, {2_0: 9, 2: 10}"#;
    for pointers in [&["/a", "/u/id", "/2"][..], &["/2/x"], &["/2", "[2]", r#"["2"]"#, "/2/x"]] {
        assert_every_way_agrees(&plan(pointers, &[]), &cbor(&format!("{records},").repeat(30)));
    }
}

#[test]
fn a_map_with_more_wanted_keys_than_marks() {
    let names: Vec<_> = (0..150).map(|number| format!("/{number}")).collect();
    let plan = plan(&names.iter().map(String::as_str).collect::<Vec<_>>(), &[]);
    let entries: String = (0..150).map(|number| format!("{number}: {number},")).collect();
    assert_eq!(taken_by_kernel(&plan, &cbor(&format!("{{{entries}}}")), 1), 1);
    for number in 0..150 {
        for extra in [format!("{number}: true"), format!("\"{number}\": true")] {
            assert_every_way_agrees(
                &plan,
                &cbor(&format!("{{{entries} {extra}}}, {{{extra}, {entries}}}")),
            );
        }
    }
}

#[test]
fn nesting_around_the_limit() {
    let plan = plan(&["[0, 0, 0]", r#"["a", "a"]"#], &[]);
    for depth in [40, 47, 48, 49, 95, 96, 97, 1023, 1024, 1025] {
        for (opening, closing) in
            [(&b"\x9f"[..], &b"\xff"[..]), (b"\xbf\x61a", b"\xff"), (b"\xd9\xd9\xf7", b"")]
        {
            assert_every_way_agrees(
                &plan,
                &[opening.repeat(depth), vec![0], closing.repeat(depth)].concat(),
            );
        }
    }
}

#[test]
fn many_pointers_through_many_tags() {
    let pointers: Vec<_> =
        (1..50).map(|tags| format!(r#"[{}"ab"]"#, "21, ".repeat(tags))).collect();
    let plan = plan(&pointers.iter().map(String::as_str).collect::<Vec<_>>(), &[]);
    for tags in [1, 20, 49, 50] {
        let record = [&vec![0xd5; tags][..], b"\xa1\x62ab\x11"].concat();
        assert_eq!(taken_by_kernel(&plan, &record, 1), usize::from(tags <= 20));
        assert_every_way_agrees(&plan, &record);
    }
}

#[test]
fn kernels_take_what_real_plans_are_made_of() {
    let cases: [(&[&str], &[&str], &str); 7] = [
        (
            &["/ts", "/user/id", r#"["user", "name"]"#],
            &["/ms > 300"],
            r#"{"ts": 1(5), "user": {_ "name": "a", "id": 7}}"#,
        ),
        (&["[0]", "/2", "[-260, 1]"], &[], r#"{_ 0: "t", 2: 1.5, -260: {1: []}}"#),
        (&["[18, 2, 4]", "[18, 0, 1]"], &[], "18([<<{1: -7}>>, {}, <<{4: 9}>>, h''])"),
        (&["TBD1([TBD4(24), simple(TBD0), TBD2(-1)])"], &[], "24(<<[_ 1, 2]>>)"),
        (&["[1, 0]", "[-1, -1]", "[]"], &[], "55799([0, [1]])"),
        (
            &["/a key that is longer than 23 bytes", "/timestamp", "['id']"],
            &[],
            r#"{"timestamp": 1, 'id': 2}"#,
        ),
        (&[], &[r#"["level"] == "warn""#], r#"{"level": "warn"}"#),
    ];
    for (pointers, conditions, record) in cases {
        assert_eq!(
            taken_by_kernel(&plan(pointers, conditions), &cbor(record), 1),
            1,
            "{pointers:?}"
        );
    }
    let Ok(Pointer::Absolute(origin)) =
        Pointer::parse("/user/id", Syntax::Json, CodePoints::default())
    else {
        panic!()
    };
    let relative =
        Pointer::parse("1/name", Syntax::Relative(&origin), CodePoints::default()).unwrap();
    assert_eq!(
        taken_by_kernel(
            &compile(&[&relative], &[], Via::NOTHING),
            &cbor(r#"{"user": {"id": 1, "name": 2}}"#),
            1
        ),
        1
    );
}

#[test]
fn kernels_take_two_descents_and_those_into_byte_strings() {
    let areas = cbor(r#"{"seats": [{"areas": [{"id": 1}, {"id": 2}]}, {"areas": [{"id": 3}]}]}"#);
    assert_eq!(taken_by_kernel(&plan(&["$..areas..id"], &[]), &areas, 1), 1);
    let token = cbor(r#"18([<<{1: -7}>>, {4: h'a1'}, <<{-260: {"fn": "Doe"}}>>, h'9f01'])"#);
    assert_eq!(taken_by_kernel(&plan(&["$..fn"], &[]).opening_embedded(true), &token, 1), 1);
}

#[test]
fn the_batch_command_of_the_readme_runs_on_a_kernel() {
    let plan = plan(&["/user/id", "/path"], &["/ms > 300"]);
    assert_eq!(taken_by_kernel(&plan, &files::read(files::fixture("logs.cborseq")), 10), 4);
}

#[test]
#[ignore = "needs the corpus"]
fn kernels_take_the_real_files_of_the_corpus() {
    let cases: [(&str, &[&str], &str, usize); 3] = [
        (
            "cardano/01836.chunk.cborseq",
            &["[1, 0, 0, 0]", "[1, 0, 0, 1]", "[1, 1, 0, 2]"],
            "[0] > 1",
            100,
        ),
        (
            "atproto/fakermaker.repo.blocks.cborseq",
            &["/text", "/$type", "/e/0/k"],
            "/createdAt",
            100,
        ),
        (
            "eu-dcc/all.cborseq",
            &["[18, 0, 1]", "[18, 2, 1]", "[18, 2, -260, 1, \"dob\"]"],
            "[18, 2, 4] > 0",
            95,
        ),
    ];
    for (file, pointers, condition, percent) in cases {
        let data = files::read(files::corpus(file));
        let plan = plan(pointers, &[condition]);
        assert_every_way_agrees(&plan, &data);
        let (records, _) = cbor_pointer_testkit::tree::decode_records(&data, Some(0));
        let taken: usize =
            records.iter().map(|record| taken_by_kernel(&plan, &record.bytes, 1)).sum();
        assert!(taken * 100 >= records.len() * percent, "{file}: {taken} of {}", records.len());
    }
}
