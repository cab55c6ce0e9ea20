//! Telling cheaply whether there is anything to resolve.

use core::ops::Range;

use cbor_pointer_wire::{Head, Major, Meaning, Scheme, Tags, prefetch, window};

/// Bytes that are tested at once.
const BLOCK: usize = 32;

/// Whether well-formed items have any tag that only the resolver can read.
#[inline]
pub fn uses_schemes(items: &[u8]) -> bool {
    Tags::new(items).any(|(_, head)| Meaning::of(items, head).needs_resolver())
}

/// Whether well-formed items have neither a mark nor a tag that hides their data.
pub fn is_plain(items: &[u8]) -> bool {
    let mut meanings = Tags::new(items).map(|(_, head)| Meaning::of(items, head));
    !meanings.any(|meaning| meaning.hides_data() || matches!(meaning, Meaning::Mark(_)))
}

/// Whether well-formed items hold a reference.
pub fn has_references(items: &[u8]) -> bool {
    Gate::new(items, 0).search(0..items.len())
}

/// The one test of whether the bytes that a pointer has led to are its answer.
///
/// Every engine holds its matches to this, and leaves those that fail it to the definition.
#[derive(Clone, Copy)]
pub struct Gate<'a> {
    data: &'a [u8],
    root: usize,
    /// No bundle begins from the root up to here.
    clear_to: usize,
}

impl<'a> Gate<'a> {
    /// For the matches in the record that begins at `root`.
    #[inline(always)]
    pub fn new(data: &'a [u8], root: usize) -> Self {
        Self { data, root, clear_to: root }
    }

    /// Whether a well-formed match needs nothing outside itself. The whole record is all there is to give.
    #[inline(always)]
    pub fn admits(&mut self, item: Range<usize>) -> bool {
        !Major::of(self.data[item.start]).has_children()
            || item.start == self.root
            // Most answers are short, and testing the bytes after one costs less than stopping before them.
            || item.len() <= BLOCK
                && window(self.data, item.start).is_some_and(|block| !has_pair(block, true))
            || !self.search(item)
    }

    /// Whether the items hold a reference. They are walked only if some bytes look like the head of one.
    #[inline(never)]
    fn search(&mut self, items: Range<usize>) -> bool {
        let data = self.data;
        let mut may_be_bundled = items.start > self.root;
        for start in items.clone().step_by(BLOCK) {
            prefetch(data, start);
            // Each call gets a constant, and the second then tests less.
            let is_clear = |block| {
                if may_be_bundled { !has_pair(block, true) } else { !has_pair(block, false) }
            };
            if window(data, start).is_some_and(is_clear) {
                continue;
            }
            let mut refers = |data: &[u8], head: Head| match Meaning::of(data, head) {
                Meaning::Unsupported(Scheme::BundledString) => {
                    may_be_bundled = may_be_bundled && self.follows_bundle(items.start);
                    may_be_bundled
                }
                meaning => meaning.refers(),
            };
            let mut tags = (start..items.end.min(start + BLOCK))
                .filter(|&pos| Major::of(data[pos]) == Major::Tag);
            if tags.any(|pos| Head::read(data, pos).is_ok_and(|head| refers(data, head))) {
                let items = &data[items.clone()];
                return Tags::new(items).any(|(_, head)| refers(items, head));
            }
        }
        false
    }

    /// Whether the number of a bundle's tag is spelled before `pos`. All calls together take linear time.
    fn follows_bundle(&mut self, pos: usize) -> bool {
        let before = self.data.get(self.clear_to..pos).unwrap_or_default();
        let found = before.windows(2).position(|pair| pair == [0xdf, 0xf9]);
        self.clear_to += found.unwrap_or(before.len());
        found.is_some()
    }
}

/// Whether any two bytes begin the head of a reference, in any width. With no early end, the
/// compiler uses vector instructions.
#[inline(always)]
fn has_pair(block: &[u8; BLOCK + 1], may_be_bundled: bool) -> bool {
    let bundled = if may_be_bundled { 0xcf } else { 0 };
    let is_pair = |initial: u8, next: u8| {
        (initial & 0xfc == 0xd8)
            & ((next | 4 == 0x1d) | (next == 0) | (next.wrapping_sub(0xdf) < 2))
            | (initial | 1 == bundled) & (next < 0x1c)
    };
    (0..BLOCK).fold(false, |found, pos| found | is_pair(block[pos], block[pos + 1]))
}
