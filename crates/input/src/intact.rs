//! What can be saved of a damaged item.

use cbor_pointer_wire::{BREAK, Head, Major, limits, skip, write_sized_head};

/// An array, map or tag that the damage lies in.
struct Open {
    head: Head,
    /// How many of its children are whole, and where they end.
    whole: u64,
    end: usize,
    /// Where the last of them begins.
    last: usize,
}

/// The damaged item at the front of `data`, without the parts that are not whole.
///
/// `None` if nothing in it is. A container left with nothing goes too, since it was not empty.
pub fn intact_part(data: &[u8]) -> Option<Vec<u8>> {
    let mut open = around_damage(data);
    // Half of a key tells nothing.
    let in_key = open.iter().position(|open| open.head.major == Major::Map && open.whole % 2 == 0);
    open.truncate(in_key.map_or(open.len(), |map| map + 1));
    let innermost = loop {
        let mut last = open.pop()?;
        if last.head.major == Major::Map && last.whole % 2 == 1 {
            last.end = last.last;
            last.whole -= 1;
        }
        if last.whole > 0 {
            break last;
        }
    };
    let mut out = Vec::new();
    let mut breaks = 0;
    for (open, has_part) in open.iter().map(|open| (open, true)).chain([(&innermost, false)]) {
        let children = open.whole + u64::from(has_part);
        let Head { major, info, arg, .. } = open.head;
        let arg = match major {
            Major::Tag => arg,
            Major::Map => children / 2,
            _ => children,
        };
        // A head that was not the shortest keeps its width, or stays indefinite.
        let info = if open.head.is_shortest() { Head::shortest_info(arg) } else { info };
        write_sized_head(&mut out, major, info, arg);
        breaks += usize::from(open.head.is_indefinite());
        out.extend_from_slice(&data[open.head.end..open.end]);
    }
    out.extend(std::iter::repeat_n(BREAK, breaks));
    Some(out)
}

/// The containers that are open where reading fails, outermost first. None if it does not.
fn around_damage(data: &[u8]) -> Vec<Open> {
    let mut open = Vec::<Open>::new();
    let mut pos = 0;
    loop {
        let is_complete = open.last().is_some_and(|Open { head, whole, .. }| match head.major {
            _ if head.is_indefinite() => {
                data.get(pos) == Some(&BREAK) && (head.major == Major::Array || whole % 2 == 0)
            }
            Major::Tag => *whole == 1,
            Major::Map => whole / 2 == head.arg,
            _ => *whole == head.arg,
        });
        if is_complete {
            pos += open.pop().map_or(0, |done| usize::from(done.head.is_indefinite()));
        } else if let Ok(head) = Head::read(data, pos)
            && head.major.has_children()
            && open.len() < limits::NESTING
        {
            open.push(Open { head, whole: 0, end: head.end, last: head.end });
            pos = head.end;
            continue;
        } else {
            let Ok(end) = skip(data, pos) else { return open };
            pos = end;
        }
        let Some(parent) = open.last_mut() else { return open };
        parent.whole += 1;
        parent.last = parent.end;
        parent.end = pos;
    }
}
