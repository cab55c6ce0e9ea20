//! Rules, types and groups.
//!
//! Parentheses may hold a type or a group, and a type may turn out to be a key. Each is read once
//! and told apart by what follows, so that no nesting makes the parser go back.

use alloc::{boxed::Box, format, vec, vec::Vec};

use cbor_pointer_wire::{Major, limits, write_head};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::{char, one_of};
use nom::combinator::opt;
use nom::sequence::preceded;

use super::token::{after, after_blanks, name, unsigned, value};
use super::{Entry, Expr, Failure, Group, Key, Occurrence, Parsed, Reference, Rule};
use super::{before, expected};

pub(crate) fn parse(text: &str) -> Result<Vec<Rule<'_>>, Failure<'_>> {
    let mut rules = Vec::new();
    let mut rest = after_blanks(text.trim_start_matches('\u{feff}'));
    while !rest.is_empty() {
        let (next, rule) = rule(rest).map_err(|error| match error {
            nom::Err::Error(failure) | nom::Err::Failure(failure) => failure,
            nom::Err::Incomplete(_) => Failure::at(rest, "the text ends too soon"),
        })?;
        rules.push(rule);
        rest = after_blanks(next);
    }
    Ok(rules)
}

fn required_name<'t>(text: &'t str, what: &str) -> Parsed<'t, &'t str> {
    name(text).map_err(|_| expected(text, what))
}

fn rule(text: &str) -> Parsed<'_, Rule<'_>> {
    let (rest, name) = required_name(text, "the name of a rule")?;
    let (rest, parameters) =
        in_angles(rest, |text| required_name(text, "the name of a parameter"))?;
    let rest = after_blanks(rest);
    let assignment: Parsed<'_, _> = alt((tag("="), tag("/="), tag("//="))).parse(rest);
    let (rest, assignment) = assignment.map_err(|_| expected(rest, "`=`, `/=` or `//=`"))?;
    let start = after_blanks(rest);
    let (rest, body) = entry(start, 0)?;
    let text = before(start, rest);
    Ok((rest, Rule { name, parameters, adds_to_group: assignment == "//=", body, text }))
}

/// `<a, b>`, or nothing.
fn in_angles<'t, T>(text: &'t str, part: impl Fn(&'t str) -> Parsed<'t, T>) -> Parsed<'t, Vec<T>> {
    let mut parts = Vec::new();
    let Some(mut rest) = text.strip_prefix('<').map(after_blanks) else { return Ok((text, parts)) };
    loop {
        if parts.len() == limits::SCHEMA_NESTING {
            let name = format_args!("limit of {} parameters", limits::SCHEMA_NESTING);
            return Err(nom::Err::Failure(Failure::limit(&text[..1], name)));
        }
        let (next, parsed) = part(rest)?;
        parts.push(parsed);
        match after(next, ",") {
            Some(next) => rest = next,
            None => return closed(next, '>', "`,` or `>`").map(|(rest, ())| (rest, parts)),
        }
    }
}

fn closed<'t>(text: &'t str, closing: char, what: &str) -> Parsed<'t, ()> {
    let text = after_blanks(text);
    text.strip_prefix(closing).map(|rest| (rest, ())).ok_or_else(|| expected(text, what))
}

/// The group in the brackets that `text` begins with.
fn group(text: &str, closing: char, depth: usize) -> Parsed<'_, Group<'_>> {
    let (mut choices, mut entries) = (Vec::new(), Vec::new());
    let mut rest = after_blanks(&text[1..]);
    loop {
        if let Some(rest) = rest.strip_prefix(closing) {
            choices.push(entries);
            return Ok((rest, choices));
        } else if rest.is_empty() || rest.starts_with(['=', ')', ']', '}']) {
            let message = format!("this is not closed by `{closing}`");
            return Err(nom::Err::Failure(Failure::at(&text[..1], message)));
        } else if let Some(next) = after(rest, "//") {
            choices.push(core::mem::take(&mut entries));
            rest = next;
        } else {
            let (next, parsed) = entry(rest, depth)?;
            entries.push(parsed);
            rest = after(next, ",").unwrap_or_else(|| after_blanks(next));
        }
    }
}

fn occurrence(text: &str) -> Parsed<'_, Occurrence> {
    // A number right after the star is the entry itself if nothing else could be.
    let most = |text| {
        let (rest, most) = unsigned(text)?;
        let is_entry = after_blanks(rest).starts_with([',', ':', '=', '/', '.', ')', ']', '}']);
        Ok(if is_entry { (text, u64::MAX) } else { (rest, most) })
    };
    let bounds = (opt(unsigned), char('*'), opt(most));
    alt((
        char('?').map(|_| (0, 1)),
        char('+').map(|_| (1, u64::MAX)),
        bounds.map(|(least, _, most)| (least.unwrap_or(0), most.unwrap_or(u64::MAX))),
    ))
    .map(|(least, most)| Occurrence { least, most })
    .parse(text)
}

fn entry(text: &str, depth: usize) -> Parsed<'_, Entry<'_>> {
    let (rest, occurrence) = occurrence(text).unwrap_or((text, Occurrence::ONCE));
    let (rest, first) = operation(after_blanks(rest), depth)?;
    let arrow = after(after(rest, "^").unwrap_or(rest), "=>");
    let (start, key) = match (arrow, after(rest, ":"), first) {
        (Some(start), _, key) | (_, Some(start), key @ Expr::Literal(_)) => (start, Key::Type(key)),
        (_, Some(start), Expr::Name(Reference { name, arguments })) if arguments.is_empty() => {
            (start, Key::Word(name))
        }
        (_, Some(_), _) => return Err(expected(after_blanks(rest), "`=>` after a key like this")),
        (None, None, first) => {
            let (rest, value) = choices(rest, first, depth)?;
            return Ok((rest, Entry { occurrence, key: None, value }));
        }
    };
    let (rest, value) = any_type(start, depth)?;
    Ok((rest, Entry { occurrence, key: Some(key), value }))
}

fn any_type(text: &str, depth: usize) -> Parsed<'_, Expr<'_>> {
    let (rest, first) = operation(after_blanks(text), depth)?;
    choices(rest, first, depth)
}

/// `first`, and any more after slashes.
fn choices<'t>(mut rest: &'t str, first: Expr<'t>, depth: usize) -> Parsed<'t, Expr<'t>> {
    let mut parts = vec![first];
    while let Some(start) = after(rest, "/").filter(|_| after(rest, "//").is_none()) {
        let (next, part) = operation(start, depth)?;
        parts.push(part);
        rest = next;
    }
    Ok((rest, if parts.len() == 1 { parts.remove(0) } else { Expr::Choice(parts) }))
}

/// The grammar's `type1`: an operand, or two around a range or a control.
fn operation(text: &str, depth: usize) -> Parsed<'_, Expr<'_>> {
    let (rest, left) = operand(text, depth)?;
    let mut operator =
        alt((alt((tag("..."), tag(".."))).map(|_| None), preceded(char('.'), name).map(Some)));
    let Ok((next, control)) = operator.parse(after_blanks(rest)) else { return Ok((rest, left)) };
    let (rest, right) = operand(after_blanks(next), depth)?;
    let sides = Box::new([left, right]);
    Ok((
        rest,
        match control {
            Some(control) => Expr::Control(control, sides),
            None => Expr::Range(sides),
        },
    ))
}

/// The grammar's `type2`, and groups in parentheses.
fn operand(text: &str, depth: usize) -> Parsed<'_, Expr<'_>> {
    if depth == limits::SCHEMA_NESTING {
        let name = format_args!("nesting limit of {} in a schema", limits::SCHEMA_NESTING);
        return Err(nom::Err::Failure(Failure::limit(&text[..0], name)));
    }
    let depth = depth + 1;
    let (rest, expr) = match text.chars().next() {
        Some('(') => parentheses(text, depth)?,
        Some('{') => group(text, '}', depth).map(|(rest, group)| (rest, Expr::Map(group)))?,
        Some('[') => group(text, ']', depth).map(|(rest, group)| (rest, Expr::Array(group)))?,
        Some('#') => major(&text[1..], depth)?,
        Some('~') => {
            let (rest, inner) = reference(after_blanks(&text[1..]), depth, "the name of a type")?;
            (rest, Expr::Unwrap(inner.into()))
        }
        Some('&') => {
            let (rest, inner) = match after_blanks(&text[1..]) {
                inner if inner.starts_with('(') => parentheses(inner, depth)?,
                inner => reference(inner, depth, "a group or its name")?,
            };
            (rest, Expr::Values(inner.into()))
        }
        _ => match value(text) {
            Err(nom::Err::Error(_)) => reference(text, depth, "a type")?,
            value => value?,
        },
    };
    Ok((rest, expr))
}

fn parentheses(text: &str, depth: usize) -> Parsed<'_, Expr<'_>> {
    let (rest, mut group) = group(text, ')', depth)?;
    let is_type = matches!(&group[..], [only] if matches!(&only[..], [only] if only.is_bare()));
    Ok((rest, if is_type { group[0].remove(0).value } else { Expr::Group(group) }))
}

fn reference<'t>(text: &'t str, depth: usize, what: &str) -> Parsed<'t, Expr<'t>> {
    let (rest, name) = required_name(text, what)?;
    // The grammar wants parentheses around a choice here, and published schemas leave them out.
    let (rest, arguments) = in_angles(rest, |text| any_type(text, depth))?;
    Ok((rest, Expr::Name(Reference { name, arguments })))
}

/// What follows `#`.
fn major(text: &str, depth: usize) -> Parsed<'_, Expr<'_>> {
    let (rest, Some(digit)) = opt(one_of("0123456789")).parse(text)? else {
        return Ok((text, Expr::Any));
    };
    let major = digit as u8 - b'0';
    if major > 7 {
        return Err(expected(text, "a major type, from 0 to 7"));
    }
    let (rest, number) = opt(preceded(char('.'), unsigned)).parse(rest)?;
    let (rest, numbers) = match (number, rest.strip_prefix(".<").filter(|_| major >= 6)) {
        (None, Some(start)) => {
            let (rest, numbers) = any_type(start, depth)?;
            (closed(rest, '>', "`>`")?.0, numbers)
        }
        (None, None) => (rest, Expr::Any),
        (Some(number), _) => {
            let mut literal = Vec::new();
            write_head(&mut literal, Major::Unsigned, number);
            (rest, Expr::Literal(literal))
        }
    };
    if major != 6 {
        return Ok((rest, Expr::Major(major, number)));
    }
    let Some(start) = rest.strip_prefix('(') else {
        return Ok((rest, Expr::Tag(Box::new([numbers, Expr::Any]))));
    };
    let (rest, content) = any_type(start, depth)?;
    Ok((closed(rest, ')', "`)`")?.0, Expr::Tag(Box::new([numbers, content]))))
}
