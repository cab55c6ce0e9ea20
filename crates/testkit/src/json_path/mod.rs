//! JSONPath on trees, as RFC 9535 words it, with what the manual adds for CBOR.

mod generate;
mod value;

use std::fmt;

pub use self::generate::random_query;
use self::value::{length, order};
use crate::tree::{Node, Value, decode};

/// Segments, each of them descendant or not.
#[derive(Clone, Debug, Default)]
pub struct Query(pub Vec<(bool, Vec<Selector>)>);

/// As in section 2.3.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "these are the RFC's")]
pub enum Selector {
    Key(Node),
    Index(i64),
    Wildcard,
    Slice(Option<i64>, Option<i64>, i64),
    Filter(Test),
}

/// A logical expression.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "these are the RFC's")]
pub enum Test {
    Or(Box<[Test; 2]>),
    And(Box<[Test; 2]>),
    Not(Box<Test>),
    Exists(Anchored),
    Compare(Operand, &'static str, Operand),
}

/// A query from the root, or else from the current node.
#[derive(Clone, Debug)]
pub struct Anchored(bool, Query);

/// A comparable.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "these are the RFC's")]
pub enum Operand {
    Literal(Node),
    Singular(Anchored),
    Count(Anchored),
    Value(Anchored),
    Length(Box<Operand>),
}

/// A node with its normalized path, which is `None` under a key that is no integer, bytes or UTF-8.
pub type Located = (Option<String>, Node);

/// The root, and whether descendant segments open all byte strings.
#[derive(Clone, Copy)]
struct Context<'a>(&'a Node, bool);

impl Query {
    /// The matches in `root`.
    pub fn run(&self, root: &Node, embedded: bool) -> Vec<Located> {
        self.from(root, Context(root, embedded))
    }

    fn from(&self, start: &Node, context: Context<'_>) -> Vec<Located> {
        let mut nodes = vec![(Some("$".to_string()), start.clone())];
        for (is_descendant, selectors) in &self.0 {
            let mut containers = Vec::new();
            for (path, node) in nodes {
                match is_descendant {
                    true => visit(path, &node, context.1, &mut containers),
                    false => containers.push((path, opened_once(&node))),
                }
            }
            nodes = Vec::new();
            for (path, container) in &containers {
                let choose = |selector: &Selector| selector.choose(path, container, context);
                nodes.extend(selectors.iter().flat_map(choose));
            }
        }
        nodes
    }
}

fn untagged(node: &Node) -> &Node {
    if let Value::Tag(_, content) = &node.value { untagged(content) } else { node }
}

fn opened_once(node: &Node) -> Node {
    match &node.value {
        Value::Tag(number, content) if is_opaque(*number, content) => Node::clone(content),
        Value::Tag(_, content) => opened_once(content),
        _ => node.embedded().map_or(node.clone(), |inside| untagged(&inside).clone()),
    }
}

/// The bytes of a bignum, or of a typed array of RFC 8746.
fn is_opaque(tag: u64, content: &Node) -> bool {
    matches!((tag, &content.value), (2 | 3 | 64..=75 | 77..=87, Value::Bytes(..)))
}

/// Collects a container and then those below it.
fn visit(path: Option<String>, node: &Node, embedded: bool, containers: &mut Vec<Located>) {
    let is_chunked = |node: &Node| node.bytes[0] == 0x5f;
    let inside = match &node.value {
        Value::Tag(number, content) if is_opaque(*number, content) => None,
        Value::Tag(24, content) if matches!(content.value, Value::Bytes(..)) => {
            content.embedded().filter(|inside| !is_chunked(inside))
        }
        Value::Tag(_, content) => Some(Node::clone(content)),
        Value::Bytes(..) => node.embedded().filter(|inside| embedded && !is_chunked(inside)),
        _ => {
            containers.push((path.clone(), node.clone()));
            let children = children(&path, node).into_iter();
            return children.for_each(|(path, child)| visit(path, &child, embedded, containers));
        }
    };
    inside.iter().for_each(|inside| visit(path.clone(), inside, embedded, containers));
}

fn children(path: &Option<String>, container: &Node) -> Vec<Located> {
    let steps: Vec<Option<String>> = match &container.value {
        Value::Map(entries) => entries.iter().map(|(key, _)| step(key)).collect(),
        _ => (0..container.children().len()).map(|index| Some(index.to_string())).collect(),
    };
    let located = |(step, child): (Option<String>, &Node)| {
        (path.as_ref().zip(step).map(|(path, step)| format!("{path}[{step}]")), child.clone())
    };
    steps.into_iter().zip(container.children()).map(located).collect()
}

fn step(key: &Node) -> Option<String> {
    let is_huge = matches!(key.value, Value::Integer(key) if key.abs() >= 1 << 53);
    Some(spelled(key)? + if is_huge { "_3" } else { "" })
}

/// A key or a literal as a query has it.
fn spelled(node: &Node) -> Option<String> {
    match &node.value {
        Value::Text(_) => {
            let json = node.notation()?;
            let inner = json[1..json.len() - 1]
                .split(r"\\")
                .map(|part| part.replace("\\\"", "\"").replace('\'', r"\'"));
            Some(format!("'{}'", inner.collect::<Vec<_>>().join(r"\\")))
        }
        Value::Integer(_) | Value::Bytes(..) => node.notation(),
        _ => None,
    }
}

impl Selector {
    fn choose(
        &self,
        path: &Option<String>,
        container: &Node,
        context: Context<'_>,
    ) -> Vec<Located> {
        let children = children(path, container);
        let count = children.len() as i64;
        let normalized = |index: i64| if index < 0 { count + index } else { index };
        let indexes: Vec<i64> = match (self, &container.value) {
            (Self::Wildcard, _) => (0..count).collect(),
            (Self::Filter(test), _) => (0..count)
                .filter(|&index| test.holds(&children[index as usize].1, context))
                .collect(),
            (Self::Slice(..), Value::Map(_)) => Vec::new(),
            (_, Value::Map(entries)) => {
                let is_wanted = |key: &Node| match (self, &key.value) {
                    (Self::Index(index), Value::Integer(key)) => *key == i128::from(*index),
                    (Self::Key(wanted), _) => wanted.equivalent(key),
                    _ => false,
                };
                let position = entries.iter().position(|(key, _)| is_wanted(key));
                position.map(|index| index as i64).into_iter().collect()
            }
            (Self::Index(index), _) => vec![normalized(*index)],
            (&Self::Slice(start, end, step @ 1..), _) => {
                let [lower, upper] = [start.unwrap_or(0), end.unwrap_or(count)]
                    .map(|bound| normalized(bound).clamp(0, count));
                (lower..upper).step_by(step as usize).collect()
            }
            (&Self::Slice(start, end, step @ ..=-1), _) => {
                let [upper, lower] = [start.unwrap_or(count - 1), end.unwrap_or(-count - 1)]
                    .map(|bound| normalized(bound).clamp(-1, count - 1));
                (lower + 1..=upper).rev().step_by(-step as usize).collect()
            }
            _ => Vec::new(),
        };
        let child = |index| children.get(usize::try_from(index).ok()?).cloned();
        indexes.into_iter().filter_map(child).collect()
    }
}

impl Test {
    fn holds(&self, current: &Node, context: Context<'_>) -> bool {
        match self {
            Self::Or(parts) => parts.iter().any(|part| part.holds(current, context)),
            Self::And(parts) => parts.iter().all(|part| part.holds(current, context)),
            Self::Not(part) => !part.holds(current, context),
            Self::Exists(query) => !query.run(current, context).is_empty(),
            Self::Compare(left, operator, right) => {
                let order = match (left.value(current, context), right.value(current, context)) {
                    (Some(a), Some(b)) => {
                        order(&a, &b, [left, right].map(|side| matches!(side, Operand::Literal(_))))
                    }
                    (a, b) => (a.is_none() && b.is_none()).then_some(std::cmp::Ordering::Equal),
                };
                let sign = order.map_or('?', |order| ['<', '=', '>'][(order as i8 + 1) as usize]);
                if *operator == "!=" { sign != '=' } else { operator.contains(sign) }
            }
        }
    }
}

impl Anchored {
    fn run(&self, current: &Node, context: Context<'_>) -> Vec<Located> {
        self.1.from(if self.0 { context.0 } else { current }, context)
    }
}

impl Operand {
    fn value(&self, current: &Node, context: Context<'_>) -> Option<Node> {
        let number = |count: usize| decode(&crate::generate::shortest_head(0, count as u64)).ok();
        match self {
            Self::Literal(node) => Some(node.clone()),
            Self::Count(query) => number(query.run(current, context).len()),
            Self::Length(operand) => number(length(&operand.value(current, context)?)?),
            Self::Singular(query) | Self::Value(query) => match &query.run(current, context)[..] {
                [(_, only)] => Some(only.clone()),
                _ => None,
            },
        }
    }
}

/// Prints without its `$`.
impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(is_descendant, selectors)| {
            let selectors: Vec<_> = selectors.iter().map(Selector::text).collect();
            write!(f, "{}[{}]", if *is_descendant { ".." } else { "" }, selectors.join(","))
        })
    }
}

impl Selector {
    fn text(&self) -> String {
        let bound = |bound: &Option<i64>| bound.map(|bound| bound.to_string()).unwrap_or_default();
        match self {
            Self::Key(key) => spelled(key).expect("a key that can be written"),
            Self::Index(index) => index.to_string(),
            Self::Wildcard => "*".into(),
            Self::Slice(start, end, step) => format!("{}:{}:{step}", bound(start), bound(end)),
            Self::Filter(test) => format!("?{}", test.text()),
        }
    }
}

impl Test {
    fn text(&self) -> String {
        match self {
            Self::Or(parts) => format!("({} || {})", parts[0].text(), parts[1].text()),
            Self::And(parts) => format!("{} && {}", parts[0].text(), parts[1].text()),
            Self::Not(part) => format!("!({})", part.text()),
            Self::Exists(query) => query.text(),
            Self::Compare(left, operator, right) => {
                format!("{} {operator} {}", left.text(), right.text())
            }
        }
    }
}

impl Anchored {
    fn text(&self) -> String {
        format!("{}{}", if self.0 { '$' } else { '@' }, self.1)
    }
}

impl Operand {
    fn text(&self) -> String {
        match self {
            Self::Literal(node) => match node.value {
                Value::Simple(value) => ["false", "true", "null"][usize::from(value - 20)].into(),
                Value::Tag(..) => "DT'1970-01-01T00:00:02Z'".into(),
                _ => spelled(node).or_else(|| node.notation()).expect("a literal"),
            },
            Self::Singular(query) => query.text(),
            Self::Count(query) => format!("count({})", query.text()),
            Self::Value(query) => format!("value({})", query.text()),
            Self::Length(operand) => format!("length({})", operand.text()),
        }
    }
}
