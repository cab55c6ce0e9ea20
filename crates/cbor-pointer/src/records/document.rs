//! One document out of a reader, in bounded memory.

use alloc::{boxed::Box, vec::Vec};
use core::{cell::RefCell, fmt, ops::ControlFlow};
use std::io::{Read, Write};

use cbor_pointer_render::{OutlineSyntax, Route};
use cbor_pointer_scan::DEFAULT_MAX_RECORD;
use cbor_pointer_scan::document::{self, Document, Halt, Once, REFERENCES, Supply, Visitor};
use cbor_pointer_scan::printing::as_one_run;
use cbor_pointer_vm::{Extent, Root};

use crate::convert::paths::{Lister, PointerText};
use crate::{ByteStrings, Error, Format, Item, PathRoot, Profile, Query, Result, Scope};

/// Reads one document, of any size, once from its start to its end, and checks all of it.
///
/// Memory holds the largest answer, key or string. Where a pointer needs more, such as the array
/// that a filter chooses from, that is held too, and the error at [the limit](Self::max_record) says why.
/// For the elements of an array, on every core, use [`Scan::at`](crate::Scan::at).
///
/// ```
/// use cbor_pointer::{DocumentReader, Query};
///
/// let file = cbor_pointer::from_notation(r#"{"rows": [{"n": 1}, {"n": 2}], "count": 2}"#)?;
/// let count = DocumentReader::new(&file[..]).get(&Query::new(r#"["count"]"#)?)?;
/// assert_eq!(count.unwrap().as_u8()?, 2);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[must_use]
pub struct DocumentReader<'r>(pub(crate) Document<Box<dyn Supply + 'r>>);

/// Hands each match to a closure.
struct Matches<F>(F);

impl<S: ?Sized, F: FnMut(Item<'_>) -> ControlFlow<()>> Visitor<S> for Matches<F> {
    fn found(&mut self, _: usize, item: &[u8], offset: Option<usize>) -> Result<(), Halt> {
        if self.0(Item::at(item, offset)).is_break() { Err(Halt::Stopped) } else { Ok(()) }
    }
}

impl<'r> DocumentReader<'r> {
    /// Nothing is read yet.
    pub fn new(reader: impl Read + 'r) -> Self {
        Self(Document::new(Vec::new(), 0, DEFAULT_MAX_RECORD, Box::new(Once(reader))))
    }

    /// Sets the most that is held at once, which is 1 GiB by default.
    pub fn max_record(mut self, bytes: usize) -> Self {
        self.0.limit = bytes;
        self
    }

    /// The match of a pointer, or the first of a JSONPath query.
    pub fn get(self, query: &Query) -> Result<Option<Item<'static>>> {
        let mut first = None;
        self.for_each(query, |item| {
            first.get_or_insert_with(|| item.into_owned());
            ControlFlow::Continue(())
        })?;
        Ok(first)
    }

    /// Calls `visit` with each match as soon as it has been read, until that breaks.
    pub fn for_each(
        mut self,
        query: &Query,
        mut visit: impl FnMut(Item<'_>) -> ControlFlow<()>,
    ) -> Result<()> {
        if query.plan.0.rewrites() {
            let why = "a document is held whole to be made plain";
            let size = self.0.hold_rest(why).map_err(Error::problem)?;
            let set = crate::QuerySet::from(query.clone());
            let matches = set.matches(&self.0.ahead()[..size], Scope::Document)?;
            let _ = matches.into_iter().flatten().try_for_each(&mut visit);
            return Ok(());
        }
        let (targets, visitor) = ([query.target()], &mut Matches(visit));
        let searched =
            document::search(&mut self.0, &targets, Root::Document, Extent::Whole, visitor);
        self.end(searched)
    }

    /// As [`check`](crate::check). Under [`Profile::Valid`] the keys of a large map are held.
    pub fn check(mut self, profile: Profile) -> Result<()> {
        let checked = document::check(&mut self.0, profile);
        self.end(checked.map_err(Halt::from))
    }

    /// As [`paths`](crate::paths), but leaves are visited before it is known that the rest is well-formed.
    pub fn paths(
        mut self,
        mut visit: impl FnMut(&str, Item<'_>) -> ControlFlow<()>,
    ) -> Result<u64> {
        let (unreachable, flow) = self.paths_of_next(PathRoot::Document, 0, None, &mut visit)?;
        self.end(if flow.is_break() { Err(Halt::Stopped) } else { Ok(()) }).map(|()| unreachable)
    }

    /// Writes the document as text. Only [`Format::DIAG`], [`Format::JSON`] and [`Format::ANNOTATED`] do so without holding it.
    ///
    /// After an error, what could be printed has been written.
    pub fn write(mut self, format: Format, mut writer: impl Write) -> Result<()> {
        let mut text = Vec::new();
        let mut spill =
            |text: &mut Vec<u8>| writer.write_all(text).map(|()| text.clear()).map_err(Halt::from);
        let printed = match format.outline() {
            Some(OutlineSyntax::Json(_))
                if self.0.begins_with_references().map_err(Error::problem)? =>
            {
                Err(REFERENCES)
            }
            Some(syntax) => {
                Ok(as_one_run(|| document::print(&mut self.0, syntax, &mut text, &mut spill)))
            }
            None => Err("a document is held whole to be printed in this format"),
        };
        let printed = match printed {
            Ok(printed) => printed,
            Err(why) => {
                let size = self.0.hold(why).map_err(Error::problem)?;
                Item::at(&self.0.ahead()[..size], Some(0)).write(&mut text, format)?;
                self.0.skip(1).map_err(Halt::from)
            }
        };
        let spilled = spill(&mut text);
        self.end(printed.and(spilled))
    }

    fn end(&mut self, outcome: Result<(), Halt>) -> Result<()> {
        match outcome {
            Ok(()) => self.0.expect_end(),
            Err(Halt::Stopped) => Ok(()),
            Err(Halt::Problem(problem)) => Err(problem),
        }
        .map_err(Error::problem)
    }

    /// For tests: sets the size of the largest part that is taken whole.
    #[doc(hidden)]
    pub fn __piece_size(mut self, bytes: usize) -> Self {
        self.0.piece_size = bytes;
        self
    }

    /// Lists the item at the cursor, which has this index if the root is a sequence.
    pub(crate) fn paths_of_next(
        &mut self,
        root: PathRoot,
        index: u64,
        bytes: Option<ByteStrings>,
        lister: &mut impl Lister,
    ) -> Result<(u64, ControlFlow<()>)> {
        let mut route = Route::new(bytes);
        if root != PathRoot::Document {
            route.push_number("TBD5", index, root == PathRoot::DeclaredSequence);
        }
        let start = self.0.offset();
        let shared = RefCell::new((PointerText::for_stream(), lister));
        let offer = &mut |route: &Route, data: &[u8], offset: usize| {
            let (text, lister) = &mut *shared.borrow_mut();
            let size = text.offer(*lister, route, data)?;
            size.into_iter().for_each(|size| text.reach(offset - start + size));
            ControlFlow::Continue(size)
        };
        let listed = document::paths(&mut self.0, &route, offer, &mut |route, leaf, offset| {
            let (text, lister) = &mut *shared.borrow_mut();
            text.reach(offset.map_or(0, |offset| offset - start) + leaf.len());
            lister.leaf(text.of(route)?, Item::at(leaf, offset))
        });
        shared.into_inner().0.finish(Ok(()), None)?;
        match listed {
            Ok(unreachable) => Ok((unreachable, ControlFlow::Continue(()))),
            Err(Halt::Stopped) => Ok((0, ControlFlow::Break(()))),
            Err(Halt::Problem(problem)) => Err(Error::problem(problem)),
        }
    }
}

impl fmt::Debug for DocumentReader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DocumentReader").field("offset", &self.0.offset()).finish_non_exhaustive()
    }
}
