//! Tiny maps with small integers as keys, read from the landmarks of a block of them.

use alloc::boxed::Box;

use cbor_pointer_vm::{Cell, RECORD};
use cbor_pointer_wire::{BREAK, Landmark, Landmarks, Tier, is_small_integer, window};

use crate::key_index::KeyIndex;

const INDEFINITE_MAP: u8 = 0xbf;
/// A new block begins when a record has fewer than this ahead of it.
const LEAD: usize = 96;
/// Runs of the kernel that go without a survey, after one of which little was of use.
const REST: u8 = 32;

/// The block that has been surveyed last, and whether surveys pay.
#[derive(Clone, Debug, Default)]
pub(crate) struct Flat {
    landmarks: Option<Box<Landmarks>>,
    /// The offset of the block, if it lies in the bytes of this run.
    base: Option<usize>,
    /// The bytes and the cells that records have taken from it.
    bytes: usize,
    cells: usize,
    was_wasted: bool,
    rest: u8,
}

/// What [`Flat::search`] has done.
pub(crate) enum Progress {
    /// It has taken records.
    Made,
    /// The next record is not for it.
    Unfit,
    /// The batch has no room for another block, and had better end.
    Full,
}

/// The rows of a batch that are still open, and the records that may go in them.
pub(crate) struct Vacancies<'r> {
    pub(crate) rows: &'r mut [Cell],
    pub(crate) width: usize,
    /// Where the next record begins, and the offset that it must begin before.
    pub(crate) pos: usize,
    pub(crate) bound: usize,
}

impl Flat {
    /// Begins a run on other bytes, and says whether to look for flat records in them.
    pub(crate) fn begin(&mut self) -> bool {
        self.leave_block();
        self.rest = self.rest.saturating_sub(1);
        self.rest == 0
    }

    /// Takes a rest if the survey of the block was wasted, as was the one before it.
    fn leave_block(&mut self) {
        if self.base.take().is_some() {
            let is_wasted = self.bytes < Landmarks::BLOCK / 8;
            if core::mem::replace(&mut self.was_wasted, is_wasted) && is_wasted {
                self.rest = REST;
            }
        }
    }

    /// Searches records for as long as they are maps whose entries all have known sizes.
    ///
    /// In a map of indefinite length, a value that is not wanted may be such a map too.
    #[inline(never)]
    pub(crate) fn search(
        &mut self,
        tier: Tier,
        keys: &KeyIndex,
        data: &[u8],
        open: &mut Vacancies<'_>,
    ) -> Progress {
        let start = open.pos;
        let records = match data[start] {
            0xa0..0xb8 if self.rest == 0 => records::<false>,
            INDEFINITE_MAP if self.rest == 0 => records::<true>,
            _ => return Progress::Unfit,
        };
        let current = self.base.filter(|base| start + LEAD <= base + Landmarks::BLOCK);
        let base = current.unwrap_or(start);
        let Some(bytes) = window(data, base) else { return Progress::Unfit };
        if current.is_none() && self.base.is_some() {
            if self.bytes < Landmarks::BLOCK / 2 {
                self.rest = REST;
                return Progress::Unfit;
            } else if open.rows.len() < self.cells || open.bound - start < Landmarks::BLOCK / 2 {
                return Progress::Full;
            }
        }
        let landmarks = self.landmarks.get_or_insert_default();
        if current.is_none() {
            landmarks.survey(tier, bytes, &keys.wanted_integers);
            (self.base, self.bytes, self.cells) = (Some(base), 0, 0);
        }
        let Some(cursor) = landmarks.seek(start - base) else { return Progress::Unfit };
        let cells = open.rows.len();
        records(&Block { landmarks, bytes, base, keys }, landmarks.ahead(cursor), open);
        self.bytes += open.pos - start;
        self.cells += cells - open.rows.len();
        if open.pos > start { Progress::Made } else { Progress::Unfit }
    }
}

struct Block<'a> {
    landmarks: &'a Landmarks,
    bytes: &'a [u8; Landmarks::WINDOW],
    /// The offset of those.
    base: usize,
    keys: &'a KeyIndex,
}

/// Takes the records from the first of `ahead` on. It calls nothing, so its state stays in registers.
#[inline(never)]
fn records<const UNTIL_BREAK: bool>(
    block: &Block<'_>,
    ahead: &[Landmark],
    open: &mut Vacancies<'_>,
) {
    let mut ahead = ahead.iter().copied();
    let Some(mut head) = ahead.next() else { return };
    let mut index = head.index();
    let bound = open.bound - block.base;
    let origin = Cell::at(block.base, block.base);
    let mut rows = core::mem::take(&mut open.rows);
    while index < bound
        && let initial = block.bytes[head.index()]
        && if UNTIL_BREAK { initial == INDEFINITE_MAP } else { matches!(initial, 0xa0..0xb8) }
        && let Some(row) = rows.get_mut(..open.width)
    {
        let last = block.entries::<UNTIL_BREAK>(row, origin, &mut ahead);
        let is_counted = |next: &Landmark| next.steps_from(head) == u32::from(initial & 31) + 1;
        let Some(last) = last.filter(|last| UNTIL_BREAK || is_counted(last)) else {
            row.fill(Cell::MISS);
            break;
        };
        let end = last.index() + usize::from(UNTIL_BREAK);
        row[RECORD] = origin.moved(index, end);
        rows = &mut rows[open.width..];
        index = end;
        head = match UNTIL_BREAK {
            false => last,
            true => match ahead.next() {
                Some(next) if next.index() == end => next,
                _ => break,
            },
        };
    }
    open.pos = block.base + index;
    open.rows = rows;
}

impl Block<'_> {
    /// Stores the wanted values, and gives the break, or else the first landmark that is no entry.
    #[inline(always)]
    fn entries<const UNTIL_BREAK: bool>(
        &self,
        row: &mut [Cell],
        origin: Cell,
        ahead: &mut impl Iterator<Item = Landmark>,
    ) -> Option<Landmark> {
        let mut met = 0u64;
        loop {
            let landmark = ahead.next()?;
            let index = landmark.index();
            let key = self.bytes[index];
            if let Some(size) = self.landmarks.entry_size(landmark) {
                let mark = 1 << (key % 64);
                let cell = row.get_mut(self.keys.flat_column(key)).filter(|_| met & mark == 0)?;
                *cell = origin.moved(index + 1, index + size);
                met |= mark;
            } else if !UNTIL_BREAK || key == BREAK {
                return Some(landmark);
            } else if is_small_integer(key) && self.keys.flat_column(key) == RECORD {
                self.pass_map(index + 1, ahead)?;
            } else {
                return None;
            }
        }
    }

    /// Passes a map of indefinite length at `index`, if the sizes of all its entries are known.
    #[inline(always)]
    fn pass_map(&self, index: usize, ahead: &mut impl Iterator<Item = Landmark>) -> Option<()> {
        ahead
            .next()
            .filter(|head| head.index() == index && self.bytes[head.index()] == INDEFINITE_MAP)?;
        let last = ahead.find(|&landmark| self.landmarks.entry_size(landmark).is_none())?;
        (self.bytes[last.index()] == BREAK).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::*;
    use crate::key_index::Action;

    #[test]
    fn records_are_taken_past_the_seams_of_the_cursors() {
        let mut keys = KeyIndex::new(&[(2, Action::store(1, 1))]);
        keys.note_answer(2, 1);
        for record in [&b"\xa2\x00\x62ab\x02\x07"[..], b"\xbf\x03\xbf\x02\x01\xff\x02\x07\xff"] {
            let data = record.repeat(2000);
            let mut rows = vec![Cell::MISS; 2 * 2000];
            let mut open = Vacancies { rows: &mut rows, width: 2, pos: 0, bound: data.len() };
            let mut flat = Flat::default();
            while let Progress::Made = flat.search(Tier::best(), &keys, &data, &mut open) {}
            let taken = open.pos / record.len();
            assert!(open.pos + Landmarks::WINDOW + LEAD > data.len(), "{taken}");
            for row in rows.chunks(2).take(taken) {
                assert_eq!(row[1].bytes(&data, &[]), Some(&[7][..]));
            }
        }
    }
}
