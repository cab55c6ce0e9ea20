//! Prints the tables of `docs/performance.md`, and draws its chart.

#![forbid(unsafe_code)]

mod report;

use report::Settings;

const USAGE: &str = "usage: race [tables|each|sets|threads|single|calls|ipld|others|cliffs|references|cli|pipes|files|jsonpath|names|worst]... [--mib N] [--rounds N] [--only WORKLOAD,...] [--ours] [--chart FILE.svg] [--against CBORPTR]
CBOR_POINTER_CORPUS names a folder of real files. `tables`, `others`, `cliffs`, `cli`, `pipes`, `files`, `jsonpath`, `names` and `worst` need cborptr beside this program, and `cli` and `jsonpath` need jaq on the PATH. `cliffs` needs taskset, and its --only takes commands too.";

fn main() {
    let mut settings = Settings {
        size: 96 << 20,
        rounds: 5,
        only: None,
        peers: true,
        panels: Default::default(),
        against: None,
        corpus: cbor_pointer_benches::workloads::corpus(),
    };
    let mut arguments = std::env::args().skip(1);
    let mut sections = Vec::new();
    let mut chart = None;
    while let Some(argument) = arguments.next() {
        let mut value = || arguments.next().unwrap_or_else(|| refuse());
        match argument.as_str() {
            "--mib" => settings.size = value().parse::<usize>().unwrap_or_else(|_| refuse()) << 20,
            "--rounds" => settings.rounds = value().parse().unwrap_or_else(|_| refuse()),
            "--only" => settings.only = Some(value()),
            "--ours" => settings.peers = false,
            "--chart" => chart = Some(value()),
            "--against" => settings.against = Some(value().into()),
            name => sections.push(
                report::SECTIONS
                    .iter()
                    .find(|section| section.0 == name)
                    .unwrap_or_else(|| refuse()),
            ),
        }
    }
    if sections.is_empty() {
        sections.extend(report::SECTIONS.iter().filter(|section| {
            !matches!(
                section.0,
                "others" | "cliffs" | "cli" | "pipes" | "files" | "jsonpath" | "names" | "worst"
            )
        }));
    }
    for (_, print) in sections {
        print(&settings);
        println!();
    }
    if let Some(path) = chart {
        std::fs::write(path, report::chart::draw(&settings.panels.take()))
            .expect("the chart can be written");
    }
}

fn refuse() -> ! {
    eprintln!("{USAGE}");
    std::process::exit(2)
}
