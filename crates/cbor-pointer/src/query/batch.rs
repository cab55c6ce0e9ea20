//! The answers for many records at once, by row or by column.

use alloc::borrow::Cow;
use core::fmt;

use cbor_pointer_scan as scan;

use crate::{Item, Kind, Result, Row};

/// The answers for one or more neighbouring records, as they were searched together.
///
/// How records fall into batches may differ from run to run.
///
/// ```
/// let set = cbor_pointer::QuerySet::new([r#"["path"]"#, r#"["ms"]"#])?;
/// let log = cbor_pointer::from_notation(r#"{"path": "/a", "ms": 12}, {"path": "/b"}, {"ms": 0.5}"#)?;
/// let mut rows = set.each(&log);
/// let mut total = 0.0;
/// while let Some(batch) = rows.next_batch()? {
///     for ms in batch.column(1).expect("the set has two pointers").floats() {
///         total += ms?.unwrap_or(0.0);
///     }
/// }
/// assert_eq!(total, 12.5);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Batch<'a>(pub(crate) scan::Batch<'a>);

impl<'a> Batch<'a> {
    /// The rows, in order, whether or not they pass the set's conditions.
    #[inline]
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'a>> + use<'a> {
        let batch = self.0;
        batch.rows().enumerate().map(move |(index, row)| Row::new(row, batch.cid(index)))
    }

    /// The answers of the pointer at `index`, one for each row. `None` if there is no such pointer.
    #[inline]
    pub fn column(&self, index: usize) -> Option<Column<'a>> {
        (index < self.0.plan.outputs().len()).then_some(Column { batch: self.0, index })
    }
}

impl fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.rows()).finish()
    }
}

/// One pointer's answers in a [`Batch`].
///
/// The typed readers give `None` for a miss and for `null`, and an error for a value that does not
/// fit, after which they go on.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    batch: scan::Batch<'a>,
    index: usize,
}

type Typed<T> = Result<Option<T>>;

impl<'a> Column<'a> {
    /// Each row's match, or `None` for a miss.
    #[inline]
    pub fn items(&self) -> impl ExactSizeIterator<Item = Option<Item<'a>>> + use<'a> {
        let scan::Batch { aside, data, base, .. } = self.batch;
        self.batch.column(self.index).map(move |cell| Item::in_cell(cell, aside, data, base))
    }

    /// Integers that fit `i64`.
    #[inline]
    pub fn integers(&self) -> impl ExactSizeIterator<Item = Typed<i64>> + use<'a> {
        self.read(|item| item.as_i64())
    }

    /// Floats of any width, and integers that an `f64` holds exactly.
    #[inline]
    pub fn floats(&self) -> impl ExactSizeIterator<Item = Typed<f64>> + use<'a> {
        self.read(|item| {
            if item.kind() != Kind::Integer {
                return item.as_f64();
            }
            let integer = item.as_i128()?;
            let is_exact = integer.unsigned_abs() < 1 << 53 || integer as f64 as i128 == integer;
            if is_exact { Ok(integer as f64) } else { Err(item.out_of_range("f64")) }
        })
    }

    /// Text, checked to be UTF-8, and copied only if it is chunked.
    #[inline]
    pub fn texts(&self) -> impl ExactSizeIterator<Item = Typed<Cow<'a, str>>> + use<'a> {
        self.read(|item| item.as_str())
    }

    #[inline(always)]
    fn read<T, F: Fn(Item<'a>) -> Result<T>>(
        &self,
        read: F,
    ) -> impl ExactSizeIterator<Item = Typed<T>> + use<'a, T, F> {
        self.items().map(move |found| found.filter(|item| !item.is_null()).map(&read).transpose())
    }
}

impl fmt::Debug for Column<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.items()).finish()
    }
}
