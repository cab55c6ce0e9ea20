//! The tables by which one visit to an item serves many branches.

use alloc::vec::Vec;

use cbor_pointer_wire::write_head;

use crate::{Instr, KeyTable, Pc, Plan, Wanted};

/// The branches that leave one item. Each is named by its first instruction.
#[derive(Clone, Debug, Default)]
pub struct Fork {
    /// Every branch, in the order of the pointers.
    pub branches: Vec<Pc>,
    /// Branches by index from the start, ascending.
    pub indexes: Vec<(u64, Pc)>,
    /// Branches by index from the end (0 is the last), descending.
    pub indexes_from_end: Vec<(u64, Pc)>,
    /// Branches by tag number, ascending.
    pub tags: Vec<(u64, Pc)>,
    /// Branches by map key.
    pub keys: KeyTable,
    /// The branches in `keys`.
    pub keyed: Vec<Pc>,
    /// Branches that begin with a filter.
    pub filters: Vec<Pc>,
    /// The slot of the pointer that ends at this item.
    pub emit: Option<usize>,
    /// Branches that do not move to a child, and run on their own.
    pub others: Vec<Pc>,
}

impl Fork {
    pub(crate) fn new(plan: &Plan, branches: Vec<Pc>) -> Self {
        let mut fork = Self::default();
        let mut keys = Vec::new();
        for &pc in &branches {
            match *plan.instr(pc) {
                Instr::Select(select) => {
                    let cases = select.cases;
                    if cases.index || cases.sequence_index {
                        let indexes = match cases.negative {
                            true => &mut fork.indexes_from_end,
                            false => &mut fork.indexes,
                        };
                        indexes.push((select.number, pc));
                    }
                    if cases.tag {
                        fork.tags.push((select.number, pc));
                    }
                    if cases.key {
                        fork.keyed.push(pc);
                        let key = plan.constant(select.key.constant).to_vec();
                        keys.push((key, Wanted { pc, via: select.via, fallback: false }));
                    }
                    if let Some((major, number)) = select.integer_key() {
                        let mut key = Vec::new();
                        write_head(&mut key, major, number);
                        keys.push((key, Wanted { pc, via: select.via, fallback: true }));
                    }
                }
                Instr::FilterLoop { .. } => fork.filters.push(pc),
                Instr::Emit(slot) => fork.emit = Some(slot),
                _ => fork.others.push(pc),
            }
        }
        fork.indexes.sort_unstable();
        fork.indexes_from_end.sort_unstable_by(|a, b| b.cmp(a));
        fork.tags.sort_unstable();
        Self { branches, keys: KeyTable::new(keys), ..fork }
    }
}
