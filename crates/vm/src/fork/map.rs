//! A fork at a map: each key is looked up among the wanted ones.

use cbor_pointer_compile::{Fork, Pc, Wanted};
use cbor_pointer_wire::{BREAK, Children, Head, Major, normalize_within, plain_key_size, prefetch};
use smallvec::SmallVec;

use super::Visit;
use crate::cursor::End;
use crate::{Machine, Result, Sink};

/// Branches whose integer key has been seen, with its value's offset.
type Fallbacks = SmallVec<[(Pc, usize); 4]>;

impl<S: Sink> Machine<'_, S> {
    /// Serves the `wanted` key branches, and gives the map's end if the visit needs it.
    #[inline(never)]
    pub(super) fn entries(&mut self, visit: &Visit<'_>, mut wanted: usize) -> Result<End> {
        let &Visit { data, fork, start: mut pos, passed, finish, .. } = visit;
        // An indefinite length ends at its break, long before this count does.
        let (mut left, until_break) = match visit.children {
            Children::Counted(left) => (left, false),
            Children::UntilBreak | Children::UntilEnd => (u64::MAX, true),
        };
        let mut fallbacks = Fallbacks::new();
        while wanted > 0 && left > 0 && !(until_break && data.get(pos) == Some(&BREAK)) {
            left -= 1;
            let (value, branches) = self.look_up(data, pos, fork)?;
            let end = match *branches {
                [] => {
                    pos = self.walker.skip_one_loosely(data, value)?;
                    continue;
                }
                [Wanted { pc, via, fallback: false }]
                    if via.allows(passed) && self.sink.is_open(pc) =>
                {
                    wanted -= 1;
                    self.take(data, pc, value, finish || wanted > 0)?
                }
                _ => {
                    let (end, taken) =
                        self.share_value(visit, branches, value, wanted, &mut fallbacks)?;
                    wanted -= taken;
                    end
                }
            };
            if wanted == 0 && !finish {
                return Ok(End::UNKNOWN);
            }
            pos = self.end_of(data, value, end)?;
        }
        if wanted == 0 && !finish {
            return Ok(End::UNKNOWN);
        }
        if until_break {
            while data.get(pos) != Some(&BREAK) {
                pos = self.walker.skip(data, pos, 2)?;
            }
            pos += 1;
        } else if left > 0 || pos > data.len() {
            pos = self.walker.skip(data, pos, left.saturating_mul(2))?;
        }
        for &(pc, value) in &fallbacks {
            if self.is_alive(pc, passed) {
                self.take(data, pc, value, false)?;
            }
        }
        Ok(End::at(pos))
    }

    /// Serves all the branches that want one key. Gives the value's end, and how many were taken.
    #[inline(never)]
    fn share_value(
        &mut self,
        visit: &Visit<'_>,
        branches: &[Wanted],
        value: usize,
        wanted: usize,
        fallbacks: &mut Fallbacks,
    ) -> Result<(End, usize)> {
        let is_due =
            |vm: &Self, branch: &Wanted| !branch.fallback && vm.is_alive(branch.pc, visit.passed);
        let due = branches.iter().filter(|branch| is_due(self, branch)).count();
        let mut end = End::UNKNOWN;
        let mut taken = 0;
        for branch in branches {
            if is_due(self, branch) {
                taken += 1;
                let finish = taken == due && (visit.finish || wanted > due);
                end = self.take(visit.data, branch.pc, value, finish)?;
            } else if branch.fallback && fallbacks.iter().all(|&(pc, _)| pc != branch.pc) {
                fallbacks.push((branch.pc, value));
            }
        }
        Ok((end, taken))
    }

    /// The end of the key at `pos`, which may lie past the input, and the branches that want it.
    #[inline(always)]
    fn look_up<'f>(
        &mut self,
        data: &[u8],
        pos: usize,
        fork: &'f Fork,
    ) -> Result<(usize, &'f [Wanted])> {
        prefetch(data, pos);
        if pos < data.len().saturating_sub(1)
            && let Some(size) = plain_key_size(data[pos], data[pos + 1])
        {
            return Ok((pos + size, fork.keys.get(&data[pos..], size)));
        }
        self.look_up_any(data, pos, fork)
    }

    #[inline(never)]
    fn look_up_any<'f>(
        &mut self,
        data: &[u8],
        pos: usize,
        fork: &'f Fork,
    ) -> Result<(usize, &'f [Wanted])> {
        let head = Head::read(data, pos)?;
        let end = self.walker.skip_one(data, pos)?;
        if head.major <= Major::Text && head.is_shortest() {
            return Ok((end, fork.keys.get(&data[pos..], end - pos)));
        }
        self.note_key(&data[pos..end]);
        let fits = normalize_within(&data[pos..end], fork.keys.longest(), &mut self.key);
        Ok((end, if fits { fork.keys.get(&self.key, self.key.len()) } else { &[] }))
    }
}
