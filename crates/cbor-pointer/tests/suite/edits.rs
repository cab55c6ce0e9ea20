//! Edits against the same edits on a decoded tree.

use cbor_pointer::{Edit, ErrorKind, Pointer, Profile, Query, canonicalize};
use cbor_pointer_testkit::generate::{self, Generator, shortest_head};
use cbor_pointer_testkit::pointer::{
    self as reference_pointer, Form, Path, Step, integer, random_path,
};
use cbor_pointer_testkit::reference::{Move, Walk};
use cbor_pointer_testkit::tree::{Node, Value, decode, decode_sequence};
use cbor_pointer_testkit::{for_seeds, hex};

use crate::common::{cbor, parsed, query, random_mode};

/// The encodings of a container's elements or entries.
fn parts(node: &Node) -> Vec<Vec<u8>> {
    match &node.value {
        Value::Map(entries) => {
            entries.iter().map(|(key, value)| [&key.bytes[..], &value.bytes].concat()).collect()
        }
        _ => node.children().iter().map(|child| child.bytes.clone()).collect(),
    }
}

/// Follows `way` in the edited tree, checking that all beside it is as it was, byte for byte.
fn follow_unchanged(way: &[(Node, Move)], mut new: Node) -> Node {
    for (old, how) in way {
        let old_initial = old.bytes[0];
        let new_initial = new.bytes[0];
        assert_eq!(
            (old_initial >> 5, old_initial & 31 == 31),
            (new_initial >> 5, new_initial & 31 == 31)
        );
        new = match (how, &old.value, &new.value) {
            (Move::Tag, Value::Tag(a, _), Value::Tag(b, inner))
                if a == b && old_initial == new_initial =>
            {
                (**inner).clone()
            }
            (Move::Open, ..) => new.embedded().unwrap(),
            (Move::OpenSequence, ..) => new.embedded_sequence().unwrap(),
            (&Move::Child(position), ..) => {
                let child = new.children()[position].clone();
                let mut wanted = parts(old);
                let key_size = wanted[position].len() - old.children()[position].bytes.len();
                wanted[position].splice(key_size.., child.bytes.clone());
                assert_eq!((parts(&new), new_initial), (wanted, old_initial));
                child
            }
            _ => panic!("the way has changed"),
        };
    }
    new
}

#[test]
fn edits_equal_those_on_a_tree_and_change_nothing_else() {
    let mut counts = [0; 5];
    for_seeds(6000, |rng| {
        let is_sequence = rng.u8(..5) == 0;
        let (mode, options) = random_mode(rng);
        let value = Generator::new(rng).item(1);
        let data = Generator::new(rng).items(if is_sequence { 3 } else { 1 }, 4);
        let decode_root = |data: &[u8]| {
            if is_sequence { decode_sequence(data, Some(0)) } else { decode(data) }.unwrap()
        };
        let root = decode_root(&data);
        let form = [Form::Implicit, Form::Explicit, Form::Json][rng.usize(..3)];
        let path = random_path(rng, &root, form, mode, 1);
        let edited = |path: &Path, edit: Edit<'_>| {
            let query =
                Query::compile(parsed(&reference_pointer::Pointer(path.clone(), None)), &options);
            query
                .edit(&data, edit.sequence(is_sequence))
                .map(|new| new.map(|new| decode_root(&new)))
        };
        if !is_sequence && matches!(path.1.first(), Some(Step::Typed(5, _))) {
            return;
        }
        let Some(walk) = Walk::new(&root, mode).path(&path) else {
            return assert!(
                edited(&path, Edit::remove()).unwrap().is_none(),
                "{path} on {}",
                hex(&data)
            );
        };
        if !matches!(walk.node().value, Value::Sequence(_)) {
            assert_eq!(
                follow_unchanged(&walk.way, edited(&path, Edit::set(&value)).unwrap().unwrap())
                    .bytes,
                value
            );
            counts[0] += 1;
        }
        match walk.way.split_last() {
            Some(((parent, Move::Child(position)), way)) => {
                let mut wanted = parts(parent);
                let removed = wanted.remove(*position);
                assert_eq!(
                    parts(&follow_unchanged(way, edited(&path, Edit::remove()).unwrap().unwrap())),
                    wanted
                );
                wanted.splice(position..position, [value.clone(), removed]);
                match (&parent.value, edited(&path, Edit::insert(&value))) {
                    (Value::Map(_), inserted) => {
                        assert_eq!(inserted.unwrap_err().kind(), ErrorKind::Edit)
                    }
                    (_, inserted) => assert_eq!(
                        parts(&follow_unchanged(way, inserted.unwrap().unwrap())),
                        wanted
                    ),
                }
                counts[1] += 1;
                counts[2] += usize::from(way.iter().any(|(node, _)| node.bytes[0] == 0x5f));
            }
            _ => assert_eq!(edited(&path, Edit::remove()).unwrap_err().kind(), ErrorKind::Edit),
        }
        // One more step, to a child that is not there.
        let new_key = generate::string(3, b"new");
        let length = integer(walk.node().children().len() as i128);
        let (step, added) = match (&walk.node().value, form) {
            (Value::Map(_), Form::Json) => {
                (Step::Token("new".into()), [new_key, value.clone()].concat())
            }
            (Value::Map(_), Form::Implicit) => {
                (Step::Any(decode(&new_key).unwrap()), [new_key, value.clone()].concat())
            }
            (Value::Array(_) | Value::Sequence(_), Form::Json) => {
                (Step::Token("-".into()), value.clone())
            }
            (Value::Array(_), Form::Explicit) => (Step::Typed(2, length), value.clone()),
            (Value::Array(_) | Value::Sequence(_), Form::Implicit) => {
                (Step::Any(length), value.clone())
            }
            _ => return,
        };
        let longer = Path(form, [path.1, vec![step]].concat());
        let is_map = matches!(walk.node().value, Value::Map(_));
        let wanted = [parts(walk.node()), vec![added]].concat();
        assert_eq!(
            parts(&follow_unchanged(
                &walk.way,
                edited(&longer, Edit::insert(&value)).unwrap().unwrap()
            )),
            wanted
        );
        let set = edited(&longer, Edit::set(&value)).unwrap();
        assert_eq!(
            set.map(|new| parts(&follow_unchanged(&walk.way, new))),
            is_map.then_some(wanted)
        );
        counts[3 + usize::from(is_map)] += 1;
    });
    assert!(counts.iter().all(|&count| count > 15), "{counts:?}");
}

#[track_caller]
fn assert_edit(before: &str, pointer: &str, edit: Edit<'_>, after: &str) {
    assert_eq!(
        query(pointer).edit(&cbor(before), edit).unwrap().map(|new| hex(&new)),
        Some(hex(&cbor(after)))
    );
}

#[test]
fn only_the_chunks_that_hold_the_change_are_rewritten() {
    assert_edit(
        "(_ h'83'_1, h'', h'0119', h'03', h'e802', h'')",
        "[1]",
        Edit::set(&[7]),
        "(_ h'83'_1, h'', h'0107', h'02', h'')",
    );
    assert_edit(
        "(_ h'82', h'01'_0, h'02')",
        "[2]",
        Edit::insert(&[3]),
        "(_ h'83', h'01'_0, h'0203')",
    );
    assert_edit("''_", "TBD1([simple(TBD0), TBD5(0)])", Edit::insert(&[3]), "(_ h'03')");
}

#[test]
fn a_head_stays_shortest_or_keeps_its_width() {
    let zeros = |count: usize| [shortest_head(4, count as u64), vec![0; count]].concat();
    assert_eq!(query("[0]").edit(&zeros(24), Edit::remove()).unwrap(), Some(zeros(23)));
    assert_eq!(query("[0]").edit(&zeros(255), Edit::insert(&[0])).unwrap(), Some(zeros(256)));
    assert_edit("[_2 1, 2]", "[-1]", Edit::remove(), "[_2 1]");
    assert_edit("<<[1]>>_1", "[0]", Edit::set(&cbor("1000")), "<<[1000]>>_1");
}

#[test]
fn a_relative_pointer_edits_where_it_lands() {
    let neighbour = Query::from(Pointer::json("/a/0").unwrap().relative("0+1").unwrap());
    assert_eq!(
        neighbour.edit(&cbor(r#"{"a": [1, 2, 3]}"#), Edit::remove()).unwrap(),
        Some(cbor(r#"{"a": [1, 3]}"#))
    );
}

#[test]
fn under_a_profile_the_result_is_the_deterministic_encoding() {
    for_seeds(300, |rng| {
        let mut keys = vec!["a", "b", "aa", "ab", "", "zzzzzzzzzzzzzzzzzzzzzzzzzzzz", "é"];
        rng.shuffle(&mut keys);
        let map = |keys: &[&str]| {
            let entries: Vec<_> =
                keys.iter().map(|key| format!(r#""{key}": {{_ "y": 1.5, "x": 1_2}}"#)).collect();
            canonicalize(&cbor(&format!("[{{{}}}]", entries.join(", "))), Profile::C42).unwrap()
        };
        let count = rng.usize(..keys.len());
        let value = cbor(r#"{_ "y": 1.5, "x": 1_2}"#);
        let edited = query(&format!("/0/{}", keys[count]))
            .edit(&map(&keys[..count]), Edit::set(&value).profile(Profile::C42));
        assert_eq!(edited.unwrap(), Some(map(&keys[..=count])));
    });
    let half = cbor("1.5");
    let c42 = Profile::C42;
    assert_edit(
        r#"<<{"b": 1}>>"#,
        r#"["a"]"#,
        Edit::set(&half).profile(c42),
        r#"<<{"a": 1.5_3, "b": 1}>>"#,
    );
    assert_edit("<<{1: 1}>>", "[0]", Edit::set(&half).profile(c42), "<<{1: 1, 0: 1.5}>>");
}

#[test]
fn refusals() {
    let kind = |data: &str, pointer: &str, edit: Edit<'_>| {
        query(pointer).edit(&cbor(data), edit).unwrap_err().kind()
    };
    let c42 = |edit: Edit<'static>| edit.profile(Profile::C42);
    assert_eq!(kind("[1_0]", "[0]", c42(Edit::remove())), ErrorKind::Nonconforming);
    assert_eq!(kind("[1]", "[0]", c42(Edit::set(&[0xf7]))), ErrorKind::Nonconforming);
    assert_eq!(kind("{}", "[1]", c42(Edit::set(&[1]))), ErrorKind::Nonconforming);
    assert_eq!(kind("42(h'00')", "[42]", c42(Edit::set(&[1]))), ErrorKind::Nonconforming);
    assert_eq!(kind("[1]", "[0]", Edit::set(&[1, 2])), ErrorKind::Edit);
    assert_eq!(kind("[1], 2", "[0]", Edit::remove()), ErrorKind::Trailing);
}
