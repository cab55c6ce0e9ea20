//! What the beginning of an input says about settings that would have given more.

use alloc::{string::String, vec::Vec};
use core::ops::ControlFlow;

use cbor_pointer_input::{Sampler, offset_of_records};
use cbor_pointer_wire::{Head, Major, Meaning, has_structure};

use super::records::whole_records;
use super::{Each, Opened, Selection};
use crate::{Error, Input, Pointer, Profile, Row, Scan};

/// The first bytes of an input that has been scanned.
pub struct Sample {
    pub(super) bytes: Vec<u8>,
    is_car: bool,
}

impl Sample {
    /// Has `scan` go over `input`, and keeps what that begins with.
    pub fn taken(
        sample: &mut Option<Self>,
        mut input: Opened,
        scan: impl FnOnce(Opened) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (sampler, is_car) = (Sampler::of(&mut input).map_err(Error::io)?, input.is_car);
        let scanned = scan(input);
        *sample = Some(Self { bytes: sampler.into_bytes(), is_car });
        scanned
    }

    /// The size of a header that seems to stand before the records.
    pub fn header(&self, has_gone_wrong: bool) -> Option<usize> {
        offset_of_records(&self.bytes, has_gone_wrong).filter(|_| !self.is_car)
    }

    /// Whether a byte string holds an array, a map or a tag.
    pub fn has_embedded(&self) -> bool {
        match self.is_car {
            true => self.any(whole_records(false).scan(), |row| embeds(row.record().encoded())),
            false => embeds(&self.bytes),
        }
    }

    /// The built-in schema that plainly fits the first record.
    pub fn schema(&self) -> Option<String> {
        super::schema_that_fits(&self.bytes)
    }

    /// The built-in schema that has the names by which `each` has found nothing.
    pub fn schema_for(&self, each: &Each<'_>) -> Option<String> {
        let Selection { columns, conditions, options, .. } = each.selection;
        let tested = conditions.iter().map(|(_, it)| Pointer {
            parsed: it.0.pointer.clone(),
            code_points: options.code_points,
        });
        let pointers: Vec<_> = match &each.at {
            _ if options.schema.is_some() => return None,
            Some(at) => [at.pointer().clone()].into(),
            None => columns.iter().map(|it| it.pointer.clone()).chain(tested).take(8).collect(),
        };
        pointers.iter().find_map(|pointer| super::schema_for_miss(&self.bytes, pointer))
    }

    /// Whether `each`, which has found nothing, would if `..` opened every such byte string.
    pub fn matches_embedded(&self, each: &Each<'_>) -> bool {
        let Selection { columns, conditions, options, .. } = each.selection;
        if options.embedded || !self.has_embedded() {
            return false;
        }
        let options = options.clone().embedded(true);
        let opened = Selection::new(columns.clone(), conditions.clone(), options.clone());
        let at = each.at.as_ref().map(|at| crate::Query::compile(at.pointer().clone(), &options));
        let scan = at.as_ref().map_or(opened.set.scan(), |at| opened.set.scan().at(at));
        self.any(scan, |row| row.passes() && row.iter().any(|answer| answer.is_some()))
    }

    fn any(&self, scan: Scan<'_>, holds: impl Fn(&Row<'_>) -> bool + Sync) -> bool {
        let mut is_found = false;
        // The last record may be cut short.
        _ = scan.threads(1).car(self.is_car).run_lenient(
            Input::slice(&self.bytes),
            |is_here: &mut bool, row| *is_here = *is_here || row.is_ok_and(|row| holds(&row)),
            |is_here| {
                is_found |= is_here;
                ControlFlow::Continue(())
            },
        );
        is_found
    }
}

/// Goes from head to head, so that it can take a part of a large item.
fn embeds(data: &[u8]) -> bool {
    let (mut pos, mut is_opaque) = (0, false);
    while let Some(&initial) = data.get(pos) {
        let Ok(head) = Head::read(data, pos) else {
            pos += 1;
            if initial == super::BREAK { continue } else { break }
        };
        pos = head.end;
        if head.major.is_string() && !head.is_indefinite() {
            let Ok(content) = head.content(data) else { break };
            let may_open = head.major == Major::Bytes && !is_opaque && has_structure(content);
            if may_open && crate::check(content, Profile::Valid).is_ok() {
                return true;
            }
            pos += content.len();
        }
        is_opaque = head.major == Major::Tag && Meaning::is_opaque(head.arg);
    }
    false
}
