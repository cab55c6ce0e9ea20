//! The cells of one column, in a form that is the same for every type.
//!
//! Offsets have no limit here. Arrow's 32-bit ones are made last, for as many rows as fit them.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, BinaryViewArray, StringViewArray, make_array};
use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};
use arrow_data::ArrayData;
use arrow_schema::{ArrowError, DataType};
use cbor_pointer::front::{Buffers, Cells};
use cbor_pointer::{Batch, ErrorKind, Item};

use super::cell::Reading;
use crate::failure::Failure;

pub struct Column {
    values: Vec<u8>,
    /// Where each row starts in `values` or among the `elements`, and where the last ends. Only
    /// for varying widths.
    offsets: Vec<usize>,
    valid: Vec<bool>,
    /// The size of a value, unless that varies.
    width: Option<usize>,
    /// The most bytes that the offsets of one array can span.
    capacity: usize,
    /// The elements of all the rows, in a column of lists.
    elements: Option<Box<Column>>,
}

impl Column {
    pub fn new(data_type: &DataType) -> Self {
        let (width, capacity) = match data_type {
            DataType::Boolean => (Some(1), usize::MAX),
            DataType::LargeUtf8 | DataType::LargeBinary | DataType::LargeList(_) => {
                (None, usize::MAX)
            }
            _ => (data_type.primitive_width(), i32::MAX as usize),
        };
        let elements = element_type(data_type).map(|element| Box::new(Self::new(element)));
        Self { values: Vec::new(), offsets: vec![0], valid: Vec::new(), width, capacity, elements }
    }

    pub fn empty_like(&self) -> Self {
        fn room_like<T>(used: &[T]) -> Vec<T> {
            // One huge value says nothing of the next batch.
            Vec::with_capacity((used.len() + used.len() / 16).min(32 << 20))
        }
        let mut offsets = room_like(&self.offsets);
        offsets.push(0);
        let elements = self.elements.as_ref().map(|elements| Box::new(elements.empty_like()));
        let (values, valid) = (room_like(&self.values), room_like(&self.valid));
        Self { values, offsets, valid, elements, ..*self }
    }

    pub fn size(&self) -> usize {
        self.elements.as_ref().map_or(self.values.len(), |elements| {
            elements.size() + size_of_val(&elements.offsets[..])
        })
    }

    /// What the offsets count: bytes, or elements.
    #[inline]
    fn extent(&self) -> usize {
        self.elements.as_ref().map_or(self.values.len(), |elements| elements.valid.len())
    }

    pub fn reserve(&mut self, rows: usize) {
        self.valid.reserve(rows);
        match self.width {
            Some(width) => self.values.reserve(rows * width),
            None => self.offsets.reserve(rows),
        }
    }

    /// Adds the answers of one pointer, unless one does not fit: then some may have been added.
    pub fn push_answers(&mut self, batch: &Batch<'_>, pointer: usize, reading: Reading) -> bool {
        let rows = self.valid.len();
        let Self { values, offsets, valid, .. } = self;
        let buffers = Buffers { values, offsets, valid };
        if Cells::of(batch, pointer).and_then(|cells| reading.fill(cells, buffers)).is_some() {
            return true;
        }
        self.truncate(rows);
        let mut answers = batch.column(pointer).into_iter().flat_map(|column| column.items());
        answers.all(|found| self.push_answer(found, reading).is_ok())
    }

    /// Adds a cell for a match or a miss, or nothing on an error.
    #[inline]
    pub fn push_answer(
        &mut self,
        found: Option<Item<'_>>,
        reading: Reading,
    ) -> Result<(), Failure> {
        let Some(item) = found.filter(|item| !reading.is_null(item)) else {
            self.push_null();
            return Ok(());
        };
        self.push_item(&item, reading)
    }

    /// Adds a list of matches, or nothing on an error.
    pub fn push_list<'a>(
        &mut self,
        mut matches: impl Iterator<Item = Item<'a>>,
        reading: Reading,
    ) -> Result<(), Failure> {
        let Some(elements) = &mut self.elements else {
            return Err(Failure::internal("a column is no list"));
        };
        let start = elements.valid.len();
        let mut pushed = matches.try_for_each(|found| elements.push_answer(Some(found), reading));
        let added = start..elements.valid.len();
        if pushed.is_ok() && (added.len() > self.capacity || !elements.fits(added)) {
            pushed = Err(too_large(None));
        }
        match pushed {
            Ok(()) => self.end_cell(true),
            Err(_) => elements.truncate(start),
        }
        pushed
    }

    /// Keeps only the first `rows` cells.
    pub fn truncate(&mut self, rows: usize) {
        self.valid.truncate(rows);
        self.offsets.truncate(rows + 1);
        if let Some(elements) = &mut self.elements {
            return elements.truncate(self.offsets[rows]);
        }
        self.values.truncate(self.width.map_or_else(|| self.offsets[rows], |width| rows * width));
    }

    #[inline]
    fn push_item(&mut self, item: &Item<'_>, reading: Reading) -> Result<(), Failure> {
        let start = self.values.len();
        reading.write(item, &mut self.values)?;
        if self.values.len() - start > self.capacity {
            self.values.truncate(start);
            return Err(too_large(item.span().map(|span| span.start)));
        }
        self.end_cell(true);
        Ok(())
    }

    #[inline]
    pub fn push_null(&mut self) {
        self.values.resize(self.values.len() + self.width.unwrap_or(0), 0);
        self.end_cell(false);
    }

    #[inline]
    pub fn push_text(&mut self, text: Option<&str>) {
        self.values.extend_from_slice(text.unwrap_or_default().as_bytes());
        self.end_cell(text.is_some());
    }

    pub fn push_count(&mut self, count: u64) {
        self.values.extend(count.to_ne_bytes());
        self.end_cell(true);
    }

    #[inline]
    fn end_cell(&mut self, valid: bool) {
        self.valid.push(valid);
        if self.width.is_none() {
            self.offsets.push(self.extent());
        }
    }

    pub fn append(&mut self, other: &Self) {
        let base = self.extent();
        if let (Some(elements), Some(more)) = (&mut self.elements, &other.elements) {
            elements.append(more);
        }
        self.offsets.extend(other.offsets[1..].iter().map(|offset| base + offset));
        self.values.extend_from_slice(&other.values);
        self.valid.extend_from_slice(&other.valid);
    }

    /// How many of `rows`, from the first, fit one array.
    pub fn rows_that_fit(&self, rows: Range<usize>) -> usize {
        if self.width.is_some() {
            return rows.len();
        }
        let start = self.offsets[rows.start];
        self.offsets[rows.start + 1..=rows.end].partition_point(|&end| {
            end - start <= self.capacity
                && self.elements.as_ref().is_none_or(|elements| elements.fits(start..end))
        })
    }

    fn fits(&self, rows: Range<usize>) -> bool {
        self.width.is_some() || self.offsets[rows.end] - self.offsets[rows.start] <= self.capacity
    }

    /// One array for each of `parts`, which must fit. They share the column's memory.
    pub fn finish(
        mut self,
        data_type: &DataType,
        parts: &[Range<usize>],
    ) -> Result<Vec<ArrayRef>, ArrowError> {
        let values =
            self.elements.as_mut().map_or(&mut self.values, |elements| &mut elements.values);
        let values = Buffer::from_vec(std::mem::take(values));
        parts.iter().map(|rows| self.array(data_type, &values, rows.clone())).collect()
    }

    fn array(
        &self,
        data_type: &DataType,
        values: &Buffer,
        rows: Range<usize>,
    ) -> Result<ArrayRef, ArrowError> {
        let mut children = Vec::new();
        let buffers = match (data_type, self.width) {
            (DataType::Utf8View, _) => {
                let strings = self.array(&DataType::Utf8, values, rows)?;
                return Ok(Arc::new(StringViewArray::from(strings.as_string::<i32>())));
            }
            (DataType::BinaryView, _) => {
                let strings = self.array(&DataType::Binary, values, rows)?;
                return Ok(Arc::new(BinaryViewArray::from(strings.as_binary::<i32>())));
            }
            (DataType::Boolean, _) => {
                vec![bits(&values[rows.clone()], |byte| byte != 0).into_inner()]
            }
            (_, Some(width)) => {
                vec![values.slice_with_length(rows.start * width, rows.len() * width)]
            }
            (_, None) => {
                let start = self.offsets[rows.start];
                let end = self.offsets[rows.end];
                let offsets = self.offsets[rows.start..=rows.end].iter().map(|at| at - start);
                let offsets = match data_type {
                    DataType::Utf8 | DataType::Binary | DataType::List(_) => {
                        offsets.map(|at| at as i32).collect()
                    }
                    _ => offsets.map(|at| at as i64).collect(),
                };
                match self.elements.as_ref().zip(element_type(data_type)) {
                    Some((elements, element)) => {
                        children.push(elements.array(element, values, start..end)?.to_data());
                        vec![offsets]
                    }
                    None => vec![offsets, values.slice_with_length(start, end - start)],
                }
            }
        };
        let nulls = NullBuffer::new(bits(&self.valid[rows.clone()], |valid| valid));
        let data = ArrayData::builder(data_type.clone()).len(rows.len()).nulls(Some(nulls));
        let data = data.buffers(buffers).child_data(children).align_buffers(true);
        super::checked::build(data).map(make_array)
    }
}

fn element_type(data_type: &DataType) -> Option<&DataType> {
    match data_type {
        DataType::List(element) | DataType::LargeList(element) => Some(element.data_type()),
        _ => None,
    }
}

#[cold]
fn too_large(offset: Option<usize>) -> Failure {
    let message = "the limit of 2 GiB on one value is exceeded; use a large Arrow type";
    Failure::new(ErrorKind::Limit, message, offset)
}

fn bits<T: Copy>(flags: &[T], is_set: impl Fn(T) -> bool) -> BooleanBuffer {
    // One multiplication gathers the low bits of eight bytes.
    let gather =
        |bytes| (u64::from_le_bytes(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    let (whole, rest) = flags.as_chunks::<8>();
    let last =
        std::array::from_fn(|index| rest.get(index).is_some_and(|&flag| is_set(flag)).into());
    let bytes = whole.iter().map(|eight| eight.map(|flag| is_set(flag).into())).chain([last]);
    BooleanBuffer::new(Buffer::from_vec(bytes.map(gather).collect()), 0, flags.len())
}
