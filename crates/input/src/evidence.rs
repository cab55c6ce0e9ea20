//! Whether bytes that came out of text or a string are what somebody put there.

use crate::{car, compression, shape};

/// Whether a whole input is unlikely to look as it does by chance.
pub(crate) fn is_convincing(bytes: &[u8]) -> bool {
    shape::has_structure(bytes) && shape::is_sequence(bytes)
        || compression::is_compressed(bytes)
        || car::is_whole(bytes)
}

/// How well bytes bear out a reading: 1 for a sequence, 2 for one item, and `bonus` if they convince.
pub(crate) fn rank(bytes: &[u8], bonus: u8) -> u8 {
    u8::from(shape::is_sequence(bytes))
        + u8::from(shape::is_item(bytes))
        + bonus * u8::from(is_convincing(bytes))
}
