//! A column of a batch into Arrow's layout, straight from the encoded bytes.
//!
//! These loops take the usual spellings of the usual types. For any other cell they give up, and
//! the batch is read through [`Reading::write`], which defines every value and every error.

use cbor_pointer_render::quick::Output;
use cbor_pointer_scan::Batch;
use cbor_pointer_vm::Cell;
use cbor_pointer_wire::{Head, Major, argument, window};

use super::cell::Reading;

const NULL: u8 = 0xf6;
const BLOCK: usize = 32;

/// The buffers of a column.
pub struct Buffers<'c> {
    pub values: &'c mut Vec<u8>,
    pub offsets: &'c mut Vec<usize>,
    pub valid: &'c mut Vec<bool>,
}

/// A head, and the offset after it.
#[derive(Clone, Copy)]
struct Front {
    initial: u8,
    argument: u64,
    end: usize,
}

/// Appends the answers of one pointer. After `None`, what has been appended must be dropped.
pub fn fill(
    column: Buffers<'_>,
    batch: &Batch<'_>,
    pointer: usize,
    reading: Reading,
) -> Option<()> {
    macro_rules! integers {
        ($type:ty) => {
            fixed(column, batch, pointer, |front| {
                <$type>::try_from(integer(front)?).ok().map(<$type>::to_ne_bytes)
            })
        };
    }
    match reading {
        Reading::Int8 => integers!(i8),
        Reading::Int16 => integers!(i16),
        Reading::Int32 => integers!(i32),
        Reading::Int64 => integers!(i64),
        Reading::UInt8 => integers!(u8),
        Reading::UInt16 => integers!(u16),
        Reading::UInt32 => integers!(u32),
        Reading::UInt64 => integers!(u64),
        Reading::Float64 => {
            fixed(column, batch, pointer, |front| float(front).map(f64::to_ne_bytes))
        }
        Reading::Number => fixed(column, batch, pointer, |front| {
            let exact = integer(front).filter(|_| front.argument < 1 << f64::MANTISSA_DIGITS);
            exact.map(|value| value as i64 as f64).or_else(|| float(front)).map(f64::to_ne_bytes)
        }),
        Reading::Bool => fixed(column, batch, pointer, |front| {
            (front.initial & !1 == 0xf4).then_some([front.initial & 1])
        }),
        Reading::Bytes => strings(column, batch, pointer, 0x40),
        Reading::Text => texts(column, batch, pointer),
        _ => None,
    }
}

/// A miss reads as `null`. `None` for an answer that was assembled.
#[inline(always)]
fn front(data: &[u8], cell: Cell) -> Option<Front> {
    let Some(range) = cell.range() else {
        return (cell == Cell::MISS).then_some(Front { initial: NULL, argument: 0, end: 0 });
    };
    let (argument, end) = match window(data, range.start) {
        Some(head) => {
            let (argument, size) = argument(head);
            (argument, range.start + size)
        }
        None => Head::read(data, range.start).map(|head| (head.arg, head.end)).ok()?,
    };
    Some(Front { initial: data[range.start], argument, end })
}

#[inline(always)]
fn integer(front: Front) -> Option<i128> {
    (front.initial < 0x40).then(|| i128::from(front.argument) ^ -i128::from(front.initial >> 5))
}

#[inline(always)]
fn float(front: Front) -> Option<f64> {
    let major = Major::of(front.initial);
    Head { major, info: front.initial & 31, arg: front.argument, end: front.end }.float()
}

/// Makes room for `count` more values, and gives it.
fn extended<T: Clone + Default>(values: &mut Vec<T>, count: usize) -> &mut [T] {
    let start = values.len();
    values.resize(start + count, T::default());
    &mut values[start..]
}

#[inline(always)]
fn fixed<const N: usize>(
    column: Buffers<'_>,
    batch: &Batch<'_>,
    pointer: usize,
    read: impl Fn(Front) -> Option<[u8; N]>,
) -> Option<()> {
    let (values, _) = extended(column.values, N * batch.len()).as_chunks_mut();
    let places = values.iter_mut().zip(extended(column.valid, batch.len()));
    for (cell, (value, valid)) in batch.column(pointer).zip(places) {
        let front = front(batch.data, cell)?;
        if front.initial != NULL {
            *value = read(front)?;
            *valid = true;
        }
    }
    Some(())
}

/// Definite-length strings whose initial bytes count from `kind`.
#[inline(always)]
fn strings(column: Buffers<'_>, batch: &Batch<'_>, pointer: usize, kind: u8) -> Option<()> {
    let mut out = Output::new(column.values);
    let places =
        extended(column.offsets, batch.len()).iter_mut().zip(extended(column.valid, batch.len()));
    for (cell, (end, valid)) in batch.column(pointer).zip(places) {
        let front = front(batch.data, cell)?;
        if front.initial != NULL {
            // Up to 64 KiB, so that no value can be too large for its column.
            (front.initial.wrapping_sub(kind) <= 25).then_some(())?;
            let length = front.argument as usize;
            match (
                window::<BLOCK>(batch.data, front.end),
                window::<{ 4 * BLOCK }>(batch.data, front.end),
            ) {
                (Some(block), _) if length <= BLOCK => out.put(block, length),
                (_, Some(blocks)) if length <= 4 * BLOCK => out.put(blocks, length),
                _ => out.extend(&batch.data[front.end..][..length]),
            }
            *valid = true;
        }
        *end = out.size();
    }
    Some(())
}

/// Texts are each UTF-8 if they are so when joined, and each begins a character.
fn texts(
    Buffers { values, offsets, valid }: Buffers<'_>,
    batch: &Batch<'_>,
    pointer: usize,
) -> Option<()> {
    let start = values.len();
    let first = offsets.len();
    strings(Buffers { values, offsets, valid }, batch, pointer, 0x60)?;
    if values[start..].is_ascii() {
        return Some(());
    }
    let joined = simdutf8::basic::from_utf8(&values[start..]).ok()?;
    offsets[first..].iter().all(|end| joined.is_char_boundary(end - start)).then_some(())
}
