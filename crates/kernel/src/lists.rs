//! The matches of the queries that are not singular, while a record is searched.

use alloc::vec::Vec;

use cbor_pointer_resolve::Gate;
use cbor_pointer_vm::{Cell, Found, node_limit};
use cbor_pointer_wire::limits;

use crate::search::{Search, Stop};

/// A match. Those of a descendant segment are put in order by the offset of the container that they
/// were selected in, since a container's own come before those of its children.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Match {
    pub(crate) container: u32,
    pub(crate) cell: Cell,
}

/// What the loops have done in the current record.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lists {
    pub(crate) matches: Vec<Vec<Match>>,
    /// Children visited, and the sizes of the containers that descents have been through.
    pub(crate) children: usize,
    pub(crate) descended: usize,
    /// How many descents are under way, and the bytes that those inside another have covered.
    pub(crate) descents: usize,
    pub(crate) covered_again: usize,
}

impl Lists {
    pub(crate) fn clear(&mut self) {
        self.matches.iter_mut().for_each(Vec::clear);
        self.children = 0;
        self.descended = 0;
        self.descents = 0;
        self.covered_again = 0;
    }
}

impl Search<'_> {
    /// Moves the matches in a record of `size` bytes to `aside`, and points the row at them.
    ///
    /// A record that may be near a limit is declined, so that only the machine ever decides on those.
    #[inline(never)]
    pub(crate) fn finish_lists(
        &mut self,
        size: usize,
        gate: &mut Gate<'_>,
        aside: &mut Vec<Found>,
    ) -> Result<(), Stop> {
        let lists = &mut *self.lists;
        let is_modest = 4 * lists.children < node_limit(size)
            && lists.descended / limits::BYTES_PER_STEP <= size
            && lists.covered_again <= size;
        let mut total = 0;
        let mut is_admitted = true;
        for (matches, &[first, list]) in lists.matches.iter().zip(&self.graph.lists) {
            let Some(first_match) = matches.first() else { continue };
            self.row[first] = first_match.cell;
            self.row[list] = Cell::at(aside.len(), aside.len() + matches.len());
            aside.extend(matches.iter().map(|found| {
                let range = found.cell.range().unwrap_or_default();
                total += range.len() as u64;
                is_admitted &= gate.admits(range.clone());
                Found::At(range)
            }));
        }
        lists.clear();
        let fits = is_admitted && is_modest && total / limits::MATCH_RATIO < size as u64;
        if fits { Ok(()) } else { Err(Stop::Declined) }
    }
}
