//! Hex and JSON Lines turned into CBOR as the lines arrive.

use std::io::{self, Cursor, Read};

use super::text::{decode, not_utf8};
use super::whole::read_some;
use crate::args::From;

/// Decodes whole lines at a time. From the first line that cannot stand alone, as in indented
/// JSON, the rest of the text is read and decoded as one.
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
    by_lines: bool,
    ended: bool,
    decoded: Cursor<Vec<u8>>,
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
            by_lines: true,
            ended: false,
            decoded,
        }
    }

    fn decode_more(&mut self) -> io::Result<Vec<u8>> {
        if !read_some(&mut self.reader, &mut self.text, self.limit)? {
            self.ended = true;
            return self.decode_rest();
        }
        let searched = std::mem::replace(&mut self.searched, self.text.len());
        let last_break =
            self.text[searched..].iter().rposition(|&byte| byte == b'\n').filter(|_| self.by_lines);
        let Some(lines) = last_break.map(|index| &self.text[..=searched + index]) else {
            return Ok(Vec::new());
        };
        let (size, decoded) = match self.try_decode(lines) {
            Some(decoded) => (lines.len(), decoded),
            None => {
                let each = lines
                    .split_inclusive(|&byte| byte == b'\n')
                    .map_while(|line| Some((line.len(), self.try_decode(line)?)));
                let (sizes, decoded): (Vec<_>, Vec<_>) = each.unzip();
                self.by_lines = false;
                (sizes.iter().sum(), decoded.concat())
            }
        };
        self.lines_before += self.text.drain(..size).filter(|&byte| byte == b'\n').count();
        (self.bytes_before, self.searched) = (self.bytes_before + size, self.text.len());
        Ok(decoded)
    }

    fn try_decode(&self, lines: &[u8]) -> Option<Vec<u8>> {
        decode(self.from, without_leading_comma(str::from_utf8(lines).ok()?)).ok()
    }

    fn decode_rest(&self) -> io::Result<Vec<u8>> {
        let text = str::from_utf8(&self.text)
            .map_err(|error| not_utf8(self.bytes_before + error.valid_up_to()))?;
        let text = if self.lines_before > 0 { without_leading_comma(text) } else { text };
        // Empty lines stand in for those already decoded, so that the message has the right number.
        decode(self.from, text)
            .or_else(|_| decode(self.from, &("\n".repeat(self.lines_before) + text)))
            .map_err(io::Error::other)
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
