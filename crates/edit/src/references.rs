//! Keeping an edit from changing what a reference means.

use alloc::{collections::BTreeMap, vec::Vec};

use cbor_pointer_compile::{Instr, JsonPath, Plan};
use cbor_pointer_resolve::{Definitions, Index, has_references};
use cbor_pointer_vm::{Copies, Node, Nodes, Outcome, Place, Root};
use cbor_pointer_wire::{Fault, Head, Major, Meaning, Scheme, skip, tag};

use crate::splice::Splices;
use crate::{Refusal, Result};

/// Holds the way of a pointer through the encoding to its definition. False means that nothing is there to edit.
///
/// Where the two part, or the definition leads through a reference, there is no one place to change.
pub(crate) fn confirm(
    plan: &Plan,
    path: &JsonPath,
    data: &[u8],
    root: Root,
    outcome: Outcome,
) -> Result<bool> {
    let copies = Copies::default();
    let mut nodes = Nodes::new(plan, data, 0, root == Root::Sequence, &copies);
    let emptied = nodes.select(path)?;
    let (node, place) = match (emptied, outcome) {
        _ if nodes.is_indirect => return Err(Refusal::Reference(None)),
        (None, Outcome::Found(place)) => (nodes.matches()[0], Some(place)),
        (None, _) => return Err(Refusal::Reference(None)),
        (Some(emptied), _) if !matches!(plan.instr(emptied.pc), Instr::Select(_)) => {
            return Ok(false);
        }
        (Some(emptied), Outcome::Missed(miss)) if miss.pc == emptied.pc => {
            (nodes.reached(emptied.first, emptied.pc)?.0, Some(miss.at))
        }
        (Some(emptied), _) => (nodes.reached(emptied.first, emptied.pc)?.0, None),
    };
    let buffer = nodes.buffer(node.buffer);
    let is_node = |place: Place| {
        buffer.is_input == (place.buffer == 0)
            && node.pos == if place.sequence { Node::SEQUENCE } else { place.pos }
    };
    match buffer.data.get(node.pos) {
        _ if place.is_some_and(is_node) => Ok(true),
        Some(&initial) if emptied.is_some() && !Major::of(initial).has_children() => Ok(false),
        _ => Err(Refusal::Reference(None)),
    }
}

/// Each reference of the items from `start` on, and what it refers to. Records go on across items.
fn references(data: &[u8], start: usize) -> Result<Vec<(usize, Option<usize>)>, Fault> {
    let mut all = Vec::new();
    let mut defined = BTreeMap::new();
    let mut pos = start;
    while pos < data.len() {
        let index = Index::new(data, pos, Definitions::NONE)?;
        for &(at, target) in &index.references {
            let number = Head::read(data, at)?.arg.checked_sub(tag::FIRST_RECORD);
            all.push((at, target.or_else(|| defined.get(&(number? as usize)).copied())));
        }
        pos = index.item.end;
        defined.extend(index.defined);
    }
    Ok(all)
}

/// Refuses splices after which a reference among the items from `start` on means something else.
pub(crate) fn check_splices(
    data: &[u8],
    start: usize,
    splices: &Splices,
    is_input: bool,
) -> Result<()> {
    if !has_references(&data[start..]) {
        return Ok(());
    }
    let after = references(&splices.apply(data), start)?;
    let mut targets = BTreeMap::new();
    let mover = splices.mover();
    for (at, target) in references(data, start)? {
        // A bundle is found by its distance in bytes.
        if Meaning::of(data, Head::read(data, at)?) == Meaning::Unsupported(Scheme::Bundle) {
            return Err(Scheme::Bundle.refusal().at(at).into());
        }
        let Some(moved) = mover(at) else { continue };
        let found = after.binary_search_by_key(&moved, |reference| reference.0);
        let now = found.ok().map(|found| after[found].1);
        let is_same = match target {
            None => now.is_none_or(|now| now.is_none()),
            Some(target) => {
                let is_whole = *targets.entry(target).or_insert_with(|| {
                    skip(data, target).is_ok_and(|end| !splices.touch(target..end))
                });
                is_whole && now == Some(mover(target))
            }
        };
        if !is_same {
            return Err(Refusal::Reference(is_input.then_some(at)));
        }
    }
    Ok(())
}
