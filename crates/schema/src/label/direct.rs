//! The walk in one pass, for as long as the head of each item leaves one alternative.

use cbor_pointer_render::{Label, Role};
use cbor_pointer_wire::{Head, Major, skip};

use super::fit::{Fit, Score, Tally};
use super::{Key, Unlabelled, Walk, Walked, end_of, enter, is_beyond, opened};
use crate::model::{Array, Form, Map, Member, ShapeId, TypeId};

/// So many entries at the front of a map are searched for a mark.
const LEADING: usize = 4;

impl<'a> Walk<'a> {
    /// Labels an item, and gives its end and its fit.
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
        let only = match *of.shapes_for(head) {
            [] => return self.leaf(data, pos, head, id),
            [only] => Some(only),
            ref several => self.sift(data, head, several)?,
        };
        let Some(shape) = only.map(|id| &schema[id]).filter(|shape| shape.is_rigid()) else {
            return self.choose(data, start, &[id], depth);
        };
        let walked = match &shape.form {
            Form::Array(array) => self.array(data, pos, head, array, depth + 1)?,
            Form::Map(map) => self.map(data, head, map, depth + 1)?,
            Form::Tag { content, .. } => {
                let (end, fit) = self.item(data, head.end, *content, depth + 1)?;
                Some((end, fit.wrapped()))
            }
            Form::Embedded(content) => self.embedded(data, pos, head, *content, depth + 1)?,
            Form::Sequence(_) => return self.choose(data, start, &[id], depth),
        };
        let (end, fit) = match walked {
            Some((end, Fit::Exact)) => return Ok((end, Fit::Exact)),
            Some(walked) => walked,
            None => (skip(data, pos)?, Fit::Alien),
        };
        if of.takes_whole(&data[pos..], head) {
            self.labels.truncate(first);
            return self.leaf(data, pos, head, id);
        }
        if fit == Fit::Alien {
            self.labels.truncate(first);
            self.mark(pos, Role::Misfit);
        }
        Ok((end, fit))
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

    /// The only alternative that neither the length nor a mark near the front rules out.
    fn sift(&mut self, data: &[u8], head: Head, shapes: &[ShapeId]) -> Walked<Option<ShapeId>> {
        self.charge(shapes.len())?;
        let schema = self.schema;
        let leaf_at = |pos| Head::read(data, pos).ok().filter(|it| !it.major.has_children());
        let is_wrong = |of: TypeId, pos: usize| {
            leaf_at(pos).is_some_and(|value| !schema[of].takes_whole(&data[pos..], value))
        };
        let has_wrong_mark = |map: &Map| {
            let (mut pos, mut entries) = (head.end, head.children());
            for _ in 0..LEADING {
                entries.more(data, &mut pos).then(|| leaf_at(pos))??;
                let key = Key::read(data, pos).ok()?;
                let member = map.members(schema, &key.bytes, key.head).next();
                if let Some(mark) = member.filter(|member| member.bit & map.marks != 0) {
                    return Some(is_wrong(mark.value, key.end));
                }
                pos = end_of(data, key.end, leaf_at(key.end)?).ok()?;
            }
            None
        };
        let mut left = shapes.iter().copied().filter(|&id| match &schema[id].form {
            Form::Array(array) => {
                let first = array.states[0].next.first().map(|&it| &array.states[it as usize]);
                let mark = first.filter(|first| array.is_rigid && first.is_mark);
                let has_first = head.children().more(data, &mut { head.end });
                (head.is_indefinite() || (array.least..=array.most).contains(&head.arg))
                    && !mark.is_some_and(|mark| has_first && is_wrong(mark.value, head.end))
            }
            Form::Map(map) => map.marks == 0 || !map.is_rigid || has_wrong_mark(map) != Some(true),
            Form::Tag { .. } | Form::Embedded(_) | Form::Sequence(_) => true,
        });
        Ok(left.next().filter(|_| left.next().is_none()))
    }

    /// These give `None` for an item that has proved alien before its end.
    #[inline]
    fn array(
        &mut self,
        data: &[u8],
        start: usize,
        head: Head,
        array: &Array,
        depth: usize,
    ) -> Walked<Option<(usize, Fit)>> {
        let (mut pos, mut elements) = (head.end, head.children());
        let first = self.labels.len();
        let is_object = array.fields > 0 && head.arg <= array.fields;
        if is_object {
            self.mark(start, Role::Object);
        }
        let role = if is_object { Role::Field } else { Role::Comment };
        let (mut state, mut score, mut count) = (&array.states[0], Score::default(), 0);
        while elements.more(data, &mut pos) {
            let Some(&next) = state.next.first() else { return Ok(None) };
            state = &array.states[next as usize];
            if let Some(name) = state.name {
                self.name(pos, name, role);
            }
            let (end, fit) = self.item(data, pos, state.value, depth)?;
            let Some(own) = Score::of(state, fit) else { return Ok(None) };
            (pos, score, count) = (end, score.and(own), count + 1);
        }
        if is_object && !(1..=array.fields).contains(&count) {
            self.labels.remove(first);
            self.leave_to_comments(data, head, array.fields.min(count))?;
        }
        Ok(state.is_last.then(|| (pos, score.fit(array, count))))
    }

    /// For an array of indefinite length that has proved to have more than its fields.
    #[cold]
    fn leave_to_comments(&mut self, data: &[u8], array: Head, fields: u64) -> Walked<()> {
        let (mut pos, mut elements) = (array.end, array.children());
        while fields > 0 && elements.more(data, &mut pos) {
            self.step_at(pos).into_iter().for_each(|label| label.role = Role::Comment);
            pos = skip(data, pos)?;
        }
        Ok(())
    }

    #[inline]
    fn map(
        &mut self,
        data: &[u8],
        head: Head,
        map: &'a Map,
        depth: usize,
    ) -> Walked<Option<(usize, Fit)>> {
        let (mut pos, mut entries) = (head.end, head.children());
        let (mut tally, mut has_name_as_text) = (Tally::default(), false);
        while entries.more(data, &mut pos) {
            let key = Head::read(data, pos)?;
            let (member, value) = match key.integer().and_then(|key| map.at_integer(key).first()) {
                Some((_, member)) => (Some(*member), key.end),
                None => self.other_key(data, pos, map, &mut has_name_as_text)?,
            };
            let Some(member) = member else {
                self.mark(pos, Role::Misfit);
                tally.add_unknown();
                pos = skip(data, value)?;
                continue;
            };
            if let Some(name) = member.name {
                self.name(pos, name, Role::Key);
            }
            let (end, fit) = self.item(data, value, member.value, depth)?;
            tally.add(map, &member, fit);
            pos = end;
        }
        if has_name_as_text {
            self.tell_keys_apart(data, head)?;
        }
        Ok(Some((pos, tally.fit(map))))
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
    ) -> Walked<Option<(usize, Fit)>> {
        let Some(inside) = opened(data, head)? else {
            return Ok(Some((skip(data, pos)?, Fit::Exact)));
        };
        self.mark(pos, Role::Embedded);
        match self.item(inside, head.end, content, depth) {
            Ok((end, fit)) if end == inside.len() => Ok(Some((end, fit.wrapped()))),
            Ok(_) | Err(Unlabelled::Malformed) => Ok(None),
            Err(Unlabelled::Limit) => Err(Unlabelled::Limit),
        }
    }
}
