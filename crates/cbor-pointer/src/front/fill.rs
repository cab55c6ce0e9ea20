//! A column of a batch into Arrow's layout, straight from the encoded bytes.
//!
//! These loops take the usual spellings of the usual types. For any other cell they give up, and
//! what they have appended must be dropped. The accessors of items define every value and error.

use alloc::vec::Vec;

use cbor_pointer_vm::{Cell, column};
use cbor_pointer_wire::{Head, Major, argument, window};

use crate::Batch;

const NULL: u8 = 0xf6;
/// The largest string whose length takes two bytes. None up to this can be too large for its column.
const LARGEST_STRING: usize = 3 + u16::MAX as usize;

/// The buffers of a column.
pub struct Buffers<'c> {
    pub values: &'c mut Vec<u8>,
    pub offsets: &'c mut Vec<usize>,
    pub valid: &'c mut Vec<bool>,
}

/// The cells of one pointer, and the bytes that they refer to.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    /// From the first on, with those of the other pointers between them.
    cells: &'a [Cell],
    width: usize,
    rows: usize,
    data: &'a [u8],
}

/// What a head says.
#[derive(Clone, Copy)]
struct Front {
    initial: u8,
    argument: u64,
}

impl<'a> Cells<'a> {
    pub fn of(Batch(batch): &Batch<'a>, pointer: usize) -> Option<Self> {
        let cells = batch.cells.get(column(batch.plan.outputs()[pointer])..)?;
        Some(Self { cells, width: batch.width, rows: batch.len(), data: batch.data })
    }

    #[inline(always)]
    fn cell(&self, row: usize) -> Cell {
        self.cells[row * self.width]
    }

    pub fn integers<T: TryFrom<i128>, const N: usize>(
        self,
        column: Buffers<'_>,
        to_bytes: impl Fn(T) -> [u8; N],
    ) -> Option<()> {
        fixed(column, self, |front| T::try_from(integer(front)?).ok().map(&to_bytes))
    }

    pub fn floats(self, column: Buffers<'_>) -> Option<()> {
        fixed(column, self, |front| float(front).map(f64::to_ne_bytes))
    }

    /// Floats, and integers that an `f64` holds exactly.
    pub fn numbers(self, column: Buffers<'_>) -> Option<()> {
        fixed(column, self, |front| {
            let exact = integer(front).filter(|_| front.argument < 1 << f64::MANTISSA_DIGITS);
            exact.map(|value| value as i64 as f64).or_else(|| float(front)).map(f64::to_ne_bytes)
        })
    }

    /// Each takes one byte.
    pub fn booleans(self, column: Buffers<'_>) -> Option<()> {
        fixed(column, self, |front| (front.initial & !1 == 0xf4).then_some([front.initial & 1]))
    }

    pub fn bytes(self, column: Buffers<'_>) -> Option<()> {
        strings(column, self, 0x40)
    }

    /// Texts are each UTF-8 if they are so when joined, and each begins a character.
    pub fn texts(self, Buffers { values, offsets, valid }: Buffers<'_>) -> Option<()> {
        let start = values.len();
        let first = offsets.len();
        strings(Buffers { values, offsets, valid }, self, 0x60)?;
        if values[start..].is_ascii() {
            return Some(());
        }
        let joined = simdutf8::basic::from_utf8(&values[start..]).ok()?;
        offsets[first..].iter().all(|end| joined.is_char_boundary(end - start)).then_some(())
    }
}

/// A miss reads as `null`. `None` for an answer that was assembled.
#[inline(always)]
fn front(data: &[u8], cell: Cell) -> Option<Front> {
    let Some(range) = cell.range() else {
        return (cell == Cell::MISS).then_some(Front { initial: NULL, argument: 0 });
    };
    match window(data, range.start) {
        Some(head) => Some(Front { initial: head[0], argument: argument(head).0 }),
        None => last_front(data, range.start),
    }
}

#[cold]
#[inline(never)]
fn last_front(data: &[u8], pos: usize) -> Option<Front> {
    let head = Head::read(data, pos).ok()?;
    Some(Front { initial: data[pos], argument: head.arg })
}

#[inline(always)]
fn integer(front: Front) -> Option<i128> {
    (front.initial < 0x40).then(|| i128::from(front.argument) ^ -i128::from(front.initial >> 5))
}

#[inline(always)]
fn float(front: Front) -> Option<f64> {
    let major = Major::of(front.initial);
    Head { major, info: front.initial & 31, arg: front.argument, end: 0 }.float()
}

/// Adds `count` times `value`, and gives those.
fn extended<T: Clone>(values: &mut Vec<T>, count: usize, value: T) -> &mut [T] {
    let start = values.len();
    values.resize(start + count, value);
    &mut values[start..]
}

/// Each loop is a function of its own, so that its state stays in registers.
#[inline(never)]
fn fixed<const N: usize>(
    column: Buffers<'_>,
    answers: Cells<'_>,
    read: impl Fn(Front) -> Option<[u8; N]>,
) -> Option<()> {
    let (values, _) = extended(column.values, N * answers.rows, 0).as_chunks_mut();
    let valid = extended(column.valid, answers.rows, true);
    for (row, value) in values.iter_mut().enumerate() {
        match front(answers.data, answers.cell(row))? {
            Front { initial: NULL, .. } => valid[row] = false,
            front => *value = read(front)?,
        }
    }
    Some(())
}

/// Definite-length strings whose initial bytes count from `kind`.
fn strings(column: Buffers<'_>, answers: Cells<'_>, kind: u8) -> Option<()> {
    let mut total = 0;
    let mut largest = 0;
    for row in 0..answers.rows {
        let size = answers.cell(row).range().map_or(0, |range| range.end - range.start);
        total += size;
        largest = largest.max(size);
    }
    // If all are copied in blocks of one size, no branch depends on their lengths.
    match largest {
        ..=17 => copy_strings::<16>(column, answers, kind, total),
        18..=34 => copy_strings::<32>(column, answers, kind, total),
        35..=LARGEST_STRING => copy_strings::<64>(column, answers, kind, total),
        _ => None,
    }
}

/// The strings take at most `total` bytes. One of up to `BLOCK` is copied with the bytes that follow it.
#[inline(never)]
fn copy_strings<const BLOCK: usize>(
    column: Buffers<'_>,
    answers: Cells<'_>,
    kind: u8,
    total: usize,
) -> Option<()> {
    let mut size = column.values.len();
    column.values.resize(size + total + BLOCK, 0);
    let values = &mut column.values[..];
    let valid = extended(column.valid, answers.rows, true);
    for (row, end) in extended(column.offsets, answers.rows, 0).iter_mut().enumerate() {
        let cell = answers.cell(row);
        match cell.range().map(|range| (answers.data[range.start].wrapping_sub(kind), range)) {
            Some((info @ ..=25, range)) => {
                let start = range.start + 1 + usize::from(info.saturating_sub(23));
                let length = range.end - start;
                match window::<BLOCK>(answers.data, start) {
                    Some(block) if length <= BLOCK => {
                        values[size..size + BLOCK].copy_from_slice(block)
                    }
                    _ => copy_exactly(&answers.data[start..range.end], &mut values[size..]),
                }
                size += length;
            }
            _ if front(answers.data, cell)?.initial == NULL => valid[row] = false,
            _ => return None,
        }
        *end = size;
    }
    column.values.truncate(size);
    Some(())
}

#[inline(never)]
fn copy_exactly(content: &[u8], room: &mut [u8]) {
    room[..content.len()].copy_from_slice(content);
}
