//! The typed form of CDDL. Names are slices of the text, so that each knows its place.

use alloc::{boxed::Box, vec::Vec};

pub(crate) struct Rule<'t> {
    pub(crate) name: &'t str,
    pub(crate) parameters: Vec<&'t str>,
    /// Whether it is assigned with `//=`.
    pub(crate) adds_to_group: bool,
    /// A type is an entry with neither an occurrence nor a key.
    pub(crate) body: Entry<'t>,
    /// The text of the body.
    pub(crate) text: &'t str,
}

/// The choices of a group, each a list of entries.
pub(crate) type Group<'t> = Vec<Vec<Entry<'t>>>;

pub(crate) struct Entry<'t> {
    pub(crate) occurrence: Occurrence,
    pub(crate) key: Option<Key<'t>>,
    pub(crate) value: Expr<'t>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Occurrence {
    pub(crate) least: u64,
    pub(crate) most: u64,
}

pub(crate) enum Key<'t> {
    /// `name:`
    Word(&'t str),
    /// `type =>` or `value:`
    Type(Expr<'t>),
}

pub(crate) struct Reference<'t> {
    pub(crate) name: &'t str,
    pub(crate) arguments: Vec<Expr<'t>>,
}

pub(crate) enum Expr<'t> {
    /// `#`
    Any,
    /// A value, in normal form.
    Literal(Vec<u8>),
    Name(Reference<'t>),
    /// `a / b`
    Choice(Vec<Self>),
    /// Parentheses around more than a type.
    Group(Group<'t>),
    Map(Group<'t>),
    Array(Group<'t>),
    /// `~name`
    Unwrap(Box<Self>),
    /// `&name` or `&(…)`
    Values(Box<Self>),
    /// The number, which may be `Any`, and the content.
    Tag(Box<[Self; 2]>),
    /// A major type, and what follows its dot if that is a number.
    Major(u8, Option<u64>),
    Range(Box<[Self; 2]>),
    /// The name of the operator, without its dot.
    Control(&'t str, Box<[Self; 2]>),
}

impl Occurrence {
    pub(crate) const ONCE: Self = Self { least: 1, most: 1 };
    pub(crate) const ANY: Self = Self { least: 0, most: u64::MAX };
}

impl Entry<'_> {
    /// Whether it has only a value, and so may be a type.
    pub(crate) fn is_bare(&self) -> bool {
        self.occurrence == Occurrence::ONCE && self.key.is_none()
    }
}

impl Expr<'_> {
    /// Whether any of `names` is referred to in it. It counts its steps.
    pub(crate) fn mentions(&self, names: &[&str], steps: &mut usize) -> bool {
        *steps += 1;
        let mut any = |parts: &[Self]| parts.iter().any(|part| part.mentions(names, steps));
        match self {
            Self::Any | Self::Literal(_) | Self::Major(..) => false,
            Self::Name(Reference { name, arguments }) => names.contains(name) || any(arguments),
            Self::Choice(parts) => any(parts),
            Self::Unwrap(inner) | Self::Values(inner) => inner.mentions(names, steps),
            Self::Tag(parts) | Self::Range(parts) | Self::Control(_, parts) => any(&parts[..]),
            Self::Group(group) | Self::Map(group) | Self::Array(group) => {
                group.iter().flatten().any(|entry| {
                    matches!(&entry.key, Some(Key::Type(key)) if key.mentions(names, steps))
                        || entry.value.mentions(names, steps)
                })
            }
        }
    }
}
