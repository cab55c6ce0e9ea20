//! Bounds on nesting, for the walks that recurse.

use crate::{Fault, FaultKind, Head, Major, limits, skip};

/// The depth inside the item at `pos`, or the refusal to go there.
#[inline]
pub fn deeper(depth: usize, pos: usize) -> Result<usize, Fault> {
    if depth < limits::NESTING { Ok(depth + 1) } else { Err(FaultKind::TooDeep.at(pos)) }
}

/// The end of the item at `pos`, if it has at most `levels` arrays, maps and tags around any part.
pub fn check_depth(data: &[u8], pos: usize, levels: usize) -> Result<usize, Fault> {
    let head = Head::read(data, pos)?;
    if !head.major.has_children() {
        return skip(data, pos);
    }
    let levels = levels.checked_sub(1).ok_or_else(|| FaultKind::TooDeep.at(pos))?;
    if head.major == Major::Tag {
        return check_depth(data, head.end, levels);
    }
    let mut pos = head.end;
    let mut children = head.children();
    while children.more(data, &mut pos) {
        pos = check_depth(data, pos, levels)?;
        if head.major == Major::Map {
            pos = check_depth(data, pos, levels)?;
        }
    }
    Ok(pos)
}
