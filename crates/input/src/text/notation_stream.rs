//! Diagnostic notation and JSON as the lines arrive.

use cbor_pointer_scan::{Flaw, Unreadable};

use super::byte_list::{self, remark_on};
use super::notation::Read;
use super::reading::{LineReader, Remark};
use super::unicode::not_utf8;
use crate::memory;

/// An unfinished item up to this size is tried again whenever a line arrives.
const TRIED_OFTEN: usize = 256 << 10;

/// The comma between two items may open the line of the second.
fn without_leading_comma(text: &str) -> &str {
    text.trim_start_matches([' ', '\t']).strip_prefix(',').unwrap_or(text)
}

/// Reads lines from the middle of a text, and says only what kind of fault they have.
pub(super) fn read_lines(lines: &[u8], read: Read) -> Result<Vec<u8>, Flaw> {
    let text = str::from_utf8(lines).map_err(|_| Flaw::Malformed)?;
    read(without_leading_comma(text)).map_err(|refusal| refusal.flaw)
}

/// Decodes whole lines at a time, holding back those of an item that is not finished.
pub(super) struct Stream {
    read: Read,
    /// The form is a guess, and no item has come yet: it may be an array in source code.
    is_in_doubt: bool,
    /// It is no notation, and is held to its end for that reason.
    may_be_bytes: bool,
    text: Vec<u8>,
    /// How many lines and bytes went before `text`.
    lines_before: usize,
    bytes_before: usize,
    /// The size of the text that did not decode at the last try.
    unfinished: usize,
    remark: Option<Remark>,
}

impl Stream {
    pub(super) fn new(read: Read, is_guess: bool) -> Self {
        Self {
            read,
            is_in_doubt: is_guess,
            may_be_bytes: false,
            text: Vec::new(),
            lines_before: 0,
            bytes_before: 0,
            unfinished: 0,
            remark: None,
        }
    }

    /// The size and CBOR of the leading items that end on their own first line, or on a line that
    /// begins with a closing bracket, as indented JSON does.
    fn finished_items(&self) -> (usize, Vec<u8>) {
        let mut start = 0;
        let mut end = 0;
        let mut decoded = Vec::new();
        let mut budget = 4 * self.text.len();
        for line in self.text.split_inclusive(|&byte| byte == b'\n') {
            let may_finish = start == end || matches!(line[0], b']' | b'}');
            end += line.len();
            if may_finish {
                let Some(left) = budget.checked_sub(end - start) else { break };
                budget = left;
                match read_lines(&self.text[start..end], self.read) {
                    Ok(items) => {
                        decoded.extend(items);
                        start = end;
                    }
                    Err(Flaw::Truncated) => {}
                    Err(_) => break,
                }
            }
        }
        (start, decoded)
    }

    fn give(&mut self, items: Vec<u8>, out: &mut Vec<u8>) {
        if !items.is_empty() && std::mem::take(&mut self.is_in_doubt) {
            self.remark = remark_on(&items);
        }
        if out.is_empty() { *out = items } else { out.extend(items) }
    }

    /// Reads what is held, with an error that has the right line in it.
    fn read_held(&mut self) -> Result<Vec<u8>, Unreadable> {
        let held = std::mem::take(&mut self.text);
        let text = str::from_utf8(&held)
            .map_err(|error| not_utf8(self.bytes_before + error.valid_up_to()))?;
        let text = if self.lines_before > 0 { without_leading_comma(text) } else { text };
        (self.read)(text).or_else(|_| {
            let listed = self.is_in_doubt.then(|| byte_list::read(text).ok()?.if_plain()).flatten();
            let listed = listed.filter(|list| list.remark.is_none());
            self.is_in_doubt = false;
            // Empty lines stand in for those already decoded.
            listed.map_or_else(
                || (self.read)(&("\n".repeat(self.lines_before) + text)),
                |list| Ok(list.bytes),
            )
        })
    }
}

impl LineReader for Stream {
    fn take(&mut self, lines: &[u8], first: u64, out: &mut Vec<u8>) -> Result<(), Unreadable> {
        if self.text.is_empty() {
            self.lines_before = first as usize - 1;
        }
        memory::reserve(&mut self.text, lines.len())?;
        self.text.extend_from_slice(lines);
        // Trying a long unfinished item only when it has doubled keeps the total linear.
        let is_due = self.unfinished <= TRIED_OFTEN || self.text.len() >= 2 * self.unfinished;
        if self.may_be_bytes || !is_due || !lines.ends_with(b"\n") {
            return Ok(());
        }
        let whole = read_lines(&self.text, self.read);
        let is_wrong = whole.as_ref().is_err_and(|&flaw| flaw != Flaw::Truncated);
        let (size, items) =
            whole.map_or_else(|_| self.finished_items(), |items| (self.text.len(), items));
        self.give(items, out);
        self.lines_before += self.text.drain(..size).filter(|&byte| byte == b'\n').count();
        self.bytes_before += size;
        self.unfinished = self.text.len();
        self.may_be_bytes = is_wrong && self.is_in_doubt && !self.text.contains(&b'"');
        if is_wrong && !self.may_be_bytes { self.finish(out) } else { Ok(()) }
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Unreadable> {
        self.read_held().map(|items| self.give(items, out))
    }

    fn pass(&mut self, size: usize) {
        self.bytes_before += size;
    }

    fn held(&self) -> usize {
        self.text.len()
    }

    fn is_between_items(&self) -> bool {
        self.text.is_empty() && !self.is_in_doubt
    }

    fn remark(&mut self) -> Option<Remark> {
        self.remark.take()
    }
}
