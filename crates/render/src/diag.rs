//! Diagnostic notation that parses back to an equivalent item.

use alloc::{string::String, vec::Vec};

use cbor_pointer_wire::{
    Children, Head, Integer, Major, has_structure, read_string, skip, skip_document,
};

use crate::number::{write_bignum, write_finite, write_integer};
use crate::text::{into_string, write_encoded, write_hex, write_text_item};
use crate::{Label, Labels, Result, Role, deeper};

/// Containers that encode in this many bytes stay on one line.
const ONE_LINE_SIZE: usize = 32;
/// Deeper containers stay on one line, so that indentation cannot outgrow the input.
pub(crate) const DEEPEST_INDENT: usize = 32;
/// Byte strings nested deeper stay closed, since a failed opening prints its content twice.
const DEEPEST_EMBEDDING: usize = 32;
const QUIET_NAN: u64 = 0x7ff8 << 48;

const KEY: &[u8] = b"\x1b[1;34m";
const TEXT: &[u8] = b"\x1b[32m";
const BYTES: &[u8] = b"\x1b[33m";
const NUMBER: &[u8] = b"\x1b[36m";
const KEYWORD: &[u8] = b"\x1b[35m";
const COMMENT: &[u8] = b"\x1b[2m";
const RESET: &[u8] = b"\x1b[0m";

/// How diagnostic notation is laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    /// One child a line, except in small containers.
    pub indent: bool,
    /// ANSI colours.
    pub color: bool,
    /// `<<…>>` for byte strings that hold an array, a map or a tag.
    pub embedded: bool,
    /// Encoding indicators wherever the encoding is not the preferred one.
    pub exact: bool,
    /// How byte strings print, if not in hexadecimal.
    pub bytes: Option<ByteStrings>,
}

/// How byte strings are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ByteStrings {
    /// As the text that they hold, where that is UTF-8; in notation, `'kind'`.
    Text,
    /// In lowercase hexadecimal.
    Hex,
    /// In base64url, without padding.
    Base64Url,
}

/// Appends the item at the front of `item`.
pub fn write_diag(out: &mut Vec<u8>, item: &[u8], style: Style) -> Result<()> {
    Printer::new(out, style).item(item, 0, 0).map(drop)
}

/// As [`write_diag`], with names in comments, and with the byte strings opened that `labels` say.
pub fn write_commented(
    out: &mut Vec<u8>,
    item: &[u8],
    style: Style,
    labels: Labels<'_>,
) -> Result<()> {
    Printer { labels, ..Printer::new(out, style) }.item(item, 0, 0).map(drop)
}

/// Appends the item at `pos`, which lies `depth` levels down, in the plain style. Returns its end.
pub(crate) fn write_diag_part(
    out: &mut Vec<u8>,
    data: &[u8],
    pos: usize,
    depth: usize,
) -> Result<usize> {
    Printer::new(out, Style::default()).item(data, pos, depth)
}

/// Appends the encoding indicator that the head needs, and says whether there was one.
#[inline]
pub(crate) fn write_indicator(out: &mut Vec<u8>, head: Head, exact: bool) -> bool {
    if head.is_indefinite() {
        out.push(b'_');
    } else if exact && !head.is_preferred() {
        out.extend_from_slice(&[b'_', b'0' + head.info - 24]);
    } else {
        return false;
    }
    true
}

fn printable(bytes: &[u8]) -> Option<&str> {
    str::from_utf8(bytes).ok().filter(|text| !text.contains(char::is_control))
}

/// A short form of an item for messages: cut when long, in hexadecimal when it cannot be printed.
pub fn describe(item: &[u8]) -> String {
    describe_as(item, Style::default())
}

/// The same for a key, which as a byte string is likely to be a word.
pub fn describe_key(key: &[u8]) -> String {
    describe_as(key, Style { bytes: Some(ByteStrings::Text), ..Style::default() })
}

fn describe_as(item: &[u8], style: Style) -> String {
    const MOST_CHARACTERS: usize = 48;
    let mut out = Vec::new();
    // A cut item fails to print, but leaves its beginning behind.
    let shown = &item[..item.len().min(4096)];
    if write_diag(&mut out, shown, style).is_err() && out.len() < MOST_CHARACTERS {
        out.clear();
        out.extend_from_slice(b"the item encoded as ");
        write_hex(&mut out, shown);
    }
    let mut text = into_string(out);
    if let Some((cut, _)) = text.char_indices().nth(MOST_CHARACTERS) {
        text.replace_range(cut.., "…");
    }
    text
}

pub(crate) struct Printer<'a> {
    out: &'a mut Vec<u8>,
    style: Style,
    indent: usize,
    /// Inside `<<…>>` the very bytes are the value, so their encoding is spelled out.
    embedding: usize,
    in_key: bool,
    /// Those that are still to come.
    labels: Labels<'a>,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(out: &'a mut Vec<u8>, style: Style) -> Self {
        Self { out, style, indent: 0, embedding: 0, in_key: false, labels: Labels::default() }
    }

    /// Prints an item that stands `indent` levels deep in a larger one.
    pub(crate) fn indented(self, item: &[u8], indent: usize, in_key: bool) -> Result<()> {
        Self { indent, in_key, ..self }.item(item, 0, 0).map(drop)
    }

    fn item(&mut self, data: &[u8], pos: usize, depth: usize) -> Result<usize> {
        if let Some(label) = self.labels.take(pos) {
            return self.labelled(data, pos, depth, label);
        }
        let head = Head::read(data, pos)?;
        match head.major {
            Major::Array | Major::Map => self.container(data, pos, head, deeper(depth, pos)?),
            Major::Tag => self.tag(data, head, deeper(depth, pos)?),
            Major::Bytes if self.style.embedded => self.embedded(data, head, depth, false),
            Major::Bytes | Major::Text => self.string(data, head),
            _ => {
                self.scalar(&data[pos..head.end], head);
                Ok(head.end)
            }
        }
    }

    #[inline(never)]
    fn labelled(&mut self, data: &[u8], pos: usize, depth: usize, label: Label) -> Result<usize> {
        match label.role {
            Role::Key | Role::Field | Role::Comment => {
                self.comment(label);
                self.out.push(b' ');
                // A constant that is a member of an array names both the element and its value.
                let value = Label { role: Role::Value, ..label };
                self.labels.list =
                    self.labels.list.strip_prefix(&[value]).unwrap_or(self.labels.list);
                self.item(data, pos, depth)
            }
            Role::Value => self.item(data, pos, depth).inspect(|_| {
                self.out.push(b' ');
                self.comment(label);
            }),
            Role::Embedded | Role::Sequence => {
                self.embedded(data, Head::read(data, pos)?, depth, true)
            }
            Role::Object | Role::Misfit => self.item(data, pos, depth),
        }
    }

    fn comment(&mut self, label: Label) {
        let [color, reset] = if self.style.color { [COMMENT, RESET] } else { [&[][..]; 2] };
        let name = self.labels.names[label.number as usize].as_bytes();
        [color, b"/ ", name, b" /", reset].into_iter().for_each(|part| self.put(part));
    }

    fn container(&mut self, data: &[u8], start: usize, head: Head, depth: usize) -> Result<usize> {
        let is_map = head.major == Major::Map;
        let in_key = self.in_key;
        self.out.push(if is_map { b'{' } else { b'[' });
        let marked = self.indicator(head);
        let tall = self.style.indent && self.is_tall(data, start);
        self.indent += usize::from(tall);
        if marked && !tall {
            self.out.push(b' ');
        }
        let mut pos = head.end;
        let mut children = head.children();
        let mut first = true;
        while children.more(data, &mut pos) {
            self.separate(first, tall);
            first = false;
            if is_map {
                self.in_key = true;
                pos = self.item(data, pos, depth)?;
                self.in_key = in_key;
                self.put(b": ");
            }
            pos = self.item(data, pos, depth)?;
        }
        self.indent -= usize::from(tall);
        self.separate(true, tall);
        self.out.push(if is_map { b'}' } else { b']' });
        Ok(pos)
    }

    #[inline(never)]
    fn is_tall(&self, data: &[u8], start: usize) -> bool {
        let line = &data[..data.len().min(start + ONE_LINE_SIZE)];
        self.indent < DEEPEST_INDENT && !self.in_key && skip(line, start).is_err()
    }

    fn separate(&mut self, first: bool, tall: bool) {
        if !first {
            self.put(if tall { b"," } else { b", " });
        }
        if tall {
            self.out.push(b'\n');
            self.out.resize(self.out.len() + 2 * self.indent, b' ');
        }
    }

    fn tag(&mut self, data: &[u8], head: Head, depth: usize) -> Result<usize> {
        if let Some(end) = self.bignum(data, head)? {
            return Ok(end);
        }
        self.open_tag(head);
        let end = self.item(data, head.end, depth)?;
        self.out.push(b')');
        Ok(end)
    }

    pub(crate) fn open_tag(&mut self, head: Head) {
        self.paint(KEYWORD);
        write_integer(self.out, head.arg.into());
        self.indicator(head);
        self.paint(RESET);
        self.out.push(b'(');
    }

    /// Prints a bignum in decimal when that parses back to the same bytes.
    fn bignum(&mut self, data: &[u8], head: Head) -> Result<Option<usize>> {
        let Some((value, end)) = Integer::read(data, head)? else { return Ok(None) };
        let mut preferred = Vec::new();
        value.write(&mut preferred);
        if !head.is_shortest() || preferred != data[head.end - 1..end] {
            return Ok(None);
        }
        self.paint(NUMBER);
        let printed = write_bignum(self.out, &value);
        self.paint(RESET);
        Ok(printed.then_some(end))
    }

    #[inline(never)]
    fn embedded(&mut self, data: &[u8], head: Head, depth: usize, is_known: bool) -> Result<usize> {
        let loses_bytes = match self.style.exact {
            true => head.is_indefinite(),
            false => self.embedding > 0 && !head.is_shortest(),
        };
        if self.embedding == DEEPEST_EMBEDDING || loses_bytes {
            return self.string(data, head);
        }
        let (content, end) = read_string(data, head)?;
        if is_known || has_structure(&content) && skip_document(&content).is_ok() {
            let start = self.out.len();
            self.put(b"<<");
            let list = if is_known { self.labels.list } else { &[] };
            let labels = Labels { list, base: self.labels.base + head.end, ..self.labels };
            let mut inner =
                Printer { out: self.out, embedding: self.embedding + 1, labels, ..*self };
            // To the parser, the brackets are a level of nesting.
            if inner.sequence(&content, depth + usize::from(self.style.exact || is_known)).is_ok() {
                self.put(b">>");
                if self.style.exact {
                    self.indicator(head);
                }
                return Ok(end);
            }
            self.out.truncate(start);
        }
        self.string(data, head)
    }

    fn sequence(&mut self, data: &[u8], depth: usize) -> Result<()> {
        let mut pos = 0;
        while pos < data.len() {
            self.separate(pos == 0, false);
            pos = self.item(data, pos, depth)?;
        }
        Ok(())
    }

    fn string(&mut self, data: &[u8], head: Head) -> Result<usize> {
        if head.is_indefinite() {
            return self.chunks(data, head);
        }
        let content = head.content(data)?;
        if head.major == Major::Text {
            self.paint(TEXT);
            write_text_item(self.out, data, head)?;
        } else {
            self.paint(BYTES);
            match (self.style.bytes, printable(content)) {
                (Some(ByteStrings::Text), Some(text)) => {
                    self.out.push(b'\'');
                    self.put(text.replace('\\', "\\\\").replace('\'', "\\'").as_bytes());
                }
                (Some(ByteStrings::Base64Url), _) => {
                    self.put(b"b64'");
                    write_encoded(self.out, &data_encoding::BASE64URL_NOPAD, content);
                }
                _ => {
                    self.put(b"h'");
                    write_hex(self.out, content);
                }
            }
            self.out.push(b'\'');
        }
        self.indicator(head);
        self.paint(RESET);
        Ok(head.end + content.len())
    }

    #[inline(never)]
    fn chunks(&mut self, data: &[u8], head: Head) -> Result<usize> {
        // Refuses chunks of the wrong type, and so any nesting.
        skip(data, head.end - 1)?;
        let mut pos = head.end;
        let mut chunks = Children::UntilBreak;
        while chunks.more(data, &mut pos) {
            self.put(if pos == head.end { b"(_ " } else { b", " });
            pos = self.string(data, Head::read(data, pos)?)?;
        }
        self.put(match head.major {
            _ if pos > head.end + 1 => b")",
            Major::Text => b"\"\"_",
            _ => b"''_",
        });
        Ok(pos)
    }

    fn scalar(&mut self, encoded: &[u8], head: Head) {
        if let Some(value) = head.integer() {
            self.paint(NUMBER);
            write_integer(self.out, value);
            self.indicator(head);
        } else if let Some(value) = head.float() {
            self.paint(NUMBER);
            self.float(encoded, head, value);
        } else {
            self.paint(KEYWORD);
            match head.arg {
                20 => self.put(b"false"),
                21 => self.put(b"true"),
                22 => self.put(b"null"),
                23 => self.put(b"undefined"),
                value => {
                    self.put(b"simple(");
                    write_integer(self.out, value.into());
                    self.out.push(b')');
                }
            }
        }
        self.paint(RESET);
    }

    fn float(&mut self, encoded: &[u8], head: Head, value: f64) {
        let exact = self.is_exact();
        if value.is_finite() {
            write_finite(self.out, value, true);
        } else if value.is_infinite() {
            self.put(if value < 0.0 { b"-Infinity" } else { b"Infinity" });
        } else if (if exact { value } else { value.abs() }).to_bits() == QUIET_NAN {
            self.put(b"NaN");
        } else {
            self.put(b"float'");
            write_hex(self.out, &encoded[1..]);
            return self.out.push(b'\'');
        }
        self.indicator(head);
    }

    fn is_exact(&self) -> bool {
        self.style.exact || self.embedding > 0
    }

    fn indicator(&mut self, head: Head) -> bool {
        let exact = self.is_exact();
        write_indicator(self.out, head, exact)
    }

    fn paint(&mut self, color: &[u8]) {
        if self.style.color {
            self.put(if self.in_key && color != RESET { KEY } else { color });
        }
    }

    #[inline]
    fn put(&mut self, text: &[u8]) {
        self.out.extend_from_slice(text);
    }
}
