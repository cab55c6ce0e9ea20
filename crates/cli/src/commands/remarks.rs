//! What `each` has to say at its end: why it found nothing, and what it left out or escaped.

use std::collections::BTreeMap;

use cbor_pointer::{Batch, Item, Operator, Query, QuerySet, Scope};
use cbor_pointer_render::describe;
use cbor_pointer_vm::{Cell, column, has_order, passes_test};

use crate::failure::{Result, tell, worded};
use crate::output::MISREAD;
use crate::pointers::{Column, Reader};

/// So many tags are named.
const MOST_TAGS: usize = 8;

/// How far a pointer or a condition has come. A later stage replaces an earlier.
#[derive(Clone, Default)]
enum Stage {
    #[default]
    Unseen,
    /// It missed in every record, and in the first for this reason.
    Missed(String),
    /// Its pointer matched, and the first such value failed for this reason.
    Failed(String),
    Met,
}

impl Stage {
    fn advance(&mut self, later: Self) {
        let rank = |stage: &Self| match stage {
            Self::Unseen => 0,
            Self::Missed(_) => 1,
            Self::Failed(_) => 2,
            Self::Met => 3,
        };
        if rank(&later) > rank(self) {
            *self = later;
        }
    }
}

/// What some records gave cause to say.
#[derive(Default)]
pub(super) struct Remarks {
    /// For each pointer, then each condition.
    stages: Vec<Stage>,
    /// How many arrays `--at` left out because of each tag.
    left_out: BTreeMap<u64, u64>,
    pub(super) is_misread: bool,
}

impl Remarks {
    /// Takes in those of later records.
    pub(super) fn add(&mut self, later: Self) {
        self.stages.resize(self.stages.len().max(later.stages.len()), Stage::Unseen);
        self.stages.iter_mut().zip(later.stages).for_each(|(stage, later)| stage.advance(later));
        later.left_out.into_iter().for_each(|(tag, count)| self.leave_out(tag, count));
        self.is_misread |= later.is_misread;
    }

    pub(super) fn leave_out(&mut self, tag: u64, count: u64) {
        if self.left_out.len() < MOST_TAGS || self.left_out.contains_key(&tag) {
            *self.left_out.entry(tag).or_default() += count;
        }
    }

    pub(super) fn tell(&self) {
        for (tag, count) in &self.left_out {
            let arrays = if *count == 1 { "1 array".into() } else { format!("{count} arrays") };
            tell(
                "note",
                format!("--at left out {arrays} in tag {tag}; --tags any takes such arrays too"),
            );
        }
        if self.is_misread {
            tell("note", MISREAD);
        }
    }
}

/// A pointer or a condition to be explained.
struct Subject {
    heading: String,
    query: Query,
    /// For a condition, itself with every tag passed.
    through_tags: Option<QuerySet>,
}

/// Watches for the pointers and conditions that no record meets.
pub(super) struct Explainer(Vec<Subject>);

impl Explainer {
    pub(super) fn new(reader: &Reader, columns: &[Column], conditions: &[String]) -> Result<Self> {
        let pointer = |column: &Column| {
            Ok(Subject {
                heading: column.heading(),
                query: reader.query(column.pointer.clone()),
                through_tags: None,
            })
        };
        let condition = |text: &String| {
            let query = reader.query(reader.condition(text)?.__pointer());
            Ok(Subject {
                heading: format!("--where {text}"),
                query,
                through_tags: Some(reader.through_tags(text)?),
            })
        };
        columns
            .iter()
            .map(pointer)
            .chain(conditions.iter().map(condition))
            .collect::<Result<_>>()
            .map(Self)
    }

    pub(super) fn watch(&self, batch: &Batch<'_>, remarks: &mut Remarks) {
        let (rows, Some(first)) = (batch.__cells(), batch.rows().next()) else { return };
        let outputs = rows.plan.outputs();
        let tests = rows.plan.tests();
        remarks.stages.resize(self.0.len(), Stage::Unseen);
        for (index, (subject, stage)) in self.0.iter().zip(&mut remarks.stages).enumerate() {
            let test = index.checked_sub(outputs.len()).map(|index| &tests[index]);
            let place = column(test.map_or_else(|| outputs[index], |test| test.slot));
            let is_met = |row: cbor_pointer_scan::Row<'_>| match test {
                Some(test) => passes_test(rows.plan, test, row.cells, rows.data, rows.aside),
                None => row.cells[place] != Cell::MISS,
            };
            let matches = || {
                rows.rows().enumerate().filter_map(|(number, row)| {
                    Some((number, row.cells[place].bytes(rows.data, rows.aside)?))
                })
            };
            match (&*stage, matches().next()) {
                (Stage::Met, _) => {}
                _ if rows.rows().any(is_met) => *stage = Stage::Met,
                (Stage::Unseen, None) => {
                    *stage = Stage::Missed(subject.why_missed(&first.record()))
                }
                (Stage::Unseen | Stage::Missed(_), Some((number, item))) => {
                    *stage = Stage::Failed(
                        subject.why_failed(item, batch.rows().nth(number).map(|row| row.record())),
                    );
                }
                _ => {}
            }
        }
    }

    pub(super) fn tell(&self, remarks: &Remarks, has_at: bool) {
        if remarks.stages.is_empty() && has_at {
            tell(
                "no match",
                "--at selected no array with elements, in any item; `get --why` with that pointer tells why",
            );
        }
        for (Subject { heading, .. }, stage) in self.0.iter().zip(&remarks.stages) {
            match stage {
                Stage::Missed(reason) => {
                    tell("no match", format!("{heading}: in no record. In the first, {reason}"))
                }
                Stage::Failed(reason) => {
                    tell("no match", format!("{heading}: holds in no record. {reason}"))
                }
                Stage::Unseen | Stage::Met => {}
            }
        }
    }
}

impl Subject {
    fn why_missed(&self, record: &Item<'_>) -> String {
        match self.query.explain_miss(record.encoded(), Scope::Document) {
            Ok(Some(miss)) => worded(&miss.__placed(record.span().map(|span| span.start))),
            _ => "it matched nothing".into(),
        }
    }

    fn why_failed(&self, value: &[u8], record: Option<Item<'_>>) -> String {
        let passes = |(set, record): (&QuerySet, Item<'_>)| matches!(set.each(record.encoded()).next_row(), Ok(Some(row)) if row.passes());
        let hint = match self.through_tags.as_ref().zip(record).is_some_and(passes) {
            true => "\nhelp: with --tags any, a tagged value is compared by what it stands for",
            false => "",
        };
        format!("The first value is {}{hint}", describe(value))
    }
}

/// Notes each condition that orders against a value with no order.
pub(super) fn note_unordered(set: &QuerySet, conditions: &[String]) {
    let plan = set.plan().__inner();
    for (text, comparison) in conditions
        .iter()
        .zip(plan.tests())
        .filter_map(|(text, test)| Some((text, test.comparison.as_ref()?)))
    {
        if !matches!(comparison.operator, Operator::Equal | Operator::NotEqual)
            && !has_order(plan.constant(comparison.value))
        {
            tell(
                "note",
                format!(
                    "--where {text}: that value has no order; only numbers, strings and times do"
                ),
            );
        }
    }
}
