//! Conditions on records: `POINTER`, or `POINTER OP VALUE`.

use core::{cmp::Ordering, fmt};

use crate::cbor_pointer::notation;
use crate::notation::Lexer;
use crate::text_form::check_size;
use crate::{CodePoints, Items, Literal, Parsed, Pointer, Syntax, json_path, relative};

const MEMBERSHIP: &str = "JSONPath tests for an element, as in $.tags[?@ == 1], and for a choice, as in $[?$.n == 1 || $.n == 2]";

/// A test of what a pointer selects.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    /// Must match.
    pub pointer: Pointer,
    /// How the match must compare with a value.
    pub comparison: Option<(Operator, Literal)>,
    /// The value again, if it is a time that notation has rounded.
    pub exact_time: Option<Literal>,
}

/// How a condition compares a match with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operator {
    /// `==`
    Equal,
    /// `!=`
    NotEqual,
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
    /// `<`
    Less,
    /// `>`
    Greater,
}

impl Operator {
    /// Two-character operators come first, so that `<=` is not read as `<`.
    pub(crate) const ALL: [Self; 6] =
        [Self::Equal, Self::NotEqual, Self::AtMost, Self::AtLeast, Self::Less, Self::Greater];

    pub(crate) fn symbol(self) -> &'static str {
        ["==", "!=", "<=", ">=", "<", ">"][self as usize]
    }
}

/// Whether `operator` holds for values in this order; `None` is unequal and unordered.
#[inline]
pub fn holds(operator: Operator, order: Option<Ordering>) -> bool {
    order.map_or(operator == Operator::NotEqual, |order| match operator {
        Operator::Equal => order.is_eq(),
        Operator::NotEqual => order.is_ne(),
        Operator::AtMost => order.is_le(),
        Operator::AtLeast => order.is_ge(),
        Operator::Less => order.is_lt(),
        Operator::Greater => order.is_gt(),
    })
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.symbol())
    }
}

impl Condition {
    /// A condition whose value, if it has one, is exact.
    pub fn new(pointer: Pointer, comparison: Option<(Operator, Literal)>) -> Self {
        Self { pointer, comparison, exact_time: None }
    }

    /// Parses `text`, whose pointer is in `syntax`.
    pub fn parse(text: &str, syntax: Syntax<'_>, code_points: CodePoints) -> Parsed<Self> {
        check_size(text.len())?;
        parse(text, syntax, code_points).map_err(|error| error.within(text))
    }
}

fn parse(text: &str, syntax: Syntax<'_>, code_points: CodePoints) -> Parsed<Condition> {
    let notation_start = match syntax {
        Syntax::Cbor => Some(0),
        Syntax::Relative(_) => relative::cbor_tail(text),
        Syntax::Json | Syntax::Fragment | Syntax::JsonPath => None,
    };
    let end = match notation_start {
        Some(start) => {
            let prefix = notation(&text[start..], Items::First, code_points).encode_prefix();
            start + prefix.map_err(|error| error.shifted(start))?.1
        }
        None if matches!(syntax, Syntax::JsonPath) => json_path::end_of_query(text)?,
        None => json_pointer_end(text),
    };
    let is_value_in_list = matches!(syntax, Syntax::Cbor)
        && !text.starts_with('[')
        && text[end..].trim_start().starts_with("in $");
    if matches!(syntax, Syntax::JsonPath) || is_value_in_list {
        json_path::refuse_membership(text, end)?;
    }
    let pointer = Pointer::parse_whole(&text[..end], syntax, code_points)?;
    let mut lexer = Lexer { text, pos: end };
    lexer.blanks()?;
    if lexer.rest().is_empty() {
        return Ok(Condition::new(pointer, None));
    }
    let Some(operator) = Operator::ALL.into_iter().find(|operator| lexer.eat(operator.symbol()))
    else {
        let error =
            lexer.expected("a comparison").help("the comparisons are ==, !=, <, <=, > and >=");
        let is_membership = ["in ", "contains "].iter().any(|word| lexer.rest().starts_with(word));
        return Err(match is_membership {
            true => error.more_help(MEMBERSHIP.into()),
            false => error,
        });
    };
    // In JSONPath single quotes delimit text, where in notation they delimit bytes.
    if matches!(syntax, Syntax::JsonPath) && lexer.rest().trim_start().starts_with('\'') {
        lexer.blanks()?;
        return Ok(Condition::new(pointer, Some((operator, json_path::last_string(lexer)?))));
    }
    let value = notation(lexer.rest(), Items::One, code_points).encode_prefix();
    let (value, _) = value.map_err(|error| error.shifted(lexer.pos))?;
    Ok(Condition {
        pointer,
        comparison: Some((operator, value)),
        exact_time: json_path::exact_time(lexer.rest()),
    })
}

/// A JSON Pointer has no closing mark. It ends at the first operator, one after a space if there
/// is one before the value's quotes, so that keys with such signs can still be named.
fn json_pointer_end(text: &str) -> usize {
    let is_operator =
        |&at: &usize| text[at..].starts_with(['=', '<', '>']) || text[at..].starts_with("!=");
    let mut operators = text.char_indices().map(|(at, _)| at).filter(is_operator);
    let Some(first) = operators.clone().next() else { return text.len() };
    let quote = text[first..].find(['"', '\'']).map_or(text.len(), |at| first + at);
    let spaced = operators.find(|&at| text[..at].ends_with(' ')).filter(|&at| at < quote);
    text[..spaced.unwrap_or(first)].trim_end().len()
}
