//! Any CBOR as compact JSON, after RFC 8949, section 6.1.

use alloc::vec::Vec;

use cbor_pointer_wire::{Cid, Fault, Head, Integer, Major, read_string, skip, tag};
use data_encoding::{BASE64, BASE64URL_NOPAD, Encoding, HEXUPPER};

use crate::number::{write_bignum, write_finite, write_integer};
use crate::text::{into_string, write_encoded, write_quoted, write_text_item};
use crate::{Style, deeper, write_diag};

/// Appends the item at the front of `item`.
pub fn write_json(out: &mut Vec<u8>, item: &[u8]) -> Result<(), Fault> {
    write_json_part(out, item, 0, 0).map(drop)
}

/// Appends the item at `pos`, which lies `depth` levels down but in no tag, and returns its end.
pub(crate) fn write_json_part(
    out: &mut Vec<u8>,
    data: &[u8],
    pos: usize,
    depth: usize,
) -> Result<usize, Fault> {
    Printer { out, data }.item(pos, depth, &BASE64URL_NOPAD)
}

/// Appends the map key at `pos`, and returns its end.
pub(crate) fn write_json_key(out: &mut Vec<u8>, data: &[u8], pos: usize) -> Result<usize, Fault> {
    Printer { out, data }.key(pos)
}

/// Appends the link that the tag with this head is, and returns its end; `None` if it is no link.
pub(crate) fn write_link(
    out: &mut Vec<u8>,
    data: &[u8],
    head: Head,
) -> Result<Option<usize>, Fault> {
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

struct Printer<'a> {
    out: &'a mut Vec<u8>,
    data: &'a [u8],
}

impl Printer<'_> {
    fn item(&mut self, pos: usize, depth: usize, bytes_as: &Encoding) -> Result<usize, Fault> {
        let head = Head::read(self.data, pos)?;
        match head.major {
            Major::Unsigned => write_integer(self.out, head.arg.into()),
            Major::Negative => write_integer(self.out, -1 - i128::from(head.arg)),
            Major::Text => return write_text_item(self.out, self.data, head),
            Major::Bytes => return self.bytes(head, b"\"", bytes_as),
            Major::Array | Major::Map => {
                return self.container(head, deeper(depth, pos)?, bytes_as);
            }
            Major::Tag => return self.tag(head, deeper(depth, pos)?, bytes_as),
            Major::Simple => match (head.info, head.float()) {
                (_, Some(value)) if value.is_finite() => write_finite(self.out, value, false),
                (20, _) => self.out.extend_from_slice(b"false"),
                (21, _) => self.out.extend_from_slice(b"true"),
                _ => self.out.extend_from_slice(b"null"),
            },
        }
        Ok(head.end)
    }

    fn container(&mut self, head: Head, depth: usize, bytes_as: &Encoding) -> Result<usize, Fault> {
        let is_map = head.major == Major::Map;
        self.out.push(if is_map { b'{' } else { b'[' });
        let (mut pos, mut children) = (head.end, head.children());
        while children.more(self.data, &mut pos) {
            if pos > head.end {
                self.out.push(b',');
            }
            if is_map {
                pos = self.key(pos)?;
                self.out.push(b':');
            }
            pos = self.item(pos, depth, bytes_as)?;
        }
        self.out.push(if is_map { b'}' } else { b']' });
        Ok(pos)
    }

    #[inline(never)]
    fn key(&mut self, pos: usize) -> Result<usize, Fault> {
        let head = Head::read(self.data, pos)?;
        if head.major == Major::Text {
            return write_text_item(self.out, self.data, head);
        }
        let mut notation = Vec::new();
        write_diag(&mut notation, &self.data[pos..], Style::default())
            .map_err(|f| f.shifted(pos))?;
        write_quoted(self.out, &into_string(notation));
        skip(self.data, pos)
    }

    fn bytes(&mut self, head: Head, opening: &[u8], encoding: &Encoding) -> Result<usize, Fault> {
        let (content, end) = read_string(self.data, head)?;
        self.out.extend_from_slice(opening);
        write_encoded(self.out, encoding, &content);
        self.out.push(b'"');
        Ok(end)
    }

    fn tag(&mut self, head: Head, depth: usize, bytes_as: &Encoding) -> Result<usize, Fault> {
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
        let bytes_as = match head.arg {
            21 => &BASE64URL_NOPAD,
            22 => &BASE64,
            23 => &HEXUPPER,
            _ => bytes_as,
        };
        self.item(head.end, depth, bytes_as)
    }
}
