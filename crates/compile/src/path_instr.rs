//! The instructions that only JSONPath needs. `docs/plans.md` is their reference.

use cbor_pointer_parse::{Function, Operator, Slice};

use crate::{Constant, Pc};

/// An instruction that works on a list of nodes, or a part of a filter.
///
/// Its operands are the instructions between it and its [end](crate::Instr::Path).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathInstr {
    /// `nodes`: runs the segments in its body on the root. The `emit-all` after it takes the result.
    Nodes,
    /// `apply`: replaces the result of `nodes` with what a function makes of it.
    Apply(Function),
    /// `wildcard`: selects every child.
    Wildcard,
    /// `slice`: selects elements of an array.
    Slice(Slice),
    /// `filter`: selects the children for which its body holds.
    Filter,
    /// `union`: selects what each selector in its body does, one after another.
    Union,
    /// `descend`: applies the selector in its body to the node and to all its descendants.
    Descend,
    /// `or`
    Or,
    /// `and`
    And,
    /// `not`
    Not,
    /// `compare`
    Compare(Operator),
    /// `call`
    Call(Function),
    /// `literal`
    Literal(Constant),
    /// `literal`, for a time that notation rounds.
    Time {
        /// As notation has it.
        rounded: Constant,
        /// With all its digits.
        exact: Constant,
    },
    /// `query`: runs the segments in its body on the child being tested, or on the root.
    Query {
        /// Whether on the root.
        from_root: bool,
        /// Whether it selects at most one node.
        is_singular: bool,
    },
    /// `end-query`: ends that body. A kernel leaves the node in this slot until the filter is decided.
    EndQuery(usize),
    /// `once`: its body does not depend on the child being tested, so its value is kept.
    Once,
}

/// A JSONPath query in a plan, or another pointer that addresses the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JsonPath {
    /// The slot of its first match.
    pub slot: usize,
    /// Its `emit`.
    pub emit: Pc,
    /// Unless it is singular, its `nodes`, and the slot that tells where all its matches are.
    pub list: Option<(Pc, usize)>,
}
