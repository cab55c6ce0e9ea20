//! How alike two keys look.

use alloc::{string::String, vec::Vec};

pub(super) use cbor_pointer_parse::distance;
use cbor_pointer_render::describe;
use cbor_pointer_wire::{Head, read_string};

/// Longer keys are not compared: nobody mistypes them, and the comparison is quadratic.
const LONGEST: usize = 64;

/// A key as a person reads it, so that `1`, `"1"` and `'1'` look alike, whatever their case.
pub(super) fn appearance(key: &[u8]) -> Option<Vec<char>> {
    let head = Head::read(key, 0).ok().filter(|_| key.len() <= LONGEST)?;
    let text = match head.major.is_string() {
        true => String::from_utf8_lossy(&read_string(key, head).ok()?.0).into_owned(),
        false => describe(key),
    };
    Some(text.to_lowercase().chars().collect())
}
