//! Pointers into a document that is streamed.

use alloc::{boxed::Box, vec, vec::Vec};
use core::iter;

use cbor_pointer_render::OutlineSyntax;
use cbor_pointer_scan::Problem;
use cbor_pointer_scan::document::{self, Document, Halt, Seen, Supply, Visitor};
use cbor_pointer_scan::printing::as_one_run;
use cbor_pointer_vm::Extent;

use super::{Found, Lookup};
use crate::front::{Host, MOST_REPORTS, Message, Note, Table, alike_keys, misfit};
use crate::{DocumentReader, Error, Item, Miss, Query, Result};

/// When the matches are printed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Printing {
    /// At the end, when the document has proved well-formed; but a large one as it is read.
    AtEnd,
    /// As they come, a line for each.
    Lines,
    /// As they come, in one pair of brackets.
    List,
}

struct Answers<'j> {
    table: &'j Table,
    queries: &'j [Query],
    printing: Printing,
    text: Vec<u8>,
    host: &'j mut dyn Host,
    /// For each column, the matches that wait for the end, and the memory that they all take.
    held: Vec<Vec<Item<'static>>>,
    held_size: usize,
    limit: usize,
    has_printed: bool,
    is_misread: bool,
    problems: Vec<Message>,
    /// If misses are explained, for each column the furthest step that has missed, and why.
    misses: Option<Vec<Option<(usize, Miss)>>>,
}

impl Lookup<'_> {
    /// Holds only what it must. It checks no profile, makes nothing plain, and prints no paths.
    pub fn in_large(self, reader: DocumentReader<'static>, host: &mut dyn Host) -> Result<bool> {
        let DocumentReader(mut document) = reader;
        // Of a plain file, nothing has been read yet. The search meets any failure again.
        if self.selection.doubts.is_open() && document.ahead().is_empty() {
            _ = document.read_more();
        }
        self.selection.doubts.tell_of(document.ahead(), self.scope, host);
        let table = &self.table;
        let columns = 0..self.selection.columns.len();
        let queries: Vec<_> = columns.map(|column| self.selection.query(column)).collect();
        let printing = match &queries[..] {
            _ if table.has_line_for_each => Printing::Lines,
            [only] if !only.pointer().is_singular() && table.layout.lists_all => Printing::List,
            _ => Printing::AtEnd,
        };
        let mut answers = Answers {
            table,
            queries: &queries,
            printing,
            text: Vec::new(),
            host,
            held: vec![Vec::new(); queries.len()],
            held_size: 0,
            limit: document.limit,
            has_printed: false,
            is_misread: false,
            problems: Vec::new(),
            misses: self.explains.then(|| vec![None; queries.len()]),
        };
        let targets: Vec<_> = queries.iter().map(Query::target).collect();
        let (root, extent) = (self.scope.root(), self.scope.extent());
        let search = || document::search(&mut document, &targets, root, extent, &mut answers);
        let searched = match as_one_run(search) {
            Err(Halt::Problem(problem)) => Err(problem),
            Ok(()) if extent == Extent::Whole => document.expect_end(),
            Ok(()) | Err(Halt::Stopped) => Ok(()),
        };
        let Answers { mut text, held, has_printed, is_misread, problems, misses, .. } = answers;
        if printing == Printing::List && has_printed {
            text.extend(if searched.is_ok() && problems.is_empty() { "]\n" } else { "\n" }.bytes());
        }
        let _ = host.print(&text);
        searched.map_err(Error::problem)?;
        if !has_printed {
            let mut misses = misses.unwrap_or_default();
            let explain = |column: usize, _: &Query| misses[column].take().map(|(_, miss)| miss);
            return Ok(self.answer(Found::Matches(held), &[], explain, host));
        }
        if is_misread {
            host.tell(Note::Misread);
        }
        misfit().into_iter().for_each(|note| host.tell(note));
        alike_keys().into_iter().for_each(|text| host.tell(Note::AlikeKeys(text)));
        problems.into_iter().for_each(|problem| host.tell(Note::Unprintable(problem)));
        Ok(true)
    }
}

impl Answers<'_> {
    fn hold(&mut self, column: usize, item: Item<'_>) -> Result<(), Halt> {
        if !self.queries[column].pointer().is_singular() {
            self.held_size += item.encoded().len() + size_of::<Item<'_>>();
        }
        if self.held_size > self.limit {
            let why = "the matches of several or named queries are held, since they make one line";
            return Err(Problem::Held(self.limit, why).into());
        }
        self.held[column].push(item.into_owned());
        Ok(())
    }

    fn begin_output(&mut self) {
        if !core::mem::replace(&mut self.has_printed, true) {
            self.text.extend_from_slice(&self.table.header);
        }
    }
}

impl Visitor<Box<dyn Supply>> for Answers<'_> {
    fn found(&mut self, column: usize, item: &[u8], offset: Option<usize>) -> Result<(), Halt> {
        let item = Item::at(item, offset);
        match self.printing {
            Printing::AtEnd => return self.hold(column, item),
            Printing::List => {
                self.text.extend(if self.has_printed { ", " } else { "[" }.bytes());
                self.has_printed = true;
                let start = self.text.len();
                if let Err(problem) = self.table.plain().write_element(&mut self.text, &item) {
                    self.text.truncate(start);
                    self.problems.push(problem);
                    return Err(Halt::Stopped);
                }
            }
            Printing::Lines => {
                self.begin_output();
                let start = self.text.len();
                let matches = |_| iter::once(item.clone());
                let report = |problem| self.problems.push(problem);
                self.table.plain().write_record(&mut self.text, matches, None, report);
                self.problems.truncate(MOST_REPORTS);
                self.is_misread =
                    self.is_misread || self.table.is_misread(&self.text[start..], iter::once(item));
            }
        }
        self.host.spill_if_full(&mut self.text)
    }

    fn pass_match(&mut self, document: &mut Document<Box<dyn Supply>>) -> Result<bool, Halt> {
        let Some((syntax, [before, after])) = self.table.outline(None) else { return Ok(false) };
        if document.measure(document::LARGE.min(document.limit))?.is_some()
            || !document.head_at(0)?.major.has_children()
            || (matches!(syntax, OutlineSyntax::Json(_)) || self.queries[0].plan.is_of_data(0))
                && document.begins_with_references()?
        {
            return Ok(false);
        }
        self.begin_output();
        self.text.extend(before);
        let printed =
            document::print(document, syntax, &mut self.text, &mut |text| self.host.spill(text));
        self.text.extend(if printed.is_ok() { after } else { b"\n".into() });
        printed.map(|()| true)
    }

    fn missed(&mut self, column: usize, steps: usize, offset: usize, seen: Seen<'_>) {
        let Some(misses) = &mut self.misses else { return };
        if misses[column].as_ref().is_none_or(|(furthest, _)| steps > *furthest) {
            misses[column] =
                self.queries[column].explain_seen(steps, offset, seen).map(|miss| (steps, miss));
        }
    }
}
