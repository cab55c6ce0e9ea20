//! Spreading compact JSON over lines: two spaces for each level, and a member to a line.

use alloc::vec::Vec;
use core::iter;

use crate::diag::DEEPEST_INDENT;

/// Each string of JSON with its quotes, and each other byte alone.
pub(crate) fn tokens(mut json: &[u8]) -> impl Iterator<Item = &[u8]> {
    iter::from_fn(move || {
        let mut size = 1;
        if *json.first()? == b'"' {
            while *json.get(size)? != b'"' {
                size += 1 + usize::from(json[size] == b'\\');
            }
            size += 1;
        }
        json.split_off(..size)
    })
}

/// Takes the text of one value, in pieces that do not cut a string.
#[derive(Default)]
pub(crate) struct Indenter {
    depth: usize,
    /// Whether the last token opened a container, which stays on its line if it is empty.
    has_opened: bool,
}

impl Indenter {
    /// Lays out the piece that `out` has from `start` on.
    pub(crate) fn spread(&mut self, out: &mut Vec<u8>, start: usize) {
        for token in tokens(&out.split_off(start)) {
            let is_tall = self.depth <= DEEPEST_INDENT;
            let closes = matches!(token, b"]" | b"}");
            self.depth -= usize::from(closes);
            if is_tall && closes != self.has_opened {
                self.break_line(out);
            }
            out.extend_from_slice(token);
            self.has_opened = matches!(token, b"[" | b"{");
            self.depth += usize::from(self.has_opened);
            match token {
                b"," if is_tall => self.break_line(out),
                b"," | b":" => out.push(b' '),
                _ => {}
            }
        }
    }

    fn break_line(&self, out: &mut Vec<u8>) {
        out.push(b'\n');
        out.resize(out.len() + 2 * self.depth, b' ');
    }
}
