//! The kernels of wildcards and slices, and what every loop does with a child.

use cbor_pointer_parse::Slice;
use cbor_pointer_vm::Cell;
use cbor_pointer_wire::{BREAK, Head, Major};
use smallvec::SmallVec;

use crate::graph::{Loop, Member, Node, Over};
use crate::lists::Match;
use crate::search::{End, Search, Stop};

impl Search<'_> {
    /// Runs the loops of `node` that apply to the item at `pos`, and gives its end if any did.
    #[inline(never)]
    pub(crate) fn loops(
        &mut self,
        node: &Node,
        data: &[u8],
        pos: usize,
        head: Head,
    ) -> Result<Option<usize>, Stop> {
        let mut end = None;
        for each in &self.graph.loops[node.loops.clone()] {
            end = Some(match (&each.needle, each.over, head.major) {
                (Some(needle), ..) => self.descend_from(each, needle, data, pos)?,
                (_, Over::All, Major::Array | Major::Map) => self.all_children(each, data, head)?,
                (_, Over::Slice(slice), Major::Array) => self.slice(each, slice, data, head)?,
                _ => continue,
            });
        }
        Ok(end)
    }

    #[inline(never)]
    fn all_children(&mut self, each: &Loop<'_>, data: &[u8], head: Head) -> End {
        let mut pos = head.end;
        let mut children = head.children();
        while children.more(data, &mut pos) {
            if head.major == Major::Map {
                pos = self.walker.skip_one_loosely(data, pos)?;
            }
            pos = self.take(each, data, pos, 0)?;
        }
        Ok(pos)
    }

    #[inline(never)]
    fn slice(&mut self, each: &Loop<'_>, slice: Slice, data: &[u8], head: Head) -> End {
        let count = match head.is_indefinite() {
            true => self.count::<false>(data, head.end)?,
            false => head.arg,
        };
        let (mut gap, taken) = slice.among(count);
        let mut pos = head.end;
        let mut left = count;
        for _ in 0..taken {
            pos = self.walker.skip_elements(data, pos, gap)?;
            pos = self.take(each, data, pos, 0)?;
            left -= gap + 1;
            gap = slice.step.unsigned_abs() - 1;
        }
        pos = self.walker.skip_elements(data, pos, left)?;
        Ok(pos + usize::from(head.is_indefinite() && data.get(pos) == Some(&BREAK)))
    }

    /// Visits a child that `each` has selected in `container`, and adds what it gives to the lists.
    #[inline(always)]
    pub(crate) fn take(
        &mut self,
        each: &Loop<'_>,
        data: &[u8],
        pos: usize,
        container: usize,
    ) -> End {
        self.lists.children += 1;
        let members = &self.graph.members[each.members.clone()];
        let container = container as u32;
        if each.takes_children {
            let end = self.skip::<false>(data, pos)?;
            self.lists.matches[members[0].list].push(Match { container, cell: Cell::at(pos, end) });
            return Ok(end);
        }
        let [only] = members else { return self.take_for_several(each, data, pos, container) };
        let before = self.lists.matches[only.list].len();
        let end = self.child::<false>(each.node, data, pos)?;
        self.collect(only, data, before, container).map(|()| end)
    }

    #[inline(never)]
    fn take_for_several(
        &mut self,
        each: &Loop<'_>,
        data: &[u8],
        pos: usize,
        container: u32,
    ) -> End {
        let members = &self.graph.members[each.members.clone()];
        let before: SmallVec<[usize; 8]> =
            members.iter().map(|member| self.lists.matches[member.list].len()).collect();
        let end = self.child::<false>(each.node, data, pos)?;
        for (member, before) in members.iter().zip(before) {
            self.collect(member, data, before, container)?;
        }
        Ok(end)
    }

    /// Empties the cells that a child has filled. Its matches, from `before` on, stay if it passes.
    #[inline(always)]
    fn collect(
        &mut self,
        member: &Member,
        data: &[u8],
        before: usize,
        container: u32,
    ) -> Result<(), Stop> {
        let cell = core::mem::replace(&mut self.row[member.column], Cell::MISS);
        if let Some((condition, operands)) = &member.filter {
            let passes = self.holds(*condition, data)?;
            self.row[operands.clone()].fill(Cell::MISS);
            if !passes {
                self.lists.matches[member.list].truncate(before);
                return Ok(());
            }
        }
        let matches = &mut self.lists.matches[member.list];
        matches[before..].iter_mut().for_each(|found| found.container = container);
        if cell != Cell::MISS {
            matches.push(Match { container, cell });
        }
        Ok(())
    }
}
