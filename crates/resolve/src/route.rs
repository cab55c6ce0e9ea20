//! Following a JSON Pointer through references.

use alloc::vec::Vec;

use cbor_pointer_wire::{
    Children, Fault, FaultKind, Head, Major, limits, read_string, skip, write_head,
};

use crate::index::{Names, Value};
use crate::record::Elements;
use crate::{Expansion, Index};

/// One step of a JSON Pointer.
#[derive(Clone, Debug)]
pub struct Token {
    /// As a key.
    pub text: Vec<u8>,
    /// As an index, or a key where no text matches.
    pub integer: Option<i128>,
}

/// A JSON Pointer, or a relative one whose origin is one.
#[derive(Clone, Debug, Default)]
pub struct Route {
    /// The way down.
    pub tokens: Vec<Token>,
    /// Then the levels to go up, and the places to move in an array.
    pub up: (u64, i64),
    /// Then the way down again, or `None` for the key or index of that place.
    pub tail: Option<Vec<Token>>,
}

/// Where a route has led.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Landing {
    /// To the item at this offset, which means the same by itself.
    At(usize),
    /// To this.
    Assembled(Vec<u8>),
    /// To nothing.
    Missed,
}

/// A move into a container.
#[derive(Clone, Copy)]
struct Level {
    container: usize,
    child: Child,
}

#[derive(Clone, Copy)]
enum Child {
    Index(u64),
    Key(usize),
}

struct Walk<'i, 'a> {
    index: &'i Index<'a>,
    pos: usize,
    levels: Vec<Level>,
    /// Whether a reference was needed on the way.
    is_indirect: bool,
}

impl Index<'_> {
    /// Follows `route` from the item, without its first `skipped` tokens.
    pub fn follow(&self, route: &Route, skipped: usize) -> Result<Landing, Fault> {
        let mut walk =
            Walk { index: self, pos: self.item.start, levels: Vec::new(), is_indirect: false };
        if !walk.descend(&route.tokens[skipped..])? || !walk.climb(route.up)? {
            return Ok(Landing::Missed);
        }
        let pos = match (&route.tail, walk.levels.last().map(|level| level.child)) {
            (Some(tail), _) if walk.descend(tail)? => walk.pos,
            (None, Some(Child::Key(key))) => key,
            (None, Some(Child::Index(index))) => {
                let mut encoded = Vec::new();
                write_head(&mut encoded, Major::Unsigned, index);
                return Ok(Landing::Assembled(encoded));
            }
            _ => return Ok(Landing::Missed),
        };
        // The whole item is all there is to give, whatever it refers to.
        if pos == self.item.start || self.is_self_contained(pos)? {
            return Ok(Landing::At(pos));
        }
        self.expand(pos, Expansion::References).map(Landing::Assembled)
    }

    /// Whether `route` goes through a reference or a record, or matches a key that is a reference.
    pub fn is_indirect(&self, route: &Route, skipped: usize) -> Result<bool, Fault> {
        let mut walk =
            Walk { index: self, pos: self.item.start, levels: Vec::new(), is_indirect: false };
        if walk.descend(&route.tokens[skipped..])? && walk.climb(route.up)? {
            walk.descend(route.tail.as_deref().unwrap_or_default())?;
        }
        Ok(walk.is_indirect)
    }
}

impl<'a> Walk<'_, 'a> {
    /// What stands at `pos` under any tags.
    fn container(&mut self, start: usize) -> Result<Value<'a>, Fault> {
        let mut pos = start;
        for _ in 0..limits::NESTING {
            let (value, is_indirect) = self.index.value(pos)?;
            self.is_indirect |= is_indirect;
            match value {
                Value::Item(_, head) if head.major == Major::Tag => pos = head.end,
                _ => return Ok(value),
            }
        }
        Err(FaultKind::Cycle.at(start))
    }

    fn descend(&mut self, tokens: &[Token]) -> Result<bool, Fault> {
        for token in tokens {
            let found = match self.container(self.pos)? {
                Value::Item(_, head) if head.major == Major::Array => {
                    match token.integer.and_then(|index| index.try_into().ok()) {
                        Some(index) => self.element(head, index)?,
                        None => None,
                    }
                }
                Value::Item(_, head) if head.major == Major::Map => {
                    self.entry(token, None, Elements::of(head))?
                }
                Value::Record(Names::Here(names), values) => {
                    self.entry(token, Some(names), values)?
                }
                _ => None,
            };
            let Some((child, pos)) = found else { return Ok(false) };
            self.levels.push(Level { container: self.pos, child });
            self.pos = pos;
        }
        Ok(true)
    }

    fn element(&self, array: Head, index: u64) -> Result<Option<(Child, usize)>, Fault> {
        let data = self.index.data;
        let mut elements = Elements::of(array);
        if matches!(array.children(), Children::Counted(count) if index >= count) {
            return Ok(None);
        }
        for _ in 0..index {
            if elements.next(data)?.is_none() {
                return Ok(None);
            }
        }
        Ok(elements.more(data).then_some((Child::Index(index), elements.pos)))
    }

    /// Looks among the entries of a map, or with `names` the values of a record. Text goes first.
    fn entry(
        &mut self,
        token: &Token,
        mut names: Option<Elements>,
        mut values: Elements,
    ) -> Result<Option<(Child, usize)>, Fault> {
        let data = self.index.data;
        let mut by_integer = None;
        while values.more(data) {
            let key = match &mut names {
                Some(names) => {
                    names.next(data)?.ok_or_else(|| FaultKind::BadRecord.at(values.pos))?
                }
                None => {
                    let value = skip(data, values.pos)?;
                    core::mem::replace(&mut values.pos, value)
                }
            };
            if let (Value::Item(pos, head), _) = self.index.value(key)? {
                let found = Some((Child::Key(key), values.pos));
                if head.major == Major::Text && *read_string(data, head)?.0 == token.text {
                    self.is_indirect |= pos != key;
                    return Ok(found);
                }
                if by_integer.is_none()
                    && token.integer.is_some()
                    && head.integer() == token.integer
                {
                    self.is_indirect |= pos != key;
                    by_integer = found;
                }
            }
            values.pos = skip(data, values.pos)?;
        }
        Ok(by_integer)
    }

    fn climb(&mut self, (levels, shift): (u64, i64)) -> Result<bool, Fault> {
        for _ in 0..levels {
            let Some(level) = self.levels.pop() else { return Ok(false) };
            self.pos = level.container;
        }
        if shift == 0 {
            return Ok(true);
        }
        let Some(Level { container, child: Child::Index(index) }) = self.levels.pop() else {
            return Ok(false);
        };
        self.pos = container;
        let token =
            Token { text: Vec::new(), integer: Some(i128::from(index) + i128::from(shift)) };
        self.descend(&[token])
    }
}
