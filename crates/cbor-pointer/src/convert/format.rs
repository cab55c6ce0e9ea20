//! Items as text.

use alloc::{format, string::String, vec::Vec};

use cbor_pointer_render::quick::{self, Output, Piece};
use cbor_pointer_render::{self as render, DagJsonError, Style, Table, Wording};
use cbor_pointer_scan::printing::spend;
use cbor_pointer_wire::{Budget, Fault, FaultKind};

use crate::{ByteStrings, Error, ErrorKind, Item, Result};

/// A way to print an [`Item`]. Only [`Format::RAW`] and readable cells let all control characters
/// through, and [`Format::DAG_JSON`] those from U+007F on.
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
    readable: bool,
    /// The item is a whole record, or came from a pointer that resolves references.
    pub(crate) is_self_contained: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Syntax {
    Diag,
    Json,
    /// JSON that heeds `indent` and `embedded` in the style.
    PrettyJson,
    DagJson,
    Cell {
        tabs: bool,
    },
    Hex,
    Annotated,
    Raw,
}

impl Format {
    /// Diagnostic notation that parses back to an equivalent item.
    pub const DIAG: Self = Self::of(Syntax::Diag);
    /// Compact JSON. Bytes become base64url, other keys their notation, and most tags are dropped.
    ///
    /// References are resolved. Those that an item cannot resolve by itself are an error, and so are
    /// shared values in one that does not begin its input, whose numbers may count from before it.
    pub const JSON: Self = Self::of(Syntax::Json);
    /// As [`Self::JSON`], with a member to a line and two spaces for each level.
    ///
    /// Unlike that, it heeds [`Self::indented`] and [`Self::embedded`].
    ///
    /// ```
    /// use cbor_pointer::{Format, Item};
    ///
    /// let encoded = cbor_pointer::from_notation("[<<[]>>]")?;
    /// let item = Item::new(&encoded)?;
    /// assert_eq!(item.to_text(Format::PRETTY_JSON.embedded(true))?, "[\n  []\n]");
    /// assert_eq!(item.to_text(Format::JSON.indented(true).embedded(true))?, r#"["gA"]"#);
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub const PRETTY_JSON: Self = Self::of(Syntax::PrettyJson).indented(true);
    /// The DAG-JSON codec. What the IPLD data model lacks is an error.
    pub const DAG_JSON: Self = Self::of(Syntax::DagJson);
    /// A CSV cell: text bare, anything else in diagnostic notation, quoted where needed.
    pub const CSV: Self = Self::of(Syntax::Cell { tabs: false });
    /// A TSV cell: as CSV, with backslash escapes instead of quotes.
    pub const TSV: Self = Self::of(Syntax::Cell { tabs: true });
    /// The original bytes in hexadecimal.
    pub const HEX: Self = Self::of(Syntax::Hex);
    /// The original bytes in hexadecimal, a head to a line, indented, with its meaning after `#`.
    /// It prints any item, and reads back as hex.
    pub const ANNOTATED: Self = Self::of(Syntax::Annotated);
    /// A string's content as it is, and anything else in diagnostic notation.
    pub const RAW: Self = Self::of(Syntax::Raw);

    fn wording(self) -> Wording {
        let Style { indent, embedded, bytes, .. } = self.style;
        let is_pretty = self.syntax == Syntax::PrettyJson;
        Wording {
            readable: self.readable,
            bytes,
            embedded: is_pretty && embedded,
            indent: is_pretty && indent,
        }
    }

    const fn of(syntax: Syntax) -> Self {
        let style =
            Style { indent: false, color: false, embedded: false, exact: false, bytes: None };
        Self { syntax, style, verbatim: false, readable: false, is_self_contained: false }
    }

    /// In [`Self::DIAG`], puts each child of a large container on its own line. In [`Self::PRETTY_JSON`],
    /// does so for every container.
    pub const fn indented(mut self, indented: bool) -> Self {
        self.style.indent = indented;
        self
    }

    /// In [`Self::DIAG`], adds ANSI colours.
    pub const fn colored(mut self, colored: bool) -> Self {
        self.style.color = colored;
        self
    }

    /// In [`Self::DIAG`], shows a byte string that holds an array, a map or a tag as `<<…>>`. In
    /// [`Self::PRETTY_JSON`], prints what it holds in its place. [`Self::ANNOTATED`] annotates it.
    pub const fn embedded(mut self, embedded: bool) -> Self {
        self.style.embedded = embedded;
        self
    }

    /// In [`Self::DIAG`], adds an encoding indicator wherever the encoding is not the preferred one,
    /// so that [`from_notation`](crate::from_notation) gives back the very bytes.
    pub const fn exact(mut self, exact: bool) -> Self {
        self.style.exact = exact;
        self
    }

    /// In a cell, leaves out the `'` that keeps a spreadsheet from running text as a formula.
    pub const fn verbatim(mut self, verbatim: bool) -> Self {
        self.verbatim = verbatim;
        self
    }

    /// In [`Self::JSON`], cells and [`Self::RAW`], prints times, decimals, UUIDs, addresses, typed arrays
    /// and embedded data as what they mean. Cells then leave null empty, have arrays and maps as JSON,
    /// and are quoted as RFC 4180 has it, with control characters as they are.
    pub const fn readable(mut self, readable: bool) -> Self {
        self.readable = readable;
        self
    }

    /// Sets how byte strings print, keys too, in all but [`Self::DAG_JSON`], [`Self::HEX`] and [`Self::ANNOTATED`].
    pub const fn bytes(mut self, bytes: ByteStrings) -> Self {
        self.style.bytes = Some(bytes);
        self
    }

    #[cfg(feature = "front")]
    pub(crate) fn bytes_if(self, bytes: Option<ByteStrings>) -> Self {
        bytes.map_or(self, |bytes| self.bytes(bytes))
    }

    /// [`Self::PRETTY_JSON`], with the settings of this format.
    #[cfg(feature = "front")]
    pub(crate) fn pretty(self) -> Self {
        Self { syntax: Syntax::PrettyJson, ..self }
    }

    /// The same format for an item that comes in parts, if it can be printed so.
    #[cfg(feature = "std")]
    pub(crate) fn outline(self) -> Option<render::OutlineSyntax> {
        match self.syntax {
            Syntax::Diag => Some(render::OutlineSyntax::Diag(self.style)),
            Syntax::Json | Syntax::PrettyJson => Some(render::OutlineSyntax::Json(self.wording())),
            Syntax::Annotated => Some(render::OutlineSyntax::Annotated(self.style.embedded)),
            _ => None,
        }
    }

    /// How an item that begins with this byte shows names, if it does.
    #[cfg(feature = "schema")]
    #[inline]
    pub(crate) fn naming(self, initial: u8) -> Option<crate::schema::Naming> {
        use crate::schema::Naming;
        let in_cell = Style { bytes: self.style.bytes, ..Style::default() };
        match self.syntax {
            Syntax::DagJson | Syntax::Hex | Syntax::Annotated => None,
            Syntax::Diag => Some(Naming::Comments(self.style, None)),
            Syntax::Raw if cbor_pointer_wire::Major::of(initial).is_string() => None,
            Syntax::Raw if !self.readable => Some(Naming::Comments(in_cell, None)),
            Syntax::Cell { tabs } if !self.readable => {
                Some(Naming::Comments(in_cell, Some(Table { tabs, verbatim: self.verbatim })))
            }
            Syntax::Json | Syntax::PrettyJson | Syntax::Raw | Syntax::Cell { .. } => {
                Some(Naming::Keys { keeps_values: self.readable })
            }
        }
    }

    #[inline]
    pub(crate) fn write(self, out: &mut Vec<u8>, item: &Item<'_>) -> Result<(), DagJsonError> {
        let (offset, item) = (item.offset(), item.encoded());
        let wording = self.wording();
        let table = |tabs| Table { tabs, verbatim: self.verbatim };
        let is_plain = wording == Wording::default();
        Ok(match self.syntax {
            Syntax::Diag if self.style == Style::default() => {
                write_quickly(out, item, quick::Syntax::Diag)
            }
            Syntax::Diag => render::write_diag(out, item, self.style),
            Syntax::Json if is_plain => write_quickly(out, item, quick::Syntax::Json),
            Syntax::Json | Syntax::PrettyJson => spend(offset, item.len(), |budget| {
                render::write_json_as(out, item, wording, budget)
            }),
            Syntax::DagJson => return render::write_dag_json(out, item),
            Syntax::Cell { tabs } if is_plain => render::write_cell(out, item, table(tabs)),
            Syntax::Cell { tabs } => spend(offset, item.len(), |budget| {
                render::write_cell_as(out, item, table(tabs), wording, budget)
            }),
            Syntax::Raw if is_plain => {
                render::write_raw(out, item, wording, &mut Budget::default())
            }
            Syntax::Raw => {
                spend(offset, item.len(), |budget| render::write_raw(out, item, wording, budget))
            }
            Syntax::Annotated => render::write_annotated(out, item, self.style.embedded),
            Syntax::Hex => {
                render::write_hex(out, item);
                Ok(())
            }
        }?)
    }
}

impl Item<'_> {
    /// Appends the item to `out`. On an error `out` is left as it was.
    ///
    /// Printing fails on text that is not UTF-8, and on nesting deeper than 1,024.
    #[inline]
    pub fn write(&self, out: &mut Vec<u8>, format: Format) -> Result<()> {
        let start = out.len();
        format.write(out, self).or_else(|error| {
            out.truncate(start);
            self.write_resolved(out, format, error).inspect_err(|_| out.truncate(start))
        })
    }

    /// Prints the item once more, made plain, if a reference was what stopped the printer.
    #[cold]
    fn write_resolved(&self, out: &mut Vec<u8>, format: Format, error: DagJsonError) -> Result<()> {
        let DagJsonError::Fault(Fault { kind: FaultKind::Unresolved, .. }) = error else {
            return Err(self.unprintable(error));
        };
        let plain = self.plain(format.is_self_contained || self.offset() == Some(0))?;
        format.write(out, &plain).map_err(|error| plain.unprintable(error))
    }

    /// The item as a string. [`Format::RAW`] fails here on bytes that are not UTF-8.
    pub fn to_text(&self, format: Format) -> Result<String> {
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
            DagJsonError::Holds(what, offset) => {
                let offset = self.offset().map(|base| base + offset);
                Error::new(ErrorKind::Nonconforming, format!("DAG-JSON cannot hold {what}"), offset)
            }
        }
    }
}

#[inline]
fn write_quickly(out: &mut Vec<u8>, item: &[u8], syntax: quick::Syntax) -> Result<(), Fault> {
    quick::write(&mut Output::new(out), &Piece::EMPTY, item, 0, syntax)
}
