//! One cell of a CSV or TSV table.

use alloc::vec::Vec;

use cbor_pointer_wire::{Fault, Head, Major, read_text};

use crate::text::write_escaped;
use crate::{Style, write_diag};

/// The kind of table that a cell is written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table {
    /// Tabs between cells and backslash escapes, instead of commas and quotes.
    pub tabs: bool,
    /// No `'` before text that a spreadsheet would run as a formula.
    pub verbatim: bool,
}

/// Appends an item: text bare, anything else in diagnostic notation.
pub fn write_cell(out: &mut Vec<u8>, item: &[u8], table: Table) -> Result<(), Fault> {
    let head = Head::read(item, 0)?;
    if head.major == Major::Text {
        write_text_cell(out, &read_text(item, head)?.0, table);
    } else {
        let start = out.len();
        write_diag(out, item, Style::default())?;
        quote(out, start, table);
    }
    Ok(())
}

/// Appends text, with its control characters escaped.
fn write_text_cell(out: &mut Vec<u8>, text: &str, table: Table) {
    let start = out.len();
    if !table.verbatim && text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        out.push(b'\'');
    }
    if table.tabs || text.contains(char::is_control) {
        write_escaped(out, text, false);
    } else {
        out.extend_from_slice(text.as_bytes());
    }
    quote(out, start, table);
}

/// Quotes the cell that begins at `start`, if RFC 4180 needs it.
pub(crate) fn quote(out: &mut Vec<u8>, start: usize, table: Table) {
    // Readers drop a line with nothing on it, so empty text is quoted too.
    if table.tabs
        || out.len() > start && !out[start..].iter().any(|byte| matches!(byte, b',' | b'"'))
    {
        return;
    }
    let cell = out.split_off(start);
    out.push(b'"');
    for byte in cell {
        if byte == b'"' {
            out.push(b'"');
        }
        out.push(byte);
    }
    out.push(b'"');
}
