//! A fork at a map: each key is looked up among the wanted ones.

use cbor_pointer_compile::{Fork, Pc, Wanted};
use cbor_pointer_wire::{Children, Fault, Head, Major, normalize_within};
use smallvec::SmallVec;

use super::Visit;
use crate::{Machine, Sink};

impl<S: Sink> Machine<'_, S> {
    /// Serves the `wanted` key branches, and gives the map's end if the visit needs it.
    pub(super) fn entries(
        &mut self,
        visit: Visit<'_>,
        mut wanted: usize,
    ) -> Result<Option<usize>, Fault> {
        let Visit { data, fork, start: mut pos, mut children, passed, finish } = visit;
        let mut fallbacks: SmallVec<[(Pc, usize); 4]> = SmallVec::new();
        while wanted > 0 && children.more(data, &mut pos) {
            let (value, branches) = self.look_up(data, pos, fork)?;
            let is_due =
                |vm: &Self, branch: &Wanted| !branch.fallback && vm.is_alive(branch.pc, passed);
            let mut end = None;
            for (index, branch) in branches.iter().enumerate() {
                if is_due(self, branch) {
                    wanted -= 1;
                    let last_here =
                        !branches[index + 1..].iter().any(|branch| is_due(self, branch));
                    end = self.take(data, branch.pc, value, last_here && (finish || wanted > 0))?;
                } else if branch.fallback && fallbacks.iter().all(|&(pc, _)| pc != branch.pc) {
                    fallbacks.push((branch.pc, value));
                }
            }
            if wanted == 0 && !finish {
                return Ok(None);
            }
            pos = self.end_of(data, value, end)?;
        }
        for (pc, value) in fallbacks {
            if self.is_alive(pc, passed) {
                self.take(data, pc, value, false)?;
            }
        }
        if !finish {
            return Ok(None);
        }
        if let Children::Counted(left) = children {
            return self.walker.skip(data, pos, left.saturating_mul(2)).map(Some);
        }
        while children.more(data, &mut pos) {
            pos = self.walker.skip(data, pos, 2)?;
        }
        Ok(Some(pos))
    }

    /// The end of the key at `pos`, which may lie past the input, and the branches that want it.
    #[inline(always)]
    fn look_up<'f>(
        &mut self,
        data: &[u8],
        pos: usize,
        fork: &'f Fork,
    ) -> Result<(usize, &'f [Wanted]), Fault> {
        // These are in normal form as they stand.
        let size = match data.get(pos) {
            Some(&initial @ 0x60..0x78) => usize::from(initial) - 0x5f,
            Some(..0x18) => 1,
            _ => return self.look_up_any(data, pos, fork),
        };
        Ok((pos + size, fork.keys.get(&data[pos..], size)))
    }

    #[inline(never)]
    fn look_up_any<'f>(
        &mut self,
        data: &[u8],
        pos: usize,
        fork: &'f Fork,
    ) -> Result<(usize, &'f [Wanted]), Fault> {
        let (head, end) = (Head::read(data, pos)?, self.walker.skip_one(data, pos)?);
        if head.major <= Major::Text && head.is_shortest() {
            return Ok((end, fork.keys.get(&data[pos..], end - pos)));
        }
        let fits = normalize_within(&data[pos..end], fork.keys.longest(), &mut self.key);
        Ok((end, if fits { fork.keys.get(&self.key, self.key.len()) } else { &[] }))
    }
}
