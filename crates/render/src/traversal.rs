//! Visiting every part of an item together with the pointer to it.

use alloc::{string::String, vec::Vec};
use core::ops::{ControlFlow, Range};

use cbor_pointer_wire::{
    Children, Fault, FaultKind, Head, Major, limits, normalize, read_string, skip, skip_document,
    tag,
};
use hashbrown::HashSet;

use crate::{Result, Root, Route, Style, deeper, into_string};

/// What a traversal has come to. Offsets are into the buffer that comes with the event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The head of a container or tag, whose children follow.
    Branch(Range<usize>),
    /// An item with nothing in it to point at.
    Leaf(Range<usize>),
    /// A key of the map that the route points to.
    Key(Range<usize>),
    /// A value in that map that no pointer selects: its key is a duplicate, or cannot be written.
    Unreachable(Range<usize>),
}

impl Event {
    /// The offset that the traversal has come to with this event.
    pub fn end(&self) -> usize {
        let (Self::Branch(range) | Self::Leaf(range) | Self::Key(range) | Self::Unreachable(range)) =
            self;
        range.end
    }
}

/// Calls `visit` at every part of `data`, in order, until it breaks.
///
/// With the route and the event come the buffer that the event lies in, and that buffer's offset in
/// `data` unless it was joined from chunks. `style` says whether byte strings are opened, and how keys print.
pub fn traverse(data: &[u8], root: Root, style: Style, visit: &mut Visit<'_>) -> Result<()> {
    traverse_below(Route::new(style.bytes), data, root, style.embedded, visit)
}

/// As [`traverse`], passing any outermost item that `offer` takes.
pub fn traverse_offering<'v>(
    data: &[u8],
    root: Root,
    style: Style,
    offer: &mut Offer<'v>,
    visit: &mut Visit<'v>,
) -> Result<()> {
    let (route, embedded) = (Route::new(style.bytes), style.embedded);
    Traversal { route, embedded, joined: 0, offer: Some(offer), visit }.run(data, root)
}

/// As [`traverse`], for a part of a larger item, which `route` leads to.
pub fn traverse_below(
    route: Route,
    data: &[u8],
    root: Root,
    embedded: bool,
    visit: &mut Visit<'_>,
) -> Result<()> {
    Traversal { route, embedded, joined: 0, offer: None, visit }.run(data, root)
}

/// The pointer to the innermost item around `offset`, which may be where `data` is malformed.
pub fn pointer_to(data: &[u8], offset: usize) -> String {
    pointer_below(Route::default(), data, offset)
}

/// The same in a part of a larger item, which `route` leads to.
pub fn pointer_below(route: Route, data: &[u8], offset: usize) -> String {
    let visit = &mut |_: &Route, event: Event, _: &[u8], _: Option<usize>| {
        if offset < event.end() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let mut traversal = Traversal { route, embedded: false, joined: 0, offer: None, visit };
    // However the traversal ends, its route stays where it stopped.
    let _ = traversal.root(data, Root::Document);
    let mut text = Vec::new();
    traversal.route.write(&mut text);
    into_string(text)
}

type Visit<'v> = dyn FnMut(&Route, Event, &[u8], Option<usize>) -> ControlFlow<()> + 'v;

/// May take a well-formed item whole, and then gives its size. It gets the way to the item, bytes
/// that begin with it, and their offset.
pub type Offer<'v> = dyn FnMut(&Route, &[u8], usize) -> ControlFlow<(), Option<usize>> + 'v;

/// The end of what was passed, or why the traversal is over.
type Passed = Result<usize, End>;

enum End {
    Stopped,
    Fault(Fault),
}

impl From<Fault> for End {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

#[derive(Clone, Copy)]
struct Buffer<'a> {
    data: &'a [u8],
    offset: Option<usize>,
}

struct Traversal<'t, 'v> {
    route: Route,
    embedded: bool,
    /// Bytes copied for chunked strings inside chunked strings.
    joined: usize,
    offer: Option<&'t mut Offer<'v>>,
    visit: &'t mut Visit<'v>,
}

impl Traversal<'_, '_> {
    fn run(mut self, data: &[u8], root: Root) -> Result<()> {
        match self.root(data, root) {
            Err(End::Fault(fault)) => Err(fault),
            _ => Ok(()),
        }
    }

    fn outermost(&mut self, buffer: Buffer<'_>, pos: usize) -> Passed {
        match self.offer.as_mut().map(|offer| offer(&self.route, &buffer.data[pos..], pos)) {
            Some(ControlFlow::Break(())) => Err(End::Stopped),
            Some(ControlFlow::Continue(Some(size))) => Ok(pos + size),
            Some(ControlFlow::Continue(None)) | None => self.item(buffer, pos, 0, false),
        }
    }

    fn root(&mut self, data: &[u8], root: Root) -> Passed {
        let buffer = Buffer { data, offset: Some(0) };
        match root {
            Root::Document => self.outermost(buffer, 0),
            _ => self.elements(buffer, 0, Children::UntilEnd, 0, root == Root::DeclaredSequence),
        }
    }

    fn event(&mut self, event: Event, buffer: Buffer<'_>) -> Result<(), End> {
        let flow = (self.visit)(&self.route, event, buffer.data, buffer.offset);
        flow.continue_value().ok_or(End::Stopped)
    }

    fn item(&mut self, buffer: Buffer<'_>, pos: usize, depth: usize, unwrapped: bool) -> Passed {
        let head = Head::read(buffer.data, pos)?;
        if head.major == Major::Bytes && self.embedded {
            return self.bytes(buffer, pos, head, depth, unwrapped);
        }
        if !has_children(buffer.data, head) {
            return self.leaf(buffer, pos);
        }
        self.event(Event::Branch(pos..head.end), buffer)?;
        let depth = deeper(depth, pos)?;
        match head.major {
            Major::Array => self.elements(buffer, head.end, head.children(), depth, false),
            Major::Map => self.entries(buffer, head, depth),
            _ => {
                let mark = self.route.mark();
                self.route.push_number("TBD4", head.arg, false);
                let end = self.item(buffer, head.end, depth, false)?;
                self.route.back_to(mark);
                Ok(end)
            }
        }
    }

    #[inline(never)]
    fn leaf(&mut self, buffer: Buffer<'_>, pos: usize) -> Passed {
        let end = skip(buffer.data, pos)?;
        self.event(Event::Leaf(pos..end), buffer)?;
        Ok(end)
    }

    fn elements(
        &mut self,
        buffer: Buffer<'_>,
        mut pos: usize,
        mut children: Children,
        depth: usize,
        declared: bool,
    ) -> Passed {
        let mark = self.route.mark();
        let mut index = 0;
        while children.more(buffer.data, &mut pos) {
            let name = if children == Children::UntilEnd { "TBD5" } else { "TBD2" };
            self.route.push_number(name, index, declared);
            pos = match children {
                Children::UntilEnd => self.outermost(buffer, pos)?,
                _ => self.item(buffer, pos, depth, false)?,
            };
            self.route.back_to(mark);
            index += 1;
        }
        Ok(pos)
    }

    fn entries(&mut self, buffer: Buffer<'_>, head: Head, depth: usize) -> Passed {
        let mut pos = head.end;
        let mut children = head.children();
        let mut seen = HashSet::new();
        let mark = self.route.mark();
        while children.more(buffer.data, &mut pos) {
            let (next, reachable) = self.key(buffer, pos, &mut seen)?;
            pos = if reachable { self.item(buffer, next, depth, false)? } else { next };
            self.route.back_to(mark);
        }
        Ok(pos)
    }

    /// Adds a key to the route and gives its value's offset, or passes an unreachable entry whole.
    #[inline(never)]
    fn key(
        &mut self,
        buffer: Buffer<'_>,
        pos: usize,
        seen: &mut HashSet<Vec<u8>>,
    ) -> Result<(usize, bool), End> {
        let value = skip(buffer.data, pos)?;
        self.event(Event::Key(pos..value), buffer)?;
        let mark = self.route.mark();
        let mut normal = Vec::new();
        normalize(buffer.data, pos, &mut normal)?;
        if seen.insert(normal) && self.route.push_key(&buffer.data[pos..value]) {
            return Ok((value, true));
        }
        self.route.back_to(mark);
        let end = skip(buffer.data, value)?;
        self.event(Event::Unreachable(value..end), buffer)?;
        Ok((end, false))
    }

    #[inline(never)]
    fn bytes(
        &mut self,
        buffer: Buffer<'_>,
        pos: usize,
        head: Head,
        depth: usize,
        unwrapped: bool,
    ) -> Passed {
        let (content, end) = read_string(buffer.data, head)?;
        if head.is_indefinite() && buffer.offset.is_none() {
            self.joined += content.len();
            if self.joined > limits::NESTED_CHUNKS {
                return Err(FaultKind::TooManyChunks.at(pos).into());
            }
        }
        // What a byte string directly holds was judged along with it.
        if !unwrapped && !is_worth_opening(&content) {
            return self.leaf(buffer, pos);
        }
        let offset = buffer.offset.filter(|_| !head.is_indefinite()).map(|base| base + head.end);
        let mark = self.route.mark();
        self.route.push_unwrap(unwrapped);
        match self.item(Buffer { data: &content, offset }, 0, deeper(depth, pos)?, true) {
            Err(End::Fault(fault)) if head.is_indefinite() => {
                return Err(fault.kind.at(pos).into());
            }
            Err(End::Fault(fault)) => return Err(fault.shifted(head.end).into()),
            other => other?,
        };
        self.route.back_to(mark);
        Ok(end)
    }
}

/// Bignums count as leaves: they read better as numbers than as a tag step and bytes.
pub(crate) fn has_children(data: &[u8], head: Head) -> bool {
    let mut inside = head.end;
    match head.major {
        Major::Array | Major::Map => head.children().more(data, &mut inside),
        Major::Tag if matches!(head.arg, tag::BIGNUM | tag::NEGATIVE_BIGNUM) => {
            data.get(inside).is_none_or(|&byte| Major::of(byte) != Major::Bytes)
        }
        Major::Tag => true,
        _ => false,
    }
}

/// Whether `content` is one item with children, inside any number of byte strings.
#[inline(never)]
pub(crate) fn is_worth_opening(mut content: &[u8]) -> bool {
    for _ in 0..=limits::NESTING {
        let (Ok(head), Ok(())) = (Head::read(content, 0), skip_document(content)) else {
            return false;
        };
        if head.major != Major::Bytes || head.is_indefinite() {
            return has_children(content, head);
        }
        content = &content[head.end..];
    }
    false
}
