//! One pointer's answers in a sequence that is being read.

use alloc::{vec, vec::Vec};
use core::{fmt, iter::FusedIterator};
use std::io::{self, Read};

use cbor_pointer_compile::Plan;
use cbor_pointer_scan::{Problem, Stream};
use cbor_pointer_vm::One;
use cbor_pointer_wire::Tier;

use crate::{Error, Item};

/// One answer for each record out of a reader. See [`Query::each_from`](crate::Query::each_from).
#[must_use]
pub struct EachFrom<'q, R> {
    stream: Stream<'q, One>,
    /// `None` once the input or an error has ended the iteration.
    reader: Option<R>,
    block: Vec<u8>,
}

impl<'q, R: Read> EachFrom<'q, R> {
    pub(crate) fn new(plan: &'q Plan, reader: R) -> Self {
        Self {
            stream: Stream::new(plan, Tier::best()),
            reader: Some(reader),
            block: vec![0; 64 << 10],
        }
    }

    /// Sets the size of the largest record accepted, which is 1 GiB by default.
    pub fn max_record(mut self, bytes: usize) -> Self {
        self.stream.max_record = bytes;
        self
    }

    fn end(&mut self, result: Result<(), Error>) -> Option<<Self as Iterator>::Item> {
        self.reader = None;
        result.err().map(Err)
    }
}

impl<R: Read> Iterator for EachFrom<'_, R> {
    type Item = Result<Option<Item<'static>>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let record = loop {
            let reader = self.reader.as_mut()?;
            match self.stream.next_record() {
                Ok(Some(record)) => break record,
                Ok(None) => {}
                Err(failure) => return self.end(Err(Error::failure(failure))),
            }
            match reader.read(&mut self.block) {
                Ok(0) => {
                    let finished = self.stream.finish().map_err(Error::failure);
                    return self.end(finished);
                }
                Ok(size) => self.stream.push(&self.block[..size]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return self.end(Err(Error::problem(Problem::Io(error)))),
            }
        };
        let (data, base) = self.stream.buffer();
        Some(match (record.fault, &self.stream.records.machine.sink.0) {
            (None, found) => {
                Ok(found.as_ref().map(|found| Item::lent(found, data, Some(base)).into_owned()))
            }
            (Some(fault), _) => Err(Error::cbor(fault.shifted(base))
                .in_record(self.stream.count() - 1, base.saturating_add(record.range.start))),
        })
    }
}

impl<R: Read> FusedIterator for EachFrom<'_, R> {}

impl<R> fmt::Debug for EachFrom<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EachFrom").field("records", &self.stream.count()).finish_non_exhaustive()
    }
}
