//! Text with one record to a line, so that a bad line costs no other.

use std::io;
use std::sync::Arc;

use cbor_pointer_scan::{Ahead, Decoder, Frame, Piece, Unreadable, WorkAhead};

use super::lines::middle;
use super::spelling::Spelling;
use super::unicode::{is_blank, split_lines};
use crate::refusal::{past_the_end, wrong};
use crate::settings::Context;
use crate::{memory, shape};

struct Records {
    spelling: Spelling,
    context: Context,
}

impl Records {
    /// Adds a frame for each line that is not blank, and says how many lines there were.
    fn decode(&self, lines: &[u8], first: u64, out: &mut Piece) -> io::Result<u64> {
        let mut count = 0;
        for line in split_lines(lines) {
            let start = out.bytes.len();
            let number = Some(first + count);
            count += 1;
            match self.line(line, &mut out.bytes) {
                Ok(()) if out.bytes.len() == start => {}
                Ok(()) => out.end_frame(start + self.context.offset, number),
                Err(error) => {
                    out.bytes.truncate(start);
                    // A bomb on every line must not cost its time again and again.
                    match error.downcast::<Unreadable>() {
                        Ok(error) if error.flaw.ends_input() => {
                            return Err(error.on_line(number).into());
                        }
                        Ok(error) => out.refuse(error.message, number),
                        Err(error) => out.refuse(error.to_string(), number),
                    }
                }
            }
        }
        Ok(count)
    }

    fn line(&self, line: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
        let start = out.len();
        if !self.spelling.read_plain(line, out) {
            let text = str::from_utf8(line).map_err(|_| wrong("the text is not valid UTF-8"))?;
            if text.chars().all(is_blank) {
                return Ok(());
            }
            let spelling = if matches!(self.spelling, Spelling::Base64 | Spelling::Base45) {
                self.spelling.or_as_marked(text)
            } else {
                self.spelling
            };
            let bytes = spelling.read_line(text, &self.context)?;
            memory::append(out, &bytes, self.context.room())?;
        }
        let bytes = &out[start..];
        if !bytes.is_empty() && !shape::has_structure(bytes) && !shape::is_item(bytes) {
            let unwrapped = self.context.unwrapped(out.split_off(start))?;
            memory::append(out, &unwrapped, self.context.room())?;
        }
        match out.len() - start {
            size if size > 0 && size < self.context.offset => {
                Err(past_the_end(self.context.offset, "line", size as u64).into())
            }
            _ => Ok(()),
        }
    }
}

pub(super) struct ByLine {
    records: Arc<Records>,
    limit: usize,
    /// What has come of the line with the number `next`.
    partial: Vec<u8>,
    next: u64,
}

impl ByLine {
    pub(super) fn new(spelling: Spelling, context: &Context) -> Self {
        let mut for_records = context.for_record();
        for_records.expect_growth();
        let records = Arc::new(Records { spelling, context: for_records });
        Self { records, limit: context.room(), partial: Vec::new(), next: 1 }
    }

    fn take(&mut self, lines: &[u8], out: &mut Piece) -> io::Result<()> {
        self.next += self.records.decode(lines, self.next, out)?;
        Ok(())
    }
}

impl Decoder for ByLine {
    fn is_framed(&self) -> bool {
        true
    }

    fn ahead(&self) -> Option<WorkAhead> {
        let records = self.records.clone();
        Some(Arc::new(move |block| {
            let mut piece = Piece::default();
            let lines = records.decode(&block[middle(block)?], 0, &mut piece).ok()?;
            Some(Ahead { piece, lines })
        }))
    }

    fn push(&mut self, block: &[u8], ahead: Option<Ahead>, out: &mut Piece) -> io::Result<()> {
        let Some(middle) = middle(block) else {
            return memory::append(&mut self.partial, block, self.limit);
        };
        let mut first = std::mem::replace(&mut self.partial, block[middle.end..].to_vec());
        memory::append(&mut first, &block[..middle.start], self.limit)?;
        self.take(&first, out)?;
        let Some(Ahead { piece, lines }) = ahead else { return self.take(&block[middle], out) };
        let base = out.bytes.len();
        memory::append(&mut out.bytes, &piece.bytes, usize::MAX)?;
        out.frames.extend(piece.frames.into_iter().map(|frame| Frame {
            range: base + frame.range.start..base + frame.range.end,
            line: frame.line.map(|line| line + self.next),
            ..frame
        }));
        self.next += lines;
        Ok(())
    }

    fn finish(&mut self, out: &mut Piece) -> io::Result<()> {
        let last = std::mem::take(&mut self.partial);
        self.take(&last, out)
    }
}
