//! This library, as users call it and on each of its tiers.

use cbor_pointer::{Item, Query};
use cbor_pointer_compile::{Via, compile};
use cbor_pointer_parse::{CodePoints, Pointer, Syntax};
use cbor_pointer_scan::Sequence;
use cbor_pointer_vm::One;
use cbor_pointer_wire::{Head, Tier};

use crate::workloads::Workload;
use crate::{Answers, Runner};

/// The name of the runner that every ratio is about.
pub const EACH: &str = "cbor-pointer";

/// The number that an item is. Some real certificates give their expiry as a float.
#[inline]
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

/// `Query::each`, then the same loop on each slower tier.
pub fn runners(workload: &Workload) -> Vec<Runner<'_>> {
    let query = Query::new(&workload.pointer()).expect("a pointer");
    let mut runners = vec![Runner::new(EACH, move || each(&query, &workload.data))];
    // The library offers no choice of tier, so this is the loop of `Query::each` again.
    for tier in Tier::supported().filter(|&tier| tier != Tier::best()) {
        let pointer = Pointer::parse(&workload.pointer(), Syntax::Cbor, CodePoints::default())
            .expect("a pointer");
        let plan = compile(&[&pointer], &[], Via::SELF_DESCRIBED);
        runners.push(Runner::new(tier.name(), move || {
            let (mut sequence, mut answers) =
                (Sequence::<One>::new(&plan, &workload.data, tier), Answers::default());
            while let Some(record) = sequence.next_record() {
                record.expect("well-formed");
                let head = sequence
                    .records
                    .machine
                    .sink
                    .0
                    .as_ref()
                    .and_then(|found| Head::read(found.bytes(&workload.data), 0).ok());
                answers.add(head.and_then(|head| {
                    head.integer()
                        .map(|value| value as u64)
                        .or(head.float().map(|value| value as u64))
                }));
            }
            answers
        }));
    }
    runners
}
