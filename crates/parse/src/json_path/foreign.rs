//! What people bring from jq, kubectl and other dialects. Each is refused with the whole text in our spelling.

use alloc::{format, string::String, string::ToString, vec::Vec};

use cbor_pointer_wire::Major;

use super::{Expression, Function, Parsed, Parser, Segment, Selector, is_singular, parse};
use crate::SyntaxError;

/// The hint for the braces of kubectl, and for other names of `length`, in what is no CBOR Pointer.
pub(crate) fn hint_for(text: &str) -> Option<String> {
    if let Some(rest) = ["len(", "size("].into_iter().find_map(|name| text.strip_prefix(name)) {
        let query = rest.strip_suffix(')').unwrap_or(rest);
        return Some(format!("write {}", parse(&format!("length({query})")).ok()?));
    }
    let inside = text.trim_start_matches("jsonpath=").strip_prefix('{')?.strip_suffix('}')?;
    Some(format!("there are no braces around a query; write {}", parse(inside.trim()).ok()?))
}

/// Refuses `in` or `contains` after the query that ends at `end`, in a condition on records.
pub(crate) fn refuse_membership(text: &str, end: usize) -> Parsed<()> {
    let mut parser = Parser::new(text);
    parser.lexer.pos = end;
    parser.refuse_membership(0, true)
}

impl Parser<'_> {
    /// An error about the text from `start` up to here, with `ours` in its place.
    #[cold]
    fn respelled(&self, start: usize, message: &str, ours: &str) -> SyntaxError {
        let (before, after) = (&self.lexer.text[..start], self.lexer.rest());
        self.lexer.error_from(start, message).help(format!("write {before}{ours}{after}"))
    }

    /// Refuses `.` and `keys(…)` as the argument of the function that the text begins with.
    pub(super) fn refuse_argument(&mut self, function: Function) -> Parsed<()> {
        let start = self.lexer.pos;
        if self.lexer.rest().starts_with(".)") {
            self.lexer.eat(".");
            return Err(self.respelled(start, "the whole item is `$`", "$"));
        }
        if matches!(function, Function::Length | Function::Count) && self.lexer.eat("keys(") {
            let path = if self.lexer.eat(".)") { "$".into() } else { self.closed_query()? };
            self.close()?;
            return Err(self.respelled(0, "functions do not nest", &format!("length({path})")));
        }
        Ok(())
    }

    fn closed_query(&mut self) -> Parsed<String> {
        let path = self.query()?;
        self.close().map(|()| path.to_string())
    }

    /// The name after a `|`, if it is that of one of our functions.
    fn piped(&mut self) -> Option<&'static str> {
        let start = self.lexer.pos;
        let is_piped = self.eat_after_blanks("|");
        let names = ["length", "keys_unsorted", "keys"].into_iter().filter(|_| is_piped);
        let name = names.into_iter().find(|name| self.eat_after_blanks(name));
        self.lexer.pos = if name.is_some() { self.lexer.pos } else { start };
        let is_counted = name.is_some_and(|name| name != "length") && {
            let end = self.lexer.pos;
            let is_counted = self.eat_after_blanks("|") && self.eat_after_blanks("length");
            self.lexer.pos = if is_counted { self.lexer.pos } else { end };
            is_counted
        };
        name.map(|name| if is_counted { "length" } else { name.trim_end_matches("_unsorted") })
    }

    /// Refuses `. | keys`.
    pub(super) fn refuse_pipe_from_root(&mut self) -> Parsed<()> {
        let start = self.lexer.pos;
        if let Some(name) = self.lexer.eat(".").then(|| self.piped()).flatten() {
            return Err(self.respelled(start, "there are no pipes", &format!("{name}($)")));
        }
        self.lexer.pos = start;
        Ok(())
    }

    /// Refuses `.length()`, `| length`, `| keys` and `*~` after the query that began at `start`.
    #[inline(never)]
    pub(super) fn refuse_method(&mut self, start: usize, segments: &[Segment]) -> Parsed<()> {
        let last = segments.split_last().filter(|(last, _)| !last.is_descendant);
        let (message, name, subject) = match last.map(|(last, rest)| (&last.selectors[..], rest)) {
            Some(([Selector::Wildcard], rest)) if self.lexer.eat("~") => {
                ("`~` is no selector", "keys", rest)
            }
            Some(([selector], rest)) if self.lexer.rest().starts_with("()") => {
                let name = match selector.name() {
                    Some("length" | "size" | "count") => "length",
                    Some("keys") => "keys",
                    _ => return Ok(()),
                };
                self.lexer.eat("()");
                ("a function stands around its query", name, rest)
            }
            _ => match self.piped() {
                Some(name) => ("there are no pipes", name, segments),
                None => return Ok(()),
            },
        };
        let root = if self.lexer.text[start..].starts_with('@') { "@" } else { "$" };
        let query: String = subject.iter().map(ToString::to_string).collect();
        Err(match (name, is_singular(subject)) {
            // Elsewhere this may be the length of each match, which no query of ours gives.
            ("length", false) => self
                .respelled(start, message, &format!("count({root}{query})"))
                .more_help("that is the number of matches; length(…) takes one of them".into()),
            (_, true) if self.depth == 0 || name == "length" => {
                self.respelled(start, message, &format!("{name}({root}{query})"))
            }
            _ => self
                .lexer
                .error_from(start, message)
                .help("keys(…) stands around a whole query that selects one map"),
        })
    }

    /// Refuses `contains(LIST, VALUE)`.
    #[inline(never)]
    pub(super) fn refuse_contains(&mut self) -> Parsed<()> {
        let start = self.lexer.pos;
        if !self.lexer.eat("contains(") {
            return Ok(());
        }
        let list = self.next_operand()?;
        self.eat_after_blanks(",");
        let value = self.next_operand()?;
        self.close()?;
        Err(self.no_containing(start, &list.to_string(), &value, false))
    }

    fn next_operand(&mut self) -> Parsed<Expression> {
        self.blanks();
        self.nested(Self::operand)
    }

    /// Refuses `in` and `contains` after the operand that began at `start`.
    #[inline(never)]
    pub(super) fn refuse_membership(&mut self, start: usize, is_on_records: bool) -> Parsed<()> {
        if !["in ", "contains "].iter().any(|word| self.lexer.rest().trim_start().starts_with(word))
        {
            return Ok(());
        }
        let left = &self.lexer.text[start..self.lexer.pos];
        let left = format!("{}{left}", if left.starts_with('.') { "$" } else { "" });
        if self.eat_after_blanks("contains ") {
            let value = self.next_operand()?;
            return Err(self.no_containing(start, &left, &value, is_on_records));
        }
        self.eat_after_blanks("in ");
        let Some((_, closing)) = [("[", "]"), ("(", ")")]
            .into_iter()
            .find(|(opening, _)| self.eat_after_blanks(opening))
        else {
            let list = self.next_operand()?;
            // Inside another filter `@` would be the element.
            return Err(match left.starts_with('@') {
                true => self
                    .lexer
                    .error_from(start, "there is no `in`")
                    .help("compare with each value, joined by ||"),
                false => {
                    self.respelled(start, "there is no `in`", &format!("{list}[?@ == {left}]"))
                }
            });
        };
        let mut tests = Vec::new();
        while tests.is_empty() || self.eat_after_blanks(",") {
            tests.push(format!("{left} == {}", self.next_operand()?));
        }
        self.eat_after_blanks(closing);
        let [before, after] = if is_on_records { ["$[?", "]"] } else { ["(", ")"] };
        Err(self.respelled(
            start,
            "there is no `in`",
            &format!("{before}{}{after}", tests.join(" || ")),
        ))
    }

    fn no_containing(
        &self,
        start: usize,
        list: &str,
        value: &Expression,
        is_on_records: bool,
    ) -> SyntaxError {
        let error =
            self.respelled(start, "there is no `contains`", &format!("{list}[?@ == {value}]"));
        let Expression::Literal(literal, _) = value else { return error };
        let search = format!("search({list}, {value})");
        match (Major::of(literal[0]), is_on_records) {
            (Major::Text, true) => {
                error.more_help(format!("for a part of a text, write $[?{search}]"))
            }
            (Major::Text, false) => {
                error.more_help(format!("for a part of a text, the test is {search}"))
            }
            _ => error,
        }
    }
}
