//! I-Regexp (RFC 9485) into the syntax of the regex project, which would accept much more.

use alloc::{format, string::String, vec::Vec};

use cbor_pointer_wire::{FaultKind, limits};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_until};
use nom::character::complete::{char, digit1, none_of, one_of};
use nom::combinator::{not, opt, recognize, value};
use nom::multi::many0;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

type Parsed<'a, T> = IResult<&'a str, T, ()>;

const CATEGORIES: &str = "L Ll Lm Lo Lt Lu M Mc Me Mn N Nd Nl No P Pc Pd Pe Pf Pi Po Ps \
                          Z Zl Zp Zs S Sc Sk Sm So C Cc Cf Cn Co";

/// The translation and its [size](super::Pattern::size), or `None` if `text` is no I-Regexp.
pub(super) fn translate(mut text: &str) -> Result<Option<(String, usize)>, FaultKind> {
    let mut out = String::new();
    let mut size = 0usize;
    // The size before each open group, and that of the atom which a quantifier would repeat.
    let mut groups = Vec::new();
    let mut last_atom = None;
    while let Some(first) = text.chars().next() {
        let after_first = &text[first.len_utf8()..];
        if let Ok((rest, (spelling, times))) = quantifier(text) {
            let Some(repeated) = last_atom.take() else { return Ok(None) };
            size = size.saturating_add((times.max(1) - 1).saturating_mul(repeated));
            out.push_str(spelling);
            text = rest;
        } else if let Ok((rest, translated)) = atom(text) {
            size += 1;
            last_atom = Some(1);
            out.push_str(&translated);
            text = rest;
        } else {
            last_atom = None;
            match first {
                '(' => groups.push(size),
                ')' if !groups.is_empty() => {
                    last_atom = groups.pop().map(|before| size + 1 - before)
                }
                '|' => {}
                _ => return Ok(None),
            }
            size += usize::from(first != '(');
            out.push(first);
            out.push_str(if first == '(' { "?:" } else { "" });
            text = after_first;
        }
        if size > limits::PATTERN {
            return Err(FaultKind::PatternTooLarge);
        } else if groups.len() > limits::PATTERN_GROUPS {
            return Err(FaultKind::PatternTooDeep);
        } else if out.len() > limits::PATTERN_TEXT {
            return Err(FaultKind::PatternTooCostly);
        }
    }
    Ok(groups.is_empty().then_some((out, size)))
}

/// Its text, and how many copies of its atom it stands for.
fn quantifier(text: &str) -> Parsed<'_, (&str, usize)> {
    let number = || digit1.map(|digits: &str| digits.parse().unwrap_or(usize::MAX));
    let bounds = (number(), opt(preceded(char(','), opt(number()))));
    let range = delimited(char('{'), bounds, char('}')).map_opt(|(least, most)| {
        Some(most.flatten().unwrap_or(least)).filter(|&most| most >= least)
    });
    nom::combinator::consumed(alt((value(1, one_of("*+?")), range))).parse(text)
}

fn atom(text: &str) -> Parsed<'_, String> {
    alt((
        char('.').map(|_| r"[^\n\r]".into()),
        // The grammar has these as plain characters, but the RFC's own mapping to other engines
        // leaves them anchors, and the compliance suite follows that.
        one_of("^$").map(String::from),
        category,
        class,
        alt((escaped, none_of(r"()*+?[\]{|}"))).map(spelled),
    ))
    .parse(text)
}

fn spelled(c: char) -> String {
    format!(r"\x{{{:x}}}", u32::from(c))
}

fn escaped(text: &str) -> Parsed<'_, char> {
    let control = alt((value('\n', char('n')), value('\r', char('r')), value('\t', char('t'))));
    preceded(char('\\'), alt((one_of(r"()*+-.?[\]^{|}"), control))).parse(text)
}

fn category(text: &str) -> Parsed<'_, String> {
    let name = delimited(char('{'), take_until("}"), char('}'));
    preceded(char('\\'), (one_of("pP"), name))
        .map_opt(|(sense, name)| {
            let is_known = CATEGORIES.split(' ').any(|known| known == name);
            is_known.then(|| format!(r"\{sense}{{gc={name}}}"))
        })
        .parse(text)
}

fn class(text: &str) -> Parsed<'_, String> {
    let single = || alt((escaped, none_of(r"-[\]")));
    let range = (single(), opt(preceded(char('-'), single()))).map_opt(|(low, high)| {
        let high = high.unwrap_or(low);
        (low <= high).then(|| format!("{}-{}", spelled(low), spelled(high)))
    });
    let dash = || opt(char('-')).map(|dash| dash.map(spelled).unwrap_or_default());
    let members = (dash(), many0(alt((category, range))), dash());
    delimited(char('['), (recognize(opt(char('^'))), not(tag("]")), members), char(']'))
        .map(|(negation, (), (first, middle, last))| {
            format!("[{negation}{first}{}{last}]", middle.concat())
        })
        .parse(text)
}
