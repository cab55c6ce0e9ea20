//! What a pointer means, worked out on a tree.

use crate::pointer::{Form, Path, Pointer, Relative, Step, integer};
use crate::tree::{Node, Value};

/// The tag mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the three modes")]
pub enum Mode {
    Exact,
    SelfDescribed,
    Any,
}

/// How a walk left a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// To the element or entry at this position.
    Child(usize),
    /// Into a tag.
    Tag,
    /// Into a byte string, as an item.
    Open,
    /// Into a byte string, as a sequence.
    OpenSequence,
}

/// A place in a tree, and the way there.
#[derive(Clone, Debug)]
pub struct Walk {
    /// Each node left, and how.
    pub way: Vec<(Node, Move)>,
    node: Node,
    mode: Mode,
}

/// What `pointer` selects in `root`.
pub fn evaluate(pointer: &Pointer, root: &Node, mode: Mode) -> Option<Node> {
    let origin = Walk::new(root, mode).path(&pointer.0)?;
    let Some(relative) = &pointer.1 else { return Some(origin.node) };
    let mut landing = origin.climb(relative)?;
    if let Some(tail) = &relative.tail {
        return Some(landing.path(tail)?.node);
    }
    let position = landing.leave_level()?;
    Some(match landing.node.value {
        Value::Map(entries) => entries[position].0.clone(),
        _ => Node { start: None, ..integer(position as i128) },
    })
}

/// Whether a pointer's first step makes the root a sequence.
pub fn declares_sequence(pointer: &Pointer) -> bool {
    matches!(pointer.0.1.first(), Some(Step::Typed(5, _)))
}

fn position(items: &[Node], step: &Node) -> Option<usize> {
    let Value::Integer(index) = step.value else { return None };
    let index = if index < 0 { index + items.len() as i128 } else { index };
    usize::try_from(index).ok().filter(|&index| index < items.len())
}

impl Walk {
    /// Stands on `root`.
    pub fn new(root: &Node, mode: Mode) -> Self {
        Self { way: Vec::new(), node: root.clone(), mode }
    }

    /// Where it stands.
    pub fn node(&self) -> &Node {
        &self.node
    }

    fn go(mut self, how: Move, to: Node) -> Self {
        self.way.push((std::mem::replace(&mut self.node, to), how));
        self
    }

    fn child(self, position: usize) -> Option<Self> {
        let child = (*self.node.children().get(position)?).clone();
        Some(self.go(Move::Child(position), child))
    }

    /// Takes every step of `path`.
    pub fn path(self, path: &Path) -> Option<Self> {
        (0..path.1.len()).try_fold(self, |walk, index| {
            let opens_sequence = matches!(path.1.get(index + 1), Some(Step::Typed(5, _)));
            walk.step(path.0, &path.1[index], opens_sequence, path.0 == Form::Implicit)
        })
    }

    fn step(self, form: Form, step: &Step, opens_sequence: bool, may_open: bool) -> Option<Self> {
        let chosen = match (&self.node.value, step) {
            (Value::Tag(number, inner), _) => {
                let named = matches!(step, Step::Any(step) | Step::Typed(4, step) if step.equivalent(&integer((*number).into())));
                let passes = form == Form::Json
                    || self.mode == Mode::Any
                    || self.mode == Mode::SelfDescribed && *number == 55799;
                let inner = (**inner).clone();
                let inside = self.go(Move::Tag, inner);
                if named {
                    return Some(inside);
                }
                return passes.then(|| inside.step(form, step, opens_sequence, may_open))?;
            }
            (Value::Bytes(..), Step::Open) if opens_sequence => {
                let inner = self.node.embedded_sequence();
                return inner.map(|inner| self.go(Move::OpenSequence, inner));
            }
            (Value::Bytes(..), Step::Open) => {
                return self.node.embedded().map(|inner| self.go(Move::Open, inner));
            }
            (Value::Bytes(..), _) if may_open => {
                let inner = self.node.embedded()?;
                return self.go(Move::Open, inner).step(form, step, opens_sequence, false);
            }
            (Value::Array(items), Step::Any(index) | Step::Typed(2, index))
            | (Value::Sequence(items), Step::Any(index) | Step::Typed(5, index)) => {
                position(items, index)
            }
            (Value::Array(items) | Value::Sequence(items), Step::Token(token)) => {
                (0..items.len()).find(|index| index.to_string() == *token)
            }
            (Value::Array(items) | Value::Sequence(items), Step::Filter(path, expected)) => {
                let walk = |index: usize| Self::new(&items[index], self.mode).path(path);
                let passes = |&index: &usize| match (walk(index), expected) {
                    (Some(found), Some(expected)) => found.node.equivalent(expected),
                    (found, expected) => found.is_none() && expected.is_none(),
                };
                let passing: Vec<usize> = (0..items.len()).filter(passes).collect();
                (passing.len() == 1).then(|| passing[0])
            }
            (Value::Map(entries), Step::Any(wanted) | Step::Typed(3, wanted)) => {
                entries.iter().position(|(key, _)| key.equivalent(wanted))
            }
            (Value::Map(entries), Step::Token(token)) => {
                let as_text = entries.iter().position(
                    |(key, _)| matches!(&key.value, Value::Text(text) if text == token.as_bytes()),
                );
                as_text.or(entries.iter().position(|(key, _)| matches!(key.value, Value::Integer(value) if value.to_string() == *token)))
            }
            _ => None,
        };
        self.child(chosen?)
    }

    /// Goes back to the nearest container, and gives the position that was taken in it.
    fn leave_level(&mut self) -> Option<usize> {
        loop {
            if let (container, Move::Child(position)) = self.way.pop()? {
                self.node = container;
                return Some(position);
            }
        }
    }

    /// Goes up and sideways as a relative pointer says.
    pub fn climb(mut self, relative: &Relative) -> Option<Self> {
        for _ in 0..relative.up {
            self.leave_level()?;
        }
        if relative.shift == 0 {
            return Some(self);
        }
        let position = self.leave_level()?.checked_add_signed(relative.shift)?;
        if matches!(self.node.value, Value::Map(_)) { None } else { self.child(position) }
    }
}
