//! Lines of matches after their normalized paths, without running the query again.

use alloc::{borrow::Cow, vec::Vec};
use core::iter;

use cbor_pointer_render::quick::{self, Output, Piece};
use cbor_pointer_vm::{Found, RECORD, column};
use cbor_pointer_wire::limits;

use super::locator::Locator;
use super::quick::{MOST_TEXT, QuickLine};
use super::{FileCell, Table};
use crate::Answers;

/// In a larger record, a query that tracks its nodes may meet the limit on their number.
const LARGEST_RECORD: usize = limits::NODES / 4;

/// Finds the paths in one row after another.
pub(in crate::front) struct Located<'t> {
    table: &'t Table,
    locator: Locator,
    /// The paths of the row, and for each match the end of its path and its offset.
    paths: Vec<u8>,
    matches: Vec<(usize, usize)>,
}

impl<'t> Located<'t> {
    pub(in crate::front) fn new(table: &'t Table) -> Self {
        Self { table, locator: Locator::new(), paths: Vec::new(), matches: Vec::new() }
    }

    /// Finds the paths of the matches in `row`, unless only the query can tell them, or they or the
    /// matches would draw on the limits of the run.
    #[inline]
    pub(in crate::front) fn locate(&mut self, row: &Answers<'_>) -> Option<()> {
        self.table.has_matches_in_place.then_some(())?;
        let row = row.0;
        let record = row.cells[RECORD].range().filter(|record| record.len() <= LARGEST_RECORD)?;
        let share = record.len() * limits::RUN_MATCH_RATIO as usize;
        let share = share.min(limits::MATCH_BYTES as usize);
        self.locator.begin(record);
        self.paths.clear();
        self.matches.clear();
        let only;
        let matches = match row.matches(0) {
            Some(matches) => matches,
            None if !row.has_match() => &[],
            None => {
                only = [Found::At(row.cells[column(row.plan.outputs()[0])].range()?)];
                &only[..]
            }
        };
        let mut match_bytes = 0;
        for found in matches {
            let Found::At(range) = found else { return None };
            self.paths.extend_from_slice(self.locator.path_to(row.data, range.start)?);
            self.matches.push((self.paths.len(), range.start));
            match_bytes += range.len();
            if match_bytes.max(self.paths.len()) > share {
                return None;
            }
        }
        Some(())
    }

    /// The path and the offset of each match.
    #[inline]
    fn located(&self) -> impl Iterator<Item = (&[u8], usize)> {
        let starts = iter::once(0).chain(self.matches.iter().map(|&(end, _)| end));
        starts.zip(&self.matches).map(|(start, &(end, pos))| (&self.paths[start..end], pos))
    }

    /// The paths that were found last.
    pub(in crate::front) fn paths(&self) -> Vec<Cow<'_, [u8]>> {
        self.located().map(|(path, _)| path.into()).collect()
    }

    /// Appends the lines of the row that was located last, if the quick writers can. Says whether they did.
    #[inline]
    pub(in crate::front) fn write(
        &self,
        out: &mut Output<'_>,
        row: &Answers<'_>,
        file: Option<&FileCell>,
    ) -> bool {
        let Some(QuickLine { syntax, .. }) = self.table.quick else { return false };
        let start = out.size();
        for (path, pos) in self.located() {
            file.into_iter().for_each(|file| out.extend(&file.text));
            out.extend(path);
            out.put(b"\t", 1);
            let written = quick::write(out, &Piece::EMPTY, row.0.data, pos, syntax);
            if written.is_err() || out.size() >= MOST_TEXT {
                out.truncate(start);
                return false;
            }
            out.put(b"\n", 1);
        }
        true
    }
}

#[cfg(test)]
mod tests;
