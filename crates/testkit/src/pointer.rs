//! Pointers as the reference holds them, and random ones that mostly match.

use std::fmt::{self, Display};

use crate::Rng;
use crate::generate::{self, shortest_head};
use crate::reference::{Mode, Walk};
use crate::tree::{Node, Value, decode};

/// The syntax of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the three syntaxes")]
pub enum Form {
    Implicit,
    Explicit,
    Json,
}

/// One step.
#[derive(Clone, Debug)]
pub enum Step {
    /// An implicit step.
    Any(Node),
    /// `TBDn(operand)`, for `n` from 2 to 5.
    Typed(u8, Node),
    /// `simple(TBD0)`.
    Open,
    /// A filter and its expected value.
    Filter(Path, Option<Node>),
    /// A JSON Pointer token.
    Token(String),
}

/// Steps of one form.
#[derive(Clone, Debug)]
pub struct Path(pub Form, pub Vec<Step>);

/// What follows the origin in a relative pointer.
#[derive(Clone, Debug)]
pub struct Relative {
    /// Levels up.
    pub up: usize,
    /// The index shift.
    pub shift: isize,
    /// The tail, or `None` for `#`.
    pub tail: Option<Path>,
}

/// A path from the root, and perhaps a way from there.
#[derive(Clone, Debug)]
pub struct Pointer(pub Path, pub Option<Relative>);

fn notation(node: &Node) -> String {
    node.notation().expect("steps are printable")
}

impl Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let steps = self.1.iter().map(|step| match step {
            Step::Any(operand) => notation(operand),
            Step::Typed(n, operand) => format!("TBD{n}({})", notation(operand)),
            Step::Open => "simple(TBD0)".into(),
            Step::Filter(path, Some(value)) => format!("TBD6([{path}, [{}]])", notation(value)),
            Step::Filter(path, None) => format!("TBD6([{path}, null])"),
            Step::Token(token) => format!("/{}", token.replace('~', "~0").replace('/', "~1")),
        });
        let steps: Vec<String> = steps.collect();
        match self.0 {
            Form::Implicit => write!(f, "[{}]", steps.join(", ")),
            Form::Explicit => write!(f, "TBD1([{}])", steps.join(", ")),
            Form::Json => f.write_str(&steps.concat()),
        }
    }
}

impl Display for Relative {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shift = if self.shift == 0 { String::new() } else { format!("{:+}", self.shift) };
        match &self.tail {
            None => write!(f, "{}{shift}#", self.up),
            Some(path) => {
                write!(f, "{}{shift}{}{path}", self.up, if path.0 == Form::Json { "" } else { " " })
            }
        }
    }
}

/// An integer as a node.
pub fn integer(value: i128) -> Node {
    let head =
        if value < 0 { shortest_head(1, !value as u64) } else { shortest_head(0, value as u64) };
    decode(&head).expect("a head")
}

/// Whether pointer text can hold the node as any kind of step.
fn is_plain_step(node: &Node) -> bool {
    node.notation()
        .is_some_and(|text| text.len() < 4000 && text.matches(['[', '{', '(']).count() < 50)
        && !matches!(node.value, Value::Tag(53201..=53206, _) | Value::Simple(200))
}

/// A pointer of any syntax into `root`, now and then a relative one.
pub fn random_pointer(rng: &mut Rng, root: &Node, mode: Mode) -> Pointer {
    let form = |rng: &mut Rng| {
        [Form::Implicit, Form::Implicit, Form::Explicit, Form::Json][rng.usize(..4)]
    };
    let origin_form = form(rng);
    let origin = random_path(rng, root, origin_form, mode, 2);
    if rng.u8(..5) > 0 {
        return Pointer(origin, None);
    }
    let mut relative =
        Relative { up: rng.usize(..3), shift: [0, 0, 0, 1, -1][rng.usize(..5)], tail: None };
    if rng.u8(..4) > 0 {
        let landing = Walk::new(root, mode).path(&origin).and_then(|walk| walk.climb(&relative));
        let tail_form = form(rng);
        relative.tail =
            Some(random_path(rng, landing.as_ref().map_or(root, Walk::node), tail_form, mode, 1));
    }
    Pointer(origin, Some(relative))
}

/// A path that follows the structure of `root`, with an occasional slip.
pub fn random_path(rng: &mut Rng, root: &Node, form: Form, mode: Mode, filters: usize) -> Path {
    let mut node = root.clone();
    let mut steps = Vec::new();
    while rng.u8(..8) > 0 {
        if rng.u8(..25) == 0 {
            let key = decode(&generate::key(&mut rng.clone())).expect("a key");
            steps.push(key_step(rng, form, &key));
            continue;
        }
        node = match &node.value {
            Value::Bytes(..) => {
                steps.extend((form == Form::Explicit).then_some(Step::Open));
                let as_sequence = form == Form::Explicit && rng.u8(..4) == 0;
                let inner = if as_sequence { node.embedded_sequence() } else { node.embedded() };
                let Some(inner) = inner else { break };
                inner
            }
            Value::Tag(number, inner) => {
                let passes = mode == Mode::Any || *number == 55799 || rng.u8(..10) == 0;
                if form != Form::Json && !(passes && rng.bool()) {
                    let number = integer((*number).into());
                    steps.push(if form == Form::Implicit {
                        Step::Any(number)
                    } else {
                        Step::Typed(4, number)
                    });
                }
                (**inner).clone()
            }
            Value::Map(entries) if !entries.is_empty() => {
                let (key, value) = &entries[rng.usize(..entries.len())];
                if !is_plain_step(key) {
                    break;
                }
                steps.push(key_step(rng, form, key));
                value.clone()
            }
            Value::Array(items) | Value::Sequence(items) if !items.is_empty() => {
                let is_sequence = matches!(node.value, Value::Sequence(_));
                let chosen = rng.usize(..items.len());
                let index = chosen as i128
                    - if form != Form::Json && rng.bool() { items.len() as i128 } else { 0 };
                steps.push(match form {
                    Form::Json => Step::Token(index.to_string()),
                    _ if filters > 0 && rng.u8(..4) == 0 => {
                        filter_step(rng, &items[chosen], mode, filters - 1)
                    }
                    Form::Implicit => Step::Any(integer(index)),
                    Form::Explicit if is_sequence => Step::Typed(5, integer(index)),
                    Form::Explicit => Step::Typed(2, integer(index)),
                });
                items[chosen].clone()
            }
            _ => break,
        };
    }
    Path(form, steps)
}

fn key_step(rng: &mut Rng, form: Form, key: &Node) -> Step {
    match (form, &key.value) {
        (Form::Json, Value::Text(text)) => Step::Token(String::from_utf8_lossy(text).into()),
        (Form::Json, _) => Step::Token(notation(key)),
        (Form::Implicit, _) => Step::Any(key.clone()),
        (Form::Explicit, _) => {
            Step::Typed(if rng.u8(..20) > 0 { 3 } else { rng.u8(2..=5) }, key.clone())
        }
    }
}

fn filter_step(rng: &mut Rng, element: &Node, mode: Mode, filters: usize) -> Step {
    let form = if rng.bool() { Form::Implicit } else { Form::Explicit };
    let path = random_path(rng, element, form, mode, filters);
    let expected = Walk::new(element, mode).path(&path).map(|walk| walk.node().clone());
    Step::Filter(path, expected.filter(|value| is_plain_step(value) && rng.u8(..8) > 0))
}
