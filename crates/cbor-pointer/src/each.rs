//! One pointer's answers in a sequence in memory.

use core::{fmt, iter::FusedIterator};

use cbor_pointer_compile::Plan;
use cbor_pointer_scan::Sequence;
use cbor_pointer_vm::One;
use cbor_pointer_wire::Tier;

use crate::{Error, Item};

/// One answer for each record of a sequence in memory. See [`Query::each`](crate::Query::each).
///
/// After a malformed or truncated record there is no telling where the next begins, so that error
/// is the last thing yielded. A limit met inside a byte string costs only its own record.
#[derive(Clone)]
#[must_use]
pub struct Each<'q, 'a>(Sequence<'q, 'a, One>);

impl<'q, 'a> Each<'q, 'a> {
    #[inline]
    pub(crate) fn new(plan: &'q Plan, data: &'a [u8]) -> Self {
        Self(Sequence::new(plan, data, Tier::best()))
    }
}

impl<'a> Iterator for Each<'_, 'a> {
    type Item = Result<Option<Item<'a>>, Error>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let record = match self.0.next_record()? {
            Ok(record) => record,
            Err(failure) => return Some(Err(Error::failure(failure))),
        };
        Some(match record.fault {
            None => Ok(Item::take(&mut self.0.records.machine.sink, self.0.data)),
            Some(fault) => {
                Err(Error::cbor(fault).in_record(self.0.count() - 1, record.range.start))
            }
        })
    }
}

impl FusedIterator for Each<'_, '_> {}

impl fmt::Debug for Each<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Each").field("records", &self.0.count()).finish_non_exhaustive()
    }
}
