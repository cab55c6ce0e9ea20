//! The content of byte and text strings, chunked or not.

use alloc::{borrow::Cow, string::String, vec::Vec};

use crate::{BREAK, Fault, FaultKind, Head, Major};

/// The chunks of a string, in order. A definite-length string is its own single chunk.
#[derive(Clone, Debug)]
pub struct Chunks<'a> {
    data: &'a [u8],
    head: Head,
    pos: usize,
    done: bool,
}

impl<'a> Chunks<'a> {
    /// The chunks of the string that has this head.
    #[inline]
    pub fn new(data: &'a [u8], head: Head) -> Self {
        Self { data, head, pos: head.end, done: false }
    }

    /// The offset just past the last chunk read; after the last, the end of the string.
    #[inline]
    pub fn end(&self) -> usize {
        self.pos
    }

    /// The next chunk's content.
    #[inline]
    pub fn read(&mut self) -> Result<Option<&'a [u8]>, Fault> {
        if self.done {
            return Ok(None);
        }
        let head = if !self.head.is_indefinite() {
            self.done = true;
            self.head
        } else if self.data.get(self.pos) == Some(&BREAK) {
            self.done = true;
            self.pos += 1;
            return Ok(None);
        } else {
            read_chunk_head(self.data, self.pos, self.head.major)?
        };
        let content = head.content(self.data)?;
        self.pos = head.end + content.len();
        Ok(Some(content))
    }

    /// The next chunk as text. RFC 8949 lets no character straddle two chunks.
    #[inline]
    pub fn read_text(&mut self) -> Result<Option<&'a str>, Fault> {
        let Some(chunk) = self.read()? else { return Ok(None) };
        match str::from_utf8(chunk) {
            Ok(text) => Ok(Some(text)),
            Err(error) => Err(FaultKind::Utf8.at(self.pos - chunk.len() + error.valid_up_to())),
        }
    }
}

pub(crate) fn read_chunk_head(data: &[u8], pos: usize, major: Major) -> Result<Head, Fault> {
    let Some(&initial) = data.get(pos) else { return Err(Fault::truncated(data)) };
    if Major::of(initial) != major || initial & 31 == Head::INDEFINITE {
        return Err(FaultKind::WrongChunk.at(pos));
    }
    Head::read(data, pos)
}

/// A string's content, copied only when it is chunked, and the offset of its end.
#[inline]
pub fn read_string(data: &[u8], head: Head) -> Result<(Cow<'_, [u8]>, usize), Fault> {
    if !head.is_indefinite() {
        let content = head.content(data)?;
        return Ok((Cow::Borrowed(content), head.end + content.len()));
    }
    let mut chunks = Chunks::new(data, head);
    let mut joined = Vec::new();
    while let Some(chunk) = chunks.read()? {
        joined.extend_from_slice(chunk);
    }
    Ok((Cow::Owned(joined), chunks.end()))
}

/// As [`read_string`], checking that every chunk is UTF-8.
#[inline(always)]
pub fn read_text(data: &[u8], head: Head) -> Result<(Cow<'_, str>, usize), Fault> {
    if !head.is_indefinite()
        && let Ok(text) = str::from_utf8(head.content(data)?)
    {
        return Ok((Cow::Borrowed(text), head.end + text.len()));
    }
    join_text(data, head).map(|(text, end)| (Cow::Owned(text), end))
}

fn join_text(data: &[u8], head: Head) -> Result<(String, usize), Fault> {
    let mut chunks = Chunks::new(data, head);
    let mut joined = String::new();
    while let Some(chunk) = chunks.read_text()? {
        joined.push_str(chunk);
    }
    Ok((joined, chunks.end()))
}
