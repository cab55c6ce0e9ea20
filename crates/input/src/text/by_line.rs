//! Text with one record to a line, so that a bad line costs no other.

use std::io;
use std::sync::Arc;

use cbor_pointer_scan::{Ahead, Decoder, Frame, Piece, Staged, Unreadable, WorkAhead};

use super::lines::middle;
use super::spelling::{Spelling, wrong};
use super::unicode::{is_blank, is_utf16, split_lines};
use super::{Layer, choose, decode_text, sniff};
use crate::open::past_the_end;
use crate::settings::Context;
use crate::{Bytes, Form, Source, layers, memory, shape};

/// Lines that are looked at to tell the form, since the first may be damaged.
const SAMPLES: usize = 16;

pub(crate) fn by_line(mut source: Source, form: Form, context: &mut Context) -> io::Result<Layer> {
    let named = Spelling::named(form);
    let beginning = source.peek(2, context)?;
    if sniff::is_surely_utf16(beginning) || named.is_some() && is_utf16(beginning) {
        source = Bytes::Memory(decode_text(source.into_vec(context)?)?.into_bytes()).into();
    }
    let Some(spelling) =
        named.map_or_else(|| spelling_of(&mut source, context), |named| Ok(Some(named)))?
    else {
        return Ok(Layer::Binary(source));
    };
    context.guess = named.is_none().then(|| spelling.form());
    context.enter_layer()?;
    let mut for_records = context.for_record();
    for_records.expect_growth();
    let records = Arc::new(Records { spelling, context: for_records });
    let decoder = ByLine { records, limit: context.room(), partial: Vec::new(), next: 1 };
    Ok(Layer::Lines(Box::new(Staged::new(source.into_reader()?, Box::new(decoder)))))
}

/// The form of the best of the first lines, unless the input is binary.
fn spelling_of(source: &mut Source, context: &Context) -> io::Result<Option<Spelling>> {
    let mut searched = 0;
    loop {
        let seen = source.seen();
        let has_ended = source.has_ended();
        let new = &seen[std::mem::replace(&mut searched, seen.len())..];
        let is_text = new.iter().all(|&byte| shape::is_text_byte(byte));
        if has_ended || !is_text || new.contains(&b'\n') {
            let whole = if has_ended || !is_text {
                seen.len()
            } else {
                memchr::memrchr(b'\n', seen).unwrap_or(0)
            };
            let lines = split_lines(&seen[..whole]).filter(|line| !line.is_empty()).take(SAMPLES);
            let texts: Vec<_> = lines.map(shape::as_text).collect();
            let fits = texts.iter().flatten().filter_map(|line| choose::of_line(line, context));
            let best = fits
                .enumerate()
                .max_by_key(|&(index, (rank, _))| (rank, usize::MAX - index))
                .map(|(_, best)| best);
            // A binary record can hold text between line breaks, but it does not begin with any.
            let begins_as_text = texts.first().is_some_and(Option::is_some);
            let is_binary = !texts.is_empty() && !begins_as_text
                || split_lines(seen).next().is_some_and(shape::is_item);
            match best {
                Some((choose::STRUCTURE, spelling)) if begins_as_text => return Ok(Some(spelling)),
                _ if is_binary || texts.contains(&None) => return Ok(None),
                Some((choose::ITEM, spelling)) => return Ok(Some(spelling)),
                _ if has_ended || texts.len() == SAMPLES => {
                    return Ok(best.map(|(_, spelling)| spelling));
                }
                _ => {}
            }
        }
        source.read_more(context)?;
    }
}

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
            let spelling = if self.spelling == Spelling::Base64 {
                self.spelling.or_as_marked(text)
            } else {
                self.spelling
            };
            let bytes = spelling.read_line(text, &self.context)?;
            memory::append(out, &bytes, self.context.room())?;
        }
        let bytes = &out[start..];
        if !bytes.is_empty() && !shape::has_structure(bytes) && !shape::is_item(bytes) {
            let unwrapped = layers::unwrap(out.split_off(start), &self.context)?;
            memory::append(out, &unwrapped, self.context.room())?;
        }
        match out.len() - start {
            size if size > 0 && size < self.context.offset => {
                Err(past_the_end("line", size as u64, &self.context).into())
            }
            _ => Ok(()),
        }
    }
}

struct ByLine {
    records: Arc<Records>,
    limit: usize,
    /// What has come of the line with the number `next`.
    partial: Vec<u8>,
    next: u64,
}

impl ByLine {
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
