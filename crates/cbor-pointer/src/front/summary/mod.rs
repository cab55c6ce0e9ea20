//! The distinct paths in input of any size.

mod shape;

use alloc::{format, string::String, string::ToString, vec, vec::Vec};
use core::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use cbor_pointer_parse::{Segment, Selector};
use cbor_pointer_resolve::is_plain;
use cbor_pointer_scan::document::{Document, Halt, Part, Parts, REFERENCES, Supply};
use cbor_pointer_scan::{Kept, Problem, Streamed, Streamer};
use cbor_pointer_wire::tag::SELF_DESCRIBED;
use cbor_pointer_wire::{FaultKind, Head, Major};

use self::shape::{Shape, Survey, Type};
use super::names::{Speller, take_misfit};
use super::records::{whole, whole_records};
use super::{Host, Note, Opened};
use crate::{ByteStrings, Error, Format, Item, Result, Row, Schema};

/// Prints a line for each path: its types, the share of the records that have it, and an example.
pub fn summarize(
    input: Opened,
    resolve: bool,
    bytes: Option<ByteStrings>,
    schema: Option<&Schema>,
    host: &mut dyn Host,
) -> Result<()> {
    let survey = Survey::new(Format::DIAG.bytes_if(bytes), schema.map(Speller::new));
    let state = Mutex::new((Shape::default(), survey, Ok(())));
    let lock = || state.lock().unwrap_or_else(PoisonError::into_inner);
    let streamer: &Streamer<'_, ()> = &|document, _| {
        let (root, survey, _) = &mut *lock();
        add_large_record(root, survey, document).map_err(Halt::from)
    };
    // On one thread no record is guessed at, so each is seen exactly once.
    let scanned = whole_records(resolve).scan().threads(1).run_among(
        input.into(),
        &mut Kept::default(),
        None,
        |(): &mut (), batch| {
            let (root, survey, outcome) = &mut *lock();
            if outcome.is_ok() {
                let add = |row: Row<'_>| add_record(root, survey, &whole(&row));
                *outcome = batch.and_then(|batch| batch.rows().try_for_each(add));
            }
        },
        Some(streamer).filter(|_| !resolve && schema.is_none()),
        |()| if lock().2.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) },
    );
    let (root, survey, outcome) = &*lock();
    let _ = print_lines(root, &mut "$".into(), survey.records, host);
    survey.misfit.iter().for_each(|text| host.tell(Note::Remark(text.clone())));
    if survey.is_cut {
        let note = "some paths are left out: they are too deep, or there are too many";
        host.tell(Note::Remark(note.into()));
    }
    outcome.clone().and(scanned)
}

fn add_record(root: &mut Shape, survey: &mut Survey, record: &Item<'_>) -> Result<()> {
    let placed = |fault| Error::cbor(fault).offset_by(record.offset().unwrap_or(0));
    let plain = record.plain(true)?;
    survey.records += 1;
    if let Some(speller) = &mut survey.speller {
        speller.begin(&plain);
        survey.misfit = survey.misfit.take().or(take_misfit());
    }
    root.add(plain.encoded(), 0, 0, survey).map(drop).map_err(placed)
}

fn add_large_record(
    root: &mut Shape,
    survey: &mut Survey,
    document: &mut Document<dyn Supply + '_>,
) -> Result<Streamed, Problem> {
    if document.begins_with_references()? {
        return Ok(Streamed::Declined(REFERENCES));
    }
    survey.records += 1;
    let mut walk = LargeWalk { document, parts: Parts::default(), survey };
    while let Some(part) = walk.parts.next(walk.document)? {
        walk.add(root, part, None, 0)?;
    }
    Ok(Streamed::Whole)
}

struct LargeWalk<'w, 's> {
    document: &'w mut Document<dyn Supply + 's>,
    parts: Parts,
    survey: &'w mut Survey,
}

impl LargeWalk<'_, '_> {
    fn next(&mut self) -> Result<Part, Problem> {
        Ok(self.parts.next(self.document)?.unwrap_or(Part::Close))
    }

    /// Adds the item that begins with `part`, and stands in `tag`.
    fn add(
        &mut self,
        shape: &mut Shape,
        part: Part,
        tag: Option<u64>,
        depth: usize,
    ) -> Result<(), Problem> {
        let ahead = self.document.ahead();
        let head = match part {
            Part::Open(head) => head,
            Part::Item(size) if !is_plain(&ahead[..size]) => {
                return Err(self.document.placed(FaultKind::Unresolved.at(0)));
            }
            Part::Item(size) => {
                let added = shape.add(&ahead[..size], 0, depth, self.survey);
                return added.map(drop).map_err(|fault| self.document.placed(fault));
            }
            Part::Key(_) | Part::Close => return Ok(()),
        };
        if head.major == Major::Tag {
            let content = self.next()?;
            let tag = tag.or(Some(head.arg).filter(|&number| number != SELF_DESCRIBED));
            self.add(shape, content, tag, depth)?;
            return self.next().map(drop);
        }
        shape.note(Type { tag, is_embedded: false, name: Type::name_of(head) }, ahead, self.survey);
        loop {
            let part = self.next()?;
            let key = match part {
                Part::Close => return Ok(()),
                Part::Key(size) => &self.document.ahead()[..size],
                _ => &[],
            };
            match (shape.child(key, depth, self.survey), part) {
                (Some(child), Part::Key(_)) => {
                    self.next().and_then(|value| self.add(child, value, None, depth + 1))?
                }
                (Some(child), _) => self.add(child, part, None, depth + 1)?,
                (None, _) => self.parts.skip_value(self.document)?,
            }
        }
    }
}

fn print_lines(
    shape: &Shape,
    path: &mut String,
    records: u64,
    host: &mut dyn Host,
) -> ControlFlow<()> {
    if shape.records.count > 0 {
        let types = shape.types.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>().join("|");
        let bound = if shape.records.is_lower_bound { ">=" } else { "" };
        let share = share(shape.records.count, records);
        host.print(format!("{path}\t{types}\t{bound}{share}\t{}\n", shape.example).as_bytes())?;
    }
    let keyed = shape.keys.iter().map(|(key, child)| (segment(key), child));
    let others = [("[*]", &shape.elements), (".*", &shape.other_keys)];
    let others =
        others.into_iter().filter_map(|(step, child)| Some((step.to_string(), child.as_deref()?)));
    for (step, child) in keyed.chain(others) {
        path.push_str(&step);
        print_lines(child, path, records, host)?;
        path.truncate(path.len() - step.len());
    }
    ControlFlow::Continue(())
}

fn segment(key: &[u8]) -> String {
    let index = Head::read(key, 0).ok().and_then(|head| head.integer());
    let selector =
        index.map_or_else(|| Selector::Key(key.to_vec()), |index| Selector::Index(index as i64));
    Segment { is_descendant: false, selectors: vec![selector] }.to_string()
}

/// Only all is 100%, and only none would be 0%.
fn share(count: u64, records: u64) -> String {
    let tenths = (1000.0 * count as f64 / records as f64).round() as u64;
    match tenths.min(if count < records { 999 } else { 1000 }) {
        0 => "<0.1%".into(),
        tenths if tenths % 10 == 0 => format!("{}%", tenths / 10),
        tenths => format!("{}.{}%", tenths / 10, tenths % 10),
    }
}
