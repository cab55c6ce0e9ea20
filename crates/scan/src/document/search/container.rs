//! The children of a large array or map, or the items of a sequence.

use alloc::{format, vec::Vec};
use std::io;

use cbor_pointer_compile::{Cases, Select};
use cbor_pointer_resolve::{has_references, is_plain};

use cbor_pointer_wire::{Children, FaultKind, Head, Major, equivalent, write_sized_head};

use super::{Deferred, Search, Seen, Strand};
use crate::document::targets::Move;
use crate::document::{Document, Halt, Halting, Supply};
use crate::{Flaw, Unreadable};

/// The size of the head that is put before some children, to search them as a container of their own.
pub(super) const HEAD: usize = 9;

/// What a strand still wants from a container.
#[derive(Clone, Copy)]
enum Want<'p> {
    Nothing,
    /// `left` elements, from `index` on, `step` apart.
    Elements {
        index: u64,
        left: u64,
        step: u64,
    },
    Key(&'p Select),
    /// A text key that would have won over the integer key that was taken.
    Rival(&'p Select),
    Every,
    Passing,
    /// Every descendant, and in a map this key first.
    Descendants(Option<&'p Select>),
}

/// A container that is being passed.
struct Level<'p> {
    head: Option<Head>,
    children: Children,
    /// How many have been passed.
    index: u64,
    wants: Vec<(Strand, Want<'p>)>,
    /// That of its children.
    depth: usize,
}

impl Level<'_> {
    fn is_map(&self) -> bool {
        self.head.is_some_and(|head| head.major == Major::Map)
    }

    /// How many children come before one that needs a look of its own.
    fn gap(&self) -> u64 {
        let gap = |(_, want): &(Strand, Want<'_>)| match *want {
            Want::Elements { index, .. } => index - self.index,
            Want::Key(_) | Want::Rival(_) => 0,
            Want::Descendants(_) if self.is_map() => 0,
            _ => u64::MAX,
        };
        let left = if let Children::Counted(left) = self.children { left } else { u64::MAX };
        self.wants.iter().map(gap).fold(left, u64::min)
    }

    /// The strands that look at every child.
    fn spreading(&self) -> impl Iterator<Item = Strand> {
        let spreads = |(_, want): &&(Strand, Want<'_>)| {
            matches!(want, Want::Every | Want::Passing | Want::Descendants(_))
        };
        self.wants.iter().filter(spreads).map(|(strand, _)| *strand)
    }
}

impl<'s, S: Supply + ?Sized> Search<'s, '_, S> {
    pub(super) fn container(
        &mut self,
        document: &mut Document<S>,
        strands: &[Strand],
        head: Option<Head>,
        depth: usize,
    ) -> Halting {
        let offset = document.offset();
        document.consume(head.map_or(0, |head| head.end));
        let children = head.map_or(Children::UntilEnd, |head| head.children());
        let depth = depth + usize::from(head.is_some());
        let mut level = Level { head, children, index: 0, wants: Vec::new(), depth };
        for &strand in strands {
            let want = self.want(document, strand, &level)?;
            level.wants.push((strand, want));
        }
        if let [(only, Want::Every)] = level.wants[..]
            && head.is_some_and(|head| head.major == Major::Array)
            && self.only_match(&[only.next()]).is_some()
            && self.targets[only.target].function.is_none()
            && self.visitor.pass_matches(document, children)?
        {
            return Ok(());
        }
        while self.advance(document, &mut level)? {}
        for (strand, want) in level.wants {
            if let Want::Descendants(Some(_)) = want {
                let deferred = self.deferred[strand.target].pop().unwrap_or_default();
                self.release(strand.target, deferred)?;
            }
            self.miss(strand, offset, Seen::Large(head, level.index));
        }
        Ok(())
    }

    fn want(
        &mut self,
        document: &Document<S>,
        strand: Strand,
        level: &Level<'_>,
    ) -> Halting<Want<'s>> {
        let again = |is_needed: bool| is_needed.then(|| document.again(0)).flatten();
        let count = |is_needed| match (level.children, again(is_needed)) {
            (Children::Counted(count), _) => Ok(count),
            (mut children, Some(mut again)) => again.skip_children(&mut children, 1, u64::MAX),
            _ => Ok(u64::MAX),
        };
        let is_index = |cases: Cases| level.head.map_or(cases.sequence_index, |_| cases.index);
        let (index, left, step) = match self.next_move(strand) {
            Move::Wildcard => return Ok(Want::Every),
            Move::Filter => return Ok(Want::Passing),
            Move::Descend(select) if level.is_map() => {
                self.deferred[strand.target].push(Deferred::default());
                return Ok(Want::Descendants(Some(select)));
            }
            Move::Descend(_) => return Ok(Want::Descendants(None)),
            Move::Select(select) if level.is_map() && select.cases.key => {
                return Ok(Want::Key(select));
            }
            _ if level.is_map() => return Ok(Want::Nothing),
            Move::Select(select) if !is_index(select.cases) => return Ok(Want::Nothing),
            Move::Select(select) if !select.cases.negative => (select.number, 1, 1),
            Move::Select(select) => {
                let last = count(true)?.checked_sub(1);
                let index = last.and_then(|last| last.checked_sub(select.number));
                index.map_or((0, 0, 1), |index| (index, 1, 1))
            }
            Move::Slice(slice) => {
                let is_from_end = [slice.start, slice.end].iter().flatten().any(|&bound| bound < 0);
                let (index, left) = slice.among(count(is_from_end)?);
                (index, left, slice.step.unsigned_abs())
            }
            _ => return Ok(Want::Nothing),
        };
        Ok(if left > 0 { Want::Elements { index, left, step } } else { Want::Nothing })
    }

    /// Passes one child or several, and says whether there may be more.
    fn advance(&mut self, document: &mut Document<S>, level: &mut Level<'s>) -> Halting<bool> {
        let items = 1 + u64::from(level.is_map());
        let gap = level.gap();
        let first_spreading = level.spreading().next();
        let passed = match first_spreading {
            _ if gap == 0 => 0,
            None => document.skip_children(&mut level.children, items, gap)?,
            Some(_) => self.together(document, level, items, gap)?,
        };
        level.index += passed;
        if passed > 0 {
            return Ok(true);
        }
        if !document.has_child(&mut level.children)? {
            return Ok(false);
        }
        self.child(document, level)?;
        level.index += 1;
        Ok(true)
    }

    /// Searches up to `most` small children as one container, and gives how many.
    fn together(
        &mut self,
        document: &mut Document<S>,
        level: &mut Level<'s>,
        items: u64,
        most: u64,
    ) -> Halting<u64> {
        let (size, count) = document.run(items, most);
        // Each item of a sequence has references of its own.
        if count == 0 || level.head.is_none() && has_references(&document.ahead()[..size]) {
            return Ok(0);
        }
        let children = &document.ahead()[..size];
        document.refuse_bundled(size)?;
        for strand in level.spreading() {
            self.run_on_children(strand, level, count, children, document.offset())?;
        }
        document.consume(size);
        if let Children::Counted(left) = &mut level.children {
            *left -= count;
        }
        Ok(count)
    }

    fn run_on_children(
        &mut self,
        strand: Strand,
        level: &Level<'_>,
        count: u64,
        children: &[u8],
        offset: usize,
    ) -> Halting {
        let mut container = Vec::with_capacity(HEAD + children.len());
        let major = if level.is_map() { Major::Map } else { Major::Array };
        write_sized_head(&mut container, major, 27, count);
        container.extend_from_slice(children);
        self.run(strand, &container, offset.wrapping_sub(HEAD), level.depth == 0 && count == 1)
    }

    fn child(&mut self, document: &mut Document<S>, level: &mut Level<'s>) -> Halting {
        let offset = document.offset();
        let size = if level.is_map() { document.hold("a key is held whole")? } else { 0 };
        document.refuse_bundled(size)?;
        let key = document.ahead()[..size].to_vec();
        document.consume(size);
        let mut inside = Vec::new();
        for number in 0..level.wants.len() {
            let (strand, want) = level.wants[number];
            let is_key = |select: &Select| self.is_key(strand, select, &key, offset);
            level.wants[number].1 = match want {
                Want::Elements { index, left, step } if index == level.index => {
                    inside.push(strand.next());
                    match left - 1 {
                        0 => Want::Nothing,
                        left => Want::Elements { index: index + step, left, step },
                    }
                }
                Want::Key(select) if is_key(select)? => {
                    inside.push(strand.next());
                    Want::Nothing
                }
                Want::Key(select) if select.falls_back_on(&key) => {
                    inside.push(strand.next());
                    Want::Rival(select)
                }
                Want::Rival(select) if is_key(select)? => return Err(ambiguous(offset)),
                Want::Descendants(Some(select)) if is_key(select)? => {
                    let deferred = self.deferred[strand.target].pop().unwrap_or_default();
                    let size = document.hold("a match is held whole")?;
                    document.refuse_bundled(size)?;
                    self.run(strand.next(), &document.ahead()[..size], document.offset(), false)?;
                    self.release(strand.target, deferred)?;
                    inside.push(strand);
                    Want::Descendants(None)
                }
                Want::Passing => {
                    let size =
                        document.hold("a filter needs the child that it tests, so that is held")?;
                    document.refuse_bundled(size)?;
                    let child = [&key, &document.ahead()[..size]].concat();
                    self.run_on_children(strand, level, 1, &child, offset)?;
                    want
                }
                Want::Every | Want::Descendants(_) => {
                    inside.push(if let Want::Every = want { strand.next() } else { strand });
                    want
                }
                _ => want,
            };
        }
        self.item(document, &inside, level.depth)
    }

    fn is_key(&self, strand: Strand, select: &Select, key: &[u8], offset: usize) -> Halting<bool> {
        let target = &self.targets[strand.target];
        if target.resolves() && !is_plain(key) {
            return Err(FaultKind::Unresolved.at(offset).into());
        }
        Ok(equivalent(key, target.plan(strand.steps).constant(select.key.constant)))
    }

    fn release(&mut self, target: usize, deferred: Deferred) -> Halting {
        let mut bytes = &deferred.bytes[..];
        for (size, offset) in deferred.matches {
            self.deliver(target, &bytes[..size], offset)?;
            bytes = &bytes[size..];
        }
        Ok(())
    }
}

#[cold]
fn ambiguous(offset: usize) -> Halt {
    let message = format!(
        "a large map has a key both as an integer and, at offset {offset}, as text, which the JSON Pointer would have preferred; a CBOR Pointer says which is meant"
    );
    io::Error::from(Unreadable::new(Flaw::Ambiguous, message)).into()
}
