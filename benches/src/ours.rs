//! This library, as users call it and on each of its tiers.

use cbor_pointer::{Item, Query};
use cbor_pointer_compile::{Via, compile};
use cbor_pointer_parse::{CodePoints, Pointer, Syntax};
use cbor_pointer_scan::{Paths, Sequence, Way};
use cbor_pointer_wire::{Head, Tier};

use crate::workloads::Workload;
use crate::{Answers, Runner};

/// The name of the runner that every ratio is about.
pub const EACH: &str = "cbor-pointer";

/// The number that an item is. Some real certificates give their expiry as a float.
#[inline(always)]
pub fn number(item: &Item<'_>) -> Option<u64> {
    item.as_u64().or_else(|_| item.as_f64().map(|value| value as u64)).ok()
}

/// `Query::each`, with its answers digested.
pub fn each(query: &Query, data: &[u8]) -> Answers {
    let mut answers = Answers::default();
    for found in query.each(data) {
        answers.add(found.expect("well-formed").and_then(|item| number(&item)));
    }
    answers
}

/// The paths that are raced beside the default, with their names.
pub fn narrowed() -> Vec<(&'static str, Paths)> {
    let tiers = Tier::supported().filter(|&tier| tier != Tier::best());
    let tiers = tiers.map(|tier| (tier.name(), Paths { tier, only: None }));
    tiers.chain([("general machine", Paths { only: Some(Way::Machine), ..Paths::all() })]).collect()
}

/// `Query::each`, then the same search on narrower paths.
pub fn runners(workload: &Workload) -> Vec<Runner<'_>> {
    let query = Query::new(&workload.pointer()).expect("a pointer");
    let mut runners = vec![Runner::new(EACH, move || each(&query, &workload.data))];
    // The library offers no such choice, so these run below its interface.
    for (name, paths) in narrowed() {
        let pointer = Pointer::parse(&workload.pointer(), Syntax::Cbor, CodePoints::default())
            .expect("a pointer");
        let plan = compile(&[&pointer], &[], Via::SELF_DESCRIBED);
        runners.push(Runner::new(name, move || {
            let mut sequence = Sequence::new(&plan, &workload.data, paths);
            let mut answers = Answers::default();
            while let Some(batch) = sequence.next_rows(true).expect("well-formed") {
                for cell in batch.column(0) {
                    let item = cell.bytes(batch.data, batch.aside);
                    answers.add(item.and_then(|item| Head::read(item, 0).ok()).and_then(|head| {
                        let integer = head.integer().map(|value| value as u64);
                        integer.or(head.float().map(|value| value as u64))
                    }));
                }
            }
            answers
        }));
    }
    runners
}
