//! One line of answers, in any output format.

use std::collections::HashSet;
use std::io::{self, IsTerminal, Write};
use std::iter;

use cbor_pointer::{Cid, Format, Item, Kind, QuerySet};
use cbor_pointer_render::quick::Output;
use cbor_pointer_render::{OutlineSyntax, Table as Cell, is_misread};
use minicbor::Encoder;
use minicbor::data::Tag;

use super::quick::QuickLine;
use super::refuse_binary_on_terminal;
use crate::args::{Printing, To};
use crate::failure::{Failure, Result, worded};
use crate::pointers::Column;

/// The note for when [`Table::is_misread`] holds.
pub(crate) const MISREAD: &str = "some cells are escaped or left bare in a way that pandas, Polars and DuckDB misread; --readable quotes them as RFC 4180 does";

/// The layout of a line: what stands before each field and after the last.
pub(crate) struct Table {
    to: To,
    format: Format,
    /// The column of each field, in printing order, and the text before it. `None` is the CID.
    fields: Vec<(Option<usize>, Vec<u8>)>,
    ending: &'static [u8],
    /// What stands around a match, and in place of a miss.
    around: [&'static [u8]; 2],
    miss: &'static [u8],
    header: Vec<u8>,
    /// Added to spans and to the offsets in messages.
    offset: usize,
    on_terminal: bool,
    /// The same layout again, if the quick writers have the format.
    quick: Option<QuickLine>,
    /// For each column, whether its answers refer to nothing outside themselves.
    are_self_contained: Vec<bool>,
    /// The kind of cells, if they are escaped rather than quoted.
    cell: Option<Cell>,
    /// For each column, whether it is an array of matches.
    are_lists: Vec<bool>,
    /// Whether each match of the one column has a line of its own.
    has_line_for_each: bool,
}

/// Prints text that is not from the input, by way of an item.
fn write_text(out: &mut Vec<u8>, text: &str, format: Format) {
    let encoded = minicbor::to_vec(text).unwrap_or_default();
    let written = Item::new(&encoded).and_then(|item| item.write(out, format));
    debug_assert!(written.is_ok(), "text can be printed in every format");
}

impl Table {
    pub(crate) fn new(
        columns: &[Column],
        set: &QuerySet,
        with_cid: bool,
        printing: &Printing,
        offset: usize,
    ) -> Result<Self> {
        let to = printing.to;
        let format = match to {
            To::Result | To::Diag | To::Cbor | To::Span => Format::DIAG,
            To::Json => Format::JSON,
            To::DagJson => Format::DAG_JSON,
            To::Csv => Format::CSV.verbatim(printing.verbatim),
            To::Tsv => Format::TSV.verbatim(printing.verbatim),
            To::Hex => Format::HEX,
            To::Raw => Format::RAW,
        };
        if printing.readable && !matches!(to, To::Json | To::Csv | To::Tsv | To::Raw) {
            return Err(Failure::usage("--readable needs --to json, csv, tsv or raw"));
        }
        let format = printing
            .bytes
            .map_or(format, |bytes| format.bytes(bytes.byte_strings()))
            .readable(printing.readable);

        let cid = with_cid.then(|| (None, "cid".to_string()));
        let mut names: Vec<_> = cid
            .into_iter()
            .chain(
                columns
                    .iter()
                    .map(Column::heading)
                    .enumerate()
                    .map(|(index, name)| (Some(index), name)),
            )
            .collect();

        let is_json = matches!(to, To::Json | To::DagJson);
        let several = names.len() > 1;
        let is_object = is_json && columns.iter().any(|column| column.name.is_some());
        let mut seen = HashSet::new();
        if let Some((_, name)) = names.iter().find(|(_, name)| is_object && !seen.insert(name)) {
            return Err(Failure::usage(format!(
                "two columns are named {name:?}, and a JSON object holds only one"
            )));
        }
        if is_object && to == To::DagJson {
            names.sort_by(|a, b| a.1.cmp(&b.1));
        }
        let mut array_head = Vec::new();
        let (opening, separator, ending): (&[u8], &[u8], &[u8]) = match to {
            _ if is_object => (b"{", b",", b"}\n"),
            _ if is_json && several => (b"[", b",", b"]\n"),
            To::Cbor => {
                refuse_binary_on_terminal()?;
                let _ = several
                    .then(|| Encoder::new(&mut array_head).array(names.len() as u64).map(drop));
                (&array_head, b"", b"")
            }
            To::Csv => (b"", b",", b"\n"),
            _ => (b"", b"\t", b"\n"),
        };
        let (around, miss): ([&[u8]; 2], &[u8]) = match to {
            To::Result => ([b"[", b"]"], b"null"),
            To::Cbor if several => ([b"\x81", b""], b"\xf6"),
            // CSV readers drop a line with nothing on it.
            To::Csv if !several => ([b"", b""], b"\"\""),
            To::Tsv if !several && printing.readable => ([b"", b""], b"\"\""),
            _ => ([b"", b""], if is_json { b"null" } else { b"" }),
        };
        let mut fields = Vec::new();
        let mut header = Vec::new();
        for (place, (column, name)) in names.iter().enumerate() {
            let mut before = if place == 0 { opening } else { separator }.to_vec();
            if is_object {
                write_text(&mut before, name, format);
                before.push(b':');
            } else if matches!(to, To::Csv | To::Tsv) {
                write_text(&mut header, name, format);
                header.extend(if place + 1 == names.len() { ending } else { separator });
            }
            fields.push((*column, before));
        }
        let has_line_for_each = to != To::Result
            && matches!(columns, [Column { name: None, pointer }] if !pointer.is_singular());
        let quick = QuickLine::new(set, printing, &fields, around, miss, ending)
            .and_then(|quick| quick.with_lists(has_line_for_each, to == To::Result));
        Ok(Self {
            quick,
            has_line_for_each,
            are_lists: columns
                .iter()
                .map(|column| !column.pointer.is_singular() && !has_line_for_each)
                .collect(),
            are_self_contained: (0..columns.len())
                .map(|column| set.plan().__resolves(column))
                .collect(),
            cell: matches!(to, To::Csv | To::Tsv)
                .then_some(Cell { tabs: to == To::Tsv, verbatim: printing.verbatim })
                .filter(|_| !printing.readable),
            to,
            format,
            fields,
            ending,
            around,
            miss,
            header,
            offset,
            on_terminal: io::stdout().is_terminal(),
        })
    }

    /// For rows that are whole items of the input, in which the pointer `[]` misses no reference.
    pub(crate) fn of_whole_items(mut self, columns: &[Column]) -> Self {
        for (is_self_contained, column) in self.are_self_contained.iter_mut().zip(columns) {
            *is_self_contained |= column.pointer.to_string() == "[]";
        }
        self
    }

    /// For `--paths`, where a line is a path, a tab and a bare value.
    pub(crate) fn after_paths(mut self) -> Result<Self> {
        if self.to == To::Cbor {
            return Err(
                Failure::usage("--paths prints lines of text").help("use --to hex for the bytes")
            );
        }
        self.fields = vec![(Some(0), b"\t".to_vec())];
        self.ending = b"\n";
        self.around = [b"", b""];
        self.are_lists = vec![false];
        self.header.clear();
        self.quick = None;
        self.cell = None;
        Ok(self)
    }

    /// Appends a line for each match and its path.
    pub(crate) fn write_located(
        &self,
        out: &mut Vec<u8>,
        located: Vec<(String, Item<'_>)>,
        mut report: impl FnMut(String),
    ) {
        for (path, item) in located {
            if let Err(problem) = make_room(out, &item) {
                return report(problem);
            }
            out.extend(path.bytes());
            self.write_line(out, |_| iter::once(item.clone()), None, &mut report);
        }
    }

    /// How the match of the only column is printed as it is read, and what stands around it in its line.
    pub(crate) fn outline(&self) -> Option<(OutlineSyntax, [Vec<u8>; 2])> {
        let [(Some(_), before)] = &self.fields[..] else { return None };
        let is_outlined =
            matches!(self.to, To::Result | To::Diag | To::Json) && self.are_lists == [false];
        let around = [[before, self.around[0]].concat(), [self.around[1], self.ending].concat()];
        self.format.__outline().filter(|_| is_outlined).map(|syntax| (syntax, around))
    }

    pub(crate) fn has_line_for_each(&self) -> bool {
        self.has_line_for_each
    }

    /// Appends one of the matches in a list, with nothing around it.
    pub(crate) fn write_element(
        &self,
        out: &mut Vec<u8>,
        item: &Item<'_>,
    ) -> std::result::Result<(), String> {
        self.write_item(out, item, true)
    }

    /// The header row, which only tables have.
    pub(crate) fn header(&self) -> &[u8] {
        &self.header
    }

    /// The size of a line of misses.
    pub(crate) fn least_line_size(&self) -> usize {
        self.fields.iter().map(|(_, before)| before.len() + self.miss.len()).sum::<usize>() + 1
    }

    /// Appends lines straight from the cells of the first rows, and gives for how many it could.
    #[inline]
    pub(crate) fn write_quickly(
        &self,
        out: &mut Output<'_>,
        rows: &cbor_pointer_scan::Batch<'_>,
    ) -> usize {
        self.quick.as_ref().map_or(0, |line| line.write(out, rows))
    }

    /// Whether data frames would misread `lines`, which were written for these answers.
    pub(crate) fn is_misread<'a>(
        &self,
        lines: &[u8],
        mut answers: impl Iterator<Item = Item<'a>>,
    ) -> bool {
        let Some(cell) = self.cell else { return false };
        let has_blank_line = cell.tabs
            && self.fields.len() == 1
            && (lines.starts_with(b"\n") || memchr::memmem::find(lines, b"\n\n").is_some());
        let may_be = if cell.tabs {
            memchr::memchr2(b'\\', b'"', lines)
        } else {
            memchr::memchr(b'\\', lines)
        };
        has_blank_line || may_be.is_some() && answers.any(|item| is_misread(item.encoded(), cell))
    }

    /// Appends the line or lines of one record, given the matches in each column.
    ///
    /// A match that cannot be printed becomes a miss, and goes to `report`.
    #[inline]
    pub(crate) fn write_record<'a, I: Iterator<Item = Item<'a>>>(
        &self,
        out: &mut Vec<u8>,
        matches: impl Fn(usize) -> I,
        cid: Option<&Cid<'_>>,
        mut report: impl FnMut(String),
    ) {
        if !self.has_line_for_each {
            return self.write_line(out, matches, cid, report);
        }
        for item in matches(0) {
            if let Err(problem) = make_room(out, &item) {
                return report(problem);
            }
            self.write_line(out, |_| iter::once(item.clone()), cid, &mut report);
        }
    }

    #[inline]
    fn write_line<'a, I: Iterator<Item = Item<'a>>>(
        &self,
        out: &mut Vec<u8>,
        matches: impl Fn(usize) -> I,
        cid: Option<&Cid<'_>>,
        mut report: impl FnMut(String),
    ) {
        for (column, before) in &self.fields {
            put(out, before);
            let start = out.len();
            let around: [&[u8]; 2] = if column.is_some_and(|column| self.are_lists[column]) {
                [b"", b""]
            } else {
                self.around
            };
            put(out, around[0]);
            let written = match *column {
                Some(column) if self.are_lists[column] => self.write_list(out, matches(column)),
                Some(column) => matches(column)
                    .next()
                    .map(|item| self.write_item(out, &item, self.are_self_contained[column])),
                None => cid.map(|cid| self.write_cid(out, cid)),
            };
            match written {
                // A readable null is an empty cell, as a miss is.
                Some(Ok(())) if out.len() == start && matches!(self.to, To::Csv | To::Tsv) => {
                    put(out, self.miss)
                }
                Some(Ok(())) => put(out, around[1]),
                failed => {
                    out.truncate(start);
                    put(out, self.miss);
                    failed.and_then(std::result::Result::err).into_iter().for_each(&mut report);
                }
            }
        }
        put(out, self.ending);
    }

    /// Appends the matches as an array, unless the format has a miss for none.
    #[inline(never)]
    fn write_list<'a>(
        &self,
        out: &mut Vec<u8>,
        matches: impl Iterator<Item = Item<'a>>,
    ) -> Option<std::result::Result<(), String>> {
        let mut matches = matches.peekable();
        let [opening, separator, closing]: [&[u8]; 3] = match self.to {
            To::Result if matches.peek().is_none() => return None,
            To::Result | To::Diag => [b"[", b", ", b"]"],
            To::Json | To::DagJson => [b"[", b",", b"]"],
            To::Span => [b"", b", ", b""],
            _ => {
                let array =
                    Item::__array(matches).map_err(|error| worded(&error.offset_by(self.offset)));
                return Some(array.and_then(|array| {
                    make_room(out, &array).and_then(|()| self.write_item(out, &array, true))
                }));
            }
        };
        put(out, opening);
        let written = matches.enumerate().try_for_each(|(index, item)| {
            make_room(out, &item)?;
            put(out, if index > 0 { separator } else { b"" });
            self.write_item(out, &item, true)
        });
        put(out, closing);
        Some(written)
    }

    #[inline]
    fn write_item(
        &self,
        out: &mut Vec<u8>,
        item: &Item<'_>,
        is_self_contained: bool,
    ) -> std::result::Result<(), String> {
        match self.to {
            To::Cbor => out.extend_from_slice(item.encoded()),
            To::Span => {
                let span = item.span().ok_or(
                    "the match has no span, since its bytes do not stand together in the input",
                )?;
                let _ = write!(out, "{} {}", span.start + self.offset, span.len());
            }
            To::Raw
                if self.on_terminal
                    && item.kind() == Kind::Bytes
                    && item.to_text(self.format).is_err() =>
            {
                return Err(
                    "binary is not written to a terminal; redirect the output, or use --to hex"
                        .into(),
                );
            }
            _ => item.write(out, self.format.__self_contained(is_self_contained)).map_err(
                |error| {
                    format!("cannot print the match: {}", worded(&error.offset_by(self.offset)))
                },
            )?,
        }
        Ok(())
    }

    /// A link where the format has links, and otherwise its text.
    fn write_cid(&self, out: &mut Vec<u8>, cid: &Cid<'_>) -> std::result::Result<(), String> {
        match self.to {
            To::Json | To::DagJson | To::Cbor => {
                let mut link = Vec::new();
                let _ = Encoder::new(&mut link)
                    .tag(Tag::new(42))
                    .and_then(|link| link.bytes(&[&[0], cid.as_bytes()].concat()));
                return self.write_item(
                    out,
                    &Item::new(&link).map_err(|error| error.to_string())?,
                    true,
                );
            }
            To::Result | To::Diag => write_text(out, &cid.to_string(), self.format),
            _ => _ = write!(out, "{cid}"),
        }
        Ok(())
    }
}

/// Matches can overlap, so that their text is many times the input. Memory may run out for that.
fn make_room(out: &mut Vec<u8>, item: &Item<'_>) -> std::result::Result<(), String> {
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
