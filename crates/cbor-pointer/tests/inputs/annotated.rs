//! Annotated hex reads back as the bytes that it was printed from.

use cbor_pointer::{Form, Format, Item, Opener};
use cbor_pointer_testkit::generate::{damage, document, key};
use cbor_pointer_testkit::{for_seeds, hex};

use crate::records;

#[test]
fn any_encoding_reads_back_whether_or_not_its_form_is_named() {
    for_seeds(400, |rng| {
        let mut items = vec![if rng.bool() { document(rng) } else { key(rng) }];
        // Damage that leaves an item gives text that is not UTF-8, and heads of every kind.
        let mut changed = document(rng);
        damage(rng, &mut changed);
        items.extend(Item::new(&changed).is_ok().then_some(changed));
        let format = Format::ANNOTATED.embedded(rng.bool());
        let print = |item: &Vec<u8>| Item::new(item).unwrap().to_text(format).unwrap() + "\n";
        let text: String = items.iter().map(print).collect();
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'));
        for form in [Form::Auto, Form::Hex] {
            let read = records(&Opener::new().form(form), text.as_bytes(), rng).unwrap();
            let read: Vec<_> = read.into_iter().map(|record| hex(&record.unwrap())).collect();
            assert_eq!(read, items.iter().map(|item| hex(item)).collect::<Vec<_>>(), "{text}");
        }
    });
}

#[test]
fn the_text_is_linear_at_any_depth() {
    let deep = [vec![0x81; 20_000], vec![0]].concat();
    let text = Item::new(&deep).unwrap().to_text(Format::ANNOTATED).unwrap();
    assert!(text.lines().count() == deep.len() && text.len() < 100 * deep.len());
}
