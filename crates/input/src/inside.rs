//! Taking as the input what the strings that a query selects in each record hold.

use std::io::{self, Read};
use std::sync::Arc;

use cbor_pointer_compile::Plan;
use cbor_pointer_scan::car::Header;
use cbor_pointer_scan::{Ahead, Decoder, Frame, Piece, Staged, Unreadable, WorkAhead};
use cbor_pointer_vm::{Extent, Machine, Many, Root, column, matches};
use cbor_pointer_wire::{Head, Major, Message, Setting, Tier, read_string, skip};

use crate::framing::{Items, Lengths};
use crate::refusal::{past_the_end, wrong};
use crate::settings::Context;
use crate::{Bytes, Settings, car, evidence, layers, memory, shape, text};

const NULL: u8 = 0xf6;

/// The input that `plan` finds in the records of `outer`, and whether it is a CAR file.
pub(crate) fn open(
    outer: Bytes,
    is_car: bool,
    plan: Arc<Plan>,
    is_foreign: bool,
    context: &Context,
) -> io::Result<(Bytes, bool)> {
    let outer = match outer {
        _ if is_car => {
            let mut reader = outer.into_reader();
            let Header { start, end, .. } = Header::read(&mut reader).map_err(car::error)?;
            let sections = reader.take(end.map_or(u64::MAX, |end| end - start));
            Staged::new(Box::new(sections), Box::new(Lengths::of_car(context, start as usize)))
        }
        Bytes::Staged(staged) => *staged,
        _ => Staged::new(outer.into_reader(), Box::new(Unchanged)),
    };
    let mut staged = outer.wrapped(|outer, pending| {
        let items = Items::new(context.room());
        let context = context.clone();
        Box::new(Inside {
            outer,
            pending,
            items,
            plan,
            context,
            is_foreign,
            records: 0,
            holds: None,
        })
    });
    staged.fill()?;
    let is_car = !staged.decoder.is_framed();
    Ok((Bytes::Staged(Box::new(staged)), is_car))
}

/// Whether a string is worth opening as an input, although a pointer cannot step into it.
pub fn holds_input(item: &[u8]) -> bool {
    /// A hint is worth no more memory than this.
    const LIMIT: usize = 16 << 20;
    let settings = Settings { max_record: Some(LIMIT), ..Settings::default() };
    let context = Context::new(&settings, layers::unwrap);
    let is_plain = |content: &[u8]| item.ends_with(content) && shape::is_item(content);
    Head::read(item, 0).is_ok_and(|head| head.major.is_string())
        && matches!(content(item, &context), Ok(Some(content)) if evidence::is_convincing(&content) && !is_plain(&content))
}

/// What the string under any tags holds, with its text form and wrappers taken off. Null holds nothing.
fn content(item: &[u8], context: &Context) -> io::Result<Option<Vec<u8>>> {
    let mut start = 0;
    let mut head = Head::read(item, 0).map_err(Unreadable::in_frame)?;
    while head.major == Major::Tag {
        start = head.end;
        head = Head::read(item, start).map_err(Unreadable::in_frame)?;
    }
    let string = || read_string(item, head).map_err(Unreadable::in_frame);
    let bytes = match head.major {
        Major::Bytes => string()?.0.into_owned(),
        Major::Text => text::of_string(&string()?.0, context)?,
        _ if item[start] == NULL => return Ok(None),
        major => {
            let listed = matches!(major, Major::Array | Major::Map)
                .then(|| text::listed_bytes(&item[start..]));
            let message = Message::default()
                .hint("{} selects something that is not a string", Setting::Inside);
            listed.flatten().ok_or(wrong(message))?
        }
    };
    match context.offset {
        _ if shape::has_structure(&bytes) => Ok(Some(bytes)),
        0 => layers::unwrap(bytes, context).map(Some),
        // What stands before an offset may look like anything.
        _ => Ok(Some(layers::unwrap(bytes.clone(), context).unwrap_or(bytes))),
    }
}

struct Unchanged;

impl Decoder for Unchanged {
    fn is_framed(&self) -> bool {
        false
    }

    fn push(&mut self, block: &[u8], _: Option<Ahead>, out: &mut Piece) -> io::Result<()> {
        memory::append(&mut out.bytes, block, usize::MAX)
    }

    fn finish(&mut self, _: &mut Piece) -> io::Result<()> {
        Ok(())
    }
}

/// What the strings hold, as the first of them tells.
#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Items,
    /// They are given as one CAR file, with the roots of the first.
    CarFiles,
}

struct Inside {
    outer: Box<dyn Decoder>,
    /// What that has given.
    pending: Piece,
    /// Finds the records, if it gives no frames.
    items: Items,
    plan: Arc<Plan>,
    context: Context,
    /// The strings may be any bytes, with CBOR somewhere in them.
    is_foreign: bool,
    records: u64,
    holds: Option<Holds>,
}

impl Inside {
    /// Opens the records that are pending.
    fn open_pending(&mut self, out: &mut Piece) -> io::Result<()> {
        let mut piece = std::mem::take(&mut self.pending);
        let mut framed = Ok(());
        if !self.outer.is_framed() {
            let block = std::mem::take(&mut piece.bytes);
            framed = self.items.push(&block, &mut piece);
        }
        let plan = self.plan.clone();
        let mut machine = Machine::<Many>::new(&plan, Tier::best());
        for Frame { range, line, refusal, .. } in piece.frames {
            let record = &piece.bytes[range];
            let mut search = || machine.search(record, Root::Document, Extent::Whole);
            let searched = match refusal {
                Some(reason) => Err(wrong(*reason)),
                None => search().map_err(Unreadable::in_frame),
            };
            if let Err(flaw) = searched {
                self.refuse(flaw.into(), line, out)?;
            } else {
                let (row, aside) = (machine.sink.current(), machine.sink.aside());
                let list = plan.list_of(0).map(|list| matches(row[column(list)], aside));
                let only =
                    row[column(plan.outputs()[0])].bytes(record, aside).filter(|_| list.is_none());
                for string in
                    list.into_iter().flatten().map(|found| found.bytes(record)).chain(only)
                {
                    content(string, &self.context)
                        .and_then(|content| content.map_or(Ok(()), |it| self.add(&it, line, out)))
                        .or_else(|error| self.refuse(error, line, out))?;
                }
            }
            self.records += 1;
        }
        framed
    }

    /// Puts a bad frame in the place of a string, unless the failure ends the input.
    fn refuse(&mut self, error: io::Error, line: Option<u64>, out: &mut Piece) -> io::Result<()> {
        if self.holds == Some(Holds::CarFiles) || ends_input(&error) {
            return Err(self.in_record(error));
        }
        self.holds = Some(Holds::Items);
        out.refuse(Unreadable::message_of(&error), line);
        Ok(())
    }

    fn in_record(&self, error: io::Error) -> io::Error {
        let place = Message::new(format!("inside record {}: ", self.records));
        match error.downcast::<Unreadable>() {
            Ok(flaw) => Unreadable { message: place.then(flaw.message), ..flaw }.into(),
            Err(error) => io::Error::new(error.kind(), place.then(error.to_string())),
        }
    }

    fn add(&mut self, content: &[u8], line: Option<u64>, out: &mut Piece) -> io::Result<()> {
        let offset = self.context.offset;
        let limit = self.context.room();
        let refusal = || past_the_end(offset, "string", content.len() as u64);
        let input = content.get(offset..).ok_or_else(refusal)?;
        if input.is_empty() {
            return Ok(());
        }
        let holds = if car::is_whole(input) { Holds::CarFiles } else { Holds::Items };
        let is_first = self.holds.is_none();
        if *self.holds.get_or_insert(holds) != holds {
            return Err(wrong("some strings hold a CAR file, and some do not").into());
        }
        if holds == Holds::CarFiles {
            return car::append(input, is_first, limit, &mut out.bytes);
        }
        let mut start = out.bytes.len() + offset;
        memory::append(&mut out.bytes, content, limit)?;
        while start < out.bytes.len() {
            let end = skip(&out.bytes, start);
            let must_be_last = end.is_err() && !self.is_foreign;
            let end = end.unwrap_or(out.bytes.len());
            out.frames.push(Frame {
                range: start..end,
                line,
                refusal: None,
                is_loose: true,
                must_be_last,
            });
            start = end;
        }
        Ok(())
    }
}

fn ends_input(error: &io::Error) -> bool {
    Unreadable::within(error).is_some_and(|error| error.flaw.ends_input())
}

impl Decoder for Inside {
    fn is_framed(&self) -> bool {
        self.holds != Some(Holds::CarFiles)
    }

    fn ahead(&self) -> Option<WorkAhead> {
        self.outer.ahead()
    }

    fn push(&mut self, block: &[u8], ahead: Option<Ahead>, out: &mut Piece) -> io::Result<()> {
        let pushed = self.outer.push(block, ahead, &mut self.pending);
        self.open_pending(out).and(pushed)
    }

    fn finish(&mut self, out: &mut Piece) -> io::Result<()> {
        let finished = self.outer.finish(&mut self.pending);
        self.open_pending(out).and(finished)?;
        self.items.finish()?;
        if self.holds.is_none() && std::mem::take(&mut self.records) > 0 {
            let message = Message::default()
                .hint("{} finds no string with anything in it, in any record", Setting::Inside);
            return Err(wrong(message).into());
        }
        Ok(())
    }
}
