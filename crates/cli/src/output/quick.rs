//! Lines straight from rows of cells, in the formats that the quick writers have.

use cbor_pointer::QuerySet;
use cbor_pointer_render::Table;
use cbor_pointer_render::quick::{self, Output, Piece, Syntax};
use cbor_pointer_scan::Batch;
use cbor_pointer_vm::Cell;

use crate::args::{Printing, To};

struct Field {
    /// The place of its cell in a row.
    column: usize,
    /// Each begins with what stands between the fields.
    before_match: Piece,
    miss: Piece,
}

pub(super) struct QuickLine {
    syntax: Syntax,
    fields: Vec<Field>,
    after_match: Piece,
    ending: Piece,
}

impl QuickLine {
    /// `None` for another format, or with a column of CIDs.
    pub(super) fn new(
        set: &QuerySet,
        printing: &Printing,
        fields: &[(Option<usize>, Vec<u8>)],
        around: [&[u8]; 2],
        miss: &[u8],
        ending: &[u8],
    ) -> Option<Self> {
        let syntax = match printing.to {
            _ if printing.readable || printing.bytes.is_some() => return None,
            To::Result | To::Diag => Syntax::Diag,
            To::Json => Syntax::Json,
            To::Csv | To::Tsv => {
                Syntax::Cell(Table { tabs: printing.to == To::Tsv, verbatim: printing.verbatim })
            }
            _ => return None,
        };
        let field = |(pointer, before): &(Option<usize>, Vec<u8>)| {
            Some(Field {
                column: set.__column((*pointer)?),
                before_match: Piece::new(&[before, around[0]]),
                miss: Piece::new(&[before, miss]),
            })
        };
        let fields = fields.iter().map(field).collect::<Option<_>>()?;
        Some(Self {
            syntax,
            fields,
            after_match: Piece::new(&[around[1]]),
            ending: Piece::new(&[ending]),
        })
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
        while let Some(row) = cells.split_off(..rows.width)
            && self.line(out, row, rows.data, syntax())
        {
            done += 1;
        }
        done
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
