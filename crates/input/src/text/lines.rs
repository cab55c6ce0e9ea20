//! Text turned into CBOR as its lines arrive. Lines that stand alone are decoded on any thread.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use cbor_pointer_scan::{Ahead, Decoder, Flaw, Piece, Unreadable, WorkAhead};
use cbor_pointer_wire::{Setting, Tier, Walker};

use super::notation_stream::{Stream, read_lines};
use super::reading::LineReader;
use super::spelling::Spelling;
use super::unicode::split_lines;
use super::{base64, dag_json, hex, notation};
use crate::refusal::too_large;
use crate::settings::Context;
use crate::{Framing, memory};

/// The lines of a block that are whole whatever went before it.
pub(super) fn middle(block: &[u8]) -> Option<Range<usize>> {
    Some(memchr::memchr(b'\n', block)? + 1..memchr::memrchr(b'\n', block)? + 1)
}

pub(super) struct Lines {
    spelling: Spelling,
    reader: Box<dyn LineReader>,
    context: Context,
    /// What has come of the line with the number `next`.
    partial: Vec<u8>,
    next: u64,
}

impl Lines {
    pub(super) fn new(spelling: Spelling, is_guess: bool, context: &Context) -> Self {
        let reader: Box<dyn LineReader> = match spelling {
            Spelling::Hex => Box::<hex::Hex>::default(),
            Spelling::Base64 => Box::<base64::Base64>::default(),
            Spelling::DagJson => Box::new(Stream::new(dag_json::READ, false)),
            _ => Box::new(Stream::new(notation::READ, is_guess)),
        };
        Self { spelling, reader, context: context.clone(), partial: Vec::new(), next: 1 }
    }

    fn take(&mut self, lines: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
        if self.reader.held() > self.context.room() {
            return Err(too_large(self.context.room()).into());
        }
        let taken = self.reader.take(lines, self.next, out);
        self.next += count_breaks(lines);
        self.report(taken)
    }

    fn report(&mut self, outcome: Result<(), Unreadable>) -> io::Result<()> {
        self.reader.remark().into_iter().for_each(|remark| self.context.note(remark));
        outcome.map_err(|mut refusal| {
            let is_log = self.next > 2 && matches!(self.spelling, Spelling::Hex | Spelling::Base64);
            if is_log && matches!(refusal.flaw, Flaw::Malformed | Flaw::Truncated) {
                let clause = "\nhelp: if each line is one record, {} goes on after a bad one";
                refusal.message =
                    refusal.message.hint(clause, Setting::Framing(Framing::Line.name()));
            }
            refusal.into()
        })
    }
}

fn count_breaks(lines: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', lines).count() as u64
}

/// Decodes lines that are each one item.
fn items_in(lines: &[u8], spelling: Spelling) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(lines.len() * 3 / 4);
    let mut walker = Walker::new(Tier::best());
    for line in split_lines(lines).filter(|line| !line.is_empty()) {
        let start = bytes.len();
        spelling.read_plain(line, &mut bytes).then_some(())?;
        (walker.skip_one(&bytes, start).ok()? == bytes.len()).then_some(())?;
    }
    Some(bytes)
}

impl Decoder for Lines {
    fn is_framed(&self) -> bool {
        false
    }

    fn ahead(&self) -> Option<WorkAhead> {
        let spelling = self.spelling;
        Some(Arc::new(move |block| {
            let lines = &block[middle(block)?];
            let bytes = match spelling {
                Spelling::Notation => read_lines(lines, notation::READ).ok(),
                Spelling::DagJson => read_lines(lines, dag_json::READ).ok(),
                _ => items_in(lines, spelling),
            }?;
            Some(Ahead { piece: Piece { bytes, frames: Vec::new() }, lines: count_breaks(lines) })
        }))
    }

    fn push(&mut self, block: &[u8], ahead: Option<Ahead>, out: &mut Piece) -> io::Result<()> {
        let limit = self.context.room();
        let Some(middle) = middle(block) else {
            return memory::append(&mut self.partial, block, limit);
        };
        let mut first = std::mem::replace(&mut self.partial, block[middle.end..].to_vec());
        memory::append(&mut first, &block[..middle.start], limit)?;
        self.take(&first, &mut out.bytes)?;
        match ahead.filter(|_| self.reader.is_between_items()) {
            Some(Ahead { piece, lines }) => {
                self.reader.pass(middle.len());
                self.next += lines;
                Ok(memory::join(&mut out.bytes, piece.bytes)?)
            }
            None => self.take(&block[middle], &mut out.bytes),
        }
    }

    fn finish(&mut self, out: &mut Piece) -> io::Result<()> {
        let last = std::mem::take(&mut self.partial);
        self.take(&last, &mut out.bytes)?;
        let finished = self.reader.finish(&mut out.bytes);
        self.report(finished)
    }
}
