//! Diagnostic notation and JSON, whole or as the lines arrive.

use cbor_pointer_parse::{Cause, Items, Notation, SyntaxError};
use cbor_pointer_scan::{Flaw, Unreadable};
use cbor_pointer_wire::skip;

use super::byte_list;
use super::lines::LineReader;
use super::spelling::Remark;
use super::unicode::not_utf8;
use crate::{memory, shape};

/// An unfinished item up to this size is tried again whenever a line arrives.
const TRIED_OFTEN: usize = 256 << 10;

pub(super) type Read = fn(&str) -> Result<Vec<u8>, Unreadable>;

pub(super) fn read(text: &str) -> Result<Vec<u8>, Unreadable> {
    Notation::new(text, Items::Sequence).encode().map_err(|error| refusal(&error))
}

/// The error takes one line too.
pub(super) fn read_line(line: &str) -> Result<Vec<u8>, Unreadable> {
    Notation::new(line, Items::Sequence).encode().map_err(|error| Unreadable {
        message: format!(
            "{}, in column {}",
            error.message(),
            line.char_indices().take_while(|&(index, _)| index < error.offset()).count() + 1
        )
        .into(),
        ..refusal(&error)
    })
}

pub(super) fn refusal(error: &SyntaxError) -> Unreadable {
    let flaw = match error.cause() {
        Cause::Grammar => Flaw::Notation,
        Cause::Unfinished => Flaw::Truncated,
        Cause::Limit(limit) => Flaw::Limit(limit),
    };
    Unreadable::new(flaw, error.to_string())
}

/// The remark for items whose numbers are the bytes of one array, map or tag.
pub(super) fn remark_on(items: &[u8]) -> Option<Remark> {
    let first = items.get(..skip(items, 0).ok()?).filter(|first| shape::has_structure(first));
    shape::is_structure(&byte_list::listed_bytes(first.unwrap_or(items))?)
        .then_some(Remark::NumbersAreBytes)
}

/// The comma between two items may open the line of the second.
pub(super) fn without_leading_comma(text: &str) -> &str {
    text.trim_start_matches([' ', '\t']).strip_prefix(',').unwrap_or(text)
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
        let text = Vec::new();
        Self {
            read,
            is_in_doubt: is_guess,
            may_be_bytes: false,
            text,
            lines_before: 0,
            bytes_before: 0,
            unfinished: 0,
            remark: None,
        }
    }

    fn try_read(&self, lines: &[u8]) -> Result<Vec<u8>, Flaw> {
        let text = str::from_utf8(lines).map_err(|_| Flaw::Malformed)?;
        (self.read)(without_leading_comma(text)).map_err(|refusal| refusal.flaw)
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
                match self.try_read(&self.text[start..end]) {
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
            self.is_in_doubt = false;
            // Empty lines stand in for those already decoded.
            listed.map_or_else(|| (self.read)(&("\n".repeat(self.lines_before) + text)), Ok)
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
        let whole = self.try_read(&self.text);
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
