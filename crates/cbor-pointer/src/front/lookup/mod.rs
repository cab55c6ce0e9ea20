//! Pointers into one document: in memory, across the blocks of a CAR file, or streamed.

mod large;

use alloc::{format, string::String, string::ToString, vec, vec::Vec};
use core::ops::ControlFlow;
use std::io::{Read, Seek};

use cbor_pointer_input::holds_input;
use cbor_pointer_scan::printing::as_one_run;
use cbor_pointer_vm::Root;

use super::names::Record;
use super::selection::note_wildcards;
use super::{
    Column, Host, MOST_REPORTS, Message, Note, Selection, Table, alike_keys, misfit,
    schema_for_miss,
};
use crate::{Car, Cid, ErrorKind, Item, Kind, Miss, PathRoot, Profile, Query, Result, Scope};

/// Each way to look prints the answers, and gives whether there was any.
pub struct Lookup<'a> {
    pub selection: &'a Selection,
    pub table: Table,
    pub scope: Scope,
    /// What a document in memory, or each block that is entered, must conform to.
    pub profile: Option<Profile>,
    /// Whether misses are explained.
    pub explains: bool,
}

/// What the pointers have found.
enum Found<'a> {
    /// For each column.
    Matches(Vec<Vec<Item<'a>>>),
    Located(Vec<(String, Item<'a>)>),
}

impl Lookup<'_> {
    /// Whether no bytes after `beginning` can change the outcome.
    ///
    /// A search that depends on where the input ends fails once a malformed byte is put there.
    pub fn is_settled(&self, beginning: &mut Vec<u8>) -> bool {
        const RESERVED_HEAD: u8 = 0x1c;
        if self.profile.is_some() {
            return false;
        }
        let mut searcher = self.selection.set.searcher();
        if let Err(error) = searcher.search(beginning, self.scope) {
            return error.kind() != ErrorKind::Truncated;
        }
        beginning.push(RESERVED_HEAD);
        let settled = searcher.search(beginning, self.scope).is_ok();
        beginning.pop();
        settled
    }

    /// `data` begins at `offset` in the input. The offset of an error counts from there.
    pub fn in_bytes(mut self, data: &[u8], offset: usize, host: &mut dyn Host) -> Result<bool> {
        self.table.pen.offset = offset;
        self.profile.map_or(Ok(()), |profile| self.check(data, profile))?;
        let found = match &self.table.located {
            Some(query) => Found::Located(query.all_with_paths_in(data, self.scope, 0)?),
            None => Found::Matches(self.selection.set.matches(data, self.scope)?),
        };
        self.selection.doubts.tell_of(data, self.scope, host);
        Ok(self.answer(found, data, |_, query| query.explain_miss(data, self.scope).ok()?, host))
    }

    /// The CAR file begins at `offset` in the input.
    pub fn in_car(
        mut self,
        mut car: Car<impl Read + Seek + Send>,
        root: &Cid<'_>,
        offset: usize,
        host: &mut dyn Host,
    ) -> Result<bool> {
        self.table.pen.offset = offset;
        if let Some(profile) = self.profile {
            car = car.profile(profile);
        }
        let found = match &self.table.located {
            Some(query) => Found::Located(car.all_with_paths(root, query)?),
            None => Found::Matches(car.matches(root, &self.selection.set)?),
        };
        self.selection.doubts.tell_by(|set| car.matches(root, set).ok(), host);
        Ok(self.answer(found, &[], |_, query| car.explain_miss(root, query).ok()?, host))
    }

    fn check(&self, data: &[u8], profile: Profile) -> Result<()> {
        let plain = self.selection.options.resolve.then(|| crate::resolve(data).ok()).flatten();
        let data = plain.as_deref().unwrap_or(data);
        if self.scope.root() == Root::Sequence || self.selection.set.plan.declares_sequence() {
            return crate::check_sequence(data, profile).map(drop);
        }
        let is_lazy = self.scope == Scope::LazyDocument;
        match crate::check(data, profile) {
            Err(error) if is_lazy && error.kind() == ErrorKind::Trailing => Ok(()),
            checked => checked,
        }
    }

    fn answer(
        &self,
        found: Found<'_>,
        data: &[u8],
        mut explain: impl FnMut(usize, &Query) -> Option<Miss>,
        host: &mut dyn Host,
    ) -> bool {
        let mut problems = Vec::new();
        // The root of a schema describes one item.
        let is_item =
            self.scope.root() == Root::Document && !self.selection.set.plan.declares_sequence();
        let record = Record::new(if is_item { data } else { &[] }, Some(self.table.pen.offset));
        let are_found: Vec<bool> = match found {
            Found::Matches(answers) => {
                as_one_run(|| self.print_matches(&answers, record, &mut problems, host));
                answers.iter().map(|matches| !matches.is_empty()).collect()
            }
            Found::Located(located) => {
                let is_found = !located.is_empty();
                let mut text = Vec::new();
                let report = |problem| problems.push(problem);
                as_one_run(|| {
                    self.table.plain().within(record).write_lines(
                        &mut text,
                        located.into_iter(),
                        None,
                        report,
                    )
                });
                let _ = host.print(&text);
                vec![is_found]
            }
        };
        let columns = self.selection.columns.iter().enumerate();
        for (number, column) in columns.filter(|&(number, _)| !are_found[number]) {
            if !self.explains {
                note_wildcards([column].into_iter(), host);
                self.note_embedded(column, data, host);
            } else if let Some(miss) = explain(number, &self.selection.query(number)) {
                let inside = miss.offset().and_then(|offset| pointer_to_input(data, offset));
                let which = (are_found.len() > 1).then(|| format!("{}: ", column.heading()));
                let miss = miss.offset_by(self.table.pen.offset);
                host.tell(Note::NoMatch(Message::new(which.unwrap_or_default()).then(&miss)));
                inside.into_iter().for_each(|pointer| host.tell(Note::MoreInside(pointer)));
            }
        }
        let missed = self.selection.columns.iter().zip(&are_found).filter(|it| !it.1 && is_item);
        let mut missed = missed.filter(|_| self.selection.options.schema.is_none()).take(8);
        let schema = missed.find_map(|(column, _)| schema_for_miss(data, &column.pointer));
        schema.map(Note::SchemaFits).into_iter().chain(misfit()).for_each(|note| host.tell(note));
        alike_keys().into_iter().for_each(|text| host.tell(Note::AlikeKeys(text)));
        problems.into_iter().take(MOST_REPORTS).for_each(|it| host.tell(Note::Unprintable(it)));
        are_found.contains(&true)
    }

    fn note_embedded(&self, Column { pointer, .. }: &Column, data: &[u8], host: &mut dyn Host) {
        let options = &self.selection.options;
        // The `..` may stand in a filter.
        if !options.embedded && pointer.to_string().contains("..") {
            let opened = Query::compile(pointer.clone(), &options.clone().embedded(true));
            if matches!(opened.search(data, self.scope), Ok(Some(_))) {
                host.tell(Note::FoundEmbedded);
            }
        }
    }

    fn print_matches(
        &self,
        answers: &[Vec<Item<'_>>],
        record: Record<'_>,
        problems: &mut Vec<Message>,
        host: &mut dyn Host,
    ) {
        let table = &self.table;
        let mut text = table.header.clone();
        let matches = |column: usize| answers[column].iter().cloned();
        table
            .plain()
            .within(record)
            .write_record(&mut text, matches, None, |problem| problems.push(problem));
        let is_singular =
            matches!(&self.selection.columns[..], [only] if only.pointer.is_singular());
        // One answer that cannot be printed must not pass for a miss.
        if !problems.is_empty() && answers.len() == 1 && (is_singular || table.layout.lists_all) {
            return;
        }
        let is_bare_bytes = is_singular
            && table.layout.has_bare_bytes
            && answers[0].first().is_some_and(|item| item.kind() == Kind::Bytes);
        let _ = host.print(&text[..text.len() - usize::from(is_bare_bytes)]);
        if table.is_misread(&text[table.header.len()..], answers.iter().flatten().cloned()) {
            host.tell(Note::Misread);
        }
    }
}

/// The pointer within its record to the string at `offset`, if that holds CBOR as text or compressed.
fn pointer_to_input(data: &[u8], offset: usize) -> Option<String> {
    let (string, _) = Item::split_first(data.get(offset..)?).ok()?;
    holds_input(string.encoded()).then_some(())?;
    let (mut record, mut rest) = Item::split_first(data).ok()?;
    while data.len() - rest.len() <= offset {
        (record, rest) = Item::split_first(rest).ok()?;
    }
    let start = data.len() - rest.len() - record.encoded().len();
    let mut found = None;
    let _ = crate::paths(record.encoded(), PathRoot::Document, |pointer, leaf| {
        found = (leaf.offset() == Some(offset - start)).then(|| pointer.into());
        if found.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    found
}
