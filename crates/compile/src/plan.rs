//! The instructions and the plan that holds them. `docs/plans.md` is their reference.

use alloc::{borrow::Cow, vec::Vec};
use core::cmp::Ordering;
use core::ops::BitOr;

use cbor_pointer_parse::{Function, Operator, Pattern, holds};
use cbor_pointer_wire::{Head, Major, Number, limits, tag};

use crate::{Fork, JsonPath, PathInstr};

/// The number of an instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pc(pub usize);

impl Pc {
    /// The following instruction.
    #[inline]
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// A set of wrappers: those a step may pass through, or those it has passed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Via(pub u8);

impl Via {
    /// No wrapper.
    pub const NOTHING: Self = Self(0);
    /// Tag 55799.
    pub const SELF_DESCRIBED: Self = Self(1);
    /// Any tag but 55799.
    const OTHER_TAGS: Self = Self(2);
    /// Every tag.
    pub const ANY_TAG: Self = Self(3);
    /// One byte string.
    pub const BYTES: Self = Self(4);

    /// The wrapper that a tag is.
    #[inline]
    pub fn of_tag(number: u64) -> Self {
        if number == tag::SELF_DESCRIBED { Self::SELF_DESCRIBED } else { Self::OTHER_TAGS }
    }

    /// Whether every wrapper of `other` is in this set.
    #[inline]
    pub fn allows(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl BitOr for Via {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// An item in normal form, in the plan's pool.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Constant {
    /// Its offset in the pool.
    pub start: usize,
    /// Its size in bytes.
    pub len: usize,
}

/// A map key, ready to be compared with encoded bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Key {
    /// The whole key.
    pub constant: Constant,
    /// Its first eight bytes, little-endian, padded with zeros.
    pub word: u64,
    /// The bits of `word` that belong to the key.
    pub mask: u64,
}

/// What a [`Select`] can match. Cases that the step rules out are off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cases {
    /// `index`: the element of an array at `number`.
    pub index: bool,
    /// `seq-index`: the item of a sequence at `number`.
    pub sequence_index: bool,
    /// `map-key`: the value of `key`.
    pub key: bool,
    /// In a map without `key`, the value of the integer key `number`.
    pub integer_key: bool,
    /// `match-tag`: the content of tag `number`.
    pub tag: bool,
    /// `number` is the argument of a negative integer, which indexes from the end.
    pub negative: bool,
    /// The step is a JSON Pointer's token.
    pub token: bool,
    /// The step is a selector of JSONPath.
    pub is_of_path: bool,
}

/// Moves to a child of the current item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Select {
    /// Which kinds of item it applies to.
    pub cases: Cases,
    /// What it passes through to reach one.
    pub via: Via,
    /// The argument of the step, when that is an integer.
    pub number: u64,
    /// The step as a map key.
    pub key: Key,
}

impl Select {
    /// The type and the argument of the key that a token falls back on, in a map without its text.
    #[inline]
    pub fn integer_key(&self) -> Option<(Major, u64)> {
        let major = if self.cases.negative { Major::Negative } else { Major::Unsigned };
        self.cases.integer_key.then_some((major, self.number))
    }

    /// Whether `key` begins with that integer.
    pub fn falls_back_on(&self, key: &[u8]) -> bool {
        Head::read(key, 0).is_ok_and(|head| self.integer_key() == Some((head.major, head.arg)))
    }
}

/// One instruction. Control falls through to the next unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// A plain tag, which is quicker to dispatch on than one folded into a field.
#[repr(u8)]
pub enum Instr {
    /// `index`, `seq-index`, `map-key` and `match-tag`, or those of them that one step may mean.
    Select(Select),
    /// `unwrap-bstr`: moves into a byte string that holds one item, or a whole sequence.
    Unwrap {
        /// What it passes through to reach the byte string.
        via: Via,
        /// Whether the content is a sequence.
        sequence: bool,
    },
    /// `filter-loop`: runs the following body on each element, and moves to the only one to pass.
    FilterLoop {
        /// What it passes through to reach the array.
        via: Via,
        /// Whether an element passes when the body misses in it.
        wants_miss: bool,
        /// The instruction after the body.
        next: Pc,
    },
    /// `pass-if-equal`, or `reject` without a value: ends the body of a filter.
    Judge(Option<Constant>),
    /// `fork`: runs the branches of this entry of the plan's forks, in one visit to the item.
    Fork(usize),
    /// `as-sequence`: reads the root as a sequence.
    AsSequence {
        /// How many answers the following instructions can give.
        answers: usize,
    },
    /// `origin`: runs the following body, remembering the levels it passes.
    Origin {
        /// The instruction after the body: an `up`, or a fork of several.
        next: Pc,
    },
    /// `end-origin`: ends the body of an origin.
    EndOrigin,
    /// `up`: moves back from the origin, then sideways in an array.
    Up {
        /// Arrays, maps and sequences to leave.
        levels: u64,
        /// Places to move.
        shift: i64,
    },
    /// `name`: replaces the item that `up` reached with its index or key.
    Name,
    /// `emit`: checks the current item and records it as the answer in this slot.
    Emit(usize),
    /// `fail`: stands for a step that can match nothing.
    Fail,
    /// An instruction of JSONPath.
    Path {
        /// Which.
        instr: PathInstr,
        /// The instruction after its operands.
        end: Pc,
    },
}

/// Whether the pointers of a plan declare the root a sequence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RootUse {
    /// None does.
    #[default]
    Document,
    /// All do.
    Sequence,
    /// Some do.
    Mixed,
}

/// `require`: a condition on one answer, tested after the pass.
#[derive(Clone, Debug)]
pub struct Test {
    /// The slot of the answer, which must be a match.
    pub slot: usize,
    /// For a query that is not singular, the slot of its list. Any of its matches may pass.
    pub list: Option<usize>,
    /// What else must hold of it.
    pub comparison: Option<Comparison>,
}

/// The right-hand side of a condition.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// How to compare.
    pub operator: Operator,
    /// With what.
    pub value: Constant,
    /// The value again with all its digits, if it is a time that notation has rounded.
    pub exact_time: Option<Constant>,
    /// The value again, if it is a number.
    pub number: Option<Number>,
    /// Whether a tagged match stands for what it means.
    pub reads_tags: bool,
    /// Whether its references and their marks are taken out first. A value that has some asks for the encoding.
    pub resolves: bool,
}

impl Comparison {
    /// Whether a match in this order to the value passes; `None` is unequal and unordered.
    #[inline]
    pub fn accepts(&self, order: Option<Ordering>) -> bool {
        holds(self.operator, order)
    }
}

/// Compiled pointers. It never changes, so threads can share it.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub(crate) instrs: Cow<'static, [Instr]>,
    pub(crate) pool: Cow<'static, [u8]>,
    pub(crate) forks: Vec<Fork>,
    /// For each pointer, then each condition, its slot: the number of the first one equal to it.
    pub(crate) slots: Cow<'static, [usize]>,
    pub(crate) pointers: usize,
    pub(crate) answers: usize,
    pub(crate) tests: Vec<Test>,
    pub(crate) root_use: RootUse,
    /// The pointers that address the data and are not in `paths`.
    pub(crate) routes: Vec<JsonPath>,
    pub(crate) resolves: bool,
    pub(crate) rewrites: bool,
    /// The JSONPath queries, in the order of their instructions.
    pub(crate) paths: Cow<'static, [JsonPath]>,
    /// For each pointer, the slot of its list, if it has one.
    pub(crate) lists: Cow<'static, [Option<usize>]>,
    /// Slots after those of the pointers and conditions.
    pub(crate) extra_slots: usize,
    /// For each call with a literal as its pattern, that pattern, unless it is no I-Regexp.
    pub(crate) patterns: Vec<(Pc, Option<Pattern>)>,
    pub(crate) opens_embedded: bool,
}

impl Plan {
    /// The instruction at `pc`.
    #[inline]
    pub fn instr(&self, pc: Pc) -> &Instr {
        &self.instrs[pc.0]
    }

    /// All the instructions.
    #[inline]
    pub fn instrs(&self) -> &[Instr] {
        &self.instrs
    }

    /// Whether it is one pointer that only goes down by keys, indexes, tags and byte strings, and too
    /// short to come near the limit on nesting.
    pub fn is_chain(&self) -> bool {
        let [steps @ .., Instr::Emit(_)] = self.instrs() else { return false };
        let is_step =
            |instr| matches!(instr, &(Instr::Select(_) | Instr::Unwrap { sequence: false, .. }));
        !self.rewrites && steps.len() < limits::CHAIN_STEPS && steps.iter().all(is_step)
    }

    /// How many instructions there are.
    pub fn instr_count(&self) -> usize {
        self.instrs.len()
    }

    /// The bytes of a constant.
    #[inline]
    pub fn constant(&self, constant: Constant) -> &[u8] {
        &self.pool[constant.start..constant.start + constant.len]
    }

    /// The tables of a fork.
    #[inline]
    pub fn fork(&self, index: usize) -> &Fork {
        &self.forks[index]
    }

    /// The slot of each pointer, in the order given.
    #[inline]
    pub fn outputs(&self) -> &[usize] {
        &self.slots[..self.pointers]
    }

    /// One more than the highest possible slot.
    pub fn slot_count(&self) -> usize {
        self.slots.len() + self.extra_slots
    }

    /// The instruction after the one at `pc` and its operands.
    #[inline]
    pub fn after(&self, pc: Pc) -> Pc {
        match *self.instr(pc) {
            Instr::Path { end, .. } => end,
            _ => pc.next(),
        }
    }

    /// The operands of the instruction at `pc`.
    #[inline]
    pub fn operands(&self, pc: Pc) -> impl Iterator<Item = Pc> + Clone {
        let end = self.after(pc);
        let within = move |pc: Pc| (pc < end).then_some(pc);
        core::iter::successors(within(pc.next()), move |&operand| within(self.after(operand)))
    }

    /// The JSONPath queries, but for `$` alone, which is the empty JSON Pointer.
    #[inline]
    pub fn paths(&self) -> &[JsonPath] {
        &self.paths
    }

    /// The function around the query whose `emit` is at `pc`.
    pub fn function_before(&self, pc: Pc) -> Option<Function> {
        match *self.instrs.get(pc.0.checked_sub(1)?)? {
            Instr::Path { instr: PathInstr::Apply(function), .. } => Some(function),
            _ => None,
        }
    }

    /// The slot that tells where all the matches of a pointer are, unless it is singular.
    #[inline]
    pub fn list_of(&self, pointer: usize) -> Option<usize> {
        *self.lists.get(pointer)?
    }

    /// How many instructions can match the same bytes more than once.
    pub fn repetition(&self) -> usize {
        let repeats = |instr: &&Instr| {
            matches!(instr, Instr::Path { instr: PathInstr::Descend | PathInstr::Union, .. })
        };
        if self.lists.is_empty() { 0 } else { self.instrs.iter().filter(repeats).count() }
    }

    /// Whether a literal pattern is no I-Regexp.
    pub fn has_invalid_pattern(&self) -> bool {
        self.patterns.iter().any(|(_, pattern)| pattern.is_none())
    }

    /// The pattern of a call, if it is a literal. The inner `None` is no I-Regexp, and so matches nothing.
    pub fn pattern(&self, call: Pc) -> Option<Option<&Pattern>> {
        let index = self.patterns.binary_search_by_key(&call, |(pc, _)| *pc).ok()?;
        Some(self.patterns[index].1.as_ref())
    }

    /// Whether descendant segments open every byte string that holds a structure.
    pub fn opens_embedded(&self) -> bool {
        self.opens_embedded
    }

    /// Sets [`Self::opens_embedded`].
    pub fn opening_embedded(mut self, opens_embedded: bool) -> Self {
        self.opens_embedded = opens_embedded;
        self
    }

    /// How many slots a run fills when everything matches.
    #[inline]
    pub fn answers(&self) -> usize {
        self.answers
    }

    /// The pointers that address the data: JSONPath, JSON Pointers, and relative pointers made of those.
    #[inline]
    pub fn data_queries(&self) -> impl Iterator<Item = &JsonPath> + Clone {
        self.paths.iter().chain(&self.routes)
    }

    /// The pointer in this slot, if it addresses the data. Its answers then refer to nothing outside themselves.
    pub fn data_query(&self, slot: usize) -> Option<&JsonPath> {
        self.data_queries().find(|query| query.slot == slot)
    }

    /// Whether any pointer resolves references.
    #[inline]
    pub fn resolves(&self) -> bool {
        self.resolves
    }

    /// Whether each record is made plain before it is searched.
    #[inline]
    pub fn rewrites(&self) -> bool {
        self.rewrites
    }

    /// Sets [`Self::rewrites`].
    pub fn rewriting(mut self, rewrites: bool) -> Self {
        self.rewrites = rewrites;
        self
    }

    /// The conditions.
    #[inline]
    pub fn tests(&self) -> &[Test] {
        &self.tests
    }

    /// Whether the pointers declare the root a sequence.
    #[inline]
    pub fn root_use(&self) -> RootUse {
        self.root_use
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_instruction_fits_a_cache_line() {
        assert!(size_of::<super::Instr>() <= 64);
    }
}
