//! `--each`: an edit of every record, streamed.

use std::io::{self, IsTerminal, Read};
use std::ops::ControlFlow;

use cbor_pointer::{Edit, Error, ErrorKind, Pointer, Query, QuerySet, Row, Scope};
use cbor_pointer_input::Bytes;
use cbor_pointer_wire::{Tags, tag};

use crate::args::Editing;
use crate::failure::{Failure, Result, Status, tell, worded};
use crate::input::{Input, Label};
use crate::output::{Destination, Writer};
use crate::pointers::{Column, Reader};

pub(super) struct EachEdit<'a> {
    pub(super) reader: &'a Reader,
    pub(super) query: &'a Query,
    pub(super) change: Edit<'a>,
    pub(super) args: &'a Editing,
}

/// Neighbouring records as they are to be written, up to one that is refused.
#[derive(Default)]
struct Stretch {
    bytes: Vec<u8>,
    records: u64,
    is_changed: bool,
    /// Why the first record did not match, if that is to be told.
    miss: Option<String>,
    refusal: Option<Refusal>,
}

enum Refusal {
    Edit(Error),
    Definition,
}

/// Writes the first `offset` bytes of `input` as they are, and then its records.
///
/// A refused record ends the run: passed on unchanged, it might still hold what was to be removed.
pub(super) fn edit_each(
    edit: &EachEdit<'_>,
    mut input: Input,
    offset: usize,
    destination: Destination<'_>,
) -> Result {
    let label = input.label.clone();
    let mut writer = destination.open()?;
    copy_prefix(&mut input, offset, &mut writer)?;
    let set = edit.set()?;
    let scan = set.scan().threads(edit.args.threads.threads);
    let scan = edit.args.profile.map_or(scan, |name| scan.profile(name.profile()));
    let explains = edit.args.why || io::stderr().is_terminal();
    let mut total = Stretch::default();
    let mut written = Ok(());
    let scanned = scan.run(
        cbor_pointer::Input::__opened(input.opened),
        |stretch: &mut Stretch, row| edit.add(stretch, &row, explains),
        |stretch| {
            written = writer.write(&stretch.bytes);
            total.records += stretch.records;
            total.is_changed |= stretch.is_changed;
            total.miss = total.miss.take().or(stretch.miss);
            total.refusal = stretch.refusal;
            if written.is_ok() && total.refusal.is_none() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        },
    );
    let refused =
        total.refusal.map_or(Ok(()), |refusal| Err(refusal.failure(total.records, &label)));
    writer.finish(written.and(refused).and(scanned.map_err(|error| label.error(error))))?;
    if let Some(miss) = total.miss.filter(|_| !total.is_changed) {
        tell("no match", format!("in no record. In the first, {miss}"));
    }
    Ok(Status::of_match(total.is_changed))
}

fn copy_prefix(input: &mut Input, size: usize, writer: &mut Writer<'_>) -> Result<()> {
    let mut prefix = Vec::new();
    let read = match &mut input.opened.bytes {
        Bytes::File(file, left) => file
            .take(size as u64)
            .read_to_end(&mut prefix)
            .inspect(|&read| *left = left.saturating_sub(read as u64)),
        Bytes::Stream(reader) => reader.take(size as u64).read_to_end(&mut prefix),
        // A scan would decode again what has been read, unless that is dropped.
        Bytes::Staged(staged) => {
            staged.take(size as u64).read_to_end(&mut prefix).inspect(|_| staged.unread(&[]))
        }
        Bytes::Memory(data) => {
            prefix.extend(data.drain(..size.min(data.len())));
            Ok(prefix.len())
        }
    };
    if read.map_err(|error| input.label.io_error(error))? < size {
        return Err(input.label.failure("--offset is past the end of the input"));
    }
    input.opened.offset += size;
    writer.write_prefix(&prefix)
}

impl EachEdit<'_> {
    /// The whole record, made plain if that is asked for, and then the query if its misses need no edit.
    fn set(&self) -> Result<QuerySet> {
        let pointers: [Pointer; 2] = [Reader::whole().pointer, self.query.pointer().clone()];
        let count = if self.query.pointer().is_singular() { 1 } else { 2 };
        let columns: Vec<_> = pointers
            .into_iter()
            .take(count)
            .map(|pointer| Column { name: None, pointer })
            .collect();
        self.reader.set(&columns, &[])
    }

    fn add(&self, stretch: &mut Stretch, row: &Row<'_>, explains: bool) {
        if stretch.refusal.is_some() {
            return;
        }
        let record = row.get(0).unwrap_or_else(|| row.record());
        let start = record.span().map(|span| span.start);
        let record = record.encoded();
        let may_change = self.query.pointer().is_singular() || row.get(1).is_some();
        match if may_change { self.query.edit(record, self.change) } else { Ok(None) } {
            Ok(Some(edited)) if definitions(record) != definitions(&edited) => {
                return stretch.refusal = Some(Refusal::Definition);
            }
            Ok(Some(edited)) => {
                stretch.bytes.extend(edited);
                stretch.is_changed = true;
            }
            Ok(None) => {
                stretch.bytes.extend_from_slice(record);
                if explains && stretch.records == 0 {
                    let miss = self.query.explain_miss(record, Scope::Document).ok().flatten();
                    stretch.miss = miss.map(|miss| worded(&miss.__placed(start)));
                }
            }
            Err(error) => {
                return stretch.refusal = Some(Refusal::Edit(error.offset_by(start.unwrap_or(0))));
            }
        }
        stretch.records += 1;
    }
}

/// How many records of cbor-x an item defines, which later items may use.
fn definitions(item: &[u8]) -> usize {
    let may_define = memchr::memchr(0xdf, item).is_some();
    if may_define {
        Tags::new(item).filter(|(_, head)| head.arg == tag::INLINE_RECORD).count()
    } else {
        0
    }
}

impl Refusal {
    fn failure(self, record: u64, label: &Label) -> Failure {
        match self {
            Self::Edit(error) if error.kind() == ErrorKind::Pointer => Failure::usage(error),
            Self::Edit(error) => label.failure(format!("record {record}: {}", worded(&error))),
            Self::Definition => label.failure(format!(
                "record {record}: this edit would change the records that later items refer to; `--resolve` makes the data plain first"
            )),
        }
    }
}
