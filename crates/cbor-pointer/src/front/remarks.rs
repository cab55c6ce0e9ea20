//! What a run has to say at its end: why it found nothing, and what it left out or escaped.

use alloc::{collections::BTreeMap, format, string::String, vec::Vec};
use core::slice;

use cbor_pointer_render::describe;
use cbor_pointer_vm::{Cell, column, passes_test};

use super::{Column, Host, Message, Note, Selection};
use crate::{Batch, Condition, Item, Pointer, Query, QuerySet, Scope, Tags};

/// So many tags are named.
const MOST_TAGS: usize = 8;

/// How far a pointer or a condition has come. A later stage replaces an earlier.
#[derive(Clone, Default)]
enum Stage {
    #[default]
    Unseen,
    /// It missed in every record, and in the first for this reason.
    Missed(Message),
    /// Its pointer matched, but the first such value failed, and might not have if tags were passed.
    Failed {
        value: String,
        passes_through_tags: bool,
    },
    Met,
}

impl Stage {
    fn advance(&mut self, later: Self) {
        let rank = |stage: &Self| match stage {
            Self::Unseen => 0,
            Self::Missed(_) => 1,
            Self::Failed { .. } => 2,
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
    /// How many arrays gave no records because of each tag.
    left_out: BTreeMap<u64, u64>,
    pub(super) is_misread: bool,
    alike_keys: Option<String>,
    misfit: Option<String>,
}

impl Remarks {
    /// Takes in those of later records.
    pub(super) fn add(&mut self, later: Self) {
        self.stages.resize(self.stages.len().max(later.stages.len()), Stage::Unseen);
        self.stages.iter_mut().zip(later.stages).for_each(|(stage, later)| stage.advance(later));
        later.left_out.into_iter().for_each(|(tag, count)| self.leave_out(tag, count));
        self.is_misread |= later.is_misread;
        self.alike_keys = self.alike_keys.take().or(later.alike_keys);
        self.misfit = self.misfit.take().or(later.misfit);
    }

    /// Says which input the misfit is in, since it is told only after the last.
    pub(super) fn place_in(&mut self, input: Option<&str>) {
        if let (Some(input), Some(misfit)) = (input, &mut self.misfit) {
            *misfit = format!("{input}: {misfit}");
        }
    }

    /// Takes in what the printers have noticed on this thread.
    pub(super) fn ask_printers(&mut self) {
        self.alike_keys = self.alike_keys.take().or(super::alike_keys());
        self.misfit = self.misfit.take().or(super::names::take_misfit());
    }

    pub(super) fn leave_out(&mut self, tag: u64, count: u64) {
        if self.left_out.len() < MOST_TAGS || self.left_out.contains_key(&tag) {
            *self.left_out.entry(tag).or_default() += count;
        }
    }

    pub(super) fn tell(&self, host: &mut dyn Host) {
        self.left_out.iter().for_each(|(&tag, &arrays)| host.tell(Note::LeftOut { arrays, tag }));
        if self.is_misread {
            host.tell(Note::Misread);
        }
        self.alike_keys.iter().for_each(|text| host.tell(Note::AlikeKeys(text.clone())));
        self.misfit.iter().for_each(|text| host.tell(Note::Remark(text.clone())));
    }

    /// Tells of the pointers and conditions that [`watch`] has seen no record meet.
    pub(super) fn explain(&self, selection: &Selection, expects_arrays: bool, host: &mut dyn Host) {
        if self.stages.is_empty() && expects_arrays {
            host.tell(Note::NoRecords);
        }
        let conditions = selection.conditions.iter().map(|(name, _)| name.clone());
        let headings = selection.columns.iter().map(Column::heading).chain(conditions);
        for (heading, stage) in headings.zip(&self.stages) {
            match stage {
                Stage::Missed(reason) => {
                    let text = format!("{heading}: in no record. In the first, ");
                    host.tell(Note::NoMatch(Message::new(text).then(reason.clone())));
                }
                Stage::Failed { value, passes_through_tags } => {
                    let text = format!("{heading}: holds in no record. The first value is {value}");
                    host.tell(Note::NoMatch(text.into()));
                    if *passes_through_tags {
                        host.tell(Note::MetThroughTags);
                    }
                }
                Stage::Unseen | Stage::Met => {}
            }
        }
    }
}

/// Brings the stage of each pointer and condition up to date with `batch`.
pub(super) fn watch(selection: &Selection, batch: &Batch<'_>, remarks: &mut Remarks) {
    let (rows, Some(first)) = (batch.0, batch.rows().next()) else { return };
    let outputs = rows.plan.outputs();
    remarks.stages.resize(outputs.len() + selection.conditions.len(), Stage::Unseen);
    for (index, stage) in remarks.stages.iter_mut().enumerate() {
        let number = index.checked_sub(outputs.len());
        let condition = number.map(|number| &selection.conditions[number].1);
        let test = number.map(|number| &rows.plan.tests()[number]);
        let place = column(test.map_or_else(|| outputs[index], |test| test.slot));
        let is_met = |row: cbor_pointer_scan::Row<'_>| match test {
            Some(test) => passes_test(rows.plan, test, row.cells, rows.data, rows.aside),
            None => row.cells[place] != Cell::MISS,
        };
        let mut matches = rows.rows().zip(batch.rows()).filter_map(|(cells, row)| {
            Some((cells.cells[place].bytes(rows.data, rows.aside)?, row.record()))
        });
        *stage = match (&*stage, matches.next()) {
            (Stage::Met, _) => continue,
            _ if rows.rows().any(is_met) => Stage::Met,
            (Stage::Unseen, None) => {
                let query =
                    condition.map_or_else(|| selection.query(index), |it| tested(it, selection));
                Stage::Missed(why_missed(&query, &first.record()))
            }
            (Stage::Unseen | Stage::Missed(_), Some((value, record))) => Stage::Failed {
                value: describe(value),
                passes_through_tags: condition
                    .is_some_and(|it| passes_through_tags(it, selection, &record)),
            },
            (Stage::Missed(_), None) | (Stage::Failed { .. }, _) => continue,
        };
    }
}

/// The query for the value that `condition` tests.
fn tested(Condition(condition): &Condition, Selection { options, .. }: &Selection) -> Query {
    let pointer = Pointer { parsed: condition.pointer.clone(), code_points: options.code_points };
    Query::compile(pointer, options)
}

fn why_missed(query: &Query, record: &Item<'_>) -> Message {
    match query.explain_miss(record.encoded(), Scope::Document) {
        Ok(Some(miss)) => (&miss.placed(record.offset())).into(),
        Ok(None) | Err(_) => "it matched nothing".into(),
    }
}

fn passes_through_tags(condition: &Condition, selection: &Selection, record: &Item<'_>) -> bool {
    let options = selection.options.clone().tags(Tags::Any);
    let set = QuerySet::compile(&[], slice::from_ref(condition), &options);
    matches!(set.each(record.encoded()).next_row(), Ok(Some(row)) if row.passes())
}
