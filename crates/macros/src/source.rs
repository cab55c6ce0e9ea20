//! A plan as Rust source.
//!
//! A derived `Debug` prints a struct as an expression, but leaves out the names of enums.

use cbor_pointer_compile::{Fixed, Instr, PathInstr};

pub(crate) fn fixed(fixed: &Fixed<'_>) -> String {
    let Fixed { instrs, pool, root_use, paths, lists, extra_slots } = fixed;
    let instrs: Vec<_> = instrs.iter().map(instr).collect();
    format!(
        "Fixed {{ instrs: &[{}], pool: &{pool:?}, root_use: RootUse::{root_use:?}, paths: &{paths:?}, \
         lists: &{lists:?}, extra_slots: {extra_slots} }}",
        instrs.join(", ")
    )
}

fn instr(instr: &Instr) -> String {
    let Instr::Path { instr, end } = instr else { return format!("Instr::{instr:?}") };
    let variant = match instr {
        PathInstr::Compare(operator) => format!("Compare(Operator::{operator:?})"),
        PathInstr::Call(function) => format!("Call(Function::{function:?})"),
        PathInstr::Apply(function) => format!("Apply(Function::{function:?})"),
        other => format!("{other:?}"),
    };
    format!("Instr::Path {{ instr: PathInstr::{variant}, end: {end:?} }}")
}
