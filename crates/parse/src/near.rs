//! How alike two words are, for suggestions.

/// Longer words are not compared: nobody mistypes them, and the comparison is quadratic.
const LONGEST: usize = 256;

/// How many slips of the hand lie between two words, if few enough to suggest one.
pub fn distance(wanted: &[char], found: &[char]) -> Option<usize> {
    // Numbers that differ in a digit are other numbers, but a lost sign is a slip.
    if wanted.iter().all(|c| c.is_ascii_digit() || *c == '-') {
        let unsigned = |number: &[char]| number.strip_prefix(&['-']).unwrap_or(number).to_vec();
        return (unsigned(wanted) == unsigned(found)).then_some(usize::from(wanted != found));
    }
    let allowed = (wanted.len() / 3).min(3);
    if wanted.len().abs_diff(found.len()) > allowed || wanted.len().max(found.len()) >= LONGEST {
        return None;
    }
    // The edit distance, with a swap of neighbours counting once. Three rows are kept.
    let mut rows = [[0; LONGEST]; 3];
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
