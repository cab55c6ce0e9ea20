//! Keeping a small input from exhausting memory.

use std::io;
use std::path::Path;
use std::sync::OnceLock;

use cbor_pointer_scan::{DEFAULT_MAX_RECORD, Flaw, Unreadable};
use cbor_pointer_wire::limits::{self, Limit};

use crate::cgroup;
use crate::refusal::too_large;

/// Printing or re-encoding a record can take a few dozen times its size.
const GROWTH: u64 = 64;

/// A limit below the default, if memory is capped.
pub(crate) fn largest_expanded_record() -> Option<usize> {
    usize::try_from(cap()? / GROWTH).ok().filter(|&limit| limit < DEFAULT_MAX_RECORD)
}

/// How much memory Linux lets this process or its group have.
pub(crate) fn cap() -> Option<u64> {
    static CAP: OnceLock<Option<u64>> = OnceLock::new();
    *CAP.get_or_init(read_cap)
}

fn read_cap() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let caps = limits.lines().filter_map(|line| {
        let cap = line.strip_prefix("Max address space").or(line.strip_prefix("Max data size"))?;
        cap.split_whitespace().next()?.parse().ok()
    });
    caps.chain(cgroup::memory_cap(Path::new("/"))).min()
}

/// Makes room, and reports a lack of memory instead of aborting.
pub(crate) fn reserve(buffer: &mut Vec<u8>, more: usize) -> Result<(), Unreadable> {
    let reserved = buffer
        .try_reserve(more)
        .or_else(|_| buffer.try_reserve_exact(more.saturating_add(buffer.len() / 8)));
    reserved.map_err(|_| Unreadable::new(Flaw::Limit(Limit::Record), limits::out_of_memory()))
}

/// Appends to a buffer, unless that already holds more than `limit` bytes.
pub(crate) fn append(buffer: &mut Vec<u8>, bytes: &[u8], limit: usize) -> io::Result<()> {
    if buffer.len() > limit {
        return Err(too_large(limit).into());
    }
    reserve(buffer, bytes.len())?;
    buffer.extend_from_slice(bytes);
    Ok(())
}

/// Appends `back`, in its own allocation if it is the longer. A second large one for each block would
/// have its pages faulted in again and again.
pub(crate) fn join(front: &mut Vec<u8>, mut back: Vec<u8>) -> Result<(), Unreadable> {
    if back.len() <= front.len() {
        return reserve(front, back.len()).map(|()| front.extend(back));
    }
    reserve(&mut back, front.len())?;
    back.splice(..0, front.iter().copied());
    *front = back;
    Ok(())
}

/// Moves the first `size` bytes of `held` to the end of `out`, without a copy if that is empty.
pub(crate) fn hand_over(held: &mut Vec<u8>, size: usize, out: &mut Vec<u8>) {
    if size > 0 && out.is_empty() {
        let rest = held.split_off(size);
        *out = std::mem::replace(held, rest);
    } else {
        out.extend(held.drain(..size));
    }
}
