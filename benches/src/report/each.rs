//! One pointer over every record, on one thread, against every peer.

use cbor_pointer_benches::peers::CBOR_PEERS;
use cbor_pointer_benches::workloads::EIGHT;
use cbor_pointer_benches::{Answers, ours, read_memory, runners};
use cbor_pointer_wire::Tier;

use super::chart::{self, Group};
use super::{Settings, geometric_mean, gigabytes_per_second, label, print_header};

pub(super) fn print(settings: &Settings) {
    let tiers = ours::narrowed().into_iter().map(|(name, _)| name);
    let columns: Vec<&str> =
        [ours::EACH].into_iter().chain(tiers).chain(CBOR_PEERS).chain(["sonic-rs"]).collect();
    print_header(&[&["GB/s of CBOR", "vs fastest CBOR peer"], &columns[..], &["memory"]].concat());
    let mut ratios = Vec::new();
    let mut groups = Vec::new();
    for workload in settings.workloads() {
        let runners = if settings.peers { runners(&workload) } else { ours::runners(&workload) };
        let seconds = settings.race(
            &runners.iter().map(|runner| &*runner.run as &dyn Fn() -> Answers).collect::<Vec<_>>(),
        );
        let rate = |seconds| gigabytes_per_second(workload.data.len(), seconds);
        let rate_of = |name: &str| {
            runners.iter().position(|runner| runner.name == name).map(|index| rate(seconds[index]))
        };
        let memory = rate(settings.race(&[&|| read_memory(&workload.data)])[0]);
        let ours = rate(seconds[0]);
        let peer = CBOR_PEERS.into_iter().filter_map(rate_of).fold(f64::NAN, f64::max);
        let cells: Vec<_> = columns
            .iter()
            .map(|name| rate_of(name).map_or(String::new(), |rate| format!("{rate:.2}")))
            .collect();
        let ratio = if settings.peers { format!("**{:.1}x**", ours / peer) } else { String::new() };
        println!("| {} | {ratio} | {} | {memory:.0} |", label(&workload), cells.join(" | "));
        if settings.peers && EIGHT.contains(&workload.name) {
            ratios.push(ours / peer);
            groups.push(Group {
                name: workload.name,
                rates: [Some(ours), Some(peer), rate_of("sonic-rs")],
            });
        }
    }
    if ratios.len() == EIGHT.len() {
        println!(
            "\nGeometric mean over the first eight, on the {} tier: **{:.1}x**.",
            Tier::best().name(),
            geometric_mean(&ratios)
        );
    }
    settings.panels.borrow_mut().push(chart::Panel {
        title: "One field from every record: in memory, on one thread (GB/s of CBOR)",
        series: &["cbor-pointer", "fastest CBOR peer", "sonic-rs, on JSON Lines"],
        groups,
    });
}
