//! One random query, run in every way, against the naive evaluator. The fuzz target shares this.

use cbor_pointer::{Edit, Error, Item, Limit, Options, Pointer, Query, QuerySet, Scope};
use cbor_pointer_testkit::json_path::{Located, random_query};
use cbor_pointer_testkit::tree::{Node, decode, decode_records, decode_sequence};
use cbor_pointer_testkit::{Rng, hex};

type Seen = Vec<(String, Option<usize>)>;

fn seen<'a>(items: impl IntoIterator<Item = Item<'a>>) -> Seen {
    items
        .into_iter()
        .map(|item| (hex(item.encoded()), item.span().map(|span| span.start)))
        .collect()
}

fn wanted(matches: &[Located]) -> Seen {
    matches.iter().map(|(_, node)| (hex(&node.bytes), node.start)).collect()
}

/// Whether a query was refused for its work, which only one that can visit a node many times may be.
pub(crate) fn is_too_much<T>(outcome: &Result<T, Error>, texts: &[String]) -> bool {
    let multiplies = |text: &String| text.matches("..").count() + text.matches(',').count() > 1;
    outcome.as_ref().is_err_and(|error| error.limit() == Some(Limit::Work))
        && texts.iter().any(multiplies)
}

/// Gives how many matches there were.
pub(crate) fn assert_agrees_on_a_document(rng: &mut Rng, data: &[u8], root: &Node) -> usize {
    let reference = random_query(rng, root);
    let embedded = rng.bool();
    let text = format!("${reference}");
    let context = format!("{text} on {}, embedded: {embedded}", hex(data));
    let options = Options::new().embedded(embedded);
    let query = Query::with_options(&text, &options).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(&Pointer::new(&query.pointer().to_string()).unwrap(), query.pointer(), "{context}");
    if is_too_much(&query.all_with_paths(data), &[text]) {
        return 0;
    }
    let matches = reference.run(root, embedded);
    assert_eq!(seen(query.all(data).unwrap()), wanted(&matches), "{context}");
    assert_eq!(
        seen(query.get(data).unwrap()),
        wanted(&matches[..matches.len().min(1)]),
        "{context}"
    );
    assert_eq!(
        query.explain_miss(data, Scope::Document).unwrap().is_some(),
        matches.is_empty(),
        "{context}"
    );
    if let Some(paths) = matches.iter().map(|(path, _)| path.clone()).collect::<Option<Vec<_>>>() {
        let (found, items): (Vec<_>, Vec<_>) =
            query.all_with_paths(data).unwrap().into_iter().unzip();
        assert_eq!((found, seen(items)), (paths, wanted(&matches)), "{context}");
    }
    for edit in [Edit::remove(), Edit::set(b"\x63new")] {
        let edited = query.edit(data, edit).unwrap();
        assert!(
            edited.is_some() != matches.is_empty() || query.pointer().is_singular(),
            "{context}"
        );
        assert!(edited.is_none_or(|edited| decode(&edited).is_ok()), "{context}");
    }
    matches.len()
}

/// Several queries and a pointer in one set, on each record.
pub(crate) fn assert_agrees_on_records(rng: &mut Rng, data: &[u8]) {
    let (records, fault) = decode_records(data, Some(0));
    let Some(sample) = rng.choice(&records) else { return };
    let references: Vec<_> = (0..rng.usize(1..4)).map(|_| random_query(rng, sample)).collect();
    let texts: Vec<_> =
        references.iter().map(|query| format!("${query}")).chain(["[0]".into()]).collect();
    let embedded = rng.bool();
    let pointers: Vec<_> = texts.iter().map(|text| Pointer::new(text).unwrap()).collect();
    let set = QuerySet::compile(&pointers, &[], &Options::new().embedded(embedded));
    let mut rows = set.each(data);
    for record in &records {
        let row = rows.next_row();
        if is_too_much(&row, &texts) {
            continue;
        }
        let row = row.unwrap().unwrap();
        for (index, reference) in references.iter().enumerate() {
            let wanted = wanted(&reference.run(record, embedded));
            assert_eq!(
                seen(row.all(index)),
                wanted,
                "{index} of {texts:?} on {}, embedded: {embedded}",
                hex(&record.bytes)
            );
        }
    }
    assert_eq!(rows.next_row().is_err(), fault.is_some(), "{texts:?}");
}

/// A query on a sequence as a whole. The naive evaluator takes polynomial time, so it must be short.
pub(crate) fn assert_agrees_on_a_sequence(rng: &mut Rng, data: &[u8]) {
    if let (..3000, Ok(root)) = (data.len(), decode_sequence(data, Some(0))) {
        let reference = random_query(rng, &root);
        let texts = [format!("${reference}")];
        let set = QuerySet::new(&texts).unwrap();
        let found =
            set.searcher().search(data, Scope::Sequence).map(|answers| seen(answers.all(0)));
        if !is_too_much(&found, &texts) {
            assert_eq!(
                found.unwrap(),
                wanted(&reference.run(&root, false)),
                "{texts:?} on {}",
                hex(data)
            );
        }
    }
}
