//! The grammar of CDDL (RFC 8610, as RFC 9682 updates it).

mod grammar;
mod syntax;
mod token;

use alloc::borrow::Cow;

use nom::error::{ErrorKind, ParseError};

pub(crate) use self::grammar::parse;
pub(crate) use self::syntax::{Entry, Expr, Group, Key, Occurrence, Reference, Rule};
pub(crate) use self::token::is_name;

/// What is wrong with a schema.
#[derive(Debug)]
pub(crate) struct Failure<'t> {
    /// The part of its text to underline.
    pub(crate) place: Option<&'t str>,
    pub(crate) message: Cow<'static, str>,
    pub(crate) is_limit: bool,
}

impl<'t> Failure<'t> {
    pub(crate) fn at(place: &'t str, message: impl Into<Cow<'static, str>>) -> Self {
        Self { place: Some(place), message: message.into(), is_limit: false }
    }

    pub(crate) fn limit(place: &'t str, name: core::fmt::Arguments<'_>) -> Self {
        Self { is_limit: true, ..Self::at(place, alloc::format!("the {name} is exceeded")) }
    }
}

/// What nom makes by itself only sends it on to another choice. Faults are worded where they are certain.
impl<'t> ParseError<&'t str> for Failure<'t> {
    fn from_error_kind(rest: &'t str, _: ErrorKind) -> Self {
        Self::at(&rest[..0], "this is not CDDL")
    }

    fn append(_: &'t str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

type Parsed<'t, T> = nom::IResult<&'t str, T, Failure<'t>>;

/// A fault that ends the parse, at the character that `rest` begins with.
fn expected<'t>(rest: &'t str, what: &str) -> nom::Err<Failure<'t>> {
    let size = rest.chars().next().map_or(0, char::len_utf8);
    let end = if rest.is_empty() { ", but the text ends" } else { "" };
    nom::Err::Failure(Failure::at(&rest[..size], alloc::format!("expected {what}{end}")))
}

/// The part of `text` before `rest`.
fn before<'t>(text: &'t str, rest: &str) -> &'t str {
    &text[..text.len() - rest.len()]
}
