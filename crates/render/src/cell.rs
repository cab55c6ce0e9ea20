//! One cell of a CSV or TSV table, or one value bare.

use alloc::vec::Vec;

use cbor_pointer_wire::{Budget, Head, Major, read_string, read_text};

use crate::bare::{Bare, bare};
use crate::json::spelled;
use crate::text::write_escaped;
use crate::{Result, Style, Wording, write_diag};

const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// The kind of table that a cell is written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table {
    /// Tabs between cells and backslash escapes, instead of commas and quotes.
    pub tabs: bool,
    /// No `'` before text that a spreadsheet would run as a formula.
    pub verbatim: bool,
}

/// Appends an item: text bare, anything else in diagnostic notation.
pub fn write_cell(out: &mut Vec<u8>, item: &[u8], table: Table) -> Result<()> {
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

/// The same, worded otherwise. Readable cells are quoted as RFC 4180 has it, and nothing is escaped.
pub fn write_cell_as(
    out: &mut Vec<u8>,
    item: &[u8],
    table: Table,
    wording: Wording,
    budget: &mut Budget,
) -> Result<()> {
    let (text, is_text) = match bare(item, wording, budget)? {
        Bare::Null => return Ok(()),
        Bare::Text(text) => (text, true),
        Bare::Bytes(bytes) => {
            (alloc::format!("h'{}'", spelled(&bytes, crate::ByteStrings::Hex)), false)
        }
        Bare::Other(text) => (text, false),
    };
    let start = out.len();
    if wording.readable {
        let separator = if table.tabs { '\t' } else { ',' };
        // Readers drop a line of blanks, and take a mark at the start of a file for its encoding.
        let is_quoted = text.contains([separator, '"', '\n', '\r'])
            || text.trim_matches([' ', '\t']).is_empty()
            || text.starts_with(['\u{feff}', '#']);
        let mark = if is_quoted { "\"" } else { "" };
        let is_guarded = is_text && !table.verbatim && text.starts_with(FORMULA_STARTS);
        let guard = if is_guarded { "'" } else { "" };
        out.extend_from_slice([mark, guard, &text.replace('"', "\"\""), mark].concat().as_bytes());
    } else if is_text {
        write_text_cell(out, &text, table);
    } else {
        out.extend_from_slice(text.as_bytes());
        quote(out, start, table);
    }
    Ok(())
}

/// Appends a string's content, and anything else as a cell has it.
pub fn write_raw(
    out: &mut Vec<u8>,
    item: &[u8],
    wording: Wording,
    budget: &mut Budget,
) -> Result<()> {
    let head = Head::read(item, 0)?;
    match head.major {
        Major::Bytes if wording.bytes.is_none() => {
            out.extend_from_slice(&read_string(item, head)?.0)
        }
        Major::Text => out.extend_from_slice(read_text(item, head)?.0.as_bytes()),
        _ if wording == Wording::default() => write_diag(out, item, Style::default())?,
        _ => match bare(item, wording, budget)? {
            Bare::Null => out.extend_from_slice(b"null"),
            Bare::Text(text) | Bare::Other(text) => out.extend_from_slice(text.as_bytes()),
            Bare::Bytes(bytes) => out.extend(bytes),
        },
    }
    Ok(())
}

/// Whether data frames would read other text than `item` holds, from a cell that is not readable.
pub fn is_misread(item: &[u8], table: Table) -> bool {
    let Ok(head @ Head { major: Major::Text, .. }) = Head::read(item, 0) else { return false };
    let Ok((text, _)) = read_text(item, head) else { return false };
    text.contains(char::is_control) || table.tabs && (text.contains('\\') || text.starts_with('"'))
}

/// Appends text, with its control characters escaped.
fn write_text_cell(out: &mut Vec<u8>, text: &str, table: Table) {
    let start = out.len();
    if !table.verbatim && text.starts_with(FORMULA_STARTS) {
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
pub fn quote(out: &mut Vec<u8>, start: usize, table: Table) {
    // Readers drop a line with nothing on it, so empty text is quoted too.
    let is_special = |byte: &u8| matches!(byte, b',' | b'"');
    if table.tabs || out.len() > start && !out[start..].iter().any(is_special) {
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
