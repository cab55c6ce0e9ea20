//! Writing a container in deterministic shape: a definite length, and map entries sorted.

use alloc::vec::Vec;
use core::{cmp::Ordering, ops::Range};

use crate::{Head, Major, write_head};

/// How the encodings of keys are sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyOrder {
    /// RFC 8949, section 4.2.1.
    Bytewise,
    /// RFC 8949, section 4.2.3: shorter ones first, and then bytewise.
    LengthFirst,
}

impl KeyOrder {
    /// Orders two encoded keys.
    #[inline]
    pub fn compare(self, a: &[u8], b: &[u8]) -> Ordering {
        match self {
            Self::Bytewise => a.cmp(b),
            Self::LengthFirst => (a.len(), a).cmp(&(b.len(), b)),
        }
    }
}

/// Appends the array or map that has this head to the buffer in `writer`.
///
/// `write_item` appends the child at an offset, told whether that is a key, and gives its end.
/// The result is the container's end, and the offset of the first key that repeats another.
pub fn rewrite_container<W: AsMut<Vec<u8>>, E>(
    writer: &mut W,
    data: &[u8],
    head: Head,
    order: KeyOrder,
    mut write_item: impl FnMut(&mut W, usize, bool) -> Result<usize, E>,
) -> Result<(usize, Option<usize>), E> {
    let start = writer.as_mut().len();
    let is_map = head.major == Major::Map;
    write_head(writer.as_mut(), head.major, head.arg);
    let body = writer.as_mut().len();
    let mut pos = head.end;
    let mut children = head.children();
    let mut count = 0;
    let mut entries = Vec::new();
    while children.more(data, &mut pos) {
        let source = pos;
        let entry = writer.as_mut().len() - body;
        pos = write_item(writer, pos, is_map)?;
        if is_map {
            let key = entry..writer.as_mut().len() - body;
            pos = write_item(writer, pos, false)?;
            entries.push(MapEntry { source, key, end: writer.as_mut().len() - body });
        }
        count += 1;
    }
    let duplicate = sort_entries(&mut writer.as_mut()[body..], &mut entries, order);
    if head.is_indefinite() {
        let mut counted = Vec::new();
        write_head(&mut counted, head.major, count);
        writer.as_mut().splice(start..body, counted);
    }
    Ok((pos, duplicate))
}

/// One entry in the encoded body of a map.
struct MapEntry {
    /// Where the key stood in the input.
    source: usize,
    /// The key within the body.
    key: Range<usize>,
    /// The end of the value within the body.
    end: usize,
}

/// Sorts the entries of `body`. Gives the source of the first key that repeats another.
fn sort_entries(body: &mut [u8], entries: &mut [MapEntry], order: KeyOrder) -> Option<usize> {
    if entries
        .is_sorted_by(|a, b| order.compare(&body[a.key.clone()], &body[b.key.clone()]).is_lt())
    {
        return None;
    }
    let unsorted = body.to_vec();
    let bytes = |entry: &MapEntry| &unsorted[entry.key.start..entry.end];
    entries.sort_unstable_by(|a, b| match order {
        KeyOrder::Bytewise => bytes(a).cmp(bytes(b)),
        KeyOrder::LengthFirst => (a.key.len(), bytes(a)).cmp(&(b.key.len(), bytes(b))),
    });
    let mut pos = 0;
    for entry in entries.iter().map(bytes) {
        body[pos..pos + entry.len()].copy_from_slice(entry);
        pos += entry.len();
    }
    let repeats = entries
        .windows(2)
        .filter(|pair| unsorted[pair[0].key.clone()] == unsorted[pair[1].key.clone()]);
    repeats.map(|pair| pair[0].source.max(pair[1].source)).min()
}
