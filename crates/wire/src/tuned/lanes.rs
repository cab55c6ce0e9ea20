//! Finding where records end, with four cursors interleaved on one thread.
//!
//! One cursor waits for each head before it can load the next, and stumbles wherever it cannot
//! foresee a head's type. Four cursors in different places keep the processor busy, which leaves
//! time for a step without branches. All but the first start at a guessed boundary, and count only
//! from the boundary on which the cursor before them ends.

use alloc::vec::Vec;

use super::prefetch;
use crate::steps::STEPS;
use crate::{Head, Major, Starts, Walker};

const LANES: usize = 4;

/// The ends of the well-formed records in a window, in order.
#[derive(Clone, Debug, Default)]
pub struct Lanes {
    /// The first holds all confirmed ends, once a window is framed.
    ends: [Vec<usize>; LANES],
}

impl Lanes {
    /// Finds the ends of records from `start` on, aiming for `size` bytes of them.
    ///
    /// It may find fewer, or none: it stops before any fault, or a record that runs far past. The work is a
    /// few passes over twice `size` bytes at most.
    pub fn frame(
        &mut self,
        data: &[u8],
        start: usize,
        size: usize,
        starts: &Starts,
        walker: &mut Walker,
    ) -> &[usize] {
        let data = &data[..data.len().min(start.saturating_add(2 * size))];
        let share = size / LANES;
        let bounds = core::array::from_fn(|lane| match lane {
            0 => start,
            LANES => start + size,
            _ => {
                let from = start + lane * share;
                let to = data.len().min(start + (lane + 1) * share);
                starts.candidate(&data[..to], from).unwrap_or(to)
            }
        });
        self.ends.iter_mut().for_each(Vec::clear);

        let cursors = self.interleave(data, &bounds, walker);
        let [confirmed, later @ ..] = &mut self.ends;
        finish(data, cursors[0], bounds[1], confirmed, walker);
        for (lane, ends) in (1..).zip(later) {
            let Some(&reached) = confirmed.last().filter(|&&end| end >= bounds[lane]) else {
                break;
            };
            // A cursor that began inside a record is right from the first true boundary it meets.
            let agreed = if reached == bounds[lane] {
                Ok(0)
            } else {
                ends.binary_search(&reached).map(|index| index + 1)
            };
            confirmed.extend(agreed.map_or(&[][..], |index| &ends[index..]));
            finish(
                data,
                agreed.map_or((reached, 1), |_| cursors[lane]),
                bounds[lane + 1],
                confirmed,
                walker,
            );
        }
        confirmed
    }

    /// The ends found by the last call to [`Self::frame`].
    #[inline]
    pub fn ends(&self) -> &[usize] {
        &self.ends[0]
    }

    /// Steps every cursor in turn until one reaches its bound or cannot go on.
    #[inline(never)]
    fn interleave(
        &mut self,
        data: &[u8],
        bounds: &[usize; LANES + 1],
        walker: &mut Walker,
    ) -> [(usize, u64); LANES] {
        let [mut a, mut b, mut c, mut d] = [0, 1, 2, 3].map(|lane| (bounds[lane], 1));
        let [ends_a, ends_b, ends_c, ends_d] = &mut self.ends;
        while step(data, &mut a, ends_a, &bounds[1], walker)
            && step(data, &mut b, ends_b, &bounds[2], walker)
            && step(data, &mut c, ends_c, &bounds[3], walker)
            && step(data, &mut d, ends_d, &bounds[4], walker)
        {}
        [a, b, c, d]
    }
}

/// Passes one head, given the offset and the pending count, and says whether to go on.
#[inline(always)]
fn step(
    data: &[u8],
    cursor: &mut (usize, u64),
    ends: &mut Vec<usize>,
    bound: &usize,
    walker: &mut Walker,
) -> bool {
    let (pos, pending) = *cursor;
    if pos >= data.len().saturating_sub(1) {
        return false;
    }
    prefetch(data, pos);
    let step = &STEPS[usize::from(data[pos])];
    *cursor = if step.size > 0 {
        (
            pos + usize::from(step.size) + usize::from(data[pos + 1] & step.length_mask),
            pending.wrapping_add_signed(step.extra_items.into()),
        )
    } else {
        match rare_step(data, pos, pending, walker) {
            (0, _) => return false,
            next => next,
        }
    };
    if cursor.1 > 0 {
        return true;
    }
    let goes_on = end_record(data, cursor.0, ends, *bound);
    cursor.1 = (cursor.0 <= data.len()).into();
    goes_on
}

/// The next offset and pending count, or the offset 0 at a fault.
#[cold]
#[inline(never)]
fn rare_step(data: &[u8], pos: usize, pending: u64, walker: &mut Walker) -> (usize, u64) {
    match Head::read(data, pos) {
        Ok(head) if head.major == Major::Map && !head.is_indefinite() => {
            (head.end, Walker::add(pending - 1, head.arg.saturating_mul(2)))
        }
        _ => (skip(data, pos, 1, walker).unwrap_or(0), pending - 1),
    }
}

#[cold]
#[inline(never)]
fn end_record(data: &[u8], end: usize, ends: &mut Vec<usize>, bound: usize) -> bool {
    ends.extend((end <= data.len()).then_some(end));
    end < bound
}

/// Goes on with one cursor alone, to the first boundary at or after `bound`.
fn finish(
    data: &[u8],
    (mut pos, mut pending): (usize, u64),
    bound: usize,
    ends: &mut Vec<usize>,
    walker: &mut Walker,
) {
    while ends.last().is_none_or(|&end| end < bound)
        && let Some(end) = skip(data, pos, pending, walker)
    {
        ends.push(end);
        pos = end;
        pending = 1;
    }
}

fn skip(data: &[u8], pos: usize, count: u64, walker: &mut Walker) -> Option<usize> {
    walker.skip(data, pos, count).inspect_err(|_| walker.unwind(0)).ok()
}
