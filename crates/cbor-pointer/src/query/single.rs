//! One compiled pointer.

use core::{fmt, str::FromStr};

use cbor_pointer_vm::{Extent, Followed, Found, Machine, One, Root, follow};
use cbor_pointer_wire::{Fault, Tier};

use crate::{Each, Error, Item, Options, Plan, Pointer, Result, Scope, Tags};

/// A pointer compiled once, to be run any number of times, from any thread.
#[derive(Clone)]
pub struct Query {
    source: Source,
    pub(crate) tags: Tags,
    pub(crate) plan: Plan,
    /// The loop for a chain and the machine are chosen with the plan, so that a program holds only the code that its queries need.
    follow: Follow,
    search: Search,
}

#[derive(Clone)]
enum Source {
    Parsed(Pointer),
    #[cfg(feature = "macros")]
    Text(&'static crate::__private::Lazy<Pointer>),
}

type Follow = fn(&cbor_pointer_compile::Plan, &[u8], Extent) -> Followed;

const fn follower(is_chain: bool, resolves: bool) -> Follow {
    match (is_chain, resolves) {
        (true, true) => follow::<true>,
        (true, false) => follow::<false>,
        (false, _) => |_, _, _| Followed::GIVEN_UP,
    }
}

type Search = fn(&Plan, &[u8], Scope, &mut Option<Found>) -> Result<(), Fault>;

fn search<const RUNS_ANY_PLAN: bool>(
    plan: &Plan,
    data: &[u8],
    scope: Scope,
    answer: &mut Option<Found>,
) -> Result<(), Fault> {
    let mut machine = Machine::<One<RUNS_ANY_PLAN>>::new(&plan.0, Tier::best());
    machine.search(data, scope.root(), scope.extent())?;
    // Copying the answer whole would stall on the stores that just wrote its parts.
    *answer = match &mut machine.sink.0 {
        Some(Found::At(range)) => Some(Found::At(range.start..range.end)),
        other => other.take(),
    };
    Ok(())
}

impl Query {
    /// Compiles a CBOR Pointer written in diagnostic notation, or JSONPath if the text starts with `$` or `.`.
    pub fn new(text: &str) -> Result<Self> {
        Pointer::new(text).map(Self::from)
    }

    /// Parses and compiles a pointer as `options` say.
    pub fn with_options(text: &str, options: &Options) -> Result<Self> {
        Ok(Self::compile(Pointer::with_options(text, options)?, options))
    }

    /// Compiles a parsed pointer with the tag mode of `options`.
    pub fn compile(pointer: Pointer, options: &Options) -> Self {
        let plan = options.plan(&[&pointer.parsed], &[]);
        let follow = follower(plan.0.is_chain(), plan.0.resolves());
        let source = Source::Parsed(pointer);
        Self { source, tags: options.tags, plan, follow, search: search::<true> }
    }

    /// For `pointer!`, which has compiled `plan` with the default options.
    #[cfg(feature = "macros")]
    #[doc(hidden)]
    pub const fn __fixed<const IS_JSON_PATH: bool, const IS_CHAIN: bool>(
        pointer: &'static crate::__private::Lazy<Pointer>,
        plan: &'static cbor_pointer_compile::Plan,
    ) -> Self {
        Self {
            source: Source::Text(pointer),
            tags: Tags::SelfDescribed,
            plan: Plan(crate::pointers::plan::Stored::Static(plan)),
            follow: follower(IS_CHAIN, IS_JSON_PATH),
            search: search::<IS_JSON_PATH>,
        }
    }

    /// The pointer that was compiled.
    pub fn pointer(&self) -> &Pointer {
        match &self.source {
            Source::Parsed(pointer) => pointer,
            #[cfg(feature = "macros")]
            Source::Text(text) => text.get(),
        }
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
    #[inline(always)]
    pub fn get<'a>(&self, document: &'a [u8]) -> Result<Option<Item<'a>>> {
        self.search(document, Scope::LazyDocument)
    }

    /// Short for [`Self::search`] with [`Scope::LazySequence`].
    pub fn get_in_sequence<'a>(&self, sequence: &'a [u8]) -> Result<Option<Item<'a>>> {
        self.search(sequence, Scope::LazySequence)
    }

    /// Searches `data` as a document or a sequence, lazily or checking all of it.
    #[inline(always)]
    pub fn search<'a>(&self, data: &'a [u8], scope: Scope) -> Result<Option<Item<'a>>> {
        if scope.root() == Root::Document {
            let followed = (self.follow)(&self.plan.0, data, scope.extent());
            if let Some(range) = followed.found() {
                return Ok(Some(Item::within(data, range, Some(0))));
            } else if followed.is_miss() {
                return Ok(None);
            }
        }
        // A call that returned the item would force it into memory, and stall the path above too.
        let mut answer = None;
        (self.search)(&self.plan, data, scope, &mut answer).map_err(Error::cbor)?;
        Ok(Item::take(&mut answer, data))
    }

    /// Searches and checks the first item of `data`, and also returns the bytes after it unread.
    ///
    /// ```
    /// let (found, rest) = cbor_pointer::Query::new("[0]")?.get_first(b"\x81\x07not CBOR")?;
    /// assert_eq!((found.unwrap().as_u8()?, rest), (7, &b"not CBOR"[..]));
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn get_first<'a>(&self, data: &'a [u8]) -> Result<(Option<Item<'a>>, &'a [u8])> {
        let mut machine = self.machine();
        let end = machine.record(data, 0).map_err(Error::cbor)?;
        Ok((Item::take(&mut machine.sink.0, data), &data[end..]))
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

    /// The options that it was compiled with.
    pub(crate) fn options(&self) -> Options {
        let plan = &self.plan.0;
        Options::new().tags(self.tags).resolve(plan.rewrites()).embedded(plan.opens_embedded())
    }

    /// The pointer, to be followed through a large item.
    #[cfg(feature = "std")]
    pub(crate) fn target(&self) -> cbor_pointer_scan::document::Target<'_> {
        let embedded = self.plan.0.opens_embedded();
        cbor_pointer_scan::document::Target::new(&self.pointer().parsed, self.tags.via(), embedded)
    }

    #[inline]
    pub(crate) fn machine(&self) -> Machine<'_, One> {
        Machine::new(&self.plan.0, Tier::best())
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query")
            .field("pointer", self.pointer())
            .field("tags", &self.tags)
            .field("plan", &self.plan)
            .finish()
    }
}

impl From<Pointer> for Query {
    fn from(pointer: Pointer) -> Self {
        Self::compile(pointer, &Options::new())
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::new(text)
    }
}
