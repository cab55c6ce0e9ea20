//! How alike two keys look.

use alloc::{string::String, vec::Vec};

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

/// How many slips of the hand lie between two appearances, if few enough to suggest one.
pub(super) fn distance(wanted: &[char], found: &[char]) -> Option<usize> {
    // Numbers that differ in a digit are other numbers, but a lost sign is a slip.
    if wanted.iter().all(|c| c.is_ascii_digit() || *c == '-') {
        let unsigned = |number: &[char]| number.strip_prefix(&['-']).unwrap_or(number).to_vec();
        return (unsigned(wanted) == unsigned(found)).then_some(usize::from(wanted != found));
    }
    let allowed = (wanted.len() / 3).min(3);
    if wanted.len().abs_diff(found.len()) > allowed {
        return None;
    }
    // The edit distance, with a swap of neighbours counting once. Three rows are kept.
    let mut rows = [[0; 4 * LONGEST]; 3];
    for i in 0..=wanted.len() {
        for j in 0..=found.len() {
            let above = &rows[(i + 2) % 3];
            let two_above = &rows[(i + 1) % 3];
            rows[i % 3][j] = if i == 0 || j == 0 {
                i + j
            } else {
                let replaced = above[j - 1] + usize::from(wanted[i - 1] != found[j - 1]);
                let is_swap = i > 1 && j > 1 && wanted[i - 2..i] == [found[j - 1], found[j - 2]];
                let swapped = if is_swap { two_above[j - 2] + 1 } else { usize::MAX };
                replaced.min(swapped).min(above[j] + 1).min(rows[i % 3][j - 1] + 1)
            };
        }
    }
    Some(rows[wanted.len() % 3][found.len()]).filter(|&distance| distance <= allowed)
}
