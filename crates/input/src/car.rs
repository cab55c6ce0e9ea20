//! CAR files as input: knowing one by its header, and joining several.

use std::io;

use cbor_pointer_scan::car::{Header, Section, is_padding};
use cbor_pointer_scan::{Flaw, Problem, Unreadable};
use cbor_pointer_wire::{FaultKind, Head, Major, equivalent, skip, tag, write_head, write_string};

use crate::memory;
use crate::refusal::wrong;

/// Three bytes count to 2 MiB, which is some 50,000 roots.
const LENGTH_BYTES: usize = 3;
/// Holds `{"roots": [], "version": 1}`.
const LEAST_HEADER: usize = 17;
const PRAGMA: &[u8] = b"\x0a\xa1\x67version\x02";
/// How a header of only the two keys begins.
const USUAL: [&[u8]; 2] = [b"\xa2\x65roots", b"\xa2\x67version\x01\x65roots"];

/// Whether a CAR header begins here; `None` if that takes more bytes to tell.
///
/// A damaged header counts if it begins as usual, so that the error speaks of a CAR file.
pub(crate) fn is_car(beginning: &[u8], has_ended: bool) -> Option<bool> {
    if beginning.len() > 1 && beginning.iter().zip(PRAGMA).all(|(a, b)| a == b) {
        return (beginning.len() >= PRAGMA.len()).then_some(true).or(has_ended.then_some(false));
    }
    let Some(last) = beginning.iter().take(LENGTH_BYTES).position(|&byte| byte < 0x80) else {
        return Some(false);
    };
    let (length, header) = beginning.split_at(last + 1);
    let size = length.iter().rfold(0, |size, byte| size << 7 | usize::from(byte & 0x7f));
    if size < LEAST_HEADER || header.first().is_none_or(|&byte| Major::of(byte) != Major::Map) {
        return Some(false);
    }
    let is_usual = USUAL.iter().any(|form| header.starts_with(form));
    match skip(header, 0) {
        Ok(end) if end == size => Some(is_usual || has_roots_and_version(header)),
        // A longer length begins as an array, a map or a tag does, and may be one.
        Ok(_) => Some(is_usual && last == 0),
        Err(fault) if fault.kind == FaultKind::Truncated && !has_ended && header.len() < size => {
            None
        }
        Err(_) => Some(is_usual),
    }
}

/// Whether a whole input is a CAR file.
pub(crate) fn is_whole(bytes: &[u8]) -> bool {
    is_car(bytes, true) == Some(true)
}

fn has_roots_and_version(header: &[u8]) -> bool {
    let has = |key: &[u8], major: Major| {
        let map = Head::read(header, 0).ok()?;
        let mut pos = map.end;
        let mut entries = map.children();
        while entries.more(header, &mut pos) {
            let value = skip(header, pos).ok()?;
            if equivalent(&header[pos..], key) {
                return (Major::of(*header.get(value)?) == major).then_some(());
            }
            pos = skip(header, value).ok()?;
        }
        None
    };
    has(b"\x65roots", Major::Array).and(has(b"\x67version", Major::Unsigned)).is_some()
}

pub(crate) fn error(problem: Problem) -> io::Error {
    match problem {
        Problem::Io(error) => error,
        Problem::Car(error) => wrong(error.to_string()).into(),
        _ => wrong("damaged CAR framing").into(),
    }
}

/// Appends the sections of a CAR file, after a header of version 1 if it is the first.
pub(crate) fn append(
    mut file: &[u8],
    is_first: bool,
    limit: usize,
    out: &mut Vec<u8>,
) -> io::Result<()> {
    let Header { roots, start, end } = Header::read(&mut file).map_err(error)?;
    let truncated =
        || Unreadable::new(Flaw::Truncated, "damaged CAR framing: the file is truncated");
    let sections = end.map_or(Some(file), |end| file.get(..usize::try_from(end - start).ok()?));
    let sections = sections.ok_or_else(truncated)?;
    if is_first {
        write_header(&roots, out);
    }
    // A damaged section must not take bytes from the next file.
    let mut pos = 0;
    while pos < sections.len() && !is_padding(&sections[pos..]) {
        let size = Section::measure(&sections[pos..], pos);
        let size = size.map_err(|fault| error(fault.into()))?.ok_or_else(truncated)?;
        memory::append(out, &sections[pos..pos + size], limit)?;
        pos += size;
    }
    Ok(())
}

fn write_header(roots: &[Vec<u8>], out: &mut Vec<u8>) {
    let mut header = b"\xa2\x65roots".to_vec();
    write_head(&mut header, Major::Array, roots.len() as u64);
    roots.iter().for_each(|root| write_link(&mut header, root));
    header.extend(b"\x67version\x01");
    let mut size = header.len();
    while size >= 0x80 {
        out.push(size as u8 | 0x80);
        size >>= 7;
    }
    out.push(size as u8);
    out.extend(header);
}

/// Appends a link to the block with this binary CID.
pub(crate) fn write_link(out: &mut Vec<u8>, cid: &[u8]) {
    write_head(out, Major::Tag, tag::CID);
    write_string(out, Major::Bytes, &[&[0], cid].concat());
}
