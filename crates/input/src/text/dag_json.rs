//! DAG-JSON: JSON in which maps of the one key "/" stand for links and bytes.

use cbor_pointer_parse::{Items, Notation, SyntaxError};
use cbor_pointer_scan::{Flaw, Unreadable};
use cbor_pointer_wire::{Cid, Head, Major, write_string};

use super::{base64, notation};
use crate::car;

const SLASH: &[u8] = b"\x61/";
const BYTES: &[u8] = b"\x65bytes";

pub(super) const READ: notation::Read = notation::Read { worded: read, tried: try_read };

fn try_read(text: &str) -> Result<Vec<u8>, Flaw> {
    rewrite(&notation::try_read(text)?).map_err(|_| Flaw::Notation)
}

pub(super) fn read(text: &str) -> Result<Vec<u8>, Unreadable> {
    rewrite(&notation::read(text)?).map_err(|(offset, message)| {
        let span = Notation::new(text, Items::Sequence).locate(offset);
        notation::refusal(&SyntaxError::new(span, message).within(text))
    })
}

/// Whether pieces of whole items that came from JSON hold links or bytes as DAG-JSON writes them.
pub fn looks_like_dag_json(pieces: &[Vec<u8>]) -> bool {
    let changes = |any, items: &Vec<u8>| rewrite(items).map(|rewritten| any || rewritten != *items);
    pieces.iter().any(|items| memchr::memmem::find(items, b"\xa1\x61/").is_some())
        && pieces.iter().try_fold(false, changes) == Ok(true)
}

/// The map at `pos` if its first key is `key`, and the head of that key's value.
fn first_value(data: &[u8], pos: usize, key: &[u8]) -> Option<(Head, Head)> {
    let map = Head::read(data, pos).ok().filter(|head| head.major == Major::Map && head.arg > 0)?;
    data[map.end..]
        .starts_with(key)
        .then(|| Some((map, Head::read(data, map.end + key.len()).ok()?)))?
}

/// Replaces the reserved forms in well-formed items. An error has the offset of the map.
fn rewrite(data: &[u8]) -> Result<Vec<u8>, (usize, &'static str)> {
    let mut out = Vec::with_capacity(data.len());
    let mut pos = 0;
    let is_text = |head: &Head| head.major == Major::Text && !head.is_indefinite();
    while pos < data.len() {
        let outer = first_value(data, pos, SLASH);
        let inner = outer.and_then(|(map, _)| first_value(data, map.end + SLASH.len(), BYTES));
        let reserved = outer.zip(inner.or(outer).filter(|(_, value)| is_text(value)));
        let Some(((outer, _), (map, value))) = reserved else {
            let head = Head::read(data, pos).ok();
            let content = head
                .filter(|head| head.major.is_string() && !head.is_indefinite())
                .map_or(0, |head| head.arg as usize);
            let end = head.map_or(pos + 1, |head| head.end + content);
            out.extend_from_slice(&data[pos..end]);
            pos = end;
            continue;
        };
        if outer.arg > 1 || map.arg > 1 {
            return Err((
                pos,
                "in DAG-JSON, a map that begins as a link or bytes has no other key",
            ));
        }
        let text = str::from_utf8(value.content(data).unwrap_or_default()).unwrap_or_default();
        if inner.is_some() {
            let bytes = base64::joined(text, 1).map_err(|_| (pos, "these bytes are not base64"))?;
            write_string(&mut out, Major::Bytes, &bytes);
        } else {
            let cid = Cid::decode_text(text).ok_or((pos, "this link is not a CID"))?;
            car::write_link(&mut out, &cid);
        }
        pos = value.end + text.len();
    }
    Ok(out)
}
