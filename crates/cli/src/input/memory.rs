//! Keeping a small compressed file from exhausting a process whose memory is capped.

use super::DEFAULT_MAX_RECORD;

/// Printing or re-encoding a record can take a few dozen times its size.
const GROWTH: usize = 64;

/// A limit below the default, if Linux says that this process or its group is short of memory.
pub(super) fn largest_decompressed_record() -> Option<usize> {
    let read = |path| std::fs::read_to_string(path).unwrap_or_default();
    let (limits, group) = (read("/proc/self/limits"), read("/sys/fs/cgroup/memory.max"));
    let caps = limits.lines().filter_map(|line| {
        line.strip_prefix("Max address space").or(line.strip_prefix("Max data size"))
    });
    let cap = caps
        .chain([&group[..]])
        .filter_map(|cap| cap.split_whitespace().next()?.parse::<usize>().ok())
        .min()?;
    Some(cap / GROWTH).filter(|&limit| limit < DEFAULT_MAX_RECORD)
}
