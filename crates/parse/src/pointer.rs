//! The typed form that every pointer syntax parses into.

use alloc::{boxed::Box, string::String, vec::Vec};

use cbor_pointer_wire::tag;

use crate::{Function, Segment};

/// The numbers that stand for the draft's unassigned code points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodePoints {
    /// TBD1 to TBD6.
    pub tags: [u64; 6],
    /// TBD0.
    pub simple: u8,
}

impl Default for CodePoints {
    fn default() -> Self {
        Self { tags: tag::POINTER_TAGS, simple: tag::POINTER_SIMPLE }
    }
}

/// One encoded item: well-formed, printable, and within the pointer limits.
pub type Literal = Vec<u8>;

/// A pointer in any syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pointer {
    /// Steps from the root.
    Absolute(Path),
    /// A way from what other steps select.
    Relative(Box<Relative>),
    /// A function of the matches of a JSONPath query.
    Call(Function, Box<Self>),
}

/// Steps, all of one form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path {
    /// The syntax that the steps belong to.
    pub form: Form,
    /// The steps, outermost first.
    pub steps: Vec<Step>,
}

impl Path {
    /// The steps of a JSONPath query.
    pub fn segments(&self) -> impl Iterator<Item = &Segment> + Clone {
        self.steps.iter().filter_map(|step| match step {
            Step::Segment(segment) => Some(segment),
            _ => None,
        })
    }

    /// Whether it selects at most one item, as all but some JSONPath queries do.
    pub fn is_singular(&self) -> bool {
        crate::is_singular(self.segments())
    }
}

impl Pointer {
    /// Its steps, if it is a JSONPath query.
    pub fn json_path(&self) -> Option<&Path> {
        match self {
            Self::Absolute(path) if path.form == Form::JsonPath => Some(path),
            _ => None,
        }
    }
}

/// The syntaxes of a [`Path`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `[1, "a"]`
    Implicit,
    /// `TBD1([TBD2(1), TBD3("a")])`
    Explicit,
    /// `/1/a`
    Json,
    /// `$[1].a`
    JsonPath,
}

/// One step of a [`Path`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// An index, a key or a tag number, by what it meets.
    Implicit(Literal),
    /// TBD2.
    Index(Literal),
    /// TBD3.
    Key(Literal),
    /// TBD4.
    Tag(Literal),
    /// TBD5.
    SequenceIndex(Literal),
    /// `simple(TBD0)`.
    Unwrap,
    /// TBD6.
    Filter(Box<Filter>),
    /// A reference token of a JSON Pointer, unescaped.
    Token(String),
    /// A segment of a JSONPath query.
    Segment(Segment),
}

/// Selects the only element in which `path` gives `expected`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Filter {
    /// Runs on each element.
    pub path: Path,
    /// The value to find, or `None` for no match.
    pub expected: Option<Literal>,
}

/// A Relative JSON Pointer with its origin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relative {
    /// Selects the starting point.
    pub origin: Path,
    /// Levels to go up.
    pub up: u64,
    /// Places to move within an array.
    pub shift: i64,
    /// What to do there.
    pub tail: Tail,
}

/// The end of a [`Relative`] pointer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tail {
    /// `#`: the index or key.
    Name,
    /// Further steps.
    Path(Path),
}
