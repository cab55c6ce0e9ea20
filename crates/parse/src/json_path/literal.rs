//! Strings, numbers and the other literals.

use alloc::{string::String, vec, vec::Vec};

use cbor_pointer_wire::{Major, parse_rfc3339, write_float, write_string};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while_m_n};
use nom::character::complete::{alpha1, char, digit1, one_of};
use nom::combinator::{opt, recognize, value};
use nom::sequence::preceded;

use super::{Expression, Parsed, Parser};
use crate::cbor_pointer::notation;
use crate::{CodePoints, Items, Literal, SyntaxError};

pub(super) fn text_item(text: &str) -> Literal {
    let mut item = Vec::new();
    write_string(&mut item, Major::Text, text.as_bytes());
    item
}

/// If `text` is a `DT'…'` with a fraction, which notation rounds to a float, the same time with all its digits.
pub fn exact_time(text: &str) -> Option<Literal> {
    let (time, _) = text.trim_start().strip_prefix("DT'")?.split_once('\'')?;
    parse_rfc3339(time).filter(|moment| !moment.fraction.is_empty())?;
    Some([&[Major::Tag.initial(0)], &text_item(time)[..]].concat())
}

impl Parser<'_> {
    #[inline(never)]
    pub(super) fn literal(&mut self) -> Parsed<Expression> {
        let start = self.lexer.pos;
        let keyword =
            alt((value(0xf4, tag("false")), value(0xf5, tag("true")), value(0xf6, tag("null"))));
        let encoded = match self.lexer.peek() {
            Some('\'' | '"') => self.string()?,
            Some('0'..='9' | '-') => self.number()?,
            _ if ["h'", "DT'", "dt'"]
                .iter()
                .any(|prefix| self.lexer.rest().starts_with(prefix)) =>
            {
                self.prefixed()?
            }
            _ => vec![self.lexer.take(keyword).ok_or_else(|| {
                let error = self.lexer.expected("a query, a function or a literal");
                error.help("the child being tested is @, as in @.name; text goes in quotes")
            })?],
        };
        Ok(Expression::Literal(encoded, self.lexer.text[start..self.lexer.pos].into()))
    }

    /// `h'…'`, `DT'…'` or `dt'…'`, as diagnostic notation has them.
    pub(super) fn prefixed(&mut self) -> Parsed<Literal> {
        let start = self.lexer.pos;
        self.lexer.take((alpha1, char('\''), take_till(|c| c == '\''), opt(char('\''))));
        self.as_notation(start)
    }

    fn as_notation(&self, start: usize) -> Parsed<Literal> {
        let text = &self.lexer.text[start..self.lexer.pos];
        let encoded = notation(text, Items::One, CodePoints::default()).encode_prefix();
        encoded.map(|(item, _)| item).map_err(|error| error.shifted(start))
    }

    fn number(&mut self) -> Parsed<Literal> {
        let start = self.lexer.pos;
        self.lexer.eat("-");
        let whole = self.lexer.take(digit1).ok_or_else(|| self.lexer.expected("a digit"))?;
        if whole.len() > 1 && whole.starts_with('0') {
            return Err(self.lexer.error_from(start, "a number has no leading zero"));
        }
        let fraction = opt((char('.'), digit1));
        let exponent = opt((one_of("eE"), opt(one_of("+-")), digit1));
        if self.lexer.take(recognize((fraction, exponent))).is_none_or(str::is_empty) {
            return if whole == "0" { Ok(vec![0]) } else { self.as_notation(start) };
        }
        let value = self.lexer.text[start..self.lexer.pos].parse().ok();
        let value = value.filter(|value: &f64| value.is_finite());
        let value = value.ok_or_else(|| self.lexer.error_from(start, "no float is this large"))?;
        let mut item = Vec::new();
        write_float(&mut item, value);
        Ok(item)
    }

    /// Text in either kind of quotes.
    pub(super) fn string(&mut self) -> Parsed<Literal> {
        let start = self.lexer.pos;
        let quote = self.lexer.take(one_of("'\"")).ok_or_else(|| self.lexer.expected("a quote"))?;
        let mut text = String::new();
        loop {
            text.extend(self.lexer.take(take_till(|c| c == quote || c == '\\' || c < ' ')));
            match self.lexer.peek() {
                Some('\\') => text.push(self.escape(quote)?),
                Some(c) if c == quote => break,
                Some(_) => {
                    let error = self.lexer.expected("a character that is no control");
                    return Err(error.help(r"write it as an escape, such as \n or \u001b"));
                }
                None => {
                    return Err(SyntaxError::new(start..start + 1, "this string is never closed"));
                }
            }
        }
        self.lexer.pos += 1;
        Ok(text_item(&text))
    }

    fn escape(&mut self, quote: char) -> Parsed<char> {
        let start = self.lexer.pos;
        if let Some(first) = self.code_unit() {
            let second = (0xd800..0xdc00).contains(&first).then(|| self.code_unit()).flatten();
            let decoded = char::decode_utf16([first].into_iter().chain(second)).next();
            let half = || self.lexer.error_from(start, "half of a surrogate pair");
            return decoded.and_then(Result::ok).ok_or_else(half);
        }
        self.lexer.pos += 1;
        let letter = self.lexer.peek();
        self.lexer.pos += letter.map_or(0, char::len_utf8);
        Ok(match letter {
            Some('b') => '\u{8}',
            Some('f') => '\u{c}',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some(c) if c == quote || c == '/' || c == '\\' => c,
            _ => {
                return Err(self.lexer.error_from(start, "unknown escape").help(
                    r"the escapes are \b \f \n \r \t \/ \\ \uXXXX and the string's own quote; in a pattern, write \\. for \.",
                ));
            }
        })
    }

    fn code_unit(&mut self) -> Option<u16> {
        let digits = take_while_m_n(4, 4, |c: char| c.is_ascii_hexdigit());
        u16::from_str_radix(self.lexer.take(preceded(tag("\\u"), digits))?, 16).ok()
    }
}
