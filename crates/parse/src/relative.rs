//! Relative JSON Pointer, with index shifts and CBOR Pointer tails.

use alloc::boxed::Box;

use nom::character::complete::{digit1, one_of};
use nom::combinator::opt;
use nom::{IResult, Parser};

use crate::cbor_pointer::cbor_pointer;
use crate::{CodePoints, Parsed, Path, Pointer, Relative, SyntaxError, Tail, json_pointer};

/// The digits of the level count, then the sign and digits of the shift.
type Prefix<'a> = (&'a str, Option<(char, &'a str)>);

fn prefix(text: &str) -> IResult<&str, Prefix<'_>, ()> {
    (digit1, opt((one_of("+-"), digit1))).parse(text)
}

/// Where the tail begins, if it is a CBOR Pointer.
pub(crate) fn cbor_tail(text: &str) -> Option<usize> {
    let (tail, _) = prefix(text).ok()?;
    let is_cbor = tail.trim_start().starts_with(|c: char| c == '[' || c.is_ascii_alphanumeric());
    is_cbor.then_some(text.len() - tail.len())
}

pub(crate) fn parse(text: &str, origin: &Path, code_points: CodePoints) -> Parsed<Pointer> {
    let Ok((tail, (levels, shift))) = prefix(text) else {
        let message = "a relative pointer starts with the number of levels to go up";
        let help = "write it like 0/name, 1#, 0-1 or 2 [\"id\"]";
        return Err(SyntaxError::new(0..text.len(), message).help(help));
    };
    let tail_start = text.len() - tail.len();
    if levels.len() > 1 && levels.starts_with('0') {
        return Err(SyntaxError::new(0..levels.len(), "the number of levels has a leading zero"));
    }
    // No data is deep or long enough to tell a saturated number from the real one.
    let shift = match shift {
        None => 0,
        Some((_, digits)) if digits.starts_with('0') => {
            let error =
                SyntaxError::new(levels.len()..tail_start, "an index shift cannot start with 0");
            return Err(error.help("leave the shift out to stay in place"));
        }
        Some((sign, digits)) => {
            digits.parse().unwrap_or(i64::MAX) * if sign == '-' { -1 } else { 1 }
        }
    };
    let tail = match tail {
        "#" => Ok(Tail::Name),
        _ if tail.is_empty() || tail.starts_with('/') => json_pointer::parse(tail).map(Tail::Path),
        _ if cbor_tail(text).is_some() => cbor_pointer(tail, code_points).map(Tail::Path),
        _ => Err(SyntaxError::new(
            0..tail.len(),
            "expected `#` alone, a JSON Pointer or a CBOR Pointer here",
        )),
    };
    let tail = tail.map_err(|error| error.shifted(tail_start))?;
    let up = levels.parse().unwrap_or(u64::MAX);
    Ok(Pointer::Relative(Box::new(Relative { origin: origin.clone(), up, shift, tail })))
}
