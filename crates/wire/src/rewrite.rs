//! Writing a container in deterministic shape: a definite length, and map entries sorted.

use alloc::vec::Vec;
use core::ops::Range;

use crate::{Head, Major, write_head};

/// Appends the array or map that has this head to the buffer in `writer`.
///
/// `write_item` appends the child at an offset, told whether that is a key, and gives its end.
/// The result is the container's end, and the offset of the first key that repeats another.
pub fn rewrite_container<W: AsMut<Vec<u8>>, E>(
    writer: &mut W,
    data: &[u8],
    head: Head,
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
    let duplicate = sort_entries(&mut writer.as_mut()[body..], &mut entries);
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

/// Sorts the entries of `body` bytewise. Gives the source of the first key that repeats another.
fn sort_entries(body: &mut [u8], entries: &mut [MapEntry]) -> Option<usize> {
    if entries.is_sorted_by(|a, b| body[a.key.clone()] < body[b.key.clone()]) {
        return None;
    }
    let unsorted = body.to_vec();
    entries.sort_unstable_by_key(|entry| &unsorted[entry.key.start..entry.end]);
    let mut pos = 0;
    for entry in entries.iter().map(|entry| &unsorted[entry.key.start..entry.end]) {
        body[pos..pos + entry.len()].copy_from_slice(entry);
        pos += entry.len();
    }
    let repeats = entries
        .windows(2)
        .filter(|pair| unsorted[pair[0].key.clone()] == unsorted[pair[1].key.clone()]);
    repeats.map(|pair| pair[0].source.max(pair[1].source)).min()
}
