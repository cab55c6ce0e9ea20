//! `get` on a document that is streamed.

use std::iter;

use cbor_pointer::{Item, Miss, Query};
use cbor_pointer_render::OutlineSyntax;
use cbor_pointer_scan::Problem;
use cbor_pointer_scan::document::{self, Document, Halt, Seen, Supply, Visitor};
use cbor_pointer_vm::{Extent, Root};
use cbor_pointer_wire::Major;

use super::{FOR_SEQUENCES, Found, Job};
use crate::args::To;
use crate::commands::records::MOST_REPORTS;
use crate::failure::{Result, Status, tell};
use crate::input::Label;
use crate::output::{MISREAD, Spool, Table};

type Large = Document<Box<dyn Supply>>;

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
    spool: Spool,
    /// For each column, the matches that wait for the end, and the memory that they all take.
    held: Vec<Vec<Item<'static>>>,
    held_size: usize,
    limit: usize,
    has_printed: bool,
    is_misread: bool,
    problems: Vec<String>,
    /// If misses are explained, for each column the furthest step that has missed, and why.
    misses: Option<Vec<Option<(usize, Miss)>>>,
}

impl Job<'_> {
    pub(super) fn in_large_document(&self, document: &mut Large, label: &Label) -> Result {
        let table = self.table(0)?;
        let queries: Vec<_> =
            self.columns.iter().map(|column| self.reader.query(column.pointer.clone())).collect();
        let printing = match &queries[..] {
            _ if table.has_line_for_each() => Printing::Lines,
            [only] if !only.pointer().is_singular() && self.args.printing.to == To::Result => {
                Printing::List
            }
            _ => Printing::AtEnd,
        };
        let mut answers = Answers {
            table: &table,
            queries: &queries,
            printing,
            spool: Spool::default(),
            held: vec![Vec::new(); queries.len()],
            held_size: 0,
            limit: document.limit,
            has_printed: false,
            is_misread: false,
            problems: Vec::new(),
            misses: self.explains().then(|| vec![None; queries.len()]),
        };
        let targets: Vec<_> = queries.iter().map(Query::__target).collect();
        let root = if self.args.seq { Root::Sequence } else { Root::Document };
        let extent = if self.args.lazy { Extent::Lazy } else { Extent::Whole };
        let searched = match document::search(document, &targets, root, extent, &mut answers) {
            Err(Halt::Problem(problem)) => Err(problem),
            Ok(()) if !self.args.lazy => document.expect_end(),
            _ => Ok(()),
        };
        if printing == Printing::List && answers.has_printed {
            answers.spool.text.extend(
                if searched.is_ok() && answers.problems.is_empty() { "]\n" } else { "\n" }.bytes(),
            );
        }
        answers.spool.finish()?;
        searched.map_err(|problem| label.problem(problem, FOR_SEQUENCES))?;
        let mut misses = answers.misses.unwrap_or_default();
        if !answers.has_printed {
            let explain =
                |column: usize, _: &Query| Ok(misses[column].take().map(|(_, miss)| miss));
            return self.answer(Found::Matches(answers.held), label, &[], explain);
        }
        if answers.is_misread {
            tell("note", MISREAD);
        }
        Ok(answers
            .problems
            .into_iter()
            .fold(Status::Success, |_, problem| label.failure(problem).report()))
    }
}

impl Answers<'_> {
    fn hold(&mut self, column: usize, item: Item<'_>) -> std::result::Result<(), Halt> {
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
        if !std::mem::replace(&mut self.has_printed, true) {
            self.spool.text.extend_from_slice(self.table.header());
        }
    }
}

impl Visitor<Box<dyn Supply>> for Answers<'_> {
    fn found(
        &mut self,
        column: usize,
        item: &[u8],
        offset: Option<usize>,
    ) -> std::result::Result<(), Halt> {
        let item = Item::__at(item, offset);
        match self.printing {
            Printing::AtEnd => return self.hold(column, item),
            Printing::List => {
                self.spool.text.extend(if self.has_printed { ", " } else { "[" }.bytes());
                self.has_printed = true;
                let start = self.spool.text.len();
                if let Err(problem) = self.table.write_element(&mut self.spool.text, &item) {
                    self.spool.text.truncate(start);
                    self.problems.push(problem);
                    return Err(Halt::Stopped);
                }
            }
            Printing::Lines => {
                self.begin_output();
                let start = self.spool.text.len();
                self.table.write_record(
                    &mut self.spool.text,
                    |_| iter::once(item.clone()),
                    None,
                    |problem| self.problems.push(problem),
                );
                self.problems.truncate(MOST_REPORTS as usize);
                self.is_misread = self.is_misread
                    || self.table.is_misread(&self.spool.text[start..], iter::once(item));
            }
        }
        self.spool.spill_if_full()
    }

    fn pass_match(&mut self, document: &mut Large) -> std::result::Result<bool, Halt> {
        let Some((syntax, [before, after])) = self.table.outline() else { return Ok(false) };
        if document.measure(document::LARGE.min(document.limit))?.is_some()
            || !matches!(document.head_at(0)?.major, Major::Array | Major::Map | Major::Tag)
            || (matches!(syntax, OutlineSyntax::Json(_)) || self.queries[0].plan().__resolves(0))
                && document.begins_with_references()?
        {
            return Ok(false);
        }
        self.begin_output();
        let mut text = std::mem::take(&mut self.spool.text);
        text.extend(before);
        let printed =
            document::print(document, syntax, &mut text, &mut |text| self.spool.spill(text));
        text.extend(if printed.is_ok() { after } else { b"\n".into() });
        self.spool.text = text;
        printed.map(|()| true)
    }

    fn missed(&mut self, column: usize, steps: usize, offset: usize, seen: Seen<'_>) {
        let Some(misses) = &mut self.misses else { return };
        if misses[column].as_ref().is_none_or(|(furthest, _)| steps > *furthest) {
            misses[column] =
                self.queries[column].__explain_seen(steps, offset, seen).map(|miss| (steps, miss));
        }
    }
}
