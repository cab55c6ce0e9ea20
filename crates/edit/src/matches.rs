//! Changing every match of a JSONPath query.

use alloc::{collections::BTreeMap, vec::Vec};

use cbor_pointer_compile::{JsonPath, Plan};
use cbor_pointer_profile::{Profile, check};
use cbor_pointer_vm::{Buffer, Child, Copies, Location, Node, Nodes, Root};
use cbor_pointer_wire::{FaultKind, limits, skip};

use crate::change::encoded;
use crate::references::check_splices;
use crate::splice::{Splice, Splices};
use crate::{Action, Refusal, Result};

type List = Vec<Splice>;

pub(crate) fn edit(
    plan: &Plan,
    path: &JsonPath,
    data: &[u8],
    root: Root,
    action: Action<'_>,
    profile: Option<Profile>,
) -> Result<Option<Vec<u8>>> {
    let value = match action {
        Action::Set(value) => Some(value),
        Action::Remove => None,
        Action::Insert(_) => return Err(Refusal::NotSingular),
    };
    let copies = Copies::default();
    let mut nodes = Nodes::new(plan, data, 0, root == Root::Sequence, &copies).tracking();
    nodes.select(path)?;
    let mut matches = nodes.matches().to_vec();
    matches.sort_unstable_by_key(|node| (node.buffer, node.pos));
    let added = value.map_or(0, <[u8]>::len).saturating_mul(matches.len().saturating_sub(1));
    let share = (data.len() as u64).saturating_mul(limits::MATCH_RATIO);
    if added as u64 > share.saturating_add(limits::MATCH_BYTES) {
        return Err(FaultKind::TooManyMatches.at(0).into());
    }
    let mut pending = BTreeMap::<u32, List>::new();
    for in_buffer in matches.chunk_by(|a, b| a.buffer == b.buffer) {
        let number = in_buffer[0].buffer;
        let Buffer { data, start, .. } = *nodes.buffer(number);
        // A profile says nothing about what byte strings hold, but content that follows it stays so.
        let profile = profile.filter(|&profile| number == 0 || check(data, start, profile).is_ok());
        let value = value.map(|value| encoded(value, profile)).transpose()?;
        pending.insert(number, splices_at(&nodes, in_buffer, data, value.as_deref())?);
    }
    // Each buffer comes after the one around it, so this goes from the inside out.
    while let Some((number, list)) = pending.pop_last() {
        let Buffer { data, start, is_input, opened_at, .. } = *nodes.buffer(number);
        let mut splices = Splices::outermost(list);
        check_splices(data, start, &splices, is_input)?;
        let Some(string) = opened_at else { return Ok(Some(splices.into_applied(data))) };
        splices.through_byte_string(nodes.buffer(string.buffer).data, string.pos)?;
        pending.entry(string.buffer).or_default().extend(splices.into_list());
    }
    Ok(None)
}

/// Replaces or removes the outermost of `matches`, which are in order and all in `data`.
fn splices_at(
    nodes: &Nodes<'_>,
    matches: &[Node],
    data: &[u8],
    value: Option<&[u8]>,
) -> Result<List> {
    let mut list = List::new();
    let mut removed = BTreeMap::<usize, i64>::new();
    let mut end = 0;
    for &node in matches {
        if node.pos < end {
            continue;
        }
        let Location { container, child, is_indirect } =
            nodes.location(node).ok_or(Refusal::NotAChild)?;
        if is_indirect {
            return Err(Refusal::Reference(None));
        }
        end = skip(data, node.pos)?;
        let start = match (child, value) {
            (Child::Key(key), None) => key,
            _ => node.pos,
        };
        list.push((start..end, value.unwrap_or_default().to_vec()));
        if value.is_none() && container.pos != Node::SEQUENCE {
            *removed.entry(container.pos).or_default() += 1;
        }
    }
    for (container, count) in removed {
        let mut head = Splices::default();
        head.correct_head(data, container, -count)?;
        list.extend(head.into_list());
    }
    Ok(list)
}
