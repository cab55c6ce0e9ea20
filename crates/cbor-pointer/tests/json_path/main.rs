//! JSONPath: against a naive evaluator, the compliance suite, and cases of its own.

mod cases;
mod compare;
#[cfg(feature = "regex")]
mod compliance;
mod limits;

use cbor_pointer::{Edit, ErrorKind, Query};
use cbor_pointer_testkit::generate::{Generator, damage, document, similar_records};
use cbor_pointer_testkit::json_path::random_query;
use cbor_pointer_testkit::tree::{Node, Value, decode, decode_first};
use cbor_pointer_testkit::{for_seeds, hex};

#[test]
fn documents_in_any_encoding_give_the_naive_matches_and_paths() {
    let mut several = 0;
    for_seeds(4000, |rng| {
        let data = document(rng);
        several += usize::from(
            compare::assert_agrees_on_a_document(rng, &data, &decode(&data).unwrap()) > 1,
        );
    });
    assert!(several > 500, "{several}");
}

#[test]
fn records_give_the_naive_matches_through_kernels_and_machine_alike() {
    for_seeds(300, |rng| {
        let count = [5, 80][rng.usize(..2)];
        let mut data = match rng.u8(..4) {
            0 => Generator::new(rng).items(count, 3),
            _ => similar_records(rng, count).concat(),
        };
        if rng.u8(..4) == 0 {
            damage(rng, &mut data);
        }
        // Damage can make a reference, which the naive evaluator does not know.
        if !cbor_pointer_resolve::uses_schemes(&data) {
            compare::assert_agrees_on_records(rng, &data);
            compare::assert_agrees_on_a_sequence(rng, &data);
        }
    });
}

#[test]
fn damage_is_an_error_and_never_fewer_matches() {
    let mut refused = 0;
    for_seeds(2000, |rng| {
        let mut data = Generator::new(rng).repeated(3);
        let query =
            Query::new(&format!("${}[*]", random_query(rng, &decode(&data).unwrap()))).unwrap();
        damage(rng, &mut data);
        if decode_first(&data, Some(0)).is_err() {
            let kind = query.all(&data).unwrap_err().kind();
            assert!(matches!(kind, ErrorKind::Malformed | ErrorKind::Truncated));
            refused += 1;
        }
    });
    assert!(refused > 500, "{refused}");
}

/// Notation for `node` with the items that begin at `places` replaced by 7, or left out.
fn edited(node: &Node, places: &[usize], removes: bool) -> Option<String> {
    let is_match = |child: &Node| child.start.is_some_and(|start| places.contains(&start));
    let child = |child: &Node| {
        if is_match(child) { Some("7".into()) } else { edited(child, places, removes) }
    };
    let kept = |child: &&Node| !(removes && is_match(child));
    Some(match &node.value {
        Value::Array(items) => format!(
            "[{}]",
            items.iter().filter(kept).map(child).collect::<Option<Vec<_>>>()?.join(", ")
        ),
        Value::Map(entries) => {
            let entries = entries.iter().filter(|(_, value)| kept(&value));
            let entries =
                entries.map(|(key, value)| Some(format!("{}: {}", key.notation()?, child(value)?)));
            format!("{{{}}}", entries.collect::<Option<Vec<_>>>()?.join(", "))
        }
        Value::Tag(number, content) => format!("{number}({})", edited(content, places, removes)?),
        _ => match node.embedded() {
            Some(inside) => format!("<<{}>>", edited(&inside, places, removes)?),
            None => node.notation()?,
        },
    })
}

#[test]
fn edits_change_every_outermost_match_and_nothing_else() {
    let mut changed = 0;
    for_seeds(3000, |rng| {
        let data = Generator::new(rng).definite().item(4);
        let root = decode(&data).unwrap();
        let reference = random_query(rng, &root);
        let matches = reference.run(&root, false);
        let places: Option<Vec<_>> = matches.iter().map(|(_, node)| node.start).collect();
        let Some(places @ [_, ..]) = places.as_deref() else { return };
        for (edit, removes) in [(Edit::remove(), true), (Edit::set(&[7]), false)] {
            let text = format!("${reference}");
            let result = Query::new(&text).unwrap().edit(&data, edit);
            if compare::is_too_much(&result, &[text]) {
                return;
            }
            let result = result.unwrap().unwrap();
            assert_eq!(
                edited(&decode(&result).unwrap(), &[], false),
                edited(&root, places, removes),
                "${reference} on {}",
                hex(&data)
            );
        }
        changed += 1;
    });
    assert!(changed > 1000, "{changed}");
}
