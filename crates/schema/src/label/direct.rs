//! The walk in one pass.
//!
//! Where an item has one alternative, which leaves no choice among members, it is labelled as it is read.
//! Otherwise each alternative gets a *trial*. If exactly one fits in every part, and in one way, its labels
//! are those of the definition. Trials that fail draw on an allowance, so that going back stays linear.

use cbor_pointer_render::{Label, Role};
use cbor_pointer_wire::{Children, Head, Major, skip};

use super::fit::{Fit, Score, Tally};
use super::{Key, Stop, Walk, Walked, end_of, enter, is_beyond, opened};
use crate::model::{Array, Form, Map, Member, Shape, ShapeId, State, TypeId};

/// How far an item was read as one alternative.
enum Read {
    /// To its end, with this fit.
    Whole(usize, Fit),
    /// To this offset, where it proved alien, or in a trial not exact.
    Part(usize),
}

impl<'a> Walk<'a> {
    /// Labels an item, and gives its end and its fit. For a trial that fails, the end is how far it has come.
    #[inline(always)]
    pub(super) fn item(
        &mut self,
        data: &[u8],
        pos: usize,
        of: TypeId,
        depth: usize,
    ) -> Walked<(usize, Fit)> {
        let head = Head::read(data, pos)?;
        match self.schema[of].is_plain(data[pos]) {
            true => Ok((end_of(data, pos, head)?, Fit::Exact)),
            false => self.other(data, pos, of, depth),
        }
    }

    #[inline(never)]
    fn other(
        &mut self,
        data: &[u8],
        start: usize,
        id: TypeId,
        depth: usize,
    ) -> Walked<(usize, Fit)> {
        let (schema, (pos, head)) = (self.schema, enter(data, start)?);
        if is_beyond(data, head, depth) {
            return Ok((skip(data, pos)?, Fit::Exact));
        }
        let (of, first) = (&schema[id], self.labels.len());
        let read = match *of.shapes_for(head) {
            [] => return self.leaf(data, pos, head, id),
            [only] if schema[only].is_rigid() => {
                self.shape(data, pos, head, &schema[only], depth + 1)?
            }
            ref shapes if self.is_trial => self.try_each(data, pos, head, shapes, depth + 1)?,
            ref shapes => {
                self.is_trial = true;
                let tried = self.try_each(data, pos, head, shapes, depth + 1);
                self.is_trial = false;
                match tried {
                    Ok(Read::Part(_)) | Err(Stop::Undecided) => self.labels.truncate(first),
                    Ok(Read::Whole(end, fit)) => return Ok((end, fit)),
                    Err(stop) => return Err(stop),
                }
                return self.choose(data, start, &[id], depth);
            }
        };
        let (end, fit) = match read {
            Read::Whole(end, Fit::Exact) => return Ok((end, Fit::Exact)),
            _ if of.takes_whole(&data[pos..], head) => {
                self.labels.truncate(first);
                return self.leaf(data, pos, head, id);
            }
            Read::Whole(end, fit) => (end, fit),
            Read::Part(reached) if self.is_trial => (reached, Fit::Alien),
            Read::Part(_) => (skip(data, pos)?, Fit::Alien),
        };
        if fit == Fit::Alien {
            self.labels.truncate(first);
            self.mark(pos, Role::Misfit);
        }
        Ok((end, fit))
    }

    /// Keeps the labels of the one alternative that fits exactly.
    #[inline(never)]
    fn try_each(
        &mut self,
        data: &[u8],
        pos: usize,
        head: Head,
        shapes: &[ShapeId],
        depth: usize,
    ) -> Walked<Read> {
        let (schema, mut found, mut furthest) = (self.schema, None, pos);
        for &shape in shapes {
            let first = self.labels.len();
            let outer = core::mem::replace(&mut self.own, first);
            let read = self.shape(data, pos, head, &schema[shape], depth);
            self.own = outer;
            let reached = match read? {
                Read::Whole(end, Fit::Exact) if found.replace(end).is_none() => continue,
                Read::Whole(_, Fit::Exact) => return Err(Stop::Undecided),
                Read::Whole(reached, _) | Read::Part(reached) => reached,
            };
            self.labels.truncate(first);
            self.retries = self.retries.checked_sub(1 + reached - pos).ok_or(Stop::Undecided)?;
            furthest = furthest.max(reached);
        }
        Ok(found.map_or(Read::Part(furthest), |end| Read::Whole(end, Fit::Exact)))
    }

    #[inline(always)]
    fn shape(
        &mut self,
        data: &[u8],
        pos: usize,
        head: Head,
        shape: &'a Shape,
        depth: usize,
    ) -> Walked<Read> {
        match &shape.form {
            Form::Array(array)
                if !head.is_indefinite() && !(array.least..=array.most).contains(&head.arg) =>
            {
                Ok(Read::Part(pos))
            }
            Form::Array(array) => self.array(data, pos, head, array, depth),
            Form::Map(map) if map.is_rigid => self.map(data, head, map, depth),
            Form::Tag { content, .. } => {
                let (end, fit) = self.item(data, head.end, *content, depth)?;
                Ok(Read::Whole(end, fit.wrapped()))
            }
            Form::Embedded(content) => self.embedded(data, pos, head, *content, depth),
            Form::Map(_) | Form::Sequence(_) => Err(Stop::Undecided),
        }
    }

    #[inline]
    fn leaf(&mut self, data: &[u8], pos: usize, head: Head, of: TypeId) -> Walked<(usize, Fit)> {
        let (of, end) = (&self.schema[of], end_of(data, pos, head)?);
        match of.literal(&data[pos..], head) {
            Some(name) => {
                self.labels.extend(name.map(|it| Label { pos, number: it.0, role: Role::Value }))
            }
            None if of.takes_whole(&data[pos..], head) => {}
            None => {
                self.mark(pos, Role::Misfit);
                return Ok((end, Fit::No));
            }
        }
        Ok((end, Fit::Exact))
    }

    #[inline]
    fn array(
        &mut self,
        data: &[u8],
        start: usize,
        head: Head,
        array: &Array,
        depth: usize,
    ) -> Walked<Read> {
        let (mut pos, mut elements) = (head.end, head.children());
        let first = self.labels.len();
        // It is taken for an object until an element says otherwise.
        let mut is_object = array.fields > 0 && head.arg <= array.fields;
        let is_marked = is_object;
        if is_marked {
            self.mark(start, Role::Object);
        }
        let role = if is_marked { Role::Field } else { Role::Comment };
        let (mut state, mut score, mut count) = (&array.states[0], Score::default(), 0);
        while elements.more(data, &mut pos) {
            state = match state.next[..] {
                [] => return Ok(Read::Part(pos)),
                [only] => &array.states[only as usize],
                _ => match self.only_successor(data, pos, elements, array, state, depth)? {
                    Some(only) => only,
                    None => return Ok(Read::Part(pos)),
                },
            };
            is_object &= state.name.is_some_and(|name| name.is_unique);
            if let Some(name) = state.name {
                self.name(pos, name, role);
            }
            let (end, fit) = self.item(data, pos, state.value, depth)?;
            let own = Score::of(state, fit).filter(|_| fit == Fit::Exact || !self.is_trial);
            let Some(own) = own else { return Ok(Read::Part(end)) };
            (pos, score, count) = (end, score.and(own), count + 1);
        }
        if is_marked && !(is_object && count > 0) {
            self.labels.remove(first);
            self.leave_to_comments(data, head)?;
        }
        Ok(if state.is_last { Read::Whole(pos, score.fit(array, count)) } else { Read::Part(pos) })
    }

    /// In a trial, the member that the head of an element and the number of those after it leave.
    #[inline(never)]
    fn only_successor<'s>(
        &mut self,
        data: &[u8],
        pos: usize,
        later: Children,
        array: &'s Array,
        state: &State,
        depth: usize,
    ) -> Walked<Option<&'s State>> {
        self.retries = self.retries.checked_sub(state.next.len()).ok_or(Stop::Undecided)?;
        let (pos, head) = enter(data, pos)?;
        let mut left = state.next.iter().map(|&next| &array.states[next as usize]).filter(|next| {
            let of = &self.schema[next.value];
            let [least, most] = next.after;
            !matches!(later, Children::Counted(count) if !(least..=most).contains(&count))
                && (is_beyond(data, head, depth)
                    || !of.shapes_for(head).is_empty()
                    || of.takes_whole(&data[pos..], head))
        });
        let only = left.next();
        left.next().map_or(Ok(only), |_| Err(Stop::Undecided))
    }

    /// For an array that has proved to be no object.
    #[cold]
    fn leave_to_comments(&mut self, data: &[u8], array: Head) -> Walked<()> {
        let (mut pos, mut elements) = (array.end, array.children());
        while elements.more(data, &mut pos) {
            self.step_at(pos).into_iter().for_each(|label| label.role = Role::Comment);
            pos = skip(data, pos)?;
        }
        Ok(())
    }

    #[inline]
    fn map(&mut self, data: &[u8], head: Head, map: &'a Map, depth: usize) -> Walked<Read> {
        let (mut pos, mut entries) = (head.end, head.children());
        let (mut tally, mut has_name_as_text) = (Tally::default(), false);
        while entries.more(data, &mut pos) {
            let key = Head::read(data, pos)?;
            let (member, value) = match key.integer().and_then(|key| map.at_integer(key).first()) {
                Some((_, member)) => (Some(*member), key.end),
                None => self.other_key(data, pos, map, &mut has_name_as_text)?,
            };
            let Some(member) = member else {
                if self.is_trial {
                    return Ok(Read::Part(value));
                }
                self.mark(pos, Role::Misfit);
                tally.add_unknown();
                pos = skip(data, value)?;
                continue;
            };
            if let Some(name) = member.name {
                self.name(pos, name, Role::Key);
            }
            let (end, fit) = self.item(data, value, member.value, depth)?;
            if fit != Fit::Exact && self.is_trial {
                return Ok(Read::Part(end));
            }
            tally.add(map, &member, fit);
            pos = end;
        }
        if has_name_as_text {
            self.tell_keys_apart(data, head)?;
        }
        Ok(Read::Whole(pos, tally.fit(map)))
    }

    /// The member that a key belongs to, and where its value begins.
    #[inline(never)]
    fn other_key(
        &mut self,
        data: &[u8],
        pos: usize,
        map: &Map,
        is_a_name: &mut bool,
    ) -> Walked<(Option<Member>, usize)> {
        let (schema, key) = (self.schema, Key::read(data, pos)?);
        self.charge(map.others.len())?;
        if key.head.major == Major::Text && !map.names.is_empty() {
            let text = &key.bytes[key.bytes.len() - key.head.arg as usize..];
            *is_a_name |=
                map.names.binary_search_by_key(&text, |&id| schema[id].as_bytes()).is_ok();
        }
        let member = match key.is_reference {
            true => Some(Member::FILLER),
            false => map.members(schema, &key.bytes, key.head).next().copied(),
        };
        Ok((member, key.end))
    }

    fn embedded(
        &mut self,
        data: &[u8],
        pos: usize,
        head: Head,
        content: TypeId,
        depth: usize,
    ) -> Walked<Read> {
        let Some(inside) = opened(data, head)? else {
            return Ok(Read::Whole(skip(data, pos)?, Fit::Exact));
        };
        self.mark(pos, Role::Embedded);
        match self.item(inside, head.end, content, depth) {
            Ok((end, fit)) if end == inside.len() => Ok(Read::Whole(end, fit.wrapped())),
            Ok(_) | Err(Stop::Malformed) => Ok(Read::Part(inside.len())),
            Err(stop) => Err(stop),
        }
    }
}
