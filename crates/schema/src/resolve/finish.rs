//! The tables by which an item finds its alternatives, made once all shapes are known.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use cbor_pointer_wire::{Head, Major};

use super::{Choice, Resolved, Resolver, integer};
use crate::model::{Form, Kinds, NameId, Shape, ShapeId, Type};

impl<'t> Resolver<'t> {
    /// `variants` has the further shapes that each of the first ones stands for.
    pub(super) fn sorted(
        &mut self,
        choices: Vec<Choice<'t>>,
        shapes: &[Shape],
        variants: &[Range<u32>],
    ) -> Resolved<'t, Type> {
        let mut sorted = Type::default();
        let mut tags = Vec::new();
        for choice in choices {
            match choice {
                Choice::Opaque(kinds) => sorted.opaque = sorted.opaque | kinds,
                Choice::Literal(value, name) => match integer(&value) {
                    Some(value) => sorted.integers.push((value, name)),
                    None => sorted.literals.push((value.into(), name)),
                },
                Choice::Shape(id) => {
                    let more = variants[id.0 as usize].clone();
                    self.charge(more.len())?;
                    let all = [id].into_iter().chain(more.map(ShapeId));
                    match shapes[id.0 as usize].form {
                        Form::Array(_) => sorted.arrays.extend(all),
                        Form::Map(_) => sorted.maps.extend(all),
                        Form::Tag { number: Some(number), .. } => tags.push((number, id)),
                        Form::Tag { number: None, .. } => sorted.other_tags.push(id),
                        Form::Embedded(_) | Form::Sequence(_) => sorted.embedded.push(id),
                    }
                }
            }
        }
        tags.sort_unstable();
        self.charge(tags.len().saturating_mul(sorted.other_tags.len()) + 8)?;
        for same in tags.chunk_by(|a, b| a.0 == b.0) {
            let shapes = same.iter().map(|tag| tag.1).chain(sorted.other_tags.iter().copied());
            sorted.tags.push((same[0].0, shapes.collect()));
        }
        sorted.integers = one_name_each(sorted.integers);
        sorted.literals = one_name_each(sorted.literals);
        sorted.plain = plain_initials(&sorted);
        Ok(sorted)
    }
}

/// Sorts values, and leaves each once. One that has several names keeps none.
fn one_name_each<T: Ord + Clone>(mut values: Vec<(T, Option<NameId>)>) -> Vec<(T, Option<NameId>)> {
    values.sort_unstable();
    let merged = values.chunk_by(|a, b| a.0 == b.0).map(|same| {
        let mut names = same.iter().filter_map(|value| value.1);
        (same[0].0.clone(), names.next().filter(|first| names.all(|name| name == *first)))
    });
    merged.collect()
}

fn plain_initials(of: &Type) -> [u64; 4] {
    let has_names = of.integers.iter().any(|value| value.1.is_some())
        || of.literals.iter().any(|value| value.1.is_some());
    let has_shapes = of.shapes().next().is_some();
    let mut plain = [0; 4];
    for initial in (0..=u8::MAX).filter(|_| !has_names) {
        let head = Head {
            major: Major::of(initial),
            info: initial & 31,
            arg: (initial & 31).into(),
            end: 1,
        };
        let is_plain = match head.major {
            // Some tags are passed, so that any shape may lie under one.
            Major::Tag if has_shapes => false,
            Major::Simple if head.info < 24 => of.takes_whole(&[initial], head),
            _ => of.opaque.meets(Kinds::of(head)) && of.shapes_for(head).is_empty(),
        };
        plain[usize::from(initial / 64)] |= u64::from(is_plain) << (initial % 64);
    }
    plain
}

/// Finds the members whose values say what a record is: any that has one value, and among alternatives any with a few.
pub(super) fn find_marks(types: &[Type], shapes: &mut [Shape]) {
    let mut has_rivals = vec![false; shapes.len()];
    let lists = types.iter().flat_map(|it| [&it.arrays, &it.maps]);
    lists.filter(|list| list.len() > 1).flatten().for_each(|id| has_rivals[id.0 as usize] = true);
    let counts: Vec<_> = types.iter().map(Type::marks).collect();
    for (shape, has_rivals) in shapes.iter_mut().zip(has_rivals) {
        let is_mark =
            |value: u32| counts[value as usize].is_some_and(|count| count == 1 || has_rivals);
        match &mut shape.form {
            Form::Array(array) => array
                .states
                .iter_mut()
                .for_each(|it| it.is_mark = !it.is_repeated && is_mark(it.value.0)),
            Form::Map(map) => {
                let marks = map.all_members().filter(|member| is_mark(member.value.0));
                map.marks = marks.fold(0, |bits, member| bits | member.bit);
            }
            Form::Tag { .. } | Form::Embedded(_) | Form::Sequence(_) => {}
        }
    }
}
