//! Pointers to be followed through a large item, a step at a time.

use alloc::vec::Vec;
use core::cell::OnceCell;

use cbor_pointer_compile::{Instr, PathInstr, Pc, Plan, Select, Via, compile};
use cbor_pointer_parse::{Form, Function, Path, Pointer, Slice, Step};

/// Beyond this many levels an item is held, which bounds recursion and the plans for the rest.
pub(super) const DEEPEST: usize = 64;

/// A pointer, with a plan for what is left of it after each step.
pub struct Target<'p> {
    pointer: &'p Pointer,
    /// The function around it.
    pub(super) function: Option<Function>,
    tags: Via,
    opens_embedded: bool,
    rests: Vec<OnceCell<Plan>>,
}

/// What a step does at a large container.
#[derive(Clone, Copy)]
pub(super) enum Move<'p> {
    /// There is none left: the item is a match.
    End,
    Select(&'p Select),
    Wildcard,
    /// Its step is positive.
    Slice(Slice),
    Filter,
    /// To the value of a key, at any depth.
    Descend(&'p Select),
    /// It needs the container in memory, for this reason.
    Hold(&'static str),
}

impl<'p> Target<'p> {
    /// `tags` are those that its steps pass.
    pub fn new(pointer: &'p Pointer, tags: Via, opens_embedded: bool) -> Self {
        let (pointer, function) = match pointer {
            Pointer::Call(function, query) => (&**query, Some(*function)),
            Pointer::Absolute(_) | Pointer::Relative(_) => (pointer, None),
        };
        let steps = if let Pointer::Absolute(path) = pointer { path.steps.len() } else { 0 };
        let rests = (0..=steps.min(DEEPEST + 1)).map(|_| OnceCell::new()).collect();
        Self { pointer, function, tags, opens_embedded, rests }
    }

    /// The pointer without its first `steps`.
    pub fn rest(&self, steps: usize) -> Pointer {
        match self.pointer {
            Pointer::Absolute(path) => {
                Pointer::Absolute(Path { form: path.form, steps: path.steps[steps..].to_vec() })
            }
            relative => relative.clone(),
        }
    }

    pub(super) fn plan(&self, steps: usize) -> &Plan {
        self.rests[steps].get_or_init(|| {
            compile(&[&self.rest(steps)], &[], self.tags).opening_embedded(self.opens_embedded)
        })
    }

    /// The plan that applies `function` to a match.
    pub(super) fn plan_of(&self, function: Function) -> Plan {
        let root = Pointer::Absolute(Path { form: Form::JsonPath, steps: Vec::new() });
        compile(&[&Pointer::Call(function, root.into())], &[], self.tags)
    }

    /// Whether it resolves references.
    pub fn resolves(&self) -> bool {
        self.plan(0).resolves()
    }

    /// Whether it can have several matches.
    pub fn is_list(&self) -> bool {
        self.plan(0).list_of(0).is_some()
    }

    /// Whether its first step makes the root a sequence.
    pub fn declares_sequence(&self) -> bool {
        matches!(self.plan(0).instr(Pc(0)), Instr::AsSequence { .. })
    }

    /// Why it needs the whole root in memory, if it does.
    pub fn why_whole(&self) -> Option<&'static str> {
        let Pointer::Absolute(path) = self.pointer else {
            return Some("a relative pointer goes back up, so the whole document is held");
        };
        let plan = self.plan(0);
        let uses_root = |pc| match *plan.instr(Pc(pc)) {
            Instr::Path { instr: PathInstr::Query { from_root, .. }, .. } => from_root,
            _ => false,
        };
        let is_misplaced =
            |pair: &[Step]| matches!(pair[1], Step::SequenceIndex(_)) && pair[0] != Step::Unwrap;
        if (0..plan.instr_count()).any(uses_root) {
            Some("a filter with `$` looks anywhere, so the whole document is held")
        } else {
            let why = "the whole document is held for a TBD5 that is not first";
            path.steps.windows(2).any(is_misplaced).then_some(why)
        }
    }

    pub(super) fn next_move(&self, steps: usize) -> Move<'_> {
        let plan = self.plan(steps);
        let is_opening = matches!(plan.instr(Pc(0)), Instr::AsSequence { .. } | Instr::Path { .. });
        let pc = Pc(is_opening.into());
        match plan.instr(pc) {
            Instr::Emit(_) => Move::End,
            Instr::Select(select) => Move::Select(select),
            Instr::FilterLoop { .. } => {
                Move::Hold("a filter must see every element of its array, so that is held")
            }
            Instr::Path { instr, .. } => match (*instr, plan.instr(pc.next())) {
                (PathInstr::Wildcard, _) => Move::Wildcard,
                (PathInstr::Filter, _) => Move::Filter,
                (PathInstr::Slice(slice), _) if slice.step > 0 => Move::Slice(slice),
                (PathInstr::Descend, Instr::Select(select)) if !select.cases.index => {
                    Move::Descend(select)
                }
                _ => Move::Hold(
                    "the matches of this segment come in another order than the input, so that is held",
                ),
            },
            _ => Move::Hold("an item is held for a step that opens a byte string"),
        }
    }
}
