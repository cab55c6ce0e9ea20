//! One answer, whichever way it is asked, and however the data is spelled.

#![cfg(feature = "std")]

mod chains;
mod limits;
mod ways;

use std::ops::ControlFlow;

use cbor_pointer::{
    Condition, Edit, ErrorKind, Format, Input, Item, Options, Pointer, Query, QuerySet, Scope,
    Syntax, from_notation, resolve,
};
use cbor_pointer_testkit::generate::{document, similar_records, string};
use cbor_pointer_testkit::json_path::random_query;
use cbor_pointer_testkit::pointer::{Form, random_path};
use cbor_pointer_testkit::reference::Mode;
use cbor_pointer_testkit::references::with_references;
use cbor_pointer_testkit::tree::{Node, Value, decode, decode_records};
use cbor_pointer_testkit::{Rng, files, for_seeds, unhex};
use ways::{Outcome, one_answer, outcome};

fn auto() -> Options {
    Options::new().syntax(Syntax::Auto)
}

fn parsed(text: &str) -> Pointer {
    Pointer::with_options(text, &auto()).unwrap_or_else(|error| panic!("{error}"))
}

/// Values whose tags mean something, so that a mark inside one would hide that.
const TAGGED: &str = r#"{"price": 4([-2, 1999]), "net": 52([24, h'c00002']), "big": 2(h'810101010101010101'),
    "again": 2(h'810101010101010101'), "floats": 69(h'8101'), "at": 1(7), [3, "key"]: {9: 95}, 1.0: 0,
    "link": 42(h'0001711220a3f5c2e1a3f5c2e1a3f5c2e1a3f5c2e1a3f5c2e1a3f5c2e1a3f5c2e1a3f5c2e1')}"#;

/// A record without references, and the same with them.
fn both(rng: &mut Rng) -> (Node, Vec<u8>) {
    let plain = match rng.u8(..8) {
        0 => from_notation(TAGGED).unwrap(),
        1..4 => document(rng),
        4 => similar_records(rng, 1).concat(),
        _ => [vec![0x83], similar_records(rng, 3).concat()].concat(),
    };
    let plain = decode(&plain).unwrap();
    let spelled = with_references(rng, &plain);
    (plain, spelled)
}

fn random_text(rng: &mut Rng, root: &Node) -> String {
    match rng.bool() {
        true => format!("${}", random_query(rng, root)),
        false => random_path(rng, root, Form::Json, Mode::Any, 0).to_string(),
    }
}

/// A pointer that addresses the data, now and then a relative one.
fn random_pointer(rng: &mut Rng, root: &Node) -> Pointer {
    let pointer = parsed(&random_text(rng, root));
    let tail = ["0#", "1#", "1", "2", "0+1", "0-1#", "1/0", "1/a"].get(rng.usize(..30));
    tail.and_then(|tail| pointer.relative(tail).ok()).unwrap_or(pointer)
}

/// An item in which two keys recur at every level, in byte strings too, some of which hold no item.
fn with_few_keys(rng: &mut Rng, depth: usize) -> Vec<u8> {
    let Some(depth) = depth.checked_sub(1) else { return vec![rng.u8(..24)] };
    let mut child = || with_few_keys(&mut rng.fork(), depth);
    let [first, second] = [child(), child()];
    match rng.u8(..16) {
        0..5 => [b"\xa2\x61a", &first[..], b"\x61b", &second].concat(),
        5..7 => [b"\xbf\x61b", &first[..], b"\x61a", &second, b"\xff"].concat(),
        7 => [b"\xa2\x61a", &first[..], b"\x61a", &second].concat(),
        8..10 => [b"\x82", &first[..], &second].concat(),
        10..12 => string(2, &first),
        12 => string(2, &[&first[..], &second].concat()[..rng.usize(..=first.len() + 1)]),
        13 => [b"\xd8\x18", &string(2, &first)[..]].concat(),
        14 => [&[[0xc2, 0xd5][rng.usize(..2)]], &string(2, &first)[..]].concat(),
        _ => [b"\x5f", &string(2, &first)[..], b"\xff"].concat(),
    }
}

#[track_caller]
fn assert_same_data(found: &Outcome, wanted: &Outcome, context: &str) {
    if [found, wanted].contains(&&Err(ErrorKind::Limit)) {
        return;
    }
    let trees = |outcome: &Outcome| -> Vec<_> {
        let items = outcome.as_ref().unwrap_or_else(|kind| panic!("{kind:?}: {context}"));
        items.iter().map(|item| decode(&resolve(item).unwrap()).unwrap()).collect()
    };
    let (found, wanted) = (trees(found), trees(wanted));
    let is_same =
        found.len() == wanted.len() && found.iter().zip(&wanted).all(|(a, b)| a.equivalent(b));
    let text = |nodes: Vec<Node>| nodes.iter().map(Node::notation).collect::<Vec<_>>();
    assert!(is_same, "{:?} for {:?}: {context}", text(found), text(wanted));
}

#[test]
fn references_give_the_answer_of_the_plain_data_in_every_way() {
    let mut matched = 0;
    for_seeds(1500, |rng| {
        let (plain, spelled) = both(rng);
        let pointer = random_pointer(rng, &plain);
        let others: Vec<_> =
            (0..2).map(|_| random_pointer(rng, &plain)).chain([parsed("[0]")]).collect();
        let wanted = one_answer(&pointer, &others, false, &plain.bytes);
        let found = one_answer(&pointer, &others, false, &spelled);
        assert_same_data(
            &found,
            &wanted,
            &format!("{pointer:?} in {}", Item::new(&spelled).unwrap()),
        );
        matched +=
            usize::from(found.is_ok_and(|found| !found.is_empty()) && spelled != plain.bytes);
    });
    assert!(matched > 600, "{matched}");
}

#[test]
fn descents_within_descents_and_into_byte_strings_have_one_answer() {
    let mut several = 0;
    for_seeds(1500, |rng| {
        let record = with_few_keys(rng, 4);
        let segments = ["..a", "..a", "..b", "..*", "..[1]", ".a", "[*]", "..[?@.a]"];
        let query: String = (0..rng.usize(1..4)).map(|_| segments[rng.usize(..8)]).collect();
        let embedded = rng.bool();
        let found = one_answer(&parsed(&format!("${query}")), &[parsed("$..a")], embedded, &record);
        several += usize::from(found.is_ok_and(|found| found.len() > 1));
    });
    assert!(several > 400, "{several}");
}

#[test]
fn functions_follow_from_the_matches_in_every_way() {
    let mut answered = 0;
    for_seeds(1000, |rng| {
        let (plain, spelled) = both(rng);
        let located = Query::new("$..*").unwrap().all_with_paths(&plain.bytes).unwrap_or_default();
        let query = match located.get(rng.usize(..=located.len() * 3 / 2)) {
            Some((path, _)) => path.clone(),
            None => format!("${}", random_query(rng, &plain)),
        };
        let Ok(matches) = Query::new(&query).unwrap().all(&plain.bytes) else { return };
        let first = matches.first().map(|item| decode(item.encoded()).unwrap());
        let name = ["count", "length", "keys", "tag"][rng.usize(..4)];
        let Ok(pointer) = Pointer::new(&format!("{name}({query})")) else { return };
        let number = |number: u64| Some(Some(number.to_string()));
        // Tags and byte strings, which some of the functions look into, are left to cases.
        let wanted = match (name, first.as_ref().map(|node| &node.value)) {
            ("count", _) => number(matches.len() as u64),
            ("tag", Some(Value::Tag(tag, _))) if *tag != 55799 => number(*tag),
            (_, Some(Value::Tag(..) | Value::Bytes(..))) => None,
            ("length", Some(Value::Text(text))) => {
                str::from_utf8(text).ok().and_then(|text| number(text.chars().count() as u64))
            }
            ("length", Some(Value::Array(elements))) => number(elements.len() as u64),
            ("length", Some(Value::Map(entries))) => number(entries.len() as u64),
            ("keys", Some(Value::Map(entries))) => {
                let keys: Option<Vec<_>> = entries.iter().map(|(key, _)| key.notation()).collect();
                keys.map(|keys| Some(format!("[{}]", keys.join(", "))))
            }
            _ => Some(None),
        };
        let context = format!("{pointer:?} in {}", Item::new(&spelled).unwrap());
        let of_plain = one_answer(&pointer, &[parsed(&query)], false, &plain.bytes);
        assert_same_data(&one_answer(&pointer, &[], false, &spelled), &of_plain, &context);
        if let Some(wanted) = wanted {
            answered += usize::from(name != "count" && wanted.is_some());
            let wanted = wanted.iter().map(|text| from_notation(text).unwrap()).collect();
            assert_same_data(&of_plain, &Ok(wanted), &context);
        }
    });
    assert!(answered > 60, "{answered}");
}

#[test]
fn embedded_items_and_the_items_of_a_sequence_have_references_of_their_own() {
    for_seeds(600, |rng| {
        let (plain, spelled) = both(rng);
        let query = random_query(rng, &plain).to_string();
        if query.contains('$') || plain.embedded().is_some() {
            return;
        }
        let ask = |record: &[u8], is_chunked: bool| {
            let embedded = string(2, record);
            let embedded =
                if is_chunked { [&[0x5f][..], &embedded, &[0xff]].concat() } else { embedded };
            let before = b"\xd8\x1c\x63abc";
            let pointer = parsed(&format!("$[1]{query}"));
            let inside = [b"\x82", &before[..], b"\xd8\x18", &embedded].concat();
            let set = QuerySet::from(Query::from(pointer.clone()));
            let sequence = [before, record].concat();
            let in_sequence = outcome(
                set.searcher().search(&sequence, Scope::LazySequence).map(|row| row.all(0)),
            );
            [one_answer(&pointer, &[], false, &inside), in_sequence]
        };
        for (found, wanted) in ask(&spelled, rng.bool()).iter().zip(&ask(&plain.bytes, false)) {
            assert_same_data(
                found,
                wanted,
                &format!("{query} in {}", Item::new(&spelled).unwrap()),
            );
        }
    });
}

#[test]
fn conditions_hold_as_they_do_for_the_plain_data() {
    let mut passed = 0;
    for_seeds(1500, |rng| {
        let (plain, spelled) = both(rng);
        let text = random_text(rng, &plain);
        let Ok(Some(value)) = Query::from(parsed(&text)).get(&plain.bytes) else { return };
        let value = if rng.u8(..4) > 0 { value.to_string() } else { "10".into() };
        let text = format!("{text} {} {value}", ["==", "==", "!=", ">="][rng.usize(..4)]);
        let Ok(condition) = Condition::with_options(&text, &auto()) else { return };
        let set = QuerySet::compile(&[], &[condition], &auto());
        let verdicts = |record: &[u8]| {
            let alone = set.searcher().search(record, Scope::Document).map(|row| row.passes());
            let among_many =
                set.each(&record.repeat(200)).next_row().map(|row| row.unwrap().passes());
            [alone, among_many].map(|verdict| verdict.map_err(|error| error.kind()))
        };
        let [found, wanted] = [verdicts(&spelled), verdicts(&plain.bytes)];
        if found[0] != Err(ErrorKind::Limit) {
            assert_eq!(found, wanted, "{text} in {}", Item::new(&spelled).unwrap());
        }
        passed += usize::from(found[0] == Ok(true));
    });
    assert!(passed > 300, "{passed}");
}

#[test]
fn json_and_the_records_of_an_array_are_those_of_the_plain_data() {
    let whole = QuerySet::from(Query::from(parsed("")));
    for_seeds(1500, |rng| {
        let (plain, spelled) = both(rng);
        let context = Item::new(&spelled).unwrap().to_string();
        // A key that is a container prints in notation, which tells definite lengths from others.
        let plain = resolve(&spelled)
            .ok()
            .filter(|_| plain.bytes != from_notation(TAGGED).unwrap())
            .unwrap_or(plain.bytes);
        for format in [Format::JSON, Format::JSON.readable(true), Format::CSV.readable(true)] {
            let text =
                |data| Item::new(data).unwrap().to_text(format).map_err(|error| error.kind());
            assert_eq!(text(&spelled), text(&plain), "{context}");
        }
        let at = Query::from(parsed(&random_text(rng, &decode(&plain).unwrap())));
        let records = |data| {
            let mut all = Vec::new();
            let add = |rows: &mut Vec<_>, row: cbor_pointer::Row<'_>| {
                rows.extend(row.get(0).map(Item::into_owned))
            };
            let ended = whole.scan().threads(1).at(&at).run(Input::slice(data), add, |rows| {
                all.extend(rows);
                ControlFlow::Continue(())
            });
            outcome(ended.map(|()| all))
        };
        assert_same_data(&records(&spelled), &records(&plain), &format!("{at:?} in {context}"));
    });
}

#[test]
fn an_edit_is_refused_or_is_that_of_the_plain_data() {
    let mut made = 0;
    for_seeds(4000, |rng| {
        let (plain, spelled) = both(rng);
        let query = Query::from(random_pointer(rng, &plain));
        let edit =
            [Edit::remove(), Edit::set(b"\x63new"), Edit::insert(b"\x63new")][rng.usize(..3)];
        let edited =
            |data| query.edit(data, edit).map(Vec::from_iter).map_err(|error| error.kind());
        let context =
            format!("{edit:?} at {:?} in {}", query.pointer(), Item::new(&spelled).unwrap());
        match (edited(&spelled), edited(&plain.bytes)) {
            // A tag is no child, and a mark is a tag.
            (Err(ErrorKind::Reference | ErrorKind::Edit | ErrorKind::Limit), _) => {}
            (Err(ErrorKind::Pointer), _) if query.pointer().to_string().ends_with('#') => {}
            (Err(kind), wanted) => assert_eq!(Err(kind), wanted, "{context}"),
            (found, wanted) => {
                made += usize::from(found.as_ref().is_ok_and(|found| !found.is_empty()));
                assert_same_data(&found, &wanted, &context);
            }
        }
    });
    assert!(made > 400, "{made}");
}

#[test]
fn every_printed_path_selects_a_value_with_that_path() {
    let all = Query::new("$..*").unwrap();
    let mut checked = 0;
    for_seeds(600, |rng| {
        let (_, spelled) = both(rng);
        let Ok(located) = all.all_with_paths(&spelled) else { return };
        for (index, (path, item)) in located.iter().enumerate().take(40) {
            // Only the first of duplicate keys can be named.
            let is_under = |other: &String| path.starts_with(other.as_str());
            let twins = |other: &String| located.iter().filter(|twin| twin.0 == *other).count();
            if located[..=index].iter().any(|(other, _)| is_under(other) && twins(other) > 1) {
                continue;
            }
            let found = Query::new(path).and_then(|query| query.all_with_paths(&spelled));
            let found = found.unwrap_or_else(|error| panic!("{error}"));
            assert_eq!(
                found,
                [(path.clone(), item.clone())],
                "in {}",
                Item::new(&spelled).unwrap()
            );
            checked += 1;
        }
    });
    assert!(checked > 3000, "{checked}");
}

#[test]
fn a_key_that_would_be_a_wrong_index_has_an_indicator() {
    let keys = "{1.0: 0, 1.5: 0, 9007199254740992: 0, -18446744073709551616: 0, 18446744073709551616: 0, null: 0}";
    let data = from_notation(keys).unwrap();
    let located = Query::new("$.*").unwrap().all_with_paths(&data).unwrap();
    let paths: Vec<_> = located.iter().map(|(path, _)| path.as_str()).collect();
    let big = "$[2(h'010000000000000000')]";
    assert_eq!(
        paths,
        [
            "$[1.0_1]",
            "$[1.5]",
            "$[9007199254740992_3]",
            "$[-18446744073709551616_3]",
            big,
            "$[null]"
        ]
    );
    for (path, item) in &located {
        assert_eq!(
            Query::new(path).unwrap().get(&data).unwrap().unwrap().span(),
            item.span(),
            "{path}"
        );
    }
}

#[test]
fn every_fixture_has_one_answer() {
    let mut asked = 0;
    for file in std::fs::read_dir(files::fixture("")).unwrap().map(|entry| entry.unwrap().path()) {
        let rows =
            file.extension().filter(|extension| *extension == "jsonl").map(|_| files::rows(&file));
        for row in rows.unwrap_or_default() {
            let input = match (row["input_hex"].as_str(), row["input_text"].as_str()) {
                (Some(hex), _) => unhex(hex),
                (_, text) => text.and_then(|text| from_notation(text).ok()).unwrap_or_default(),
            };
            let texts = row["args"].as_array().into_iter().flatten().chain([&row["pointer"]]);
            let pointers =
                texts.filter_map(|text| Pointer::with_options(text.as_str()?, &auto()).ok());
            // A pointer that reads the input as a sequence has no one record.
            for pointer in pointers.filter(|it| !Query::from(it.clone()).plan().declares_sequence())
            {
                for record in decode_records(&input, None).0.iter().take(3) {
                    let _ = one_answer(&pointer, &[parsed("[1]")], false, &record.bytes);
                    asked += 1;
                }
            }
        }
    }
    assert!(asked > 500, "{asked}");
}
