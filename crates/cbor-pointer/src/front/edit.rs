//! An edit of every record, streamed.

use alloc::{format, vec, vec::Vec};
use core::ops::ControlFlow;

use cbor_pointer_resolve::{Definitions, Index, has_references};
use cbor_pointer_scan::printing::spend;
use cbor_pointer_wire::{Message, Setting};

use super::records::whole;
use super::{Column, Doubts, Evidence, Note, Opened};
use crate::{Edit, Error, ErrorKind, Query, QuerySet, Result, Row, Scope};

pub struct EachEdit<'a> {
    pub query: &'a Query,
    pub change: Edit<'a>,
    /// Whether to explain why no record matched.
    pub explains: bool,
    pub threads: usize,
}

/// Neighbouring records as they are to be written, up to one that is refused.
#[derive(Default)]
struct Stretch {
    bytes: Vec<u8>,
    records: u64,
    is_changed: bool,
    /// Why the first record did not match, if that is to be told.
    miss: Option<Message>,
    refusal: Option<Error>,
    evidence: Evidence,
}

impl EachEdit<'_> {
    /// Passes the records to `write`. Gives whether any has changed, and the notes.
    ///
    /// A refused record ends the run: passed on unchanged, it might still hold what was to be removed.
    pub fn over(
        &self,
        input: Opened,
        mut write: impl FnMut(&[u8]) -> ControlFlow<()> + Send,
    ) -> Result<(bool, Vec<Note>)> {
        self.query.pointer().require_place("an edit")?;
        // The whole record, made plain if that is asked for, and the query if its misses need no edit.
        let mut pointers = vec![Column::whole().pointer];
        pointers.extend(Some(self.query.pointer()).filter(|it| !it.is_singular()).cloned());
        let set = QuerySet::compile(&pointers, &[], &self.query.options());
        let mut scan = set.scan().threads(self.threads);
        scan.settings.profile = self.change.profile;
        let mut total = Stretch::default();
        let doubts = Doubts::of_query(self.query);
        let mut notes = Vec::new();
        let add = |stretch: &mut Stretch, row: Row<'_>| {
            if stretch.refusal.is_none() {
                let _ = doubts.look_at_record(&row, &mut stretch.evidence);
                stretch.refusal = self.add(stretch, &row).err();
            }
        };
        let scanned = scan.run(input.into(), add, |stretch| {
            notes.extend(stretch.evidence.hand_in());
            total.records += stretch.records;
            total.is_changed |= stretch.is_changed;
            total.miss = total.miss.take().or(stretch.miss);
            total.refusal = stretch.refusal;
            write(&stretch.bytes)?;
            total.refusal.as_ref().map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
        });
        match total.refusal {
            Some(error) if error.kind() == ErrorKind::Pointer => return Err(error),
            Some(error) => {
                let message = Message::new(format!("record {}: ", total.records)).then(&error);
                return Err(Error::hinting(error.kind(), message, None));
            }
            None => scanned?,
        }
        let note = |miss| Note::NoMatch(Message::new("in no record. In the first, ").then(miss));
        let notes = notes.into_iter().chain(doubts.last_notes()).map(Note::Remark);
        let miss = total.miss.filter(|_| !total.is_changed).map(note);
        Ok((total.is_changed, notes.chain(miss).collect()))
    }

    fn add(&self, stretch: &mut Stretch, row: &Row<'_>) -> Result<()> {
        let record = whole(row);
        let start = record.offset();
        let record = record.encoded();
        let may_change = self.query.pointer().is_singular() || row.get(1).is_some();
        let edited = if may_change { self.query.edit(record, self.change) } else { Ok(None) };
        match edited.map_err(|error| error.offset_by(start.unwrap_or(0)))? {
            Some(edited) if definitions(record, start) != definitions(&edited, start) => {
                let message =
                    Message::new("this edit would change the records that later items refer to")
                        .hint("; {} makes the data plain first", Setting::Resolve);
                return Err(Error::hinting(ErrorKind::Reference, message, None));
            }
            Some(edited) => {
                stretch.bytes.extend(edited);
                stretch.is_changed = true;
            }
            None => {
                stretch.bytes.extend_from_slice(record);
                if self.explains && stretch.records == 0 {
                    let miss = self.query.explain_miss(record, Scope::Document).ok().flatten();
                    stretch.miss = miss.map(|miss| (&miss.placed(start)).into());
                }
            }
        }
        stretch.records += 1;
        Ok(())
    }
}

/// The records of cbor-x that an item defines, which later items may use.
fn definitions(item: &[u8], offset: Option<usize>) -> Definitions {
    let index = has_references(item).then(|| Index::new(item, 0, Definitions::NONE).ok()).flatten();
    let Some(index) = index else { return Definitions::default() };
    spend(offset, item.len(), |budget| index.definitions(budget))
}
