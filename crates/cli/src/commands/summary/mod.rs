//! `paths --summary`: the distinct paths in input of any size.

mod shape;

use std::io::Write;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use cbor_pointer::{Error, Format, Item};
use cbor_pointer_parse::{Segment, Selector};
use cbor_pointer_resolve::{plain, uses_schemes};
use cbor_pointer_wire::Head;

use self::shape::{Shape, Survey};
use super::records::whole_records;
use crate::args::Paths;
use crate::failure::{Result, Status, tell};
use crate::input::Input;
use crate::output::print;

pub(super) fn summary(args: &Paths) -> Result {
    let Input { opened, label } = Input::open(args.file.as_deref(), &args.reading)?;
    let format = args.bytes.map_or(Format::DIAG, |bytes| Format::DIAG.bytes(bytes.byte_strings()));
    let state = Mutex::new((Shape::default(), Survey::new(format), Ok(())));
    // On one thread no record is guessed at, so each is seen exactly once.
    let scanned = whole_records(args.reading.resolve).scan().threads(1).run(
        cbor_pointer::Input::__opened(opened),
        |(): &mut (), row| {
            let (root, survey, outcome) =
                &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
            if outcome.is_ok() {
                *outcome = add_record(root, survey, &row.get(0).unwrap_or_else(|| row.record()));
            }
        },
        |()| match state.lock().is_ok_and(|state| state.2.is_ok()) {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        },
    );
    let (root, survey, outcome) = state.into_inner().unwrap_or_else(PoisonError::into_inner);
    print_lines(&root, &mut "$".into(), survey.records)?;
    if survey.is_cut {
        tell("note", "some paths are left out: they are too deep, or there are too many");
    }
    outcome.and(scanned).map(|()| Status::Success).map_err(|error| label.error(error))
}

fn add_record(
    root: &mut Shape,
    survey: &mut Survey,
    record: &Item<'_>,
) -> std::result::Result<(), Error> {
    let placed =
        |fault| Error::__fault(fault).offset_by(record.span().map_or(0, |span| span.start));
    let encoded = record.encoded();
    let plain = uses_schemes(encoded).then(|| plain(encoded)).transpose().map_err(placed)?;
    survey.records += 1;
    root.add(plain.as_deref().unwrap_or(encoded), 0, 0, survey).map(drop).map_err(placed)
}

fn print_lines(shape: &Shape, path: &mut String, records: u64) -> Result<()> {
    if shape.records.count > 0 {
        let mut line = Vec::new();
        let types = shape.types.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>().join("|");
        let bound = if shape.records.is_lower_bound { ">=" } else { "" };
        let _ = writeln!(
            line,
            "{path}\t{types}\t{bound}{}\t{}",
            share(shape.records.count, records),
            shape.example
        );
        print(&line)?;
    }
    let keyed = shape.keys.iter().map(|(key, child)| (segment(key), child));
    let others = [("[*]", &shape.elements), (".*", &shape.other_keys)];
    let others =
        others.into_iter().filter_map(|(step, child)| Some((step.to_string(), child.as_deref()?)));
    for (step, child) in keyed.chain(others) {
        path.push_str(&step);
        print_lines(child, path, records)?;
        path.truncate(path.len() - step.len());
    }
    Ok(())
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
