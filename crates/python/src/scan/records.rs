//! Where the records of a scan are, and how they are searched.

use std::ops::ControlFlow;

use cbor_pointer::front::{Desk, Message, Settings, settings_of, side_by_side};
use cbor_pointer::{Batch, ErrorKind, Input, Opener, Query, QuerySet, Scan};

use super::source::{Single, Source};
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

    /// The inputs, with each folder's files in its place.
    pub fn inputs(&self) -> impl Iterator<Item = Single<'_>> + Send {
        self.sources.iter().flat_map(Source::singles)
    }

    pub fn settings(&self) -> Settings {
        settings_of(&mut self.opener.clone()).clone()
    }

    pub fn admit(&self, input: Input<'static>) -> Result<Input<'static>, Failure> {
        if self.needs_car && !input.is_car() {
            let message = "cid_column and verify_hashes need a CAR file, and this is not one";
            return Err(Failure::new(ErrorKind::CarFraming, message, None));
        }
        Ok(input)
    }

    /// Looks at the first records. It ends at an error, which the scan will come to and report.
    pub fn sample(&self, caller: &Caller) -> Sample {
        let mut sample = Sample::new(self.set.plan());
        let (scan, settings) = (self.scan().threads(1).chunk_size(32 << 10), self.settings());
        let fold = |seen: &mut Vec<Seen>, batch: Result<Batch<'_>, _>| {
            let rows = batch.iter().flat_map(Batch::rows);
            seen.extend(rows.map(|row| Seen::new(&row, row.record().encoded().len())));
        };
        // Each event is taken at once, so that nothing is read in vain.
        let event = |seen| (Preview::Seen(seen), AT_ONCE);
        let mut is_over = false;
        side_by_side(
            scan,
            self.inputs(),
            Single::is_stream,
            |single, desk: &mut Desk<'_, '_, Preview>| {
                let opened = match single {
                    Single::File(file) => {
                        desk.open(file, &settings).ok().map(|it| it.map(Input::from))
                    }
                    Single::Other(source) => {
                        source.open(&self.opener, self.max_record, true, caller).ok().map(Some)
                    }
                };
                let scanned = opened.and_then(|input| {
                    input.map_or(Ok(()), |input| desk.scan(scan, input, fold, None, event)).ok()
                });
                if scanned.is_none() {
                    _ = desk.send(Preview::Failed, AT_ONCE);
                }
            },
            |events| {
                for event in events.drain(..) {
                    match event {
                        Preview::Seen(seen) if !is_over => {
                            seen.into_iter().for_each(|seen| sample.add(seen))
                        }
                        Preview::Failed => is_over = true,
                        Preview::Seen(_) | Preview::Note => {}
                    }
                    is_over |= sample.is_full();
                }
                if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        );
        sample
    }
}

/// A size for which an event is not kept to go with others.
const AT_ONCE: usize = 1 << 20;

enum Preview {
    Seen(Vec<Seen>),
    /// The scan itself gives it.
    Note,
    Failed,
}

impl From<Message> for Preview {
    fn from(_: Message) -> Self {
        Self::Note
    }
}
