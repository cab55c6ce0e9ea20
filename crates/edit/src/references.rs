//! Keeping an edit from changing what a reference means.

use alloc::{collections::BTreeMap, vec::Vec};

use cbor_pointer_compile::Plan;
use cbor_pointer_resolve::{Definitions, Index, Token, has_references, uses_schemes};
use cbor_pointer_vm::{Copies, Nodes, Root};
use cbor_pointer_wire::{Fault, Head, skip, tag};

use crate::Refusal;
use crate::splice::Splices;

/// Refuses a JSON Pointer or a singular query that leads through references, where there is no one place to change.
pub(crate) fn check_route(plan: &Plan, data: &[u8], root: Root) -> Result<(), Refusal> {
    if let Some(path) = plan.paths().first() {
        let copies = Copies::default();
        let mut nodes = Nodes::new(plan, data, 0, root == Root::Sequence, &copies);
        nodes.select(path)?;
        return if nodes.is_indirect { Err(Refusal::Reference(None)) } else { Ok(()) };
    }
    let Some((_, route)) = plan.routes().first().filter(|_| uses_schemes(data)) else {
        return Ok(());
    };
    let mut pos = 0;
    let mut count = 0;
    if root == Root::Sequence {
        let Some(Token { integer, .. }) = route.tokens.first() else { return Ok(()) };
        while pos < data.len() && Some(count) != *integer {
            pos = skip(data, pos)?;
            count += 1;
        }
    }
    let skipped = usize::from(root == Root::Sequence);
    match pos < data.len()
        && Index::new(data, pos, Definitions::NONE)?.is_indirect(route, skipped)?
    {
        true => Err(Refusal::Reference(None)),
        false => Ok(()),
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
pub(crate) fn check_splices(data: &[u8], start: usize, splices: &Splices) -> Result<(), Refusal> {
    if !has_references(&data[start..]) {
        return Ok(());
    }
    let after = references(&splices.apply(data), start)?;
    let mut targets = BTreeMap::new();
    let mover = splices.mover();
    for (at, target) in references(data, start)? {
        let Some(moved) = mover(at) else { continue };
        let now = after
            .binary_search_by_key(&moved, |reference| reference.0)
            .ok()
            .map(|found| after[found].1);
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
            return Err(Refusal::Reference(Some(at)));
        }
    }
    Ok(())
}
