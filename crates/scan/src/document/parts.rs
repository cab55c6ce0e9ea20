//! An item as a series of parts, each of which is small or holds nothing itself.

use alloc::{borrow::ToOwned, vec::Vec};

use cbor_pointer_render::Route;

use cbor_pointer_wire::{Children, FaultKind, Head, Major, Meaning, limits};

use super::{Document, Supply};
use crate::Result;

/// What stands at the cursor. It is passed when the next is asked for.
#[derive(Clone, Copy, Debug)]
pub enum Part {
    /// The head of a large array, map or tag.
    Open(Head),
    /// A key of this size.
    Key(usize),
    /// A whole item of this size.
    Item(usize),
    /// The end of what was opened last.
    Close,
}

struct Level {
    head: Head,
    left: Children,
    /// How many children have begun.
    begun: u64,
    /// The last key.
    key: Vec<u8>,
}

/// A place in the item that a cursor began at.
#[derive(Default)]
pub struct Parts {
    open: Vec<Level>,
    last: Option<Part>,
}

impl Parts {
    /// The next part, or `None` once the item is passed.
    pub fn next<S: Supply + ?Sized>(&mut self, document: &mut Document<S>) -> Result<Option<Part>> {
        let is_value_due = matches!(self.last, None | Some(Part::Key(_)));
        self.pass_last(document)?;
        let part = match self.open.last_mut() {
            _ if is_value_due => value(document)?,
            None => return Ok(None),
            Some(level) => match document.has_child(&mut level.left)? {
                false => {
                    self.open.pop();
                    Part::Close
                }
                true if level.head.major == Major::Map => {
                    Part::Key(document.hold("a key is held whole")?)
                }
                true => {
                    level.begun += 1;
                    value(document)?
                }
            },
        };
        self.last = Some(part);
        Ok(Some(part))
    }

    fn pass_last<S: Supply + ?Sized>(&mut self, document: &mut Document<S>) -> Result<()> {
        match (self.last.replace(Part::Close), self.open.last_mut()) {
            (Some(Part::Open(head)), _) => {
                if self.open.len() == limits::NESTING {
                    return Err(document.placed(FaultKind::TooDeep.at(0)));
                }
                let left =
                    if head.major == Major::Tag { Children::Counted(1) } else { head.children() };
                self.open.push(Level { head, left, begun: 0, key: Vec::new() });
                document.consume(head.end);
            }
            (Some(Part::Key(size)), Some(map)) => {
                document.ahead()[..size].clone_into(&mut map.key);
                document.consume(size);
            }
            (Some(Part::Item(size)), _) => document.consume(size),
            _ => {}
        }
        Ok(())
    }

    /// After a key, passes it and its value. After a head, passes all that it opens.
    pub fn skip_value<S: Supply + ?Sized>(&mut self, document: &mut Document<S>) -> Result<()> {
        if matches!(self.last, Some(Part::Key(_))) {
            self.pass_last(document)?;
        }
        self.last = Some(Part::Close);
        document.skip(1)
    }

    /// Adds the way to the last part to `route`; for a key, the way to its map. False if pointer
    /// text cannot hold a key on it.
    pub fn extend(&self, route: &mut Route) -> bool {
        let levels = self.open.len() - usize::from(matches!(self.last, Some(Part::Key(_))));
        self.open[..levels].iter().all(|level| {
            match level.head.major {
                Major::Map => return route.push_key(&level.key),
                Major::Tag => route.push_number("TBD4", level.head.arg, false),
                _ => route.push_number("TBD2", level.begun - 1, false),
            }
            true
        })
    }
}

fn value<S: Supply + ?Sized>(document: &mut Document<S>) -> Result<Part> {
    if let Some(size) = document.piece()? {
        return Ok(Part::Item(size));
    }
    let head = document.head_at(0)?;
    let why = match head.major {
        Major::Array | Major::Map => return Ok(Part::Open(head)),
        Major::Tag if document.head_at(head.end)?.major < Major::Array => "a string is held whole",
        // These give their content a type or a meaning.
        Major::Tag
            if matches!(head.arg, 0..=5 | 24 | 32..=36 | 42 | 52 | 54 | 260)
                || Meaning::of(document.ahead(), head).hides_data() =>
        {
            "a tagged value is held whole"
        }
        Major::Tag => return Ok(Part::Open(head)),
        _ => "a string is held whole",
    };
    document.hold(why).map(Part::Item)
}
