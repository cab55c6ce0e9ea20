//! Tiny records whose entries have all had their sizes worked out ahead.

use cbor_pointer_vm::{Cell, RECORD};
use cbor_pointer_wire::{BREAK, EntrySizes, is_small_integer};

use crate::key_index::{Action, KeyIndex, Only};

const INDEFINITE_MAP: u8 = 0xbf;

/// From this many entries on, one mispredicted branch costs less than storing every value.
const MANY_ENTRIES: u8 = 8;

/// Whether a record with this initial byte may be flat.
#[inline(always)]
pub(crate) fn may_be_flat(initial: u8) -> bool {
    matches!(initial, 0xa1..0xb8 | INDEFINITE_MAP)
}

/// Searches records from `*pos` for as long as they are maps whose entries all have known sizes,
/// like the first in whether their length is definite, and takes their rows off `rows`.
///
/// In a map of indefinite length, a value that is not wanted may be such a map too.
#[inline(always)]
pub(crate) fn flat_records(
    sizes: &EntrySizes<'_>,
    keys: &KeyIndex,
    pos: &mut usize,
    bound: usize,
    rows: &mut &mut [Cell],
    width: usize,
) {
    let Some(initial) = sizes.byte(sizes.index_of(*pos)) else { return };
    let is_sparse = matches!(keys.only, Only::SmallInteger(_)) && initial & 31 >= MANY_ENTRIES;
    let search = match (initial == INDEFINITE_MAP, is_sparse) {
        (true, true) => records::<true, true>,
        (true, false) => records::<true, false>,
        (false, true) => records::<false, true>,
        (false, false) => records::<false, false>,
    };
    search(sizes, keys, pos, bound, rows, width);
}

/// It calls nothing, so its state stays in registers.
#[inline(never)]
fn records<const UNTIL_BREAK: bool, const SPARSE: bool>(
    sizes: &EntrySizes<'_>,
    keys: &KeyIndex,
    pos: &mut usize,
    bound: usize,
    rows: &mut &mut [Cell],
    width: usize,
) {
    let mut index = sizes.index_of(*pos);
    let base = pos.wrapping_sub(index);
    let mut open = core::mem::take(rows);
    while let Some(initial) = sizes.byte(index)
        && if UNTIL_BREAK { initial == INDEFINITE_MAP } else { matches!(initial, 0xa1..0xb8) }
        && let Some(row) = open.get_mut(..width)
    {
        let end = entries::<UNTIL_BREAK, SPARSE>(sizes, keys, row, base, index + 1, initial & 31);
        let Some(end) = end.filter(|&end| base + end <= bound) else {
            row.fill(Cell::MISS);
            break;
        };
        row[RECORD] = Cell::at(base + index, base + end);
        index = end;
        open = &mut open[width..];
    }
    *pos = base.wrapping_add(index);
    *rows = open;
}

/// Stores the values from `index` on, and gives the index after the map. `base` is the offset of index 0.
#[inline(always)]
fn entries<const UNTIL_BREAK: bool, const SPARSE: bool>(
    sizes: &EntrySizes<'_>,
    keys: &KeyIndex,
    row: &mut [Cell],
    base: usize,
    mut index: usize,
    mut left: u8,
) -> Option<usize> {
    let mut marks = 0;
    let only = if let Only::SmallInteger(key) = keys.only { key } else { 0 };
    // A cell moves with the index, by the same amount in each half.
    let origin = Cell::at(base + 1, base);
    loop {
        while let Some((key, size)) = sizes.at(index) {
            if !SPARSE || key == only {
                let action = keys.small_integer(key);
                *row.get_mut(action.target).filter(|_| marks & action.mark == 0)? =
                    origin.moved(index, index + size);
                marks |= action.mark;
            }
            index += size;
            left = left.wrapping_sub(1);
            if !UNTIL_BREAK && left == 0 {
                return Some(index);
            }
        }
        match sizes.byte(index).filter(|_| UNTIL_BREAK)? {
            BREAK => return Some(index + 1),
            key if is_small_integer(key)
                && keys.small_integer(key).target == Action::IGNORE.target =>
            {
                index = pass_flat_map(sizes, index + 1)?;
            }
            _ => return None,
        }
        // That is often the last entry, and the loop above would not foresee that it has none.
        if sizes.byte(index) == Some(BREAK) {
            return Some(index + 1);
        }
    }
}

/// The index after the map of indefinite length at `index`, if the sizes of all its entries are known.
#[inline(always)]
fn pass_flat_map(sizes: &EntrySizes<'_>, mut index: usize) -> Option<usize> {
    sizes.byte(index).filter(|&initial| initial == INDEFINITE_MAP)?;
    index += 1;
    // The first few are passed without asking whether they are there: the size of none is 0.
    for _ in 0..3 {
        index += sizes.size(index)?;
    }
    while let Some((_, size)) = sizes.at(index) {
        index += size;
    }
    (sizes.byte(index)? == BREAK).then_some(index + 1)
}
