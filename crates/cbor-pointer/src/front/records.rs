//! Work on whole records: showing them, listing their links, and checking them.

use alloc::{boxed::Box, format, string::String, string::ToString, sync::Arc, vec::Vec};
use std::io::{self, Read, Write};
use std::sync::{Mutex, PoisonError};

use cbor_pointer_render::{OutlineSyntax, into_string, write_annotated};
use cbor_pointer_scan::{Streamed, Streamer, document};

use super::run::{Stretch, printer};
use super::{Bytes, Column, Host, Message, Opened, Run, intact_part, write_named};
use crate::{
    Batch, Cid, Error, ErrorKind, Format, Item, Options, Profile, QuerySet, Result, Row, Schema,
};

/// How to go over whole records.
#[derive(Clone, Copy)]
pub struct Records {
    /// As in [`Scan::threads`](crate::Scan::threads).
    pub threads: usize,
    /// Whether each is made plain first.
    pub resolve: bool,
}

/// A set for [`whole`]. With `resolve`, its one answer is the plain record.
pub(super) fn whole_records(resolve: bool) -> QuerySet {
    let pointers: Vec<_> = resolve.then(|| Column::whole().pointer).into_iter().collect();
    QuerySet::compile(&pointers, &[], &Options::new().resolve(resolve))
}

pub(super) fn whole<'a>(row: &Row<'a>) -> Item<'a> {
    row.get(0).unwrap_or_else(|| row.record())
}

/// Adapts `write` to [`Run::scan`]. An error of it costs only its record.
fn by_row(
    write: impl Fn(&mut Vec<u8>, &Row<'_>) -> Result<(), Message> + Sync,
) -> impl Fn(&mut Stretch, Option<Batch<'_>>) + Sync {
    move |Stretch { text, tally, .. }, batch| {
        let Some(batch) = batch else { return tally.leave_out() };
        for row in batch.rows() {
            write(text, &row).unwrap_or_else(|problem| tally.report(problem));
            tally.results(1, text.len(), || Some(0));
        }
    }
}

/// What can be shown of the record that `error` has ended the input in, with a mark of that.
fn intact_text(record: &[u8], format: Format, error: &Error) -> Option<String> {
    let Some(OutlineSyntax::Annotated(embedded)) = format.outline() else {
        let text = Item::new(&intact_part(record)?).ok()?.to_text(format).ok()?;
        return Some(format!("{text} / only what is intact /\n"));
    };
    let is_damage = matches!(error.kind(), ErrorKind::Truncated | ErrorKind::Malformed);
    if record.is_empty() {
        // A streamed record has been printed as it came.
        return is_damage.then(|| "# error: what follows is damaged\n".into());
    }
    let mut text = Vec::new();
    let why = match write_annotated(&mut text, record, embedded) {
        Err(fault) if is_damage => fault.kind.to_string(),
        _ => "no more could be read".into(),
    };
    Some(format!("{}\n# error: {why}\n", into_string(text)))
}

impl Records {
    /// Prints each record, and of a damaged last one what is intact.
    pub fn show(
        self,
        input: Opened,
        format: Format,
        schema: Option<&Schema>,
        host: &mut dyn Host,
    ) -> Result<()> {
        let set = whole_records(self.resolve);
        let damaged = Mutex::new(Vec::new());
        let mut scan = set.scan().threads(self.threads);
        scan.settings.damaged = Some(&damaged);
        let syntax = format.outline().filter(|_| !self.resolve && schema.is_none());
        let streamer = syntax.map(|syntax| printer(syntax, [Vec::new(), b"\n".into()]));
        let write = by_row(|text, row| {
            let written = write_named(text, &whole(row), schema, format).map(|()| text.push(b'\n'));
            written.map_err(|error| Message::new("cannot print the item: ").then(&error))
        });
        let mut run = Run::default();
        let scanned = run.scan(scan, input, streamer.as_deref(), write, host);
        run.remarks.tell(host);
        scanned.inspect_err(|error| {
            if let Some(text) =
                damaged.lock().ok().and_then(|record| intact_text(&record, format, error))
            {
                let _ = host.print(text.as_bytes());
            }
        })
    }

    /// Prints each link on a line, after the CID of its block and its pointer if those are wanted.
    pub fn links(
        self,
        input: Opened,
        with_cid: bool,
        with_paths: bool,
        host: &mut dyn Host,
    ) -> Result<()> {
        let write = by_row(|text, row| {
            let block =
                row.cid().filter(|_| with_cid).map(|cid| format!("{cid}\t")).unwrap_or_default();
            let tab = if with_paths { "\t" } else { "" };
            let mut write =
                |pointer: &str, cid: Cid<'_>| _ = writeln!(text, "{block}{pointer}{tab}{cid}");
            let record = whole(row);
            let listed = match with_paths {
                true => record.links_with_paths(&mut write),
                // One bad link does not hide the others.
                false => {
                    let links = record.links().map(|link| link.map(|cid| write("", cid)));
                    links.fold(Ok(()), Result::and)
                }
            };
            listed.map_err(|error| (&error).into())
        });
        let set = whole_records(self.resolve);
        Run::default().scan(set.scan().threads(self.threads), input, None, write, host)
    }

    /// Checks each record against `profile`, and the hashes of a CAR file.
    pub fn check(self, mut input: Opened, profile: Profile, host: &mut dyn Host) -> Result<()> {
        let mut rest = None;
        if input.is_car && !matches!(input.bytes, Bytes::File(..) | Bytes::Memory(_)) {
            let shared = rest.insert(Shared(Arc::new(Mutex::new(input.bytes.into_reader()))));
            input.bytes = Bytes::Stream(Box::new(shared.clone()));
        }
        let set = whole_records(self.resolve);
        let scan = set.scan().threads(self.threads).verify_hashes(true);
        let mut run = Run::default();
        if self.resolve {
            let check = by_row(|_, row| {
                let checked = crate::check(whole(row).encoded(), profile);
                checked.map_err(|error| Message::new("once it is plain: ").then(&error))
            });
            run.scan(scan, input, None, check, host)?;
        } else {
            let streamer: &Streamer<'_, Stretch> =
                &|document, _| Ok(document::check(document, profile).map(|()| Streamed::Whole)?);
            run.scan(scan.profile(profile), input, Some(streamer), |_, _| {}, host)?;
        }
        // An index may follow the blocks, and a checksum of the compressed data comes after that.
        let Some(mut rest) = rest.filter(|_| !run.has_reports) else { return Ok(()) };
        io::copy(&mut rest, &mut io::sink()).map(drop).map_err(Error::io)
    }
}

/// A reader that can still be read after a scan has taken it.
#[derive(Clone)]
struct Shared(Arc<Mutex<Box<dyn Read + Send>>>);

impl Read for Shared {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).read(buffer)
    }
}
