//! One compiled pointer.

use alloc::sync::Arc;
use core::{fmt, str::FromStr};

use cbor_pointer_compile as compile;
use cbor_pointer_resolve::Definitions;
use cbor_pointer_vm::{Machine, One};
use cbor_pointer_wire::Tier;

use crate::{Each, Error, Item, Options, Pointer, Scope, Tags};

/// The instructions that a query runs. It prints as a numbered listing, which is stable enough
/// for snapshot tests.
///
/// ```
/// let query = cbor_pointer::Query::new(r#"["user", -1]"#)?;
/// assert_eq!(
///     query.plan().to_string(),
///     r#"000  map-key "user"  (via 55799, unwrap-bstr)
/// 001  index -1 | map-key -1  (via 55799, unwrap-bstr)
/// 002  emit $0"#
/// );
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone)]
pub struct Plan(pub(crate) Arc<compile::Plan>);

impl Plan {
    /// Whether a pointer begins with TBD5, and so reads the input as a sequence in any scope.
    pub fn declares_sequence(&self) -> bool {
        self.0.root_use() != compile::RootUse::Document
    }
}

#[doc(hidden)]
impl Plan {
    pub fn __inner(&self) -> &compile::Plan {
        &self.0
    }

    /// Whether the pointer with this number resolves references, so that its answers need nothing else.
    pub fn __resolves(&self, pointer: usize) -> bool {
        let slot = self.0.outputs()[pointer];
        self.0.routes().iter().any(|route| route.0 == slot)
            || self.0.paths().iter().any(|path| path.slot == slot)
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The listing too, so that a debug snapshot does not depend on how a plan is stored.
impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A pointer compiled once, to be run any number of times, from any thread.
#[derive(Clone, Debug)]
pub struct Query {
    pub(crate) pointer: Pointer,
    pub(crate) tags: Tags,
    pub(crate) plan: Plan,
}

impl Query {
    /// Compiles a CBOR Pointer written in diagnostic notation, or JSONPath if the text starts with `$` or `.`.
    pub fn new(text: &str) -> Result<Self, Error> {
        Pointer::new(text).map(Self::from)
    }

    /// Parses and compiles a pointer as `options` say.
    pub fn with_options(text: &str, options: &Options) -> Result<Self, Error> {
        Ok(Self::compile(Pointer::with_options(text, options)?, options))
    }

    /// Compiles a parsed pointer with the tag mode of `options`.
    pub fn compile(pointer: Pointer, options: &Options) -> Self {
        let plan = options.plan(&[&pointer.parsed], &[]);
        Self { pointer, tags: options.tags, plan }
    }

    /// The pointer that was compiled.
    pub fn pointer(&self) -> &Pointer {
        &self.pointer
    }

    /// The plan that it compiled to.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Searches the item at the front of `document`, and stops at the end of the answer.
    ///
    /// Every byte up to there is checked, and nothing is assumed about later ones. A miss is
    /// reported only for an item that is well-formed to its end. Nothing is allocated on
    /// definite-length input. To check the whole input, use [`Self::search`].
    ///
    /// A JSONPath query that is not singular checks the whole item, and gives the first of [`Self::all`].
    ///
    /// ```
    /// let query = cbor_pointer::Query::new("[1]")?;
    /// assert_eq!(query.get(&[0x82, 0x01, 0x02])?.unwrap().as_u8()?, 2);
    /// assert!(query.get(&[0x81, 0x01])?.is_none());
    /// assert!(query.get(&[0x82, 0x01]).is_err());
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    #[inline]
    pub fn get<'a>(&self, document: &'a [u8]) -> Result<Option<Item<'a>>, Error> {
        self.search(document, Scope::LazyDocument)
    }

    /// As [`Self::get`], with a sequence as the root: the first step picks one of its items.
    ///
    /// ```
    /// let last = cbor_pointer::Query::new("[-1]")?;
    /// assert_eq!(last.get_in_sequence(&[0x01, 0x02, 0x03])?.unwrap().as_u8()?, 3);
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn get_in_sequence<'a>(&self, sequence: &'a [u8]) -> Result<Option<Item<'a>>, Error> {
        self.search(sequence, Scope::LazySequence)
    }

    /// Searches `data` as a document or a sequence, lazily or checking all of it.
    pub fn search<'a>(&self, data: &'a [u8], scope: Scope) -> Result<Option<Item<'a>>, Error> {
        let mut machine = self.machine();
        machine.search(data, scope.root(), scope.extent()).map_err(Error::cbor)?;
        Ok(Item::take(&mut machine.sink, data))
    }

    /// Searches and checks the first item of `data`, and also returns the bytes after it unread.
    ///
    /// ```
    /// let (found, rest) = cbor_pointer::Query::new("[0]")?.get_first(b"\x81\x07not CBOR")?;
    /// assert_eq!((found.unwrap().as_u8()?, rest), (7, &b"not CBOR"[..]));
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn get_first<'a>(&self, data: &'a [u8]) -> Result<(Option<Item<'a>>, &'a [u8]), Error> {
        let mut machine = self.machine();
        let end = machine.record(data, 0).map_err(Error::cbor)?;
        Ok((Item::take(&mut machine.sink, data), &data[end..]))
    }

    /// Searches every record of a sequence, checking each one whole.
    ///
    /// ```
    /// let records = cbor_pointer::from_notation(r#"{"id": 1}, {}, {"id": 3}"#)?;
    /// let mut ids = Vec::new();
    /// for found in cbor_pointer::Query::new(r#"["id"]"#)?.each(&records) {
    ///     ids.push(found?.map(|id| id.as_u8()).transpose()?);
    /// }
    /// assert_eq!(ids, [Some(1), None, Some(3)]);
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    #[inline]
    pub fn each<'q, 'a>(&'q self, sequence: &'a [u8]) -> Each<'q, 'a> {
        Each::new(&self.plan.0, sequence)
    }

    /// As [`Self::each`], over a reader, holding no more than one record in memory.
    ///
    /// ```
    /// let query = cbor_pointer::Query::new("[0]")?;
    /// let found: Result<Vec<_>, _> = query.each_from(&[0x81, 0x07, 0x80][..]).collect();
    /// assert_eq!(found?.iter().map(Option::is_some).collect::<Vec<_>>(), [true, false]);
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    #[cfg(feature = "std")]
    pub fn each_from<R: std::io::Read>(&self, reader: R) -> crate::EachFrom<'_, R> {
        crate::EachFrom::new(&self.plan.0, reader)
    }

    /// As [`Self::get_first`], with the records that earlier items have defined.
    #[doc(hidden)]
    pub fn __get_next<'a>(
        &self,
        data: &'a [u8],
        definitions: &mut Definitions,
    ) -> Result<(Option<Item<'a>>, &'a [u8]), Error> {
        let mut machine = self.machine();
        core::mem::swap(&mut machine.definitions, definitions);
        let end = machine.record(data, 0);
        core::mem::swap(&mut machine.definitions, definitions);
        let end = end.map_err(Error::cbor)?;
        Ok((Item::take(&mut machine.sink, data), &data[end..]))
    }

    /// The options that it was compiled with.
    pub(crate) fn options(&self) -> Options {
        Options::new()
            .tags(self.tags)
            .resolve(self.plan.0.rewrites())
            .embedded(self.plan.0.opens_embedded())
    }

    /// The pointer, to be followed through a large item.
    #[cfg(feature = "std")]
    #[doc(hidden)]
    pub fn __target(&self) -> cbor_pointer_scan::document::Target<'_> {
        cbor_pointer_scan::document::Target::new(
            &self.pointer.parsed,
            self.tags.via(),
            self.plan.0.opens_embedded(),
        )
    }

    #[inline]
    pub(crate) fn machine(&self) -> Machine<'_, One> {
        Machine::new(&self.plan.0, Tier::best())
    }
}

impl From<Pointer> for Query {
    fn from(pointer: Pointer) -> Self {
        Self::compile(pointer, &Options::new())
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::new(text)
    }
}
