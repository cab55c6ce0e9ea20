//! Pointers to the parts of an item.

use alloc::{format, vec::Vec};
use core::{cell::RefCell, ops::ControlFlow};

use cbor_pointer_profile::Links;
use cbor_pointer_render::quick::Listed;
use cbor_pointer_render::{Event, Root, Route, Style, traverse, traverse_offering};
use cbor_pointer_wire::{Fault, Tier, Walker, limits, skip_document};

use crate::{ByteStrings, Cid, Error, ErrorKind, Item, Result};

/// Bytes of pointer text that any input may give.
const ALLOWANCE: usize = 64 << 20;

/// What the input of [`paths`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PathRoot {
    /// Exactly one item.
    Document,
    /// A sequence. The pointers begin with an item's index, and need a sequence as their root.
    Sequence,
    /// A sequence. The pointers begin with TBD5, which declares that by itself.
    DeclaredSequence,
}

/// Calls `visit` with the pointer to every leaf of `data`, and the leaf, until it breaks.
///
/// Byte strings that hold an array, a map or a tag are opened. Empty containers and bignums are
/// leaves. Each pointer selects its leaf, so a value that none can select is left out: one under a
/// duplicate key, or under a key that pointer text cannot hold. The result is how many were.
///
/// ```
/// use std::ops::ControlFlow;
/// use cbor_pointer::{PathRoot, from_notation, paths};
///
/// let mut lines = Vec::new();
/// paths(&from_notation("18([<<{1: -7}>>, []])")?, PathRoot::Document, |pointer, leaf| {
///     lines.push(format!("{pointer} is {leaf}"));
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(lines, ["[18, 0, 1] is -7", "[18, 1] is []"]);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
pub fn paths(
    data: &[u8],
    root: PathRoot,
    mut visit: impl FnMut(&str, Item<'_>) -> ControlFlow<()>,
) -> Result<u64> {
    paths_as(data, root, None, &mut visit)
}

/// Takes the leaves of a listing.
pub(crate) trait Lister {
    fn leaf(&mut self, pointer: &str, leaf: Item<'_>) -> ControlFlow<()>;

    /// May take all the leaves of the item that some bytes begin with, unless their pointers have
    /// more than so many bytes.
    fn item(&mut self, _: &Route, _: &[u8], _: usize) -> ControlFlow<(), Option<Listed>> {
        ControlFlow::Continue(None)
    }
}

impl<F: FnMut(&str, Item<'_>) -> ControlFlow<()>> Lister for F {
    fn leaf(&mut self, pointer: &str, leaf: Item<'_>) -> ControlFlow<()> {
        self(pointer, leaf)
    }
}

/// As [`paths`], with keys that are byte strings printed in this way.
pub(crate) fn paths_as(
    data: &[u8],
    root: PathRoot,
    bytes: Option<ByteStrings>,
    lister: &mut impl Lister,
) -> Result<u64> {
    let root = match root {
        PathRoot::Document => Root::Document,
        PathRoot::Sequence => Root::Sequence,
        PathRoot::DeclaredSequence => Root::DeclaredSequence,
    };
    match root {
        Root::Document => skip_document(data).map_err(Error::cbor)?,
        _ => _ = Walker::new(Tier::best()).skip_rest(data, 0).map_err(Error::cbor)?,
    }
    let shared = RefCell::new((PointerText::for_input(data, ALLOWANCE), lister));
    let mut unreachable = 0;
    let style = Style { embedded: true, bytes, ..Style::default() };
    let offer = &mut |route: &Route, data: &[u8], _| {
        let (text, lister) = &mut *shared.borrow_mut();
        text.offer(*lister, route, data)
    };
    let traversed = traverse_offering(
        data,
        root,
        style,
        offer,
        &mut |route, event, buffer, base| match event {
            Event::Leaf(leaf) => {
                let (text, lister) = &mut *shared.borrow_mut();
                lister.leaf(text.of(route)?, Item::within(buffer, leaf, base))
            }
            Event::Unreachable(_) => {
                unreachable += 1;
                ControlFlow::Continue(())
            }
            _ => ControlFlow::Continue(()),
        },
    );
    shared.into_inner().0.finish(traversed, Some(0)).map(|()| unreachable)
}

impl Item<'_> {
    /// As [`Item::links`], calling `visit` with the pointer to each link as well.
    ///
    /// A link that no pointer selects, as in a map key, comes with the pointer to its map.
    pub fn links_with_paths(&self, mut visit: impl FnMut(&str, Cid<'_>)) -> Result<()> {
        self.links().try_for_each(|link| link.map(drop))?;
        let mut text = PointerText::for_input(self.encoded(), 4 << 10);
        let mut links = Links::new(self.encoded()).flatten().peekable();
        let (data, style) = (self.encoded(), Style::default());
        let traversed = traverse(data, Root::Document, style, &mut |route, event, _, _| {
            while let Some((_, cid)) = links.next_if(|&(offset, _)| offset < event.end()) {
                visit(text.of(route)?, Cid::checked(cid));
            }
            links.peek().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
        });
        text.finish(traversed, self.offset())
    }
}

/// Writes pointers, within the limit on their total size.
pub(crate) struct PointerText {
    text: Vec<u8>,
    total: usize,
    limit: usize,
}

impl PointerText {
    /// For an input whose size is told by [`Self::reach`] as it is read.
    #[cfg(feature = "std")]
    pub(crate) fn for_stream() -> Self {
        Self::for_input(&[], ALLOWANCE)
    }

    #[cfg(feature = "std")]
    pub(crate) fn reach(&mut self, size: usize) {
        self.limit =
            self.limit.max(size.saturating_mul(limits::PATH_TEXT_RATIO).saturating_add(ALLOWANCE));
    }

    fn for_input(data: &[u8], allowance: usize) -> Self {
        let limit = data.len().saturating_mul(limits::PATH_TEXT_RATIO).saturating_add(allowance);
        Self { text: Vec::new(), total: 0, limit }
    }

    pub(crate) fn of(&mut self, route: &Route) -> ControlFlow<(), &str> {
        self.text.clear();
        route.write(&mut self.text);
        self.total = self.total.saturating_add(self.text.len());
        match str::from_utf8(&self.text) {
            Ok(text) if self.total <= self.limit => ControlFlow::Continue(text),
            _ => ControlFlow::Break(()),
        }
    }

    /// Lets `lister` take the item that `data` begins with. Gives its size if it did.
    pub(crate) fn offer(
        &mut self,
        lister: &mut impl Lister,
        route: &Route,
        data: &[u8],
    ) -> ControlFlow<(), Option<usize>> {
        let listed = lister.item(route, data, self.limit.saturating_sub(self.total))?;
        self.total += listed.map_or(0, |listed| listed.pointer_text);
        ControlFlow::Continue(listed.map(|listed| listed.size))
    }

    pub(crate) fn finish(self, traversed: Result<(), Fault>, base: Option<usize>) -> Result<()> {
        if self.total > self.limit {
            let message =
                format!("the limit of {} bytes on the paths of this input is exceeded", self.limit);
            let error = Error::new(ErrorKind::Limit, message, None);
            return Err(error.at_limit(Some(limits::Limit::Paths)));
        }
        traversed.map_err(|fault| Error::cbor_from(fault, base))
    }
}
