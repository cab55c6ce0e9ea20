//! Timing, and the tables made from it.

mod batch;
pub(crate) mod chart;
mod cli;
mod cliffs;
mod each;
mod files;
mod ipld;
mod json_path;
mod names;
mod process;
mod references;
mod single;
mod tables;
mod worst;

use std::cell::RefCell;
use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use cbor_pointer_benches::workloads::{self, Workload};

/// A contender runs again until its turn has lasted this long, or a short run could fall wholly in a bad moment.
const TURN: Duration = Duration::from_millis(250);

type Section = (&'static str, fn(&Settings));

pub(crate) const SECTIONS: &[Section] = &[
    ("tables", tables::print),
    ("each", each::print),
    ("sets", batch::sets),
    ("threads", batch::threads),
    ("single", single::print),
    ("calls", single::print_calls),
    ("ipld", ipld::print),
    ("others", tables::print_others),
    ("cliffs", cliffs::print),
    ("references", references::print),
    ("cli", cli::print),
    ("pipes", cli::pipes),
    ("files", files::print),
    ("jsonpath", json_path::print),
    ("names", names::print),
    ("worst", worst::print),
];

pub(crate) struct Settings {
    pub(crate) size: usize,
    pub(crate) rounds: usize,
    /// Workload names, apart by commas.
    pub(crate) only: Option<String>,
    pub(crate) peers: bool,
    /// What the sections so far have for the chart.
    pub(crate) panels: RefCell<Vec<chart::Panel>>,
    /// Another build of `cborptr`.
    pub(crate) against: Option<PathBuf>,
    pub(crate) corpus: Option<PathBuf>,
}

impl Settings {
    fn workload(&self, name: &str) -> Workload {
        workloads::named(name, self.size, self.corpus.as_deref())
    }

    fn is_chosen(&self, name: &str) -> bool {
        self.only.as_ref().is_none_or(|only| only.split(',').any(|chosen| chosen == name))
    }

    fn workloads(&self) -> impl Iterator<Item = Workload> {
        workloads::names().filter(|name| self.is_chosen(name)).map(|name| self.workload(name))
    }

    /// The best time of each contender, in seconds. They take turns, so that they share any noise.
    ///
    /// Panics unless all give the same result, every time.
    fn race<T: PartialEq>(&self, contenders: &[&dyn Fn() -> T]) -> Vec<f64> {
        let wanted = contenders[0]();
        let mut best = vec![f64::INFINITY; contenders.len()];
        for _ in 0..self.rounds {
            for (index, run) in contenders.iter().enumerate() {
                let turn = Instant::now();
                while turn.elapsed() < TURN {
                    let start = Instant::now();
                    let result = black_box(run());
                    best[index] = best[index].min(start.elapsed().as_secs_f64());
                    assert!(result == wanted, "contender {index} gives other answers");
                }
            }
        }
        best
    }
}

fn label(workload: &Workload) -> String {
    format!("{}{}", workload.name, if workload.is_real { " (real)" } else { "" })
}

fn gigabytes_per_second(bytes: usize, seconds: f64) -> f64 {
    bytes as f64 / seconds / 1e9
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn print_header(columns: &[&str]) {
    println!("| {} |\n|---{}|", columns.join(" | "), "|--:".repeat(columns.len() - 1));
}
