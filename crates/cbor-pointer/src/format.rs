//! Items as text.

use alloc::{format, string::String, vec::Vec};

use cbor_pointer_render::quick::{self, Output, Piece};
use cbor_pointer_render::{self as render, DagJsonError, Style, Table};
use cbor_pointer_wire::{Fault, Head, Major, read_string, read_text};

use crate::{Error, ErrorKind, Item};

/// A way to print an [`Item`]. Only [`Format::RAW`] lets control characters through.
///
/// ```
/// use cbor_pointer::{Format, Item};
///
/// let encoded = cbor_pointer::from_notation("{1: <<[2.5]>>}")?;
/// let item = Item::new(&encoded)?;
/// assert_eq!(item.to_text(Format::DIAG.embedded(true))?, "{1: <<[2.5]>>}");
/// assert_eq!(item.to_text(Format::JSON)?, r#"{"1":"gflBAA"}"#);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Format {
    syntax: Syntax,
    style: Style,
    verbatim: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Syntax {
    Diag,
    Json,
    DagJson,
    Cell { tabs: bool },
    Hex,
    Raw,
}

impl Format {
    /// Diagnostic notation that parses back to an equivalent item.
    pub const DIAG: Self = Self::of(Syntax::Diag);
    /// Compact JSON. Bytes become base64url, other keys their notation, and most tags are dropped.
    pub const JSON: Self = Self::of(Syntax::Json);
    /// The DAG-JSON codec. What the IPLD data model lacks is an error.
    pub const DAG_JSON: Self = Self::of(Syntax::DagJson);
    /// A CSV cell: text bare, anything else in diagnostic notation, quoted where needed.
    pub const CSV: Self = Self::of(Syntax::Cell { tabs: false });
    /// A TSV cell: as CSV, with backslash escapes instead of quotes.
    pub const TSV: Self = Self::of(Syntax::Cell { tabs: true });
    /// The original bytes in hexadecimal.
    pub const HEX: Self = Self::of(Syntax::Hex);
    /// A string's content as it is, and anything else in diagnostic notation.
    pub const RAW: Self = Self::of(Syntax::Raw);

    const fn of(syntax: Syntax) -> Self {
        Self {
            syntax,
            style: Style { indent: false, color: false, embedded: false },
            verbatim: false,
        }
    }

    /// In [`Self::DIAG`], puts each child of a large container on its own line.
    pub const fn indented(mut self, indented: bool) -> Self {
        self.style.indent = indented;
        self
    }

    /// In [`Self::DIAG`], adds ANSI colours.
    pub const fn colored(mut self, colored: bool) -> Self {
        self.style.color = colored;
        self
    }

    /// In [`Self::DIAG`], shows a byte string that holds an array, a map or a tag as `<<…>>`.
    pub const fn embedded(mut self, embedded: bool) -> Self {
        self.style.embedded = embedded;
        self
    }

    /// In a cell, leaves out the `'` that keeps a spreadsheet from running text as a formula.
    pub const fn verbatim(mut self, verbatim: bool) -> Self {
        self.verbatim = verbatim;
        self
    }
}

impl Item<'_> {
    /// Appends the item to `out`. On an error `out` is left as it was.
    ///
    /// Printing fails on text that is not UTF-8, and on nesting deeper than 1,024.
    #[inline]
    pub fn write(&self, out: &mut Vec<u8>, format: Format) -> Result<(), Error> {
        let (start, item) = (out.len(), self.encoded());
        let written = match format.syntax {
            Syntax::Diag if format.style == Style::default() => {
                write_quickly(out, item, quick::Syntax::Diag)
            }
            Syntax::Diag => {
                render::write_diag(out, item, format.style).map_err(DagJsonError::Fault)
            }
            Syntax::Json => write_quickly(out, item, quick::Syntax::Json),
            Syntax::DagJson => render::write_dag_json(out, item),
            Syntax::Cell { tabs } => {
                render::write_cell(out, item, Table { tabs, verbatim: format.verbatim })
                    .map_err(DagJsonError::Fault)
            }
            Syntax::Raw => write_raw(out, item).map_err(DagJsonError::Fault),
            Syntax::Hex => {
                render::write_hex(out, item);
                Ok(())
            }
        };
        written.map_err(|error| {
            out.truncate(start);
            self.unprintable(error)
        })
    }

    /// The item as a string. [`Format::RAW`] fails here on bytes that are not UTF-8.
    pub fn to_text(&self, format: Format) -> Result<String, Error> {
        let mut out = Vec::new();
        self.write(&mut out, format)?;
        String::from_utf8(out).map_err(|_| {
            Error::new(ErrorKind::Utf8, "bytes that are not valid UTF-8", self.offset())
        })
    }

    #[cold]
    fn unprintable(&self, error: DagJsonError) -> Error {
        match error {
            DagJsonError::Fault(fault) => Error::cbor_from(fault, self.offset()),
            DagJsonError::Holds(what, offset) => Error::new(
                ErrorKind::Nonconforming,
                format!("DAG-JSON cannot hold {what}"),
                self.offset().map(|base| base + offset),
            ),
        }
    }
}

#[inline]
fn write_quickly(
    out: &mut Vec<u8>,
    item: &[u8],
    syntax: quick::Syntax,
) -> Result<(), DagJsonError> {
    Ok(quick::write(&mut Output::new(out), &Piece::EMPTY, item, 0, syntax)?)
}

fn write_raw(out: &mut Vec<u8>, item: &[u8]) -> Result<(), Fault> {
    let head = Head::read(item, 0)?;
    match head.major {
        Major::Bytes => out.extend_from_slice(&read_string(item, head)?.0),
        Major::Text => out.extend_from_slice(read_text(item, head)?.0.as_bytes()),
        _ => render::write_diag(out, item, Style::default())?,
    }
    Ok(())
}
