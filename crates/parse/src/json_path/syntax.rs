//! The typed form of a query.

use alloc::{boxed::Box, string::String, vec::Vec};

use cbor_pointer_wire::Major;

use crate::{Literal, Operator};

/// Selects among the children of each node, or among those of all its descendants too.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    /// Whether it is written with `..`.
    pub is_descendant: bool,
    /// One or more.
    pub selectors: Vec<Selector>,
}

/// Chooses children of one node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Selector {
    /// The value of a key that is no small integer.
    Key(Literal),
    /// An element of an array, or the value of an integer key.
    Index(i64),
    /// Every child.
    Wildcard,
    /// Elements of an array.
    Slice(Slice),
    /// The children for which this holds.
    Filter(Expression),
}

/// `start:end:step`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slice {
    /// The first index.
    pub start: Option<i64>,
    /// The index that it stops before.
    pub end: Option<i64>,
    /// The distance between indexes.
    pub step: i64,
}

/// A well-typed part of a filter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    /// Any of two or more.
    Or(Vec<Self>),
    /// All of two or more.
    And(Vec<Self>),
    /// The opposite.
    Not(Box<Self>),
    /// Two values.
    Compare(Operator, Box<[Self; 2]>),
    /// Its nodes, its value or whether it has any, by where it stands.
    Query {
        /// Whether it begins with `$` rather than `@`.
        from_root: bool,
        /// The steps from there.
        segments: Vec<Segment>,
    },
    /// A value, and how it was written.
    Literal(Literal, String),
    /// A function and its arguments.
    Call(Function, Vec<Self>),
}

/// The functions of RFC 9535, section 2.4, and two for CBOR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// Of a string, an array or a map.
    Length,
    /// Of nodes.
    Count,
    /// Whether a pattern matches a whole text.
    Match,
    /// Whether it matches a part of one.
    Search,
    /// Of the only node.
    Value,
    /// The number of the outermost tag.
    Tag,
    /// Of a map. It stands only around a whole query.
    Keys,
}

impl Function {
    pub(super) const IN_FILTERS: [Self; 6] =
        [Self::Length, Self::Count, Self::Match, Self::Search, Self::Value, Self::Tag];
    pub(super) const AROUND_QUERIES: [Self; 4] = [Self::Length, Self::Count, Self::Keys, Self::Tag];

    /// What a query calls it.
    pub fn name(self) -> &'static str {
        ["length", "count", "match", "search", "value", "tag", "keys"][self as usize]
    }

    /// Whether it takes a pattern, and gives true or false.
    pub fn is_test(self) -> bool {
        matches!(self, Self::Match | Self::Search)
    }
}

/// Whether segments are names and indexes alone, and so select at most one node (RFC 9535, section 2.3.5.1).
pub fn is_singular<'a>(segments: impl IntoIterator<Item = &'a Segment>) -> bool {
    segments.into_iter().all(|segment| {
        !segment.is_descendant
            && match &segment.selectors[..] {
                [Selector::Key(key)] => Major::of(key[0]) <= Major::Text,
                selectors => matches!(selectors, [Selector::Index(_)]),
            }
    })
}

impl Slice {
    /// The lowest index that it selects among `count` elements, and how many it selects.
    pub fn among(self, count: u64) -> (u64, u64) {
        let count = i128::from(count);
        let step = i128::from(self.step);
        let bound = |index: Option<i64>, default: i128, least: i128| {
            let index = index.map(i128::from);
            let index =
                index.map_or(default, |index| if index < 0 { count + index } else { index });
            index.clamp(least, count + least)
        };
        let (first, span) = if step >= 0 {
            let start = bound(self.start, 0, 0);
            (start, bound(self.end, count, 0) - start)
        } else {
            let start = bound(self.start, count - 1, -1);
            (start, start - bound(self.end, -1, -1))
        };
        if step == 0 || span <= 0 {
            return (0, 0);
        }
        let further = (span - 1) / step.abs();
        (first.min(first + further * step) as u64, further as u64 + 1)
    }
}
