//! Builds CBOR in one pass, although a container's head is known only at its end.

use alloc::vec::Vec;
use core::ops::Range;

use cbor_pointer_wire::{Major, write_sized_head};

/// A head that belongs before `body[at]`.
struct LateHead {
    at: usize,
    major: Major,
    info: u8,
    arg: u64,
}

impl LateHead {
    fn size(&self) -> usize {
        if (24..28).contains(&self.info) { 1 + (1 << (self.info - 24)) } else { 1 }
    }
}

/// Where an item begins in the output, and where it stands in the text.
struct Span {
    body: usize,
    heads: usize,
    text: Range<usize>,
}

#[derive(Default)]
pub(super) struct Assembler {
    /// The encoding without its late heads.
    pub(super) body: Vec<u8>,
    heads: Vec<LateHead>,
    filled_size: usize,
    spans: Option<Vec<Span>>,
}

impl Assembler {
    pub(super) fn with_spans() -> Self {
        Self { spans: Some(Vec::new()), ..Self::default() }
    }

    /// The size of the encoding so far, without the heads that are still open.
    pub(super) fn size(&self) -> usize {
        self.body.len() + self.filled_size
    }

    pub(super) fn reserve_head(&mut self, major: Major) -> usize {
        self.heads.push(LateHead { at: self.body.len(), major, info: 0, arg: 0 });
        self.heads.len() - 1
    }

    pub(super) fn fill_head(&mut self, index: usize, info: u8, arg: u64) {
        let head = &mut self.heads[index];
        head.info = info;
        head.arg = arg;
        self.filled_size += head.size();
    }

    pub(super) fn begin_span(&mut self, start: usize) -> usize {
        let Some(spans) = &mut self.spans else { return 0 };
        spans.push(Span { body: self.body.len(), heads: self.heads.len(), text: start..start });
        spans.len() - 1
    }

    pub(super) fn end_span(&mut self, index: usize, end: usize) {
        if let Some(spans) = &mut self.spans {
            spans[index].text.end = end;
        }
    }

    pub(super) fn span_at(self, offset: usize) -> Option<Range<usize>> {
        let mut heads = 0;
        let mut heads_size = 0;
        let begun = self.spans?.into_iter().take_while(|span| {
            heads_size += self.heads[heads..span.heads].iter().map(LateHead::size).sum::<usize>();
            heads = span.heads;
            span.body + heads_size <= offset
        });
        begun.last().map(|span| span.text)
    }

    pub(super) fn finish(self) -> Vec<u8> {
        let mut out = Vec::with_capacity(self.size());
        let mut copied = 0;
        for head in &self.heads {
            out.extend_from_slice(&self.body[copied..head.at]);
            write_sized_head(&mut out, head.major, head.info, head.arg);
            copied = head.at;
        }
        out.extend_from_slice(&self.body[copied..]);
        out
    }
}
