//! The expressions of filters, and their types (RFC 9535, section 2.4.3).

use alloc::{boxed::Box, string::ToString, vec, vec::Vec};

use cbor_pointer_wire::limits::Limit;
use cbor_pointer_wire::{Head, Major};
use nom::bytes::complete::take_while1;
use nom::character::complete::char;
use nom::sequence::terminated;

use super::{Expression, Function, Parsed, Parser, Pattern, is_singular};
use crate::{Operator, SyntaxError};

impl Parser<'_> {
    pub(super) fn disjunction(&mut self) -> Parsed<Expression> {
        self.joined("||", Self::conjunction, Expression::Or)
    }

    fn conjunction(&mut self) -> Parsed<Expression> {
        self.joined("&&", Self::condition, Expression::And)
    }

    fn joined(
        &mut self,
        operator: &str,
        part: fn(&mut Self) -> Parsed<Expression>,
        whole: fn(Vec<Expression>) -> Expression,
    ) -> Parsed<Expression> {
        let mut parts = vec![part(self)?];
        while self.eat_after_blanks(operator) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { whole(parts) })
    }

    /// A comparison, or a test or parentheses with or without `!`.
    fn condition(&mut self) -> Parsed<Expression> {
        let is_negated = self.eat_after_blanks("!");
        self.blanks();
        let condition = if self.lexer.eat("(") {
            let inner = self.nested(Self::disjunction)?;
            self.close()?;
            inner
        } else {
            self.comparison_or_test(is_negated)?
        };
        Ok(if is_negated { Expression::Not(Box::new(condition)) } else { condition })
    }

    fn comparison_or_test(&mut self, is_negated: bool) -> Parsed<Expression> {
        let start = self.lexer.pos;
        let left = self.operand()?;
        let mut operators = Operator::ALL.into_iter().filter(|_| !is_negated);
        let end = self.lexer.pos;
        self.refuse_membership(start, false)?;
        let Some(operator) = operators.find(|operator| self.eat_after_blanks(operator.symbol()))
        else {
            return self.check_test(&left, start).map(|()| left);
        };
        self.check_value(&left, start).map_err(|error| error.moved_to(start..end))?;
        let right = self.value()?;
        Ok(Expression::Compare(operator, Box::new([left, right])))
    }

    fn value(&mut self) -> Parsed<Expression> {
        self.blanks();
        let start = self.lexer.pos;
        let value = self.operand()?;
        self.check_value(&value, start).map(|()| value)
    }

    /// A query, a call or a literal.
    pub(super) fn operand(&mut self) -> Parsed<Expression> {
        let start = self.lexer.pos;
        let from_root = self.lexer.eat("$");
        if from_root || self.lexer.eat("@") {
            let segments = self.segments()?;
            self.refuse_method(start, &segments)?;
            return Ok(Expression::Query { from_root, segments });
        }
        self.refuse_contains()?;
        match self.function()? {
            Some(function) => self.nested(|parser| parser.call(function)),
            None => self.literal(),
        }
    }

    /// Passes the name of a function and its `(`, if they stand here.
    #[inline(never)]
    fn function(&mut self) -> Parsed<Option<Function>> {
        let start = self.lexer.pos;
        let name = take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_');
        let Some(name) = self.lexer.take(terminated(name, char('('))) else { return Ok(None) };
        let error = |message| SyntaxError::new(start..start + name.len(), message);
        match Function::IN_FILTERS.into_iter().find(|function| function.name() == name) {
            None => Err(error("unknown function")
                .help("the functions are length, count, match, search, value and tag; keys stands only around a whole query")),
            Some(function) if function.is_test() && !cfg!(feature = "regex") => {
                Err(error("this build has no regular expressions")
                    .help("turn on the feature `regex` of cbor-pointer"))
            }
            function => Ok(function),
        }
    }

    fn call(&mut self, function: Function) -> Parsed<Expression> {
        let first = match function {
            Function::Count | Function::Value => self.nodes()?,
            _ => self.value()?,
        };
        let mut arguments = vec![first];
        if function.is_test() {
            arguments.push(self.pattern(function)?);
        }
        self.close()?;
        Ok(Expression::Call(function, arguments))
    }

    fn nodes(&mut self) -> Parsed<Expression> {
        self.blanks();
        let start = self.lexer.pos;
        match self.operand()? {
            query @ Expression::Query { .. } => Ok(query),
            _ => Err(self.lexer.error_from(start, "this function takes a query")),
        }
    }

    #[inline(never)]
    fn pattern(&mut self, function: Function) -> Parsed<Expression> {
        self.blanks();
        if !self.lexer.eat(",") {
            return Err(self.lexer.expected("`,` and a pattern"));
        }
        self.blanks();
        let start = self.lexer.pos;
        let pattern = self.value()?;
        if let Some(Err(kind)) = pattern.as_text().map(|text| Pattern::new(text, function)) {
            return Err(
                SyntaxError::new(start..self.lexer.pos, kind.to_string()).over(Limit::Pattern)
            );
        }
        Ok(pattern)
    }

    pub(super) fn close(&mut self) -> Parsed<()> {
        self.blanks();
        if self.lexer.eat(")") { Ok(()) } else { Err(self.unclosed("`)`")) }
    }

    /// The error where `closing` is due, with a hint for the operators of other languages.
    #[cold]
    pub(super) fn unclosed(&self, closing: &str) -> SyntaxError {
        let error = self.lexer.expected(closing);
        let is_next =
            |tokens: &[&str]| tokens.iter().any(|token| self.lexer.rest().starts_with(token));
        if is_next(&["=~"]) {
            error.help("write match(@.name, 'pattern'), or search for a part of the text")
        } else if is_next(&["==", "!=", "<", ">"]) {
            error.help("only two values compare; to negate a comparison, write !(a == b)")
        } else if is_next(&["="]) {
            error.help("the comparisons are ==, !=, <, <=, > and >=")
        } else if is_next(&["and", "or", "&", "|"]) {
            error.help("conditions are joined by && and ||")
        } else {
            error
        }
    }

    #[inline(never)]
    fn check_test(&mut self, test: &Expression, start: usize) -> Parsed<()> {
        match test {
            Expression::Query { .. } => Ok(()),
            Expression::Call(function, _) if function.is_test() => Ok(()),
            _ => {
                let error = self.lexer.error_from(start, "a value is no condition");
                Err(error.help("compare it, as in length(@.tags) > 0 or @.done == true"))
            }
        }
    }

    #[inline(never)]
    fn check_value(&self, value: &Expression, start: usize) -> Parsed<()> {
        let (message, help) = match value {
            Expression::Query { segments, .. } if !is_singular(segments) => (
                "this query can select several nodes, so it is no value",
                "put it in count(…) or value(…), or test its nodes, as in @.tags[?@ == 'a']",
            ),
            Expression::Call(function, _) if function.is_test() => {
                ("this function gives a condition, not a value", "let it stand alone, or after !")
            }
            _ => return Ok(()),
        };
        Err(self.lexer.error_from(start, message).help(help))
    }
}

impl Expression {
    /// The content of a literal that is text.
    pub fn as_text(&self) -> Option<&[u8]> {
        let Self::Literal(encoded, _) = self else { return None };
        let head = Head::read(encoded, 0).ok().filter(|head| head.major == Major::Text)?;
        Some(&encoded[head.end..])
    }
}
