//! The first of the two walks: how well each alternative fits each container.

use alloc::vec::Vec;
use core::ops::Range;

use cbor_pointer_wire::{Children, Head, Major};
use smallvec::SmallVec;

use super::fit::{Fit, Score, Tally};
use super::{Key, Stop, Walk, Walked, end_of, enter, is_beyond, opened};
use crate::model::{Array, Form, Map, Member, ShapeId, State, TypeId};

pub(super) type Few<T> = SmallVec<[T; 8]>;

#[derive(Clone, Copy)]
pub(super) struct Verdict {
    pos: usize,
    end: usize,
    pub(super) shape: ShapeId,
    pub(super) fit: Fit,
}

/// An item that has been judged.
pub(super) struct Judged {
    /// Under the tags that say nothing.
    pub(super) pos: usize,
    pub(super) head: Head,
    pub(super) end: usize,
    pub(super) is_beyond: bool,
    verdicts: Range<usize>,
}

/// A member of one of several arrays that an element can be, with the best score up to there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Way {
    pub(super) array: u32,
    pub(super) state: u32,
    pub(super) score: Score,
}

impl Way {
    /// Before the first element of each array.
    pub(super) fn starts(arrays: usize) -> impl Iterator<Item = Self> {
        (0..arrays as u32).map(|array| Self { array, state: 0, score: Score::default() })
    }

    pub(super) fn state<'s>(&self, arrays: &[&'s Array]) -> &'s State {
        &arrays[self.array as usize].states[self.state as usize]
    }
}

pub(super) fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Few<T> {
    let mut all: Few<T> = items.collect();
    all.sort_unstable();
    all.dedup();
    all
}

impl<'a> Walk<'a> {
    /// Labels an item that may be of any of `types`, and gives its end and its fit.
    #[inline(never)]
    pub(super) fn choose(
        &mut self,
        data: &[u8],
        pos: usize,
        types: &[TypeId],
        depth: usize,
    ) -> Walked<(usize, Fit)> {
        self.verdicts.clear();
        let item = self.judge(data, pos, types, depth)?;
        self.settle(data, &item, types, depth).map(|fit| (item.end, fit))
    }

    fn judge(&mut self, data: &[u8], pos: usize, types: &[TypeId], depth: usize) -> Walked<Judged> {
        let (pos, head) = enter(data, pos)?;
        let (first, is_beyond) = (self.verdicts.len(), is_beyond(data, head, depth));
        let shapes = self.shapes_for(head, if is_beyond { &[] } else { types })?;
        let verdicts = first..first + shapes.len();
        if shapes.is_empty() {
            return Ok(Judged { pos, head, end: end_of(data, pos, head)?, is_beyond, verdicts });
        }
        self.hold(verdicts.end)?;
        self.verdicts.extend(shapes.iter().map(|&shape| Verdict {
            pos,
            end: pos,
            shape,
            fit: Fit::Alien,
        }));
        let (end, fits) = match head.major {
            Major::Array => {
                self.judge_arrays(data, head.end, head.children(), &shapes, depth + 1)?
            }
            Major::Map => self.judge_maps(data, head, &shapes, depth + 1)?,
            Major::Tag => self.judge_content(data, head, &shapes, depth + 1)?,
            Major::Bytes | Major::Text | Major::Unsigned | Major::Negative | Major::Simple => {
                (end_of(data, pos, head)?, self.judge_bytes(data, head, &shapes, depth + 1)?)
            }
        };
        for (verdict, fit) in self.verdicts[verdicts.clone()].iter_mut().zip(fits) {
            (verdict.end, verdict.fit) = (end, fit);
        }
        Ok(Judged { pos, head, end, is_beyond, verdicts })
    }

    /// An item that the first walk has passed.
    pub(super) fn recall(&self, data: &[u8], pos: usize, depth: usize) -> Walked<Judged> {
        let (pos, head) = enter(data, pos)?;
        let mut verdicts = 0..0;
        if head.major >= Major::Bytes {
            verdicts.start = self.verdicts.partition_point(|it| it.pos < pos);
            verdicts.end = verdicts.start
                + self.verdicts[verdicts.start..].partition_point(|it| it.pos == pos);
        }
        let known = self.verdicts[verdicts.clone()].first();
        let end = known.map_or_else(|| end_of(data, pos, head), |verdict| Ok(verdict.end))?;
        Ok(Judged { pos, head, end, is_beyond: is_beyond(data, head, depth), verdicts })
    }

    pub(super) fn shapes_for(&mut self, head: Head, types: &[TypeId]) -> Walked<Few<ShapeId>> {
        let lists = types.iter().map(|&of| self.schema[of].shapes_for(head));
        let lists: Few<_> = lists.collect();
        self.charge(lists.iter().map(|list| 1 + list.len()).sum())?;
        Ok(distinct(lists.into_iter().flatten().copied()))
    }

    pub(super) fn verdict(&self, item: &Judged, shape: ShapeId) -> Fit {
        let verdicts = &self.verdicts[item.verdicts.clone()];
        verdicts
            .binary_search_by_key(&shape, |it| it.shape)
            .map_or(Fit::Alien, |index| verdicts[index].fit)
    }

    pub(super) fn fit(&mut self, data: &[u8], item: &Judged, of: TypeId) -> Walked<Fit> {
        let of = &self.schema[of];
        if item.is_beyond || of.takes_whole(&data[item.pos..], item.head) {
            return self.charge(1).map(|()| Fit::Exact);
        }
        let shapes = of.shapes_for(item.head);
        self.charge(1 + shapes.len())?;
        Ok(shapes.iter().map(|&shape| self.verdict(item, shape)).min().unwrap_or(Fit::No))
    }

    pub(super) fn arrays(&self, shapes: &[ShapeId]) -> Few<&'a Array> {
        let forms = shapes.iter().map(|&id| &self.schema[id].form);
        forms
            .filter_map(|form| if let Form::Array(array) = form { Some(array) } else { None })
            .collect()
    }

    pub(super) fn maps(&self, shapes: &[ShapeId]) -> Few<&'a Map> {
        let forms = shapes.iter().map(|&id| &self.schema[id].form);
        forms.filter_map(|form| if let Form::Map(map) = form { Some(map) } else { None }).collect()
    }

    /// The one item that a tag or a byte string holds.
    pub(super) fn content(&self, shape: ShapeId) -> Option<TypeId> {
        match self.schema[shape].form {
            Form::Tag { content, .. } | Form::Embedded(content) => Some(content),
            Form::Array(_) | Form::Map(_) | Form::Sequence(_) => None,
        }
    }

    /// The arrays that describe what a `.cborseq` holds.
    pub(super) fn sequences(&self, shape: ShapeId) -> &'a [ShapeId] {
        match self.schema[shape].form {
            Form::Sequence(items) => &self.schema[items].arrays,
            Form::Array(_) | Form::Map(_) | Form::Tag { .. } | Form::Embedded(_) => &[],
        }
    }

    /// Appends the ways for the next element, in order, and each at its best.
    pub(super) fn step_on(
        &mut self,
        ways: &[Way],
        arrays: &[&Array],
        next: &mut Vec<Way>,
    ) -> Walked<()> {
        for way in ways {
            let states = &way.state(arrays).next;
            self.charge(states.len())?;
            next.extend(states.iter().map(|&state| Way { state, ..*way }));
        }
        next.sort_unstable();
        next.dedup_by_key(|way| (way.array, way.state));
        Ok(())
    }

    /// Adds an element to the score of each way, and drops those that it rules out.
    pub(super) fn score(
        &mut self,
        data: &[u8],
        item: &Judged,
        arrays: &[&Array],
        ways: &mut Vec<Way>,
    ) -> Walked<()> {
        let mut kept = 0;
        for index in 0..ways.len() {
            let (way, state) = (ways[index], ways[index].state(arrays));
            if let Some(own) = Score::of(state, self.fit(data, item, state.value)?) {
                ways[kept] = Way { score: way.score.and(own), ..way };
                kept += 1;
            }
        }
        ways.truncate(kept);
        Ok(())
    }

    /// The best score of each array, if any of `ways` is at its end.
    pub(super) fn best_scores(ways: &[Way], arrays: &[&Array]) -> Few<Option<Score>> {
        let mut best: Few<Option<Score>> = SmallVec::from_elem(None, arrays.len());
        for way in ways.iter().filter(|way| way.state(arrays).is_last) {
            let best = &mut best[way.array as usize];
            *best = Some(best.map_or(way.score, |best| best.min(way.score)));
        }
        best
    }

    fn judge_arrays(
        &mut self,
        data: &[u8],
        mut pos: usize,
        mut elements: Children,
        shapes: &[ShapeId],
        depth: usize,
    ) -> Walked<(usize, Few<Fit>)> {
        let arrays = self.arrays(shapes);
        let (mut ways, mut next) = (Vec::from_iter(Way::starts(arrays.len())), Vec::new());
        if let Children::Counted(count) = elements {
            ways.retain(|way| {
                (arrays[way.array as usize].least..=arrays[way.array as usize].most)
                    .contains(&count)
            });
        }
        let mut count = 0;
        while elements.more(data, &mut pos) {
            next.clear();
            self.step_on(&ways, &arrays, &mut next)?;
            let types = distinct(next.iter().map(|way| way.state(&arrays).value));
            let item = self.judge(data, pos, &types, depth)?;
            self.score(data, &item, &arrays, &mut next)?;
            core::mem::swap(&mut ways, &mut next);
            (pos, count) = (item.end, count + 1);
        }
        let scores = Self::best_scores(&ways, &arrays).into_iter().zip(&arrays);
        Ok((
            pos,
            scores
                .map(|(score, array)| score.map_or(Fit::Alien, |it| it.fit(array, count)))
                .collect(),
        ))
    }

    /// The members that a key may belong to, each after the number of its map.
    pub(super) fn members(
        &mut self,
        key: &Key<'_>,
        maps: impl Iterator<Item = (usize, &'a Map)>,
    ) -> Walked<Few<(usize, Member)>> {
        let mut all = Few::new();
        for (index, map) in maps {
            let before = all.len();
            match key.is_reference {
                true => all.push((index, Member::FILLER)),
                false => all
                    .extend(map.members(self.schema, &key.bytes, key.head).map(|it| (index, *it))),
            }
            self.charge(1 + map.others.len() + all.len() - before)?;
        }
        Ok(all)
    }

    fn judge_maps(
        &mut self,
        data: &[u8],
        head: Head,
        shapes: &[ShapeId],
        depth: usize,
    ) -> Walked<(usize, Few<Fit>)> {
        let maps = self.maps(shapes);
        let mut tallies: Few<Tally> = SmallVec::from_elem(Tally::default(), maps.len());
        let mut live: Few<usize> = (0..maps.len()).collect();
        let (mut pos, mut entries) = (head.end, head.children());
        while entries.more(data, &mut pos) {
            let key = Key::read(data, pos)?;
            let members = self.members(&key, live.iter().map(|&index| (index, maps[index])))?;
            let value =
                self.judge(data, key.end, &distinct(members.iter().map(|it| it.1.value)), depth)?;
            let mut runs = members.chunk_by(|a, b| a.0 == b.0).peekable();
            for &index in &live {
                let Some(run) = runs.next_if(|run| run[0].0 == index) else {
                    tallies[index].add_unknown();
                    continue;
                };
                let (mut best, mut bit) = ((Fit::No, run[0].1), 0);
                for &(_, member) in run {
                    let fit = self.fit(data, &value, member.value)?;
                    best = if fit < best.0 { (fit, member) } else { best };
                    bit |= member.bit;
                }
                tallies[index].add(maps[index], &Member { bit, ..best.1 }, best.0);
            }
            live.retain(|index| !tallies[*index].is_out);
            pos = value.end;
        }
        let possible = tallies.iter().zip(&maps).filter(|(tally, map)| tally.is_possible(map));
        let fit = if possible.count() > 1 { Tally::fit_among_others } else { Tally::fit };
        Ok((pos, tallies.iter().zip(&maps).map(|(&tally, map)| fit(tally, map)).collect()))
    }

    fn judge_content(
        &mut self,
        data: &[u8],
        head: Head,
        shapes: &[ShapeId],
        depth: usize,
    ) -> Walked<(usize, Few<Fit>)> {
        let types = distinct(shapes.iter().filter_map(|&shape| self.content(shape)));
        let item = self.judge(data, head.end, &types, depth)?;
        let fit = |&shape: &ShapeId| match self.content(shape) {
            Some(of) => self.fit(data, &item, of).map(Fit::wrapped),
            None => Ok(Fit::Alien),
        };
        Ok((item.end, shapes.iter().map(fit).collect::<Walked<_>>()?))
    }

    /// A byte string is read once, so as a sequence only if no alternative has it hold one item.
    fn judge_bytes(
        &mut self,
        data: &[u8],
        head: Head,
        shapes: &[ShapeId],
        depth: usize,
    ) -> Walked<Few<Fit>> {
        let all = |fit| SmallVec::from_elem(fit, shapes.len());
        let Some(inside) = opened(data, head)? else { return Ok(all(Fit::Exact)) };
        let first = self.verdicts.len();
        let judged = match shapes.iter().any(|&shape| self.content(shape).is_some()) {
            true => self.judge_content(inside, head, shapes, depth),
            false => self.judge_sequence(inside, head, shapes, depth),
        };
        match judged {
            Ok((end, fits)) if end == inside.len() => Ok(fits),
            Ok(_) | Err(Stop::Malformed) => {
                self.verdicts.truncate(first);
                Ok(all(Fit::Alien))
            }
            Err(stop) => Err(stop),
        }
    }

    fn judge_sequence(
        &mut self,
        data: &[u8],
        head: Head,
        shapes: &[ShapeId],
        depth: usize,
    ) -> Walked<(usize, Few<Fit>)> {
        let lists: Few<_> = shapes.iter().map(|&shape| self.sequences(shape)).collect();
        self.charge(lists.iter().map(|list| list.len()).sum())?;
        let arrays = distinct(lists.iter().copied().flatten().copied());
        let (end, fits) = self.judge_arrays(data, head.end, Children::UntilEnd, &arrays, depth)?;
        let fit = |array| arrays.binary_search(array).map_or(Fit::Alien, |index| fits[index]);
        Ok((
            end,
            lists.iter().map(|list| list.iter().map(fit).min().unwrap_or(Fit::Exact)).collect(),
        ))
    }
}
