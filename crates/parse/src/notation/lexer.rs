//! A position in the text, with blanks, comments, words and encoding indicators.

use alloc::format;
use core::ops::Range;

use cbor_pointer_wire::Head;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::char;
use nom::combinator::not;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::{Parsed, SyntaxError};

pub(super) type Scanned<'a, T> = IResult<&'a str, T, ()>;

pub(crate) struct Lexer<'a> {
    pub(crate) text: &'a str,
    pub(crate) pos: usize,
}

/// An encoding indicator other than the bare `_`.
#[derive(Clone)]
pub(super) struct Indicator {
    /// The additional information asked for; `None` for `_i`, which keeps the argument in it.
    pub(super) info: Option<u8>,
    pub(super) span: Range<usize>,
}

pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

pub(super) fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub(super) fn line_comment(input: &str) -> Scanned<'_, &str> {
    preceded(char('#'), take_till(|c| matches!(c, '\n' | '\r'))).parse(input)
}

pub(super) fn slash_comment(input: &str) -> Scanned<'_, &str> {
    alt((
        delimited(tag("/*"), take_until("*/"), tag("*/")),
        preceded(tag("//"), take_till(|c| matches!(c, '\n' | '\r'))),
        delimited((char('/'), not(char('*'))), take_until("/"), char('/')),
    ))
    .parse(input)
}

impl<'a> Lexer<'a> {
    pub(crate) fn rest(&self) -> &'a str {
        &self.text[self.pos..]
    }

    pub(crate) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    /// An error about the text from `start` to here.
    pub(crate) fn error_from(&self, start: usize, message: &str) -> SyntaxError {
        SyntaxError::new(start..self.pos, message)
    }

    pub(crate) fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.pos += if found { token.len() } else { 0 };
        found
    }

    /// Runs a nom parser here, and moves past what it took.
    pub(crate) fn take<T>(
        &mut self,
        mut parser: impl Parser<&'a str, Output = T, Error = ()>,
    ) -> Option<T> {
        let (rest, value) = parser.parse(self.rest()).ok()?;
        self.pos = self.text.len() - rest.len();
        Some(value)
    }

    pub(super) fn word(&mut self) -> &'a str {
        self.take(take_while(is_word)).unwrap_or_default()
    }

    /// Passes blanks and comments.
    pub(crate) fn blanks(&mut self) -> Parsed<()> {
        while self.peek().is_some_and(|c| is_blank(c) || matches!(c, '#' | '/')) {
            if self.take(alt((take_while1(is_blank), line_comment, slash_comment))).is_none() {
                let close = if self.rest().starts_with("/*") { "*/" } else { "/" };
                let error =
                    SyntaxError::new(self.pos..self.pos + 1, "this comment is never closed");
                return Err(error.help(format!("end it with `{close}`")).unfinished());
            }
        }
        Ok(())
    }

    /// An error at the next character.
    pub(crate) fn expected(&self, what: &str) -> SyntaxError {
        let span = self.pos..self.pos + self.peek().map_or(0, char::len_utf8);
        let error = |found| SyntaxError::new(span, format!("expected {what}, {found}"));
        match self.peek() {
            Some(c) if c.is_ascii_graphic() => error(format!("found `{c}`")),
            Some(c) => error(format!("found `{}`", c.escape_debug())),
            None => error("but the text ends".into()).unfinished(),
        }
    }

    /// Reads `_i` or `_0` to `_3`, if an underscore and a word stand here.
    pub(super) fn indicator(&mut self) -> Parsed<Option<Indicator>> {
        let start = self.pos;
        let Some(word) = self.take(preceded(char('_'), take_while1(is_word))) else {
            return Ok(None);
        };
        let info = match word.as_bytes() {
            b"i" => None,
            [digit @ b'0'..=b'3'] => Some(24 + digit - b'0'),
            _ => {
                return Err(SyntaxError::new(start..self.pos, "unknown encoding indicator")
                    .help("the indicators are `_i` and `_0` to `_3`"));
            }
        };
        Ok(Some(Indicator { info, span: start..self.pos }))
    }
}

/// The additional information for `arg`: what the indicator asks for, or else the shortest.
pub(super) fn info_for(arg: u64, indicator: Option<&Indicator>) -> Parsed<u8> {
    let shortest = Head::shortest_info(arg);
    match indicator {
        None => Ok(shortest),
        Some(Indicator { info: None, .. }) if shortest < 24 => Ok(shortest),
        Some(&Indicator { info: Some(info), .. }) if shortest <= info => Ok(info),
        Some(Indicator { span, .. }) => Err(SyntaxError::new(
            span.clone(),
            format!("{arg} does not fit this encoding indicator"),
        )
        .help(format!("use `_{}`, or leave the indicator out", shortest - 24))),
    }
}
