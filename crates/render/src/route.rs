//! The text of the pointer to a place, kept up to date while a walk moves.

use alloc::vec::Vec;

use cbor_pointer_wire::{Head, Major, check_depth, limits, tag};

use crate::number::write_integer;
use crate::{ByteStrings, Style, write_diag};

/// What the input of a traversal is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    /// One item.
    Document,
    /// A sequence that whoever runs the pointers will declare as one.
    Sequence,
    /// A sequence that the pointers themselves declare, with TBD5.
    DeclaredSequence,
}

/// The pointer to the current place: implicit where that can say it, and explicit otherwise.
#[derive(Clone, Debug, Default)]
pub struct Route {
    // Each step is preceded by ", ".
    implicit: Vec<u8>,
    explicit: Vec<u8>,
    needs_explicit: bool,
    /// For keys.
    style: Style,
}

/// A state of a [`Route`] to go back to.
#[derive(Clone, Copy)]
pub(crate) struct Mark(usize, usize, bool);

impl Route {
    /// The empty pointer, in which keys that are byte strings will print in this way.
    pub fn new(bytes: Option<ByteStrings>) -> Self {
        Self { style: Style { bytes, ..Style::default() }, ..Self::default() }
    }

    /// Appends the pointer's text.
    pub fn write(&self, out: &mut Vec<u8>) {
        let (opening, steps, closing): (&[u8], _, &[u8]) = match self.needs_explicit {
            true => (b"TBD1([", &self.explicit, b"])"),
            false => (b"[", &self.implicit, b"]"),
        };
        out.extend_from_slice(opening);
        out.extend_from_slice(steps.get(2..).unwrap_or_default());
        out.extend_from_slice(closing);
    }

    /// Whether the pointer is explicit, unless it has a style or is long enough to come near a limit.
    pub(crate) fn usual_form(&self) -> Option<bool> {
        let is_short = self.explicit.len() < limits::POINTER_SIZE / 2;
        (self.style == Style::default() && is_short).then_some(self.needs_explicit)
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark(self.implicit.len(), self.explicit.len(), self.needs_explicit)
    }

    pub(crate) fn back_to(&mut self, mark: Mark) {
        self.implicit.truncate(mark.0);
        self.explicit.truncate(mark.1);
        self.needs_explicit = mark.2;
    }

    /// Adds an index or a tag number, whose explicit form is `name(number)`.
    pub fn push_number(&mut self, name: &str, number: u64, needs_explicit: bool) {
        self.implicit.extend_from_slice(b", ");
        let start = self.implicit.len();
        write_integer(&mut self.implicit, number.into());
        self.push_explicit(name, start, needs_explicit);
    }

    /// Adds a map key, unless pointer text cannot hold it.
    pub fn push_key(&mut self, key: &[u8]) -> bool {
        self.implicit.extend_from_slice(b", ");
        let start = self.implicit.len();
        let printed = write_diag(&mut self.implicit, key, self.style).is_ok();
        let reads_as_a_step = Head::read(key, 0).is_ok_and(|head| match head.major {
            Major::Tag => tag::POINTER_TAGS.contains(&head.arg),
            Major::Simple => !head.is_float() && head.arg == tag::POINTER_SIMPLE.into(),
            _ => false,
        });
        self.push_explicit("TBD3", start, reads_as_a_step);
        // `TBD1([TBD3(…)])` takes three levels of nesting and a few bytes.
        printed
            && self.explicit.len() < limits::POINTER_SIZE - (32 << 10)
            && check_depth(key, 0, limits::POINTER_NESTING - 3).is_ok()
    }

    /// Opens a byte string. An implicit step opens only one.
    pub(crate) fn push_unwrap(&mut self, second_in_a_row: bool) {
        self.explicit.extend_from_slice(b", simple(TBD0)");
        self.needs_explicit |= second_in_a_row;
    }

    fn push_explicit(&mut self, name: &str, operand: usize, needs_explicit: bool) {
        for part in [b", ", name.as_bytes(), b"(", &self.implicit[operand..], b")"] {
            self.explicit.extend_from_slice(part);
        }
        self.needs_explicit |= needs_explicit;
    }
}
