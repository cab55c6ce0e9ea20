//! Segments and their selectors.

use alloc::{vec, vec::Vec};

use cbor_pointer_wire::{Head, check_depth, limits};
use nom::bytes::complete::take_while;
use nom::character::complete::{char, digit1, satisfy};
use nom::combinator::{opt, recognize};

use super::literal::text_item;
use super::{Parsed, Parser, Segment, Selector, Slice};
use crate::cbor_pointer::notation;
use crate::{CodePoints, Items, SyntaxError};

/// The largest integer that I-JSON holds exactly.
const LARGEST_INDEX: i64 = (1 << 53) - 1;

/// Whether `c` may begin a name that follows a dot. Digits may follow it.
pub(super) fn begins_name(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_' || !c.is_ascii()
}

/// Whether RFC 9535 would call a number a wrong index. As a key, it needs an encoding indicator.
pub(super) fn looks_like_index(number: Head) -> bool {
    number.integer().is_some_and(|value| value.abs() > LARGEST_INDEX.into())
        || number.float().is_some_and(|value| value % 1.0 == 0.0)
}

impl Parser<'_> {
    pub(super) fn segments(&mut self) -> Parsed<Vec<Segment>> {
        let mut segments = Vec::new();
        loop {
            let is_descendant = self.eat_after_blanks("..");
            let selectors = if is_descendant && self.lexer.eat("[") {
                self.bracketed()?
            } else if is_descendant || self.eat_after_blanks(".") {
                vec![self.shorthand()?]
            } else if self.eat_after_blanks("[") {
                self.bracketed()?
            } else {
                return Ok(segments);
            };
            segments.push(Segment { is_descendant, selectors });
        }
    }

    #[inline(never)]
    fn shorthand(&mut self) -> Parsed<Selector> {
        if self.lexer.eat("*") {
            return Ok(Selector::Wildcard);
        }
        let rest = take_while(|c: char| begins_name(c) || c.is_ascii_digit());
        if let Some(name) = self.lexer.take(recognize((satisfy(begins_name), rest))) {
            return Ok(Selector::Key(text_item(name)));
        }
        let help = match self.lexer.peek() {
            _ if self.lexer.rest().starts_with("[]") => {
                "write [*] for every element, without a dot"
            }
            Some('[') => "leave out the dot before a bracket, as in $[0]",
            Some('0'..='9' | '-') => "write [0] for an index or an integer key, and ['0'] for text",
            None if self.lexer.text == "." => "write $ for the whole item",
            None => "write * for every child",
            Some(_) => "a name with other characters goes in brackets, as in ['$type']",
        };
        Err(self.lexer.expected("a name or `*`").help(help))
    }

    /// The selectors after a `[`.
    fn bracketed(&mut self) -> Parsed<Vec<Selector>> {
        let start = self.lexer.pos - 1;
        if self.eat_after_blanks("]") {
            return Err(self.no_selector(start));
        }
        let mut selectors = Vec::new();
        loop {
            self.blanks();
            selectors.push(match self.lexer.eat("?") {
                true => Selector::Filter(self.nested(Self::disjunction)?),
                false => self.plain_selector()?,
            });
            self.blanks();
            if self.lexer.eat("]") {
                return Ok(selectors);
            }
            if !self.lexer.eat(",") {
                return Err(self.unclosed("`,` or `]`"));
            }
        }
    }

    #[cold]
    fn no_selector(&self, start: usize) -> SyntaxError {
        self.lexer
            .error_from(start, "these brackets hold no selector")
            .help("write [*] for every element")
    }

    #[inline(never)]
    fn plain_selector(&mut self) -> Parsed<Selector> {
        if let Some(key) = self.key_in_notation() {
            return Ok(key);
        }
        match self.lexer.peek() {
            _ if self.lexer.eat("*") => Ok(Selector::Wildcard),
            Some('\'' | '"') => self.string().map(Selector::Key),
            _ if self.lexer.rest().starts_with("h'") => self.prefixed().map(Selector::Key),
            Some('0'..='9' | '-' | ':') => self.index_or_slice(),
            found => Err(self.lexer.expected("a selector").help(match found {
                Some('@' | '$' | '(') => "a filter begins with ?, as in [?@.count > 1]",
                _ => "the selectors are 'name', h'00', 0, 1:5:2, * and ?filter",
            })),
        }
    }

    /// Passes any other key, as a normalized path has it.
    fn key_in_notation(&mut self) -> Option<Selector> {
        let rest = self.lexer.rest();
        let after_digits =
            rest.trim_start_matches('-').trim_start_matches(|c: char| c.is_ascii_digit());
        let is_number = rest.starts_with(|c: char| c == '-' || c.is_ascii_digit());
        let words = "[ { true false null undefined simple( NaN Infinity -Infinity float'";
        let is_odd_number = is_number && after_digits.starts_with(['(', '.', '_']);
        (is_odd_number || words.split(' ').any(|word| rest.starts_with(word))).then_some(())?;
        let (key, size) =
            notation(rest, Items::First, CodePoints::default()).encode_prefix().ok()?;
        check_depth(&key, 0, limits::POINTER_NESTING).ok()?;
        let head = Head::read(&key, 0).ok()?;
        let is_key = if looks_like_index(head) {
            rest[..size].contains('_')
        } else {
            head.integer().is_none()
        };
        is_key.then_some(())?;
        self.lexer.pos += size;
        Some(Selector::Key(key))
    }

    fn index_or_slice(&mut self) -> Parsed<Selector> {
        let start = self.integer()?;
        if !self.eat_after_blanks(":") {
            return start.map(Selector::Index).ok_or_else(|| self.lexer.expected("an integer"));
        }
        self.blanks();
        let end = self.integer()?;
        let mut step = None;
        if self.eat_after_blanks(":") {
            self.blanks();
            step = self.integer()?;
        }
        Ok(Selector::Slice(Slice { start, end, step: step.unwrap_or(1) }))
    }

    fn integer(&mut self) -> Parsed<Option<i64>> {
        let start = self.lexer.pos;
        let Some(text) = self.lexer.take(recognize((opt(char('-')), digit1))) else {
            return Ok(None);
        };
        if text != "0" && text.trim_start_matches('-').starts_with('0') {
            let message = "an index has no leading zero, and 0 has no sign";
            return Err(self.lexer.error_from(start, message));
        }
        let index =
            text.parse().ok().filter(|index| (-LARGEST_INDEX..=LARGEST_INDEX).contains(index));
        index.map(Some).ok_or_else(|| {
            let error = self.lexer.error_from(start, "an index is at most 2^53 - 1, either way");
            error.help("for a larger integer key, put _3 after it")
        })
    }
}
