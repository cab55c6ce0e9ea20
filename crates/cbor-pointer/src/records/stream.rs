//! Records from bytes that are pushed as they arrive.

use core::fmt;

use cbor_pointer_compile::Plan;
use cbor_pointer_scan::{self as scan, Paths};

use crate::{Batch, Error, Result, Row};

/// Searches a sequence that arrives in pieces of any size. It does no I/O of its own.
///
/// An unfinished record is not read from its start again when more bytes come.
///
/// ```
/// let set = cbor_pointer::QuerySet::new(["[1]"])?;
/// let mut stream = set.stream();
/// stream.push(&[0x82, 0x01]);
/// assert!(stream.next_row()?.is_none()); // needs more
/// stream.push(&[0x02]);
/// assert_eq!(stream.next_row()?.unwrap().get(0).unwrap().as_u8()?, 2);
/// stream.finish()?;
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Stream<'q>(scan::Stream<'q>);

impl<'q> Stream<'q> {
    pub(crate) fn new(plan: &'q Plan) -> Self {
        Self(scan::Stream::new(plan, Paths::all()))
    }

    /// Sets the size of the largest record accepted, which is 1 GiB by default.
    pub fn max_record(mut self, bytes: usize) -> Self {
        self.0.max_record = bytes;
        self
    }

    /// Adds the next bytes. They are held until [`Self::next_row`] has taken their records.
    pub fn push(&mut self, bytes: &[u8]) {
        self.0.push(bytes);
    }

    /// Searches the next record. `None` means that more bytes are needed.
    ///
    /// A limit met inside a byte string costs only its own record. After any other error the next
    /// record cannot be found, and every later call repeats the error.
    #[inline]
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>> {
        Ok(self.next_rows(false)?.map(Row::only))
    }

    /// As [`Self::next_row`], for the next few hundred records that are complete.
    pub fn next_batch(&mut self) -> Result<Option<Batch<'_>>> {
        Ok(self.next_rows(true)?.map(Batch))
    }

    #[inline(always)]
    fn next_rows(&mut self, all: bool) -> Result<Option<scan::Batch<'_>>> {
        self.0.next_rows(all).and_then(Option::transpose).map_err(Error::failure)
    }

    /// Ends the input, which is an error if that cuts a record short. Rows not taken are dropped.
    pub fn finish(mut self) -> Result<()> {
        self.0.finish().map_err(Error::failure)
    }
}

impl fmt::Debug for Stream<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").field("records", &self.0.count()).finish_non_exhaustive()
    }
}
