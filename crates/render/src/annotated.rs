//! Hexadecimal with a head to a line, indented, and its meaning in a comment.

use alloc::{format, vec, vec::Vec};

use cbor_pointer_wire::{
    BREAK, Children, Fault, FaultKind, Head, Major, has_structure, skip_document, type_name,
    write_sized_head,
};

use crate::diag::DEEPEST_INDENT;
use crate::number::write_integer;
use crate::text::{write_hex, write_quoted};
use crate::{Style, write_diag};

/// Comments begin here, unless the line is longer.
const COLUMN: usize = 24;
/// Bytes of a string's content on one line.
const ROW: usize = 16;

/// Appends the item at the front of `data`. With `embedded`, byte strings that hold a structure are opened.
///
/// After a fault, `out` has every byte up to it, and the head that it lies in.
pub fn write_annotated(out: &mut Vec<u8>, data: &[u8], embedded: bool) -> Result<(), Fault> {
    Annotator { out, depth: 0 }.item(data, embedded)
}

/// Writes lines. Only the first of an item stands at depth 0, and so has no break before it.
pub(crate) struct Annotator<'a> {
    pub(crate) out: &'a mut Vec<u8>,
    pub(crate) depth: usize,
}

/// What holds the next item, and how many more are due in it.
struct Level {
    major: Major,
    left: Children,
    is_value_due: bool,
}

impl Annotator<'_> {
    pub(crate) fn item(&mut self, data: &[u8], embedded: bool) -> Result<(), Fault> {
        let level = |major, left| Level { major, left, is_value_due: false };
        let mut open = vec![level(Major::Array, Children::Counted(1))];
        let (base, mut pos) = (self.depth, 0);
        while let Some(last) = open.len().checked_sub(1) {
            self.depth = base + last;
            let (outer, start) = (&mut open[last], pos);
            if !outer.is_value_due && !outer.left.more(data, &mut pos) {
                if pos > start {
                    self.end();
                }
                open.pop();
                continue;
            }
            outer.is_value_due ^= outer.major == Major::Map;
            let head = self.read(data, pos, outer.major)?;
            self.head(head);
            pos = head.end;
            match head.major {
                Major::Unsigned | Major::Negative | Major::Simple => {}
                Major::Array | Major::Map => open.push(level(head.major, head.children())),
                Major::Tag => open.push(level(Major::Tag, Children::Counted(1))),
                _ if head.is_indefinite() => open.push(level(head.major, Children::UntilBreak)),
                Major::Bytes | Major::Text => match head.content(data) {
                    Ok(content)
                        if embedded
                            && head.major == Major::Bytes
                            && has_structure(content)
                            && skip_document(content).is_ok() =>
                    {
                        open.push(level(Major::Tag, Children::Counted(1)))
                    }
                    content => {
                        self.content(head.major, content.unwrap_or(&data[pos..]));
                        pos += content?.len();
                    }
                },
            }
        }
        Ok(())
    }

    /// Reads the head of a child of `outer`, or else prints what stands in its place.
    fn read(&mut self, data: &[u8], pos: usize, outer: Major) -> Result<Head, Fault> {
        let Some(&initial) = data.get(pos) else { return Err(Fault::truncated(data)) };
        let is_chunk = Major::of(initial) == outer && initial & 31 != Head::INDEFINITE;
        let head = match outer.is_string() && !is_chunk {
            true => Err(FaultKind::WrongChunk.at(pos)),
            false => Head::read(data, pos),
        };
        head.inspect_err(|fault| {
            let end = fault.offset.max(pos + 1) + usize::from(fault.kind == FaultKind::ShortSimple);
            self.line(&data[pos..=pos], &data[pos + 1..end], true);
            self.out.extend(format!("{}(?)", type_name(initial)).bytes());
        })
    }

    pub(crate) fn head(&mut self, head: Head) {
        let mut bytes = Vec::with_capacity(9);
        write_sized_head(&mut bytes, head.major, head.info, head.arg);
        self.line(&bytes[..1], &bytes[1..], true);
        self.out.extend(type_name(bytes[0]).bytes().chain([b'(']));
        let is_named = head.major == Major::Simple && (20..24).contains(&head.info);
        match head.integer() {
            _ if head.is_indefinite() => self.out.push(b'*'),
            _ if head.is_float() || is_named => _ = write_diag(self.out, &bytes, Style::default()),
            value => write_integer(self.out, value.unwrap_or(head.arg.into())),
        }
        self.out.push(b')');
        if !head.is_preferred() && !head.is_indefinite() {
            self.out.extend(b", not the shortest");
        }
    }

    /// Appends a break.
    pub(crate) fn end(&mut self) {
        self.line(&[BREAK], &[], true);
        self.out.extend(b"break");
    }

    fn content(&mut self, major: Major, mut rest: &[u8]) {
        self.depth += 1;
        while !rest.is_empty() {
            let mut size = rest.len().min(ROW);
            // A character stays on one line.
            while major == Major::Text
                && size > ROW - 3
                && rest.get(size).is_some_and(|byte| byte >> 6 == 2)
            {
                size -= 1;
            }
            let (row, after) = rest.split_at(size);
            self.line(row, &[], major == Major::Text);
            match str::from_utf8(row) {
                _ if major == Major::Bytes => {}
                Ok(text) => write_quoted(self.out, text),
                Err(_) => self.out.extend(b"not UTF-8"),
            }
            rest = after;
        }
    }

    fn line(&mut self, first: &[u8], second: &[u8], has_comment: bool) {
        self.out.extend((self.depth > 0).then_some(b'\n'));
        let start = self.out.len();
        self.out.resize(start + 2 * self.depth.min(DEEPEST_INDENT), b' ');
        write_hex(self.out, first);
        self.out.extend((!second.is_empty()).then_some(b' '));
        write_hex(self.out, second);
        if has_comment {
            self.out.resize(self.out.len().max(start + COLUMN - 1), b' ');
            self.out.extend(b" # ");
        }
    }
}
