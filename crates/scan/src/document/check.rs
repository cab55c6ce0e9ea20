//! Holding a large item to a profile.

use alloc::vec::Vec;

use cbor_pointer_profile::{self as profile, LargeMap, Profile, Violation, head_rule};
use cbor_pointer_render::{Route, pointer_below};

use super::{Document, Part, Parts, Supply};
use crate::{Problem, Result};

/// Why the keys of a large map take memory.
pub(super) const KEYS: &str = "the keys of a map are held, to find one that repeats";

/// Passes the item at the cursor, if it conforms.
pub fn check<S: Supply + ?Sized>(document: &mut Document<S>, profile: Profile) -> Result<()> {
    if profile == Profile::WellFormed {
        return document.skip(1);
    }
    let mut parts = Parts::default();
    let mut open = Vec::<LargeMap>::new();
    while let Some(part) = parts.next(document)? {
        let mut item = &[][..];
        let checked = match (part, open.last_mut()) {
            (Part::Open(head), _) => {
                open.push(LargeMap::default());
                head_rule(head, profile).map_or(Ok(()), |rule| Err(Violation { rule, offset: 0 }))
            }
            (Part::Key(_), Some(map)) if map.keys.size() > document.limit => {
                return Err(Problem::Held(document.limit, KEYS));
            }
            (Part::Key(size), Some(map)) => map.check_key(&document.ahead()[..size], profile),
            (Part::Item(size), _) => {
                item = &document.ahead()[..size];
                profile::check(document.ahead(), 0, profile).map(drop)
            }
            _ => {
                open.pop();
                Ok(())
            }
        };
        if let Err(Violation { rule, offset }) = checked {
            let mut route = Route::default();
            parts.extend(&mut route);
            let violation = Violation { rule, offset: document.offset().saturating_add(offset) };
            let pointer = pointer_below(route, item, offset);
            return Err(Problem::Nonconforming(profile, violation, pointer));
        }
    }
    Ok(())
}
