//! One item of any size, read once from its start to its end.
//!
//! A part that is small is taken into memory and given to the code that handles whole items. Only
//! the arrays, maps and tags that are too large for that are entered here.

mod check;
mod parts;
mod paths;
mod print;
mod search;
mod supply;
mod targets;

use alloc::vec::Vec;
use std::io;

use cbor_pointer_resolve::is_plain;
use cbor_pointer_wire::{
    BREAK, Children, Fault, FaultKind, Head, Meaning, Scheme, Tags, Tier, Walker,
};

pub use self::check::check;
pub use self::parts::{Part, Parts};
pub use self::paths::{Visit, paths};
pub use self::print::print;
pub use self::search::{Seen, Visitor, search};
pub use self::supply::{FileSupply, Once, Supply};
pub use self::targets::Target;
use crate::{Problem, Result};

/// An item up to this size is held whole, so that nothing is printed of one that proves damaged.
pub const LARGE: usize = 4 << 20;
/// Why a document with references is held whole.
pub const REFERENCES: &str = "references can point anywhere in a document, so all of it is held";

/// A part up to this size stays in the second-level cache between being read and being used.
const PIECE: usize = 256 << 10;
const SMALLEST_PIECE: usize = 64;

/// Why work on a document ended early.
#[derive(Debug)]
pub enum Halt {
    /// Something is wrong.
    Problem(Problem),
    /// No more is wanted.
    Stopped,
}

impl<P: Into<Problem>> From<P> for Halt {
    fn from(problem: P) -> Self {
        Self::Problem(problem.into())
    }
}

/// The result of work that may be halted.
pub type Halting<T = ()> = Result<T, Halt>;

/// A cursor in bytes that are being read.
pub struct Document<S: ?Sized> {
    buffer: Vec<u8>,
    /// The cursor and the end of what has been read, in the buffer; and the buffer's offset in the input.
    pos: usize,
    end: usize,
    base: usize,
    /// The most that is held at once.
    pub limit: usize,
    /// The most that counts as small.
    pub piece_size: usize,
    /// How many parts have proved large since the offset of the first of them.
    large_parts: u32,
    first_large: usize,
    walker: Walker,
    /// Once references matter, whether a bundle of strings may have begun in what has been read.
    has_bundle: Option<bool>,
    /// Where more bytes come from.
    pub supply: S,
}

impl<S: Supply> Document<S> {
    /// A cursor before `beginning`, which stands at `offset` in the input and is followed by `supply`.
    pub fn new(beginning: Vec<u8>, offset: usize, limit: usize, supply: S) -> Self {
        Self {
            end: beginning.len(),
            buffer: beginning,
            pos: 0,
            base: offset,
            limit,
            piece_size: PIECE,
            large_parts: 0,
            first_large: 0,
            walker: Walker::new(Tier::best()),
            has_bundle: None,
            supply,
        }
    }
}

impl<S: Supply + ?Sized> Document<S> {
    /// Where the cursor is in the input.
    #[inline]
    pub fn offset(&self) -> usize {
        self.base.saturating_add(self.pos)
    }

    /// What has been read from the cursor on.
    #[inline]
    pub fn ahead(&self) -> &[u8] {
        &self.buffer[self.pos..self.end]
    }

    /// Moves past bytes that have been read.
    #[inline]
    pub fn consume(&mut self, size: usize) {
        self.pos += size;
    }

    /// Moves past bytes that the supply has passed over, when none is ahead.
    pub(crate) fn jump(&mut self, size: usize) {
        self.base = self.base.saturating_add(size);
    }

    /// Reads once more, and says whether that gave anything.
    pub fn read_more(&mut self) -> Result<bool> {
        // Moving no more than was consumed keeps the total linear.
        if self.pos >= self.end - self.pos {
            self.buffer.copy_within(self.pos..self.end, 0);
            self.base = self.offset();
            self.end -= self.pos;
            self.pos = 0;
        }
        let room = self.end..self.end + PIECE;
        if let Some(more) = room.end.checked_sub(self.buffer.len()) {
            let doubled = self.buffer.try_reserve(more);
            let reserved = doubled.or_else(|_| self.buffer.try_reserve_exact(more + self.end / 8));
            reserved.map_err(|_| Problem::NoMemory)?;
            self.buffer.resize(room.end, 0);
        }
        let size = loop {
            match self.supply.read(&mut self.buffer[room.clone()]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => break read?,
            }
        };
        self.end += size;
        let fresh = &self.buffer[room.start.saturating_sub(2)..self.end];
        self.has_bundle = self.has_bundle.map(|has_bundle| has_bundle || may_have_bundle(fresh));
        Ok(size > 0)
    }

    /// Whether the input ends at the cursor.
    pub fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.ahead().is_empty() && !self.read_more()?)
    }

    /// Demands that it does.
    pub fn expect_end(&mut self) -> Result<()> {
        if self.is_at_end()? { Ok(()) } else { Err(FaultKind::Trailing.at(self.offset()).into()) }
    }

    /// A fault in the bytes ahead, as seen in the input.
    pub fn placed(&self, fault: Fault) -> Problem {
        fault.shifted(self.offset()).into()
    }

    fn need_more(&mut self) -> Result<()> {
        if self.read_more()? { Ok(()) } else { Err(self.placed(Fault::truncated(self.ahead()))) }
    }

    /// The head that begins `distance` bytes ahead. Its end counts from the cursor.
    pub fn head_at(&mut self, distance: usize) -> Result<Head> {
        loop {
            match Head::read(self.ahead(), distance) {
                Err(fault) if fault.kind == FaultKind::Truncated => self.need_more()?,
                head => return head.map_err(|fault| self.placed(fault)),
            }
        }
    }

    /// Whether another child is at the cursor. Passes the break when there is none.
    pub fn has_child(&mut self, children: &mut Children) -> Result<bool> {
        if !matches!(children, Children::Counted(_)) {
            self.is_at_end()?;
        }
        Ok(children.more(&self.buffer[..self.end], &mut self.pos))
    }

    /// Reads the item at the cursor and gives its size, unless that is over `most`.
    pub fn measure(&mut self, most: usize) -> Result<Option<usize>> {
        self.walker.rewind();
        loop {
            let ahead = &self.buffer[self.pos..self.end.min(self.pos.saturating_add(most))];
            match self.walker.measure(ahead).map_err(|fault| self.placed(fault))? {
                None if ahead.len() < most => self.need_more()?,
                size => return Ok(size),
            }
        }
    }

    /// The same for an item that is small.
    ///
    /// Less is tried after each one that is not, or a long chain of them would be read again at every level.
    pub fn piece(&mut self) -> Result<Option<usize>> {
        if self.offset() - self.first_large > self.piece_size {
            self.large_parts = 0;
            self.first_large = self.offset();
        }
        let most = self.piece_size >> self.large_parts.saturating_sub(4).min(20);
        let size = self.measure(most.max(SMALLEST_PIECE).min(self.limit));
        self.large_parts += u32::from(!matches!(size, Ok(Some(_))));
        size
    }

    /// The same for an item that must be in memory for the reason `why`.
    pub fn hold(&mut self, why: &'static str) -> Result<usize> {
        self.measure(self.limit)?.ok_or(Problem::Held(self.limit, why))
    }

    /// Reads all the rest of the input, and gives its size.
    pub fn hold_rest(&mut self, why: &'static str) -> Result<usize> {
        while self.ahead().len() <= self.limit {
            if !self.read_more()? {
                return Ok(self.ahead().len());
            }
        }
        Err(Problem::Held(self.limit, why))
    }

    /// Whether a tag of the reference schemes stands early in the item at the cursor.
    ///
    /// Whoever writes references uses them throughout, so a later one is rare, and is an error.
    pub fn begins_with_references(&mut self) -> Result<bool> {
        let size = self.measure(LARGE.min(self.limit)).or_else(|problem| match problem {
            Problem::Cbor(_) => Ok(None),
            problem => Err(problem),
        })?;
        self.has_bundle = Some(self.follows_bundle() || may_have_bundle(self.ahead()));
        Ok(!is_plain(
            &self.ahead()[..size.unwrap_or(self.ahead().len().min(LARGE).min(self.limit))],
        ))
    }

    /// Whether the tags of bundled strings may mean something, after [`Self::begins_with_references`].
    pub(crate) fn follows_bundle(&self) -> bool {
        self.has_bundle == Some(true)
    }

    /// Refuses such a tag in the next `size` bytes, which are whole items.
    pub(crate) fn refuse_bundled(&self, size: usize) -> Result<(), Problem> {
        let items = &self.ahead()[..if self.follows_bundle() { size } else { 0 }];
        let is_bundled =
            |head| Meaning::of(items, head) == Meaning::Unsupported(Scheme::BundledString);
        let first = Tags::new(items).find(|&(_, head)| is_bundled(head));
        first.map_or(Ok(()), |(pos, _)| Err(self.placed(FaultKind::Unresolved.at(pos))))
    }

    /// Passes and checks `count` items, holding none of them.
    pub fn skip(&mut self, count: u64) -> Result<()> {
        self.walker.expect(count);
        loop {
            let ahead = &self.buffer[self.pos..self.end];
            if let Some(size) = self.walker.measure(ahead).map_err(|fault| self.placed(fault))? {
                self.consume(size);
                return Ok(());
            }
            self.pos += self.walker.forget(ahead.len());
            self.need_more()?;
        }
    }

    /// Passes up to `most` children of `items` items each, and gives how many there were.
    pub fn skip_children(&mut self, children: &mut Children, items: u64, most: u64) -> Result<u64> {
        if let Children::Counted(left) = children {
            let count = most.min(*left);
            *left -= count;
            return self.skip(count.saturating_mul(items)).map(|()| count);
        }
        let mut passed = 0;
        while passed < most {
            let (size, count) = self.run(items, most - passed);
            self.consume(size);
            passed += count;
            if count == 0 {
                if !self.has_child(children)? {
                    break;
                }
                self.skip(items)?;
                passed += 1;
            }
        }
        Ok(passed)
    }

    /// The size and the number of the whole children, up to `most`, that are at hand and small together.
    pub fn run(&mut self, items: u64, most: u64) -> (usize, u64) {
        let ahead =
            &self.buffer[self.pos..self.end.min(self.pos + self.piece_size.min(self.limit))];
        let mut size = 0;
        let mut count = 0;
        self.walker.rewind();
        while count < most
            && ahead.get(size).is_some_and(|&initial| initial != BREAK)
            && let Ok(end) = self.walker.skip(ahead, size, items)
        {
            size = end;
            count += 1;
        }
        (size, count)
    }

    /// A second cursor `distance` bytes ahead, if the input can be read twice.
    pub fn again(&self, distance: usize) -> Option<Document<FileSupply>> {
        let supply = self.supply.again(self.ahead().len().checked_sub(distance)?)?;
        Some(Document::new(Vec::new(), self.offset() + distance, self.limit, supply))
    }
}

/// Whether any bytes spell the head of a bundle's tag, as cbor-x writes it.
fn may_have_bundle(bytes: &[u8]) -> bool {
    memchr::memmem::find(bytes, b"\xd9\xdf\xf9").is_some()
}
