//! Where the records of a scan are, and how they are searched.

use std::ops::ControlFlow;

use cbor_pointer::{ErrorKind, Input, Opener, Query, QuerySet, Row, Scan};

use super::source::Source;
use crate::failure::Failure;
use crate::table::{Sample, Seen};
use crate::waiting::Caller;

pub struct Records {
    pub set: QuerySet,
    pub sources: Vec<Source>,
    pub at: Option<Query>,
    pub opener: Opener,
    pub max_record: usize,
    pub needs_car: bool,
    pub verify_hashes: bool,
}

impl Records {
    pub fn scan(&self) -> Scan<'_> {
        let scan = self.set.scan().verify_hashes(self.verify_hashes);
        self.at.as_ref().map_or(scan, |at| scan.at(at))
    }

    pub fn open(
        &self,
        source: &Source,
        note: impl Fn(&str) + Send + Sync + 'static,
        caller: &Caller,
    ) -> Result<Input<'static>, Failure> {
        let opener = super::opener::noting(&self.opener, note);
        let input = source.open(&opener, self.max_record, false, caller)?;
        if self.needs_car && !input.is_car() {
            let message = "cid_column and verify_hashes need a CAR file, and this is not one";
            return Err(Failure::new(ErrorKind::CarFraming, message, None));
        }
        Ok(input)
    }

    /// Looks at the first records. It ends at an error, which the scan will come to and report.
    pub fn sample(&self, caller: &Caller) -> Sample {
        let mut sample = Sample::new(self.set.plan());
        for source in &self.sources {
            let input = source.open(&self.opener, self.max_record, true, caller);
            let fold = |seen: &mut Vec<Seen>, row: Result<Row<'_>, _>| {
                seen.extend(row.ok().map(|row| Seen::new(&row, row.record().encoded().len())));
            };
            let scan = self.scan().threads(1).chunk_size(32 << 10);
            let scanned = input.map(|input| {
                scan.run_lenient(input, fold, |seen| {
                    seen.into_iter().for_each(|seen| sample.add(seen));
                    let is_full = sample.is_full();
                    if is_full { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                })
            });
            if !matches!(scanned, Ok(Ok(_))) || sample.is_full() {
                break;
            }
        }
        sample
    }
}
