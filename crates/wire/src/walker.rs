//! Skipping items while checking that they are well-formed.
//!
//! A walk counts the items still pending instead of recursing: an array of three adds three to
//! the count, and every head takes one off. Only indefinite lengths need a stack.

use smallvec::SmallVec;

use crate::steps::{
    EXTRA_ITEMS, LEAF_SIZES, SHORTEST_RUN, SIZES, SIZES_BUT_RUNS, has_length_byte, is_short_text,
};
use crate::string::read_chunk_head;
use crate::tuned::{Runs, prefetch, prefetch_gap};
use crate::{BREAK, Fault, FaultKind, Head, Major, Tier, limits, plain_key_size};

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
    /// How many of those lie outside the byte string being walked, and do not count as nesting.
    outside: usize,
    /// How many may be open beyond those.
    nesting_limit: usize,
    tier: Tier,
    runs: Runs,
    /// The offset and the pending count at which the input last ran out.
    paused: (usize, u64),
    /// Where [`Self::measure`] goes on. Other walks that fail must not move it.
    measured: (usize, u64),
}

impl Walker {
    /// A walker outside any item.
    #[inline]
    pub fn new(tier: Tier) -> Self {
        Self {
            open: SmallVec::new(),
            outside: 0,
            nesting_limit: limits::NESTING,
            tier,
            runs: Runs::new(tier),
            paused: (0, 1),
            measured: (0, 1),
        }
    }

    /// The same with a lower limit on nesting, for a caller that has entered containers itself.
    pub fn nesting_limit(self, nesting_limit: usize) -> Self {
        Self { nesting_limit, ..self }
    }

    /// The same, with runs that hold no tag, for a caller that must see every tag in what
    /// [`Self::pass_run`] passes.
    pub fn stopping_at_tags(mut self) -> Self {
        self.runs.stops_at_tags = true;
        self
    }

    /// Whether any run since the last call has held a map.
    #[inline]
    pub fn has_run_through_map(&mut self) -> bool {
        core::mem::take(&mut self.runs.has_passed_map)
    }

    /// Counts nesting from `depth` on, and gives the depth it was counted from before.
    #[inline]
    pub fn count_nesting_from(&mut self, depth: usize) -> usize {
        core::mem::replace(&mut self.outside, depth)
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
        if self.open.len() >= self.outside + self.nesting_limit && !head.major.is_string() {
            return Err(FaultKind::TooDeep.at(head.end - 1));
        }
        self.open.push(Open { major: head.major, pending });
        Ok(())
    }

    /// Must be called before other bytes are walked, for runs to be looked for in them at once.
    #[inline]
    pub fn wake(&mut self) {
        self.runs.wake(self.tier);
    }

    /// Stops looking for runs until [`Self::wake`].
    #[inline]
    pub fn ignore_runs(&mut self) {
        self.runs.from = usize::MAX;
    }

    /// Passes the item at `pos`, and returns its end.
    #[inline(always)]
    pub fn skip_one(&mut self, data: &[u8], pos: usize) -> Result<usize, Fault> {
        match self.skip_one_loosely(data, pos)? {
            end if end <= data.len() => Ok(end),
            _ => Err(Fault::truncated(data)),
        }
    }

    /// As [`Self::skip_one`], for a caller that goes on to read at the end: it may lie past the input.
    #[inline(always)]
    pub fn skip_one_loosely(&mut self, data: &[u8], pos: usize) -> Result<usize, Fault> {
        if let Some(&initial) = data.get(pos) {
            match LEAF_SIZES[usize::from(initial)] {
                _ if is_short_text(initial) => return Ok(pos + usize::from(initial) - 0x5f),
                0 if has_length_byte(initial) && pos + 1 < data.len() => {
                    return Ok(pos + 2 + usize::from(data[pos + 1]));
                }
                0 => {}
                size => return Ok(pos + usize::from(size)),
            }
        }
        self.skip(data, pos, 1)
    }

    /// Passes up to `left` map entries whose keys are in normal form and do not begin with the
    /// bytes `word` under `mask`. Gives the offset, which may lie past the input, and how many are left.
    ///
    /// It stops early at whatever is unusual, and leaves that to the caller.
    #[inline(always)]
    pub fn pass_other_keys(
        &mut self,
        data: &[u8],
        mut pos: usize,
        mut left: u64,
        word: u64,
        mask: u64,
    ) -> Result<(usize, u64), Fault> {
        let limit = data.len().saturating_sub(7);
        while left > 0
            && pos < limit
            && let Some(&bytes) = data[pos..].first_chunk()
        {
            prefetch(data, pos);
            let found = u64::from_le_bytes(bytes);
            if found & mask == word {
                break;
            }
            let Some(size) = plain_key_size(found as u8, (found >> 8) as u8) else { break };
            pos = self.skip_one_loosely(data, pos + size)?;
            left -= 1;
        }
        Ok((pos, left))
    }

    /// Passes `count` neighbouring elements of an array.
    #[inline(always)]
    pub fn skip_elements(&mut self, data: &[u8], pos: usize, count: u64) -> Result<usize, Fault> {
        match count {
            0 => Ok(pos),
            1 => self.skip_one(data, pos),
            _ => {
                let (pos, count) = self.pass_run(data, pos, count);
                self.skip(data, pos, count)
            }
        }
    }

    /// Passes as many of `count` elements as is quick, none with an indefinite length in it. Gives
    /// the offset, and how many are left.
    #[inline(always)]
    pub fn pass_run(&mut self, data: &[u8], pos: usize, count: u64) -> (usize, u64) {
        match count >= SHORTEST_RUN.into() && pos >= self.runs.from {
            true => self.runs.pass(self.tier, data, pos, count),
            false => (pos, count),
        }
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
    #[inline(never)]
    pub fn finish(
        &mut self,
        data: &[u8],
        mut pos: usize,
        mut pending: u64,
        depth: usize,
    ) -> Result<usize, Fault> {
        loop {
            if pending > 0 {
                let sizes = if pos >= self.runs.from { &SIZES_BUT_RUNS } else { &SIZES };
                (pos, pending) = count_down(data, pos, pending, sizes);
            }
            if pending > 0 {
                (pos, pending) = self.any_head(data, pos, pending)?;
                continue;
            }
            let Some(&open) = self.open[depth..].last() else {
                return if pos <= data.len() {
                    Ok(pos)
                } else {
                    Err(self.pause(Fault::truncated(data), pos, 0))
                };
            };
            match data.get(pos) {
                None => return Err(self.pause(Fault::truncated(data), pos, 0)),
                Some(&BREAK) => {
                    self.open.pop();
                    pos += 1;
                    pending = open.pending;
                }
                Some(_) if open.major.is_string() => {
                    pos = string_end(
                        read_chunk_head(data, pos, open.major)
                            .map_err(|fault| self.pause(fault, pos, 0))?,
                    );
                }
                Some(_) => pending = 1 + u64::from(open.major == Major::Map),
            }
        }
    }

    /// Passes one head of any kind, and gives the new offset and pending count.
    #[inline(always)]
    fn any_head(&mut self, data: &[u8], pos: usize, pending: u64) -> Result<(usize, u64), Fault> {
        let head = Head::read(data, pos).map_err(|fault| self.pause(fault, pos, pending))?;
        let (end, children) = match head.major {
            _ if head.is_indefinite() => {
                return self.enter(head, pending - 1).map(|()| (head.end, 0));
            }
            Major::Bytes | Major::Text => {
                prefetch_gap(data, string_end(head), head.arg);
                (string_end(head), 0)
            }
            Major::Array => self.pass_run(data, head.end, head.arg),
            Major::Map => (head.end, head.arg.saturating_mul(2)),
            major => (head.end, (major == Major::Tag).into()),
        };
        Ok((end, Self::add(pending - 1, children)))
    }

    #[cold]
    fn pause(&mut self, fault: Fault, pos: usize, pending: u64) -> Fault {
        self.paused = (pos, pending);
        fault
    }

    /// Forgets an item that was being measured.
    #[inline]
    pub fn rewind(&mut self) {
        self.unwind(0);
        self.wake();
        self.measured = (0, 1);
    }

    /// Has [`Self::measure`] pass `count` items instead of one.
    pub fn expect(&mut self, count: u64) {
        self.rewind();
        self.measured.1 = count.min(MOST_PENDING);
    }

    /// After [`Self::measure`] has run out of `size` bytes, how many of them it will not need again.
    /// The next call must be given what follows those.
    pub fn forget(&mut self, size: usize) -> usize {
        let passed = self.measured.0.min(size);
        self.measured.0 -= passed;
        self.wake();
        passed
    }

    /// Measures the item at the front of `data`, going on from where the last call ran out.
    ///
    /// After `Ok(None)`, call again with the same bytes and more behind them.
    pub fn measure(&mut self, data: &[u8]) -> Result<Option<usize>, Fault> {
        // The pause may have cut a run short.
        let (pos, pending) = self.pass_run(data, self.measured.0, self.measured.1);
        let end = match self.finish(data, pos, pending, 0) {
            Err(fault) if fault.kind == FaultKind::Truncated => {
                self.measured = self.paused;
                return Ok(None);
            }
            end => end,
        };
        self.rewind();
        end.map(Some)
    }
}

/// Passes the common heads, until nothing is pending or another kind comes.
///
/// The order of the tests matters. Short text is the commonest, and needs no table. A one-byte
/// head has its own branch so that, when it is foreseen, the next offset waits for no load.
#[inline(always)]
pub(crate) fn count_down(
    data: &[u8],
    mut pos: usize,
    mut pending: u64,
    sizes: &[u8; 256],
) -> (usize, u64) {
    // The compiler would subtract a constant last, a cycle after the load, instead of during it.
    let bias = core::hint::black_box(0x5f);
    while let Some(&initial) = data.get(pos) {
        prefetch(data, pos);
        if is_short_text(initial) {
            pos = pos.wrapping_sub(bias).wrapping_add(initial.into());
            pending -= 1;
        } else if has_length_byte(initial) {
            let Some(&length) = data.get(pos + 1) else { break };
            prefetch(data, pos + 64);
            pos = pos + 2 + usize::from(length);
            pending -= 1;
        } else {
            match sizes[usize::from(initial)] {
                1 => pos += 1,
                0 => break,
                size => pos += usize::from(size),
            }
            pending = pending.wrapping_add_signed(EXTRA_ITEMS[usize::from(initial)].into());
        }
        if pending == 0 {
            break;
        }
    }
    (pos, pending)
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
