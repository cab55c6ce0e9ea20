//! The second of the two walks: the labels on which the best alternatives agree.

use alloc::{vec, vec::Vec};

use cbor_pointer_render::{Label, Role};
use cbor_pointer_wire::{Children, Head, Major};

use super::fit::{Fit, Score};
use super::judge::{Few, Judged, Way, distinct};
use super::{Key, Stop, Walk, Walked, opened};
use crate::model::{Array, Name, ShapeId, TypeId};

/// The name that all have.
fn agreed(mut names: impl Iterator<Item = Option<Name>>) -> Option<Name> {
    names.next()?.and_then(|first| {
        names.try_fold(first, |all, name| {
            let name = name.filter(|name| name.id == all.id)?;
            Some(Name { is_unique: all.is_unique && name.is_unique, ..all })
        })
    })
}

/// For each element, its offset and the ways that it can be on.
#[derive(Default)]
struct Trellis {
    /// With where its ways end.
    elements: Vec<(usize, usize)>,
    ways: Vec<Way>,
}

impl Trellis {
    fn row(&self, element: usize) -> core::ops::Range<usize> {
        element.checked_sub(1).map_or(0, |last| self.elements[last].1)..self.elements[element].1
    }
}

impl Walk<'_> {
    pub(super) fn settle(
        &mut self,
        data: &[u8],
        item: &Judged,
        types: &[TypeId],
        depth: usize,
    ) -> Walked<Fit> {
        let (&Judged { pos, head, .. }, depth) = (item, depth + 1);
        let mut best = Fit::No;
        for &of in types {
            best = best.min(self.fit(data, item, of)?);
        }
        if item.is_beyond {
            return Ok(best);
        }
        if best >= Fit::Alien {
            self.mark(pos, Role::Misfit);
            return Ok(best);
        }
        let mut shapes = self.shapes_for(head, types)?;
        shapes.retain(|shape| self.verdict(item, *shape) == best);
        match head.major {
            _ if shapes.is_empty() => {
                let names =
                    types.iter().filter_map(|&of| self.schema[of].literal(&data[pos..], head)?);
                if let [name] = distinct(names)[..] {
                    self.labels.push(Label { pos, number: name.0, role: Role::Value });
                }
            }
            Major::Array => {
                _ = self.settle_array(data, pos, head.end, head.children(), &shapes, depth)?
            }
            Major::Map => self.settle_map(data, head, &shapes, depth)?,
            Major::Tag => self.settle_content(data, head, &shapes, depth)?,
            Major::Bytes | Major::Text | Major::Unsigned | Major::Negative | Major::Simple => {
                self.settle_bytes(data, pos, head, &shapes, depth)?
            }
        }
        Ok(best)
    }

    fn settle_content(
        &mut self,
        data: &[u8],
        head: Head,
        shapes: &[ShapeId],
        depth: usize,
    ) -> Walked<()> {
        let types = distinct(shapes.iter().filter_map(|&shape| self.content(shape)));
        self.settle(data, &self.recall(data, head.end, depth)?, &types, depth).map(drop)
    }

    fn settle_bytes(
        &mut self,
        data: &[u8],
        pos: usize,
        head: Head,
        shapes: &[ShapeId],
        depth: usize,
    ) -> Walked<()> {
        let Some(inside) = opened(data, head)? else { return Ok(()) };
        if self.content(shapes[0]).is_some() {
            self.mark(pos, Role::Embedded);
            return self.settle_content(inside, head, shapes, depth);
        }
        let arrays = distinct(shapes.iter().flat_map(|&shape| self.sequences(shape)).copied());
        if !arrays.is_empty() {
            let label = self.labels.len();
            self.mark(pos, Role::Sequence);
            let count =
                self.settle_array(inside, pos, head.end, Children::UntilEnd, &arrays, depth)?;
            self.labels[label].number = count.try_into().map_err(|_| Stop::Limit)?;
        }
        Ok(())
    }

    fn settle_map(
        &mut self,
        data: &[u8],
        head: Head,
        shapes: &[ShapeId],
        depth: usize,
    ) -> Walked<()> {
        let maps = self.maps(shapes);
        let (mut pos, mut entries) = (head.end, head.children());
        let (mut has_name, mut has_text) = (false, false);
        while entries.more(data, &mut pos) {
            let key = Key::read(data, pos)?;
            let value = self.recall(data, key.end, depth)?;
            let mut members = Few::new();
            for run in
                self.members(&key, maps.iter().copied().enumerate())?.chunk_by(|a, b| a.0 == b.0)
            {
                let fits = run.iter().map(|it| self.fit(data, &value, it.1.value));
                let fits = fits.collect::<Walked<Few<_>>>()?;
                let best = fits.iter().min();
                members
                    .extend(run.iter().zip(&fits).filter(|it| Some(it.1) == best).map(|it| it.0.1));
            }
            if let Some(name) =
                agreed(members.iter().filter(|it| !it.is_filler()).map(|it| it.name))
            {
                self.name(pos, name, Role::Key);
                has_name = true;
            }
            has_text |= key.head.major == Major::Text;
            match &distinct(members.iter().map(|member| member.value))[..] {
                [] => self.mark(pos, Role::Misfit),
                types => _ = self.settle(data, &value, types, depth)?,
            }
            pos = value.end;
        }
        if has_name && (has_text || maps.len() > 1) {
            self.tell_keys_apart(data, head)
        } else {
            Ok(())
        }
    }

    /// The array or the byte string begins at `start`, and its elements at `pos`. Gives their number.
    fn settle_array(
        &mut self,
        data: &[u8],
        start: usize,
        pos: usize,
        elements: Children,
        shapes: &[ShapeId],
        depth: usize,
    ) -> Walked<usize> {
        let arrays = self.arrays(shapes);
        let trellis = self.trellis(data, pos, elements, &arrays, depth)?;
        let is_best = self.best_ways(data, &trellis, &arrays, depth)?;
        let states = |element| {
            let best = trellis.row(element).filter(|&way| is_best[way]);
            best.map(|way| trellis.ways[way].state(&arrays))
        };
        let name = |element| agreed(states(element).filter(|it| !it.is_filler()).map(|it| it.name));
        let count = trellis.elements.len();
        let fields = (0..count).map_while(name).filter(|name| name.is_unique).map(|name| name.id);
        let is_object = count > 0 && distinct(fields).len() == count;
        if is_object {
            self.mark(start, Role::Object);
        }
        for (element, &(pos, _)) in trellis.elements.iter().enumerate() {
            if let Some(name) = name(element) {
                self.name(pos, name, if is_object { Role::Field } else { Role::Comment });
            }
            let types = distinct(states(element).map(|state| state.value));
            self.settle(data, &self.recall(data, pos, depth)?, &types, depth)?;
        }
        Ok(count)
    }

    fn trellis(
        &mut self,
        data: &[u8],
        mut pos: usize,
        mut elements: Children,
        arrays: &[&Array],
        depth: usize,
    ) -> Walked<Trellis> {
        let mut trellis = Trellis::default();
        let (mut ways, mut next) = (Vec::from_iter(Way::starts(arrays.len())), Vec::new());
        while elements.more(data, &mut pos) {
            let item = self.recall(data, pos, depth)?;
            next.clear();
            self.step_on(&ways, arrays, &mut next)?;
            self.score(data, &item, arrays, &mut next)?;
            core::mem::swap(&mut ways, &mut next);
            trellis.ways.extend(&ways);
            trellis.elements.push((pos, trellis.ways.len()));
            self.hold(trellis.ways.len())?;
            pos = item.end;
        }
        Ok(trellis)
    }

    /// Goes back from the last element, to tell which ways are parts of a best one through a best array.
    fn best_ways(
        &mut self,
        data: &[u8],
        trellis: &Trellis,
        arrays: &[&Array],
        depth: usize,
    ) -> Walked<Vec<bool>> {
        let Trellis { elements, ways } = trellis;
        let Some(last) = elements.len().checked_sub(1) else { return Ok(Vec::new()) };
        let mut goals = Self::best_scores(&ways[trellis.row(last)], arrays);
        let fit = |(goal, array): (&Option<Score>, &&Array)| {
            goal.map(|it| it.fit(array, elements.len() as u64))
        };
        let fits: Few<_> = goals.iter().zip(arrays).map(fit).collect();
        let best = fits.iter().flatten().min().copied();
        goals.iter_mut().zip(fits).for_each(|(goal, fit)| _ = goal.take_if(|_| fit != best));

        let mut is_best = vec![false; ways.len()];
        // The ways of the next element, each with the best score from that element to the end.
        let (mut later, mut own) = (Vec::<Way>::new(), Vec::new());
        for (element, &(pos, _)) in elements.iter().enumerate().rev() {
            own.clear();
            for index in trellis.row(element) {
                let (way, state) = (ways[index], ways[index].state(arrays));
                self.charge(state.next.len())?;
                let find = |&next: &u32| {
                    later.binary_search_by_key(&(way.array, next), |it| (it.array, it.state))
                };
                let rest = match element == last {
                    true => state.is_last.then(Score::default),
                    false => state.next.iter().flat_map(find).map(|found| later[found].score).min(),
                };
                let Some(rest) = rest else { continue };
                is_best[index] = goals[way.array as usize] == Some(way.score.and(rest));
                own.push(Way { score: rest, ..way });
            }
            self.score(data, &self.recall(data, pos, depth)?, arrays, &mut own)?;
            core::mem::swap(&mut later, &mut own);
        }
        Ok(is_best)
    }
}
