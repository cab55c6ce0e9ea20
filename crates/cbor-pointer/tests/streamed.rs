//! A document that is streamed gives what it gives in memory, for any size of read and of part.

#![cfg(feature = "std")]

use std::io::{self, Read, Seek, Write};
use std::ops::ControlFlow;

use cbor_pointer::{
    ByteStrings, DocumentReader, Error, ErrorKind, Format, Input, Item, Limit, Options, PathRoot,
    Pointer, Profile, Query, QuerySet, Scan, Syntax, Tags, canonicalize, check, from_notation,
    paths,
};
use cbor_pointer_testkit::generate::{Generator, damage, shortest_head, similar_records};
use cbor_pointer_testkit::json_path::random_query;
use cbor_pointer_testkit::tree::{Node, Value, decode};
use cbor_pointer_testkit::{Rng, for_seeds, hex};

/// Gives its bytes in reads of random sizes.
struct Dribble(io::Cursor<Vec<u8>>, Rng, usize);

impl Read for Dribble {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = buffer.len().min(self.1.usize(1..=self.2));
        self.0.read(&mut buffer[..size])
    }
}

fn dribble(rng: &mut Rng, data: &[u8]) -> Dribble {
    Dribble(io::Cursor::new(data.to_vec()), rng.fork(), [1, 17, 300, 100_000][rng.usize(..4)])
}

fn reader(rng: &mut Rng, data: &[u8]) -> DocumentReader<'static> {
    DocumentReader::new(dribble(rng, data)).__piece_size([64, 100, 1000][rng.usize(..3)])
}

/// Any document, or one around an array of similar records.
fn large_document(rng: &mut Rng) -> Vec<u8> {
    if rng.bool() {
        return Generator::new(rng).item(5);
    }
    let count = rng.usize(..120);
    let elements = similar_records(rng, count).concat();
    let mut item = match rng.bool() {
        true => [shortest_head(4, count as u64), elements].concat(),
        false => [vec![0x9f], elements, vec![0xff]].concat(),
    };
    for _ in 0..rng.u8(..3) {
        let [before, after] = [(); 2].map(|()| Generator::new(rng).item(2));
        item = match rng.u8(..5) {
            0 => [vec![0x83], before, item, after].concat(),
            1 => [vec![0xa3, 1], before, vec![0x61, b'a'], item, vec![2], after].concat(),
            2 => [vec![0xbf, 0], item, vec![0x61, b'a'], after, vec![0xff]].concat(),
            _ => [shortest_head(6, [18, 22, 55799][rng.usize(..3)]), item].concat(),
        };
    }
    item
}

/// A query in any syntax that leads into the largest children, for a random number of steps.
fn query(rng: &mut Rng, root: &Node) -> Query {
    let mut node = root;
    let mut steps = Vec::new();
    let mut tokens = String::new();
    while rng.u8(..5) > 0 {
        let children = node.children();
        let largest =
            (0..children.len()).max_by_key(|&index| children[index].bytes.len() + rng.usize(..200));
        let step = match (&node.value, largest) {
            (Value::Tag(number, content), _) => {
                steps.extend(rng.bool().then(|| number.to_string()));
                node = content;
                continue;
            }
            (Value::Map(entries), Some(index)) => entries[index].0.notation().unwrap_or("0".into()),
            (_, Some(index)) => (index as i64
                - if rng.u8(..4) == 0 { children.len() as i64 } else { 0 })
            .to_string(),
            _ => break,
        };
        tokens += &format!("/{}", step.trim_matches('"').replace('~', "~0").replace('/', "~1"));
        steps.push(step);
        node = children[largest.unwrap()];
    }
    let prefix: String = steps.iter().map(|step| format!("[{step}]")).collect();
    let texts = [
        tokens,
        format!("[{}]", steps.join(", ")),
        format!("${}", random_query(rng, root)),
        format!("${prefix}[*]"),
        format!("${prefix}{}", random_query(rng, node)),
    ];
    let options =
        Options::new().syntax(Syntax::Auto).tags([Tags::SelfDescribed, Tags::Any][rng.usize(..2)]);
    Query::with_options(&texts[rng.usize(..5)], &options)
        .unwrap_or_else(|_| Query::new("$..a").unwrap())
}

fn seen(item: &Item<'_>) -> String {
    format!("{} {:?}", hex(item.encoded()), item.span())
}

/// Limits on work count by the part, and a key that is both text and integer cannot be taken back.
fn is_exempt(error: &Error) -> bool {
    matches!(error.limit(), Some(Limit::Work | Limit::Matches))
        || error.kind() == ErrorKind::Pointer
}

#[test]
fn matches_are_the_same_and_damage_is_found() {
    let mut found = 0;
    for_seeds(1200, |rng| {
        let mut data = large_document(rng);
        let query = query(rng, &decode(&data).unwrap());
        if rng.u8(..8) == 0 {
            damage(rng, &mut data);
        }
        let wanted = Item::new(&data).and_then(|_| query.all(&data));
        let mut matches = Vec::new();
        let ended = reader(rng, &data).for_each(&query, |item| {
            matches.push(seen(&item));
            ControlFlow::Continue(())
        });
        let context = format!("{:?} on {}", query.pointer(), hex(&data));
        match (wanted, ended) {
            (Err(error), _) | (_, Err(error))
                if is_exempt(&error) || error.kind() == ErrorKind::Reference => {}
            (Ok(wanted), Ok(())) => {
                assert_eq!(matches, wanted.iter().map(seen).collect::<Vec<_>>(), "{context}")
            }
            (wanted, ended) => assert_eq!(
                ended.err().map(|error| error.to_string()),
                wanted.err().map(|error| error.to_string()),
                "{context}"
            ),
        }
        found += usize::from(!matches.is_empty());
    });
    assert!(found > 500, "{found}");
}

fn rows(scan: Scan<'_>, input: Input<'_>) -> (Vec<String>, Result<(), Error>) {
    let mut rows = Vec::new();
    let ended = scan.run(
        input,
        |lines: &mut Vec<String>, row| {
            lines.push(format!("{} {:?}", seen(&row.record()), row.get(0).as_ref().map(seen)))
        },
        |lines| {
            rows.extend(lines);
            ControlFlow::Continue(())
        },
    );
    (rows, ended)
}

#[test]
fn the_records_in_large_items_are_the_same_on_any_threads() {
    let set = QuerySet::new(["[0]"]).unwrap();
    let mut several = 0;
    for_seeds(600, |rng| {
        let document = large_document(rng);
        let at = query(rng, &decode(&document).unwrap());
        let mut data =
            [Generator::new(rng).items(1, 2), document.repeat(2), Generator::new(rng).items(2, 2)]
                .concat();
        let is_damaged = rng.u8(..8) == 0;
        if is_damaged {
            damage(rng, &mut data);
        }
        let (wanted, wanted_end) = rows(set.scan().threads(1).at(&at), Input::slice(&data));
        let scan = set
            .scan()
            .threads(rng.usize(1..4))
            .chunk_size([16, 100, 700, 5000][rng.usize(..4)])
            .__large(rng.usize(1..600))
            .at(&at);
        let mut file = tempfile::tempfile().unwrap();
        let input = match rng.u8(..3) {
            0 => file
                .write_all(&data)
                .and_then(|()| file.rewind())
                .and_then(|()| Input::file(&file))
                .unwrap(),
            _ => Input::reader(dribble(rng, &data)),
        };
        let (found, end) = rows(scan, input);
        let context = format!("{:?} on {}", at.pointer(), hex(&data));
        match (wanted_end, end) {
            (Err(error), _) | (_, Err(error))
                if is_exempt(&error) || is_damaged && error.kind() == ErrorKind::Reference => {}
            (Ok(()), Ok(())) => assert_eq!(found, wanted, "{context}"),
            // Records before the damage are given, where in memory the whole item gives none.
            (wanted_end, end) => {
                assert_eq!(
                    end.err().map(|error| error.to_string()),
                    wanted_end.err().map(|error| error.to_string()),
                    "{context}"
                );
                assert!(found.starts_with(&wanted), "{context}");
            }
        }
        several += usize::from(found.len() > 40);
    });
    assert!(several > 40, "{several}");
}

#[test]
fn text_paths_and_verdicts_are_the_same() {
    let formats = [
        Format::DIAG,
        Format::DIAG.indented(true).colored(true).embedded(true),
        Format::JSON,
        Format::JSON.readable(true).bytes(ByteStrings::Hex),
        Format::HEX,
        Format::DIAG.exact(true),
        Format::ANNOTATED.embedded(true),
    ];
    for_seeds(300, |rng| {
        let data = large_document(rng);
        let item = Item::new(&data).unwrap();
        let format = formats[rng.usize(..formats.len())];
        let mut text = Vec::new();
        let written =
            reader(rng, &data).write(format, &mut text).map(|()| String::from_utf8(text).unwrap());
        assert_eq!(
            written.map_err(|error| error.kind()),
            item.to_text(format).map_err(|error| error.kind()),
            "{}",
            hex(&data)
        );

        let [mut wanted, mut listed] = [Vec::new(), Vec::new()];
        let line = |lines: &mut Vec<String>, pointer: &str, leaf: Item<'_>| {
            lines.push(format!("{pointer} {}", seen(&leaf)));
            ControlFlow::Continue(())
        };
        let left_out =
            paths(&data, PathRoot::Document, |pointer, leaf| line(&mut wanted, pointer, leaf))
                .unwrap();
        assert_eq!(
            reader(rng, &data).paths(|pointer, leaf| line(&mut listed, pointer, leaf)).unwrap(),
            left_out
        );
        assert_eq!(listed, wanted, "{}", hex(&data));

        for profile in [
            Profile::WellFormed,
            Profile::Valid,
            Profile::DagCbor,
            Profile::Deterministic,
            Profile::LengthFirst,
        ] {
            for data in [data.clone()].into_iter().chain(canonicalize(&data, Profile::Valid)) {
                let verdict =
                    |checked: Result<(), Error>| checked.map_err(|error| error.to_string());
                assert_eq!(
                    verdict(reader(rng, &data).check(profile)),
                    verdict(check(&data, profile)),
                    "{}",
                    hex(&data)
                );
            }
        }
    });
}

#[test]
fn the_keys_of_a_large_map_are_checked_across_its_parts() {
    for (last, profile, is_ok) in [
        ("k999", Profile::DagCbor, true),
        ("k100", Profile::Valid, false),
        ("a", Profile::Valid, true),
        ("a", Profile::DagCbor, false),
        ("k999", Profile::Deterministic, true),
        ("k199", Profile::Deterministic, false),
        ("z", Profile::LengthFirst, false),
    ] {
        let entries: String = (100..200).map(|number| format!("\"k{number}\": 0, ")).collect();
        let data = from_notation(&format!("{{{entries} \"{last}\": 0}}")).unwrap();
        assert_eq!(reader(&mut Rng::with_seed(1), &data).check(profile).is_ok(), is_ok, "{last}");
    }
    let entries: String = (100..200).map(|number| format!("{number}: 0, ")).collect();
    for (last, is_ok) in [("-1.0", true), ("-0.0", false)] {
        let data = from_notation(&format!("{{{entries} 0.0: 0, 1.0: 0, {last}: 0}}")).unwrap();
        let checked = reader(&mut Rng::with_seed(1), &data).check(Profile::Deterministic);
        assert_eq!(checked.is_ok(), is_ok, "{last}");
    }
}

#[test]
fn only_what_a_pointer_must_hold_counts_against_the_limit_which_says_why() {
    let data =
        from_notation(&format!(r#"{{"rows": [_ {}], "n": 7}}"#, r#"{"n": 1}, "#.repeat(1000)))
            .unwrap();
    let get =
        |text: &str| DocumentReader::new(&data[..]).max_record(200).get(&Query::new(text).unwrap());
    for (text, wanted) in [
        (r#"["n"]"#, 7),
        (r#"["rows", 999, "n"]"#, 1),
        ("$.rows[?@.n == 1].n", 1),
        ("$.rows..n", 1),
    ] {
        assert_eq!(get(text).unwrap().unwrap().as_u8().unwrap(), wanted, "{text}");
    }
    for (text, why) in [
        (r#"["rows", -1]"#, "negative index"),
        (r#"["rows", TBD6([["n"], [2]])]"#, "filter"),
        (r#"["rows"]"#, "a match is held"),
        ("$.rows[?@.n == $.n]", "`$`"),
        ("$..n", "comes first"),
    ] {
        let error = get(text).unwrap_err();
        assert!(error.limit() == Some(Limit::Record) && error.to_string().contains(why), "{error}");
    }
}

#[test]
fn references_are_resolved_if_they_begin_early_and_are_otherwise_an_error() {
    let filler = "0, ".repeat(3000);
    let query = Query::from(Pointer::json("/last/0").unwrap());
    let early =
        from_notation(&format!(r#"{{"a": 28([5]), "b": [{filler}], "last": 29(0)}}"#)).unwrap();
    assert_eq!(
        reader(&mut Rng::with_seed(1), &early).get(&query).unwrap().unwrap().as_u8().unwrap(),
        5
    );
    let late =
        from_notation(&format!(r#"{{"b": [{filler}], "a": 28([5]), "last": [[28(6), 29(0)]]}}"#))
            .unwrap();
    let error = DocumentReader::new(&late[..]).max_record(200).get(&query).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Reference, "{error}");
}

#[test]
fn tags_14_and_15_are_plain_unless_a_bundle_has_been_passed() {
    let filler = "0, ".repeat(3000);
    let get = |text: &str, bundle: &str| {
        let data = from_notation(&format!("[[{filler}], {bundle}, [15(3), {filler}]]")).unwrap();
        let query = Query::with_options(text, &Options::new().syntax(Syntax::Auto)).unwrap();
        let found = DocumentReader::new(&data[..]).max_record(200).get(&query);
        found.map(|item| item.unwrap().to_string()).map_err(|error| error.kind())
    };
    for text in ["/2/0", "$[2][*]"] {
        assert_eq!(get(text, "1"), Ok("15(3)".into()));
        assert_eq!(get(text, "57337([9, 15(1)])"), Err(ErrorKind::Reference));
    }
}
