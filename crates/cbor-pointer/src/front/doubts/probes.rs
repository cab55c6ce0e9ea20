//! The comparisons in pointers and conditions, each with a query for the values that it meets.

use alloc::{format, string::String, string::ToString, vec, vec::Vec};

use cbor_pointer_parse::{
    self as parse, Expression, Form, Function, Path, Segment, Selector, Step,
};
use cbor_pointer_vm::{has_order, is_time, may_be_time, wrapper};
use cbor_pointer_wire::{Head, Major, tag};

use crate::{Condition, Item, Operator, Options, Pointer, Query, QuerySet};

pub(super) struct Probe {
    /// What a note calls the comparison.
    pub(super) name: String,
    pub(super) query: Query,
    /// The same query.
    pub(super) set: QuerySet,
    /// The number of the condition, if it is one.
    pub(super) condition: Option<usize>,
    pub(super) doubt: Doubt,
    /// Whether a tagged value stands for its content.
    pub(super) reads_tags: bool,
}

pub(super) enum Doubt {
    /// The values may be of another kind than this literal.
    Literal(Operator, Vec<u8>),
    /// The values may have no key `length`, and this call may be meant.
    Length(String),
    /// The query has one match at most, so where that has children this call may be meant.
    Count(String),
    /// The literal has no order, whatever the values are.
    NoOrder,
    /// A JSON Pointer has taken the words of another tool for a part of its key. The last advice is for text.
    Words(Vec<String>),
}

/// The kinds of value, of which two different ones are never equal or ordered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Number,
    Text,
    Bytes,
    Array,
    Map,
    Bool,
    Null,
    Tag(u64),
    Other,
}

impl Sort {
    /// A tag that is no part of a number makes a kind of its own.
    pub(super) fn of(item: &[u8]) -> Self {
        let Ok(head) = Head::read(item, 0) else { return Self::Other };
        match (head.major, head.info) {
            (Major::Unsigned | Major::Negative, _) | (Major::Simple, 25..) => Self::Number,
            (Major::Tag, _) => wrapper(item).map_or(Self::Number, |tag| Self::Tag(tag.arg)),
            (Major::Text, _) => Self::Text,
            (Major::Bytes, _) => Self::Bytes,
            (Major::Array, _) => Self::Array,
            (Major::Map, _) => Self::Map,
            (Major::Simple, 20 | 21) => Self::Bool,
            (Major::Simple, 22) => Self::Null,
            (Major::Simple, _) => Self::Other,
        }
    }
}

impl Probe {
    /// The part of a value that is compared.
    pub(super) fn content<'v>(&self, value: &'v Item<'_>) -> &'v [u8] {
        let is_tagged =
            matches!(&self.doubt, Doubt::Literal(_, it) if wrapper(it).is_some() && !is_time(it));
        let mut item = value.encoded();
        while let Some(tag) = wrapper(item).filter(|_| self.reads_tags && !is_tagged) {
            item = &item[tag.end..];
        }
        item
    }

    pub(super) fn sort(&self, value: &Item<'_>) -> Sort {
        self.sort_of(self.content(value))
    }

    /// As a key, a decimal fraction or a bigfloat is a tag like any other.
    pub(super) fn sort_of(&self, item: &[u8]) -> Sort {
        match Head::read(item, 0) {
            Ok(Head { major: Major::Tag, arg: arg @ (tag::DECIMAL | tag::BIGFLOAT), .. })
                if !self.reads_tags =>
            {
                Sort::Tag(arg)
            }
            _ => Sort::of(item),
        }
    }

    pub(super) fn compares_times(&self) -> bool {
        matches!(&self.doubt, Doubt::Literal(_, literal) if self.reads_tags && is_time(literal))
    }

    /// Whether the comparison could hold for a value of this kind.
    pub(super) fn fits(&self, value: &Item<'_>) -> bool {
        match &self.doubt {
            _ if self.compares_times() => may_be_time(value.encoded()),
            Doubt::Literal(_, literal) => self.sort(value) == self.sort_of(literal),
            Doubt::Length(_) => self.sort(value) == Sort::Map,
            Doubt::Count(_) => !matches!(self.sort(value), Sort::Array | Sort::Map),
            Doubt::NoOrder | Doubt::Words(_) => false,
        }
    }
}

struct Finder<'o> {
    options: &'o Options,
    probes: Vec<Probe>,
}

pub(super) fn of<'a>(
    pointers: impl IntoIterator<Item = &'a Pointer>,
    conditions: &[(String, Condition)],
    options: &Options,
) -> Vec<Probe> {
    let mut finder = Finder { options, probes: Vec::new() };
    pointers.into_iter().for_each(|pointer| finder.in_pointer(&pointer.parsed));
    for (number, (name, Condition(condition))) in conditions.iter().enumerate() {
        let parse::Condition { pointer, comparison, .. } = condition;
        finder.in_pointer(pointer);
        let whole = Pointer { parsed: pointer.clone(), code_points: options.code_points };
        if let Some(parse::Pointer::Call(Function::Length, parent)) =
            whole.as_call().map(|call| call.parsed)
        {
            finder.add(name, (*parent).clone(), Doubt::Length(format!("length({parent})")));
        }
        finder.words_in_key(name, condition);
        let Some((operator, literal)) = comparison else { continue };
        if !matches!(operator, Operator::Equal | Operator::NotEqual) && !has_order(literal) {
            finder.add(name, pointer.clone(), Doubt::NoOrder);
        } else if let Some(probe) = finder.compared(name, pointer.clone(), *operator, literal) {
            let plan = options.plan(&[], core::slice::from_ref(condition));
            probe.reads_tags =
                plan.0.tests()[0].comparison.as_ref().is_some_and(|it| it.reads_tags);
            probe.condition = Some(number);
        }
    }
    finder.probes
}

fn query(segments: &[Segment]) -> parse::Pointer {
    parse::Pointer::Absolute(Path {
        form: Form::JsonPath,
        steps: segments.iter().cloned().map(Step::Segment).collect(),
    })
}

impl Finder<'_> {
    fn add(&mut self, name: &str, parsed: parse::Pointer, doubt: Doubt) {
        let query =
            Query::compile(Pointer { parsed, code_points: self.options.code_points }, self.options);
        let set = query.clone().into();
        self.probes.push(Probe {
            name: name.into(),
            query,
            set,
            condition: None,
            doubt,
            reads_tags: true,
        });
    }

    /// A test for null can always work, and an order against what has none never.
    fn compared(
        &mut self,
        name: &str,
        pointer: parse::Pointer,
        operator: Operator,
        literal: &[u8],
    ) -> Option<&mut Probe> {
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        (Sort::of(literal) != Sort::Null && (is_equality || has_order(literal))).then_some(())?;
        self.add(name, pointer, Doubt::Literal(operator, literal.to_vec()));
        self.probes.last_mut()
    }

    /// Doubts `/tags contains "a"`, which is a valid JSON Pointer, where `/tags` matches.
    fn words_in_key(&mut self, name: &str, condition: &parse::Condition) -> Option<()> {
        const WORDS: [&str; 7] =
            [" in [", " in (", " contains ", "| length", "|length", "| keys", "|keys"];
        let text = condition.pointer.to_string();
        let end = WORDS.iter().filter_map(|word| text.find(word)).min()?;
        let head = Pointer::json(text[..end].trim_end()).ok()?;
        let mut respelled = format!("{}{}", query(&head.segments()?), &text[end..]);
        if let Some((operator, literal)) = &condition.comparison {
            respelled += &format!(" {operator} {}", Item::at(literal, None));
        }
        let refusal =
            parse::Condition::parse(&respelled, parse::Syntax::JsonPath, head.code_points.0)
                .err()?;
        self.add(name, head.parsed, Doubt::Words(refusal.advice().map(String::from).collect()));
        Some(())
    }

    fn in_pointer(&mut self, pointer: &parse::Pointer) {
        match pointer {
            parse::Pointer::Call(function, inner) => {
                if *function == Function::Count
                    && matches!(&**inner, parse::Pointer::Absolute(path) if path.is_singular())
                {
                    let doubt = Doubt::Count(format!("length({inner})"));
                    self.add(&pointer.to_string(), (**inner).clone(), doubt);
                }
                self.in_pointer(inner)
            }
            parse::Pointer::Absolute(path) => {
                self.in_segments(&[], &path.segments().cloned().collect::<Vec<_>>())
            }
            parse::Pointer::Relative(_) => {}
        }
    }

    /// `before` leads to the nodes that `segments` start from.
    fn in_segments(&mut self, before: &[Segment], segments: &[Segment]) {
        for (index, Segment { is_descendant, selectors }) in segments.iter().enumerate() {
            for selector in selectors {
                let Selector::Filter(test) = selector else { continue };
                let children =
                    Segment { is_descendant: *is_descendant, selectors: vec![Selector::Wildcard] };
                self.in_expression(&[before, &segments[..index], &[children]].concat(), test, test);
            }
        }
    }

    /// `tested` leads to the nodes that are `@`, and `test` is the comparison that `part` lies in.
    fn in_expression(&mut self, tested: &[Segment], part: &Expression, test: &Expression) {
        let start = |from_root: bool| if from_root { &[][..] } else { tested };
        match part {
            Expression::Or(parts) | Expression::And(parts) => {
                parts.iter().for_each(|part| self.in_expression(tested, part, part))
            }
            Expression::Not(part) => self.in_expression(tested, part, part),
            Expression::Call(function, arguments) => {
                if let (Function::Count, [counted @ Expression::Query { from_root, segments }]) =
                    (function, &arguments[..])
                    && parse::is_singular(segments)
                {
                    let values = query(&[start(*from_root), segments].concat());
                    self.add(&part.to_string(), values, Doubt::Count(format!("length({counted})")));
                }
                arguments.iter().for_each(|part| self.in_expression(tested, part, test))
            }
            Expression::Literal(..) => {}
            Expression::Query { from_root, segments } => {
                self.in_segments(start(*from_root), segments);
                if let Some((last, parent)) = segments.split_last()
                    && parse::is_singular(segments)
                    && last.selectors[0].name() == Some("length")
                {
                    let call = format!(
                        "length({})",
                        Expression::Query { from_root: *from_root, segments: parent.to_vec() }
                    );
                    self.add(
                        &test.to_string(),
                        query(&[start(*from_root), parent].concat()),
                        Doubt::Length(call),
                    );
                }
            }
            Expression::Compare(operator, sides) => {
                for (side, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
                    self.in_expression(tested, side, part);
                    let Expression::Literal(literal, _) = other else { continue };
                    // In a filter, `<=` and `>=` hold for equal values of any kind.
                    if matches!(operator, Operator::Less | Operator::Greater) && !has_order(literal)
                    {
                        self.add(&part.to_string(), query(&[]), Doubt::NoOrder);
                        continue;
                    }
                    let values = match side {
                        Expression::Call(Function::Value, arguments) => &arguments[0],
                        side => side,
                    };
                    let pointer = match values {
                        Expression::Query { from_root, segments } => {
                            query(&[start(*from_root), segments].concat())
                        }
                        // The other functions give numbers, as this one does.
                        Expression::Call(..) => {
                            parse::Pointer::Call(Function::Count, query(&[]).into())
                        }
                        _ => continue,
                    };
                    self.compared(&part.to_string(), pointer, *operator, literal);
                }
            }
        }
    }
}
