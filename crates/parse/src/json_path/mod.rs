//! JSONPath (RFC 9535), with byte strings and times as selectors and literals.

mod filter;
mod foreign;
mod literal;
mod pattern;
mod print;
mod segment;
mod syntax;

use alloc::{boxed::Box, format};

use cbor_pointer_wire::limits;
use nom::bytes::complete::take_while;

pub(crate) use self::foreign::{hint_for, refuse_membership};
pub use self::literal::exact_time;
pub use self::pattern::Pattern;
pub use self::print::write_key;
pub use self::syntax::{Expression, Function, Segment, Selector, Slice, is_singular};
use crate::notation::Lexer;
use crate::{Form, Literal, Parsed, Path, Pointer, Step, SyntaxError};

struct Parser<'a> {
    lexer: Lexer<'a>,
    /// Filters, parentheses and calls that are open.
    depth: usize,
}

/// Whether `text` begins as only JSONPath does.
pub fn is_json_path(text: &str) -> bool {
    text.starts_with(['$', '.']) || function_around(text).is_some()
}

fn function_around(text: &str) -> Option<Function> {
    let is_called = |function: &Function| {
        text.strip_prefix(function.name()).is_some_and(|rest| rest.starts_with('('))
    };
    Function::AROUND_QUERIES.into_iter().find(is_called)
}

pub(crate) fn parse(text: &str) -> Parsed<Pointer> {
    let mut parser = Parser::new(text);
    let pointer = parser.pointer()?;
    if parser.lexer.rest().is_empty() { Ok(pointer) } else { Err(parser.unexpected_rest()) }
}

/// Where the query ends that `text` begins with.
pub(crate) fn end_of_query(text: &str) -> Parsed<usize> {
    let mut parser = Parser::new(text);
    parser.pointer().map(|_| parser.lexer.pos)
}

/// The string that is all the rest of a text.
pub(crate) fn last_string(lexer: Lexer<'_>) -> Parsed<Literal> {
    let mut parser = Parser { lexer, depth: 0 };
    let string = parser.string()?;
    parser.blanks();
    match parser.lexer.rest() {
        "" => Ok(string),
        _ => Err(parser.lexer.expected("the end")),
    }
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Self {
        Self { lexer: Lexer { text, pos: 0 }, depth: 0 }
    }

    /// A query, or a function around one.
    fn pointer(&mut self) -> Parsed<Pointer> {
        let Some(function) = function_around(self.lexer.text) else {
            return self.query().map(Pointer::Absolute);
        };
        self.lexer.pos = function.name().len() + 1;
        self.blanks();
        self.refuse_argument(function)?;
        let start = self.lexer.pos;
        let path = self.query()?;
        if function != Function::Count && !path.is_singular() {
            let error = self.lexer.error_from(
                start,
                "this query can select several nodes, and the function takes one",
            );
            return Err(error.help(format!("for the number of its matches, write count({path})")));
        }
        self.close()?;
        Ok(Pointer::Call(function, Box::new(Pointer::Absolute(path))))
    }

    fn query(&mut self) -> Parsed<Path> {
        let start = self.lexer.pos;
        if !self.lexer.eat("$") && !self.lexer.rest().starts_with('.') {
            return Err(self.lexer.expected("`$`").help("a query is written like $.items[0].sku"));
        }
        self.refuse_pipe_from_root()?;
        let segments = self.segments()?;
        self.refuse_method(start, &segments)?;
        Ok(Path { form: Form::JsonPath, steps: segments.into_iter().map(Step::Segment).collect() })
    }

    fn unexpected_rest(&self) -> SyntaxError {
        if function_around(self.lexer.text).is_some() {
            return self.lexer.expected("the end").help("a function stands around the whole query");
        }
        let error = self.lexer.expected("`.`, `..` or `[`");
        match self.lexer.rest().trim_start().chars().next() {
            None => error.help("no blank may follow a query"),
            Some('|') => error.help("there are no pipes: join the steps, and choose with [?…]"),
            Some(_) if self.lexer.pos == 1 => error.help("a name follows a dot, as in $.name"),
            Some(_) => error.help("a name with other characters goes in brackets, as in ['a-b']"),
        }
    }

    fn blanks(&mut self) {
        self.lexer.take(take_while(|c| matches!(c, ' ' | '\t' | '\n' | '\r')));
    }

    /// Passes blanks and `token`, or else nothing.
    fn eat_after_blanks(&mut self, token: &str) -> bool {
        let start = self.lexer.pos;
        self.blanks();
        let found = self.lexer.eat(token);
        if !found {
            self.lexer.pos = start;
        }
        found
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == limits::POINTER_NESTING {
            return Err(SyntaxError::too_deep(self.lexer.pos..self.lexer.pos, self.depth));
        }
        self.depth += 1;
        let parsed = parse(self)?;
        self.depth -= 1;
        Ok(parsed)
    }
}
