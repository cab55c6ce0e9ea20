//! Rows of answers into record batches.

use std::ops::Range;

use arrow_array::RecordBatch;
use cbor_pointer::{Answers, Batch};

use super::Layout;
use super::column::Column;
use crate::failure::Failure;

/// After a push fails, only the rows before it count, and no more may be added.
pub struct Builder<'l> {
    layout: &'l Layout,
    /// One for each field of the schema.
    columns: Vec<Column>,
    rows: usize,
}

impl<'l> Builder<'l> {
    pub fn new(layout: &'l Layout) -> Self {
        let fields = layout.schema.fields().iter();
        let columns = fields.map(|field| Column::new(field.data_type())).collect();
        Self { layout, columns, rows: 0 }
    }

    /// A builder with room for a little more than this one holds.
    pub fn empty_like(&self) -> Self {
        Self {
            layout: self.layout,
            columns: self.columns.iter().map(Column::empty_like).collect(),
            rows: 0,
        }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The bytes of all the values.
    pub fn size(&self) -> usize {
        self.columns.iter().map(Column::size).sum()
    }

    pub fn reserve(&mut self, rows: usize) {
        self.columns.iter_mut().for_each(|column| column.reserve(rows));
    }

    /// Adds a batch a column at a time. If an item does not fit it adds nothing, and says so.
    pub fn push_columns(&mut self, batch: &Batch<'_>) -> bool {
        let mut columns = self.columns.iter_mut().zip(&self.layout.sources);
        let fits = columns
            .all(|(column, source)| column.push_answers(batch, source.pointer, source.reading));
        match fits {
            true => (0..batch.rows().len()).for_each(|_| self.end_row(None)),
            false => self.columns.iter_mut().for_each(|column| column.truncate(self.rows)),
        }
        fits
    }

    #[inline]
    pub fn push_answers(&mut self, answers: &Answers<'_>) -> Result<(), Failure> {
        let (layout, keeps_errors) = (self.layout, self.keeps_errors());
        let mut reasons = Vec::new();
        for (index, (column, source)) in self.columns.iter_mut().zip(&layout.sources).enumerate() {
            if let Err(failure) = column.push_answer(answers.get(source.pointer), source.reading) {
                let failure = failure.in_column(layout.schema.field(index).name());
                if !keeps_errors {
                    return Err(failure);
                }
                reasons.push(failure.message());
                column.push_null();
            }
        }
        self.end_row((!reasons.is_empty()).then(|| reasons.join("; ")).as_deref());
        Ok(())
    }

    pub fn push_malformed(&mut self, failure: Failure) -> Result<(), Failure> {
        if !self.keeps_errors() {
            return Err(failure);
        }
        self.push_nulls(Some(&failure.message()));
        Ok(())
    }

    pub fn push_nulls(&mut self, reason: Option<&str>) {
        self.columns[..self.layout.sources.len()].iter_mut().for_each(Column::push_null);
        self.end_row(reason);
    }

    fn keeps_errors(&self) -> bool {
        self.columns.len() > self.layout.sources.len()
    }

    #[inline]
    fn end_row(&mut self, reason: Option<&str>) {
        if let Some(errors) = self.columns.get_mut(self.layout.sources.len()) {
            errors.push_text(reason);
        }
        self.rows += 1;
    }

    /// Drops every row, and keeps the memory.
    pub fn clear(&mut self) {
        self.columns.iter_mut().for_each(|column| column.truncate(0));
        self.rows = 0;
    }

    pub fn append(&mut self, other: &Self) {
        for (column, more) in self.columns.iter_mut().zip(&other.columns) {
            column.append(more);
        }
        self.rows += other.rows;
    }

    /// One batch, or more where a column would overflow its 32-bit offsets.
    pub fn finish(self) -> Result<Vec<RecordBatch>, Failure> {
        let (schema, parts) = (&self.layout.schema, self.parts());
        let mut batches = vec![Vec::new(); parts.len()];
        for (column, field) in self.columns.into_iter().zip(schema.fields()) {
            for (batch, array) in batches.iter_mut().zip(column.finish(field.data_type(), &parts)?)
            {
                batch.push(array);
            }
        }
        batches
            .into_iter()
            .map(|arrays| Ok(RecordBatch::try_new(schema.clone(), arrays)?))
            .collect()
    }

    fn parts(&self) -> Vec<Range<usize>> {
        let (mut parts, mut start) = (Vec::new(), 0);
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
