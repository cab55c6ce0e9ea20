//! The loop for one chain of steps gives the machine's answer or error, on damaged input too.

use cbor_pointer::{Error, Item, Options, Pointer, Query, QuerySet, Scope, Tags};
use cbor_pointer_compile::{Via, compile};
use cbor_pointer_testkit::generate::{Generator, damage};
use cbor_pointer_testkit::pointer::{Form, random_path};
use cbor_pointer_testkit::reference::Mode;
use cbor_pointer_testkit::tree::{Node, decode};
use cbor_pointer_testkit::{Rng, for_seeds, hex};
use cbor_pointer_vm::{Extent, follow};

use crate::ways::inner;
use crate::{both, parsed};

const MODES: [(Mode, Tags, Via); 3] = [
    (Mode::Exact, Tags::Exact, Via::NOTHING),
    (Mode::SelfDescribed, Tags::SelfDescribed, Via::SELF_DESCRIBED),
    (Mode::Any, Tags::Any, Via::ANY_TAG),
];

/// A pointer in any syntax that leads into `root`, or nearly does.
fn random_chain(rng: &mut Rng, root: &Node, mode: Mode) -> Pointer {
    if rng.u8(..3) == 0 {
        let located = Query::new("$..*").unwrap().all_with_paths(&root.bytes).unwrap_or_default();
        let path = rng.choice(&located).map_or("$", |(path, _)| path);
        return parsed(&format!("{path}{}", ["", "", "", "[-1]", ".a"][rng.usize(..5)]));
    }
    let form = [Form::Json, Form::Implicit, Form::Explicit][rng.usize(..3)];
    parsed(&random_path(rng, root, form, mode, 0).to_string())
}

/// A set always runs on the machine.
#[track_caller]
fn assert_agrees(pointer: &Pointer, tags: Tags, data: &[u8]) {
    let options = Options::new().tags(tags);
    let query = Query::compile(pointer.clone(), &options);
    let set = QuerySet::compile(std::slice::from_ref(pointer), &[], &options);
    let seen = |found: Result<Option<Item<'_>>, Error>| {
        let found = found.map_err(|error| (error.kind(), error.offset()));
        found.map(|item| item.map(|item| (hex(item.encoded()), item.span())))
    };
    for scope in [Scope::LazyDocument, Scope::Document] {
        assert_eq!(
            seen(query.search(data, scope)),
            seen(set.searcher().search(data, scope).map(|answers| answers.get(0))),
            "{pointer:?} as {scope:?} with {tags:?} on {}",
            hex(data)
        );
    }
}

#[test]
fn a_chain_gives_what_the_machine_gives() {
    let (mut chains, mut matches, mut misses) = (0, 0, 0);
    for_seeds(8000, |rng| {
        let (root, spelled) = both(rng);
        let (mode, tags, via) = MODES[rng.usize(..3)];
        let pointer = random_chain(rng, &root, mode);
        let mut damaged = root.bytes.clone();
        damage(rng, &mut damaged);
        for data in [&root.bytes, &spelled, &damaged] {
            assert_agrees(&pointer, tags, data);
        }
        let plan = compile(&[&inner(&pointer)], &[], via);
        if plan.is_chain() {
            let follow = if plan.resolves() { follow::<true> } else { follow::<false> };
            let followed = follow(&plan, &root.bytes, [Extent::Whole, Extent::Lazy][chains % 2]);
            chains += 1;
            matches += usize::from(followed.found().is_some());
            misses += usize::from(followed.is_miss());
        }
    });
    let is_balanced = 2 * matches > chains && 50 * misses > chains && matches + misses < chains;
    assert!(chains > 5000 && is_balanced, "{matches} matches and {misses} misses of {chains}");
}

#[test]
fn any_change_to_any_byte_on_the_way() {
    let heads = [0x18, 0x1c, 0x38, 0x41, 0x5b, 0x5f, 0x78, 0x9b, 0x9f, 0xbf, 0xd8, 0xf8, 0xff];
    for_seeds(100, |rng| {
        let root = decode(&Generator::new(rng).item(3)).unwrap();
        let (mode, tags, _) = MODES[rng.usize(..3)];
        let pointer = random_chain(rng, &root, mode);
        for offset in 0..root.bytes.len().min(40) {
            assert_agrees(&pointer, tags, &root.bytes[..offset]);
            let mut data = root.bytes.clone();
            for head in heads {
                data[offset] = head;
                assert_agrees(&pointer, tags, &data);
            }
        }
    });
}

#[test]
fn a_last_key_that_is_not_in_normal_form_is_found_under_an_indefinite_length() {
    let data = cbor_pointer::from_notation(r#"[_ {"a"_0: 7}]"#).unwrap();
    for pointer in [r#"[0, "a"]"#, "/0/a", "$[0].a"] {
        let found = Query::from(parsed(pointer)).get(&data).unwrap();
        assert_eq!(found.unwrap().encoded(), [7], "{pointer}");
    }
}

#[test]
fn nesting_around_the_limit() {
    for steps in [1, 500, 511, 512, 513] {
        let pointer = parsed(&format!("[{}1]", "0, ".repeat(steps - 1)));
        for depth in [510, 511, 512, 513, 1023, 1024, 1025, 1026] {
            let passed = [vec![0x9f; depth], vec![0xff; depth]].concat();
            let data = [vec![0x9f; steps], passed, vec![7], vec![0xff; steps]].concat();
            assert_agrees(&pointer, Tags::Exact, &data);
        }
    }
}
