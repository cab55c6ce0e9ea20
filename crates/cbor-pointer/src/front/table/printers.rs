//! The formats of a table: one type for each, which knows its punctuation and prints a match.

use alloc::vec::Vec;
use std::io::Write;

use cbor_pointer_render::{Table as Cell, quick::Syntax};
use cbor_pointer_wire::{Major, Message, write_head};

use super::FileCell;
use super::layout::{Cids, Layout, Line, Names};
use super::plain::{Pen, Plain};
use crate::front::{Table, names::Record, run::Tally};
use crate::{Batch, Format, Item, Kind};

/// A format of a table.
pub trait Printer: Sync {
    fn layout(&self, line: Line) -> Layout;

    /// Appends a match.
    #[inline]
    fn write(&self, out: &mut Vec<u8>, item: &Item<'_>, pen: Pen) -> Result<(), Message> {
        pen.print(out, item)
    }

    /// Appends the lines of `rows`. Each format gets a copy of this loop, with its `write` inlined.
    fn write_rows(
        &self,
        table: &Table,
        out: &mut Vec<u8>,
        rows: Batch<'_>,
        file: Option<&FileCell>,
        tally: &mut Tally,
    ) {
        for (row, cells) in rows.rows().zip(rows.0.rows()) {
            let record = table.schema.as_ref().map(|_| row.record());
            let record = record.as_ref().map(|it| Record::new(it.encoded(), it.offset()));
            let plain = Plain { table, printer: self, file, record: record.unwrap_or_default() };
            let report = |problem| tally.report(problem);
            plain.write_record(out, |column| row.all(column), row.cid().as_ref(), report);
            tally.results(1, out.len(), || cells.has_match().then_some(0));
        }
    }
}

/// The draft's results: the matches in brackets, in diagnostic notation, or `null` for a miss.
pub struct Results;

impl Printer for Results {
    fn layout(&self, line: Line) -> Layout {
        Layout { around: [b"[", b"]"], miss: b"null", lists_all: true, ..Diag.layout(line) }
    }
}

/// Values alone, in diagnostic notation.
pub struct Diag;

impl Printer for Diag {
    fn layout(&self, _: Line) -> Layout {
        let list = Some([&b"["[..], b", ", b"]"]);
        Layout { quick: Some(Syntax::Diag), list, cids: Cids::Text, ..Layout::of(Format::DIAG) }
    }
}

/// JSON Lines.
pub struct Json;

impl Printer for Json {
    fn layout(&self, line: Line) -> Layout {
        let layout = Layout::json(Format::JSON, line, Names::Keys);
        Layout { quick: Some(Syntax::Json), can_be_readable: true, ..layout }
    }
}

/// Lines of DAG-JSON.
pub struct DagJson;

impl Printer for DagJson {
    fn layout(&self, line: Line) -> Layout {
        Layout::json(Format::DAG_JSON, line, Names::SortedKeys)
    }
}

/// Cells apart by commas, under a header.
pub struct Csv;

impl Printer for Csv {
    fn layout(&self, line: Line) -> Layout {
        let cell = Cell { tabs: false, verbatim: line.printing.verbatim };
        Layout { separator: b",", ..Layout::cells(Format::CSV, cell, line.fields == 1) }
    }
}

/// Cells apart by tabs, under a header.
pub struct Tsv;

impl Printer for Tsv {
    fn layout(&self, line: Line) -> Layout {
        let cell = Cell { tabs: true, verbatim: line.printing.verbatim };
        Layout::cells(Format::TSV, cell, line.fields == 1 && line.printing.readable)
    }
}

/// The original bytes in hexadecimal.
pub struct Hex;

impl Printer for Hex {
    fn layout(&self, _: Line) -> Layout {
        Layout::of(Format::HEX)
    }
}

/// Annotated hex. A comment runs to the end of its line, so each match begins a new one.
pub struct Annotated;

impl Printer for Annotated {
    fn layout(&self, _: Line) -> Layout {
        Layout { separator: b"\n", list: Some([b"", b"\n", b""]), ..Layout::of(Format::ANNOTATED) }
    }
}

/// The original bytes. Several fields make an array, in which a match is an array of one.
pub struct Cbor;

impl Printer for Cbor {
    fn layout(&self, line: Line) -> Layout {
        let mut bare = Layout { separator: b"", ending: b"", cids: Cids::Link, ..Hex.layout(line) };
        if line.fields == 1 {
            return bare;
        }
        write_head(&mut bare.opening, Major::Array, line.fields as u64);
        Layout { around: [b"\x81", b""], miss: b"\xf6", joins_items: true, ..bare }
    }

    #[inline]
    fn write(&self, out: &mut Vec<u8>, item: &Item<'_>, _: Pen) -> Result<(), Message> {
        out.extend_from_slice(item.encoded());
        Ok(())
    }
}

/// The content of strings, unquoted.
pub struct Raw {
    /// What to say of bytes that are not text, where the output takes none.
    pub refusal: Option<&'static str>,
}

impl Printer for Raw {
    fn layout(&self, line: Line) -> Layout {
        let has_bare_bytes = line.printing.bytes.is_none();
        Layout { has_bare_bytes, can_be_readable: true, ..Layout::of(Format::RAW) }
    }

    #[inline]
    fn write(&self, out: &mut Vec<u8>, item: &Item<'_>, pen: Pen) -> Result<(), Message> {
        let is_binary = || item.kind() == Kind::Bytes && item.to_text(pen.format).is_err();
        match self.refusal.filter(|_| is_binary()) {
            Some(refusal) => Err(refusal.into()),
            None => pen.print(out, item),
        }
    }
}

/// The offset and the length of each match in the input.
pub struct Span;

impl Printer for Span {
    fn layout(&self, line: Line) -> Layout {
        Layout { list: Some([b"", b", ", b""]), ..Hex.layout(line) }
    }

    #[inline]
    fn write(&self, out: &mut Vec<u8>, item: &Item<'_>, pen: Pen) -> Result<(), Message> {
        let apart = "the match has no span, since its bytes do not stand together in the input";
        let span = item.span().ok_or(apart)?;
        let _ = write!(out, "{} {}", span.start + pen.offset, span.len());
        Ok(())
    }
}
