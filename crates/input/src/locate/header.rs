//! Telling that a few bytes of something else stand before the CBOR.

use cbor_pointer_profile::{Profile, check};
use cbor_pointer_wire::{FaultKind, skip, skip_document};

use crate::{framing, shape};

/// No header that is worth naming by its size is longer.
const LONGEST: usize = 64;
/// A shorter item can be the bytes of a few numbers by chance.
const TELLING_SIZE: usize = 6;
/// A sample of this size may have been cut in the middle of a record.
const CUT_SAMPLE: usize = 16 << 10;

fn offsets(data: &[u8]) -> impl Iterator<Item = usize> {
    // Of several framed records, the last is not what was wanted.
    let most = if framing::apparent(data).is_some() { size_of::<u64>() } else { LONGEST };
    1..data.len().saturating_sub(1).min(most + 1)
}

/// The small offset from which one array, map or tag runs to the end of `data`.
pub fn offset_of_last_item(data: &[u8]) -> Option<usize> {
    offsets(data).find(|&offset| shape::is_structure(&data[offset..]))
}

/// The small offset from which the beginning of a sequence is all arrays, maps and tags.
///
/// Unless reading it from the start has gone wrong, that reading must tear the first of them apart.
pub fn offset_of_records(sample: &[u8], has_gone_wrong: bool) -> Option<usize> {
    let is_record = shape::has_structure(sample) && skip(sample, 0).is_ok_and(|end| end > 2);
    let fault = skip_document(sample).err().filter(|_| !is_record)?;
    (fault.kind != FaultKind::Truncated).then_some(())?;
    let offset = offsets(sample).find(|&offset| are_records(&sample[offset..]))?;
    let end = check(sample, offset, Profile::Valid).ok()?;
    let mut pos = 0;
    while pos < offset {
        pos = skip(sample, pos).unwrap_or(usize::MAX);
    }
    let is_torn = pos > offset && pos != end && end - offset >= TELLING_SIZE;
    (has_gone_wrong || is_torn).then_some(offset)
}

fn are_records(sample: &[u8]) -> bool {
    let mut pos = 0;
    while shape::has_structure(&sample[pos..]) {
        match skip(sample, pos) {
            Ok(end) => pos = end,
            Err(fault) => {
                return fault.kind == FaultKind::Truncated && pos > 0 && sample.len() > CUT_SAMPLE;
            }
        }
    }
    pos == sample.len()
}
