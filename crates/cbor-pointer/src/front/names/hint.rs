//! Which built-in schema would give names to data that is read without one.

use alloc::{collections::BTreeSet, format, string::String, vec::Vec};
use core::cmp::Reverse;

use cbor_pointer_parse::Selector;
use cbor_pointer_schema::{BUILT_IN, Labeller};
use cbor_pointer_wire::{Head, Major, skip};

use crate::{Pointer, Query, Schema};

/// Larger items are not looked at.
const LARGEST: usize = 1 << 20;
/// Fewer different names could fit by chance.
const PLAIN_EVIDENCE: usize = 3;

/// How many different keys and elements get names, if all of `item` fits.
fn evidence(schema: &Schema, item: &[u8]) -> Option<usize> {
    let mut labeller = Labeller::default();
    labeller.label(&schema.rules, &schema.place, item).ok()?.then_some(())?;
    let labels = labeller.within(&schema.rules, 0..item.len()).list.iter();
    Some(
        labels.filter(|it| it.role.names_step()).map(|it| it.number).collect::<BTreeSet<_>>().len(),
    )
}

/// The item that `data` begins with, unless it is too large or has names of its own.
fn first_item(data: &[u8]) -> Option<&[u8]> {
    let head = Head::read(data, 0).ok().filter(|head| head.major.has_children())?;
    let has_text_key = head.major == Major::Map && Major::of(*data.get(head.end)?) == Major::Text;
    (!has_text_key).then_some(&data[..skip(&data[..data.len().min(LARGEST)], 0).ok()?])
}

/// The built-in schemas that fit, with the most evidence first.
fn fitting(item: &[u8]) -> Vec<(&'static str, Schema, usize)> {
    let fit = |&(name, _): &(&'static str, _)| {
        let schema = Schema::built_in(name).ok()?;
        evidence(&schema, item).filter(|&names| names > 0).map(|names| (name, schema, names))
    };
    let mut all: Vec<_> = BUILT_IN.iter().filter_map(fit).collect();
    all.sort_by_key(|&(.., names)| Reverse(names));
    all
}

/// The built-in schema that plainly fits the item at the front of `data`.
pub fn schema_that_fits(data: &[u8]) -> Option<String> {
    let (name, _, names) = fitting(first_item(data)?).into_iter().next()?;
    (names >= PLAIN_EVIDENCE).then(|| name.into())
}

/// For a pointer with names that has missed, a built-in schema with which it matches, or else one that plainly fits.
pub fn schema_for_miss(data: &[u8], pointer: &Pointer) -> Option<String> {
    let may_be_name = |it: &Selector| it.name().is_some() || matches!(it, Selector::Filter(_));
    let segments = pointer.segments();
    segments
        .is_none_or(|all| all.iter().flat_map(|it| &it.selectors).any(may_be_name))
        .then_some(())?;
    let item = first_item(data)?;
    let numbered = |schema: &Schema| schema.numbered(pointer.parsed.clone(), "").ok();
    let matches = |schema: &Schema| {
        let query =
            numbered(schema).map(|parsed| Query::from(Pointer { parsed, ..pointer.clone() }));
        query.is_some_and(|query| matches!(query.get(item), Ok(Some(_))))
    };
    let has_names =
        |schema: &Schema| numbered(schema).is_none_or(|parsed| parsed != pointer.parsed);
    // A CBOR Pointer is the same with any schema.
    pointer.to_cbor().err()?;
    let fitting = fitting(item);
    for (name, schema, _) in fitting.iter().filter(|it| has_names(&it.1)) {
        if matches(schema) {
            return Some((*name).into());
        }
        for (rule, place) in schema.rules.alternatives() {
            let part = schema.moved_to(place);
            if evidence(&part, item).is_some() && matches(&part) {
                return Some(format!("{name}#{rule}"));
            }
        }
    }
    let (name, schema, names) = fitting.first()?;
    (*names >= PLAIN_EVIDENCE && has_names(schema)).then(|| (*name).into())
}
