//! A loop made for JSON and JSON Lines.
//!
//! It gives exactly the bytes that the parser of the notation gives, or gives up. That parser
//! defines the encoding and every error. Nothing is taken here that JSON's punctuation does not
//! follow, so a tag, an encoding indicator or a comment is never mistaken for the end of a value.

mod number;
mod string;
mod writer;

use alloc::vec::Vec;

use cbor_pointer_wire::{Major, limits, window};

use self::writer::{Buffers, Writer};

/// Why the loop gives no bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JsonStop {
    /// The text is JSON as far as it goes, and ends inside an array or an object.
    Unfinished,
    /// Only the parser of the notation can tell.
    Declined,
}

/// An array or an object that has been opened.
#[derive(Clone, Copy)]
struct Open {
    /// The offset of the byte that is kept for its head.
    head: usize,
    children: u64,
    closing: u8,
}

/// The CBOR of any number of JSON values, as [`Notation`](super::Notation) reads a sequence.
pub fn encode_json(text: &str) -> Result<Vec<u8>, JsonStop> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let mut buffers = Buffers::for_text(text.len());
    let mut reader = Reader { text, pos: 0 };
    let mut open = Vec::new();
    let mut size = 0;
    while reader.token().is_ok() {
        size = value(&mut reader, Writer::new(&mut buffers, size), &mut open)?;
        reader.separator().ok_or(JsonStop::Declined)?;
    }
    buffers.finish(size).ok_or(JsonStop::Declined)
}

/// Writes one value, and gives the size of the output. `outer` is room for what is open around the
/// innermost container.
#[inline(always)]
fn value(
    reader: &mut Reader<'_>,
    mut out: Writer<'_>,
    outer: &mut Vec<Open>,
) -> Result<usize, JsonStop> {
    let mut open = Open { head: 0, children: 0, closing: 0 };
    loop {
        if open.closing == b'}' {
            reader.expect(b'"')?;
            string::write_key(reader, &mut out).ok_or(JsonStop::Declined)?;
            reader.expect(b':')?;
            reader.pos += 1;
        }
        match reader.token()? {
            b'"' => string::write(reader, &mut out),
            b'0'..=b'9' | b'-' => number::write(reader, &mut out),
            bracket @ (b'[' | b'{') if outer.len() < limits::NESTING => {
                let (head, closing) = (out.size(), bracket + 2);
                out.byte(closed_by(closing).initial(0)).ok_or(JsonStop::Declined)?;
                reader.pos += 1;
                if reader.token()? != closing {
                    outer.push(open);
                    open = Open { head, children: 0, closing };
                    continue;
                }
                reader.pos += 1;
                Some(())
            }
            _ => reader.word().and_then(|initial| out.byte(initial)),
        }
        .ok_or(JsonStop::Declined)?;
        loop {
            let Some(&around) = outer.last() else { return Ok(out.size()) };
            open.children += 1;
            let token = reader.token()?;
            reader.pos += 1;
            if token == b',' {
                break;
            } else if token != open.closing {
                return Err(JsonStop::Declined);
            }
            out.fill_head(open.head, closed_by(token), open.children);
            outer.pop();
            open = around;
        }
    }
}

#[inline(always)]
fn closed_by(bracket: u8) -> Major {
    if bracket == b'}' { Major::Map } else { Major::Array }
}

struct Reader<'a> {
    text: &'a str,
    pos: usize,
}

impl Reader<'_> {
    /// Passes blanks, and gives the byte after them.
    #[inline(always)]
    fn token(&mut self) -> Result<u8, JsonStop> {
        loop {
            let byte = *self.text.as_bytes().get(self.pos).ok_or(JsonStop::Unfinished)?;
            if byte > b' ' || !matches!(byte, b' ' | b'\n' | b'\r' | b'\t') {
                return Ok(byte);
            }
            self.pos += 1;
            if byte == b'\n' {
                self.pos += indentation(self.text.as_bytes(), self.pos);
            }
        }
    }

    #[inline(always)]
    fn expect(&mut self, wanted: u8) -> Result<(), JsonStop> {
        if self.token()? == wanted { Ok(()) } else { Err(JsonStop::Declined) }
    }

    /// Passes `false`, `true` or `null`, and gives its encoding.
    #[inline(always)]
    fn word(&mut self) -> Option<u8> {
        let (size, initial) = match self.text.as_bytes()[self.pos..] {
            [b'f', b'a', b'l', b's', b'e', ..] => (5, 0xf4),
            [b't', b'r', b'u', b'e', ..] => (4, 0xf5),
            [b'n', b'u', b'l', b'l', ..] => (4, 0xf6),
            _ => return None,
        };
        self.pos += size;
        Some(initial)
    }

    /// Passes what follows a whole value: the end, a comma, a line break, or nothing between brackets.
    #[inline(always)]
    fn separator(&mut self) -> Option<()> {
        let end = self.pos;
        let Ok(next) = self.token() else { return Some(()) };
        let (before, between) = self.text.as_bytes()[..self.pos].split_at(end);
        self.pos += usize::from(next == b',');
        let is_apart = next == b','
            || between.iter().any(|byte| matches!(byte, b'\n' | b'\r'))
            || matches!((before.last(), next), (Some(b']' | b'}'), b'[' | b'{'));
        is_apart.then_some(())
    }
}

/// How many spaces stand at `pos`, or fewer near the end of the text.
#[inline(always)]
fn indentation(text: &[u8], pos: usize) -> usize {
    let mut count = 0;
    while let Some(&bytes) = window(text, pos + count) {
        let others = u128::from_le_bytes(bytes) ^ u128::from_le_bytes([b' '; 16]);
        count += others.trailing_zeros() as usize / 8;
        if others != 0 {
            break;
        }
    }
    count
}
