//! JSON inside a byte string, checked and put on one line with its numbers as they are.

use alloc::vec::Vec;

use crate::text::write_escaped;

/// `None` unless the bytes are exactly one JSON value.
pub(crate) fn compact(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut reader = Reader { rest: str::from_utf8(bytes).ok()?, out: Vec::new() };
    let mut closings = Vec::new();
    loop {
        if closings.last() == Some(&'}') {
            reader.string()?;
            reader.eat(':').then_some(())?;
        }
        match [('[', ']'), ('{', '}')].into_iter().find(|&(opening, _)| reader.eat(opening)) {
            Some((_, closing)) if reader.eat(closing) => {}
            Some((_, closing)) => {
                closings.push(closing);
                continue;
            }
            None if reader.rest.starts_with('"') => reader.string()?,
            None => reader.word()?,
        }
        while closings.pop_if(|closing| reader.eat(*closing)).is_some() {}
        if closings.is_empty() {
            return reader.trimmed().is_empty().then_some(reader.out);
        }
        reader.eat(',').then_some(())?;
    }
}

struct Reader<'a> {
    rest: &'a str,
    out: Vec<u8>,
}

impl<'a> Reader<'a> {
    fn trimmed(&mut self) -> &'a str {
        self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\r']);
        self.rest
    }

    fn copy(&mut self, size: usize) {
        self.out.extend_from_slice(&self.rest.as_bytes()[..size]);
        self.rest = &self.rest[size..];
    }

    fn eat(&mut self, mark: char) -> bool {
        self.trimmed().starts_with(mark).then(|| self.copy(1)).is_some()
    }

    fn string(&mut self) -> Option<()> {
        self.eat('"').then_some(())?;
        loop {
            let (plain, rest) =
                self.rest.split_at(self.rest.find(|c| matches!(c, '"' | '\\' | '\0'..' '))?);
            write_escaped(&mut self.out, plain, true);
            self.rest = rest;
            match rest.as_bytes() {
                [b'"', ..] => break,
                [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => self.copy(2),
                [b'\\', b'u', digits @ ..]
                    if digits.get(..4)?.iter().all(u8::is_ascii_hexdigit) =>
                {
                    self.copy(6)
                }
                _ => return None,
            }
        }
        self.copy(1);
        Some(())
    }

    /// A number, `true`, `false` or `null`.
    fn word(&mut self) -> Option<()> {
        let word =
            self.rest.split(|c: char| !c.is_ascii_alphanumeric() && !"+-.".contains(c)).next()?;
        let is_digits =
            |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
        let whole = whole.strip_prefix('-').unwrap_or(whole);
        let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        let is_number = [whole, fraction, exponent].into_iter().all(is_digits)
            && (whole == "0" || !whole.starts_with('0'));
        (is_number || matches!(word, "true" | "false" | "null")).then(|| self.copy(word.len()))
    }
}
