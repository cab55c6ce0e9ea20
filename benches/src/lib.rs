//! Workloads, and the libraries that race over them. `docs/performance.md` gives the method.

#![forbid(unsafe_code)]

pub mod one_document;
pub mod ours;
pub mod peers;
pub mod workloads;

use std::hint::black_box;

use workloads::Workload;

/// A digest of the answers for all records, in order. Every runner must give the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Answers {
    /// How many records had a number at the pointer.
    pub matches: u64,
    digest: u64,
}

impl Answers {
    /// Adds one record's answer.
    #[inline]
    pub fn add(&mut self, answer: Option<u64>) {
        self.matches += u64::from(answer.is_some());
        self.digest = self.digest.rotate_left(7).wrapping_add(answer.unwrap_or(0x5eed));
    }
}

/// One way of answering a workload.
pub struct Runner<'a> {
    /// Its column in the table.
    pub name: &'static str,
    /// Runs it once over the whole input.
    pub run: Box<dyn Fn() -> Answers + 'a>,
}

impl<'a> Runner<'a> {
    /// Names a closure.
    pub fn new(name: &'static str, run: impl Fn() -> Answers + 'a) -> Self {
        Self { name, run: Box::new(run) }
    }
}

/// `Query::each`, then each of our slower tiers, then every peer that can read the workload.
pub fn runners(workload: &Workload) -> Vec<Runner<'_>> {
    ours::runners(workload).into_iter().chain(peers::runners(workload)).collect()
}

/// Reads every byte and does nothing else: the speed that no parser can pass.
pub fn read_memory(data: &[u8]) -> u64 {
    black_box(data).as_chunks().0.iter().fold(0, |sum, &word| sum ^ u64::from_le_bytes(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_runner_gives_the_same_answers() {
        for workload in workloads::all(1 << 20, None) {
            let runners = runners(&workload);
            let wanted = (runners[0].run)();
            assert!(wanted.matches > 10 && runners.iter().any(|runner| runner.name == "minicbor"));
            for runner in runners {
                assert_eq!((runner.run)(), wanted, "{} on {}", runner.name, workload.name);
            }
        }
    }

    #[test]
    fn the_readers_of_one_document_give_the_same_answers() {
        for name in workloads::EIGHT {
            let workload = workloads::named(name, 1 << 18, None);
            let query = cbor_pointer::Query::new(&workload.pointer()).unwrap();
            let documents = one_document::documents(&workload.data);
            let wanted = peers::by_hand(&workload.data, workload.steps, true);
            assert_eq!(one_document::by_hand::<false>(name, &documents), wanted, "{name}");
            assert_eq!(one_document::by_hand::<true>(name, &documents), wanted, "{name}");
            assert_eq!(one_document::with_query(&query, &documents), wanted, "{name}");
        }
    }
}
