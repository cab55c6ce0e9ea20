//! Lines straight from rows of cells, in the formats that the quick writers have.

use alloc::vec::Vec;

use cbor_pointer_compile::Plan;
use cbor_pointer_render::Table;
use cbor_pointer_render::quick::{self, Output, Piece, Syntax};
use cbor_pointer_scan::{Batch, Row};
use cbor_pointer_vm::{Cell, Found, column, matches};

use super::layout::Layout;

/// For more than this, the plain writers look after memory.
pub(super) const MOST_TEXT: usize = 32 << 20;

struct Field {
    /// The place of its cell in a row.
    column: usize,
    /// The place of its list, unless its pointer is singular.
    list: Option<usize>,
    /// What stands between the fields.
    before: Piece,
    /// Each begins with what stands between the fields.
    before_match: Piece,
    miss: Piece,
}

pub(super) struct QuickLine {
    pub(super) syntax: Syntax,
    fields: Vec<Field>,
    after_match: Piece,
    ending: Piece,
    lists: Lists,
}

/// How the matches of queries that are not singular are printed.
enum Lists {
    /// There is no such query.
    None,
    /// A line for each match of the only one.
    Lines,
    /// Each in an array, or with `misses_when_empty` as a miss if there are none.
    Arrays { separator: Piece, misses_when_empty: bool },
}

impl QuickLine {
    /// `None` for another format, with a column of CIDs, or for lists that need the plain writers.
    pub(super) fn new(table: &super::Table, plan: &Plan) -> Option<Self> {
        let Layout { quick, around, miss, ending, list, lists_all, .. } = table.layout;
        let field = |super::Field { content, before, .. }: &super::Field| {
            let pointer = content.column()?;
            Some(Field {
                column: column(plan.outputs()[pointer]),
                list: plan.list_of(pointer).map(column),
                before: Piece::new(&[before]),
                before_match: Piece::new(&[before, around[0]]),
                miss: Piece::new(&[before, miss]),
            })
        };
        let fields: Vec<_> = table.after_file().iter().map(field).collect::<Option<_>>()?;
        let lists = match fields.iter().any(|field| field.list.is_some()) {
            false => Lists::None,
            true if table.has_line_for_each => Lists::Lines,
            true => {
                Lists::Arrays { separator: Piece::new(&[list?[1]]), misses_when_empty: lists_all }
            }
        };
        let after_match = Piece::new(&[around[1]]);
        Some(Self { syntax: quick?, fields, after_match, ending: Piece::new(&[ending]), lists })
    }

    /// Appends a line for each of `rows`, up to one with an answer that was assembled or cannot be
    /// printed. Gives how many it did.
    #[inline]
    pub(super) fn write(&self, out: &mut Output<'_>, rows: &Batch<'_>) -> usize {
        // Each syntax gets a loop of its own, in which the tests on it are gone.
        match self.syntax {
            Syntax::Diag => self.lines(out, rows, || Syntax::Diag),
            Syntax::Json => self.lines(out, rows, || Syntax::Json),
            Syntax::Cell(table) if table.tabs => {
                self.lines(out, rows, || Syntax::Cell(Table { tabs: true, ..table }))
            }
            Syntax::Cell(table) => {
                self.lines(out, rows, || Syntax::Cell(Table { tabs: false, ..table }))
            }
        }
    }

    #[inline(never)]
    fn lines(&self, out: &mut Output<'_>, rows: &Batch<'_>, syntax: impl Fn() -> Syntax) -> usize {
        let mut cells = rows.cells;
        let mut done = 0;
        if !matches!(self.lists, Lists::None) {
            return rows.rows().take_while(|row| self.line_with_lists(out, row, syntax())).count();
        }
        while let Some(row) = cells.split_off(..rows.width)
            && self.line(out, row, rows.data, syntax())
        {
            done += 1;
        }
        done
    }

    #[inline(always)]
    fn line_with_lists(&self, out: &mut Output<'_>, row: &Row<'_>, syntax: Syntax) -> bool {
        let start = out.size();
        let is_written = self.fields.iter().all(|field| {
            let cell = row.cells[field.column];
            let list = field.list.map(|list| matches(row.cells[list], row.aside));
            match (list, &self.lists) {
                (Some(list), Lists::Lines) => {
                    let is_written = write_list(out, list, &self.ending, row.data, syntax);
                    if !list.is_empty() {
                        out.put_piece(&self.ending);
                    }
                    is_written
                }
                (Some(list), Lists::Arrays { separator, misses_when_empty })
                    if !(list.is_empty() && *misses_when_empty) =>
                {
                    out.put_piece(&field.before);
                    out.put(b"[", 1);
                    let is_written = write_list(out, list, separator, row.data, syntax);
                    out.put(b"]", 1);
                    is_written
                }
                _ if cell == Cell::MISS => {
                    out.put_piece(&field.miss);
                    true
                }
                _ => cell.range().is_some_and(|range| {
                    let written =
                        quick::write(out, &field.before_match, row.data, range.start, syntax);
                    written.map(|()| out.put_piece(&self.after_match)).is_ok()
                }),
            }
        });
        match self.lists {
            _ if !is_written => out.truncate(start),
            Lists::Lines => {}
            _ => out.put_piece(&self.ending),
        }
        is_written
    }

    #[inline(always)]
    fn line(&self, out: &mut Output<'_>, row: &[Cell], data: &[u8], syntax: Syntax) -> bool {
        let start = out.size();
        for field in &self.fields {
            let cell = row[field.column];
            match cell.range() {
                Some(range)
                    if quick::write(out, &field.before_match, data, range.start, syntax)
                        .is_ok() =>
                {
                    if matches!(syntax, Syntax::Diag) {
                        out.put_piece(&self.after_match);
                    }
                }
                None if cell == Cell::MISS => out.put_piece(&field.miss),
                _ => {
                    out.truncate(start);
                    return false;
                }
            }
        }
        out.put_piece(&self.ending);
        true
    }
}

/// Appends matches apart by `separator`, unless one was assembled or cannot be printed.
#[inline(always)]
fn write_list(
    out: &mut Output<'_>,
    list: &[Found],
    separator: &Piece,
    data: &[u8],
    syntax: Syntax,
) -> bool {
    let nothing = Piece::EMPTY;
    let mut before = &nothing;
    for found in list {
        match found {
            Found::At(range)
                if out.size() + range.len() < MOST_TEXT
                    && quick::write(out, before, data, range.start, syntax).is_ok() => {}
            _ => return false,
        }
        before = separator;
    }
    true
}
