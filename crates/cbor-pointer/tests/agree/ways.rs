//! Every way to ask one record one question.

use std::ops::ControlFlow;

use cbor_pointer::{
    DocumentReader, Error, ErrorKind, Input, Item, Options, Pointer, Query, QuerySet, Row, Scope,
};
use cbor_pointer_compile::{Plan, Via, compile};
use cbor_pointer_parse::{self as parse, CodePoints, Syntax};
use cbor_pointer_scan::{Paths, Sequence, Way};
use cbor_pointer_vm::column;
use cbor_pointer_wire::Tier;

/// The bytes of each match, or why there is no answer.
pub(crate) type Outcome = Result<Vec<Vec<u8>>, ErrorKind>;

/// Enough records for a kernel to be worth making, and for threads to have several chunks.
const COPIES: usize = 12;

pub(crate) fn outcome<'a>(found: Result<impl IntoIterator<Item = Item<'a>>, Error>) -> Outcome {
    let bytes = |item: Item<'_>| item.encoded().to_vec();
    found.map(|items| items.into_iter().map(bytes).collect()).map_err(|error| error.kind())
}

fn of_row(row: Result<Row<'_>, Error>) -> Outcome {
    outcome(row.map(|row| row.all(0)))
}

/// The outcomes for `pointer` in the well-formed `record`, each with the name of its way. Those marked
/// give only the first match. `others` share its set, and must not fail.
pub(crate) fn ask(
    pointer: &Pointer,
    others: &[Pointer],
    embedded: bool,
    record: &[u8],
) -> Vec<(String, bool, Outcome)> {
    let options = &Options::new().embedded(embedded);
    let query = Query::compile(pointer.clone(), options);
    let records = record.repeat(COPIES);
    let mut outcomes = Vec::new();
    let mut add =
        |way: &str, is_first: bool, outcome| outcomes.push((way.into(), is_first, outcome));
    add("all", false, outcome(query.all(record)));
    add("get", true, outcome(query.get(record)));
    add("whole", true, outcome(query.search(record, Scope::Document)));
    add("first", true, outcome(query.get_first(&records).map(|(found, _)| found)));
    add("item", true, outcome(Item::new(record).unwrap().get(&query)));
    query.each(&records).for_each(|found| add("each", true, outcome(found)));
    query.each_from(&records[..]).for_each(|found| add("reader", true, outcome(found)));

    let mut streamed = Vec::new();
    let ended = DocumentReader::new(record).__piece_size(64).for_each(&query, |item| {
        streamed.push(item.into_owned());
        ControlFlow::Continue(())
    });
    // A text key that comes after its integer cannot be taken back, and is refused.
    if ended.as_ref().err().is_none_or(|error| error.kind() != ErrorKind::Pointer) {
        add("streamed", false, outcome(ended.map(|()| streamed)));
    }

    for pointers in [vec![pointer.clone()], [std::slice::from_ref(pointer), others].concat()] {
        let set = QuerySet::compile(&pointers, &[], options);
        add(
            "searcher",
            false,
            outcome(set.searcher().search(record, Scope::Document).map(|row| row.all(0))),
        );
        add("set", true, outcome(set.get(record).map(|mut found| found.swap_remove(0))));
        let mut stream = set.stream();
        stream.push(&records);
        add("pushed", false, of_row(stream.next_row().map(Option::unwrap)));
        let scan = set.scan().threads(2).chunk_size(2 * record.len() + 1);
        let fold = |rows: &mut Vec<_>, row: Result<Row<'_>, Error>| rows.push(of_row(row));
        let take = |rows: Vec<_>| {
            rows.into_iter().for_each(|row| add("threads", false, row));
            ControlFlow::Continue(())
        };
        scan.run_lenient(Input::slice(&records), fold, take).unwrap();
        let parsed: Vec<_> = pointers.iter().map(inner).collect();
        let plan = compile(&parsed.iter().collect::<Vec<_>>(), &[], Via::SELF_DESCRIBED)
            .opening_embedded(embedded);
        for way in Way::ALL {
            add(&format!("{way:?}"), false, in_way(&set, &plan, &records, way));
        }
    }
    outcomes
}

/// Only the inner crates can be kept to one way.
pub(crate) fn inner(pointer: &Pointer) -> parse::Pointer {
    let parsed =
        |text: &str, syntax| parse::Pointer::parse(text, syntax, CodePoints::default()).unwrap();
    let absolute = |text: &str| match text.chars().next() {
        Some('$' | 'c' | 'k' | 'l' | 't') => parsed(text, Syntax::JsonPath),
        Some('/') | None => parsed(text, Syntax::Json),
        Some(_) => parsed(text, Syntax::Cbor),
    };
    let (text, debug) = (pointer.to_string(), format!("{pointer:?}"));
    let Some(origin) = debug.strip_prefix(&format!("Pointer({text} from ")) else {
        return absolute(&text);
    };
    let parse::Pointer::Absolute(origin) = absolute(&origin[..origin.len() - 1]) else {
        unreachable!()
    };
    parse::Pointer::parse(&text, Syntax::Relative(&origin), CodePoints::default()).unwrap()
}

fn in_way(set: &QuerySet, plan: &Plan, records: &[u8], way: Way) -> Outcome {
    let mut sequence = Sequence::new(plan, records, Paths { tier: Tier::best(), only: Some(way) });
    let Ok(batch) = sequence.next_rows(false) else {
        return Err(set.each(records).next_row().unwrap_err().kind());
    };
    let row = batch.unwrap().rows().next().unwrap();
    Ok(match row.matches(0) {
        Some(list) => list.iter().map(|found| found.bytes(row.data).to_vec()).collect(),
        None => {
            row.cells[column(0)].bytes(row.data, row.aside).into_iter().map(Vec::from).collect()
        }
    })
}

/// Requires one outcome in every way, and gives it.
pub(crate) fn one_answer(
    pointer: &Pointer,
    others: &[Pointer],
    embedded: bool,
    record: &[u8],
) -> Outcome {
    let outcomes = ask(pointer, others, embedded, record);
    let all = &outcomes[0].2;
    // The limits on work count by the part, and by the plan.
    if outcomes.iter().any(|(.., outcome)| *outcome == Err(ErrorKind::Limit)) {
        return Err(ErrorKind::Limit);
    }
    for (way, is_first, outcome) in &outcomes {
        let wanted = all
            .clone()
            .map(|all| all.into_iter().take(if *is_first { 1 } else { usize::MAX }).collect());
        assert_eq!(
            *outcome,
            wanted,
            "{way}: {pointer:?} beside {others:?} in {}",
            Item::new(record).unwrap()
        );
    }
    all.clone()
}
