//! The plan of one pointer as plain data, which a program can hold as a `static`.

use alloc::{borrow::Cow, vec::Vec};

use crate::{Instr, JsonPath, Plan, RootUse};

/// All that there is to a plan with one pointer, no conditions and nothing to build at run time.
#[derive(Clone, Copy, Debug)]
pub struct Fixed<'a> {
    /// The instructions.
    pub instrs: &'a [Instr],
    /// The bytes of their constants.
    pub pool: &'a [u8],
    /// Whether the pointer declares the root a sequence.
    pub root_use: RootUse,
    /// The pointer, if it is JSONPath.
    pub paths: &'a [JsonPath],
    /// The slot of its list, unless it is singular.
    pub lists: &'a [Option<usize>],
    /// The slots after its own.
    pub extra_slots: usize,
}

impl Plan {
    /// The plan that `fixed` describes.
    pub const fn from_fixed(fixed: Fixed<'static>) -> Self {
        Self {
            instrs: Cow::Borrowed(fixed.instrs),
            pool: Cow::Borrowed(fixed.pool),
            forks: Vec::new(),
            slots: Cow::Borrowed(&[0]),
            pointers: 1,
            answers: 1,
            tests: Vec::new(),
            root_use: fixed.root_use,
            routes: Vec::new(),
            resolves: !fixed.paths.is_empty(),
            rewrites: false,
            paths: Cow::Borrowed(fixed.paths),
            lists: Cow::Borrowed(fixed.lists),
            extra_slots: fixed.extra_slots,
            patterns: Vec::new(),
            opens_embedded: false,
        }
    }

    /// This plan as plain data, if nothing of it would be lost.
    pub fn as_fixed(&self) -> Option<Fixed<'_>> {
        let is_one_pointer = self.slots.len() == 1 && self.pointers == 1;
        let has_tables = !self.routes.is_empty() || !self.patterns.is_empty();
        (is_one_pointer && !has_tables && !self.rewrites && !self.opens_embedded).then(|| Fixed {
            instrs: &self.instrs,
            pool: &self.pool,
            root_use: self.root_use,
            paths: &self.paths,
            lists: &self.lists,
            extra_slots: self.extra_slots,
        })
    }
}
