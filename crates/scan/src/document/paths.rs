//! The pointer to every leaf of a large item.

use alloc::{borrow::Cow, vec::Vec};
use core::ops::ControlFlow;

use cbor_pointer_profile::KeySet;
use cbor_pointer_render::{Event, Offer, Root, Route, traverse_below};

use super::check::KEYS;
use super::{Document, Halt, Halting, Part, Parts, Supply};
use crate::Problem;

/// Takes a leaf: the way to it, its bytes, and their offset unless they were joined from chunks.
pub type Visit<'v> = dyn FnMut(&Route, &[u8], Option<usize>) -> ControlFlow<()> + 'v;

/// Visits the leaves of the item at the cursor, which `root` leads to, but for the small parts that
/// `offer` takes. Gives how many values no pointer selects.
pub fn paths<S: Supply + ?Sized>(
    document: &mut Document<S>,
    root: &Route,
    offer: &mut Offer<'_>,
    visit: &mut Visit<'_>,
) -> Halting<u64> {
    let mut parts = Parts::default();
    let mut open = Vec::<KeySet>::new();
    let mut unreachable = 0;
    while let Some(part) = parts.next(document)? {
        let mut route = Cow::Borrowed(root);
        match (part, open.last_mut()) {
            (Part::Open(_), _) => open.push(KeySet::default()),
            (Part::Key(_), Some(keys)) if keys.size() > document.limit => {
                return Err(Problem::Held(document.limit, KEYS).into());
            }
            (Part::Key(size), Some(keys)) => {
                let key = &document.ahead()[..size];
                let is_new = keys.insert(key).map_err(|fault| document.placed(fault))?;
                if !(is_new && parts.extend(route.to_mut()) && route.to_mut().push_key(key)) {
                    unreachable += 1;
                    parts.skip_value(document)?;
                }
            }
            (Part::Item(size), around) => {
                if around.is_some() {
                    parts.extend(route.to_mut());
                }
                let (ahead, offset) = (document.ahead(), document.offset());
                if offer(&route, ahead, offset).continue_value().ok_or(Halt::Stopped)?.is_none() {
                    unreachable += leaves(route.into_owned(), &ahead[..size], offset, visit)?;
                }
            }
            _ => _ = open.pop(),
        }
    }
    Ok(unreachable)
}

fn leaves(route: Route, item: &[u8], offset: usize, visit: &mut Visit<'_>) -> Halting<u64> {
    let mut unreachable = 0;
    let mut flow = ControlFlow::Continue(());
    let traversed =
        traverse_below(route, item, Root::Document, true, &mut |route, event, buffer, base| {
            match event {
                Event::Leaf(leaf) => {
                    let start = base.map(|base| offset + base + leaf.start);
                    flow = visit(route, &buffer[leaf], start)
                }
                Event::Unreachable(_) => unreachable += 1,
                _ => {}
            }
            flow
        });
    traversed.map_err(|fault| fault.shifted(offset))?;
    if flow.is_break() { Err(Halt::Stopped) } else { Ok(unreachable) }
}
