//! Text turned into CBOR as the lines arrive.

use std::io::{self, Cursor, Read};

use super::text::{base64_tokens, decode, not_utf8};
use super::whole::read_some;
use crate::args::From;

/// An unfinished item up to this size is tried again whenever a line arrives.
const TRIED_OFTEN: usize = 256 << 10;

/// Decodes whole lines at a time, holding back those of an item that is not finished.
pub(super) struct Lines {
    reader: Box<dyn Read + Send>,
    from: From,
    limit: usize,
    text: Vec<u8>,
    /// How many lines and bytes went before `text`.
    lines_before: usize,
    bytes_before: usize,
    /// How much of `text` is known to hold no line break.
    searched: usize,
    /// The size of the whole lines that did not decode at the last try.
    unfinished: usize,
    /// No more text can put `text` right.
    is_wrong: bool,
    ended: bool,
    decoded: Cursor<Vec<u8>>,
}

/// Why some lines do not decode.
#[derive(PartialEq)]
enum Stop {
    Unfinished,
    Wrong,
}

impl Lines {
    pub(super) fn new(reader: Box<dyn Read + Send>, from: From, limit: usize) -> Self {
        let (text, decoded) = (Vec::new(), Cursor::default());
        // Text is larger than the records it spells.
        let limit = limit.max(1 << 20);
        Self {
            reader,
            from,
            limit,
            text,
            lines_before: 0,
            bytes_before: 0,
            searched: 0,
            unfinished: 0,
            is_wrong: false,
            ended: false,
            decoded,
        }
    }

    fn decode_more(&mut self) -> io::Result<Vec<u8>> {
        if self.is_wrong || !read_some(&mut self.reader, &mut self.text, self.limit)? {
            self.ended = true;
            return self.decode_rest();
        }
        let searched = std::mem::replace(&mut self.searched, self.text.len());
        let Some(last_break) = self.text[searched..].iter().rposition(|&byte| byte == b'\n') else {
            return Ok(Vec::new());
        };
        // Trying a long unfinished item only when it has doubled keeps the total linear.
        if self.unfinished > TRIED_OFTEN && searched + last_break < 2 * self.unfinished {
            return Ok(Vec::new());
        }
        let lines = &self.text[..=searched + last_break];
        let whole = self.try_decode(lines);
        self.is_wrong = whole == Err(Stop::Wrong);
        let (size, decoded) =
            whole.map_or_else(|_| self.finished_items(lines), |decoded| (lines.len(), decoded));
        self.unfinished = lines.len() - size;
        if self.is_wrong {
            self.text.truncate(size + self.unfinished);
        }
        self.lines_before += self.text.drain(..size).filter(|&byte| byte == b'\n').count();
        (self.bytes_before, self.searched) = (self.bytes_before + size, self.text.len());
        Ok(decoded)
    }

    /// The size and CBOR of the leading items that end on their own first line, or on a line that
    /// begins with a closing bracket, as indented JSON does.
    fn finished_items(&self, lines: &[u8]) -> (usize, Vec<u8>) {
        let (mut start, mut end, mut decoded, mut budget) = (0, 0, Vec::new(), 4 * lines.len());
        for line in lines.split_inclusive(|&byte| byte == b'\n') {
            let may_finish = start == end || matches!(line[0], b']' | b'}');
            end += line.len();
            if may_finish {
                let Some(left) = budget.checked_sub(end - start) else { break };
                budget = left;
                match self.try_decode(&lines[start..end]) {
                    Ok(items) => {
                        decoded.extend(items);
                        start = end;
                    }
                    Err(Stop::Unfinished) => {}
                    Err(Stop::Wrong) => break,
                }
            }
        }
        (start, decoded)
    }

    fn try_decode(&self, lines: &[u8]) -> Result<Vec<u8>, Stop> {
        let text = without_leading_comma(str::from_utf8(lines).map_err(|_| Stop::Wrong)?);
        match self.from {
            From::Base64 => base64_tokens(text).ok_or(Stop::Unfinished),
            from => decode(from, text).map_err(|refusal| {
                if refusal.is_unfinished { Stop::Unfinished } else { Stop::Wrong }
            }),
        }
    }

    fn decode_rest(&self) -> io::Result<Vec<u8>> {
        let text = str::from_utf8(&self.text)
            .map_err(|error| not_utf8(self.bytes_before + error.valid_up_to()))?;
        let text = if self.lines_before > 0 { without_leading_comma(text) } else { text };
        // Empty lines stand in for those already decoded, so that the message has the right number.
        decode(self.from, text)
            .or_else(|_| decode(self.from, &("\n".repeat(self.lines_before) + text)))
            .map_err(|refusal| io::Error::other(refusal.message))
    }
}

/// The comma between two items may open the line of the second.
fn without_leading_comma(text: &str) -> &str {
    text.trim_start_matches([' ', '\t']).strip_prefix(',').unwrap_or(text)
}

impl Read for Lines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.decoded.read(buffer)? {
                0 if !self.ended && !buffer.is_empty() => {
                    self.decoded = Cursor::new(self.decode_more()?)
                }
                size => return Ok(size),
            }
        }
    }
}
