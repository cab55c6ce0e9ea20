//! Keeping a small input from exhausting memory.

use std::io;
use std::sync::OnceLock;

use cbor_pointer_scan::{DEFAULT_MAX_RECORD, Flaw, Unreadable};
use cbor_pointer_wire::limits::{self, Limit};

/// Printing or re-encoding a record can take a few dozen times its size.
const GROWTH: usize = 64;

/// A limit below the default, if Linux says that this process or its group is short of memory.
pub(crate) fn largest_expanded_record() -> Option<usize> {
    static LIMIT: OnceLock<Option<usize>> = OnceLock::new();
    *LIMIT.get_or_init(limit_under_cap)
}

fn limit_under_cap() -> Option<usize> {
    let read = |path| std::fs::read_to_string(path).unwrap_or_default();
    let limits = read("/proc/self/limits");
    let group = read("/sys/fs/cgroup/memory.max");
    let caps = limits.lines().filter_map(|line| {
        line.strip_prefix("Max address space").or(line.strip_prefix("Max data size"))
    });
    let cap = caps
        .chain([&group[..]])
        .filter_map(|cap| cap.split_whitespace().next()?.parse::<usize>().ok())
        .min()?;
    Some(cap / GROWTH).filter(|&limit| limit < DEFAULT_MAX_RECORD)
}

pub(crate) fn too_large(limit: usize) -> Unreadable {
    Unreadable::new(Flaw::Limit(Limit::Record), limits::record_too_large(limit, None))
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
