//! Whole items as JSON, as diagnostic notation in the plain style, and as table cells.

use cbor_pointer_wire::{BREAK, Fault, Head, Major, argument, window};

use super::leaf::{self, IN_QUOTES, needs_guard, special_in};
use super::number::{integer, write_float};
use super::text::Room;
use super::text::copy_text;
use super::{Output, Piece};
use crate::Table;
use crate::alike::{self, KeyTypes};
use crate::cell::quote;
use crate::diag::write_diag_part;
use crate::json::{write_json_key, write_json_part};

/// Deeper containers go to the plain writers, which know the limit on nesting.
const DEEPEST: usize = 32;
/// Room for a short piece or a key, a leaf, and a separator.
const ROOM: usize = 32 + size_of::<Room>() + 8;

/// Which plain writer to do the work of.
#[derive(Clone, Copy, Debug)]
pub enum Syntax {
    /// [`crate::write_diag`], in the default style.
    Diag,
    /// [`crate::write_json`].
    Json,
    /// [`crate::write_cell`].
    Cell(Table),
}

/// Appends `before`, and the well-formed item at `pos`. Offsets in an error are into `data`.
#[inline(always)]
pub fn write(
    out: &mut Output<'_>,
    before: &Piece,
    data: &[u8],
    pos: usize,
    syntax: Syntax,
) -> Result<(), Fault> {
    if let Some((prefix, size)) = before.short()
        && let Some(item) = window(data, pos)
    {
        let room = out.room::<ROOM>();
        room[..prefix.len()].copy_from_slice(prefix);
        let room = leaf_room(room, size);
        let written = match syntax {
            Syntax::Cell(table) => leaf::cell(room, item, table),
            Syntax::Diag | Syntax::Json => leaf::value(room, item).map(|sizes| sizes.written),
        };
        out.keep(size + written.unwrap_or(0));
        if written.is_some() {
            return Ok(());
        }
    } else {
        out.put_piece(before);
    }
    match syntax {
        Syntax::Diag => other::<false>(out, data, pos, 0).map(drop),
        Syntax::Json => other::<true>(out, data, pos, 0).map(drop),
        Syntax::Cell(table) => other_cell(out, data, pos, table),
    }
}

/// The room for a leaf after `used` bytes, which are under 32.
#[inline(always)]
fn leaf_room(room: &mut [u8; ROOM], used: usize) -> &mut Room {
    room[used % 32..].first_chunk_mut().expect("the room holds a leaf")
}

/// The head at `pos`, without a branch on its width where that can be.
#[inline(always)]
fn head_at(data: &[u8], pos: usize) -> Result<Head, Fault> {
    let Some(bytes) = window::<9>(data, pos) else { return Head::read(data, pos) };
    let (arg, size) = argument(bytes);
    Ok(Head { major: Major::of(bytes[0]), info: bytes[0] & 31, arg, end: pos + size })
}

#[inline(never)]
fn other_cell(out: &mut Output<'_>, data: &[u8], pos: usize, table: Table) -> Result<(), Fault> {
    let start = out.size();
    let head = head_at(data, pos)?;
    if let Some(value) = head.float().filter(|value| value.is_finite()) {
        write_float(out, value, true);
        return Ok(());
    }
    if head.major != Major::Text {
        other::<false>(out, data, pos, 0)?;
        if !table.tabs {
            out.with_vec(|out| quote(out, start, table));
        }
        return Ok(());
    }
    if let content @ [first, ..] = head.content(data)?
        && !needs_guard(*first, table)
    {
        if copy_text(out, data, head.end, content.len(), special_in(table)) {
            return Ok(());
        }
        // Prose mostly needs no more than quotes around its commas.
        if !table.tabs && content.contains(&b',') && quoted(out, data, head, [b'"'; 2]) {
            return Ok(());
        }
    }
    out.with_vec(|out| crate::write_cell(out, &data[pos..], table))
        .map_err(|fault| fault.shifted(pos))
}

/// Appends definite-length text in quotes, if a copy will do.
#[inline(always)]
fn quoted(out: &mut Output<'_>, data: &[u8], head: Head, special: [u8; 2]) -> bool {
    out.put(b"\"", 1);
    let is_copied = copy_text(out, data, head.end, head.arg as usize, special);
    match is_copied {
        true => out.put(b"\"", 1),
        false => out.truncate(out.size() - 1),
    }
    is_copied
}

/// Appends any item, and gives its end.
#[inline(never)]
fn other<const JSON: bool>(
    out: &mut Output<'_>,
    data: &[u8],
    pos: usize,
    depth: usize,
) -> Result<usize, Fault> {
    let head = head_at(data, pos)?;
    let count = (!head.is_indefinite()).then_some(head.arg);
    let may_enter = depth < DEEPEST && (JSON || count.is_some());
    match head.major {
        Major::Unsigned | Major::Negative => {
            let size = integer(out.room(), head.major == Major::Negative, head.arg);
            out.keep(size);
            return Ok(head.end);
        }
        Major::Text if count.is_some() && quoted(out, data, head, IN_QUOTES) => {
            return Ok(head.end + head.arg as usize);
        }
        Major::Array if may_enter => {
            return children::<JSON, false>(out, data, head.end, count, depth + 1);
        }
        Major::Map if may_enter => {
            return children::<JSON, true>(out, data, head.end, count, depth + 1);
        }
        _ => {}
    }
    if let Some(value) = head.float().filter(|value| value.is_finite()) {
        write_float(out, value, !JSON);
        return Ok(head.end);
    }
    let write = if JSON { write_json_part } else { write_diag_part };
    out.with_vec(|out| write(out, data, pos, depth))
}

/// Appends an array or a map, of `count` children or else up to a break.
///
/// Every child is followed by a separator, and the closing bracket replaces the last.
#[inline(never)]
fn children<const JSON: bool, const IS_MAP: bool>(
    out: &mut Output<'_>,
    data: &[u8],
    mut pos: usize,
    count: Option<u64>,
    depth: usize,
) -> Result<usize, Fault> {
    let space = usize::from(!JSON);
    out.put(if IS_MAP { b"{" } else { b"[" }, 1);
    let first_child = out.size();
    let mut keys = KeyTypes::default();
    for _ in 0..count.unwrap_or(u64::MAX) {
        let mut room = out.room::<ROOM>();
        let mut used = 0;
        if IS_MAP {
            match window(data, pos).and_then(|item| leaf::key(leaf_room(room, 0), item)) {
                Some(sizes) => {
                    pos += sizes.read;
                    used = sizes.written + space;
                }
                None if data.get(pos) == Some(&BREAK) => break,
                None => {
                    pos = other_key::<JSON>(out, data, pos, depth, &mut keys)?;
                    room = out.room();
                }
            }
        }
        if let Some(sizes) =
            window(data, pos).and_then(|item| leaf::value(leaf_room(room, used), item))
        {
            pos += sizes.read;
            used += sizes.written;
            room[used.min(ROOM - 2)..][..2].copy_from_slice(b", ");
            out.keep(used + 1 + space);
            continue;
        }
        out.keep(used);
        pos = match data.get(pos) {
            Some(&BREAK) => break,
            Some(&initial @ 0xa0..0xb8) if depth < DEEPEST => children::<JSON, true>(
                out,
                data,
                pos + 1,
                Some(u64::from(initial & 31)),
                depth + 1,
            )?,
            _ => other::<JSON>(out, data, pos, depth)?,
        };
        out.put(b", ", 1 + space);
    }
    out.truncate(out.size().saturating_sub(1 + space).max(first_child));
    out.put(if IS_MAP { b"}" } else { b"]" }, 1);
    if JSON && IS_MAP && keys.are_mixed(count) {
        out.with_vec(|text| alike::look_at(&text[first_child - 1..]));
    }
    Ok(pos + usize::from(count.is_none()))
}

/// Appends a key and its colon.
#[inline(never)]
fn other_key<const JSON: bool>(
    out: &mut Output<'_>,
    data: &[u8],
    pos: usize,
    depth: usize,
    keys: &mut KeyTypes,
) -> Result<usize, Fault> {
    let end = match data.get(pos).map(|&initial| Major::of(initial)) {
        Some(Major::Unsigned | Major::Negative) if JSON => {
            out.put(b"\"", 1);
            let end = other::<JSON>(out, data, pos, depth)?;
            out.put(b"\"", 1);
            end
        }
        major if JSON && major != Some(Major::Text) => {
            out.with_vec(|out| write_json_key(out, data, pos))?
        }
        _ => other::<JSON>(out, data, pos, depth)?,
    };
    if JSON {
        keys.add(data[pos]);
    }
    out.put(b": ", 1 + usize::from(!JSON));
    Ok(end)
}
