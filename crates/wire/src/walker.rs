//! Skipping items while checking that they are well-formed.
//!
//! A walk counts the items still pending instead of recursing: an array of three adds three to
//! the count, and every head takes one off. Only indefinite lengths need a stack.

use smallvec::SmallVec;

use crate::string::read_chunk_head;
use crate::{BREAK, Fault, FaultKind, Head, Major, Tier, limits};

/// Counts stop growing here. No input has this many items, so the walk ends as it would have.
const MOST_PENDING: u64 = 1 << 61;

/// An indefinite-length item that has been entered and whose break is still to come.
#[derive(Clone, Copy, Debug)]
struct Open {
    major: Major,
    /// The items pending once the break is passed.
    pending: u64,
}

/// The stack of a walk, which can pause where the input ends and go on when there is more.
#[derive(Clone, Debug)]
pub struct Walker {
    open: SmallVec<[Open; 16]>,
    tier: Tier,
    /// The offset and the pending count at which the input last ran out.
    paused: (usize, u64),
}

impl Walker {
    /// A walker outside any item.
    #[inline]
    pub fn new(tier: Tier) -> Self {
        Self { open: SmallVec::new(), tier, paused: (0, 1) }
    }

    /// The instructions this walker uses.
    #[inline]
    pub fn tier(&self) -> Tier {
        self.tier
    }

    /// Adds `items` to a pending count.
    #[inline]
    pub fn add(pending: u64, items: u64) -> u64 {
        (pending + items.min(MOST_PENDING)).min(MOST_PENDING)
    }

    /// How many indefinite-length containers are open.
    #[inline]
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Forgets the containers opened beyond `depth`.
    #[inline]
    pub fn unwind(&mut self, depth: usize) {
        if self.open.len() > depth {
            self.open.truncate(depth);
        }
    }

    /// Notes that the indefinite-length item with this head is entered, with `pending` items due
    /// after it.
    #[inline]
    pub fn enter(&mut self, head: Head, pending: u64) -> Result<(), Fault> {
        if self.open.len() >= limits::NESTING && !head.major.is_string() {
            return Err(FaultKind::TooDeep.at(head.end - 1));
        }
        self.open.push(Open { major: head.major, pending });
        Ok(())
    }

    /// Passes the item at `pos`, and returns its end.
    #[inline(always)]
    pub fn skip_one(&mut self, data: &[u8], pos: usize) -> Result<usize, Fault> {
        self.skip(data, pos, 1)
    }

    /// Passes `count` neighbouring elements of an array.
    #[inline(always)]
    pub fn skip_elements(&mut self, data: &[u8], pos: usize, count: u64) -> Result<usize, Fault> {
        if count == 0 { Ok(pos) } else { self.skip(data, pos, count) }
    }

    /// Passes items from `pos` to the end of `data`, and counts them.
    pub fn skip_rest(&mut self, data: &[u8], mut pos: usize) -> Result<u64, Fault> {
        let mut count = 0;
        while pos < data.len() {
            pos = self.skip_one(data, pos)?;
            count += 1;
        }
        Ok(count)
    }

    /// Passes `count` items from `pos`, and returns the offset after them.
    #[inline]
    pub fn skip(&mut self, data: &[u8], pos: usize, count: u64) -> Result<usize, Fault> {
        self.finish(data, pos, count.min(MOST_PENDING), self.open.len())
    }

    /// Passes `pending` items, then the rest of every container opened beyond `depth`.
    pub fn finish(
        &mut self,
        data: &[u8],
        mut pos: usize,
        mut pending: u64,
        depth: usize,
    ) -> Result<usize, Fault> {
        loop {
            while pending > 0 {
                let head = Head::read(data, pos).inspect_err(|_| self.paused = (pos, pending))?;
                pos = head.end;
                pending -= 1;
                match head.major {
                    _ if head.is_indefinite() => {
                        self.enter(head, pending)?;
                        pending = 0;
                    }
                    Major::Bytes | Major::Text => pos = string_end(head),
                    Major::Array => pending = Self::add(pending, head.arg),
                    Major::Map => pending = Self::add(pending, head.arg.saturating_mul(2)),
                    Major::Tag => pending += 1,
                    _ => {}
                }
            }
            self.paused = (pos, 0);
            if self.open.len() <= depth {
                return if pos <= data.len() { Ok(pos) } else { Err(Fault::truncated(data)) };
            }
            let open = self.open[self.open.len() - 1];
            match data.get(pos) {
                None => return Err(Fault::truncated(data)),
                Some(&BREAK) => {
                    self.open.pop();
                    (pos, pending) = (pos + 1, open.pending);
                }
                Some(_) if open.major.is_string() => {
                    pos = string_end(read_chunk_head(data, pos, open.major)?);
                }
                Some(_) => pending = 1 + u64::from(open.major == Major::Map),
            }
        }
    }

    /// Measures the item at the front of `data`, going on from where the last call ran out.
    ///
    /// After `Ok(None)`, call again with the same bytes and more behind them.
    pub fn measure(&mut self, data: &[u8]) -> Result<Option<usize>, Fault> {
        let (pos, pending) = self.paused;
        let end = match self.finish(data, pos, pending, 0) {
            Err(fault) if fault.kind == FaultKind::Truncated => return Ok(None),
            end => end,
        };
        *self = Self::new(self.tier);
        end.map(Some)
    }
}

/// Where a definite-length string ends. That may lie past the input, which the next read notices.
#[inline]
fn string_end(head: Head) -> usize {
    usize::try_from(head.arg).map_or(usize::MAX, |length| head.end.saturating_add(length))
}

/// The end of the item at `pos`.
#[inline]
pub fn skip(data: &[u8], pos: usize) -> Result<usize, Fault> {
    Walker::new(Tier::best()).skip(data, pos, 1)
}

/// Checks that `data` is exactly one well-formed item.
pub fn skip_document(data: &[u8]) -> Result<(), Fault> {
    match skip(data, 0)? {
        end if end == data.len() => Ok(()),
        end => Err(FaultKind::Trailing.at(end)),
    }
}
