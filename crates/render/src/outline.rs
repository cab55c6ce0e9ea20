//! Printing an item that comes in parts: large containers are opened and closed around small items.

use alloc::vec::Vec;

use cbor_pointer_wire::{Budget, Head, Major};
use data_encoding::{BASE64URL_NOPAD, Encoding};

use crate::alike::Keys;
use crate::annotated::Annotator;
use crate::diag::{self, DEEPEST_INDENT};
use crate::indent::Indenter;
use crate::json::{Printer, encoding_of};
use crate::quick::{self, Output, Piece};
use crate::{Result, Style, Wording};

/// The syntaxes that can be printed in parts.
#[derive(Clone, Copy, Debug)]
pub enum OutlineSyntax {
    /// As [`crate::write_diag`].
    Diag(Style),
    /// As [`crate::write_json_as`].
    Json(Wording),
    /// As [`crate::write_annotated`], opening byte strings or not.
    Annotated(bool),
}

struct Level {
    major: Major,
    /// Each child has a line of its own.
    is_tall: bool,
    has_children: bool,
    is_indefinite: bool,
    bytes_as: Option<&'static Encoding>,
    keys: Keys,
}

/// The containers and tags that are open. The text is that of the whole item.
pub struct Outline {
    syntax: OutlineSyntax,
    open: Vec<Level>,
    indent: usize,
    indenter: Indenter,
}

impl Outline {
    /// Before an item.
    pub fn new(syntax: OutlineSyntax) -> Self {
        Self { syntax, open: Vec::new(), indent: 0, indenter: Indenter::default() }
    }

    /// Opens an array, a map, or a tag that means no more than its content.
    pub fn open(&mut self, out: &mut Vec<u8>, head: Head) {
        let start = out.len();
        self.separate(out, Major::Array);
        let outer = self.open.last().and_then(|level| level.bytes_as);
        let mut level = Level {
            major: head.major,
            is_tall: false,
            has_children: false,
            is_indefinite: head.is_indefinite(),
            bytes_as: outer,
            keys: Keys::default(),
        };
        match (head.major, self.syntax) {
            (_, OutlineSyntax::Annotated(_)) => {
                Annotator { out, depth: self.open.len() }.head(head)
            }
            (Major::Tag, OutlineSyntax::Diag(style)) => {
                diag::Printer::new(out, style).open_tag(head)
            }
            (Major::Tag, OutlineSyntax::Json(_)) => {
                level.bytes_as = encoding_of(head.arg).or(outer)
            }
            (major, syntax) => {
                out.push(if major == Major::Map { b'{' } else { b'[' });
                if let OutlineSyntax::Diag(style) = syntax {
                    level.is_tall = style.indent && self.indent < DEEPEST_INDENT;
                    if diag::write_indicator(out, head, style.exact) && !level.is_tall {
                        out.push(b' ');
                    }
                }
            }
        }
        self.indent += usize::from(level.is_tall);
        self.open.push(level);
        self.spread(out, start);
    }

    /// Appends a key of the innermost map.
    pub fn key(&mut self, out: &mut Vec<u8>, key: &[u8], budget: &mut Budget) -> Result<()> {
        let start = out.len();
        self.separate(out, Major::Map);
        match self.syntax {
            OutlineSyntax::Annotated(_) => self.item(out, key, budget),
            OutlineSyntax::Diag(style) => diag::Printer::new(out, style)
                .indented(key, self.indent, true)
                .map(|()| out.extend(b": ")),
            OutlineSyntax::Json(wording) => {
                let name = out.len();
                let mut printer = Printer::new(out, key, wording, budget);
                let may_be_alike = printer.key(0).map(|_| printer.may_be_alike)?;
                if let Some(level) = self.open.last_mut() {
                    level.keys.add(key[0], &out[name..], may_be_alike);
                }
                out.push(b':');
                self.spread(out, start);
                Ok(())
            }
        }
    }

    /// Appends the item that `bytes` begin with. Bytes after it make that quicker.
    pub fn item(&mut self, out: &mut Vec<u8>, bytes: &[u8], budget: &mut Budget) -> Result<()> {
        let start = out.len();
        self.separate(out, Major::Array);
        let bytes_as = self.open.last().and_then(|level| level.bytes_as);
        let mut quickly =
            |syntax| quick::write(&mut Output::new(out), &Piece::EMPTY, bytes, 0, syntax);
        match self.syntax {
            OutlineSyntax::Annotated(embedded) => {
                Annotator { out, depth: self.open.len() }.item(bytes, embedded)
            }
            OutlineSyntax::Diag(style) if style == Style::default() => quickly(quick::Syntax::Diag),
            OutlineSyntax::Json(wording) if wording == Wording::default() && bytes_as.is_none() => {
                quickly(quick::Syntax::Json)
            }
            OutlineSyntax::Diag(style) => {
                diag::Printer::new(out, style).indented(bytes, self.indent, false)
            }
            OutlineSyntax::Json(wording) => Printer::new(out, bytes, wording, budget)
                .whole(0, 0, bytes_as.unwrap_or(&BASE64URL_NOPAD))
                .map(|_| self.spread(out, start)),
        }
    }

    /// Closes what was opened last.
    pub fn close(&mut self, out: &mut Vec<u8>) {
        let Some(level) = self.open.pop() else { return };
        let start = out.len();
        if level.is_tall {
            self.indent -= 1;
            self.break_line(out);
        }
        match (level.major, self.syntax) {
            (_, OutlineSyntax::Annotated(_)) if !level.is_indefinite => {}
            (_, OutlineSyntax::Annotated(_)) => Annotator { out, depth: self.open.len() + 1 }.end(),
            (Major::Tag, OutlineSyntax::Json(_)) => {}
            (Major::Tag, _) => out.push(b')'),
            (Major::Map, _) => out.push(b'}'),
            _ => out.push(b']'),
        }
        self.spread(out, start);
    }

    /// Lays out the JSON from `start` on, if it is to be indented.
    fn spread(&mut self, out: &mut Vec<u8>, start: usize) {
        if matches!(self.syntax, OutlineSyntax::Json(Wording { indent: true, .. })) {
            self.indenter.spread(out, start);
        }
    }

    /// Begins a child, if the innermost container is of this type.
    fn separate(&mut self, out: &mut Vec<u8>, major: Major) {
        let Some(level) = self.open.last_mut().filter(|level| level.major == major) else { return };
        if core::mem::replace(&mut level.has_children, true)
            && !matches!(self.syntax, OutlineSyntax::Annotated(_))
        {
            let has_space = matches!(self.syntax, OutlineSyntax::Diag(_)) && !level.is_tall;
            out.extend_from_slice(if has_space { b", " } else { b"," });
        }
        if level.is_tall {
            self.break_line(out);
        }
    }

    fn break_line(&self, out: &mut Vec<u8>) {
        out.push(b'\n');
        out.resize(out.len() + 2 * self.indent, b' ');
    }
}
