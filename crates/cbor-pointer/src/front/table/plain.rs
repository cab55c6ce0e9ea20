//! Lines from items. These writers take any match, and define what the quick ones print.

use alloc::{string::String, string::ToString, vec::Vec};
use core::iter;
use std::io::Write;

use cbor_pointer_resolve::{has_references, plain};
use cbor_pointer_scan::printing::spend;
use cbor_pointer_wire::{Major, Message, has_structure, tag, write_head, write_string};

use super::layout::Cids;
use super::printers::Printer;
use super::{Content, Field, FileCell, Table};
use crate::front::{array_of, names::Record};
use crate::{Cid, Error, Format, Item, Kind};

/// What printing a match depends on.
#[derive(Clone, Copy)]
pub struct Pen {
    pub(super) format: Format,
    /// Added to spans and to the offsets in messages.
    pub(in crate::front) offset: usize,
}

impl Pen {
    #[inline]
    pub(super) fn print(self, out: &mut Vec<u8>, item: &Item<'_>) -> Result<(), Message> {
        item.write(out, self.format).map_err(|error| self.unprintable(error))
    }

    #[cold]
    fn unprintable(self, error: Error) -> Message {
        Message::new("cannot print the match: ").then(&error.offset_by(self.offset))
    }
}

/// A table and its format. A match that cannot be printed becomes a miss, and is reported.
pub(in crate::front) struct Plain<'t, P: ?Sized> {
    pub(super) table: &'t Table,
    pub(super) printer: &'t P,
    pub(super) file: Option<&'t FileCell>,
    pub(super) record: Record<'t>,
}

impl<'t, P: Printer + ?Sized> Plain<'t, P> {
    /// For matches in a record whose other parts may decide on their names.
    pub(in crate::front) fn within(self, record: Record<'t>) -> Self {
        Self { record, ..self }
    }

    /// Appends the line or lines of one record, given the matches in each column.
    #[inline]
    pub(in crate::front) fn write_record<'a, I: Iterator<Item = Item<'a>>>(
        &self,
        out: &mut Vec<u8>,
        matches: impl Fn(usize) -> I,
        cid: Option<&Cid<'_>>,
        report: impl FnMut(Message),
    ) {
        match self.table.has_line_for_each {
            true => {
                self.write_lines(out, matches(0).map(|item| (String::new(), item)), cid, report)
            }
            false => self.write_line(out, matches, cid, report),
        }
    }

    /// Appends a line for each match, after its path.
    #[inline]
    pub(in crate::front) fn write_lines<'a>(
        &self,
        out: &mut Vec<u8>,
        matches: impl Iterator<Item = (impl AsRef<[u8]>, Item<'a>)>,
        cid: Option<&Cid<'_>>,
        mut report: impl FnMut(Message),
    ) {
        for (path, item) in matches {
            if let Err(problem) = make_room(out, &item) {
                return report(problem);
            }
            if let Some(file) = self.file.filter(|_| self.table.located.is_some()) {
                put(out, &file.text);
            }
            put(out, path.as_ref());
            self.write_line(out, |_| iter::once(item.clone()), cid, &mut report);
        }
    }

    #[inline]
    fn write_line<'a, I: Iterator<Item = Item<'a>>>(
        &self,
        out: &mut Vec<u8>,
        matches: impl Fn(usize) -> I,
        cid: Option<&Cid<'_>>,
        mut report: impl FnMut(Message),
    ) {
        let Table { fields, layout, .. } = self.table;
        let line = out.len();
        for field in fields {
            if let (Content::File, Some(file)) = (field.content, self.file) {
                put(out, &file.text);
                continue;
            }
            put(out, &field.before);
            let start = out.len();
            let around: [&[u8]; 2] = if field.is_list { [b"", b""] } else { layout.around };
            put(out, around[0]);
            let written = match field.content {
                Content::Column(column) if field.is_list => {
                    self.write_list(out, matches(column), field)
                }
                Content::Column(column) => matches(column)
                    .next()
                    .map(|item| self.write_match(out, &item, field, field.is_self_contained)),
                Content::Cid => cid.map(|cid| self.write_cid(out, cid)),
                Content::File => None,
            };
            match written {
                Some(Ok(())) if out.len() > start => put(out, around[1]),
                Some(Err(problem))
                    if self.table.drops_unsupported && matches(0).any(is_unsupported) =>
                {
                    out.truncate(line);
                    return report(problem);
                }
                // A readable null is an empty cell, as a miss is.
                empty_or_failed => {
                    out.truncate(start);
                    put(out, layout.miss);
                    empty_or_failed.and_then(Result::err).into_iter().for_each(&mut report);
                }
            }
        }
        put(out, layout.ending);
    }

    /// Appends the matches as a list, unless the format has a miss for none.
    #[inline(never)]
    fn write_list<'a>(
        &self,
        out: &mut Vec<u8>,
        matches: impl Iterator<Item = Item<'a>>,
        field: &Field,
    ) -> Option<Result<(), Message>> {
        let mut matches = matches.peekable();
        if self.table.layout.lists_all {
            matches.peek()?;
        }
        let Some([opening, separator, closing]) = self.table.layout.list else {
            let array =
                array_of(matches).map_err(|error| (&error.offset_by(self.table.pen.offset)).into());
            return Some(array.and_then(|array| {
                make_room(out, &array).and_then(|()| self.write_item(out, &array, true))
            }));
        };
        put(out, opening);
        let written = matches.enumerate().try_for_each(|(index, item)| {
            put(out, if index > 0 { separator } else { b"" });
            make_room(out, &item).and_then(|()| self.write_match(out, &item, field, true))
        });
        put(out, closing);
        Some(written)
    }

    /// Appends one of the matches in the list of the only column, with nothing around it.
    #[inline]
    pub(in crate::front) fn write_element(
        &self,
        out: &mut Vec<u8>,
        item: &Item<'_>,
    ) -> Result<(), Message> {
        make_room(out, item)?;
        self.write_match(out, item, &self.table.after_file()[0], true)
    }

    #[inline]
    fn write_match(
        &self,
        out: &mut Vec<u8>,
        item: &Item<'_>,
        field: &Field,
        is_self_contained: bool,
    ) -> Result<(), Message> {
        let is_bare = self.table.layout.has_bare_bytes && item.kind() == Kind::Bytes;
        let Some((root, own)) =
            self.table.schema.as_ref().zip(field.schema.as_ref()).filter(|_| !is_bare)
        else {
            return self.write_item(out, item, is_self_contained);
        };
        let mut pen = self.table.pen;
        pen.format.is_self_contained = is_self_contained;
        self.record
            .write(out, item, [root, own], pen.format)
            .map_err(|error| pen.unprintable(error))
    }

    #[inline]
    fn write_item(
        &self,
        out: &mut Vec<u8>,
        item: &Item<'_>,
        is_self_contained: bool,
    ) -> Result<(), Message> {
        let mut pen = self.table.pen;
        pen.format.is_self_contained = is_self_contained;
        if self.table.layout.joins_items
            && has_structure(item.encoded())
            && (is_self_contained || has_references(item.encoded()))
        {
            let plain = item.plain(is_self_contained).map_err(|error| pen.unprintable(error))?;
            return self.printer.write(out, &plain, pen);
        }
        self.printer.write(out, item, pen)
    }

    fn write_cid(&self, out: &mut Vec<u8>, cid: &Cid<'_>) -> Result<(), Message> {
        match self.table.layout.cids {
            Cids::Bare => _ = write!(out, "{cid}"),
            Cids::Text => self.write_item(out, &text_item(&cid.to_string()), true)?,
            Cids::Link => {
                let mut link = Vec::new();
                write_head(&mut link, Major::Tag, tag::CID);
                write_string(&mut link, Major::Bytes, &[&[0], cid.as_bytes()].concat());
                self.write_item(out, &Item::at(&link, None), true)?;
            }
        }
        Ok(())
    }
}

/// Text that is not from the input.
pub(super) fn text_item(text: &str) -> Item<'static> {
    let mut encoded = Vec::new();
    write_string(&mut encoded, Major::Text, text.as_bytes());
    Item::assembled(encoded)
}

/// Matches can overlap, so that their text is many times the input. Memory may run out for that.
fn make_room(out: &mut Vec<u8>, item: &Item<'_>) -> Result<(), Message> {
    /// `undefined, ` for one byte.
    const MOST_GROWTH: usize = 11;
    const HARMLESS: usize = 64 << 20;

    let size = item.encoded().len().saturating_mul(MOST_GROWTH).min(8 * HARMLESS);
    match out.len() + size < HARMLESS || out.try_reserve(size).is_ok() {
        true => Ok(()),
        false => Err("the memory limit is too low for the text of these matches".into()),
    }
}

/// Most pieces of a line are empty or one byte, for which a call to `memcpy` would be the main cost.
#[inline]
fn put(out: &mut Vec<u8>, piece: &[u8]) {
    match *piece {
        [] => {}
        [byte] => out.push(byte),
        _ => out.extend_from_slice(piece),
    }
}

fn is_unsupported(item: Item<'_>) -> bool {
    let resolved =
        spend(item.offset(), item.encoded().len(), |it| plain(item.encoded(), it).map(drop));
    resolved.is_err_and(|fault| fault.kind.is_of_unsupported_scheme())
}
