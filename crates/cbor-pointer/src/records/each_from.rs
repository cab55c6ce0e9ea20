//! One pointer's answers in a sequence that is being read.

use alloc::{vec, vec::Vec};
use core::{fmt, iter::FusedIterator};
use std::io::{self, Read};

use cbor_pointer_compile::Plan;
use cbor_pointer_scan::{Paths, Problem, Stream};

use crate::{Error, Item, Result, Row};

/// One answer for each record out of a reader. See [`Query::each_from`](crate::Query::each_from).
#[must_use]
pub struct EachFrom<'q, R> {
    stream: Stream<'q>,
    /// `None` once the input or an error has ended the iteration.
    reader: Option<R>,
    block: Vec<u8>,
}

impl<'q, R: Read> EachFrom<'q, R> {
    pub(crate) fn new(plan: &'q Plan, reader: R) -> Self {
        let stream = Stream::new(plan, Paths::all());
        Self { stream, reader: Some(reader), block: vec![0; 64 << 10] }
    }

    /// Sets the size of the largest record accepted, which is 1 GiB by default.
    pub fn max_record(mut self, bytes: usize) -> Self {
        self.stream.max_record = bytes;
        self
    }

    fn end(&mut self, result: Result<()>) -> Option<<Self as Iterator>::Item> {
        self.reader = None;
        result.err().map(Err)
    }
}

impl<R: Read> Iterator for EachFrom<'_, R> {
    type Item = Result<Option<Item<'static>>>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let reader = self.reader.as_mut()?;
            match self.stream.next_rows(false) {
                Ok(Some(row)) => {
                    let found = row.map(|row| Row::only(row).get(0).map(Item::into_owned));
                    return Some(found.map_err(Error::failure));
                }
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
        }
    }
}

impl<R: Read> FusedIterator for EachFrom<'_, R> {}

impl<R> fmt::Debug for EachFrom<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EachFrom").field("records", &self.stream.count()).finish_non_exhaustive()
    }
}
