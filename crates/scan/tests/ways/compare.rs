//! Random plans, and the comparison of every way with the general machine. The fuzz target shares this.

use cbor_pointer_compile::{Plan, Via, compile};
use cbor_pointer_parse::{CodePoints, Pointer, Syntax};
use cbor_pointer_scan::{Paths, Sequence, Way};
use cbor_pointer_testkit::pointer::{self as reference, Form, random_pointer};
use cbor_pointer_testkit::reference::Mode;
use cbor_pointer_testkit::tree::Node;
use cbor_pointer_testkit::{Rng, hex};
use cbor_pointer_wire::Tier;

fn parsed(pointer: &reference::Pointer) -> Pointer {
    let parse =
        |text: String, syntax| Pointer::parse(&text, syntax, CodePoints::default()).unwrap();
    let syntax = if pointer.0.0 == Form::Json { Syntax::Json } else { Syntax::Cbor };
    match (parse(pointer.0.to_string(), syntax), &pointer.1) {
        (Pointer::Absolute(origin), Some(relative)) => {
            Pointer::parse(&relative.to_string(), Syntax::Relative(&origin), CodePoints::default())
                .unwrap()
        }
        (absolute, _) => absolute,
    }
}

/// A plan for pointers into the samples, in any syntaxes, that can be lowered to a kernel.
pub(crate) fn random_plan(rng: &mut Rng, samples: &[Node]) -> Plan {
    let modes = [
        (Mode::Exact, Via::NOTHING),
        (Mode::SelfDescribed, Via::SELF_DESCRIBED),
        (Mode::Any, Via::ANY_TAG),
    ];
    let (mode, via) = modes[rng.usize(..3)];
    let mut pointers = Vec::new();
    for _ in 0..[1, 2, 5, 12, 90][rng.usize(..5)] {
        let sample = &samples[rng.usize(..samples.len())];
        let pointer = parsed(&random_pointer(rng, sample, mode));
        let is_lowered =
            cbor_pointer_kernel::Kernel::new(&compile(&[&pointer], &[], via), Tier::best())
                .is_some();
        // A relative pointer whose origin misses declines the record, so large sets go without.
        if is_lowered && (pointers.len() < 2 || matches!(pointer, Pointer::Absolute(_))) {
            pointers.push(pointer);
        }
    }
    compile(&pointers.iter().collect::<Vec<_>>(), &[], via)
}

/// Every record's cells and every error, as text.
pub(crate) fn outcome(plan: &Plan, data: &[u8], paths: Paths) -> Vec<String> {
    let mut sequence = Sequence::new(plan, data, paths);
    let mut lines = Vec::new();
    while let Some(batch) = sequence.next_rows(true).transpose() {
        match batch {
            Err(failure) => lines.push(format!("{failure:?}")),
            Ok(batch) => lines.extend(batch.rows().map(|row| {
                let base = row.base.unwrap();
                let places = row.cells.iter().map(|cell| {
                    (
                        cell.range().map(|range| base + range.start..base + range.end),
                        cell.among(row.aside),
                    )
                });
                format!("{:?}", places.collect::<Vec<_>>())
            })),
        }
    }
    lines
}

pub(crate) fn assert_every_way_agrees(plan: &Plan, data: &[u8]) {
    let wanted = outcome(plan, data, Paths { tier: Tier::PORTABLE, only: Some(Way::Machine) });
    let on_best = Way::ALL.map(|way| (Tier::best(), way));
    for (tier, way) in on_best.into_iter().chain([(Tier::PORTABLE, Way::DenseKernel)]) {
        let found = outcome(plan, data, Paths { tier, only: Some(way) });
        if let Some(line) =
            (0..wanted.len().max(found.len())).find(|&line| found.get(line) != wanted.get(line))
        {
            panic!(
                "{way:?} gives {:?} for {:?} in record {line} of {}\n{plan}",
                found.get(line),
                wanted.get(line),
                hex(data)
            );
        }
    }
}
