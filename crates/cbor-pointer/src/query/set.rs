//! Many pointers in one plan.

use alloc::vec::Vec;
use core::fmt;

use cbor_pointer_scan::{Paths, Sequence};
use cbor_pointer_vm::{Machine, Many, column};
use cbor_pointer_wire::{Ledger, Tier};

use crate::{
    Answers, Batch, Condition, Error, Item, Options, Plan, Pointer, Query, Result, Row, Scope,
    Stream,
};

/// Pointers compiled together, so that one pass answers them all, in the order given.
///
/// ```
/// use cbor_pointer::QuerySet;
///
/// let set = QuerySet::new([r#"["ts"]"#, r#"["user", "id"]"#])?;
/// let records = cbor_pointer::from_notation(r#"{"user": {"id": 7}, "ts": 100}, {"ts": 101}"#)?;
/// let mut rows = set.each(&records);
/// let mut table = Vec::new();
/// while let Some(row) = rows.next_row()? {
///     table.push((row.get(0).unwrap().as_u32()?, row.get(1).is_some()));
/// }
/// assert_eq!(table, [(100, true), (101, false)]);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct QuerySet {
    pub(crate) plan: Plan,
}

impl QuerySet {
    /// Compiles CBOR Pointers written in diagnostic notation, and JSONPath queries.
    pub fn new<T: AsRef<str>>(pointers: impl IntoIterator<Item = T>) -> Result<Self> {
        let pointers = pointers.into_iter().map(|text| Pointer::new(text.as_ref()));
        Ok(Self::compile(&pointers.collect::<Result<Vec<_>, _>>()?, &[], &Options::new()))
    }

    /// Compiles pointers of any syntax, and conditions that [`Answers::passes`] reports on.
    ///
    /// ```
    /// use cbor_pointer::{Condition, Options, Pointer, QuerySet, Scope};
    ///
    /// let slow = Condition::new(r#"["ms"] > 250"#)?;
    /// let set = QuerySet::compile(&[Pointer::json("/path")?], &[slow], &Options::new());
    /// let record = cbor_pointer::from_notation(r#"{"path": "/login", "ms": 312.5}"#)?;
    /// assert!(set.searcher().search(&record, Scope::Document)?.passes());
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn compile(pointers: &[Pointer], conditions: &[Condition], options: &Options) -> Self {
        let pointers: Vec<_> = pointers.iter().map(|pointer| &pointer.parsed).collect();
        let conditions: Vec<_> = conditions.iter().map(|condition| condition.0.clone()).collect();
        Self { plan: options.plan(&pointers, &conditions) }
    }

    /// The one plan for all the pointers.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Searches the item at the front of `document`, as [`Query::get`] does for one pointer.
    pub fn get<'a>(&self, document: &'a [u8]) -> Result<Vec<Option<Item<'a>>>> {
        let mut searcher = self.searcher();
        searcher.search(document, Scope::LazyDocument)?;
        let sink = &searcher.0.sink;
        let found = |&slot: &usize| {
            Item::out_of_cell(sink.current()[column(slot)], sink.aside(), document, 0)
        };
        Ok(self.plan.0.outputs().iter().map(found).collect())
    }

    /// Storage for answers, to be reused over many separate documents.
    pub fn searcher(&self) -> Searcher<'_> {
        Searcher(Machine::new(&self.plan.0, Tier::best()))
    }

    /// Searches every record of a sequence, on this thread.
    pub fn each<'q, 'a>(&'q self, sequence: &'a [u8]) -> Rows<'q, 'a> {
        Rows(Sequence::new(&self.plan.0, sequence, Paths::all()))
    }

    /// Searches the records of a sequence whose bytes are pushed as they arrive.
    pub fn stream(&self) -> Stream<'_> {
        Stream::new(&self.plan.0)
    }

    /// Searches the records of a slice, a file or a reader, on every core.
    #[cfg(feature = "std")]
    pub fn scan(&self) -> crate::Scan<'_> {
        crate::Scan::new(&self.plan.0)
    }

    /// Every match of each pointer.
    #[cfg(feature = "std")]
    pub(crate) fn matches<'a>(&self, data: &'a [u8], scope: Scope) -> Result<Vec<Vec<Item<'a>>>> {
        let plan = &*self.plan.0;
        let mut records = cbor_pointer_scan::Records::for_one(plan, Paths::all(), data.len());
        // Only JSONPath gains from a kernel on one record.
        let is_whole = scope == Scope::Document
            && !plan.paths().is_empty()
            && !self.plan.declares_sequence()
            && records.search_first(data).is_ok_and(|end| end == data.len());
        let machine = &mut records.machine;
        if !is_whole {
            machine.sink.clear();
            machine.search(data, scope.root(), scope.extent()).map_err(Error::cbor)?;
        }
        let row = if is_whole { machine.sink.finished() } else { machine.sink.current() };
        let aside = machine.sink.aside();
        let of_pointer = |(pointer, &slot): (usize, &usize)| match plan.list_of(pointer) {
            Some(list) => cbor_pointer_vm::matches(row[column(list)], aside)
                .iter()
                .map(|found| Item::found(found.clone(), data))
                .collect(),
            None => Item::out_of_cell(row[column(slot)], aside, data, 0).into_iter().collect(),
        };
        Ok(plan.outputs().iter().enumerate().map(of_pointer).collect())
    }
}

/// A set of one, for the calls that only sets have.
impl From<Query> for QuerySet {
    fn from(query: Query) -> Self {
        Self { plan: query.plan }
    }
}

/// Runs a set on one document after another. See [`QuerySet::searcher`].
#[derive(Clone)]
pub struct Searcher<'q>(pub(crate) Machine<'q, Many>);

impl Searcher<'_> {
    /// Searches `data`. The answers last until the next search.
    #[inline(always)]
    pub fn search<'s>(&'s mut self, data: &'s [u8], scope: Scope) -> Result<Answers<'s>> {
        self.0.ledger = Ledger::default();
        self.0.search(data, scope.root(), scope.extent()).map_err(Error::cbor)?;
        Ok(Answers::new(&self.0, data, Some(0)))
    }
}

impl fmt::Debug for Searcher<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Searcher").finish_non_exhaustive()
    }
}

/// The rows of a sequence in memory. See [`QuerySet::each`].
///
/// Each row borrows storage that the next one reuses, so this is not an [`Iterator`].
#[derive(Clone)]
#[must_use]
pub struct Rows<'q, 'a>(Sequence<'q, 'a>);

impl Rows<'_, '_> {
    /// Searches the next record, or gives `None` at the end.
    ///
    /// Errors are as for [`Each`](crate::Each): after one that leaves the next record unknown, the
    /// sequence ends.
    #[inline(always)]
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>> {
        Ok(self.0.next_rows(false).map_err(Error::failure)?.map(Row::only))
    }

    /// As [`Self::next_row`], for the next few hundred records. A batch ends before an error.
    pub fn next_batch(&mut self) -> Result<Option<Batch<'_>>> {
        Ok(self.0.next_rows(true).map_err(Error::failure)?.map(Batch))
    }
}

impl fmt::Debug for Rows<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("records", &self.0.count()).finish_non_exhaustive()
    }
}
