//! The expressions of filters.

use alloc::{borrow::Cow, vec::Vec};
use core::cmp::Ordering;

use cbor_pointer_compile::{Constant, Instr, PathInstr, Pc};
use cbor_pointer_parse::{Function, Pattern, holds};
use cbor_pointer_wire::{Head, Major, limits, read_string, tag, write_head};

use super::children::Opening;
use super::{Node, Nodes};
use crate::Result;
use crate::compare::{compare, wrapper};

/// What an expression gives.
#[derive(Clone, Copy)]
pub(super) enum Value {
    Nothing,
    Logical(bool),
    Count(u64),
    Node(Node),
    Literal(Constant),
}

/// Whether a string is text or bytes, and what it holds.
type StringContent<'a> = (Major, Cow<'a, [u8]>);

impl<'a> Nodes<'a> {
    /// Whether the condition at `pc` holds for a child.
    pub(super) fn passes(&mut self, pc: Pc, child: Node) -> Result<bool> {
        let was_tracking = core::mem::take(&mut self.is_tracking);
        let passes = self.test(pc, child);
        self.is_tracking = was_tracking;
        passes
    }

    fn test(&mut self, pc: Pc, child: Node) -> Result<bool> {
        Ok(!matches!(self.evaluate(pc, child)?, Value::Nothing | Value::Logical(false)))
    }

    fn evaluate(&mut self, pc: Pc, child: Node) -> Result<Value> {
        self.charge(1)?;
        let plan = self.plan;
        let Instr::Path { instr, .. } = *plan.instr(pc) else { return Ok(Value::Nothing) };
        Ok(match instr {
            PathInstr::Or | PathInstr::And => {
                let decisive = instr == PathInstr::Or;
                for part in plan.operands(pc) {
                    if self.test(part, child)? == decisive {
                        return Ok(Value::Logical(decisive));
                    }
                }
                Value::Logical(!decisive)
            }
            PathInstr::Not => Value::Logical(!self.test(pc.next(), child)?),
            PathInstr::Compare(operator) => {
                let left = self.evaluate(pc.next(), child)?;
                let right = self.evaluate(plan.after(pc.next()), child)?;
                Value::Logical(holds(operator, self.order(left, right)?))
            }
            PathInstr::Call(function) => self.call(pc, function, child)?,
            PathInstr::Literal(value) | PathInstr::Time { exact: value, .. } => {
                Value::Literal(value)
            }
            PathInstr::Once => self.once(pc, child)?,
            PathInstr::Query { .. } => {
                self.query(pc, child)?.map_or(Value::Nothing, |(first, _)| Value::Node(first))
            }
            PathInstr::Nodes
            | PathInstr::Apply(_)
            | PathInstr::Wildcard
            | PathInstr::Slice(_)
            | PathInstr::Filter
            | PathInstr::Union
            | PathInstr::Descend
            | PathInstr::EndQuery(_) => {
                unreachable!("{instr:?} is no expression")
            }
        })
    }

    #[inline(never)]
    fn once(&mut self, pc: Pc, child: Node) -> Result<Value> {
        if let Some(&value) = self.kept.get(&pc) {
            return Ok(value);
        }
        let value = self.evaluate(pc.next(), child)?;
        self.kept.insert(pc, value);
        Ok(value)
    }

    /// The first node of the query at `pc`, and how many it has.
    fn query(&mut self, pc: Pc, child: Node) -> Result<Option<(Node, usize)>> {
        let plan = self.plan;
        let from_root = matches!(
            plan.instr(pc),
            Instr::Path { instr: PathInstr::Query { from_root: true, .. }, .. }
        );
        let first = self.nodes.len();
        self.push(if from_root { self.root } else { child })?;
        let is_segment = |&segment: &Pc| segment.next() < plan.after(pc);
        for segment in plan.operands(pc).take_while(is_segment) {
            self.apply_segment(segment, first)?;
            if self.nodes.len() == first {
                return Ok(None);
            }
        }
        let found = (self.nodes[first], self.nodes.len() - first);
        self.nodes.truncate(first);
        Ok(Some(found))
    }

    #[inline(never)]
    fn call(&mut self, pc: Pc, function: Function, child: Node) -> Result<Value> {
        Ok(match function {
            Function::Count => {
                Value::Count(self.query(pc.next(), child)?.map_or(0, |(_, count)| count as u64))
            }
            Function::Value => match self.query(pc.next(), child)? {
                Some((only, 1)) => Value::Node(only),
                _ => Value::Nothing,
            },
            Function::Length => {
                let value = self.evaluate(pc.next(), child)?;
                self.length(value)?.map_or(Value::Nothing, Value::Count)
            }
            Function::Tag => match self.evaluate(pc.next(), child)? {
                Value::Node(node) => self.tag(node)?.map_or(Value::Nothing, Value::Count),
                _ => Value::Nothing,
            },
            Function::Keys => unreachable!("the parser takes it only around a whole query"),
            Function::Match | Function::Search => {
                let subject = self.evaluate(pc.next(), child)?;
                let pattern = self.evaluate(self.plan.after(pc.next()), child)?;
                Value::Logical(self.is_match(pc, function, subject, pattern)?)
            }
        })
    }

    fn item(&mut self, value: Value) -> Result<Option<Cow<'a, [u8]>>> {
        Ok(match value {
            Value::Nothing | Value::Logical(_) => None,
            Value::Count(count) => {
                let mut item = Vec::new();
                write_head(&mut item, Major::Unsigned, count);
                Some(item.into())
            }
            Value::Node(node) => Some(self.plain(node)?),
            Value::Literal(constant) => Some(self.plan.constant(constant).into()),
        })
    }

    /// The major type of what a node stands for under any tags.
    fn major(&mut self, value: Value) -> Result<Option<Major>> {
        let Value::Node(node) = value else { return Ok(None) };
        let node = self.reach(node, Opening::Nothing)?.node;
        // Only a record is still a tag, and only a sequence has no head.
        let major = self.major_at(node).unwrap_or(Major::Array);
        Ok(Some(if major == Major::Tag { Major::Map } else { major }))
    }

    /// The major type of a container that has no tag. Its size does not matter against any other type.
    fn bare_container(&self, value: Value) -> Option<Major> {
        let Value::Node(node) = value else { return None };
        let major = self.major_at(node).unwrap_or(Major::Array);
        matches!(major, Major::Array | Major::Map).then_some(major)
    }

    #[inline(never)]
    fn order(&mut self, left: Value, right: Value) -> Result<Option<Ordering>> {
        /// Beyond this size a tagged number can be slow to compare.
        const SMALL: usize = 256;

        if let (Value::Nothing, other) | (other, Value::Nothing) = (left, right) {
            return Ok(matches!(other, Value::Nothing).then_some(Ordering::Equal));
        }
        for (one, other) in [(left, right), (right, left)] {
            if let Some(major) = self.bare_container(one)
                && self.major(other)? != Some(major)
            {
                return Ok(None);
            }
        }
        let literals = [left, right].map(|value| matches!(value, Value::Literal(_)));
        let (Some(left), Some(right)) = (self.item(left)?, self.item(right)?) else {
            return Ok(None);
        };
        let size = left.len() + right.len();
        self.charge(match [Major::of(left[0]), Major::of(right[0])] {
            [Major::Tag, _] | [_, Major::Tag] if size > SMALL => size.saturating_mul(8),
            [Major::Array | Major::Map, _] => size,
            _ => left.len().min(right.len()) / limits::BYTES_PER_STEP,
        })?;
        compare(&left, &right, literals).map_err(|fault| self.refusal(fault.kind))
    }

    /// The type and the content of a string, under any tags but those of numbers.
    fn string(&mut self, value: Value) -> Result<Option<StringContent<'a>>> {
        let item = match value {
            Value::Literal(constant) => self.plan.constant(constant),
            Value::Node(node) if !self.is_number(node)? => {
                let node = self.reach(node, Opening::Nothing)?.node;
                self.buffer(node.buffer).data.get(node.pos..).unwrap_or(&[0])
            }
            _ => return Ok(None),
        };
        let head = Head::read(item, 0)?;
        if !head.major.is_string() {
            return Ok(None);
        }
        let (content, end) = read_string(item, head)?;
        self.charge(end / limits::BYTES_PER_STEP).map(|()| Some((head.major, content)))
    }

    /// Whether a node is a bignum, a decimal fraction or a bigfloat, which has no length.
    fn is_number(&mut self, node: Node) -> Result<bool> {
        if self.major_at(node) != Some(Major::Tag)
            || !matches!(self.reach(node, Opening::Nothing)?.tag, Some(tag::BIGNUM..=tag::BIGFLOAT))
        {
            return Ok(false);
        }
        let mut item = &self.plain(node)?[..];
        while let Some(tag) = wrapper(item) {
            item = &item[tag.end..];
        }
        Ok(Major::of(item[0]) == Major::Tag)
    }

    #[inline(never)]
    pub(super) fn length(&mut self, value: Value) -> Result<Option<u64>> {
        let begins_character = |byte: &&u8| **byte & 0xc0 != 0x80;
        match (self.string(value)?, value) {
            (Some((Major::Text, text)), _) => {
                Ok(Some(text.iter().filter(begins_character).count() as u64))
            }
            (Some((_, bytes)), _) => Ok(Some(bytes.len() as u64)),
            (None, Value::Node(node)) if !self.is_number(node)? => {
                self.container(node, Opening::Nothing)?.map(|it| self.count(it)).transpose()
            }
            _ => Ok(None),
        }
    }

    #[inline(never)]
    fn is_match(
        &mut self,
        call: Pc,
        function: Function,
        subject: Value,
        pattern: Value,
    ) -> Result<bool> {
        let Some((Major::Text, subject)) = self.string(subject)? else { return Ok(false) };
        if let Some(literal) = self.plan.pattern(call) {
            return self.run_pattern(literal, &subject);
        }
        let Some((Major::Text, text)) = self.string(pattern)? else { return Ok(false) };
        let compiled = match self.patterns.remove(&call) {
            Some(last) if last.0 == *text => last,
            _ => {
                let compiled = Pattern::new(&text, function).map_err(|kind| self.refusal(kind))?;
                let cost = compiled.as_ref().map_or(0, |pattern| 512 + pattern.memory / 8);
                self.charge(text.len() + cost)?;
                (text.into_owned(), compiled)
            }
        };
        let is_match = self.run_pattern(compiled.1.as_ref(), &subject);
        self.patterns.insert(call, compiled);
        is_match
    }

    /// The steps that each byte earns for the patterns of a query, so that it can match any text once with each.
    pub(super) fn steps_of_patterns(&self, segments: impl Iterator<Item = Pc>) -> u64 {
        let plan = self.plan;
        let positions = |pc| match (plan.instr(pc), plan.pattern(pc)) {
            (_, Some(literal)) => literal.map_or(0, |pattern| pattern.size),
            (Instr::Path { instr: PathInstr::Call(function), .. }, _) if function.is_test() => {
                limits::PATTERN
            }
            _ => 0,
        };
        segments.flat_map(|pc| pc.0..plan.after(pc).0).map(|pc| positions(Pc(pc)) as u64 / 8).sum()
    }

    fn run_pattern(&mut self, pattern: Option<&Pattern>, subject: &[u8]) -> Result<bool> {
        let Some(pattern) = pattern else { return Ok(false) };
        self.charge(subject.len().saturating_mul(pattern.size) / 8)?;
        Ok(pattern.is_match(subject))
    }
}
