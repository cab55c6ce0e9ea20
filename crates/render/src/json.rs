//! Any CBOR as compact JSON, after RFC 8949, section 6.1.
//!
//! A reference is no data, so it stops the printer with [`FaultKind::Unresolved`].

use alloc::{borrow::Cow, vec::Vec};

use cbor_pointer_resolve::{is_plain, plain};
use cbor_pointer_wire::{
    Budget, Cid, FaultKind, Head, Integer, Major, Meaning, has_structure, read_string, skip,
    skip_document, tag,
};
use data_encoding::{BASE64, BASE64URL_NOPAD, Encoding, HEXLOWER, HEXUPPER};

use crate::alike::{self, KeyTypes};
use crate::indent::Indenter;
use crate::number::{write_bignum, write_finite, write_integer};
use crate::readable::{Readable, meaning};
use crate::text::{into_string, write_encoded, write_quoted, write_text_item};
use crate::{ByteStrings, Result, Style, Wording, deeper, write_diag};

/// The levels of nesting that embedded CBOR counts for.
const EMBEDDING_COST: usize = 31;

/// Appends the item at the front of `item`.
pub fn write_json(out: &mut Vec<u8>, item: &[u8]) -> Result<()> {
    write_json_part(out, item, 0, 0).map(drop)
}

/// Appends an item in other words. Embedded CBOR is made plain within `budget`.
pub fn write_json_as(
    out: &mut Vec<u8>,
    item: &[u8],
    wording: Wording,
    budget: &mut Budget,
) -> Result<()> {
    let start = out.len();
    Printer::new(out, item, wording, budget).whole(0, 0, &BASE64URL_NOPAD)?;
    if wording.indent {
        Indenter::default().spread(out, start);
    }
    Ok(())
}

/// How a tag asks for the byte strings in it to be spelled.
pub(crate) fn encoding_of(tag: u64) -> Option<&'static Encoding> {
    static FROM_21: [Encoding; 3] = [BASE64URL_NOPAD, BASE64, HEXUPPER];
    FROM_21.get(usize::try_from(tag.checked_sub(21)?).ok()?)
}

/// A byte string as the text that was asked for.
pub(crate) fn spelled(bytes: &[u8], how: ByteStrings) -> Cow<'_, str> {
    match (how, str::from_utf8(bytes)) {
        (ByteStrings::Text, Ok(text)) => text.into(),
        (ByteStrings::Hex, _) => HEXLOWER.encode(bytes).into(),
        _ => BASE64URL_NOPAD.encode(bytes).into(),
    }
}

/// Appends the item at `pos`, which lies `depth` levels down but in no tag, and returns its end.
pub(crate) fn write_json_part(
    out: &mut Vec<u8>,
    data: &[u8],
    pos: usize,
    depth: usize,
) -> Result<usize> {
    let budget = &mut Budget::default();
    Printer::new(out, data, Wording::default(), budget).whole(pos, depth, &BASE64URL_NOPAD)
}

/// Appends the map key at `pos`, and returns its end.
pub(crate) fn write_json_key(out: &mut Vec<u8>, data: &[u8], pos: usize) -> Result<usize> {
    Printer::new(out, data, Wording::default(), &mut Budget::default()).key(pos)
}

/// Appends the link that the tag with this head is, and returns its end; `None` if it is no link.
pub(crate) fn write_link(out: &mut Vec<u8>, data: &[u8], head: Head) -> Result<Option<usize>> {
    let content = Head::read(data, head.end)?;
    if head.arg != tag::CID || content.major != Major::Bytes {
        return Ok(None);
    }
    let (bytes, end) = read_string(data, content)?;
    Ok(Cid::from_link(&bytes).map(|cid| {
        out.extend_from_slice(br#"{"/":""#);
        cid.write_text(out);
        out.extend_from_slice(br#""}"#);
        end
    }))
}

/// Refuses the tag at `pos` if it hides data, or if a mark in it hides what it means.
pub(crate) fn check_tag(data: &[u8], pos: usize, head: Head, wording: Wording) -> Result<()> {
    let content = Head::read(data, head.end)?;
    let is_read =
        wording.readable || matches!(head.arg, tag::BIGNUM | tag::NEGATIVE_BIGNUM | tag::CID);
    let has_parts = matches!(head.arg, tag::DECIMAL | tag::BIGFLOAT | tag::IPV4 | tag::IPV6);
    let is_marked = is_read
        && (matches!(Meaning::of(data, content), Meaning::Mark(_))
            || has_parts && !is_plain(&data[pos..skip(data, pos)?]));
    let is_unresolved = is_marked || Meaning::of(data, head).hides_data();
    if is_unresolved { Err(FaultKind::Unresolved.at(pos)) } else { Ok(()) }
}

pub(crate) struct Printer<'a> {
    out: &'a mut Vec<u8>,
    data: &'a [u8],
    wording: Wording,
    budget: &'a mut Budget,
    /// Whether two keys of a map may have printed alike.
    pub(crate) may_be_alike: bool,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(
        out: &'a mut Vec<u8>,
        data: &'a [u8],
        wording: Wording,
        budget: &'a mut Budget,
    ) -> Self {
        Self { out, data, wording, budget, may_be_alike: false }
    }

    /// Appends the item at `pos`, looks at its keys if there is cause, and returns its end.
    pub(crate) fn whole(mut self, pos: usize, depth: usize, bytes_as: &Encoding) -> Result<usize> {
        let start = self.out.len();
        let end = self.item(pos, depth, bytes_as)?;
        if self.may_be_alike {
            alike::look_at(&self.out[start..]);
        }
        Ok(end)
    }

    fn item(&mut self, pos: usize, depth: usize, bytes_as: &Encoding) -> Result<usize> {
        let head = Head::read(self.data, pos)?;
        match head.major {
            Major::Unsigned => write_integer(self.out, head.arg.into()),
            Major::Negative => write_integer(self.out, -1 - i128::from(head.arg)),
            Major::Text => return write_text_item(self.out, self.data, head),
            Major::Bytes if self.wording.embedded => return self.opened(head, depth, bytes_as),
            Major::Bytes => return self.closed(head, bytes_as),
            Major::Array | Major::Map => {
                return self.container(head, deeper(depth, pos)?, bytes_as);
            }
            Major::Tag => return self.tag(pos, head, deeper(depth, pos)?, bytes_as),
            Major::Simple => match (head.info, head.float()) {
                (_, Some(value)) if value.is_finite() => write_finite(self.out, value, false),
                (20, _) => self.out.extend_from_slice(b"false"),
                (21, _) => self.out.extend_from_slice(b"true"),
                _ => self.out.extend_from_slice(b"null"),
            },
        }
        Ok(head.end)
    }

    fn container(&mut self, head: Head, depth: usize, bytes_as: &Encoding) -> Result<usize> {
        let is_map = head.major == Major::Map;
        self.out.push(if is_map { b'{' } else { b'[' });
        let mut pos = head.end;
        let mut children = head.children();
        let mut keys = KeyTypes::default();
        while children.more(self.data, &mut pos) {
            if pos > head.end {
                self.out.push(b',');
            }
            if is_map {
                let value = self.key(pos)?;
                keys.add(self.data[pos]);
                pos = value;
                self.out.push(b':');
            }
            pos = self.item(pos, depth, bytes_as)?;
        }
        self.may_be_alike |= keys.are_mixed(Some(keys.count));
        self.out.push(if is_map { b'}' } else { b']' });
        Ok(pos)
    }

    #[inline(never)]
    pub(crate) fn key(&mut self, pos: usize) -> Result<usize> {
        let head = Head::read(self.data, pos)?;
        if head.major == Major::Text {
            return write_text_item(self.out, self.data, head);
        }
        if head.major == Major::Bytes && self.wording.bytes.is_some() {
            // Bytes that are no text fall back on base64url, which other bytes may spell.
            self.may_be_alike |= self.wording.bytes == Some(ByteStrings::Text)
                && str::from_utf8(&read_string(self.data, head)?.0).is_err();
            return self.spelled(head);
        }
        let mut notation = Vec::new();
        let end = skip(self.data, pos)?;
        if head.major > Major::Text && !is_plain(&self.data[pos..end]) {
            return Err(FaultKind::Unresolved.at(pos));
        }
        if self.wording.readable
            && head.major == Major::Tag
            && let Some(text) =
                crate::bare::readable_text(&self.data[pos..end], self.wording, self.budget)
        {
            write_quoted(self.out, &text);
            return Ok(end);
        }
        let style = Style { bytes: self.wording.bytes, ..Style::default() };
        write_diag(&mut notation, &self.data[pos..], style).map_err(|f| f.shifted(pos))?;
        write_quoted(self.out, &into_string(notation));
        Ok(end)
    }

    #[inline(never)]
    fn spelled(&mut self, head: Head) -> Result<usize> {
        let (content, end) = read_string(self.data, head)?;
        let how = self.wording.bytes.unwrap_or(ByteStrings::Base64Url);
        write_quoted(self.out, &spelled(&content, how));
        Ok(end)
    }

    /// Writes what the tag at `pos` means, and gives its end, unless that is only its content.
    #[inline(never)]
    fn readable(&mut self, pos: usize, head: Head, depth: usize) -> Result<Option<usize>> {
        match meaning(self.data, pos, head)? {
            None => return Ok(None),
            Some(Readable::Text(text)) => write_quoted(self.out, &text),
            Some(Readable::Json(json)) => self.out.extend(json),
            Some(Readable::Item(item)) => {
                self.embedded(&item, depth).map_err(|fault| fault.kind.at(pos))?
            }
        }
        skip(self.data, pos).map(Some)
    }

    /// Embedded CBOR has references of its own. Each level may be a copy, so few are opened.
    fn embedded(&mut self, item: &[u8], depth: usize) -> Result<()> {
        let data = &plain(item, self.budget)?;
        let inner = Printer::new(self.out, data, self.wording, self.budget);
        inner.whole(0, depth + EMBEDDING_COST, &BASE64URL_NOPAD).map(drop)
    }

    /// Writes a byte string as the array, map or tag in it, if that can be printed.
    #[inline(never)]
    fn opened(&mut self, head: Head, depth: usize, bytes_as: &Encoding) -> Result<usize> {
        let (content, end) = read_string(self.data, head)?;
        let start = self.out.len();
        if has_structure(&content)
            && skip_document(&content).is_ok()
            && self.embedded(&content, depth).is_ok()
        {
            return Ok(end);
        }
        self.out.truncate(start);
        self.closed(head, bytes_as)
    }

    fn closed(&mut self, head: Head, bytes_as: &Encoding) -> Result<usize> {
        if self.wording.bytes.is_some() {
            self.spelled(head)
        } else {
            self.bytes(head, b"\"", bytes_as)
        }
    }

    fn bytes(&mut self, head: Head, opening: &[u8], encoding: &Encoding) -> Result<usize> {
        let (content, end) = read_string(self.data, head)?;
        self.out.extend_from_slice(opening);
        write_encoded(self.out, encoding, &content);
        self.out.push(b'"');
        Ok(end)
    }

    fn tag(&mut self, pos: usize, head: Head, depth: usize, bytes_as: &Encoding) -> Result<usize> {
        check_tag(self.data, pos, head, self.wording)?;
        if self.wording.readable
            && let Some(end) = self.readable(pos, head, depth)?
        {
            return Ok(end);
        }
        if let Some((value, end)) = Integer::read(self.data, head)? {
            if write_bignum(self.out, &value) {
                return Ok(end);
            }
            let opening: &[u8] = if value.is_negative() { b"\"~" } else { b"\"" };
            return self.bytes(Head::read(self.data, head.end)?, opening, &BASE64URL_NOPAD);
        }
        if let Some(end) = write_link(self.out, self.data, head)? {
            return Ok(end);
        }
        if self.wording.embedded && Meaning::is_opaque(head.arg) {
            let content = Head::read(self.data, head.end)?;
            if content.major == Major::Bytes {
                return self.closed(content, bytes_as);
            }
        }
        self.item(head.end, depth, encoding_of(head.arg).unwrap_or(bytes_as))
    }
}
