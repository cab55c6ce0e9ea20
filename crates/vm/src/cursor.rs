//! A position on the way down, and the ways in which a step can move it.

use cbor_pointer_compile::{Pc, Via};

use crate::Child;

/// A position, with what it takes to pass everything around it afterwards.
#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    pub(crate) pos: usize,
    /// Items due after the one at `pos`. Once the chain has ended, items due from `pos` on.
    pub(crate) pending: u64,
}

impl Cursor {
    #[inline]
    pub(crate) fn at(pos: usize) -> Self {
        Self { pos, pending: 0 }
    }

    /// Ends before the item at `pos`, which is then still to be passed.
    #[inline]
    pub(crate) fn stay(&mut self, pos: usize) {
        self.pos = pos;
        self.pending += 1;
    }

    /// Ends after the current item if its end is known, and otherwise before it.
    #[inline]
    pub(crate) fn pass_or_stay(&mut self, end: End) {
        match end.known() {
            Some(end) => self.pos = end,
            None => self.stay(self.pos),
        }
    }
}

/// A place where a branch goes on once the chain that led there has ended.
#[derive(Clone, Copy)]
pub(crate) struct Continuation {
    pub(crate) at: usize,
    pub(crate) pc: Pc,
    pub(crate) passed: Via,
    pub(crate) operand: Operand,
}

/// What a continuation runs on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operand {
    /// The one item in a byte string, or in the block that tag 42 links to.
    Item,
    /// The sequence in a byte string.
    Sequence,
    /// The item right there, in a container that has been checked to its end.
    Checked,
}

impl Continuation {
    /// Into a byte string or link, for the instruction at `pc` to run again inside.
    #[inline]
    pub(crate) fn retry(at: usize, pc: Pc, passed: Via) -> Self {
        Self { at, pc, passed, operand: Operand::Item }
    }
}

/// What a step did.
#[derive(Clone, Copy)]
pub(crate) enum Moved {
    /// The cursor is on a child of the container at `level`, or else on a tag's content.
    Down { next: Pc, level: Option<(usize, Child)> },
    /// The cursor is past the container at `level`, from which the child at `pos` was chosen.
    Back { next: Pc, pos: usize, level: (usize, Child) },
    /// It stopped before a byte string or link.
    Deferred(Continuation),
    /// It stopped because of the item at `at`, in which `passing` elements passed a filter.
    Stopped { at: usize, passing: u64 },
}

/// A container passed to its end, with the child that was chosen from it.
pub(crate) struct Scanned {
    pub(crate) end: usize,
    pub(crate) chosen: Option<(usize, Child)>,
    pub(crate) passing: u64,
}

impl Scanned {
    /// Puts `cursor` past the container, which is at `at`.
    #[inline(always)]
    pub(crate) fn moved(self, cursor: &mut Cursor, at: usize, next: Pc) -> Moved {
        cursor.pos = self.end;
        match self.chosen {
            Some((pos, child)) => Moved::Back { next, pos, level: (at, child) },
            None => Moved::Stopped { at, passing: self.passing },
        }
    }
}

/// The end of the item that a chain started on, which is always known if that was asked for.
///
/// It is an `Option` in one word, so that a result travels in registers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct End(usize);

impl End {
    pub(crate) const UNKNOWN: Self = Self(usize::MAX);

    #[inline]
    pub(crate) fn at(pos: usize) -> Self {
        Self(pos)
    }

    #[inline]
    pub(crate) fn known(self) -> Option<usize> {
        (self != Self::UNKNOWN).then_some(self.0)
    }

    #[inline]
    pub(crate) fn or(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }
}
