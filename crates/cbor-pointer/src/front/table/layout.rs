//! What a format says about its lines.

use alloc::vec::Vec;

use cbor_pointer_render::{Table as Cell, quick::Syntax};

use super::Printing;
use crate::Format;

/// What a layout depends on.
#[derive(Clone, Copy)]
pub struct Line {
    pub(super) fields: usize,
    pub(super) has_names: bool,
    pub(super) printing: Printing,
}

pub struct Layout {
    pub(super) format: Format,
    /// The same format as the quick writers have it.
    pub(super) quick: Option<Syntax>,
    pub(super) can_be_readable: bool,
    /// What stands before the first field, between two, and after the last.
    pub(super) opening: Vec<u8>,
    pub(super) separator: &'static [u8],
    pub(super) ending: &'static [u8],
    /// What stands around a match, and in place of a miss.
    pub(super) around: [&'static [u8]; 2],
    pub(super) miss: &'static [u8],
    /// What stands before, between and after several matches. Without it they make one array.
    pub(in crate::front) list: Option<[&'static [u8]; 3]>,
    /// Whether every field is a list of its matches, so that a list of none is a miss.
    pub(in crate::front) lists_all: bool,
    /// Whether a byte string that is the whole output goes without a line ending.
    pub(in crate::front) has_bare_bytes: bool,
    /// Whether a line is one item, in which the references of its matches would be numbered anew.
    pub(super) joins_items: bool,
    pub(super) names: Names,
    pub(super) cids: Cids,
}

/// Where the names of the columns go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Names {
    Nowhere,
    Header,
    Keys,
    SortedKeys,
}

/// How the CID of a record's block is printed.
pub(super) enum Cids {
    Bare,
    Text,
    Link,
}

impl Layout {
    /// Bare values apart by tabs.
    pub(super) fn of(format: Format) -> Self {
        Self {
            format,
            quick: None,
            can_be_readable: false,
            opening: Vec::new(),
            separator: b"\t",
            ending: b"\n",
            around: [b"", b""],
            miss: b"",
            list: None,
            lists_all: false,
            has_bare_bytes: false,
            joins_items: false,
            names: Names::Nowhere,
            cids: Cids::Bare,
        }
    }

    /// An object if a column has a name, and otherwise an array or the only value.
    pub(super) fn json(format: Format, line: Line, names: Names) -> Self {
        let list = Some([&b"["[..], b",", b"]"]);
        let value =
            Self { separator: b",", miss: b"null", list, cids: Cids::Link, ..Self::of(format) };
        match (line.has_names, line.fields) {
            (true, _) => Self { opening: "{".into(), ending: b"}\n", names, ..value },
            (false, 1) => value,
            (false, _) => Self { opening: "[".into(), ending: b"]\n", ..value },
        }
    }

    /// Readers of tables drop a line with nothing on it, so a lone empty cell may need quotes.
    pub(super) fn cells(format: Format, cell: Cell, quotes_empty: bool) -> Self {
        let miss: &[u8] = if quotes_empty { b"\"\"" } else { b"" };
        let quick = Some(Syntax::Cell(cell));
        Self { quick, can_be_readable: true, miss, names: Names::Header, ..Self::of(format) }
    }
}
