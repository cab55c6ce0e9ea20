//! Rows of answers into record batches.

use std::ops::Range;

use arrow_array::RecordBatch;
use cbor_pointer::{Answers, Batch, Cid, front};

use super::cell::Reading;
use super::column::Column;
use super::layout::{Shape, Source};
use super::{Layout, inference};
use crate::failure::Failure;

/// After a push fails, only the rows before it count, and no more may be added.
pub struct Builder<'l> {
    layout: &'l Layout,
    /// One for each field of the schema.
    columns: Vec<Column>,
    rows: usize,
    /// The numbers of the records that were pushed, whether or not they passed the conditions.
    records: Range<u64>,
    /// What to say of the first keys that have printed alike in JSON.
    pub alike_keys: Option<String>,
    /// The file that rows are pushed from.
    path: String,
}

impl<'l> Builder<'l> {
    pub fn new(layout: &'l Layout) -> Self {
        Self::starting_at(layout, 0)
    }

    pub fn starting_at(layout: &'l Layout, record: u64) -> Self {
        let fields = layout.schema.fields().iter();
        let columns = fields.map(|field| Column::new(field.data_type())).collect();
        Self {
            layout,
            columns,
            rows: 0,
            records: record..record,
            alike_keys: None,
            path: String::new(),
        }
    }

    /// A builder that goes on after this one, with room for a little more than it holds.
    pub fn empty_like(&self) -> Self {
        let columns = self.columns.iter().map(Column::empty_like).collect();
        let records = self.records.end..self.records.end;
        Self {
            layout: self.layout,
            columns,
            rows: 0,
            records,
            alike_keys: None,
            path: String::new(),
        }
    }

    /// Says which file the next rows are from.
    pub fn in_file(mut self, path: &str) -> Self {
        if self.layout.extras.path.is_some() {
            path.clone_into(&mut self.path);
        }
        self
    }

    /// Takes in what the printers have noticed on this thread, while they added rows.
    pub fn ask_printers(&mut self) {
        self.alike_keys = self.alike_keys.take().or(front::alike_keys());
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of the next record.
    pub fn next_record(&self) -> u64 {
        self.records.end
    }

    /// The bytes of all the values.
    pub fn size(&self) -> usize {
        self.columns.iter().map(Column::size).sum()
    }

    /// About how much memory it holds.
    pub fn footprint(&self) -> usize {
        self.size() + self.columns.len() * (size_of::<Column>() + self.rows * size_of::<usize>())
    }

    pub fn reserve(&mut self, rows: usize) {
        self.columns.iter_mut().for_each(|column| column.reserve(rows));
    }

    /// Adds a batch a column at a time. If an item does not fit it adds nothing, and says so.
    pub fn push_columns(&mut self, batch: &Batch<'_>) -> bool {
        let rows = self.rows;
        let records = self.records.clone();
        let fits = match self.layout.has_conditions {
            true => self.push_those_that_pass(batch),
            false => self.push_all(batch),
        };
        if !fits {
            self.columns.iter_mut().for_each(|column| column.truncate(rows));
            self.rows = rows;
            self.records = records;
        }
        fits
    }

    fn push_those_that_pass(&mut self, batch: &Batch<'_>) -> bool {
        let passing: Vec<_> = batch.rows().map(|row| row.passes()).collect();
        let mut start = 0;
        passing.chunk_by(bool::eq).all(|run| {
            let part = front::part_of(batch, start..start + run.len());
            start += run.len();
            if !run[0] {
                self.records.end += run.len() as u64;
            }
            !run[0] || self.push_all(&part)
        })
    }

    fn push_all(&mut self, batch: &Batch<'_>) -> bool {
        let mut columns = self.columns.iter_mut().zip(&self.layout.sources);
        let fits = columns.all(|(column, source)| match source.shape {
            Shape::Single => column.push_answers(batch, source.pointer, source.reading),
            _ => batch.rows().all(|row| push_cell(column, source, &row).is_ok()),
        });
        if self.columns.len() > self.layout.sources.len() {
            batch.rows().for_each(|row| self.end_row(row.cid(), None));
        } else {
            self.rows += batch.rows().len();
            self.records.end += batch.rows().len() as u64;
        }
        fits
    }

    #[inline]
    pub fn push_answers(
        &mut self,
        answers: &Answers<'_>,
        cid: Option<Cid<'_>>,
    ) -> Result<(), Failure> {
        let layout = self.layout;
        if !answers.passes() {
            self.records.end += 1;
            return Ok(());
        }
        let mut reasons = Vec::new();
        for (index, (column, source)) in self.columns.iter_mut().zip(&layout.sources).enumerate() {
            let Err(mut failure) = push_cell(column, source, answers) else { continue };
            failure = failure.in_column(layout.schema.field(index).name());
            let values = front::values_of(answers, source.pointer);
            if let Some(hint) = inference::hint(&layout.schema, index, values) {
                failure = failure.with_hint(&hint);
            }
            if layout.extras.error.is_none() {
                return Err(failure);
            }
            reasons.push(failure.message());
            column.push_null();
        }
        self.end_row(cid, (!reasons.is_empty()).then(|| reasons.join("; ")).as_deref());
        Ok(())
    }

    pub fn push_malformed(&mut self, failure: Failure) -> Result<(), Failure> {
        if self.layout.extras.error.is_none() {
            return Err(failure);
        }
        self.push_nulls(Some(&failure.message()));
        Ok(())
    }

    /// Takes a null in place of a record, which passes no condition.
    pub fn push_absent(&mut self) {
        match self.layout.has_conditions {
            true => self.records.end += 1,
            false => self.push_nulls(None),
        }
    }

    fn push_nulls(&mut self, reason: Option<&str>) {
        self.columns[..self.layout.sources.len()].iter_mut().for_each(Column::push_null);
        self.end_row(None, reason);
    }

    #[inline]
    fn end_row(&mut self, cid: Option<Cid<'_>>, reason: Option<&str>) {
        let extras = self.layout.extras;
        if let Some(index) = extras.path {
            self.columns[index].push_text(Some(&self.path));
        }
        if let Some(index) = extras.cid {
            self.columns[index].push_text(cid.map(|cid| cid.to_string()).as_deref());
        }
        if let Some(index) = extras.row {
            self.columns[index].push_count(self.records.end);
        }
        if let Some(index) = extras.error {
            self.columns[index].push_text(reason);
        }
        self.rows += 1;
        self.records.end += 1;
    }

    /// Drops every row, and keeps the memory.
    pub fn clear(&mut self) {
        self.columns.iter_mut().for_each(|column| column.truncate(0));
        self.rows = 0;
        self.records = 0..0;
        self.alike_keys = None;
    }

    pub fn append(&mut self, other: &Self) {
        for (column, more) in self.columns.iter_mut().zip(&other.columns) {
            column.append(more);
        }
        self.rows += other.rows;
        self.alike_keys = self.alike_keys.take().or_else(|| other.alike_keys.clone());
        self.records.end += other.records.end - other.records.start;
    }

    /// One batch, or more where a column would overflow its 32-bit offsets.
    pub fn finish(self) -> Result<Vec<RecordBatch>, Failure> {
        let schema = &self.layout.schema;
        let parts = self.parts();
        let mut batches = vec![Vec::new(); parts.len()];
        for (column, field) in self.columns.into_iter().zip(schema.fields()) {
            let arrays = column.finish(field.data_type(), &parts)?;
            batches.iter_mut().zip(arrays).for_each(|(batch, array)| batch.push(array));
        }
        let batch = |arrays| Ok(RecordBatch::try_new(schema.clone(), arrays)?);
        batches.into_iter().map(batch).collect()
    }

    fn parts(&self) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        let mut start = 0;
        while start < self.rows || parts.is_empty() {
            // No value is too large by itself, so every part has a row.
            let fitting = self.columns.iter().map(|column| column.rows_that_fit(start..self.rows));
            let end = fitting.min().map_or(self.rows, |rows| start + rows);
            parts.push(start..end);
            start = end;
        }
        parts
    }
}

/// Adds one row's cell, or nothing on an error.
#[inline]
fn push_cell(column: &mut Column, source: &Source, answers: &Answers<'_>) -> Result<(), Failure> {
    let is_typed = !matches!(source.reading, Reading::Json(_) | Reading::Cbor);
    let mut values = front::values_of(answers, source.pointer);
    match source.shape {
        Shape::Single if is_typed => column.push_answer(values.next(), source.reading),
        Shape::List if is_typed => column.push_list(values, source.reading),
        Shape::Single => column.push_answer(answers.get(source.pointer), source.reading),
        Shape::List => column.push_list(answers.all(source.pointer), source.reading),
        Shape::Array => {
            column.push_answer(Some(front::array_of(answers.all(source.pointer))?), source.reading)
        }
    }
}
