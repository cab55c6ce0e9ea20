//! Lines of matches after their normalized paths, without running the query again.

use alloc::vec::Vec;
use core::iter;

use cbor_pointer_render::quick::{self, Output, Piece, Syntax};
use cbor_pointer_vm::{Found, RECORD, column};
use cbor_pointer_wire::limits;

use super::Table;
use super::locator::Locator;
use crate::Row;
use crate::front::run::Tally;

/// In a larger record, a query that tracks its nodes may meet the limit on their number.
const LARGEST_RECORD: usize = limits::NODES / 4;
/// For more than this, the plain writers look after memory.
const MOST_TEXT: usize = 32 << 20;

/// What the quick writers can do for a table with paths.
#[derive(Clone, Copy)]
pub(super) enum QuickPaths {
    /// Nothing: there are no paths, or the rows do not tell where the matches are.
    Neither,
    Paths,
    PathsAndValues(Syntax),
}

/// Writes the lines of one row after another.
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

    /// Appends the lines of `row`, unless its paths take the query itself. Says whether it did.
    #[inline]
    pub(in crate::front) fn write(
        &mut self,
        out: &mut Output<'_>,
        row: &Row<'_>,
        tally: &mut Tally,
    ) -> bool {
        let syntax = match self.table.quick_paths {
            QuickPaths::Neither => return false,
            QuickPaths::Paths => None,
            QuickPaths::PathsAndValues(syntax) => Some(syntax),
        };
        if self.locate(row).is_none() {
            return false;
        }
        let start = out.size();
        if syntax.and_then(|syntax| self.write_quickly(out, row.0.data, syntax)).is_none() {
            out.truncate(start);
            let matches = self.located().map(|(path, _)| path).zip(row.all(0));
            let report = |problem| tally.report(problem);
            out.with_vec(|text| self.table.plain().write_lines(text, matches, None, report));
        }
        true
    }

    /// Finds the paths, unless they or the matches would draw on the limits of the run.
    #[inline]
    fn locate(&mut self, row: &Row<'_>) -> Option<()> {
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

    #[inline]
    fn write_quickly(&self, out: &mut Output<'_>, data: &[u8], syntax: Syntax) -> Option<()> {
        for (path, pos) in self.located() {
            out.extend(path);
            out.put(b"\t", 1);
            quick::write(out, &Piece::EMPTY, data, pos, syntax).ok()?;
            out.put(b"\n", 1);
            (out.size() < MOST_TEXT).then_some(())?;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests;
