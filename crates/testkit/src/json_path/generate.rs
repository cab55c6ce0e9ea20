//! Random queries that are likely to match in a given document.

use super::{Anchored, Operand, Query, Selector, Test, opened_once, spelled};
use crate::Rng;
use crate::tree::{Node, Value, decode};

struct Generator<'a> {
    rng: &'a mut Rng,
    root: &'a Node,
    /// Keeps to what kernels run.
    is_simple: bool,
    /// How many more segments may descend, and selectors filter. Each multiplies the naive work.
    descents: usize,
    filters: usize,
}

/// A query whose keys and values are drawn from `root`.
pub fn random_query(rng: &mut Rng, root: &Node) -> Query {
    let length = rng.usize(1..4);
    Generator { is_simple: rng.bool(), rng, root, descents: 2, filters: 2 }
        .query(root, length, 2, false)
}

impl Generator<'_> {
    fn query(&mut self, start: &Node, length: usize, nesting: usize, is_singular: bool) -> Query {
        let mut query = Query::default();
        let mut node = start.clone();
        for _ in 0..length {
            let is_descendant = !is_singular && self.descents > 0 && self.rng.u8(..4) == 0;
            self.descents -= usize::from(is_descendant);
            for _ in 0..if is_descendant { self.rng.u8(..3) } else { 0 } {
                node =
                    self.child(&node).filter(|child| self.child(child).is_some()).unwrap_or(node);
            }
            let count = if is_singular || self.is_simple || self.rng.u8(..5) > 0 { 1 } else { 3 };
            let (first, child) = self.selector(&node, nesting, is_singular);
            let others: Vec<_> =
                (1..count).map(|_| self.selector(&node, nesting, false).0).collect();
            query.0.push((is_descendant, [vec![first], others].concat()));
            match child {
                Some(child) if self.child(&child).is_some() || self.rng.u8(..8) == 0 => {
                    node = child
                }
                _ => break,
            }
        }
        query
    }

    fn child(&mut self, node: &Node) -> Option<Node> {
        self.rng.choice(opened_once(node).children()).cloned()
    }

    /// A selector, and a child that it may select.
    fn selector(
        &mut self,
        node: &Node,
        nesting: usize,
        is_singular: bool,
    ) -> (Selector, Option<Node>) {
        let container = opened_once(node);
        let count = container.children().len();
        let index = self.rng.usize(..count.max(1));
        let child = container.children().get(index).copied().cloned();
        let selector = match (if is_singular { 0 } else { self.rng.u8(..9) }, &container.value) {
            (0..3, Value::Map(entries)) if count > 0 => match entries[index].0.value {
                Value::Integer(key) if key.abs() < 1 << 53 => Selector::Index(key as i64),
                Value::Text(_) | Value::Bytes(..) if spelled(&entries[index].0).is_some() => {
                    Selector::Key(entries[index].0.clone())
                }
                _ => Selector::Index(0),
            },
            (0..3, _) => {
                Selector::Index(index as i64 - if self.rng.u8(..3) == 0 { count as i64 } else { 0 })
            }
            (3, _) => {
                let mut bound = || self.rng.bool().then(|| self.rng.i64(-5..6));
                let steps = if self.is_simple { 1..4 } else { -3..4 };
                Selector::Slice(bound(), bound(), self.rng.i64(steps))
            }
            (4..7, _) if nesting > 0 && self.filters > 0 => {
                self.filters -= 1;
                Selector::Filter(self.test(child.as_ref().unwrap_or(node), nesting - 1))
            }
            _ => Selector::Wildcard,
        };
        (selector, child)
    }

    fn test(&mut self, current: &Node, nesting: usize) -> Test {
        match self.rng.u8(..12) {
            0 => Test::Or(Box::new([self.test(current, nesting), self.test(current, nesting)])),
            1 => Test::And(Box::new([self.test(current, nesting), self.test(current, nesting)])),
            2 => Test::Not(Box::new(self.test(current, nesting))),
            3 | 4 => Test::Exists(self.anchored(current, nesting, self.is_simple)),
            _ => {
                let left = self.operand(current, nesting);
                let right = match left.value(current, super::Context(self.root, false)) {
                    Some(value) if self.rng.u8(..3) > 0 => self.literal(&value),
                    _ => self.operand(current, nesting),
                };
                let operator = ["==", "==", "!=", "<", "<=", ">", ">="][self.rng.usize(..7)];
                let (left, right) =
                    if self.rng.u8(..4) > 0 { (left, right) } else { (right, left) };
                Test::Compare(left, operator, right)
            }
        }
    }

    fn anchored(&mut self, current: &Node, nesting: usize, is_singular: bool) -> Anchored {
        let from_root = !self.is_simple
            && (nesting > 0 || self.root.bytes.len() < 300)
            && self.rng.u8(..4) == 0;
        let length = self.rng.usize(..3);
        let is_singular = is_singular || from_root && self.root.bytes.len() > 300;
        let nesting = if from_root { 0 } else { nesting };
        let start = if from_root { self.root } else { current };
        Anchored(from_root, self.query(start, length, nesting, is_singular))
    }

    fn operand(&mut self, current: &Node, nesting: usize) -> Operand {
        match if self.is_simple { 9 } else { self.rng.u8(..8) } {
            0 => Operand::Count(self.anchored(current, nesting, false)),
            1 => Operand::Value(self.anchored(current, nesting, false)),
            2 => Operand::Length(Box::new(self.operand(current, nesting))),
            _ => Operand::Singular(self.anchored(current, nesting, true)),
        }
    }

    /// The value itself if a query can spell it, and otherwise any.
    fn literal(&mut self, value: &Node) -> Operand {
        let value = super::untagged(value);
        let is_literal = match value.value {
            Value::Float(float) => float.is_finite(),
            Value::Simple(simple) => (20..23).contains(&simple),
            _ => spelled(value).is_some(),
        };
        let other = ["00", "01", "f93c00", "6161", "40", "f6", "c102"][self.rng.usize(..7)];
        let other = decode(&crate::unhex(other)).expect("an item");
        Operand::Literal(if is_literal && self.rng.u8(..5) > 0 { value.clone() } else { other })
    }
}
