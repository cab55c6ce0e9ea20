//! Named pointers and conditions, and the one plan that they make.

use alloc::{format, string::String, string::ToString, vec::Vec};

use cbor_pointer_vm::has_order;

use super::{Host, Note};
use crate::{Condition, Operator, Options, Plan, Pointer, Query, QuerySet};

/// A pointer, and the name given to its column.
#[derive(Clone)]
pub struct Column {
    pub name: Option<String>,
    pub pointer: Pointer,
}

impl Column {
    /// The column of whole records.
    pub fn whole() -> Self {
        Pointer::json("").expect("it is a pointer").into()
    }

    /// Its name, or else its pointer.
    pub(super) fn heading(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.pointer.to_string())
    }
}

impl From<Pointer> for Column {
    fn from(pointer: Pointer) -> Self {
        Self { name: None, pointer }
    }
}

/// What is asked of a document or of each record.
pub struct Selection {
    pub(super) options: Options,
    pub(super) columns: Vec<Column>,
    /// Each after what notes call it.
    pub(super) conditions: Vec<(String, Condition)>,
    pub set: QuerySet,
}

impl Selection {
    pub fn new(
        columns: Vec<Column>,
        conditions: Vec<(String, Condition)>,
        options: Options,
    ) -> Self {
        let pointers: Vec<_> = columns.iter().map(|column| column.pointer.clone()).collect();
        let tests: Vec<_> = conditions.iter().map(|(_, condition)| condition.clone()).collect();
        Self { set: QuerySet::compile(&pointers, &tests, &options), options, columns, conditions }
    }

    /// The pointer of one column, compiled by itself.
    pub(super) fn query(&self, column: usize) -> Query {
        Query::compile(self.columns[column].pointer.clone(), &self.options)
    }

    /// Notes what can be seen to match nothing before any input is read.
    pub fn note_flaws(&self, host: &mut dyn Host) {
        for (name, Condition(condition)) in &self.conditions {
            if let Some((operator, value)) = &condition.comparison
                && !matches!(operator, Operator::Equal | Operator::NotEqual)
                && !has_order(value)
            {
                let flaw = "that value has no order; only numbers, strings and times do";
                host.tell(Note::Remark(format!("{name}: {flaw}")));
            }
        }
        note_patterns(self.set.plan(), host);
    }
}

/// The one query for what `then` selects in each record that `at` gives, if JSONPath can spell both.
pub fn joined(at: &Pointer, then: &Pointer) -> Option<String> {
    let segments = |pointer: &Pointer| match pointer.parsed.json_path() {
        Some(path) => Some(path.segments().map(ToString::to_string).collect()),
        None => pointer.tokens_as_segments(),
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
