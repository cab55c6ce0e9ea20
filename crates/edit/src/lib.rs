//! Edits by pointer. They splice, so bytes outside the change and the heads around it stay.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod change;
mod matches;
mod references;
mod splice;

use alloc::vec::Vec;

use cbor_pointer_compile::Plan;
use cbor_pointer_profile::{Profile, Violation, check, is_deterministic};
use cbor_pointer_vm::{Hop, Machine, One, Outcome, Root};
use cbor_pointer_wire::{Fault, Head, Tier};

/// What to do at the pointer. A value is one well-formed item.
#[derive(Clone, Copy, Debug)]
pub enum Action<'a> {
    /// Replace the item, or add a missing last key.
    Set(&'a [u8]),
    /// Add an element or a new key.
    Insert(&'a [u8]),
    /// Delete an element or an entry.
    Remove,
}

/// Why an edit was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The input cannot be read.
    Input(Fault),
    /// The new value has no encoding in the profile. The offset is into the value.
    Value(Violation),
    /// The key to insert is there already.
    KeyExists,
    /// The pointer ends on a root, a tag's content or embedded CBOR, which has no neighbours.
    NotAChild,
    /// The pointer ends in `#`.
    Name,
    /// A query that is not singular names no one place to insert at.
    NotSingular,
    /// It would change what the reference at this offset means, or the pointer leads through one.
    Reference(Option<usize>),
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Input(fault)
    }
}

/// Edits well-formed `data` at the one pointer of `plan`, or at every match of its one query. Gives `None` on a miss.
pub fn edit(
    plan: &Plan,
    data: &[u8],
    root: Root,
    action: Action<'_>,
    profile: Option<Profile>,
) -> Result<Option<Vec<u8>>> {
    let profile = profile.filter(|&profile| is_deterministic(profile));
    if let Some(path) = plan.paths().first().filter(|path| path.list.is_some()) {
        return matches::edit(plan, path, data, root, action, profile);
    }
    let mut machine = Machine::<One>::new(plan, Tier::best());
    let (trace, outcome) = machine.trace(data, root)?;
    let place = match outcome {
        Outcome::Found(place) => place,
        Outcome::Missed(miss) => miss.at,
        Outcome::Named => return Err(Refusal::Name),
    };
    if let Some(path) = plan.data_query(0).filter(|_| machine.has_given_up)
        && !references::confirm(plan, path, data, root, outcome)?
    {
        return Ok(None);
    }
    // A profile says nothing about what byte strings hold, but content that follows it stays so.
    let profile = profile.filter(|&profile| {
        let continuation = trace.hops.iter().rev().find_map(|hop| {
            if let Hop::Embedded(continuation) = hop { Some(*continuation) } else { None }
        });
        continuation.is_none_or(|continuation| {
            splice::content(trace.buffer(continuation), continuation.pos)
                .is_ok_and(|content| check(&content, 0, profile).is_ok())
        })
    });
    let change = change::Change { plan, trace: &trace, data: trace.buffer(place), action, profile };
    let Some(mut splices) = change.splices(outcome)? else { return Ok(None) };
    // Embedded CBOR has references of its own, and is itself a string that others may refer to.
    let mut inside = place;
    for hop in trace.hops.iter().rev() {
        if let Hop::Embedded(continuation) = *hop {
            let start = match inside.buffer == continuation.buffer {
                true => Head::read(trace.buffer(continuation), continuation.pos)?.end,
                false => 0,
            };
            references::check_splices(trace.buffer(inside), start, &splices, inside.buffer == 0)?;
            splices.through_byte_string(trace.buffer(continuation), continuation.pos)?;
            inside = continuation;
        }
    }
    references::check_splices(data, 0, &splices, true)?;
    Ok(Some(splices.into_applied(data)))
}

type Result<T, E = Refusal> = core::result::Result<T, E>;
