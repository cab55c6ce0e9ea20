//! The DAG-JSON codec, which refuses what the IPLD data model lacks.

use alloc::{borrow::Cow, vec::Vec};
use core::ops::Range;

use cbor_pointer_wire::{Fault, Head, Integer, Major, read_string, read_text};

use crate::deeper;
use crate::json::{write_json, write_link};
use crate::number::write_bignum;
use crate::text::{write_encoded, write_quoted_exactly};

/// Why an item has no DAG-JSON form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DagJsonError {
    /// It cannot be read.
    Fault(Fault),
    /// It holds this, at this offset.
    Holds(&'static str, usize),
}

impl From<Fault> for DagJsonError {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// Appends the item at the front of `item`.
pub fn write_dag_json(out: &mut Vec<u8>, item: &[u8]) -> Result<(), DagJsonError> {
    Printer { out, data: item }.item(0, 0).map(drop)
}

struct Printer<'o, 'a> {
    out: &'o mut Vec<u8>,
    data: &'a [u8],
}

/// A map entry: its key, the key's offset, and its text within the map's.
type Entry<'a> = (Cow<'a, str>, usize, Range<usize>);

impl<'a> Printer<'_, 'a> {
    fn item(&mut self, pos: usize, depth: usize) -> Result<usize, DagJsonError> {
        let head = Head::read(self.data, pos)?;
        match head.major {
            Major::Array => self.array(head, deeper(depth, pos)?),
            Major::Map => self.map(head, deeper(depth, pos)?),
            _ => self.leaf(pos, head),
        }
    }

    #[inline(never)]
    fn leaf(&mut self, pos: usize, head: Head) -> Result<usize, DagJsonError> {
        let refuse = |what| Err(DagJsonError::Holds(what, pos));
        match head.major {
            Major::Text => {
                let (text, end) = read_text(self.data, head)?;
                write_quoted_exactly(self.out, &text);
                Ok(end)
            }
            Major::Bytes => {
                let (content, end) = read_string(self.data, head)?;
                self.out.extend_from_slice(br#"{"/":{"bytes":""#);
                write_encoded(self.out, &data_encoding::BASE64_NOPAD, &content);
                self.out.extend_from_slice(br#""}}"#);
                Ok(end)
            }
            Major::Tag => match Integer::read(self.data, head)? {
                Some((value, end)) if write_bignum(self.out, &value) => Ok(end),
                Some(_) => refuse("a bignum beyond the limit of 64 KiB"),
                None => write_link(self.out, self.data, head)?
                    .map_or_else(|| refuse("a tag that is not a CID"), Ok),
            },
            _ if head.float().is_some_and(|value| !value.is_finite()) => {
                refuse("NaN or an infinity")
            }
            Major::Simple if !head.is_float() && !(20..=22).contains(&head.info) => {
                refuse("a simple value other than true, false and null")
            }
            _ => {
                write_json(self.out, &self.data[pos..head.end])?;
                Ok(head.end)
            }
        }
    }

    fn array(&mut self, head: Head, depth: usize) -> Result<usize, DagJsonError> {
        self.out.push(b'[');
        let mut pos = head.end;
        let mut children = head.children();
        while children.more(self.data, &mut pos) {
            if pos > head.end {
                self.out.push(b',');
            }
            pos = self.item(pos, depth)?;
        }
        self.out.push(b']');
        Ok(pos)
    }

    fn map(&mut self, head: Head, depth: usize) -> Result<usize, DagJsonError> {
        let start = self.out.len();
        let mut pos = head.end;
        let mut children = head.children();
        let mut entries = Vec::new();
        while children.more(self.data, &mut pos) {
            let entry = self.out.len() - start;
            let (key, value) = self.key(pos)?;
            let end = self.item(value, depth)?;
            entries.push((key, pos, entry..self.out.len() - start));
            pos = end;
        }
        self.sort(start, entries)?;
        Ok(pos)
    }

    /// Prints the key at `pos` and its colon. Gives the key, and where its value begins.
    fn key(&mut self, pos: usize) -> Result<(Cow<'a, str>, usize), DagJsonError> {
        let head = Head::read(self.data, pos)?;
        if head.major != Major::Text {
            return Err(DagJsonError::Holds("a map key that is not text", pos));
        }
        let (key, value) = read_text(self.data, head)?;
        write_quoted_exactly(self.out, &key);
        self.out.push(b':');
        Ok((key, value))
    }

    /// Rewrites the entries printed from `start` on as an object in bytewise key order.
    #[inline(never)]
    fn sort(&mut self, start: usize, mut entries: Vec<Entry<'a>>) -> Result<(), DagJsonError> {
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(DagJsonError::Holds("a duplicate map key", pair[1].1));
        }
        let body = self.out.split_off(start);
        if let Some((_, offset, first)) = entries.first() {
            let reserved = [&br#""/":""#[..], br#""/":{"bytes":""#];
            if reserved.iter().any(|form| body[first.clone()].starts_with(form)) {
                let what = "a map that would read back as a link or bytes";
                return Err(DagJsonError::Holds(what, *offset));
            }
        }
        self.out.push(b'{');
        for (index, (_, _, text)) in entries.into_iter().enumerate() {
            if index > 0 {
                self.out.push(b',');
            }
            self.out.extend_from_slice(&body[text]);
        }
        self.out.push(b'}');
        Ok(())
    }
}
