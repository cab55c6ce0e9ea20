//! One line straight from a row of cells, in the formats that the quick writers have.

use cbor_pointer::QuerySet;
use cbor_pointer_render::Table;
use cbor_pointer_render::quick::{self, Output, Piece, Syntax};
use cbor_pointer_scan::Row;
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
            To::Result | To::Diag => Syntax::Diag,
            To::Json => Syntax::Json,
            To::Csv | To::Tsv => Syntax::Cell(Table { tabs: printing.to == To::Tsv, verbatim: printing.verbatim }),
            _ => return None,
        };
        let field = |(pointer, before): &(Option<usize>, Vec<u8>)| {
            Some(Field { column: set.__column((*pointer)?), before_match: Piece::new(&[before, around[0]]), miss: Piece::new(&[before, miss]) })
        };
        let fields = fields.iter().map(field).collect::<Option<_>>()?;
        Some(Self { syntax, fields, after_match: Piece::new(&[around[1]]), ending: Piece::new(&[ending]) })
    }

    /// Appends the line, unless an answer was assembled or cannot be printed. Says whether it did.
    #[inline(always)]
    pub(super) fn write(&self, out: &mut Output<'_>, row: &Row<'_>) -> bool {
        // Each syntax gets a loop of its own, in which the tests on it are gone.
        match self.syntax {
            Syntax::Diag => self.fields(out, row, Syntax::Diag),
            Syntax::Json => self.fields(out, row, Syntax::Json),
            Syntax::Cell(table @ Table { tabs: true, .. }) => self.fields(out, row, Syntax::Cell(Table { tabs: true, ..table })),
            Syntax::Cell(table) => self.fields(out, row, Syntax::Cell(Table { tabs: false, ..table })),
        }
    }

    #[inline(always)]
    fn fields(&self, out: &mut Output<'_>, row: &Row<'_>, syntax: Syntax) -> bool {
        let start = out.size();
        for field in &self.fields {
            let cell = row.cells[field.column];
            match cell.range() {
                Some(range) if quick::write(out, &field.before_match, row.data, range.start, syntax).is_ok() => {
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
