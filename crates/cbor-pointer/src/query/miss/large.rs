//! Why a pointer matched nothing in a document that was not held.

use alloc::{format, vec::Vec};

use cbor_pointer_scan::document::Seen;
use cbor_pointer_wire::{Major, Message, Setting};

use crate::{Miss, Pointer, Query, Scope};

impl Query {
    /// Explains what was seen at `offset`, after so many steps.
    pub(crate) fn explain_seen(&self, steps: usize, offset: usize, seen: Seen<'_>) -> Option<Miss> {
        let (head, count) = match seen {
            Seen::Large(head, count) => (head, count),
            Seen::Sequence(data) => {
                return Some(self.explain_miss(data, Scope::Sequence).ok()??.offset_by(offset));
            }
            Seen::Item(item) => {
                let rest = Pointer { parsed: self.target().rest(steps), ..*self.pointer() };
                let rest = Self::compile(rest, &self.options());
                let miss = rest.explain_miss(item, Scope::Document).ok()??;
                let offset = miss.offset.map(|within| offset.wrapping_add(within));
                let whole =
                    Miss::at_step(self, steps + miss.index, offset, miss.reason, miss.hints);
                return Some(Miss { offers: miss.offers, ..whole });
            }
        };
        let mut hints = Vec::new();
        let mut offers = Message::default();
        let found = match head.map(|head| (head.major, head.arg)) {
            None => format!("found a sequence of {count} items"),
            Some((Major::Array, _)) => format!("found an array of {count} elements"),
            Some((Major::Map, _)) => {
                offers =
                    offers.hint("\nhelp: {} lists the keys of a large document", Setting::Summary);
                format!("found a large map of {count} entries")
            }
            Some((Major::Tag, number)) => {
                hints.push(format!("add a step for tag {number} before this one"));
                format!("found tag {number}")
            }
            Some(_) => "found an item that has no parts".into(),
        };
        Some(Miss { offers, ..Miss::at_step(self, steps, Some(offset), found, hints) })
    }
}
