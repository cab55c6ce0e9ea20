//! The standard streams as the library's host, and the wording of its notes.

use std::mem;
use std::ops::ControlFlow;

use cbor_pointer::Error;
use cbor_pointer::front::{Found, Host, MOST_REPORTS, Note, Opened, Sample, Setting};

use super::{print, progress::Progress};
use crate::args::Reading;
use crate::failure::{Failure, Result, Status, quoted, tell, worded};
use crate::input::{Input, Label};

#[derive(Default)]
pub(crate) struct Console {
    /// The name of the input that is being read.
    name: String,
    pub(super) progress: Progress,
    /// Why nothing more is written.
    closed: Option<Failure>,
    /// How many records or matches have failed alone.
    reports: usize,
    /// How many had before that input.
    earlier_reports: usize,
    has_failed: bool,
    /// Whether --embedded has been named, which is done once.
    has_named_embedded: bool,
}

impl Host for Console {
    fn print(&mut self, text: &[u8]) -> ControlFlow<()> {
        self.closed = self.closed.take().or_else(|| print(text).err());
        if self.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn tell(&mut self, note: Note) {
        let name = &self.name;
        let (label, text) = match note {
            _ if self.is_closed() => return,
            Note::Failed(..) | Note::Unprintable(_) if self.reports >= MOST_REPORTS => {
                return self.reports += 1;
            }
            Note::Failed(record, why) => {
                ("error", format!("{name}: record {record}: {}", worded(why)))
            }
            Note::Unprintable(why) => ("error", format!("{name}: {}", worded(why))),
            Note::NoMatch(why) => {
                self.has_named_embedded |= why.suggests(Setting::Embedded);
                ("no match", worded(why))
            }
            Note::FoundEmbedded if mem::replace(&mut self.has_named_embedded, true) => return,
            Note::FoundEmbedded => ("note", FOUND_EMBEDDED.into()),
            Note::AlikeKeys(which) => ("note", which + "; --to diag tells them apart"),
            Note::MetThroughTags => ("help", THROUGH_TAGS.into()),
            Note::MoreInside(pointer) => {
                let flag = format!("--inside {}", quoted(&pointer));
                let advice = format!("give {flag}, and a pointer that starts from there");
                ("help", format!("that string holds more input; {advice}"))
            }
            Note::NoRecords => ("no match", NO_RECORDS.into()),
            Note::LeftOut { arrays, tag } => {
                let arrays =
                    if arrays == 1 { "1 array".into() } else { format!("{arrays} arrays") };
                let advice = "--tags any takes such arrays too";
                ("note", format!("--at left out {arrays} in tag {tag}; {advice}"))
            }
            Note::Misread => ("note", MISREAD.into()),
            Note::Sequence { is_found_late: false } => ("note", DECLARED.into()),
            Note::Sequence { is_found_late: true } => ("note", DECLARED_LATE.into()),
            Note::SchemaFits(name) => (
                "note",
                format!(
                    "the data fits a built-in schema; --schema {} gives it names",
                    quoted(&name)
                ),
            ),
            Note::Indexed => ("note", INDEXED.into()),
            Note::Remark(text) => ("note", text),
        };
        self.reports += usize::from(label == "error");
        self.progress.suspend(|| tell(label, text));
    }

    fn reach(&mut self, offset: usize) {
        self.progress.reach(offset as u64);
    }

    fn input(&mut self) -> Option<&str> {
        Some(&*self.name).filter(|name| !name.is_empty())
    }
}

const THROUGH_TAGS: &str = "with --tags any, a tagged value is compared by what it stands for";
const FOUND_EMBEDDED: &str =
    "`..` would find something in a byte string that holds CBOR; --embedded has it look there";
const NO_RECORDS: &str =
    "--at selected no array with elements, in any item; `get --why` with that pointer tells why";
const MISREAD: &str = "some cells are escaped or left bare in a way that pandas, Polars and DuckDB misread; --readable quotes them as RFC 4180 does";
const INDEXED: &str = "the input is a sequence, so each path begins with an index, for get --seq";
const DECLARED: &str = "the input is a sequence, so each pointer begins with TBD5; --seq prints shorter ones, for get --seq";
const DECLARED_LATE: &str = "the input has proved to be a sequence: the pointers into its first item are for get --lazy, and the others begin with TBD5; --seq prints them all alike, for get --seq";

impl Console {
    pub(crate) fn about(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.closed.is_some()
    }

    /// Has `work` go over an input, under a progress bar. `prints` is whether results come meanwhile.
    pub(crate) fn scan(
        &mut self,
        Input { opened, label }: Input,
        prints: bool,
        work: impl FnOnce(Opened, &mut Self) -> std::result::Result<(), Error>,
    ) {
        self.begin(&label.name);
        self.progress = Progress::new(prints);
        self.progress.begin(Found::of(&opened).end);
        let scanned = work(opened, self);
        self.progress = Progress::default();
        scanned.unwrap_or_else(|error| self.fail(label.error(error)));
    }

    pub(super) fn begin(&mut self, name: &str) {
        name.clone_into(&mut self.name);
        self.earlier_reports = self.reports;
    }

    /// As [`Self::scan`], to print records as they stand in the input. It gives their beginning.
    pub(crate) fn scan_records(
        &mut self,
        input: Input,
        reading: &Reading,
        work: impl FnOnce(Opened, &mut Self) -> std::result::Result<(), Error>,
    ) -> Option<Sample> {
        let label = input.label.clone();
        let (mut sample, mut is_at_a_loss) = (None, true);
        self.scan(input, true, |input, host| {
            Sample::taken(&mut sample, input, |input| {
                work(input, host).map(|()| is_at_a_loss = false)
            })
        });
        sample.inspect(|sample| self.note_header(&label, sample, reading, is_at_a_loss))
    }

    /// Names a header before the records, on less evidence if one has failed or the run is at a loss.
    pub(super) fn note_header(
        &self,
        label: &Label,
        sample: &Sample,
        reading: &Reading,
        is_at_a_loss: bool,
    ) {
        // An offset counts from the start of a frame's input, and anew in each string.
        let can_pass =
            reading.frame.is_none() && (reading.inside.is_empty() || reading.offset == 0);
        let header = sample.header(is_at_a_loss || self.reports > self.earlier_reports);
        if let Some(size) = header.filter(|_| can_pass && !self.is_closed()) {
            let start = reading.offset + size;
            let note = format!(
                "whole records run from offset {start} on, as after a header; --offset {start} starts there"
            );
            self.progress.suspend(|| label.note(note));
        }
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.has_failed || self.reports > 0
    }

    /// Reports an input that failed. The command goes on with the next.
    pub(crate) fn fail(&mut self, failure: Failure) {
        self.progress.suspend(|| _ = failure.report());
        self.has_failed = true;
    }

    /// The end of the command, which is `otherwise` unless the output or an earlier part has failed.
    pub(crate) fn finish(self, otherwise: Result) -> Result {
        let has_failed = self.has_failed();
        match self.closed {
            Some(Failure::OutputClosed) if has_failed => return Ok(Status::BadInput),
            Some(failure) => return Err(failure),
            None if self.reports > MOST_REPORTS => {
                let more = self.reports - MOST_REPORTS;
                tell("error", format!("{more} more such errors are not shown"));
            }
            None => {}
        }
        otherwise.map(|status| if has_failed { Status::BadInput } else { status })
    }
}
