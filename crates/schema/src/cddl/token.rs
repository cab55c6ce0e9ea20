//! Blanks, names, numbers and strings.

use alloc::{format, string::String, vec::Vec};

use cbor_pointer_parse::{Items, Notation};
use cbor_pointer_wire::normalize;
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{is_a, tag, tag_no_case, take_till, take_while, take_while1};
use nom::character::complete::{anychar, char, none_of, one_of, satisfy};
use nom::combinator::opt;
use nom::multi::many0_count;

use super::{Expr, Failure, Parsed, before};

/// The text that `parser` takes.
fn spelled<'t>(
    mut parser: impl Parser<&'t str, Error = Failure<'t>>,
) -> impl FnMut(&'t str) -> Parsed<'t, &'t str> {
    move |text| parser.parse(text).map(|(rest, _)| (rest, before(text, rest)))
}

/// What follows blanks and comments. The grammar has no tabs, but published schemas do.
pub(super) fn after_blanks(text: &str) -> &str {
    let comment = spelled((char(';'), take_till(|c| c == '\n')));
    many0_count(alt((is_a(" \t\r\n"), comment))).parse(text).map_or(text, |(rest, _)| rest)
}

pub(super) fn name(text: &str) -> Parsed<'_, &str> {
    let begins = |c: char| c.is_ascii_alphabetic() || matches!(c, '@' | '_' | '$');
    let more =
        (take_while(|c| matches!(c, '-' | '.')), satisfy(|c| begins(c) || c.is_ascii_digit()));
    spelled((satisfy(begins), many0_count(more))).parse(text)
}

/// Whether all of `text` is a name.
pub(crate) fn is_name(text: &str) -> bool {
    matches!(name(text), Ok(("", _)))
}

fn digits<'t>(radix: u32) -> impl FnMut(&'t str) -> Parsed<'t, &'t str> {
    move |text| take_while1(|c: char| c.is_digit(radix)).parse(text)
}

/// A number too large for 64 bits counts as the largest.
pub(super) fn unsigned(text: &str) -> Parsed<'_, u64> {
    let value = |radix| move |digits| u64::from_str_radix(digits, radix).unwrap_or(u64::MAX);
    alt((
        (tag_no_case("0x"), digits(16).map(value(16))).map(|(_, value)| value),
        (tag_no_case("0b"), digits(2).map(value(2))).map(|(_, value)| value),
        digits(10).map(value(10)),
    ))
    .parse(text)
}

fn number(text: &str) -> Parsed<'_, &str> {
    let exponent = |mark| (one_of(mark), opt(one_of("+-")), digits(10));
    let hex_float = (tag_no_case("0x"), digits(16), opt((char('.'), digits(16))), exponent("pP"));
    let other = (unsigned, opt((char('.'), digits(10))), opt(exponent("eE")));
    spelled((opt(char('-')), alt((spelled(hex_float), spelled(other))))).parse(text)
}

/// A string with its quotes, whose escapes are not yet checked.
fn quoted<'t>(text: &'t str, quote: char, ends: &'static str) -> Parsed<'t, &'t str> {
    let character = alt(((char('\\'), anychar).map(|(_, c)| c), none_of(ends)));
    let (rest, _) = (char(quote), many0_count(character)).parse(text)?;
    match rest.strip_prefix(quote) {
        Some(rest) => Ok((rest, before(text, rest))),
        None => Err(nom::Err::Failure(Failure::at(&text[..1], "this string is not closed"))),
    }
}

/// A number or a string. Diagnostic notation spells these alike, so its parser gives their values.
pub(super) fn value(text: &str) -> Parsed<'_, Expr<'_>> {
    let bytes = |text| quoted(text, '\'', "'\\");
    let encoded = (alt((tag_no_case("h"), tag_no_case("b64"))), bytes).map(|(prefix, digits)| {
        let digits: &str = &digits[1..digits.len() - 1];
        let lines = digits.lines().map(|line| line.split(';').next().unwrap_or(line));
        let digits: String = lines.flat_map(str::split_whitespace).collect();
        format!("{}'{digits}'", str::to_ascii_lowercase(prefix))
    });
    let (rest, notation) = alt((
        number.map(str::to_ascii_lowercase),
        (|text| quoted(text, '"', "\"\\\n")).map(String::from),
        bytes.map(String::from),
        encoded,
    ))
    .parse(text)?;
    let wrong = |message| nom::Err::Failure(Failure::at(before(text, rest), message));
    let encoded = Notation::new(&notation, Items::One).encode();
    let encoded = encoded.map_err(|error| wrong(String::from(error.message())))?;
    let mut normal = Vec::new();
    normalize(&encoded, 0, &mut normal).map_err(|_| wrong("this is no value".into()))?;
    Ok((rest, Expr::Literal(normal)))
}

/// What follows `mark` and any blanks around it, if that comes next.
pub(super) fn after<'t>(text: &'t str, mark: &str) -> Option<&'t str> {
    let found: Parsed<'t, _> = tag(mark).parse(after_blanks(text));
    found.ok().map(|(rest, _)| after_blanks(rest))
}
