//! Named pointers and conditions, and the one plan that they make.

use alloc::{format, string::String, string::ToString, vec::Vec};

use super::{Doubts, Host, Note};
use crate::{Condition, Error, Options, Plan, Pointer, Query, QuerySet};

/// A pointer, and the name given to its column.
#[derive(Clone)]
pub struct Column {
    pub name: Option<String>,
    pub pointer: Pointer,
    /// The pointer with its names, if a schema has rewritten those.
    pub written: Option<String>,
}

impl Column {
    /// The column of whole records.
    pub fn whole() -> Self {
        Pointer::json("").expect("it is a pointer").into()
    }

    /// Its name, or else its pointer.
    pub(super) fn heading(&self) -> String {
        self.name
            .clone()
            .or_else(|| self.written.clone())
            .unwrap_or_else(|| self.pointer.to_string())
    }
}

impl From<Pointer> for Column {
    fn from(pointer: Pointer) -> Self {
        Self { name: None, pointer, written: None }
    }
}

/// What is asked of a document or of each record.
pub struct Selection {
    pub(super) options: Options,
    pub(super) columns: Vec<Column>,
    /// Each after what notes call it.
    pub(super) conditions: Vec<(String, Condition)>,
    pub set: QuerySet,
    pub(super) doubts: Doubts,
}

impl Selection {
    pub fn new(
        columns: Vec<Column>,
        conditions: Vec<(String, Condition)>,
        options: Options,
    ) -> Self {
        let pointers: Vec<_> = columns.iter().map(|column| column.pointer.clone()).collect();
        let tests: Vec<_> = conditions.iter().map(|(_, condition)| condition.clone()).collect();
        let set = QuerySet::compile(&pointers, &tests, &options);
        Self {
            set,
            doubts: Doubts::new(&pointers, &conditions, &options),
            options,
            columns,
            conditions,
        }
    }

    /// Notes that a count of records is not that of the matches.
    pub fn note_counted(&self, host: &mut dyn Host) {
        if let Some(Column { pointer, .. }) =
            self.columns.iter().find(|it| !it.pointer.is_singular())
        {
            host.tell(Note::Remark(format!("this counts the records that have a match; for the matches in each, ask for count({pointer})")));
        }
    }

    /// The pointer of one column, compiled by itself.
    pub(super) fn query(&self, column: usize) -> Query {
        Query::compile(self.columns[column].pointer.clone(), &self.options)
    }

    /// Notes what can be seen to match nothing before any input is read.
    pub fn note_flaws(&self, host: &mut dyn Host) {
        note_patterns(self.set.plan(), host);
    }
}

/// Refuses a function as the place of the records.
pub fn check_at(at: &Query) -> Result<(), Error> {
    at.pointer().require_place("taking records")
}

/// The one query for what `then` selects in each record that `at` gives, if JSONPath can spell both.
pub fn joined(at: &Pointer, then: &Pointer) -> Option<String> {
    let segments = |pointer: &Pointer| -> Option<String> {
        Some(pointer.segments()?.iter().map(ToString::to_string).collect())
    };
    let elements = if at.is_singular() { "[*]" } else { "" };
    Some(format!("${}{elements}{}", segments(at)?, segments(then)?))
}

/// Notes a pattern that RFC 9535 has match nothing, rather than be an error.
pub fn note_patterns(plan: &Plan, host: &mut dyn Host) {
    const NOTE: &str = r"a pattern is no I-Regexp (RFC 9485), so it matches nothing; there is no \d, \w, \s, (?…) or lazy *?, so write [0-9] and the like";
    if plan.0.has_invalid_pattern() {
        host.tell(Note::Remark(NOTE.into()));
    }
}

/// For JSON Pointers that have missed, where nothing else explains why.
pub(super) fn note_wildcards<'a>(missed: impl Iterator<Item = &'a Column>, host: &mut dyn Host) {
    let hints = missed.filter_map(|column| column.pointer.wildcard_hint());
    hints.for_each(|hint| host.tell(Note::Remark(hint)));
}
